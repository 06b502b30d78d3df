"""The labs' script and style sheet, as text to inline in a page.

A page opened from ``file://`` cannot import modules, so they are concatenated. No two modules of
one bundle may declare the same top-level name, and none may rename an import.
"""

import re
from functools import cache
from pathlib import Path

from ..plot import COLOURS

_DIRECTORY = Path(__file__).parent
_IMPORT_PATTERN = re.compile(r'^import \{[^}]*\} from "(.+)";\n', re.MULTILINE)


@cache
def bundle_modules(*modules: str) -> str:
    """Concatenate ``modules`` and their transitive imports, each once, in dependency order."""
    sources: dict[Path, str] = {}

    def add_module(path: Path) -> None:
        if path not in sources:
            source = path.read_text("utf-8")
            for name in _IMPORT_PATTERN.findall(source):
                add_module((path.parent / name).resolve())
            sources[path] = re.sub(r"(?m)^export ", "", _IMPORT_PATTERN.sub("", source))

    for module in modules:
        add_module((_DIRECTORY / module).resolve())
    return "\n".join(sources.values())


@cache
def read_style_sheet() -> str:
    """Return ``lab.css``, preceded by a custom property for each entry of ``plot.COLOURS``."""
    properties = "".join(f"--lab-{name}: {colour}; " for name, colour in COLOURS.items())
    return f".lab {{ {properties}}}\n{(_DIRECTORY / 'lab.css').read_text('utf-8')}"
