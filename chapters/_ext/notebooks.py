"""Save every page as a notebook that runs alone, and says what to install."""

import json
from pathlib import Path

import nbformat
from docutils import nodes
from nbformat import v4
from sphinx.application import Sphinx

from dpfl import __version__

from .buttons import BRANCH, get_repository
from .exercises import get_notebook_sources
from .markdown import CELL_PLACEHOLDER, Markdown
from .wheel import PROJECT, PYTHON_VERSION, WHEEL

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
# The assignments' set-up cell has the same installer.
SETUP_CELL = """\
# Set-up: install dpfl and its libraries, unless they are there in the right versions.
{installer}

_install_requirements({requirements}, "{wheel}")"""


def _make_setup_cells(app: Sphinx, has_code: bool) -> list[nbformat.NotebookNode]:
    """The credit and, if the notebook has code, what it needs and a cell that installs that."""
    credit = f"*{app.config.html_title}* (text CC BY 4.0, code MIT)."
    if not has_code:
        return [v4.new_markdown_cell(credit)]
    if repo := get_repository(app):
        wheel = f"https://raw.githubusercontent.com/{repo}/{BRANCH}/notebooks/{WHEEL}"
        source = f"from [the book's wheel]({wheel})."
    else:
        wheel = f"./{WHEEL}"
        source = f"from `{WHEEL}`: get that from the download menu of any page of the book's site, "
        source += "and put it beside this file."
    text = (
        f"{credit} This notebook needs Python {PROJECT['requires-python'].lstrip('>=')} or "
        f"{PYTHON_VERSION}. If need be, the next cell installs `dpfl` {source} "
        "After an installation, restart the kernel, and in JupyterLab reload the page. "
        "Do not install `dpfl` by name from an index: that would not be this package."
    )
    requirements = [f"dpfl=={__version__}", *PROJECT["dependencies"]]
    installer = Path(__file__).with_name("install.py").read_text("utf-8")
    code = v4.new_code_cell(
        SETUP_CELL.format(installer=installer, requirements=requirements, wheel=wheel)
    )
    code.metadata["jupyter"] = {"source_hidden": True}
    return [v4.new_markdown_cell(text), code]


def _make_code_cell(
    executed_cell: nbformat.NotebookNode, is_collapsed: bool
) -> nbformat.NotebookNode:
    cell = v4.new_code_cell(
        executed_cell.source,
        outputs=executed_cell.outputs,
        execution_count=executed_cell.execution_count,
    )
    if is_collapsed or "hide-input" in executed_cell.metadata.get("tags", []):
        cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": is_collapsed}
    alt = executed_cell.metadata.get("mystnb", {}).get("image", {}).get("alt")
    for output in cell.outputs:
        if "image/png" in output.get("data", {}):
            output.data.pop("text/html", None)  # an explorer's frames need the site's script
            output.data["text/plain"] = alt or output.data["text/plain"]
    return cell


def write_notebook(app: Sphinx, doctree: nodes.document, page: str) -> None:
    if app.builder.format != "html":
        return
    executed_path = Path(app.outdir).parent / f"jupyter_execute/{page}.ipynb"
    executed_cells = (
        nbformat.read(executed_path, 4).cells if "kernelspec" in app.env.metadata[page] else []
    )
    has_code = any(cell.cell_type == "code" for cell in executed_cells)
    cells = _make_setup_cells(app, has_code)
    parts = CELL_PLACEHOLDER.split(Markdown(app, page)(doctree))
    for start in range(0, len(parts), 3):
        text, *code = parts[start : start + 3]
        if text.strip("> \n"):
            cells.append(v4.new_markdown_cell(text.strip()))
        if code and code[0].isdigit():
            cells.append(_make_code_cell(executed_cells[int(code[0])], is_collapsed=bool(code[1])))
        elif code:
            checks, starter = map(v4.new_code_cell, get_notebook_sources(code[0]))
            checks.metadata["jupyter"] = {"source_hidden": True}
            cells += [checks, starter]
    for index, cell in enumerate(cells):
        cell.id = f"cell-{index}"
    path = Path(app.outdir, "notebooks", f"{Path(page).name}.ipynb")
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL}), path)
    # For download.js: a page opened from disk can load a script, and cannot read any other file.
    path.with_suffix(".js").write_text(f"saveNotebook({json.dumps(path.read_text('utf-8'))});\n")


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", write_notebook)
