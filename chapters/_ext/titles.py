"""The role ``{result}`label```: a reference to a statement, followed by the statement's name."""

import re
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxRole

CHAPTER_DIRECTORY = Path(__file__).resolve().parents[1]


class ResultRole(SphinxRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        # The sources are searched, since the statement's own page may not have been read yet.
        pattern = re.compile(rf"\{{prf:\w+\}} (.+)\n:label: {re.escape(self.text)}\n")
        for page in sorted(CHAPTER_DIRECTORY.glob("*.md")):
            if match := pattern.search(page.read_text("utf-8")):
                self.env.note_dependency(str(page))
                text = f"{{prf:ref}}`{self.text}`: {match[1]}"
                return self.inliner.parse(text, self.lineno, None, self.inliner.parent)
        message = f"no statement with a title has the label {self.text!r}"
        return [], [self.inliner.reporter.error(message, line=self.lineno)]


def setup(app: Sphinx) -> None:
    app.add_role("result", ResultRole())
