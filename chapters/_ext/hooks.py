"""The Sphinx extension that _config.yml loads. It calls each hook module's `setup`, in order."""

from importlib import import_module
from typing import Any

from sphinx.application import Sphinx

HOOKS = [
    "kernel",
    "parallel",
    "statements",
    "titles",
    "exercises",
    "runtime",
    "reading_time",
    "previews",
    "search",
    "slides",
    "punctuation",
    "notebooks",
    "wheel",
    "buttons",
    "theme",
    "latex",
]


def setup(app: Sphinx) -> dict[str, Any]:
    for hook in HOOKS:
        import_module(f".{hook}", __package__).setup(app)
    return {"parallel_read_safe": True}
