"""A reader can copy the code of chapters 8 to 10 without opening a hidden cell."""

import builtins
import symtable

import pytest

from tests.chapter_cells import CHAPTER_DIRECTORY, format_cell, get_global_reads, parse_code_cells


def find_hidden_dependencies(page_text):
    """Return the names that a visible cell reads and a hidden cell was the last to define."""
    visible_names, hidden_dependencies = set(dir(builtins)), set()
    for cell in parse_code_cells(page_text):
        scope = symtable.symtable(cell.source, "cell", "exec")
        defined = {s.get_name() for s in scope.get_symbols() if s.is_assigned() or s.is_imported()}
        if "hide-input" in cell.metadata.get("tags", []):
            visible_names -= defined
        else:
            visible_names |= defined
            hidden_dependencies |= get_global_reads(scope) - visible_names
    return hidden_dependencies


@pytest.mark.parametrize("chapter_number", [8, 9, 10])
def test_visible_cells_do_not_depend_on_hidden_cells(chapter_number):
    [path] = CHAPTER_DIRECTORY.glob(f"{chapter_number:02}-*.md")
    assert find_hidden_dependencies(path.read_text("utf-8")) == set()


def test_hidden_dependency_is_detected():
    page_text = format_cell("scale = 1", is_hidden=True) + format_cell("print(2 * scale)")
    assert find_hidden_dependencies(page_text) == {"scale"}
