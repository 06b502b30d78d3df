"""What `build` writes: the students' notebook and directory, and the Gradescope archive."""

import base64
import io
import json
import os
import re
import subprocess
import sys
import zipfile

import nbformat
import pytest

from chapters._ext.wheel import build_wheel
from coursework import source
from coursework.__main__ import main
from coursework.building import build, handout
from coursework.checking.evaluation import CheckResult, Report
from tests.coursework.helpers import load_assignment

NAME = "03-trees"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The output of `build` for one assignment."""
    root = tmp_path_factory.mktemp("coursework")
    main(["build", NAME, "--seed", "autumn", "--root", str(root)])
    return root / NAME


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build_wheel(tmp_path_factory.mktemp("wheel"))


def test_solution_notebook_has_outputs(built):
    cells = nbformat.read(built / "autograder" / f"{NAME}.ipynb", 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert any(output.get("text") for output in outputs)


def test_dpfl_is_installed_only_from_its_wheel(built):
    (wheel,) = (built / "student").glob("*.whl")
    with zipfile.ZipFile(built / "autograder" / f"{NAME}-autograder.zip") as archive:
        assert {"setup.sh", "run_autograder"} <= set(archive.namelist())
        assert archive.read(wheel.name) == wheel.read_bytes()
        requirements = archive.read("requirements.txt").decode().split()
    assert [line for line in requirements if "dpfl" in line] == [f"./{wheel.name}"]
    lines = (built / "student" / "requirements.txt").read_text().split()
    assert [line for line in lines if re.search("dpfl", line)] == [f"./{wheel.name}"]
    assert "pip install -r requirements.txt" in (wheel.parent / "README.txt").read_text()


def list_secret_lines(name):
    """The long lines of a source that occur only in solutions, hidden checks and model answers."""
    text = (source.PACKAGE_DIRECTORY / "assignments" / f"{name}.md").read_text(encoding="utf-8")
    pattern = re.compile(
        r"# BEGIN SOLUTION.*?# END SOLUTION|```python hidden.*?```|### Model answer.*?(?=\n## |\Z)",
        re.DOTALL,
    )
    public_text = pattern.sub("", text)
    lines = [line.strip() for part in pattern.findall(text) for line in part.splitlines()]
    return [line for line in lines if len(line) > 30 and line not in public_text]


@pytest.mark.parametrize("name", source.NAMES)
def test_handout_has_no_solution_or_hidden_check(name, wheel, tmp_path):
    assignment = load_assignment(name, "autumn")
    handout.write_handout(assignment, directory := tmp_path / "student", wheel)
    cells = nbformat.read(directory / f"{name}.ipynb", 4).cells
    encoded = re.search(r'"([\w+/=]{1000,})"', "".join(cell.source for cell in cells))[1]
    with zipfile.ZipFile(io.BytesIO(base64.b64decode(encoded))) as bundle:
        added = set(bundle.namelist()) - set(zipfile.ZipFile(wheel).namelist())
        texts = [bundle.read(path).decode() for path in added]
        texts += json.loads(bundle.read("dpfl_checks/public.json"))[0].values()
        assert all(path.startswith("dpfl") for path in bundle.namelist())
    texts += [cell.source for cell in cells] + [p.read_text() for p in directory.rglob("*.py")]
    student_text = "\n".join(texts)
    instructor_text = "\n".join(
        [*(cell.source for cell in assignment.solution_cells), *assignment.all_checks.values()]
    )
    assert len(list_secret_lines(name)) > 30 and all(
        line in instructor_text for line in list_secret_lines(name)
    )
    assert [line for line in list_secret_lines(name) if line in student_text] == []
    assert not any(cell.get("outputs") for cell in cells)
    assert {p.suffix for p in directory.rglob("*") if p.is_file()} == {".ipynb", ".txt", ".whl"}


# Runs a notebook's cells where only what its set-up cell would install can be imported.
STANDALONE_SCRIPT = """
import importlib.abc, json, sys
class ImportBlocker(importlib.abc.MetaPathFinder):
    def find_spec(self, name, *_):
        if name in sys.argv[2:]:
            raise ModuleNotFoundError(name, name=name)
sys.meta_path.insert(0, ImportBlocker())
for cell in json.load(open(sys.argv[1], encoding="utf-8"))["cells"]:
    if cell["cell_type"] == "code":
        code = "".join(cell["source"])
        exec(f"print({code})" if code.startswith("grader.") else code)
print(dpfl.__file__)
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["04-base-algorithm", "capstone"])
def test_notebook_runs_in_an_empty_directory(name, wheel, tmp_path):
    assignment = load_assignment(name, "autumn")
    cells = list(assignment.solution_cells)
    while not cells[-1].source.startswith("grader."):
        cells.pop()
    nbformat.write(
        handout.make_standalone_notebook(assignment, cells, wheel), tmp_path / "work.ipynb"
    )
    required = {line.partition(">=")[0] for line in handout.get_requirements(assignment)}
    blocked = {"coursework", "chapters", "networkx", "ipywidgets", "anywidget", "cvxpy", "tqdm"}
    command = [sys.executable, "-c", STANDALONE_SCRIPT, "work.ipynb", *blocked - required]
    environment = {"TMPDIR": str(tmp_path), "MPLBACKEND": "agg", "PIP_NO_INDEX": "1"}
    process = subprocess.run(
        command, cwd=tmp_path, env=os.environ | environment, capture_output=True, text=True
    )
    assert process.stdout.count("all public checks passed") == len(assignment.automatic_marks), (
        process.stderr
    )
    assert ("cvxpy" in required) == (name == "capstone")
    assert process.stdout.splitlines()[-1].startswith(str(tmp_path))


def test_failing_model_solution_leaves_the_last_build_unchanged(built, wheel, monkeypatch):
    report = Report([CheckResult("q1", "ties", 1, "no good", [])], [], [], [], False)
    monkeypatch.setattr(build, "build_wheel", lambda _: wheel)
    monkeypatch.setattr(build, "run_job", lambda _: report)
    with pytest.raises(SystemExit, match="no good"):
        main(["build", NAME, "--seed", "winter", "--root", str(built.parent)])
    assert build.read_last_seed(NAME, built.parent) == "autumn"
