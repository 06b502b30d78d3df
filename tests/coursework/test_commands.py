"""The grade command from end to end, with notebooks that are really run."""

import csv
import os
from types import SimpleNamespace

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell

from coursework.__main__ import main
from tests.coursework.helpers import load_assignment

NAME = "03-trees"

# No finite cell reaches this limit, even on a busy machine. Code that hangs advances the timer,
# if it finds it set to the limit and to repeat, so that the tests need not wait for it.
CELL_LIMIT = 300
ADVANCE_TIMER = (
    f"import signal; signal.getitimer(signal.ITIMER_REAL)[1] == {CELL_LIMIT} and "
    f"signal.setitimer(signal.ITIMER_REAL, 0.1, {CELL_LIMIT})"
)
SLEEP_COMMAND = ["sleep", f"900.{os.getpid()}"]
START_CHILD = f"import subprocess\nchild = subprocess.Popen({SLEEP_COMMAND})\n"


def read_summary(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return {row["submission"]: row for row in csv.DictReader(file)}


def write_submission(path, first="", last="", seed="autumn", cells_field="solution_cells"):
    assignment = load_assignment(NAME, seed)
    cells = [new_code_cell(first), *getattr(assignment, cells_field), new_code_cell(last)]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(assignment.make_notebook(cells), path)


@pytest.mark.slow
@pytest.mark.usefixtures("bubblewrap")
def test_grade_handles_invalid_and_nonterminating_submissions(tmp_path, capsys):
    directory = tmp_path / "handed in"
    endless_function = f"def average_separation(*_):\n    {ADVANCE_TIMER}\n    while True: pass"
    write_submission(directory / '=1+1, "Zoë" [*].ipynb', "1 / 0", "import os; os.chdir('/')")
    write_submission(directory / "007" / "work" / "blank.ipynb", cells_field="student_cells")
    blocking_code = (
        f"if child:\n    {ADVANCE_TIMER}\n    child.wait()"  # each statement has its own timer
    )
    write_submission(directory / "hangs.ipynb", START_CHILD + blocking_code)
    notebook = nbformat.read(directory / "hangs.ipynb", 4)
    index = next(i for i, c in enumerate(notebook.cells) if c.source == 'grader.check("q4")')
    notebook.cells[index - 1].source = endless_function
    del notebook.cells[index + 1 :]
    nbformat.write(notebook, directory / "hangs.ipynb")
    write_submission(directory / "dies.ipynb", START_CHILD + "import os; os._exit(1)")
    write_submission(directory / "last year.ipynb", seed="spring")
    (directory / "essay.pdf").write_bytes(b"%PDF-1.4 \xff\xfe")
    (directory / "-empty.ipynb").touch()
    (directory / "list.ipynb").write_text('{"cells": [1]}')
    (directory / "nothing").mkdir()
    (directory / ".DS_Store").touch()
    os.mkfifo(directory / "pipe.ipynb")

    options = [
        "--root",
        str(tmp_path),
        "--seed",
        "autumn",
        "--cell-limit",
        str(CELL_LIMIT),
        "--jobs",
        "2",
    ]
    main(["grade", NAME, str(directory), *options])

    rows = read_summary(tmp_path / NAME / "grades.csv")
    assert {row["cohort"] for row in rows.values()} == {"autumn"}
    expected = {
        '\'=1+1, "Zoë" [*].ipynb': ("35", "code cell 1 raised ZeroDivisionError"),
        "'007": ("0", ""),
        "hangs.ipynb": ("20", "code cell 1 was stopped at the time limit; q4 was stopped"),
        "dies.ipynb": ("", "crashed"),
        "last year.ipynb": ("", "made for 03-trees, cohort spring"),
        "essay.pdf": ("", "not a notebook"),
        "'-empty.ipynb": ("", "not a notebook"),
        "list.ipynb": ("", "not a notebook"),
        "pipe.ipynb": ("", "not a notebook"),
        "nothing": ("", "the directory holds 0 notebooks"),
    }
    assert rows.keys() == expected.keys()
    for name, (total, reason) in expected.items():
        assert rows[name]["total"] == total and rows[name]["reason"].startswith(reason), rows[name]
    assert SLEEP_COMMAND not in [p.info["cmdline"] for p in psutil.process_iter(["cmdline"])]

    files = {path: path.read_bytes() for path in (tmp_path / NAME).rglob("*.*")}
    capsys.readouterr()
    main(["grade", NAME, str(directory), *options])
    assert capsys.readouterr().out.count("(as before)") == 2
    assert {path: path.read_bytes() for path in (tmp_path / NAME).rglob("*.*")} == files


@pytest.mark.usefixtures("course")
def test_existing_output_is_preserved_or_backed_up(tmp_path):
    output, directory = tmp_path / "marks.csv", tmp_path / "in"
    output.write_text("typed in")
    command = ["grade", NAME, str(directory), "--root", str(tmp_path), "--output", str(output)]
    with pytest.raises(SystemExit, match="not a directory"):
        main(command)
    directory.mkdir()
    with pytest.raises(SystemExit, match="holds no submissions"):
        main(command)
    write_submission(directory / "a.ipynb")
    with pytest.raises(SystemExit, match="cohort autumn, not for 03-trees, cohort demo"):
        main(command)
    assert output.read_text() == "typed in"

    (directory / "a.ipynb").write_text("")
    with pytest.raises(SystemExit, match="nothing was marked"):
        main(command)
    assert list(read_summary(output)) == ["a.ipynb"]
    assert (tmp_path / "marks.csv.1.bak").read_text() == "typed in"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["build", "08-none"], "NAME is '08-none'"),
        (["build", "--seed", "a b"], "SEED is 'a b'"),
        (["grade", NAME, ""], "SUBMISSIONS is empty"),
    ],
)
def test_error_names_the_invalid_argument(arguments, message, tmp_path):
    with pytest.raises(SystemExit, match=message):
        main([*arguments, "--root", str(tmp_path)])


@pytest.mark.parametrize("arguments", [["build"], ["grade", NAME, "directory"]])
def test_windows_is_directed_to_wsl(monkeypatch, arguments):
    monkeypatch.setattr("coursework.__main__.os", SimpleNamespace(name="nt", cpu_count=lambda: 1))
    with pytest.raises(SystemExit, match="on Windows, use WSL"):
        main(arguments)
