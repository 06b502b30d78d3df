"""Read a submitted notebook: each cell's text, and all that was saved with it."""

import base64
import contextlib
import json
import mimetypes
import re
from pathlib import Path
from typing import Any, NamedTuple

_MAX_OUTPUT_LENGTH = 20_000  # characters
_CELL_KINDS = {"code": "code", "markdown": "markdown", "raw": "markdown"}
_DATA_URL = re.compile(
    r"data:([\w.+/-]*)(?:;[\w=-]+)*?;base64,"
    r"((?:[\w+/=%\s-]++(?=[\"')>]))|[\w+/=%-]+)",  # inside quotes or brackets, it may be wrapped
    re.ASCII,
)
_NOT_CONTENT = re.compile(r"(?is)<(head|script|style)\b.*?</\1>|</?(html|body|!doctype)\b.*?>")
# The first argument is a list, or a dictionary in versions 2 and 3 of the handouts.
_SETUP_CALL = re.compile(
    r"""(?m)^(grader = _set_up\([\[{])[\w'.:,<>= -]*([\]}], ")[A-Za-z0-9+/=]*"\)$"""
)
_SVG = re.compile(r"<svg\b.*?</svg>", re.DOTALL)


class Attachment(NamedTuple):
    """An image or another file that belongs to some text."""

    name: str
    content: bytes


class Cell(NamedTuple):
    """One cell of a notebook."""

    kind: str  #: "code" or "markdown"
    source: str
    images: tuple[bytes, ...] = ()  #: the images among its outputs
    attachments: tuple[Attachment, ...] = ()
    rich_output: str = ""  #: its outputs of Markdown, LaTeX and HTML, as Markdown
    text_output: str = ""  #: its outputs of plain text


def read_cells(notebook: Path) -> list[Cell]:
    """Return the cells of a file. Raw cells count as Markdown."""
    content = notebook.read_bytes()
    try:
        return [_parse_cell(cell) for cell in json.loads(content)["cells"]]
    except (ValueError, KeyError, TypeError, RecursionError):
        if content.lstrip().startswith(b"{") and b'"cell_type"' in content:
            raise ValueError("not a notebook: the file is damaged or truncated") from None
        raise ValueError("not a notebook: Jupyter's .ipynb format is needed") from None


def get_code(cells: list[Cell]) -> list[str]:
    """Return the code that is run and shown: all of it, less the set-up cell's embedded files."""
    sources = [cell.source for cell in cells if cell.kind == "code"]
    return [_SETUP_CALL.sub(r'\1\2")', source) for source in sources]


def _parse_cell(stored: dict[str, Any]) -> Cell:
    cell = Cell(_CELL_KINDS[stored["cell_type"]], _join_lines(stored["source"]))
    try:
        attachments = [
            Attachment(_join_lines(name), _decode_file(kind, content))
            for name, bundle in (stored.get("attachments") or {}).items()
            for kind, content in bundle.items()
        ]
        cell = cell._replace(attachments=tuple(attachments))
        for output in stored.get("outputs") or []:
            cell = _add_output(cell, output)
    except (TypeError, AttributeError):  # malformed outputs do not invalidate the source
        cell = cell._replace(rich_output=f"{cell.rich_output}*Part of this cell is damaged.*")
    if len(cell.text_output) > _MAX_OUTPUT_LENGTH:
        notice = "\n[The rest of this output is in the notebook.]"
        cell = cell._replace(text_output=cell.text_output[:_MAX_OUTPUT_LENGTH] + notice)
    return cell


def _add_output(cell: Cell, output: dict[str, Any]) -> Cell:
    """Add one output, in the richest of its forms that can be shown."""
    representations = output.get("data", {})
    for kind in representations:
        if kind.startswith("image/"):
            return cell._replace(images=(*cell.images, _decode_file(kind, representations[kind])))
    if "application/pdf" in representations:
        content = _decode_file("application/pdf", representations["application/pdf"])
        return cell._replace(attachments=(*cell.attachments, Attachment("output.pdf", content)))
    markdown = representations.get("text/markdown") or representations.get("text/latex") or ""
    rich_output = _join_lines(markdown) or strip_html(
        _join_lines(representations.get("text/html", ""))
    )
    if not rich_output and representations and "text/plain" not in representations:
        rich_output = "*This output needs a script. Open the notebook to see it.*"
    if rich_output:
        return cell._replace(rich_output=f"{cell.rich_output}{rich_output}\n\n")
    error = f"{output['ename']}: {output.get('evalue')}" if "ename" in output else ""
    text_output = _join_lines(representations.get("text/plain") or output.get("text") or error)
    return cell._replace(text_output=cell.text_output + text_output.removesuffix("\n") + "\n")


def _join_lines(lines: str | list[str]) -> str:
    return "".join(lines).replace("\r\n", "\n").encode(errors="replace").decode()


def _decode_file(kind: str, content: str | list[str]) -> bytes:
    """Return the file that a notebook stores as base64 or, if it is SVG or damaged, as text."""
    text = _join_lines(content)
    if not text.lstrip().startswith("<") and not kind.startswith("text/"):
        encoded = re.sub(r"\A\s*data:[^,]*,|%0[AD]|%3D|[\s=]", "", text)
        encoded = encoded.replace("%2B", "+").replace("%2F", "/")
        with contextlib.suppress(ValueError):
            return base64.urlsafe_b64decode(encoded + "==")
    return text.encode()


def strip_html(page: str) -> str:
    """Return ``page`` without its head, scripts, styles and indentation, for use as Markdown."""
    page = _NOT_CONTENT.sub("", page)
    page = re.sub(r"(?m)^\s+", "", page).strip()
    return "" if re.fullmatch(r"(</?div\b[^>]*>|\s)*", page) else page


def extract_embedded_files(text: str) -> tuple[str, list[Attachment]]:
    """Convert the SVG and ``data:`` URLs in ``text``, such as Colab's images, to attachments."""
    attachments: list[Attachment] = []

    def add_attachment(suffix: str, content: bytes) -> str:
        attachments.append(Attachment(f"pasted-{len(attachments) + 1}{suffix}", content))
        return f"attachment:{attachments[-1].name}"

    def replace_svg(svg: re.Match[str]) -> str:
        namespace = "" if "xmlns=" in svg[0] else ' xmlns="http://www.w3.org/2000/svg"'
        return f"![]({add_attachment('.svg', f'<svg{namespace}{svg[0][4:]}'.encode())})"

    def replace_data_url(data: re.Match[str]) -> str:
        return add_attachment(mimetypes.guess_extension(data[1]) or "", _decode_file("", data[2]))

    return _DATA_URL.sub(replace_data_url, _SVG.sub(replace_svg, text)), attachments
