"""Run an assignment's checks against one notebook. Local grading and Gradescope both use this.

The checks run in three stages, so that each secret reaches the worker as late as possible:

1. The public checks.
2. The hidden checks, of which the worker sees only the inputs.
3. The failed checks again, with the model's functions in place of the student's faulty earlier
   ones. A model function is sent only after every check of that function has its final result.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from . import checks
from .checks import Check
from .client import RunLog, WorkerClient
from .protocol import Exchange
from .scheme import Scheme


class CheckResult(NamedTuple):
    """The result of one check."""

    question: str
    name: str
    points: int  #: 0 for a public check
    message: str  #: empty if it passed
    substituted: list[str]  #: the model's functions that it needed in order to pass


class Report(NamedTuple):
    """The results of one notebook."""

    results: list[CheckResult]
    notes: list[str]
    outputs: list[str]  #: what each code cell printed
    plots: list[tuple[int, str]]  #: the code cell, from 1, and a PNG file in base64
    timed_out: bool  #: whether any statement or check did


def evaluate_notebook(
    scheme: Scheme,
    code: list[str],
    exchange: Exchange,
    timeout: float = 60,
    markdown_names: Sequence[str] = (),
    on_public_results: Callable[[list[CheckResult]], object] = lambda _: None,
) -> Report:
    """Run the cells ``code`` in the worker behind ``exchange``, and then the checks.

    ``markdown_names`` are the names that the student defined only in a Markdown cell.
    ``on_public_results`` is called after stage 1, when the worker has seen nothing secret.
    """
    questions = {c: q for q, source in scheme.tests.items() for c in checks.load_checks(source)}
    tested_names = {name for check in questions for name in check.parameters}
    client = WorkerClient(exchange, scheme.function_names)
    value_names = sorted(tested_names - {*scheme.function_names})
    log = client.run_notebook(scheme.handout_code, code, value_names, timeout)

    def run_check(check: Check, faulty_names: list[str]) -> CheckResult:
        model_sources = {name: scheme.get_model_source(name) for name in faulty_names}
        problem, substituted = client.run_check(check, model_sources)
        message = problem and _explain_failure(check, problem, log, code, markdown_names)
        return CheckResult(questions[check], check.name, check.points, message, substituted)

    results = {check: run_check(check, []) for check in questions if not check.points}
    on_public_results(list(results.values()))
    results |= {check: run_check(check, []) for check in questions if check.points}

    earlier_names = {c: checks.get_earlier_functions(c, scheme.function_names) for c in questions}
    faulty: set[str] = set()
    for check in sorted(questions, key=lambda check: len(earlier_names[check])):
        if results[check].message and faulty.intersection(earlier_names[check]):
            results[check] = run_check(
                check, [name for name in earlier_names[check] if name in faulty]
            )
        if results[check].message:
            faulty.update(check.parameters)

    notes = [
        f"your code for {name} is in a Markdown cell, so it never ran"
        for name in markdown_names
        if name in faulty
    ]
    notes += [f"code cell {cell_number} {text}" for cell_number, text in log.notes]
    ordered_results = [results[check] for check in questions]
    return Report(ordered_results, notes, log.outputs, log.plots, client.timed_out)


def _explain_failure(
    check: Check, problem: str, log: RunLog, code: list[str], markdown_names: Sequence[str]
) -> str:
    """Return the check's message, with any error in a cell that sets the tested names."""
    if names := ", ".join(name for name in check.parameters if name in markdown_names):
        return f"Your code for {names} is in a Markdown cell, so it never ran. Make it a code cell."
    alternatives = "|".join(check.parameters)
    setter = re.compile(rf"def ({alternatives})\b|\b({alternatives})\b(?!\()")  # any use but a call
    causes = [
        f"Note that code cell {cell_number} {text}."
        for cell_number, text in ([] if problem.startswith("your code") else log.notes)
        if setter.search(code[cell_number - 1])
    ]
    return " ".join([check.format_message(problem), *causes[:2]])
