"""Keep punctuation on the same line as the adjacent formula."""

import re

from docutils import nodes
from sphinx.application import Sphinx


def attach_punctuation(app: Sphinx, doctree: nodes.document, page: str) -> None:
    if app.builder.format != "html":
        return
    for formula in list(doctree.findall(nodes.math)):
        parent, group = formula.parent, nodes.inline(classes=["nowrap"])
        index = parent.index(formula)
        parent[index] = group
        group += formula
        if index and isinstance(text := parent[index - 1], nodes.Text) and text.endswith("("):
            parent[index - 1] = nodes.Text(text[:-1])
            group.insert(0, nodes.Text("("))
        if index + 1 < len(parent) and isinstance(text := parent[index + 1], nodes.Text):
            suffix, rest = re.split(r"(?=\s)|$", text, maxsplit=1)
            parent[index + 1] = nodes.Text(rest)
            group += nodes.Text(suffix)


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", attach_punctuation, priority=600)
