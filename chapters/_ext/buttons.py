"""Offer each page's notebook in its header: to download, on Binder and on Colab."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.errors import ConfigError

from .wheel import PYTHON_VERSION, WHEEL

BRANCH = "gh-pages"  # where scripts/publish.sh puts the built site


def get_repository(app: Sphinx) -> str:
    """The configured "owner/name" on GitHub, or ""."""
    url = app.config.html_theme_options.get("repository_url") or ""
    match = re.fullmatch(r"https://github\.com/([\w.-]+/[\w.-]+?)(\.git)?/?", url)
    if url and not match:
        raise ConfigError(f"repository.url is {url!r}, not https://github.com/OWNER/NAME")
    return match[1] if match else ""


def _make_link(text: str, tooltip: str, icon: str, url: str) -> dict[str, str]:
    return {"type": "link", "text": text, "tooltip": tooltip, "icon": f"fas fa-{icon}", "url": url}


def add_buttons(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    if doctree is None:
        return
    notebook = f"notebooks/{Path(page).name}.ipynb"
    groups = context["header_buttons"]
    downloads = next(group for group in groups if group.get("label") == "download-buttons")
    downloads["buttons"][:0] = [
        _make_link(
            ".ipynb", "Download this page as a notebook", "code", context["pathto"](notebook, 1)
        ),
        _make_link(".whl", "Download dpfl", "box", context["pathto"](f"notebooks/{WHEEL}", 1)),
    ]
    if (repo := get_repository(app)) and "kernelspec" in app.env.metadata[page]:
        binder = f"https://mybinder.org/v2/gh/{repo}/{BRANCH}?urlpath=lab/tree/{notebook}"
        colab = f"https://colab.research.google.com/github/{repo}/blob/{BRANCH}/{notebook}"
        launch = {"type": "group", "tooltip": "Run this page", "icon": "fas fa-rocket"}
        links = [_make_link("Binder", "Run on Binder", "play", binder)]
        links += [_make_link("Colab", "Run on Colab", "play", colab)]
        groups.insert(0, {**launch, "label": "launch-buttons", "buttons": links})


def write_binder_config(app: Sphinx, error: Exception | None) -> None:
    if not error and app.builder.format == "html" and get_repository(app):
        directory = Path(app.outdir, "binder")
        directory.mkdir(exist_ok=True)
        (directory / "requirements.txt").write_text(f"./notebooks/{WHEEL}\n")
        (directory / "runtime.txt").write_text(f"python-{PYTHON_VERSION}\n")


def setup(app: Sphinx) -> None:
    app.add_js_file("download.js", loading_method="defer")
    app.connect("html-page-context", add_buttons, priority=600)
    app.connect("build-finished", write_binder_config)
