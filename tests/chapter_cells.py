"""Read the code cells of the book's pages, for the tests that analyse them."""

from functools import cache
from pathlib import Path

from myst_nb.core.read import read_myst_markdown_notebook

CHAPTER_DIRECTORY = Path(__file__).parents[1] / "chapters"


@cache
def parse_code_cells(page_text):
    cells = read_myst_markdown_notebook(page_text).cells
    return [cell for cell in cells if cell.cell_type == "code"]


def join_code_cells(page_text):
    return "\n".join(cell.source for cell in parse_code_cells(page_text))


def format_cell(code, is_hidden=False):
    """Return the MyST source of a code cell."""
    tags = ":tags: [hide-input]\n" if is_hidden else ""
    return f"```{{code-cell}} ipython3\n{tags}{code}\n```\n"


def get_global_reads(scope):
    """Return the global names that a symbol table or any table nested in it reads."""
    names = {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
    return names.union(*map(get_global_reads, scope.get_children()))
