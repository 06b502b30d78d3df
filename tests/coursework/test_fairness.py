"""A quick sample of benchmarks/marks.py, and the precision that each question states."""

import functools
import re

import numpy as np
import pytest

from coursework import source
from coursework.checking import checks
from tests.coursework.mutation import scoring
from tests.coursework.mutation.mutants import make_mutants

every_assignment = pytest.mark.parametrize("name", source.NAMES)
get_cohort = functools.cache(lambda name: scoring.Cohort(name, "winter"))
INTEGER_RESULTS = re.compile("integers|whole numbers")
# These ask for a choice of vertices or for random draws, which have no precision.
NOT_NUMERICAL = {("01", "q3"), ("04", "q1"), ("ca", "q1"), ("ca", "q3")}


def find_problems(cohort, part, variables):
    return {
        c.name: problem for c in cohort.get_checks(part) if (problem := c.find_problem(variables))
    }


def list_loop_solutions(cohort):
    return [
        (part, code) for part, origin, code in scoring.list_solutions(cohort) if origin == "loops"
    ]


@every_assignment
def test_loop_solution_passes(name):
    cohort = get_cohort(name)
    for part, code in list_loop_solutions(cohort):
        assert find_problems(cohort, part, cohort.run_code(code, part)) == {}


def make_short_loop_mutants(code):
    return [mutant for mutant in make_mutants(code) if re.search(r"-> list\(", mutant.change)]


@every_assignment
def test_off_by_one_loop_earns_partial_marks(name):
    cohort = get_cohort(name)
    records = [
        record
        for part, code in list_loop_solutions(cohort)
        for record in scoring.make_records(cohort, part, "loops", code, make_short_loop_mutants)
    ]
    scoring.score_functions(cohort, records)
    assert any(record.events["tried"] for record in records)
    for event in "full marks", "no marks":
        assert [(r.part, r.mutant.change) for r in records if r.events[event]] == []


@every_assignment
def test_constant_earns_no_method_mark(name):
    cohort = get_cohort(name)
    tests = cohort.assignment.all_checks.values()
    method_checks = [
        check for code in tests for check in checks.load_checks(code) if check.name == "method mark"
    ]
    assert method_checks
    for check in method_checks:
        for value in 0, 1, [0], np.ones(4), np.ones(5), np.ones(8):
            function = check.parameters[0] in cohort.assignment.functions
            answer = (lambda *_, value=value: value) if function else value
            assert check.find_problem(dict.fromkeys(check.parameters, answer)), (
                check.parameters,
                value,
            )


def get_precision_statements(assignment):
    """Each coding question's paragraph on precision, or an empty string."""
    text = "\n\n".join(cell.source for cell in assignment.student_cells)
    parts = dict(re.findall(r"(?s)## Question (\d+)(.*?)(?=\n## |\Z)", text))
    return {
        question: "".join(re.findall(r"\*\*Precision\.\*\*(.*)", parts[question[1:]]))
        for question in assignment.automatic_marks
    }


def add_error(value, statement, sign):
    """``value``, made as inaccurate as the statement allows. Integers stay as they are."""
    if isinstance(value, tuple):
        return tuple(add_error(part, statement, sign) for part in value)
    if INTEGER_RESULTS.search(statement) or np.asarray(value).dtype.kind != "f":
        return value
    error = sign * 10.0 ** int(re.search(r"error of \$10\^\{(-\d+)\}\$", statement)[1])
    error *= np.resize([1, -1], np.shape(value))
    return value * (1 + error) if "relative error" in statement else value + error


@every_assignment
def test_every_numerical_question_states_a_precision(name):
    for question, statement in get_precision_statements(get_cohort(name).assignment).items():
        assert bool(statement) != ((name[:2], question) in NOT_NUMERICAL), question


@every_assignment
def test_function_with_stated_precision_passes(name):
    cohort = get_cohort(name)
    statements = get_precision_statements(cohort.assignment)
    for part, question in cohort.assignment.functions.items():
        for sign in [1, -1] if "error of" in statements[question] else []:

            def call_inexactly(*arguments, part=part, statement=statements[question], sign=sign):
                return add_error(cohort.variables[part](*arguments), statement, sign)

            assert find_problems(cohort, part, {part: call_inexactly}) == {}, part


@every_assignment
def test_experiment_with_stated_precision_passes(name):
    cohort = get_cohort(name)
    statement = get_precision_statements(cohort.assignment)[cohort.get_question(scoring.EXPERIMENT)]
    assert "Two decimal places" in statement or INTEGER_RESULTS.search(statement)
    variables = dict(cohort.variables)
    exec(cohort.get_experiment(), variables)
    for answer in cohort.get_result_names() - {"greedy_plans", "delta_needed"}:
        variables[answer] = np.round(variables[answer], 2).tolist()
    if "delta_needed" in cohort.get_result_names():  # the model's is up to 0.2% too high
        assert "`delta_needed` to within 1%" in statement
        variables["delta_needed"] *= 0.99
    assert find_problems(cohort, scoring.EXPERIMENT, variables) == {}
