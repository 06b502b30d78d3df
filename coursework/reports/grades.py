"""Each student's combined marks, and the CSV file that summarizes them."""

from dataclasses import dataclass
from pathlib import Path

from ..checking.runner import CodeResult
from ..platforms.table import format_cell, write_table
from ..source import Assignment
from ..submissions.selection import Submission
from .sheet import CODE, Entry


@dataclass
class Grade:
    """The automatic and the entered marks for one submission."""

    submission: Submission
    code_result: CodeResult | None
    notes: list[str]  #: why the checks did not run, or what was unusual
    entries: dict[str, Entry]  #: for each written question, and for ``CODE``

    @property
    def unconfirmed(self) -> list[str]:
        """The questions whose marks may be for other work. Any of them holds the student back."""
        return [question for question, entry in self.entries.items() if entry.warning]

    @property
    def code_mark(self) -> float | None:
        """A marker's override, or else the total of the checks."""
        override = self.entries[CODE].mark
        return self.code_result.total if override is None and self.code_result else override

    @property
    def written_mark(self) -> float | None:
        """None until every written question has a mark, and all marks are confirmed."""
        marks = [entry.mark for question, entry in self.entries.items() if question != CODE]
        return None if None in marks or self.unconfirmed else sum(filter(None, marks))

    @property
    def final_mark(self) -> float | None:
        if self.code_mark is None or self.written_mark is None:
            return None
        return self.code_mark + self.written_mark

    def describe_override(self) -> str:
        """Return what a marker's mark for the code replaces, or "" if there is none."""
        if (override := self.entries[CODE].mark) is None:
            return ""
        replaced = f"the checks' {self.code_result.total}" if self.code_result else "no result"
        return f"the sheet gives the code {override:g}, in place of {replaced}"


def describe_selection(submission: Submission) -> str:
    """Return which of a student's files was chosen, or "" if there was no choice."""
    skipped = ", ".join(submission.skipped_files)
    return skipped and f"chose {submission.upload.name} over {skipped}"


def write_summary(
    assignment: Assignment, grades: list[Grade], feedback_pages: dict[str, Path], output: Path
) -> None:
    """Write a row to ``output`` for each student. ``feedback_pages`` are by key."""
    rows = []
    for grade in grades:
        submission, result = grade.submission, grade.code_result
        questions = result.questions if result else {}
        losses = [
            f"{name} lost {question.max_marks - question.marks}: "
            + ", ".join(failure.name for failure in question.failures)
            for name, question in questions.items()
            if question.failures
        ]
        reasons = [
            *(f"the mark for {question} needs confirming" for question in grade.unconfirmed),
            *grade.notes,
            *losses,
            grade.describe_override(),
            describe_selection(submission),
        ]
        page = feedback_pages.get(submission.key)
        row: dict[str, str | float | None] = {
            "submission": submission.upload.entry,
            "status": "held back" if grade.unconfirmed else "marked" if result else "not marked",
            "total": result.total if result else None,
            "out_of": assignment.automatic_total,
            **{
                name: questions[name].marks if result else None
                for name in assignment.automatic_marks
            },
            "cohort": assignment.seed,
            "reason": "; ".join(filter(None, reasons)),
            "student": submission.student.label,
            "file": submission.upload.name,
            "late": "late" if submission.upload.late else "",
            "written": grade.written_mark,
            "final": grade.final_mark,
            "final_out_of": assignment.total_marks,
            "feedback": f"feedback/{page.name}" if page else "",
        }
        rows.append(["" if value is None else format_cell(value) for value in row.values()])
    write_table(output, [list(row), *rows])
