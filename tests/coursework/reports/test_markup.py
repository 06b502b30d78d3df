"""Markdown and mathematics on the pages."""

import pytest
from bs4 import BeautifulSoup

from coursework import source
from coursework.reports.markup import render_markdown
from tests.coursework.helpers import load_assignment


@pytest.mark.parametrize(
    "text",
    [
        "<img src=x onerror=alert(1)> ![a](http://x/y.png) [a](javascript:alert(1)) <http://x>",
        r"$\href{javascript:alert(1)}{a} \style{position:fixed}{b} \text{</math><img src=x>}$",
        r'$$\frac{"><img src=x>$$ $\text{&lt;img src=x&gt;}$',
        '```"><img src=x>\n</pre><img src=x>\n```',
    ],
)
def test_markdown_yields_no_link_image_or_style(text):
    tags = BeautifulSoup(render_markdown(text), "html.parser").find_all()
    assert not {"img", "a"} & {tag.name for tag in tags}
    assert not {"href", "style", "src"} & {name for tag in tags for name in tag.attrs}


@pytest.mark.parametrize("name", source.NAMES)
def test_every_guide_formula_becomes_mathml(name):
    text = "\n\n".join(
        part for guide in load_assignment(name, "demo").guides.values() for part in guide
    )
    page = BeautifulSoup(render_markdown(text), "html.parser")
    assert page.select("math") and not [code for code in page.select("code") if "\\" in code.text]
    assert not [formula.text for formula in page.select("math") if set(formula.text) & set("\\&")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("if a<b and c>d", "if a<b and c>d"),
        ("<!-- a remark -->", "a remark"),
        ("[1]: Dwork", "[1]: Dwork"),
        ("[my proof](https://example.org/p)", "https://example.org/p my proof"),
        ("<div>\nso $x$ is\n</div>", "so x is"),
        ("| a | b |\n| - | - |\n| $|x|$ | last |", "last"),
    ],
)
def test_markdown_drops_no_text(text, expected):
    assert expected in BeautifulSoup(render_markdown(text), "html.parser").text


@pytest.mark.parametrize(
    ("latex", "superscripts"), [("L'", []), (r"L^\prime", []), ("L''_v", []), ("L'^2", ["2"])]
)
def test_prime_is_not_a_superscript(latex, superscripts):
    page = BeautifulSoup(render_markdown(f"${latex}$"), "html.parser")
    assert [
        script.text for script in page.select(":is(msup, msubsup) > :last-child")
    ] == superscripts
    assert page.math.text[:2] in ("L′", "L″")
