import re
import zipfile
from functools import cache
from urllib.parse import unquote, urlsplit

import dpfl
from tests.site import helpers

parse_html = cache(helpers.parse_html)  # these tests do not modify the documents


@cache
def get_anchors(path):
    return {element["id"] for element in parse_html(path).select("[id]")} | {""}


def test_internal_links_resolve(site, page_name):
    page = site / f"chapters/{page_name}.html"
    broken_links = []
    for link in parse_html(page).select("a[href]"):
        url = urlsplit(link["href"])
        if url.scheme not in ("http", "https", "mailto"):
            target = (page.parent / unquote(url.path)).resolve() if url.path else page
            if not target.is_file() or (url.fragment and url.fragment not in get_anchors(target)):
                broken_links.append(link["href"])
    assert broken_links == []


def test_every_image_has_unique_alt_text(site, page_name):
    texts = [
        i.get("alt", "")
        for i in parse_html(site / f"chapters/{page_name}.html").select("article img")
    ]
    assert [text for text in texts if len(text.split()) < 6] == []
    assert len(set(texts)) == len(texts)


def test_prose_has_no_markup_or_python_repr(site, page_name):
    article = parse_html(site / f"chapters/{page_name}.html").article
    prose = " ".join(s for s in article.strings if not s.find_parent(["pre", "code"]))
    assert re.findall(r"\{(?:eval|ref|numref|eq|term|prf:\w+|cite:\w)\}|```|np\.\w+64", prose) == []


def test_page_links_to_notebook_and_wheel(site, page_name):
    links = parse_html(site / f"chapters/{page_name}.html").select(".dropdown-download-buttons a")
    assert links[0]["href"] == f"../notebooks/{page_name}.ipynb"
    assert links[1]["href"].endswith(".whl")


def test_api_reference_covers_all_exports(site):
    assert {f"dpfl.{export}" for export in dpfl.__all__} <= get_anchors(site / "chapters/api.html")


def test_site_and_wheel_exclude_coursework(root, site):
    def read_lines(paths):
        texts = (path.read_text("utf-8") for path in paths if path.suffix in (".md", ".py"))
        return {line.strip() for text in texts for line in text.splitlines()}

    public_text = "\n".join(read_lines([*root.glob("chapters/*"), *root.glob("dpfl/**/*")]))
    private_lines = read_lines(root.glob("coursework/assignments/**/*"))
    private_lines = {line for line in private_lines if len(line) > 60 and line not in public_text}
    assert len(private_lines) > 100

    files = [p for p in site.rglob("*") if p.is_file() and "mathjax" not in p.parts]
    (wheel,) = site.glob("notebooks/*.whl")
    names = [str(file.relative_to(site)) for file in files] + zipfile.ZipFile(wheel).namelist()
    assert [name for name in names if "coursework" in name or "assignments" in name] == []
    texts = [f.read_text("utf-8") for f in files if f.suffix in (".html", ".md", ".ipynb", ".py")]
    published = re.sub(r"[\w+/]{200,}", "", "\n".join(texts))  # without base64 images
    assert [line for line in private_lines if line in published] == []


def test_every_citation_has_a_link(site):
    sources = parse_html(site / "chapters/bibliography.html").select("div.citation")
    assert sources and [s.text for s in sources if not s.select("a[href^='http']")] == []
