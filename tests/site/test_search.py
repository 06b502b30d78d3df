"""Search, in a site opened from disk."""

from urllib.parse import quote_plus

import pytest
from playwright.sync_api import expect

from tests.site.helpers import parse_html

# A term of the field, and the chapter that teaches it.
CHAPTER_BY_TERM = {
    "approximation ratio": "01",
    "dual feasible": "01",
    "integrality gap": "01",
    "sensitivity": "02",
    "post-processing": "02",
    "Laplace mechanism": "02",
    "utility": "02",
    "FRT embedding": "03",
    "posterior mean": "08",
}


def run_search(tab, site, query):
    """The URL of each result, best first."""
    tab.goto(f"{(site / 'search.html').as_uri()}?q={quote_plus(query)}")
    expect(tab.locator("#search-results")).to_contain_text("Search finished", timeout=30_000)
    return tab.locator("#search-results li > a").evaluate_all(
        "links => links.map(link => link.getAttribute('href').replace('chapters/', ''))"
    )


@pytest.mark.slow
def test_term_ranks_its_chapter_first_without_duplicate_pages(tab, site):
    first_chapters = {}
    for term in CHAPTER_BY_TERM:
        urls = run_search(tab, site, term)
        pages = [url.partition("#")[0] for url in urls]
        assert len(set(pages)) == len(pages) and "notation.html" in pages, term
        for page, _, anchor in (url.partition("#") for url in urls):
            assert f'id="{anchor}"' in (site / "chapters" / page).read_text("utf-8")
        first_chapters[term] = next(page[:2] for page in pages if page[0].isdigit())
    assert first_chapters == CHAPTER_BY_TERM


@pytest.mark.parametrize(
    "book_spelling, other_spelling", [("super-set", "superset"), ("neighbours", "neighboring")]
)
def test_spelling_variants_give_same_results(tab, site, book_spelling, other_spelling):
    def search_without_api(query):  # the API reference has names that are spelt in only one way
        return [url for url in run_search(tab, site, query) if not url.startswith("api.html")]

    assert search_without_api(other_spelling) == search_without_api(book_spelling) != []


def test_search_finishes_when_mathjax_fails_to_load(tab, site):
    tab.route("**/tex-chtml.js", lambda route: route.abort())
    assert run_search(tab, site, "threshold") != []
    assert not tab.locator("mjx-container").count()


def test_function_name_ranks_api_entry_first(tab, site):
    assert run_search(tab, site, "tree_optimum")[0] == "api.html#dpfl.tree_optimum"


@pytest.mark.parametrize("query", ["xylophone noise", "the", "<img src=x onerror=throw(1)>"])
def test_unmatched_query_returns_no_results(tab, site, query):
    assert run_search(tab, site, query) == []


def test_results_have_excerpts_with_typeset_maths(tab, site):
    tab.set_viewport_size({"width": 375, "height": 800})
    urls = run_search(tab, site, "threshold")
    results = tab.locator("#search-results")
    assert results.locator("li:has(p b)").count() >= len(urls) - 1 > 2  # one is a glossary entry
    assert results.locator("mjx-container").count() > 0
    assert "\\" not in results.inner_text() and not results.locator("mjx-merror").count()
    assert tab.evaluate("document.documentElement.scrollWidth") <= 375
    assert_icon_does_not_overlap_query(tab.locator(".bd-search-container form"))


def assert_icon_does_not_overlap_query(form):
    icon = form.locator(".fa-magnifying-glass").bounding_box()
    get_text_start = (
        "i => i.getBoundingClientRect().x + parseFloat(getComputedStyle(i).paddingLeft)"
    )
    assert form.locator("input").evaluate(get_text_start) >= icon["x"] + icon["width"]


@pytest.mark.parametrize(
    ("spelling", "letter"), [("epsilon", "ε"), ("lambda", "λ"), ("delta", "Δ")]
)
def test_greek_letter_and_its_name_rank_notation_first(tab, site, spelling, letter):
    results = run_search(tab, site, spelling)
    assert results[0].startswith("notation.html") and len(results) > 1
    assert run_search(tab, site, letter)[:3] == results[:3]


@pytest.mark.slow
def test_statement_number_ranks_statement_first(tab, site):
    expected = {
        block.select_one(".caption-number").text.strip(): f"{path.name}#{block['id']}"
        for path in site.glob("chapters/[0-9]*.html")
        for block in parse_html(path).select("div.proof[id]:has(.caption-number)")
    }
    run_search(tab, site, "xylophone")
    first_hits = tab.evaluate(
        """(numbers) => numbers.map((number) => {
          Search.output.replaceChildren();
          Search.query(number);
          return Search.output.querySelector("a").getAttribute("href").replace("chapters/", "");
        })""",
        list(expected),
    )
    assert len(expected) > 30 and dict(zip(expected, first_hits, strict=True)) == expected


def test_table_excerpt_is_one_row(tab, site):
    row = parse_html(site / "chapters/api.html").select("tbody tr")[0]
    cells = [" ".join(cell.text.split()) for cell in row.select("td")]
    run_search(tab, site, cells[0])
    expect(tab.locator("#search-results li:has(a[href*='api.html']) p")).to_have_text(
        " – ".join(cells)
    )


def test_search_dialog_icon_does_not_overlap_query(tab, site):
    tab.goto((site / "chapters/bibliography.html").as_uri())
    tab.locator(".search-button-field:visible").click()
    assert_icon_does_not_overlap_query(tab.locator("#pst-search-dialog form"))
