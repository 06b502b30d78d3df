"""Choose which of a student's files to mark."""

import hashlib
import re
from dataclasses import dataclass, field

from ..checking.scheme import check_cohort_label
from ..platforms.students import Student, Upload
from ..source import Assignment, get_code_sources
from .answers import find_answers
from .notebook import Cell, get_code, read_cells
from .work import ExtraFile, Work

_TIME_TOLERANCE = 60  # seconds: copying, cloning and downloading stamp files moments apart
_TOP_RANK = 5
_BLANK = "not filled in"
_DEFINITION = re.compile(r"^def (\w+)", re.MULTILINE)
_STUB = re.compile(r"^ *(\w.* = )?\.\.\. *$", re.MULTILINE)
_VERSION = re.compile(r"(?:\((\d{1,3})\)|[- ](\d{1,3})|[_ -]v(\d{1,3}))(?=\.ipynb|\.zip|/)", re.I)


@dataclass
class Submission:
    """A student's chosen notebook, or why there is none."""

    student: Student
    upload: Upload
    key: str  #: the student and the assignment, as a digest that no spreadsheet alters
    cells: list[Cell] = field(default_factory=list)
    problem: str = ""  #: why it cannot be run
    rank: int = 0  #: how closely the file resembles a solution
    rank_reason: str = ""
    skipped_files: list[str] = field(default_factory=list)
    work: Work = field(init=False)  #: for the marker; it reads the download's files when asked

    @property
    def code(self) -> list[str]:
        return get_code(self.cells)


def hash_text(text: str) -> str:
    """Return a short digest. The sheet stores these, so the rule must never change."""
    return "k" + hashlib.sha256(text.encode()).hexdigest()[:10]


def select_submission(student: Student, assignment: Assignment) -> Submission:
    """Return the latest of the notebooks that come closest to being work on this assignment."""
    key = hash_text(f"{assignment.label}/{student.identity}")
    candidates = [Submission(student, upload, key) for upload in student.uploads]
    for candidate in candidates:
        _read_notebook(candidate, assignment)
        candidate.rank, candidate.rank_reason = _rank_file(candidate, assignment)
    best = max((c.rank, c.upload.attempt) for c in candidates)
    finalists = [c for c in candidates if (c.rank, c.upload.attempt) == best]
    newest = max(c.upload.file.modified_time for c in finalists)
    finalists = [c for c in finalists if c.upload.file.modified_time >= newest - _TIME_TOLERANCE]
    chosen = max(finalists, key=lambda c: _get_tie_breaker(c, assignment))
    for other in candidates:
        if other.rank and other.upload.name != chosen.upload.name:
            reason = f" ({other.rank_reason})" if other.rank_reason else ""
            chosen.skipped_files.append(other.upload.name + reason)
    if not chosen.rank and len(chosen.upload.file.parts) > chosen.upload.depth + 1:
        chosen.problem = "the directory holds 0 notebooks"
    extras = [
        ExtraFile(other.upload, is_version=other.rank == _TOP_RANK)
        for other in candidates
        if other.upload.original_name  # not an empty directory
        and not (other is chosen and chosen.cells)
        and other.rank_reason != _BLANK
    ]
    chosen.work = Work(assignment, chosen.cells, extras)
    return chosen


def _read_notebook(submission: Submission, assignment: Assignment) -> None:
    file = submission.upload.file
    submission.problem = file.problem
    if file.path:
        try:
            submission.cells = read_cells(file.path)
            submission.problem = check_cohort_label(submission.code, assignment.label)
        except (ValueError, OSError) as reason:
            submission.problem = str(reason)


def _rank_file(submission: Submission, assignment: Assignment) -> tuple[int, str]:
    """Return how closely a file resembles a solution, from 0 to 5, and what it lacks."""
    if submission.problem or not submission.upload.file.path:
        is_notebook_name = re.search(r"(?i)\.ipynb|\.zip$", submission.upload.file.parts[-1])
        return 2 if submission.cells else int(bool(is_notebook_name)), submission.problem
    handout_code = "\n".join(get_code_sources(assignment.student_cells))
    code = "\n".join(submission.code)
    expected_names = assignment.functions
    defined = [name for name in _DEFINITION.findall(code) if name in expected_names]
    has_all_stubs = len(_STUB.findall(code)) >= len(_STUB.findall(handout_code))
    if has_all_stubs and len(defined) <= len(expected_names):
        answers = find_answers(assignment, submission.cells)
        if not any(answers.by_question.values()):
            return 3, "holds only remarks" if answers.unplaced else _BLANK
    elif 2 * len(set(defined)) < len(expected_names):
        return 4 if defined else 3, "lacks most of the assignment"
    return _TOP_RANK, ""


def _get_tie_breaker(submission: Submission, assignment: Assignment) -> tuple[int, int, int, bool]:
    """Among files of one time: the highest version, the fewest stubs, and then the most text."""
    numbers = _VERSION.findall(submission.upload.name[len(submission.upload.entry) :])
    return (
        sum(int("".join(number)) for number in numbers),
        -len(_STUB.findall("\n".join(submission.code))),
        sum(len(cell.source) for cell in submission.cells),
        assignment.name in submission.upload.file.parts[-1],
    )
