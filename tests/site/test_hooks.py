"""A one-page book, built with the real configuration and a repository URL."""

import shutil

import nbformat
import pytest
import yaml

from scripts.preview import run_jupyter_book
from tests.site.helpers import parse_html

pytestmark = pytest.mark.slow

PAGE = """---
file_format: mystnb
kernelspec: {name: python3, display_name: Python 3}
---
(top)=
# One page

```{code-cell} ipython3
%s
```

The answer is {eval}`f"{answer:.1f}"`, as at {ref}`the top <top>`.
"""


def build_book(root, book_directory, code, base_url=""):
    for directory in ["chapters/_ext", "chapters/_static", "dpfl"]:
        shutil.copytree(root / directory, book_directory / directory)
    for file in [
        "pyproject.toml",
        "README.md",
        "LICENSE",
        ".python-version",
        "chapters/references.bib",
    ]:
        shutil.copy(root / file, book_directory / file)
    config = yaml.safe_load((root / "_config.yml").read_text("utf-8"))
    config["repository"]["url"] = "https://github.com/OWNER/NAME"
    config["html"]["baseurl"] = base_url
    (book_directory / "_config.yml").write_text(yaml.safe_dump(config))
    (book_directory / "_toc.yml").write_text("format: jb-book\nroot: chapters/index\n")
    (book_directory / "chapters/index.md").write_text(PAGE % code)
    return run_jupyter_book(book_directory, "-W", "-n", "--keep-going")


def test_repository_url_adds_launch_buttons_for_notebooks(root, tmp_path):
    result = build_book(root, tmp_path, "answer = 6 * 7", "https://x.example/book")
    assert result.returncode == 0, result.stderr
    site = tmp_path / "_build/html"
    page = parse_html(site / "chapters/index.html")
    assert [link["href"] for link in page.select(".dropdown-launch-buttons a")] == [
        "https://mybinder.org/v2/gh/OWNER/NAME/gh-pages?urlpath=lab/tree/notebooks/index.ipynb",
        "https://colab.research.google.com/github/OWNER/NAME/blob/gh-pages/notebooks/index.ipynb",
    ]
    assert (wheel := site / (site / "binder/requirements.txt").read_text().strip()).is_file()
    assert (site / "binder/runtime.txt").read_text() == "python-3.14\n"
    cells = nbformat.read(site / "notebooks/index.ipynb", 4).cells
    assert cells[1].source.endswith(f'OWNER/NAME/gh-pages/notebooks/{wheel.name}")')
    link = "https://x.example/book/chapters/index.html#top"  # Colab would not follow "#top"
    assert cells[-1].source == f"The answer is 42.0, as at [the top]({link})."
    assert page.select("#top")


def test_cell_error_fails_build(root, tmp_path):
    result = build_book(root, tmp_path, "answer = 42; 1 / 0")
    assert result.returncode != 0 and "ZeroDivisionError" in result.stderr


def test_warning_fails_build_and_links_stay_local_without_base_url(root, tmp_path):
    result = build_book(root, tmp_path, "answer = 42; import warnings; warnings.warn('stale')")
    assert result.returncode != 0 and "stderr" in result.stderr
    (wheel,) = tmp_path.glob("_build/html/notebooks/*.whl")
    cells = nbformat.read(wheel.with_name("index.ipynb"), 4).cells
    assert cells[1].source.endswith(f'{wheel.name}")')
    assert cells[-1].source == "The answer is 42.0, as at [the top](#top)."
