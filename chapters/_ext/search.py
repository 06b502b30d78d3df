"""Collect the sentences of every section, for ``search.js`` to search and to quote.

Sphinx's own search fetches its excerpts, which fails from disk, and it shows raw LaTeX.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

DATA_FILENAME = "search-texts.js"
EXCLUDED_SELECTOR = (
    ".headerlink, div.math, .qed, .lab, .explorer, .toctree-wrapper, .citation > .label"
)
ENTRY_SELECTOR = "dl.glossary > dt, dl.py > dt[id]"
NUMBERED_SELECTOR = ":is(div.proof, div.exercise, figure)[id]:has(.caption-number)"
SENTENCE_END = re.compile(r"(?<=[.?!]) (?=[A-Z])")


def get_normalized_text(element: Tag) -> str:
    return " ".join(element.text.split())


def get_block_text(block: Tag) -> str:
    """The text of a paragraph, or of a table's row with a dash between its cells."""
    return " – ".join(map(get_normalized_text, block.select("th, td") or [block]))


def make_topic(anchor: object, heading: str, blocks: list[Tag]) -> dict[str, Any]:
    """A link target. It defines the terms that it sets in italics."""
    return {
        "anchor": anchor,
        "heading": heading,
        "defines": [get_normalized_text(term) for block in blocks for term in block.find_all("em")],
        "paragraphs": [SENTENCE_END.split(get_block_text(block)) for block in blocks],
    }


def iter_topics(article: Tag, is_notation: bool) -> Iterator[dict[str, Any]]:
    """Each numbered block, symbol, glossary entry and API entry, and then each section."""
    for excluded in article.select(EXCLUDED_SELECTOR):
        excluded.decompose()
    for formula in article.select("span.math"):  # so that no sentence ends inside one
        formula.string = formula.text.replace(". ", ".{} ")
    for block in article.select(NUMBERED_SELECTOR):
        number = get_normalized_text(block.select(".caption-number")[0])
        title = block.select_one(":scope > .admonition-title")
        paragraphs = list(block.select("p:not(.admonition-title)"))
        yield make_topic(
            block["id"], get_normalized_text(title) if title else number, paragraphs
        ) | {"defines": [number]}
    for section in article.select("section") if is_notation else []:
        for row in section.select(":scope > :not(section) tr:has(> td:first-child .math)"):
            yield make_topic(section["id"], get_normalized_text(row.select("td")[0]), [row])
    for entry in article.select(ENTRY_SELECTOR):
        body = entry.find_next_siblings("dd", limit=1)[0]
        paragraphs = [p for p in body.find_all("p") if p.parent is body]
        name = (
            get_normalized_text(entry) if str(entry["id"]).startswith("term-") else str(entry["id"])
        )
        yield make_topic(entry["id"], name, paragraphs) | {"defines": []}
    for listing in article.select("dl.glossary, dl.py"):
        listing.extract()
    for section in reversed(article.select("section:has(> :is(h1, h2, h3, h4))")):
        section.extract()  # subsections are removed before their parents are read
        heading = get_normalized_text(section.select("h1, h2, h3, h4")[0])
        yield make_topic(section["id"], heading, list(section.select("tr, p:not(tr p)")))


def write_search_index(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    pages = []
    for path in sorted(Path(app.outdir).glob("chapters/*.html")):
        article = BeautifulSoup(path.read_text("utf-8"), "html.parser").select("article")[0]
        title = get_normalized_text(article.select("h1")[0]).rstrip("#")
        page_topics = list(iter_topics(article, is_notation=path.stem == "notation"))
        pages.append({"page": path.name, "title": title, "topics": page_topics[::-1]})
    Path(app.outdir, "_static", DATA_FILENAME).write_text(
        f"window.searchTexts = {json.dumps(pages)};\n"
    )


def add_scripts(app: Sphinx, page: str, *_: Any) -> None:
    if page == "search":
        app.add_js_file(DATA_FILENAME, loading_method="defer")
        app.add_js_file("search.js", loading_method="defer")


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", add_scripts)
    app.connect("build-finished", write_search_index)
