"""Write a resolved Sphinx page as the plain Markdown that any notebook viewer shows."""

import base64
import mimetypes
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

from . import statements

#: A line that holds the index of an executed cell, or the name of a code exercise.
CELL_PLACEHOLDER = re.compile(r"^\0(\w+)( folded)?$", re.MULTILINE)

_SKIPPED_NODE_TYPES = {
    "comment",
    "index",
    "raw",
    "system_message",
    "toctree",
    "substitution_definition",
}
_BLOCK_NODE_TYPES = {
    "document",
    "section",
    "compound",
    "glossary",
    "legend",
    "definition_list",
    "definition_list_item",
    "definition",
    "desc",
    "desc_content",
    "field_list",
    "field",
    "field_body",
    "list_item",
    "line_block",
    "HideCodeCellNode",
}


class Markdown:
    """Each public method renders the node type that it is named after."""

    def __init__(self, app: Sphinx, page: str) -> None:
        self._app, self._env, self._page = app, app.env, page

    def __call__(self, node: Any) -> str:
        if isinstance(node, nodes.Text):
            text = re.sub(r"([\\`*_\[\]|])", r"\\\1", node.astext().replace("\n", " "))
            return text.replace("<", "&lt;").replace("$", r"\\$")
        node_type = type(node).__name__
        if node_type in _SKIPPED_NODE_TYPES:
            return ""
        if hasattr(self, node_type):
            return getattr(self, node_type)(node)
        if node_type in _BLOCK_NODE_TYPES:
            return self._render_blocks(node)
        if isinstance(node, nodes.Admonition):
            return self.admonition(node)
        if not isinstance(node, nodes.TextElement):
            logging.getLogger(__name__).warning(
                f"no Markdown renderer for node type {node_type}", location=node
            )
        return self._render_inline(node)

    def _render_inline(self, children: Iterable[nodes.Node]) -> str:
        return "".join(map(self, children))

    def _render_blocks(self, children: Iterable[nodes.Node]) -> str:
        return "\n\n".join(filter(None, map(self, children)))

    def _render_anchors(self, node: nodes.Element) -> str:
        return "".join(f'<a id="{id_}"></a>' for id_ in node["ids"])

    # Inline nodes

    def emphasis(self, node: nodes.Element) -> str:
        return f"*{self._render_inline(node).strip()}*"

    def strong(self, node: nodes.Element) -> str:
        return f"**{self._render_inline(node).strip()}**"

    def literal(self, node: nodes.Element) -> str:
        return f"`{node.astext()}`"

    def math(self, node: nodes.Element) -> str:
        return f"${' '.join(node.astext().split())}$"

    def reference(self, node: nodes.Element) -> str:
        url = node.get("refuri") or f"#{node.get('refid', '')}"
        if "://" not in url:
            # Prefer the site, since Colab does not follow anchors within a notebook.
            if base_url := self._app.config.html_baseurl:
                url = urljoin(f"{base_url.rstrip('/')}/{self._page}.html", url)
            elif not url.startswith(("#", "../slides/")):
                url = re.sub(r"\.html\b", ".ipynb", url.rsplit("/", 1)[-1])
        return f"[{self._render_inline(node)}]({url})"

    number_reference = reference

    def target(self, node: nodes.Element) -> str:
        return self._render_anchors(node) + self._render_inline(node)

    def footnote_reference(self, node: nodes.Element) -> str:
        return f"<sup>{node.astext()}</sup>"

    def image(self, node: nodes.Element) -> str:
        file = Path(self._app.srcdir, node["uri"])
        data = base64.b64encode(file.read_bytes()).decode()
        alt = self(nodes.Text(node.get("alt", "")))
        return f"![{alt}](data:{mimetypes.guess_type(file)[0]};base64,{data})"

    # Block nodes

    def title(self, node: nodes.Element) -> str:
        section, depth = node.parent, 0
        while section is not None:
            section, depth = section.parent, depth + isinstance(section, nodes.section)
        key = "" if depth == 1 else f"#{node.parent['ids'][0]}"
        number = ".".join(map(str, self._env.toc_secnumbers.get(self._page, {}).get(key, ())))
        heading = f"{'#' * depth} {number}{'. ' * bool(number)}{self._render_inline(node)}"
        return f"{self._render_anchors(node.parent)}\n\n{heading}"

    def paragraph(self, node: nodes.Element) -> str:
        return self._render_anchors(node) + self._render_inline(node)

    def term(self, node: nodes.Element) -> str:
        return self._render_anchors(node) + self.strong(node)

    rubric = field_name = term

    def desc_signature(self, node: nodes.Element) -> str:
        return f"{self._render_anchors(node)}**`{node.astext()}`**"

    def transition(self, node: nodes.Element) -> str:
        return "---"

    def footnote(self, node: nodes.Element) -> str:
        return f"<sup>{node[0].astext()}</sup> {self._render_blocks(node.children[1:])}"

    def citation(self, node: nodes.Element) -> str:
        return self._render_anchors(node) + self._render_blocks(node.children[1:])

    def literal_block(self, node: nodes.Element) -> str:
        if "exercise" in node:
            return f"\0{node['exercise']}"
        language = node.get("language", "python").replace("default", "python")
        return f"```{language}\n{node.astext().rstrip()}\n```"

    doctest_block = literal_block

    def math_block(self, node: nodes.Element) -> str:
        tex = " ".join(node.astext().split())  # a second line would include a blockquote's ">"
        if r"\\" in tex and r"\begin" not in tex:
            tex = f"\\begin{{split}}{tex}\\end{{split}}"
        if number := statements.get_number(self._env, self._page, "displaymath", node):
            return f"{self._render_anchors(node)}\n\n$${tex} \\tag{{{number}}}$$"
        return f"$${tex}$$"

    def bullet_list(self, node: nodes.Element) -> str:
        return "\n".join("- " + textwrap.indent(self(item), "  ").lstrip() for item in node)

    def enumerated_list(self, node: nodes.Element) -> str:
        items = enumerate(node, node.get("start", 1))
        return "\n".join(f"{i}.".ljust(4) + textwrap.indent(self(x), " " * 4)[4:] for i, x in items)

    def block_quote(self, node: nodes.Element) -> str:
        return _format_blockquote(self._render_blocks(node))

    def table(self, node: nodes.Element) -> str:
        rows = [[self._render_inline(e).strip() for e in row] for row in node.findall(nodes.row)]
        rows = [[re.sub(r"(?<!\\)\|", r"\\vert ", entry) for entry in row] for row in rows]
        header: Any = next(node.findall(nodes.row))
        rows.insert(1, ["--:" if "text-right" in entry["classes"] else ":--" for entry in header])
        table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        if isinstance(node[0], nodes.title):
            return f"{self._render_caption(node, 'table', node.children[0])}\n\n{table}"
        return table

    def _render_caption(self, node: nodes.Element, kind: str, caption: Any) -> str:
        number = statements.get_number(self._env, self._page, kind, node)
        label = f"**{self._app.config.numfig_format[kind] % number}.** " if number else ""
        return self._render_anchors(node) + label + self._render_inline(caption)

    def caption(self, node: nodes.Element) -> str:
        kind = "figure" if isinstance(node.parent, nodes.figure) else "code-block"
        return self._render_caption(node.parent, kind, node)

    def figure(self, node: nodes.Element) -> str:
        return self._render_blocks(node)

    def container(self, node: nodes.Element) -> str:
        if node.get("nb_element") != "cell_code":
            return self._render_blocks(node)
        return "\n\n".join([f"\0{node['cell_index']}", *map(self, node.findall(nodes.caption))])

    def admonition(self, node: nodes.Element) -> str:
        title, body = type(node).__name__.title(), node.children
        if isinstance(node[0], nodes.title):
            title, body = self._render_inline(node.children[0].children), body[1:]
        if "realtype" in node:
            title = statements.get_name(self._env, self._page, node) + title
        elif number := statements.get_number(self._env, self._page, "exercise", node):
            title = f"Exercise {number}{title}"
        text = self._render_blocks(body)
        if "dropdown" in node["classes"]:
            return _format_details("Solution" if "solution" in node["classes"] else title, text)
        return _format_blockquote(f"{self._render_anchors(node)}**{title.strip()}**\n\n{text}")


def _format_blockquote(text: str) -> str:
    lines = text.split("\n")
    return "\n".join(
        line if CELL_PLACEHOLDER.match(line) else f"> {line}".rstrip() for line in lines
    )


def _format_details(title: str, text: str) -> str:
    """A <details> element cannot contain a code cell, so collapse each cell and text separately."""
    parts = []
    for index, part in enumerate(re.split(r"(\0\d+)", text)):
        if index % 2:
            parts.append(f"{part} folded")
        elif part.strip() or index == 0:
            summary = f"<summary>{title}{', continued' * bool(index)}</summary>"
            body = part.strip() or "Unfold the next cell."
            parts.append(f"<details>{summary}\n\n{body}\n\n</details>")
    return "\n\n".join(parts)
