import gzip
import io
import json
import re
from urllib.parse import urlsplit

import pytest
from PIL import Image, ImageStat
from playwright.sync_api import expect

from tests.site.helpers import PHONE_VIEWPORT, disable_mathjax, wait_for_mathjax


@pytest.fixture
def open_page(tab, site_url):
    def open_page(page_name, use_mathjax=False):
        if not use_mathjax:
            disable_mathjax(tab)
        tab.goto(f"{site_url}/chapters/{page_name}.html")
        wait_for_mathjax(tab)
        return tab

    return open_page


@pytest.mark.slow
def test_page_loads_without_errors_within_size_limit_and_phone_width(
    tab, open_page, site, page_name
):
    responses = []
    tab.on("response", lambda response: responses.append(response))
    tab.set_viewport_size(PHONE_VIEWPORT)
    open_page(page_name, use_mathjax=True)
    assert [response.url for response in responses if not response.ok] == []

    paths = {urlsplit(response.url).path[1:] for response in responses}
    files = {path: (site / path).read_bytes() for path in paths}
    assert sum(len(data) for path, data in files.items() if not path.startswith("_static")) <= 3e6
    assert sum(len(gzip.compress(data, 6)) for data in files.values()) <= 3e6

    assert tab.locator("mjx-merror, mjx-mtext[style*='red']").all_text_contents() == []
    assert tab.locator("article .math:not(:has(mjx-container))").all_text_contents() == []

    tab.evaluate("document.querySelectorAll('.toggle-button, summary').forEach(e => e.click())")
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE_VIEWPORT["width"]


def test_every_control_changes_its_image_by_keyboard(open_page, chapter):
    page = open_page(chapter)
    assert page.locator(".explorer, .lab").count()
    for explorer in page.locator(".explorer").all():
        image = explorer.locator("img")
        for menu in explorer.locator("select").all():
            before, start = image.get_attribute("src"), menu.input_value()
            menu.press("ArrowDown" if start == "0" else "ArrowUp")
            expect(image).not_to_have_attribute("src", before)
            menu.select_option(start)
        for control in explorer.locator("input, button").all():
            expect(control).to_have_accessible_name(re.compile(r"\w"))
            readout = control.locator("xpath=following-sibling::output")
            before, text = image.get_attribute("src"), readout.text_content()
            if control.get_attribute("type") == "button":
                keys = ["Enter"] * len(json.loads(control.get_attribute("data-values")))
            elif control.input_value() == control.get_attribute("max"):
                keys = ["ArrowLeft", "ArrowRight"]
            else:
                keys = ["ArrowRight", "ArrowLeft"]
            control.press(keys[0])
            assert readout.text_content() != text
            assert image.evaluate("(i, old) => i.decode().then(() => i.src != old)", before), text
            for key in keys[1:]:
                control.press(key)
            assert image.evaluate("(i, old) => i.src == old", before)


def test_site_opens_from_disk_with_maths_and_explorers(tab, site):
    tab.goto((site / "index.html").as_uri())
    tab.wait_for_url("**/chapters/index.html")
    tab.locator(".bd-sidebar-primary a[href*='07-lower-bound']").click()
    expect(tab.locator("article mjx-container").first).to_be_attached()
    expect(tab.locator(".explorer input").first).to_have_attribute(
        "aria-valuetext", re.compile(".")
    )


def test_search_finds_chapter(open_page):
    tab = open_page("index")
    tab.locator(".search-button-field:visible").click()
    tab.keyboard.type("integrality gap\n")
    expect(tab.locator("#search-results a[href*='01-facility']").first).to_be_visible()


def test_phone_menu_navigates_to_chapter(tab, open_page):
    tab.set_viewport_size(PHONE_VIEWPORT)
    link = open_page("index").locator(".bd-sidebar-primary a[href*='02-privacy']")
    expect(link).not_to_be_in_viewport()
    tab.locator(".primary-toggle:visible").click()
    link.click()
    tab.wait_for_url("**/02-privacy.html")


def test_dark_mode_darkens_page_and_figures(open_page):
    def get_brightness(element):
        return ImageStat.Stat(Image.open(io.BytesIO(element.screenshot())).convert("L")).median[0]

    tab = open_page("07-lower-bound")
    text, figure = tab.locator("article p").first, tab.locator("article figure img").first
    assert get_brightness(text) > 200 and get_brightness(figure) > 200
    tab.locator(".theme-switch-button:visible").click()
    assert get_brightness(text) < 60 and get_brightness(figure) < 60
    label = tab.locator(".explorer label span").first
    expect(label).to_have_css("color", text.evaluate("p => getComputedStyle(p).color"))


def test_solution_is_collapsed_until_toggled(open_page):
    solution = open_page("01-facility-location").locator(".solution").first
    expect(solution.locator("> :not(.admonition-title)").first).to_be_hidden()
    solution.locator(".toggle-button").press("Enter")
    expect(solution.locator("> :not(.admonition-title)").first).to_be_visible()


def test_sidebar_button_hides_sidebar_on_laptop(open_page):
    tab = open_page("bibliography")
    tab.locator(".primary-toggle:visible").click()
    expect(tab.locator(".bd-sidebar-primary a[href*='02-privacy']")).not_to_be_in_viewport()


def test_phone_contents_dialog_closes_and_scrolls_to_section(tab, open_page):
    tab.set_viewport_size(PHONE_VIEWPORT)
    open_page("07-lower-bound").locator(".secondary-toggle:visible").click()
    tab.locator("dialog[open] a[href='#exercises']").click()
    expect(tab.locator("dialog[open]")).to_have_count(0)
    tab.wait_for_function("""() => {
      const {top} = document.querySelector("#exercises h2").getBoundingClientRect();
      return top > 0 && top < 200;
    }""")


def test_table_shows_scroll_hint_only_on_overflow(tab, open_page):
    get_hints = """() => [...document.querySelectorAll("article table")].map((table) =>
      getComputedStyle(table, "::before").content.includes("Scroll"))"""
    get_overflows = """() => [...document.querySelectorAll("article table")].map((table) =>
      table.scrollWidth > table.clientWidth + 1)"""
    open_page("paper-map")
    for width, has_overflow in [(375, True), (1600, False)]:
        tab.set_viewport_size({"width": width, "height": 740})
        tab.wait_for_function(f"String(({get_hints})()) == String(({get_overflows})())")
        assert any(tab.evaluate(get_hints)) == has_overflow
