"""Convert untrusted Markdown, mathematics and images to HTML that runs and fetches nothing.

Anything other than a well-formed formatting tag is escaped, as in "if a<b and c>d".
"""

import functools
import html
import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element, tostring

import nh3
from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from ..submissions.images import make_image_urls
from ..submissions.notebook import Attachment

_HTML_TAGS = """b blockquote br center code del div em font h1 h2 h3 h4 h5 h6 hr i li ol p pre s
    span strong sub sup table tbody td th thead tr u ul"""
_MATHML = """math menclose mfrac mi mn mo mover mpadded mphantom mroot mrow mspace msqrt mstyle msub
    msubsup msup mtable mtd mtext mtr munder munderover"""
_LAYOUT = """accent columnalign display displaystyle fence form linethickness lspace mathvariant
    maxsize minsize movablelimits rspace scriptlevel stretchy width"""
_CLEANER = nh3.Cleaner(
    tags={*_HTML_TAGS.split(), *_MATHML.split(), "img", "mark"},
    attributes={
        **{tag: set(_LAYOUT.split()) for tag in _MATHML.split()},
        **{tag: {"colspan", "rowspan"} for tag in ("td", "th")},
        "img": {"src", "alt"},
        "ol": {"start"},
        "span": {"title"},
    },
    url_schemes={"data"},
    url_relative="deny",
)
_TAG = re.compile(r"""</?(\w+)(\s+[\w-]+\s*=\s*("[^"]*"|'[^']*'|[^\s>]+))*\s*/?>""")
_URL_ATTRIBUTE = re.compile(r"""\s(?:src|href)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))""", re.I)


def render_markdown(text: str, files: Sequence[Attachment] = ()) -> Markup:
    """Return the HTML for ``text``. Images in ``files`` that it does not refer to come last."""
    text = re.sub(r"(?m)^\|.*", _escape_bars, text)
    shown: list[Attachment] = []
    page = _MARKDOWN.render(text, {"files": files, "shown": shown, "text": text.lower()})
    page += "".join(_render_attachment(file) for file in files if file not in shown)
    return Markup(_CLEANER.clean(page))


def _escape_bars(row: re.Match[str]) -> str:
    """Rewrite |x| in a table row's formulas, which would otherwise end the cell."""
    return re.sub(
        r"\$[^$]+\$", lambda m: m[0].replace(r"\|", r"\Vert ").replace("|", r"\vert "), row[0]
    )


def _render_attachment(file: Attachment) -> str:
    name = html.escape(file.name)
    images = [f'<img src="{url}" alt="{name}">' for url in make_image_urls(file.content)]
    return "".join(images) or f"<mark>{name} cannot be shown here: open it by its link.</mark>"


def _render_image(url: str, environment: dict[str, Any]) -> str:
    if re.match(r"(https?:)?//", url):
        return f"<mark>A picture on the web, not fetched: {html.escape(url)}</mark>"
    if url.startswith("data:image/svg+xml"):
        return _render_attachment(Attachment("drawing", unquote(url.partition(",")[2]).encode()))
    name = re.split(r"[/\\]", unquote(url).removeprefix("attachment:"))[-1]
    for file in environment["files"]:
        if unquote(file.name).casefold() == name.casefold():
            environment["shown"].append(file)
            return _render_attachment(file)
    return f"<mark>The picture {html.escape(name)} belongs here, but was not found.</mark>"


def _render_image_token(_: Any, tokens: Sequence[Token], i: int, __: Any, environment: Any) -> str:
    return _render_image(str(tokens[i].attrs["src"]), environment)


def _render_link(_: Any, tokens: Sequence[Token], i: int, *__: Any) -> str:
    """Write a link's URL as text, so that it cannot be followed by accident."""
    url = html.escape(unquote(str(tokens[i].attrs.get("href", ""))))
    return f"<code>{url}</code> " if url else ""


def _render_tag(_: Any, tokens: Sequence[Token], i: int, __: Any, environment: Any) -> str:
    source = tokens[i].content
    name = re.split(r"[\s/>]", source.lstrip("</"))[0].lower()
    url_match = _URL_ATTRIBUTE.search(source)
    url = html.unescape("".join(url_match.groups(""))) if url_match else ""
    if name == "img" and url:
        return _render_image(url, environment)
    if name == "a" and (url or source.startswith("</")):
        return f"<code>{html.escape(url)}</code> " if url else ""
    is_closed = name in ("br", "hr", "p") or f"</{name}>" in environment["text"]
    is_allowed = is_closed and name in _HTML_TAGS.split() and _TAG.fullmatch(source)
    return source if is_allowed else html.escape(source)


@functools.lru_cache(maxsize=4096)
def _render_math(latex: str, display: bool) -> str:
    """Return MathML, which browsers draw by themselves, or else the formula as it was typed."""
    source = html.escape(latex)
    latex = re.sub(r"\\(begin|end)\{(aligned|align|split|eqnarray\*?)\}", r"\\\1{align*}", latex)
    latex = re.sub(r"\\(begin|end)\{equation\*?\}", "", latex)
    try:
        tree = convert_to_element(latex, display="block" if display else "inline")
        for element in tree.iter():
            element.text = html.unescape(element.text or "")
            if element.text in ("|", "‖", "/"):  # or browsers space them as they do a plus sign
                element.attrib |= {"lspace": "0", "rspace": "0"}
        for element in [*tree.iter("msup"), *tree.iter("msubsup")]:
            _lower_primes(element)
        # The library's own serialiser lets \text{<b>} through as a tag.
        mathml = tostring(tree, encoding="unicode", short_empty_elements=False)
    except Exception:  # it has a dozen exception types, with no common base class
        return f"<code>{source}</code>"
    return f'<span title="{source}">{mathml}</span>'


def _lower_primes(scripted: Element) -> None:
    """Move primes from a superscript to its base. The sign is small and raised already."""
    script = scripted[-1]
    symbols = list(script) if script.tag == "mrow" else [script]
    if not symbols or symbols[0].text not in ("′", "″", "‴"):
        return
    base = Element("mrow")
    base.extend([scripted[0], symbols[0]])
    scripted[0] = base
    scripted[-1] = Element("mrow")
    scripted[-1].extend(symbols[1:])
    if len(symbols) == 1:
        del scripted[-1]
        scripted.tag = "msub" if scripted.tag == "msubsup" else "mrow"


def _render_dollar_math(latex: str, options: dict[str, Any]) -> str:
    return _render_math(latex, options["display_mode"])


class _Markdown(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        return True  # no URL reaches the page as a link


_MARKDOWN = (
    _Markdown("commonmark")
    .enable("table")
    .disable(["autolink", "reference", "html_block"])  # the last two would hide text
    .use(dollarmath_plugin, allow_labels=False, double_inline=True, renderer=_render_dollar_math)
    .use(amsmath_plugin, renderer=lambda latex: _render_math(latex, True))
)
_MARKDOWN.add_render_rule("image", _render_image_token)
_MARKDOWN.add_render_rule("link_open", _render_link)
_MARKDOWN.add_render_rule("link_close", _render_link)
_MARKDOWN.add_render_rule("html_inline", _render_tag)
