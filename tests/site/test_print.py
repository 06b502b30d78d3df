"""The LaTeX source of a small book with the real configuration. TeX itself is not needed."""

import re

import pytest
from PIL import Image

from scripts.preview import run_jupyter_book, stage_book

pytestmark = pytest.mark.slow

PAGE = """# A chapter

```{prf:proof}
:class: dropdown
A folded argument.
```

```{exercise} First
:label: one
The question.
```

```{solution} one
:class: dropdown
The worked answer.
```

![A figure](figure.png)

![An explorer's still](still.png)

$$
x = 1
$$ (eq-one)

| Symbol | Meaning |
| --- | --- |
| y | {eq}`eq-one` |
"""
PAGE += "| x | a meaning that takes a good many more letters than its symbol does |\n" * 20


@pytest.fixture(scope="module")
def tex(tmp_path_factory):
    tmp_path = tmp_path_factory.mktemp("print")
    page = tmp_path / "01-facility-location.md"
    page.write_text(PAGE)
    stage_book(page, tmp_path / "book")
    Image.new("RGB", (1200, 800)).save(tmp_path / "book/chapters/figure.png", dpi=(240, 240))
    Image.new("RGB", (1100, 800)).save(tmp_path / "book/chapters/still.png")
    with open(tmp_path / "book/chapters/02-privacy.md", "a") as other:
        other.write("\nSee {numref}`one`.\n")
    result = run_jupyter_book(tmp_path / "book", "--builder", "latex", "-q")
    assert result.returncode == 0, result.stderr
    return (tmp_path / "book/_build/latex/book.tex").read_text("utf-8")


def test_latex_includes_collapsed_proofs_and_moves_solutions_to_end(tex):
    parts = [
        "A folded argument",
        "The question",
        r"\pageref{sol:one}",
        r"\chapter{The best possible ratio}",
    ]
    parts += [r"\chapter{Solutions}", r"Exercise 1.1}", r"\label{sol:one}", "The worked answer"]
    assert r"See \hyperref[exercise:one]{Exercise 1.1}" in tex
    offsets = [tex.rindex(part) for part in parts]
    assert offsets == sorted(offsets)


def test_long_table_has_proportional_columns_and_keeps_references(tex):
    table = tex[tex.index(r"\begin{longtable}") : tex.index(r"\end{longtable}")]
    (symbol_width, total_width), (meaning_width, _) = re.findall(r"\\X\{(\d+)\}\{(\d+)\}", table)
    assert int(symbol_width) + int(meaning_width) == int(total_width)
    assert int(meaning_width) > 3 * int(symbol_width)
    assert "eq-one" in table


def test_image_without_dpi_gets_explicit_width(tex):
    assert "[scale=0.82]{{figure}.png}" in tex
    assert r"[width=0.640\linewidth]{{still}.png}" in tex


def test_short_box_reserves_vertical_space(tex):
    before = tex[tex.index("A folded argument") : tex.index("The question")]
    assert re.search(r"\\Needspace\*\{\d+\\baselineskip\}", before)
