"""The ``build`` command: write what students get and what the instructor keeps."""

import shutil
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
from nbformat.v4 import new_output

from chapters._ext.wheel import build_wheel

from ..checking.runner import Job, run_job
from ..checking.sandbox import Confinement, Limits, RunAborted
from ..checking.scheme import make_scheme
from ..source import DEFAULT_SEED, Assignment, get_code_sources, load_assignment
from .archive import write_archive
from .handout import make_standalone_notebook, write_handout


def read_last_seed(name: str, root: Path) -> str:
    """Return the seed with which ``name`` was last built under ``root``, or else the default."""
    seed_path = root / name / "autograder" / "seed.txt"
    return seed_path.read_text().strip() if seed_path.is_file() else DEFAULT_SEED


def build_assignments(
    names: list[str], seed: str, root: Path, limits: Limits, job_count: int
) -> None:
    """Write ``root/NAME/student`` and ``root/NAME/autograder`` for each name.

    Unless every model solution earns full marks, nothing under ``root`` changes. An empty ``seed``
    means the one last used. ``limits`` go into the Gradescope archive.
    """
    assignments = [
        load_assignment(name, seed or read_last_seed(name, root)) for name in dict.fromkeys(names)
    ]
    with tempfile.TemporaryDirectory() as temporary_directory:
        staging_directory = Path(temporary_directory)
        wheel = build_wheel(staging_directory)

        def build_assignment(assignment: Assignment) -> str:
            write_handout(assignment, staging_directory / assignment.name / "student", wheel)
            (directory := staging_directory / assignment.name / "autograder").mkdir()
            (directory / "seed.txt").write_text(assignment.seed + "\n")
            archive_path = directory / f"{assignment.name}-autograder.zip"
            write_archive(assignment, archive_path, wheel, limits)
            _write_solution(assignment, directory / f"{assignment.name}.ipynb", wheel)
            automatic_total = assignment.automatic_total
            written_total = assignment.total_marks - automatic_total
            return (
                f"{assignment.label}: {automatic_total} automatic marks and {written_total} written"
            )

        with warnings.catch_warnings(action="ignore"), ThreadPoolExecutor(job_count) as pool:
            for line in pool.map(build_assignment, assignments):
                print(line, flush=True)
        for directory in sorted(staging_directory.glob("*/*/")):
            target = root / directory.relative_to(staging_directory)
            shutil.rmtree(target, ignore_errors=True)
            shutil.copytree(directory, target)
    print(f"Written to {root}. Hand out NAME/student, and keep NAME/autograder to yourself.")


def _write_solution(assignment: Assignment, path: Path, wheel: Path) -> None:
    """Check the model solution, and save it with its outputs for the markers."""
    code = get_code_sources(assignment.solution_cells)
    try:  # this code is the instructor's own, so it needs no sandbox
        report = run_job(Job(make_scheme(assignment), code, [], Limits(), Confinement.NONE))
    except RunAborted as reason:
        raise ValueError(f"{assignment.label}: the model solution {reason}") from None
    if problems := [result.message for result in report.results if result.message] + report.notes:
        raise ValueError("\n".join([f"{assignment.label}: the model solution fails", *problems]))
    notebook = make_standalone_notebook(assignment, assignment.solution_cells, wheel)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for number, (cell, text) in enumerate(zip(cells, report.outputs, strict=True), 1):
        plots = [{"image/png": png} for n, png in report.plots if n == number]
        cell.outputs = [new_output("stream", text=text)] if text else []
        cell.outputs += [new_output("display_data", data=plot) for plot in plots]
        cell.execution_count = number
    nbformat.write(notebook, path)
