"""Leave out the parts of the theme that the book does not use."""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config


def remove_navbar(app: Sphinx, config: Config) -> None:
    """The theme hides it, and its hidden menu button would take the visible one's click handler."""
    config.html_theme_options["navbar_persistent"] = []


def remove_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Its script is listed twice, which is an error in the browser."""
    scripts = context["script_files"]
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename}{s.attributes}".lower()]


def truncate_icon_script(app: Sphinx, error: Exception | None) -> None:
    """The script is 1.5 MB, and the same icons are also loaded as a font."""
    for script in Path(app.outdir).glob("_static/scripts/fontawesome.js*"):
        script.write_text("")


def setup(app: Sphinx) -> None:
    app.connect("config-inited", remove_navbar)
    app.connect("html-page-context", remove_thebe, priority=600)
    app.connect("build-finished", truncate_icon_script)
