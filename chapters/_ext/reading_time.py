"""The role ``{reading-time}`main```, which estimates the time to read up to the Summary."""

from collections.abc import Iterator

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxRole

WORDS_PER_MINUTE = 80  # an estimate for mathematics, with time for the figures and the code


class ReadingTime(SphinxRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        return [nodes.inline(classes=["reading-time"])], []


def count_words(node: nodes.Node) -> int:
    """Count visible words. A formula counts as one; code, output and dropdowns as zero."""
    if isinstance(node, nodes.Text):
        return sum(any(map(str.isalnum, word)) for word in node.split())
    if isinstance(node, nodes.math | nodes.math_block):
        return 1
    assert isinstance(node, nodes.Element)
    is_excluded = isinstance(node, nodes.literal_block | nodes.raw | nodes.comment)
    if is_excluded or "dropdown" in node["classes"]:
        return 0
    return sum(map(count_words, node.children))


def iter_main_route(doctree: nodes.document) -> Iterator[nodes.Node]:
    """The parts of a page from the top to the end of its Summary."""
    for part in next(doctree.findall(nodes.section)).children:
        yield part
        if isinstance(part, nodes.section) and part[0].astext() == "Summary":
            return


def insert_reading_time(app: Sphinx, doctree: nodes.document) -> None:
    for placeholder in doctree.findall(nodes.inline):
        if "reading-time" in placeholder["classes"]:
            word_count = sum(map(count_words, iter_main_route(doctree)))
            minutes = 5 * max(round(word_count / WORDS_PER_MINUTE / 5), 1)
            placeholder += nodes.Text(f"about {minutes} minutes ({round(word_count, -2):,} words)")


def setup(app: Sphinx) -> None:
    app.add_role("reading-time", ReadingTime())
    app.connect("doctree-read", insert_reading_time, priority=600)
