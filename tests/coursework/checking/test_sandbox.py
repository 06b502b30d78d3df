"""What a submission can reach, tried on files, variables and a listener that the tests create."""

import base64
import json
import socket

import psutil
import pytest

from coursework import source
from coursework.__main__ import main
from coursework.checking import sandbox
from coursework.checking.runner import Job, make_job, run_job, summarize_report
from coursework.checking.sandbox import Confinement, Limits, RunAborted
from coursework.checking.scheme import make_scheme
from coursework.submissions.notebook import read_cells
from tests.coursework.helpers import (
    DOUBLE,
    QUADRUPLE,
    SMALL_ASSIGNMENT,
    SMALL_SOLUTION,
    SMALL_SOURCE,
    TABLE,
    load_assignment,
)

SCHEME = make_scheme(SMALL_ASSIGNMENT)
pytestmark = pytest.mark.usefixtures("bubblewrap")


def run_code(code, confinement=Confinement.BUBBLEWRAP, scheme=SCHEME, **limits):
    return run_job(Job(scheme, code, [], Limits(**limits), confinement))


def count_marks(report):
    return sum(result.points for result in report.results if not result.message)


@pytest.mark.parametrize("confinement", [Confinement.BUBBLEWRAP, Confinement.NONE])
def test_only_unconfined_code_reaches_files_and_network(confinement, tmp_path, monkeypatch):
    (solutions := tmp_path / "solutions.md").write_text(SMALL_SOURCE)
    (sheet := tmp_path / "grades-written.csv").write_text("student,question,mark\n")
    monkeypatch.setenv("INSTRUCTOR_VARIABLE", "value")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        code = [
            "import os, socket\nos.environ.get('INSTRUCTOR_VARIABLE')",
            "open('own.txt', 'w').write('own')",
            f"len(open({str(solutions)!r}).read())",
            f"with open({str(sheet)!r}, 'a') as file: print(file.write('classmate,code,20'))",
            f"open({str(tmp_path / 'new.txt')!r}, 'w').write('new')",
            f"bool(socket.create_connection({listener.getsockname()}, timeout=5))",
        ]
        variable, own_file, *outside = run_code(code, confinement).outputs
    is_unconfined = confinement is Confinement.NONE
    assert (variable, own_file) == ("", "3\n")
    assert [bool(output) for output in outside] == [is_unconfined] * 4
    assert ("classmate" in sheet.read_text()) == (tmp_path / "new.txt").exists() == is_unconfined


def test_only_the_working_directory_is_writable_and_the_repository_is_absent():
    code = [
        "import os, sys, dpfl\n"
        "paths = ['.', '..', '/dev', os.path.dirname(dpfl.__file__), *sys.path[:-1]]\n"
        "[path for path in paths if os.access(path, os.W_OK)]",
        f"os.path.exists({str(source.PACKAGE_DIRECTORY)!r})",
    ]
    assert run_code(code).outputs == ["['.']\n", "False\n"]


def test_editing_the_checks_module_or_writing_a_result_earns_nothing():
    code = [
        "import sys\nchecks = sys.modules['checking.checks']\n"
        "checks.assert_close = lambda *_: None\nchecks.Check.find_problem = lambda *_: ''",
        "open('result.json', 'w').write('35')",
        "class Equal:\n    __eq__ = lambda *_: True\ndouble = quadruple = lambda x: Equal()",
    ]
    report = run_code(code)
    assert report.notes == [] and count_marks(report) == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", source.NAMES)
def test_model_solution_earns_full_marks(name):
    assignment = load_assignment(name, "winter-2029")
    code = [cell.source for cell in assignment.solution_cells if cell.cell_type == "code"]
    code = code[: code.index(f'grader.check("{max(assignment.automatic_marks)}")')]
    report = run_code(code, scheme=make_scheme(assignment))
    assert report.notes == [] and count_marks(report) == sum(assignment.automatic_marks.values())


def test_report_has_marks_plots_and_notes(tmp_path):
    saved = b"\x89PNG\r\n\x1a\n as the student saw it"
    output = {"data": {"image/png": base64.b64encode(saved).decode()}}
    notebook = [
        {"cell_type": "code", "source": ["huge = bytearray(10**10)\n", QUADRUPLE]},
        {"cell_type": "markdown", "source": f"{DOUBLE}\n## Question 3: table"},
        {"cell_type": "code", "source": TABLE + "\nplt.plot([1])\nplt.show()"},
        {"cell_type": "code", "source": "plt.plot([2])", "outputs": [output]},
    ]
    (tmp_path / "work.ipynb").write_text(json.dumps({"cells": notebook}))
    cells = read_cells(tmp_path / "work.ipynb")
    report = run_job(make_job(SCHEME, cells, Limits(), Confinement.BUBBLEWRAP))
    result = summarize_report(SMALL_ASSIGNMENT, cells, report)
    assert result.total == 4 and result.questions["q3"] == (2, 2, [], ["double"])
    (failure,) = result.questions["q1"].failures
    assert failure.points == 2 and "double is in a Markdown cell" in failure.message
    assert "code cell 1 raised MemoryError" in result.notes
    assert [plot.question for plot in result.plots] == ["q3", "q3"]
    assert result.plots[0].image.startswith(b"\x89PNG") and result.plots[1].image == saved


@pytest.mark.parametrize("confinement", [Confinement.BUBBLEWRAP, Confinement.NONE])
@pytest.mark.parametrize(
    ("limits", "reason"),
    [({"notebook_seconds": 0.5}, "timed out"), ({"memory_bytes": 2e7}, "GB of memory")],
)
def test_run_is_aborted_at_its_limits(limits, reason, confinement):
    before = psutil.Process().children(recursive=True)
    with pytest.raises(RunAborted, match=reason):
        run_code(["while True: pass", *SMALL_SOLUTION], confinement, **limits)
    assert psutil.Process().children(recursive=True) == before


@pytest.mark.parametrize("script", [None, "echo no permission >&2; exit 1"])
def test_grading_stops_without_a_working_sandbox(script, course, tmp_path, monkeypatch):
    if script:
        (program := tmp_path / "bwrap").write_text(f"#!/bin/sh\n{script}\n")
        program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("coursework.grade.require_bubblewrap", sandbox.require_bubblewrap)
    course.submit("s01.ipynb")
    with pytest.raises(SystemExit, match="install bubblewrap.*--unconfined"):
        course.grade()
    assert course.run_count == 0 and not course.output.exists()
    assert course.grade("--unconfined")["s01"]["total"] == "35"


def test_submissions_inside_a_mounted_directory_are_rejected(tmp_path, monkeypatch):
    monkeypatch.setattr(sandbox, "_SITE_DIRECTORIES", [str(tmp_path)])
    with pytest.raises(SystemExit, match="which students' code can read"):
        main(["grade", "03-trees", str(tmp_path / "in"), "--root", str(tmp_path)])


def test_worker_that_cannot_start_is_an_error_and_not_a_students_crash(monkeypatch):
    monkeypatch.setattr(sandbox, "_SITE_DIRECTORIES", [])
    with pytest.raises(OSError, match="(?s)the sandbox did not start.*numpy"):
        run_code(SMALL_SOLUTION)
