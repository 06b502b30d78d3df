"""Reference previews and dropdowns, in a site opened from disk."""

import re

import pytest
from playwright.sync_api import expect

from tests.site.helpers import PHONE_VIEWPORT, TIMEOUT_MS, parse_html, wait_for_mathjax

REFERENCES = ["#def-", "#equation-", "notation.html#term-", "bibliography.html#"]
PLAIN_TEXT = re.compile(r"^[^\\]+$")  # text that is not a formula


def open_page(tab, site, page_name):
    tab.goto((site / f"chapters/{page_name}.html").as_uri())
    wait_for_mathjax(tab)
    return tab.locator("#preview")


@pytest.mark.slow
def test_hover_and_focus_preview_each_reference_type_with_typeset_maths(tab, site):
    preview = open_page(tab, site, "11-best-ratio")
    for part in REFERENCES:
        link = tab.locator(f"article a.internal[href*='{part}']:visible").first
        page, _, anchor = link.get_attribute("href").partition("#")
        target = parse_html(site / "chapters" / (page or "11-best-ratio.html")).find(id=anchor)
        expected_text = max(target.find_all(string=PLAIN_TEXT), key=len)
        link.hover()
        expect(preview).to_contain_text(expected_text.strip())
        expect(preview.locator(".math:not(:has(mjx-container))")).to_have_count(0)
        expect(preview).to_be_in_viewport(ratio=1)
        tab.mouse.move(0, 0)
        expect(preview).to_be_hidden()

        tab.keyboard.press("Shift")  # from now on, focus comes from the keyboard
        link.focus()
        expect(link).to_have_attribute("aria-describedby", "preview")
        tab.keyboard.press("Escape")
        expect(preview).to_be_hidden()


@pytest.mark.slow
def test_first_tap_shows_preview_and_second_tap_follows_link(browser, site):
    with browser.new_context(viewport=PHONE_VIEWPORT, has_touch=True) as phone:
        tab = phone.new_page()
        tab.set_default_timeout(TIMEOUT_MS)
        preview = open_page(tab, site, "paper-map")  # a page with next to no mathematics
        link = tab.locator("article a[href$='#def-hst']").first
        link.tap()
        expect(preview.locator("mjx-container").first).to_be_visible()
        expect(preview).to_be_in_viewport(ratio=1)
        assert tab.url.endswith("paper-map.html")
        link.tap()
        tab.wait_for_url("**/03-trees.html#def-hst")


def test_figure_preview_shows_image_and_caption(tab, site):
    preview = open_page(tab, site, "04-base-algorithm")
    figures = tab.locator("article figure:has(> img, > a > img)")
    link = tab.locator(
        ", ".join(f"p > a.internal[href='#{f.get_attribute('id')}']:visible" for f in figures.all())
    ).first
    figure = tab.locator(link.get_attribute("href"))
    link.hover()
    expect(preview.locator("img")).to_have_attribute(
        "src", figure.locator("img").get_attribute("src")
    )
    expect(preview.locator("img")).to_be_in_viewport(ratio=1)
    expect(preview).to_contain_text(figure.locator(".caption-number").inner_text().strip())


def test_link_into_dropdown_expands_it(tab, site):
    open_page(tab, site, "01-facility-location")
    paragraph = tab.locator(".solution > p:not(.admonition-title)").first
    paragraph.evaluate("p => p.id = 'inside'")
    expect(paragraph).to_be_hidden()
    tab.evaluate("location.hash = 'inside'")
    expect(paragraph).to_be_in_viewport()


@pytest.mark.slow
@pytest.mark.parametrize("target", ["figure:has(.lab)", "figure:has(.explorer)", "div.exercise"])
def test_labs_explorers_and_exercises_have_previews(tab, site, target):
    links = []
    for path in site.glob("chapters/0*.html"):
        page = parse_html(path)
        anchors = [block["id"] for block in page.select(target)]
        links += [(path.stem, a) for a in anchors if page.select(f"section > p > [href='#{a}']")]
    page_name, anchor = min(links)
    preview = open_page(tab, site, page_name)
    tab.locator(f"section > p > a[href='#{anchor}']").first.hover()
    expect(preview).to_contain_text(tab.locator(f"#{anchor} .caption-number").inner_text().strip())
    if target.startswith("figure"):
        assert preview.locator("img").evaluate("i => i.decode().then(() => i.naturalWidth)") > 300
