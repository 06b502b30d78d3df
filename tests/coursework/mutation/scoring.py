"""Classify the mutants of a solution as right, wrong or broken, and run the checks on them."""

import ast
import collections
import contextlib
import copy
import pickle
import signal
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from coursework import source
from coursework.checking import checks
from coursework.checking.scheme import make_scheme

from . import probes
from .mutants import Mutant, slice_program

LOOP_SOLUTIONS_PATH = Path(__file__).with_name("loop_solutions.py")
EXPERIMENT = "experiment"
INPUT_COUNTS = collections.defaultdict(lambda: 200, solve_lp=40, best_rule=40)
#: How far an experiment's number may be from the model's and still be right: relative, absolute.
PRECISION = collections.defaultdict(
    lambda: (1e-3, 0.005), delta_needed=(0.012, 0), laplace_excess=(0.2, 0.005)
)
EVENTS = "full marks", "no marks", "no marks and no hint"
MEMOIZED_FUNCTIONS = "solve_lp", "best_rule", "audit", "radii", "raise_thresholds", "mark_chances"

Variables = dict[str, Any]


class CpuTimeout(BaseException):
    """A mutant has probably entered an endless loop."""


@contextlib.contextmanager
def limit_cpu_time(seconds: float) -> Iterator[None]:
    """Raise CpuTimeout after ``seconds`` of CPU time."""

    def raise_timeout(*_: object) -> None:
        raise CpuTimeout

    signal.signal(signal.SIGVTALRM, raise_timeout)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


class Cohort:
    """One class's data and checks, with the model's functions."""

    def __init__(
        self, name: str, seed: str, directory: Path = source.PACKAGE_DIRECTORY / "assignments"
    ) -> None:
        text = (directory / f"{name}.md").read_text(encoding="utf-8")
        self.assignment = source.parse_assignment(name, seed, text)
        scheme = make_scheme(self.assignment)
        self.model = scheme.model_source
        self.variables: Variables = {}
        exec("\n".join([*scheme.handout_code, self.model]), self.variables)
        self.memoized = {
            f: _memoize(self.variables[f]) for f in MEMOIZED_FUNCTIONS if f in self.variables
        }

    def get_question(self, part: str) -> str:
        return self.assignment.functions.get(part, max(self.assignment.automatic_marks))

    def get_checks(self, part: str) -> list[checks.Check]:
        """The checks of a function, or of the experiment."""
        question_checks = checks.load_checks(self.assignment.all_checks[self.get_question(part)])
        return [check for check in question_checks if part in (EXPERIMENT, *check.parameters)]

    def get_experiment(self) -> str:
        cells = [cell.source for cell in self.assignment.solution_cells]
        code = cells[cells.index(f'grader.check("{self.get_question(EXPERIMENT)}")') - 1]
        return slice_program(code, self.get_result_names())

    def get_result_names(self) -> set[str]:
        return {name for check in self.get_checks(EXPERIMENT) for name in check.parameters}

    def run_code(self, code: str, part: str) -> Variables:
        """The variables after ``code``, whose earlier functions are the model's."""
        variables = self.variables | (self.memoized if part == EXPERIMENT else {})
        with limit_cpu_time(3):
            exec(code, variables)
        return variables


def _memoize(function: Callable[..., Any]) -> Callable[..., Any]:
    results: dict[bytes, Any] = {}

    def call_cached(*arguments: Any) -> Any:
        key = pickle.dumps([id(a) if callable(a) else a for a in arguments])
        if key not in results:
            results[key] = function(*arguments)
        return copy.deepcopy(results[key])

    return call_cached


def extract_definitions(code: str) -> dict[str, str]:
    nodes = ast.parse(code).body
    return {node.name: ast.unparse(node) for node in nodes if isinstance(node, ast.FunctionDef)}


def run_probes(cohort: Cohort, part: str, code: str) -> Iterator[Any]:
    """A function's result on each random input, or None where it raises an error."""
    function = cohort.run_code(code, part)[part]
    for k in range(INPUT_COUNTS[part]):
        try:
            with limit_cpu_time(0.3 if k else 1):
                result = getattr(probes, part)(function, np.random.default_rng(k))
                result = np.asarray(result, dtype=float)
        except Exception:
            result = None
        yield result


def is_close(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> bool:
    return a is not None and np.shape(a) == np.shape(b) and np.allclose(a, b, rtol, atol)


def classify_function(cohort: Cohort, part: str, code: str, expected: list[Any]) -> str:
    """Right, wrong or broken. A broken one fails to run on most inputs, as its author would see."""
    error_count, differs = 0, False
    try:
        for k, (result, reference) in enumerate(
            zip(run_probes(cohort, part, code), expected, strict=True)
        ):
            error_count += result is None
            differs |= not is_close(result, reference)
            if k == 9 and error_count > 5:
                return "broken"
            if k >= 9 and differs:
                return "wrong"
    except CpuTimeout:
        return "broken"
    return "right"


def classify_experiment(cohort: Cohort, variables: Variables, expected: Variables) -> str:
    """Right or wrong, by its numbers in this cohort."""

    def matches_expected(name: str) -> bool:
        if name == "greedy_plans":
            return list(map(sorted, variables[name])) == list(map(sorted, expected[name]))
        return is_close(variables[name], expected[name], *PRECISION[name])

    with contextlib.suppress(ValueError):
        if all(map(matches_expected, cohort.get_result_names())):
            return "right"
    return "wrong"


def passes_check(check: checks.Check, variables: Variables) -> bool:
    try:
        with limit_cpu_time(10):
            return not check.find_problem(variables)
    except CpuTimeout:
        return False


@dataclass
class Record:
    """One mutant, and the number of cohorts in which each event occurred."""

    part: str
    origin: str
    mutant: Mutant
    state: str = ""
    events: collections.Counter[str] = field(default_factory=collections.Counter)
    #: The checks to run first, which saves time.
    priority_checks: list[str] = field(default_factory=list)

    def run_checks(self, cohort: Cohort, variables: Variables) -> None:
        """Run checks until it is known whether it earns all, some or none of the marks."""
        hidden_checks = [check for check in cohort.get_checks(self.part) if check.points]
        max_marks = cohort.assignment.automatic_marks[cohort.get_question(self.part)]
        names_by_outcome = (
            {True: ""} if sum(check.points for check in hidden_checks) < max_marks else {}
        )
        for check in sorted(
            hidden_checks, key=lambda check: check.name not in self.priority_checks
        ):
            names_by_outcome[passes_check(check, variables)] = check.name
            if len(names_by_outcome) == 2:
                break
        self.priority_checks = list(names_by_outcome.values())
        self.events["tried"] += 1
        if False not in names_by_outcome:
            self.events["full marks"] += 1
        if True not in names_by_outcome:
            self.events["no marks"] += 1
            public_checks = [check for check in cohort.get_checks(self.part) if not check.points]
            if all(passes_check(check, variables) for check in public_checks):
                self.events["no marks and no hint"] += 1


def list_solutions(cohort: Cohort) -> Iterator[tuple[str, str, str]]:
    """Each right answer: the part that it answers, its origin, and its code."""
    codes = {"model": cohort.model, "loops": LOOP_SOLUTIONS_PATH.read_text(encoding="utf-8")}
    for origin, text in codes.items():
        for part, code in extract_definitions(text).items():
            if part in cohort.assignment.functions and hasattr(probes, part):
                yield part, origin, code
    yield EXPERIMENT, "model", cohort.get_experiment()


def make_records(
    cohort: Cohort, part: str, origin: str, code: str, mutate: Callable[[str], list[Mutant]]
) -> list[Record]:
    records = [Record(part, origin, mutant) for mutant in mutate(code)]
    if part != EXPERIMENT:
        expected = list(run_probes(cohort, part, extract_definitions(cohort.model)[part]))
        if classify_function(cohort, part, code, expected) != "right":
            raise ValueError(f"{part} ({origin}) differs from the model, or raises an error")
        for record in records:
            record.state = classify_function(cohort, part, record.mutant.code, expected)
    return records


def score_functions(cohort: Cohort, records: list[Record]) -> None:
    for record in records:
        if record.state == "wrong":
            record.run_checks(cohort, cohort.run_code(record.mutant.code, record.part))


def score_experiments(cohort: Cohort, records: list[Record]) -> None:
    expected = cohort.run_code(cohort.get_experiment(), EXPERIMENT)
    for record in records:
        if record.state != "broken":
            try:
                variables = cohort.run_code(record.mutant.code, EXPERIMENT)
            except (Exception, CpuTimeout):
                record.state = record.state or "broken"
                continue
            if classify_experiment(cohort, variables, expected) == "wrong":
                record.state = "wrong"
                record.run_checks(cohort, variables)
            record.state = record.state or "right"
