"""The autograder of a Gradescope archive: ``python -m coursework.gradescope /autograder``.

It gives the marks by the same code and limits as ``grade``. Students see only the results of the
public checks until grades are published, and those are fixed before the notebook meets any secret.
"""

import json
import os
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

from .checking.evaluation import CheckResult
from .checking.runner import CodeResult, make_job, run_job, summarize_report
from .checking.sandbox import Confinement, Limits, RunAborted
from .checking.scheme import make_scheme
from .platforms.archives import list_files
from .platforms.students import Student, Upload
from .source import Assignment, load_assignment
from .submissions.selection import select_submission

SETTINGS_NAME = "settings.json"

#: One entry of "tests" in Gradescope's results.json.
TestEntry = dict[str, Any]


def run_autograder(root: Path) -> None:
    """Mark the files in ``root/submission``, and write ``root/results/results.json``."""
    if os.geteuid() != 0:
        raise PermissionError("the autograder must run as root, to run code as another user")
    root.chmod(0o700)  # it holds the solutions, the results, and earlier submissions' results
    settings = json.loads((root / "source" / SETTINGS_NAME).read_bytes())
    assignment = load_assignment(settings["name"], settings["seed"])
    public_entry = _make_public_entry("The notebook did not finish running.", passed=False)

    def write_results(hidden_entries: list[TestEntry]) -> None:
        results = {"stdout_visibility": "hidden", "tests": [public_entry, *hidden_entries]}
        (root / "results" / "results.json").write_text(json.dumps(results))

    def record_public_results(results: list[CheckResult]) -> None:
        failures = [f"{r.question}, {r.name}: {r.message}" for r in results if r.message]
        text = "\n".join(failures) or "All public checks passed."
        public_entry.update(_make_public_entry(text, passed=not failures))
        write_results(interrupted)

    # These stay if Gradescope's own timeout ends this process.
    write_results(interrupted := _make_unmarked_entries(assignment, "the autograder timed out"))
    with tempfile.TemporaryDirectory() as scratch:
        uploads = [Upload(file, 0) for file in list_files(root / "submission", Path(scratch), [])]
        student = Student("", "student", "student", [], uploads)
        submission = select_submission(student, assignment) if uploads else None
    if submission is None or submission.problem:
        problem = submission.problem if submission else "no file was submitted"
        public_entry.update(_make_public_entry(f"Not marked: {problem}.", passed=False))
        write_results(_make_unmarked_entries(assignment, problem))
        return
    limits = Limits(*settings["limits"])
    job = make_job(make_scheme(assignment), submission.cells, limits, Confinement.UNPRIVILEGED)
    try:
        with warnings.catch_warnings(action="ignore"):
            report = run_job(job, record_public_results)
    except RunAborted as reason:
        write_results(_make_unmarked_entries(assignment, str(reason)))
    else:
        result = summarize_report(assignment, submission.cells, report)
        write_results(_make_scored_entries(assignment, result))


def _make_public_entry(text: str, passed: bool) -> TestEntry:
    status = "passed" if passed else "failed"
    return {"name": "Public checks", "visibility": "visible", "status": status, "output": text}


def _make_hidden_entry(assignment: Assignment, question: str, marks: int, text: str) -> TestEntry:
    return {
        "name": assignment.titles[question],
        "visibility": "after_published",
        "score": marks,
        "max_score": assignment.automatic_marks[question],
        "output": text,
    }


def _make_unmarked_entries(assignment: Assignment, reason: str) -> list[TestEntry]:
    text = f"Not marked ({reason}). A person should mark this code."
    return [
        _make_hidden_entry(assignment, question, 0, text) for question in assignment.automatic_marks
    ]


def _make_scored_entries(assignment: Assignment, result: CodeResult) -> list[TestEntry]:
    entries = []
    for name, question in result.questions.items():
        lines = [f"{failure.points} lost. {failure.message}" for failure in question.failures]
        if question.substituted:
            lines.append(f"Checked with the model's {', '.join(question.substituted)}.")
        text = "\n".join(lines) or "Every check passed."
        entries.append(_make_hidden_entry(assignment, name, question.marks, text))
    return entries


if __name__ == "__main__":
    run_autograder(Path(sys.argv[1]))
