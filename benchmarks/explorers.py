"""Measure how long each explorer in the book takes to redraw under a kernel.

Each control is moved in turn to values between those that the site offers, so that nothing can
come from a cache. A redraw computes, draws and encodes the picture, and is timed in CPU time.
"""

import argparse
import contextlib
import io
import itertools
import statistics
import time
import warnings
from collections.abc import Iterator
from numbers import Integral
from pathlib import Path
from typing import Any
from unittest import mock

import matplotlib.pyplot as plt
from _tables import print_header, print_row
from myst_nb.core.read import read_myst_markdown_notebook

from dpfl import explore

CHAPTER_DIRECTORY = Path(__file__).resolve().parents[1] / "chapters"


def load_explorers(chapter: Path) -> Iterator[explore.Explorer]:
    """Run the chapter up to its last explorer, and yield each as soon as it is defined."""
    notebook = read_myst_markdown_notebook(chapter.read_text("utf-8"))
    cells = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    while cells and "explorer(" not in cells[-1]:
        cells.pop()
    namespace: dict[str, Any] = {"display": print}
    create_explorer = explore.explorer
    with mock.patch.object(explore, "explorer", wraps=create_explorer) as spy:
        for cell in cells:
            with contextlib.redirect_stdout(io.StringIO()):
                exec(cell, namespace)
            plt.close("all")
            for call in spy.call_args_list:
                yield create_explorer(*call.args, **call.kwargs)
            spy.reset_mock()


def get_midpoints(values: list[Any]) -> list[Any]:
    if isinstance(values[0], str):
        return values
    if all(isinstance(value, Integral) for value in values):
        return [(low + high + 1) // 2 for low, high in itertools.pairwise(values)]
    return [(low + high) / 2 for low, high in itertools.pairwise(values)]


def measure_redraws(explorer: explore.Explorer) -> Iterator[float]:
    explorer.picture()
    for name, control in explorer.controls.items():
        for value in get_midpoints(control.values):
            start = time.process_time()
            explorer.picture(**{name: value})
            yield 1000 * (time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "chapters", nargs="*", type=Path, default=sorted(CHAPTER_DIRECTORY.glob("[0-9]*.md"))
    )
    plt.switch_backend("agg")
    warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
    print_header("Chapter", "Controls", "Median (ms)", "Slowest (ms)")
    for chapter in parser.parse_args().chapters:
        for explorer in load_explorers(chapter):
            times, controls = list(measure_redraws(explorer)), ", ".join(explorer.controls)
            print_row(chapter.stem, controls, round(statistics.median(times)), round(max(times)))


if __name__ == "__main__":
    main()
