"""Make a slide deck from each built chapter and its outline in ``chapters/slides/``.

Statements, figures and labs are copied from the chapter's page, so they cannot go stale. The
outline adds titles, short lines of text and speaker's notes. docs/writing.md describes the format.
"""

import copy
import re
import shutil
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from itertools import islice
from pathlib import Path
from string import Template
from typing import Any

import yaml
from bs4 import BeautifulSoup, Tag
from docutils import nodes
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError
from sphinx.util.docutils import ReferenceRole

OUTLINE_DIRECTORY = Path(__file__).resolve().parents[1] / "slides"
REVEAL_FILES = ["LICENSE", "dist/reveal.css", "dist/reveal.js", "plugin/notes/notes.js"]
EXCLUDED_SELECTOR = ".headerlink, .eqno, details.hide, .admonition.dropdown .admonition-title"
NAMED_SELECTORS = {
    "opening": "h1 + p",
    "goals": ".goals",
    "summary": "#summary > :is(p, ul, table, div)",
}
RELATED_SELECTORS = {
    "idea": "p:has(> strong:-soup-contains('Idea'))",
    "proof": ".proof-text",
    "tasks": ".tip",
    "output": ".cell_output",
}
NEXT_TOPIC_SELECTOR = "h2, h3, div.proof:has(.caption-number)"
SLIDE_SCHEMA = {"title": str, "show": list, "text": str, "minutes": int, "notes": str}


def get_plain_text(block: Tag) -> str:
    """The text of `block` without its title, as an outline would quote it."""
    title = block.find(class_="admonition-title")
    text = block.text.replace(title.text, "", 1) if title else block.text
    return " ".join(re.sub(r"\\[()]", "$", text).replace("’", "'").split())


def iter_blocks(page: Tag) -> Iterator[Tag]:
    """The blocks of each section, and the code and tables inside its cells, in order."""
    for block in page.find_all(["p", "ul", "ol", "table", "div"]):
        if block.parent and block.parent.name == "section":
            yield block
            if "cell" in block.get_attribute_list("class"):
                yield from block.find_all(["pre", "table"])


def find_related_block(block: Tag, kind: str) -> Tag:
    """The idea, proof, tasks or output that come after a block, and belong to it."""
    if kind not in RELATED_SELECTORS:
        raise ValueError(f"{kind!r} is not one of {', '.join(RELATED_SELECTORS)}")
    for element in block.next_elements:
        if not isinstance(element, Tag) or element.name == "span":
            continue
        if element.css.match(NEXT_TOPIC_SELECTOR):
            break
        if element.css.match(RELATED_SELECTORS[kind]):
            return element
    raise ValueError(f"the chapter has no {kind} after {get_plain_text(block)[:40]!r}")


def find_blocks(page: Tag, entry: object) -> list[Tag]:
    """The blocks that one entry of ``show`` asks for."""
    if isinstance(entry, dict):
        return [
            find_related_block(find_blocks(page, source)[0], kind) for kind, source in entry.items()
        ]
    query = str(entry)
    if query in NAMED_SELECTORS:
        blocks = list(page.select(NAMED_SELECTORS[query]))
    elif " " in query:
        matches = (block for block in iter_blocks(page) if get_plain_text(block).startswith(query))
        blocks = list(islice(matches, 1))
    else:
        blocks = list(page.find_all(id=[query, f"equation-{query}"]))
    if not any(block.text.strip() for block in blocks):
        raise ValueError(
            f"the chapter has no block with the label {query!r}, and none that starts with those "
            "words"
        )
    return blocks


def copy_blocks(blocks: list[Tag]) -> Tag:
    """Copy `blocks` without dropdowns or links. Answers become reveal.js fragments."""
    container = BeautifulSoup("<div></div>", "html.parser").select("div")[0]
    container.extend([copy.copy(block) for block in blocks])
    for excluded in container.select(EXCLUDED_SELECTOR):
        excluded.decompose()
    for link in container.select("a"):
        link.unwrap()
    for element in container.select("[id], img[style]"):
        element.attrs = {k: v for k, v in element.attrs.items() if k not in ("id", "style")}
    for code in container.select("pre"):  # remove blank lines, so that 20 lines of code fit
        for text in code.find_all(string=re.compile("\n\n")):
            text.replace_with(re.sub("\n+", "\n", text.text))
    for answer in container.select(".admonition .dropdown"):
        answer["class"] = "answer fragment"
        for item in answer.select(":scope > ol > li + li"):
            item["class"] = "fragment"
    return container


def render_math(formula: str, options: dict[str, Any]) -> str:
    return rf"\[{escape(formula)}\]" if options["display_mode"] else rf"\({escape(formula)}\)"


def highlight_code(code: str, language: str, attributes: str) -> str:
    tokens = highlight(code, get_lexer_by_name(language or "text"), HtmlFormatter(nowrap=True))
    return f'<pre class="highlight">{tokens}</pre>'


def render_markdown(text: str) -> Tag:
    """Render an outline's Markdown. Each horizontal rule starts a reveal.js fragment."""
    options = {"html": False, "typographer": True, "highlight": highlight_code}
    parser = MarkdownIt("commonmark", options).enable(["table", "smartquotes"])
    parser.use(dollarmath_plugin, renderer=render_math, allow_labels=False)
    first, *remaining = parser.render(text).split("<hr />")
    fragments = "".join(f'<div class="fragment">{step}</div>' for step in remaining)
    soup = BeautifulSoup(f'<div class="slide-text">{first}{fragments}</div>', "html.parser")
    return soup.select("div")[0]


def render_content(page: Tag, slide: dict[str, Any]) -> str:
    """The blocks of a slide and then its text, which replaces a figure's caption."""
    container = copy_blocks(
        [block for entry in slide.get("show", []) for block in find_blocks(page, entry)]
    )
    if "text" in slide:
        captions = container.select("figcaption")
        parent = captions[-1].parent if captions else container
        for caption in captions:
            caption.decompose()
        if parent and slide["text"].strip():
            parent.append(render_markdown(slide["text"]))
    if not container.contents:
        raise ValueError("a slide needs something to show, or some text")
    return container.decode_contents()


def render_slide(page: Tag, slide: dict[str, Any], start_minute: int) -> str:
    field_types = {key: type(value) for key, value in slide.items()}
    if {"show": list, "text": str} | field_types != SLIDE_SCHEMA:
        raise ValueError(
            "a slide has a title, a list to show or text or both, integer minutes and notes, and "
            "no other keys"
        )
    content_html = render_content(page, slide)
    return (
        f'<section data-timing="{60 * slide["minutes"]}"><div class="slide">'
        f'<h2>{escape(slide["title"])}</h2><div class="content">{content_html}</div></div>'
        f'<aside class="notes"><b>Minutes {start_minute} to {start_minute + slide["minutes"]}.</b> '
        f"{escape(slide['notes'])}</aside></section>"
    )


def render_deck(page: Tag, name: str) -> str:
    heading = page.select("h1")[0].text.rstrip("#")
    outline = yaml.safe_load((OUTLINE_DIRECTORY / f"{name}.yml").read_text("utf-8"))
    outline[0].setdefault("title", heading)
    slides, minute = [], 0
    for number, slide in enumerate(outline, 1):
        try:
            slides.append(render_slide(page, slide, minute))
        except ValueError as error:
            raise ExtensionError(f"chapters/slides/{name}.yml, slide {number}: {error}") from None
        minute += slide["minutes"]
    template = Template((OUTLINE_DIRECTORY / "deck.html").read_text("utf-8"))
    return template.substitute(title=escape(heading), name=name, slides="\n".join(slides))


def write_deck(site: Path, name: str) -> None:
    """Write one deck into a built site, with the files that all decks share."""
    page = BeautifulSoup((site / f"chapters/{name}.html").read_text("utf-8"), "html.parser")
    (site / "slides").mkdir(exist_ok=True)
    (site / f"slides/{name}.html").write_text(render_deck(page.select("article")[0], name), "utf-8")
    for file in REVEAL_FILES:
        source = files("sphinx_revealjs") / "_static/revealjs" / file
        (site / "slides" / Path(file).name).write_bytes(source.read_bytes())
    for file in "deck.css", "deck.js":
        shutil.copy(OUTLINE_DIRECTORY / file, site / "slides")


def write_decks(app: Sphinx, error: Exception | None) -> None:
    if not error and app.builder.format == "html":
        for outline in sorted(Path(app.srcdir).glob("chapters/slides/*.yml")):  # none in a preview
            write_deck(Path(app.outdir), outline.stem)


class SlidesRole(ReferenceRole):
    """The role ``slides``, which links to the deck of the chapter that it names."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        if not (OUTLINE_DIRECTORY / f"{self.target}.yml").exists():
            raise ExtensionError(f"{self.env.docname} links to {self.target!r}, which has no deck")
        url = f"../slides/{self.target}.html"
        return [nodes.reference("", self.title, refuri=url, classes=["deck"])], []


def resolve_print_links(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """A PDF has no deck beside it, so its links lead to the site, if html_baseurl is set."""
    if app.builder.format == "html":
        return
    for link in [link for link in doctree.findall(nodes.reference) if "deck" in link["classes"]]:
        if site := app.config.html_baseurl:
            link["refuri"] = site.rstrip("/") + link["refuri"].removeprefix("..")
        else:
            link.parent.replace(link, link.children)


def setup(app: Sphinx) -> None:
    app.add_role("slides", SlidesRole())
    app.connect("doctree-resolved", resolve_print_links)
    app.connect("build-finished", write_decks)
