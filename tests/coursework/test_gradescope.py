"""The archive's autograder, run in a temporary copy of Gradescope's directory layout."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell

from coursework.__main__ import main
from coursework.building.archive import write_archive
from coursework.checking.sandbox import Limits, get_dpfl_directory
from tests.coursework.helpers import ENDLESS_LOOP, load_assignment

NAME = "03-trees"
ASSIGNMENT = load_assignment(NAME, "autumn")


def is_public(path):
    return all(parent.stat().st_mode & 0o001 for parent in Path(path).resolve().parents)


pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        sys.platform != "linux"
        or os.geteuid() != 0
        or not (is_public(sys.executable) and is_public(pytest.__file__)),
        reason="the autograder runs as root on Linux, with a Python that other users can read",
    ),
]


@pytest.fixture
def root(tmp_path):
    """Readable by every user at first, as /autograder is."""
    with tempfile.TemporaryDirectory() as directory:
        (root := Path(directory)).chmod(0o755)
        (wheel := tmp_path / "dpfl.whl").touch()
        write_archive(ASSIGNMENT, tmp_path / "archive.zip", wheel, Limits())
        zipfile.ZipFile(tmp_path / "archive.zip").extractall(root / "source")
        shutil.copytree(get_dpfl_directory(), root / "source" / "dpfl")  # in place of setup.sh
        (root / "submission").mkdir()
        (root / "results").mkdir()
        yield root


def run_autograder(root, last_cell="", assignment=ASSIGNMENT):
    """Submit the model solution with `last_cell`, and return the public and the scored entries."""
    notebook = assignment.make_notebook([*assignment.solution_cells, new_code_cell(last_cell)])
    notebook.metadata.clear()
    nbformat.write(notebook, root / "submission" / "Copy of work.ipynb")
    (root / "submission" / "proof.pdf").write_bytes(b"%PDF")
    command = [sys.executable, "-m", "coursework.gradescope", str(root)]
    subprocess.run(command, cwd=root / "source", env={}, check=True)
    results = json.loads((root / "results" / "results.json").read_bytes())
    public, *scored = results["tests"]
    assert results["stdout_visibility"] == "hidden"
    assert public["visibility"] == "visible" and "score" not in public
    assert [entry["visibility"] for entry in scored] == ["after_published"] * 5
    return public, scored


def edit_solution(old, new):
    assignment = type(ASSIGNMENT)(**vars(ASSIGNMENT))
    assignment.solution_cells = [
        nbformat.from_dict(cell | {"source": cell.source.replace(old, new)})
        for cell in ASSIGNMENT.solution_cells
    ]
    assert assignment.solution_cells != ASSIGNMENT.solution_cells
    return assignment


def test_mistake_costs_marks_once_and_is_explained_after_publication(root):
    public, scored = run_autograder(
        root, assignment=edit_solution("(ball_u | ball_v).sum()", "ball_u.sum()")
    )
    assert public["status"] == "failed" and public["output"].startswith("q3")
    assert [entry["score"] for entry in scored] == [6, 7, 3, 8, 7]
    assert "Either ball may lie inside the other" in scored[2]["output"]
    assert "Checked with the model's separation" in scored[3]["output"]


@pytest.mark.usefixtures("bubblewrap")
def test_endless_loop_gets_the_same_marks_as_local_grading(root, tmp_path):
    assignment = edit_solution("return meeting_level", f"{ENDLESS_LOOP}\n    return meeting_level")
    scores = [entry["score"] for entry in run_autograder(root, assignment=assignment)[1]]
    notebook = root / "submission" / "Copy of work.ipynb"
    main(["grade", NAME, str(notebook), "--seed", "autumn", "--root", str(tmp_path)])
    row = (tmp_path / NAME / "grades.csv").read_text(encoding="utf-8").splitlines()[1]
    assert scores == list(map(int, row.split(",")[4:9])) == [6, 0, 7, 8, 7]


def test_public_output_cannot_quote_the_archive_or_reach_the_network(root):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        path = str(root / "source" / "coursework" / "assignments" / f"{NAME}.md")
        assignment = edit_solution("(ball_u | ball_v).sum()", f"int(open({path!r}).read())")
        connect = f"import socket\n    socket.create_connection({listener.getsockname()})"
        assignment.solution_cells = [
            nbformat.from_dict(c | {"source": c.source.replace("return meeting_level", connect)})
            for c in assignment.solution_cells
        ]
        public, _ = run_autograder(root, assignment=assignment)
    lines = {line[:2]: line for line in public["output"].splitlines()}
    assert "PermissionError: [Errno 1]" in lines["q2"]
    assert "PermissionError: [Errno 13]" in lines["q3"]


def test_notebook_of_another_cohort_is_not_marked(root):
    public, scored = run_autograder(root, assignment=load_assignment(NAME, "spring"))
    assert "made for 03-trees, cohort spring, not for 03-trees, cohort autumn" in public["output"]
    assert [entry["score"] for entry in scored] == [0] * 5


def test_crash_still_writes_results(root):
    _, scored = run_autograder(root, "import os; os._exit(1)")
    assert all(entry["score"] == 0 and "crashed" in entry["output"] for entry in scored)
