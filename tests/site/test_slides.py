"""The slide decks, opened from disk as they would be in a lecture room."""

import re

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect
from sphinx.errors import ExtensionError

from chapters._ext.slides import render_deck
from tests.site.helpers import parse_html

GET_LAYOUT_ERRORS = """[...document.querySelectorAll(".content")].flatMap((content, i) => [
  content.scrollHeight > content.clientHeight + 1 && "too tall",
  content.scrollWidth > content.clientWidth + 1 && "too wide",
  !content.clientHeight && "not laid out",
  parseFloat(getComputedStyle(content).fontSize) < 24 && "font size under 24 px",
  content.querySelector("mjx-merror, mjx-mtext[style*='red'], .math:not(:has(mjx-container))")
    && "broken mathematics",
  [...content.querySelectorAll("img")].some((image) => !image.naturalWidth) && "image not loaded",
  [...content.querySelectorAll("figure > img")].some((image) => {
    const [boxWidth, boxHeight] = [image.clientWidth, image.clientHeight];
    const width = Math.min(boxWidth, (boxHeight * image.naturalWidth) / image.naturalHeight);
    const height = (width * image.naturalHeight) / image.naturalWidth;
    return width * height < 1280 * 720 / 4;
  }) && "image under a quarter of the slide",
  content.querySelector(".lab:not(:has(.lab-picture))") && "lab not rendered",
].filter(Boolean).map((error) => `slide ${i + 1}: ${error}`))"""
CITATION = r"(Figure|Table|Section|Exercise|Algorithm|Definition|Lemma|Theorem|Corollary)\s\d"
CITATION += r"|Proposition\s\d|\(\d\.\d+\)"
FORMULA = r"\\\(.*?\\\)|\\\[.*?\\\]"
PAGE = """<article><h1>One</h1><section>
<div class="proof" id="lem-a"><span class="caption-number">Lemma 1</span></div>
<div class="proof" id="lem-b"><span class="caption-number">Lemma 2</span></div>
<p><strong>Idea.</strong> Count twice.</p></section></article>"""


def open_deck(tab, site, chapter, selector=None, query=""):
    """Open a deck, at the first slide that contains an element matching `selector`."""
    tab.set_viewport_size({"width": 1100, "height": 700})  # so that the slides are scaled
    tab.goto((site / f"slides/{chapter}.html").as_uri() + query)
    tab.wait_for_selector("body[data-ready]", state="attached")
    if selector:
        go_to_slide(tab, selector)
    return tab.locator("section.present")


def go_to_slide(tab, selector):
    tab.evaluate(
        "s => Reveal.slide(Reveal.getSlides().findIndex(e => e.querySelector(s)))", selector
    )


@pytest.mark.slow
def test_every_slide_renders_without_layout_errors(tab, site):
    errors = {}
    for deck in site.glob("slides/*.html"):  # in one tab, which is quicker
        open_deck(tab, site, deck.stem)
        errors[deck.stem] = tab.evaluate(GET_LAYOUT_ERRORS)
    assert (
        errors and {name: deck_errors for name, deck_errors in errors.items() if deck_errors} == {}
    )


def test_slides_have_short_lines_and_no_numbered_references(site, chapter):
    deck = parse_html(site / f"slides/{chapter}.html")
    for part in deck.select("figure:has(.lab), .proof .caption-number"):
        part.extract()  # a lab writes its own text, and a statement may show its own number
    for slide in deck.select(".slide"):
        assert not re.search(CITATION, slide.text), slide.h2.text
        for line in slide.select(":is(p, li):not(.proof *)"):
            words = re.sub(FORMULA, "x", line.text, flags=re.DOTALL).split()
            assert len(words) <= 20, f"{slide.h2.text}: {line.text}"


def test_deck_has_notes_and_timing_that_matches_guide(site, chapter):
    slides = parse_html(site / f"slides/{chapter}.html").select("section[data-timing]")
    for slide in slides:
        assert re.fullmatch(r"Minutes \d+ to \d+\. .{20,}", slide.aside.text)
        assert int(slide["data-timing"]) > 0
    url = f"../slides/{chapter}.html"
    lectures = parse_html(site / "chapters/instructors.html").select(f"article a[href='{url}']")
    assert sum(int(slide["data-timing"]) for slide in slides) == 50 * 60 * len(lectures) > 0
    assert f"]({url})" in (site / "notebooks/instructors.ipynb").read_text("utf-8")


def test_point_is_draggable_and_keys_then_advance_slide(tab, site):
    slide = open_deck(tab, site, "01-facility-location", ".lab")
    cost, handle = slide.locator(".lab-readout").inner_text(), slide.locator(".lab-handle").last
    box = handle.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    tab.mouse.move(x, y)
    tab.mouse.down()
    tab.mouse.move(x - 50, y, steps=3)
    tab.mouse.up()
    assert handle.bounding_box()["x"] == pytest.approx(box["x"] - 50, abs=4)
    assert slide.locator(".lab-readout").inner_text() != cost

    tab.keyboard.press("ArrowRight")
    expect(slide.locator(".slide-text > p").first).to_be_visible()
    expect(slide.locator(".fragment").first).to_be_hidden()
    tab.keyboard.press("ArrowRight")
    expect(slide.locator(".fragment").first).to_be_visible()
    expect(slide.locator(".fragment").last).to_be_hidden()


def test_lab_and_explorer_respond(tab, site):
    slide = open_deck(tab, site, "05-adding-noise", ".lab")
    slide.get_by_role("button", name="probabilities").click()
    expect(slide.get_by_text("Over all draws")).to_be_visible()

    go_to_slide(tab, ".explorer")
    before = slide.locator("img").get_attribute("src")
    slide.get_by_role("slider").first.press("ArrowLeft")
    assert slide.locator(".explorer img").get_attribute("src") != before


def test_notes_appear_beside_slide_and_in_speaker_view(tab, site):
    open_deck(tab, site, "01-facility-location")
    tab.keyboard.press("n")
    expect(tab.locator(".speaker-notes")).to_contain_text("Minutes 0 to")
    slide, notes_box = (
        tab.locator(s).bounding_box() for s in (".present .slide", ".speaker-notes")
    )
    assert slide["x"] + slide["width"] <= notes_box["x"] + 1
    with tab.expect_popup() as popup:
        tab.keyboard.press("s")
    notes = popup.value.locator(".speaker-controls-notes")
    expect(notes).to_contain_text("Minutes 0 to")
    tab.get_by_role("button", name="Next").click()
    expect(notes).not_to_contain_text("Minutes 0 to")


@pytest.mark.slow
def test_deck_prints_one_page_per_slide(tab, site):
    open_deck(tab, site, "01-facility-location", query="?print-pdf")
    assert tab.evaluate(GET_LAYOUT_ERRORS) == []
    pages = re.findall(rb"/Type /Page\b", tab.pdf(prefer_css_page_size=True))
    assert len(pages) == tab.locator(".slide").count()


@pytest.mark.parametrize(
    ("slide", "message"),
    [
        ("show: [lem-c], minutes: 1", "no block with the label 'lem-c'"),
        ("show: [Count thrice], minutes: 1", "'Count thrice', and none that starts with"),
        ("show: [idea: lem-a], minutes: 1", "no idea after 'Lemma 1'"),
        ("show: [hint: lem-a], minutes: 1", "'hint' is not one of idea, proof"),
        ("show: [lem-a]", "integer minutes"),
        ("text: [a, list], minutes: 1", "a list to show or text"),
        ("minutes: 1", "needs something to show"),
    ],
)
def test_invalid_outline_error_names_file_and_slide(monkeypatch, tmp_path, slide, message):
    monkeypatch.setattr("chapters._ext.slides.OUTLINE_DIRECTORY", tmp_path)
    valid_slide = "- {show: [lem-b, idea: lem-b], minutes: 1, notes: Say it.}"
    (tmp_path / "one.yml").write_text(f"{valid_slide}\n- {{title: Two, notes: Ask it., {slide}}}")
    with pytest.raises(ExtensionError, match=f"slides/one.yml, slide 2: .*{message}"):
        render_deck(BeautifulSoup(PAGE, "html.parser"), "one")


@pytest.mark.parametrize("selector", [".lab", ".explorer"])
def test_keys_advance_slide_after_using_control(tab, site, selector):
    slide = open_deck(tab, site, "05-adding-noise", selector)
    get_position = "() => JSON.stringify(Reveal.getIndices())"
    start = tab.evaluate(get_position)
    slide.locator("label span").first.click()
    expect(slide.locator(":focus")).to_have_count(0)
    tab.keyboard.press("ArrowRight")
    assert tab.evaluate(get_position) != start

    for keys in ["PageDown"], ["Escape", "ArrowRight"]:
        go_to_slide(tab, selector)
        start = tab.evaluate(get_position)
        slide.get_by_role("slider").first.focus()
        for key in keys:
            tab.keyboard.press(key)
        assert tab.evaluate(get_position) != start and not tab.evaluate("Reveal.isOverview()")


def test_tab_key_skips_hidden_slides(tab, site):
    open_deck(tab, site, "05-adding-noise", ".explorer")
    for _ in range(12):
        tab.keyboard.press("Tab")
        assert tab.locator(".slides > section:not(.present) :focus").count() == 0
