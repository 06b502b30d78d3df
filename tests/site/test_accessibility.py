"""axe-core's rules for WCAG 2.2 at levels A and AA, and what must fit a laptop's window."""

import pytest

from tests.site.helpers import PHONE_VIEWPORT, disable_mathjax, wait_for_mathjax

LAPTOP_VIEWPORT = {"width": 1366, "height": 768}
MAX_LAB_HEIGHT = 620  # what the browser's bars and the site's header leave of the laptop's screen
RUN_AUDIT = """axe.run(document, {
  runOnly: ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"],
  rules: {"label-content-name-mismatch": {enabled: true}},  // which axe leaves off by default
  resultTypes: ["violations"],
}).then(({violations}) => violations.flatMap((rule) =>
  rule.nodes.slice(0, 3).map((node) => `${rule.id}: ${node.html} ${node.failureSummary}`)))"""
# A dropdown fades in as it opens, and axe would measure the colours halfway.
NO_ANIMATION_CSS = (
    "*, ::before, ::after { transition: none !important; animation: none !important }"
)
EXPAND_DROPDOWNS = (
    'document.querySelectorAll(".toggle-button, article summary").forEach((b) => b.click())'
)
GET_OVERFLOWING_CODE = """[...document.querySelectorAll("article pre")]
  .filter((code) => code.scrollWidth > code.clientWidth).map((code) => code.textContent)"""
# Code has thousands of tokens, which would double the time. Those of one kind in one kind of box
# look alike, so only the first keeps its element, and the rest become plain text.
DEDUPLICATE_TOKENS = """const seen = new Set();
for (const token of document.querySelectorAll("pre > span")) {
  const kind = `${token.className} in ${token.closest(".admonition, article").className}`;
  if (seen.has(kind)) token.replaceWith(token.textContent);
  seen.add(kind);
}
document.body.normalize()"""
LAY_OUT_SLIDES = """document.querySelectorAll(".slides > section").forEach((slide, i) => {
  for (const name of ["hidden", "aria-hidden", "inert"]) slide.removeAttribute(name);
  slide.className = "present";
  slide.style.top = `${720 * i}px`;
})"""


def load_page(tab, axe_path, url):
    tab.set_viewport_size(LAPTOP_VIEWPORT)
    tab.goto(url)
    wait_for_mathjax(tab)
    tab.add_style_tag(content=NO_ANIMATION_CSS)
    tab.add_script_tag(path=axe_path)


def get_violations(tab, theme, viewport):
    tab.set_viewport_size(viewport)
    tab.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
    tab.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return tab.evaluate(RUN_AUDIT)


@pytest.mark.slow
def test_page_passes_audit_in_light_laptop_and_dark_phone_modes(tab, axe_path, site, page_name):
    disable_mathjax(tab)  # typeset in search and decks
    load_page(tab, axe_path, (site / f"chapters/{page_name}.html").as_uri())
    heights = tab.locator(".lab, .explorer").evaluate_all("all => all.map(e => e.offsetHeight)")
    assert max(heights, default=0) <= MAX_LAB_HEIGHT
    tab.evaluate(EXPAND_DROPDOWNS)
    assert tab.evaluate(GET_OVERFLOWING_CODE) == []
    tab.evaluate(DEDUPLICATE_TOKENS)
    assert (
        get_violations(tab, "light", LAPTOP_VIEWPORT) + get_violations(tab, "dark", PHONE_VIEWPORT)
        == []
    )


@pytest.mark.slow
@pytest.mark.parametrize("page", ["chapters/index.html", "search.html?q=noise", "genindex.html"])
def test_site_layout_passes_audit_in_both_themes_and_viewports(tab, axe_path, site, page):
    load_page(tab, axe_path, f"{site.as_uri()}/{page}")
    if page.startswith("search"):
        tab.get_by_text("Search finished").wait_for()
    for theme in "light", "dark":
        assert (
            get_violations(tab, theme, LAPTOP_VIEWPORT) + get_violations(tab, theme, PHONE_VIEWPORT)
            == []
        )


@pytest.mark.slow
def test_deck_passes_audit(tab, axe_path, site, chapter):
    load_page(tab, axe_path, (site / f"slides/{chapter}.html").as_uri())
    tab.wait_for_selector("body[data-ready]", state="attached")
    tab.evaluate(LAY_OUT_SLIDES)  # one under another, since axe skips what is hidden
    tab.add_style_tag(content=".fragment { opacity: 1 !important; visibility: visible !important }")
    tab.add_style_tag(content="html, body, .reveal { overflow: visible !important }")
    tab.evaluate("document.querySelectorAll('mjx-math, math').forEach((m) => m.replaceChildren())")
    # A low-contrast title on the last slide proves that the audit got that far.
    tab.locator(".slide h2").last.evaluate("title => title.style.color = '#eee'")
    violations = get_violations(tab, "light", LAPTOP_VIEWPORT)
    assert len(violations) == 1 and violations[0].startswith("color-contrast: <h2"), violations


@pytest.mark.slow
def test_audit_detects_injected_violation_in_dark_mode(tab, axe_path, site):
    load_page(tab, axe_path, (site / "chapters/bibliography.html").as_uri())
    tab.locator("h1").last.evaluate("heading => heading.style.color = '#333'")
    assert [
        violation.partition(":")[0] for violation in get_violations(tab, "dark", LAPTOP_VIEWPORT)
    ] == ["color-contrast"]
