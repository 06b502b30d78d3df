"""Write the students' notebook, which is self-contained, and the files for a local install."""

import base64
import io
import json
import re
import shutil
import zipfile
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from chapters._ext.wheel import PROJECT

from ..source import PACKAGE_DIRECTORY, PREAMBLE, SETUP_CELL, Assignment
from .archive import pin_versions


def write_handout(assignment: Assignment, directory: Path, wheel: Path) -> None:
    """Write the directory that an instructor posts."""
    directory.mkdir(parents=True)
    notebook = make_standalone_notebook(assignment, assignment.student_cells, wheel)
    nbformat.write(notebook, directory / f"{assignment.name}.ipynb")
    shutil.copy(wheel, directory)
    requirements = [f"./{wheel.name}", *pin_versions("numpy"), "jupyterlab"]
    (directory / "requirements.txt").write_text("\n".join(requirements) + "\n")
    # The notebook has the same text, but cannot be opened until Jupyter is installed.
    instructions = PREAMBLE.partition("```")[0].rstrip()
    (directory / "README.txt").write_text(instructions + "\n", encoding="utf-8")


def make_standalone_notebook(
    assignment: Assignment, cells: list[NotebookNode], wheel: Path
) -> NotebookNode:
    """Return a notebook of ``cells`` whose set-up cell embeds ``wheel`` and the public checks."""
    buffer = io.BytesIO(wheel.read_bytes())
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as bundle:
        bundle.writestr("dpfl_checks/__init__.py", "")
        for name in "checks.py", "hints.py":
            bundle.write(PACKAGE_DIRECTORY / "checking" / name, f"dpfl_checks/{name}")
        public_checks = [assignment.public_checks, assignment.functions]
        bundle.writestr("dpfl_checks/public.json", json.dumps(public_checks))
    encoded = base64.b64encode(buffer.getvalue()).decode()
    notebook = assignment.make_notebook(cells)
    (cell,) = [cell for cell in notebook.cells if cell.source == SETUP_CELL]
    cell.source = SETUP_CELL.replace('([], "")', f'({get_requirements(assignment)}, "{encoded}")')
    cell.metadata = {"jupyter": {"source_hidden": True}, "cellView": "form"}  # Jupyter, Colab
    return notebook


def get_requirements(assignment: Assignment) -> list[str]:
    """Return the dependencies in pyproject.toml that the assignment needs."""
    names = ["numpy", "scipy", "matplotlib", "pandas"]
    if any(
        re.search(r"import cvxpy|dpfl\.optimum\(", cell.source) for cell in assignment.student_cells
    ):
        names += ["cvxpy", "highspy", "tqdm"]
    return [line for line in PROJECT["dependencies"] if line.partition(">=")[0] in names]
