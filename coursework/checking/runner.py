"""Check one submission in a sandbox, and total its results by question."""

import base64
from collections.abc import Callable
from typing import NamedTuple

from ..source import Assignment
from ..submissions.answers import find_answers
from ..submissions.notebook import Cell, get_code
from .checks import DISABLED_MESSAGE
from .evaluation import CheckResult, Report, evaluate_notebook
from .protocol import TIMEOUT_MESSAGE
from .sandbox import Confinement, Limits, start_worker
from .scheme import Scheme, find_names_in_markdown


class Job(NamedTuple):
    """All the inputs that determine a notebook's report."""

    scheme: Scheme
    code: list[str]
    markdown_names: list[str]  #: the required names that only a Markdown cell defines
    limits: Limits
    confinement: Confinement


class QuestionResult(NamedTuple):
    """The automatic marks for one question."""

    marks: int
    max_marks: int
    failures: list[CheckResult]  #: of hidden checks
    substituted: list[str]  #: the student's faulty earlier functions that the model's replaced


class Plot(NamedTuple):
    """One of the student's figures."""

    question: str  #: the question whose heading precedes it, or ""
    image: bytes


class CodeResult(NamedTuple):
    """The automatic marks for one notebook."""

    questions: dict[str, QuestionResult]
    notes: list[str]  #: problems other than wrong answers
    outputs: list[str]  #: what each code cell printed
    plots: list[Plot]

    @property
    def total(self) -> int:
        return sum(question.marks for question in self.questions.values())


def make_job(scheme: Scheme, cells: list[Cell], limits: Limits, confinement: Confinement) -> Job:
    """Return the job that checks the notebook ``cells``."""
    code, markdown = get_code(cells), [cell.source for cell in cells if cell.kind != "code"]
    return Job(scheme, code, find_names_in_markdown(scheme, code, markdown), limits, confinement)


def run_job(
    job: Job, on_public_results: Callable[[list[CheckResult]], object] = lambda _: None
) -> Report:
    """Run the notebook in a new worker. Raise RunAborted if it crashes or exceeds its limits."""
    timeout = job.limits.statement_seconds
    with start_worker(job.limits, job.confinement) as exchange:
        return evaluate_notebook(
            job.scheme, job.code, exchange, timeout, job.markdown_names, on_public_results
        )


def summarize_report(assignment: Assignment, cells: list[Cell], report: Report) -> CodeResult:
    """Group the ``report`` on the notebook ``cells`` by question."""
    questions, notes = {}, list(report.notes)
    for question, max_marks in assignment.automatic_marks.items():
        hidden_results = [r for r in report.results if r.question == question and r.points]
        failures = [result for result in hidden_results if result.message]
        substituted = [
            f for f in assignment.functions if any(f in r.substituted for r in hidden_results)
        ]
        marks = max_marks - sum(failure.points for failure in failures)
        questions[question] = QuestionResult(marks, max_marks, failures, substituted)
        if any(f"your code was {TIMEOUT_MESSAGE}" in failure.message for failure in failures):
            notes.append(f"{question} was {TIMEOUT_MESSAGE}")
        if any(DISABLED_MESSAGE in failure.message for failure in failures):
            notes.append(f"{question} calls a part of dpfl that it rules out")
    plots = []
    for number, (cell, question) in enumerate(find_answers(assignment, cells).code_cells, 1):
        drawn_images = [base64.b64decode(png) for n, png in report.plots if n == number]
        # The saved figures are those that the student saw and wrote about.
        plots += [Plot(question, image) for image in cell.images or drawn_images]
    return CodeResult(questions, notes, report.outputs, plots)
