import ast
import re
import sys
from importlib import metadata
from unittest.mock import Mock

import nbformat
import pytest

import dpfl
from tests.site.helpers import disable_mathjax, parse_html

INSTALLED_WITH_WHEEL = {"dpfl", "numpy", "scipy", "networkx", "pandas", "cvxpy", "matplotlib"}
INSTALLED_WITH_WHEEL |= {"ipywidgets", "IPython"}


def read_notebook(site, page_name):
    notebook = nbformat.read(site / f"notebooks/{page_name}.ipynb", 4)
    nbformat.validate(notebook)
    return notebook


def test_notebook_is_plain_markdown_with_all_page_text(site, page_name):
    cells = read_notebook(site, page_name).cells
    if any(cell.cell_type == "code" for cell in cells):
        assert ".whl" in cells[0].source and "Python 3.13 or 3.14" in cells[0].source
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert re.findall(r"\{[a-z:]+\}`|```\{|:::|\x00|^:label:|pip install dpfl\b", text, re.M) == []

    page = parse_html(site / f"chapters/{page_name}.html")
    for number in page.select("article .caption-number"):
        assert f"**{number.text.strip()}" in text
    for number in page.select("article .eqno"):
        assert rf"\tag{{{number.text.strip('()#')}}}" in text
    for output in page.select("article .cell_output"):
        output.replace_with(*output.select("figcaption"))
    words = {w for p in page.select("article p") for s in p.strings for w in s.split()}
    assert {word for word in words if word.isalpha() and word not in text} <= {"Show", "Hide"}


def test_links_between_notebooks_resolve(site, page_name):
    text = "\n".join(
        c.source for c in read_notebook(site, page_name).cells if c.cell_type == "markdown"
    )
    links = set(re.findall(r"\]\(([\w-]+\.ipynb)?#([^)]+)\)", text))
    files = {
        f: (site / "notebooks" / (f or f"{page_name}.ipynb")).read_text("utf-8") for f, _ in links
    }
    assert [(file, id_) for file, id_ in links if f'id=\\"{id_}\\"' not in files[file]] == []


def test_notebook_imports_only_wheel_dependencies(site, page_name):
    notebook = read_notebook(site, page_name)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    imported = set()
    for node in ast.walk(ast.parse("\n".join(cell.source for cell in code[1:]))):  # after set-up
        if isinstance(node, ast.Import):
            imported |= {alias.name.split(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            imported.add(node.module.split(".")[0])
    assert imported <= INSTALLED_WITH_WHEEL | sys.stdlib_module_names


@pytest.mark.parametrize(
    ("versions", "expected_argument"),
    [
        ({}, None),
        ({"cvxpy": "1.6.7"}, "cvxpy>="),
        ({"cvxpy": "1.10.0"}, None),
        ({"anywidget": None}, "anywidget>="),
        ({"dpfl": "0.1.0"}, ".whl"),
        ({"dpfl": "99"}, ".whl"),
    ],
)
def test_setup_cell_installs_only_if_needed(site, monkeypatch, versions, expected_argument):
    def get_version(package):
        if version := ({"dpfl": dpfl.__version__} | versions).get(package, "999"):
            return version
        raise metadata.PackageNotFoundError(package)

    source = read_notebook(site, "03-trees").cells[1].source
    for package in versions:
        monkeypatch.delitem(sys.modules, package, raising=False)
    monkeypatch.setattr(metadata, "version", get_version)
    monkeypatch.setattr(metadata, "packages_distributions", dict)
    monkeypatch.setattr("site.ENABLE_USER_SITE", False)
    monkeypatch.setattr("subprocess.run", run_pip := Mock(return_value=Mock(returncode=0)))
    exec(source, {})
    if expected_argument:
        (argument,) = run_pip.call_args.args[0][6:]
        assert expected_argument in argument
    else:
        run_pip.assert_not_called()


@pytest.mark.parametrize("origin", ["disk", "server"])
def test_download_buttons_save_notebook_and_wheel(tab, site, site_url, origin):
    disable_mathjax(tab)
    if origin == "server":  # with a media type that the browser would display
        notebook = site / "notebooks/07-lower-bound.ipynb"
        tab.route("**/*.ipynb", lambda r: r.fulfill(path=notebook, content_type="application/json"))
    tab.goto(f"{site.as_uri() if origin == 'disk' else site_url}/chapters/07-lower-bound.html")
    for label, pattern in [(".ipynb", "07-*.ipynb"), (".whl", "*.whl")]:
        tab.get_by_role("button", name="Download this page").click()
        with tab.expect_download() as download:
            tab.get_by_role("link", name=label).click()
        (expected,) = site.glob(f"notebooks/{pattern}")
        assert download.value.suggested_filename == expected.name
        assert download.value.path().read_bytes() == expected.read_bytes()
