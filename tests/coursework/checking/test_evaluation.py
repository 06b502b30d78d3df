"""Common errors in a notebook, on a small assignment of two functions and an experiment."""

import pickle
import re

import pytest

from coursework import source
from coursework.checking import hints
from coursework.checking.scheme import find_names_in_markdown, make_scheme
from coursework.submissions import answers
from coursework.submissions.notebook import Cell, read_cells
from tests.coursework.helpers import (
    DOUBLE,
    ENDLESS_LOOP,
    QUADRUPLE,
    SMALL_ASSIGNMENT,
    SMALL_SOLUTION,
    TABLE,
    evaluate_in_process,
    load_assignment,
)


def evaluate_small(code):
    """Return the report, and the questions that lost marks."""
    report = evaluate_in_process(make_scheme(SMALL_ASSIGNMENT), code)
    return report, [r.question for r in report.results if r.points and r.message]


@pytest.mark.parametrize(
    ("code", "note"),
    [
        (["name = input('Name?')\n" + DOUBLE, QUADRUPLE, TABLE], "code cell 1 calls input()"),
        (["n = int(input())\n" + DOUBLE, QUADRUPLE, TABLE], "calls input()"),
        (["while input() != 'q': pass\n" + DOUBLE, QUADRUPLE, TABLE], "calls input()"),
        (
            ["1 / 0\n" + DOUBLE, QUADRUPLE, TABLE],
            "code cell 1 raised ZeroDivisionError: division by zero",
        ),
        (["display = True", *SMALL_SOLUTION, "table"], ""),
        (["raise SystemExit", *SMALL_SOLUTION], "raised SystemExit"),
        (["def broken(:\n    pass\n\n" + DOUBLE, QUADRUPLE, TABLE], "SyntaxError"),
        (
            [
                DOUBLE,
                QUADRUPLE,
                "import absent as a\na.set()\n" + TABLE + "\n    a.plot(x=1).grid()",
            ],
            "absent",
        ),
        (
            ["from absent import jit\n@jit(cache=True)\n" + DOUBLE, QUADRUPLE, TABLE],
            "imports absent",
        ),
        (
            [
                DOUBLE,
                QUADRUPLE,
                "from absent.auto import bar\n" + TABLE.replace("1, 2", "bar([1, 2])"),
            ],
            "absent",
        ),
        (
            [DOUBLE.replace("return", "import absent\n    return"), QUADRUPLE, TABLE],
            "imports absent",
        ),
        (
            [
                "try:\n    from absent import double\nexcept ImportError:\n    double = 2..__mul__",
                QUADRUPLE,
                TABLE,
            ],
            "",
        ),
        (
            [
                "%matplotlib inline\n!pip install dpfl\n" + DOUBLE,
                "%%time\n" + QUADRUPLE,
                "%time " + TABLE,
            ],
            "",
        ),
        (["breakpoint()\nimport os\nos.chdir('/')\nnp.seterr(all='warn')", *SMALL_SOLUTION], ""),
        (["grader.check('q1')", TABLE, QUADRUPLE, DOUBLE], ""),
        ([*SMALL_SOLUTION, "double = double(2)", "table = []"], ""),
        ([*SMALL_SOLUTION, "grader.check('q3')", "table.append(5)"], ""),
        (
            [
                DOUBLE,
                "grader.check('q1')",
                QUADRUPLE,
                TABLE,
                "grader.check('q2')",
                "def double(x): return 0",
            ],
            "",
        ),
        (["def double(x): return 0", QUADRUPLE, TABLE, DOUBLE], ""),
        ([DOUBLE, 'def double(x):\n    "Docstring."\n    ...', QUADRUPLE, TABLE], ""),
        ([f"if True:\n    {ENDLESS_LOOP}\n{DOUBLE}", QUADRUPLE, TABLE], "time limit"),
    ],
)
def test_unrelated_error_is_noted_and_loses_no_marks(code, note):
    report, failed = evaluate_small(code)
    assert failed == [] and not any(result.substituted for result in report.results)
    assert note in " ".join(report.notes) if note else report.notes == []


@pytest.mark.parametrize(
    ("first", "cause"),
    [
        ("", "returns nothing yet"),
        ("def double(x): return x + 2", "Aim. Here it came out too low."),
        ("def double(x): return y", "your code raised NameError: name 'y' is not defined"),
        ("def double(x): assert x < 0", "your code raised AssertionError"),
        ("def double(x):\n    return 2 * (x", "SyntaxError"),
        ("def double(x): return int(input())", "calls input()"),
        ("import absent\ndef double(x): return absent.twice(x)", "missing module absent"),
        ("import absent\ndef double(x): return 2 * absent.same(x)", "missing module absent"),
        (f"def double(x):\n    {ENDLESS_LOOP}", "stopped at the time limit"),
        (f"def double(x):\n  try:\n    {ENDLESS_LOOP}\n  except: return 2 * x", "time limit"),
    ],
)
def test_fault_fails_its_own_question_and_message_names_the_cause(first, cause):
    report, failed = evaluate_small([first, QUADRUPLE, TABLE])
    assert failed == ["q1"] and cause in report.results[1].message
    assert [result.substituted for result in report.results[2:]] == [["double"]] * 4


def test_model_is_not_substituted_for_the_tested_function():
    assert evaluate_small(["def double(x): return quadruple(x) / 2", "", TABLE])[1] == ["q1", "q2"]
    assert evaluate_small(["", "def quadruple(x): return double(x)", "table = [4, 9]"])[1] == [
        "q1",
        "q2",
        "q3",
    ]


def test_code_in_a_markdown_cell_is_named_as_the_cause():
    scheme = make_scheme(SMALL_ASSIGNMENT)
    assert (
        find_names_in_markdown(scheme, SMALL_SOLUTION, [f"I wrote\n```\n{DOUBLE}\n```", "x = 1"])
        == []
    )
    code = [*scheme.handout_code, QUADRUPLE]
    markdown_names = find_names_in_markdown(scheme, code, [DOUBLE, TABLE])
    assert markdown_names == ["double", "table"]
    report = evaluate_in_process(scheme, code, markdown_names)
    assert report.notes[0] == "your code for double is in a Markdown cell, so it never ran"
    affected_questions = [
        result.question for result in report.results if "Markdown" in result.message
    ]
    assert affected_questions == ["q1", "q1", "q3", "q3"]


def test_hint_names_the_faulty_function():
    def get_hint(question, *code):
        exec("\n".join(code), variables := {})
        grader = hints.Grader(SMALL_ASSIGNMENT.public_checks, SMALL_ASSIGNMENT.functions)
        return " ".join(repr(grader.check(question, variables)).split())

    indirect_call = (
        "def helper(x): return [double(y) for y in [x]][0]",
        QUADRUPLE.replace("double", "helper"),
    )
    assert "calls double, and double (Question 1)" in get_hint("q2", "double = abs", *indirect_call)
    assert get_hint("q2", "def quadruple(x): return x").endswith("should be 12, but is 3. Advice.")
    assert get_hint("q2", *SMALL_SOLUTION) == "q2: all public checks passed."


def test_written_answers_are_found_wherever_they_were_typed():
    def get_answer(*cells):
        return answers.find_answers(SMALL_ASSIGNMENT, [*handout[:-2], *cells]).get_text("q4")

    handout = [Cell(cell.cell_type, cell.source) for cell in SMALL_ASSIGNMENT.student_cells]
    question, prompt = handout[-2:]
    assert get_answer(question, prompt) == ""
    assert get_answer(question._replace(source=question.source + "\n\nMine."), prompt) == "Mine."
    assert get_answer(question, prompt._replace(source=prompt.source + " Mine.")) == "Mine."
    assert get_answer(question, Cell("markdown", "## (a)\n$$\nx\n$$")) == "## (a)\n$$\nx\n$$"
    assert get_answer(question, prompt, Cell("code", "x = 1")) == "```python\nx = 1\n```"
    assert get_answer(question, Cell("markdown", "Say why.\nSo.")) == "Say why.\nSo."
    assert SMALL_ASSIGNMENT.guides == {"q4": source.Guide("Say why.", "So.", "One")}


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('{"cells": [{"cell_type": "co', "truncated"),
        ('{"cells": [{"cell_type": "Code", "source": ""}]}', "damaged"),
        ("%PDF", "format is needed"),
    ],
)
def test_invalid_notebook_is_rejected(text, reason, tmp_path):
    (tmp_path / "work.ipynb").write_text(text)
    with pytest.raises(ValueError, match=reason):
        read_cells(tmp_path / "work.ipynb")


WITH_HELPER = "def twice(x): return 2 * x\ndef double(x): return twice(x)"


@pytest.mark.parametrize(
    "code",
    [
        [WITH_HELPER, QUADRUPLE, TABLE, "twice = np.arange(3)"],
        [WITH_HELPER, QUADRUPLE, TABLE, "del twice"],
        [WITH_HELPER, QUADRUPLE, TABLE, "def twice(x): return 0"],
        [WITH_HELPER, QUADRUPLE, TABLE, *(f"twice = [{k}]" for k in range(12))],
        [*WITH_HELPER.split("\n")[::-1], QUADRUPLE, TABLE, "twice = 2"],
        ["k = 2\ndef double(x): return k * x", QUADRUPLE, TABLE, "for k in range(9): pass"],
        ["def double(x): return sum([x, x])", QUADRUPLE, TABLE, "sum = 0"],
        [
            "k = 2\nclass A:\n    def f(x): return k * x\ndef double(x): return A.f(x)",
            QUADRUPLE,
            TABLE,
            "k = 3",
        ],
        [*SMALL_SOLUTION, "def double(x): return 0"],
        [*SMALL_SOLUTION, "table.append(5)"],
    ],
)
def test_reusing_a_name_later_costs_nothing_without_check_cells(code):
    report, failed = evaluate_small(code)
    assert failed == [] and not any(result.substituted for result in report.results)


def test_helper_reused_in_assignment_5_without_its_check_cell():
    assignment = load_assignment("05-adding-noise", "spring")
    code = [cell.source for cell in assignment.solution_cells if cell.cell_type == "code"]
    index = code.index('grader.check("q4")')
    code[index - 1] = code[index - 1].replace("def audit(", "def leads(")
    code[index - 1] += "\ndef audit(*arguments): return leads(*arguments)"
    code[index:] = ["leads = np.linspace(-6, 6, 200)"]
    scheme = make_scheme(assignment)._replace(tests={"q4": assignment.all_checks["q4"]})
    assert [result for result in evaluate_in_process(scheme, code).results if result.message] == []


def test_printed_output_is_recorded_by_cell_and_bounded():
    code = [
        "import sys\nprint('a', 1, file=sys.stderr)\n2 + 3",
        "grader.check('q1')",
        "for _ in range(9): print('x' * 9000)",
    ]
    first, second, third = evaluate_small(code)[0].outputs
    assert (first, second) == ("a 1\n5\n", "")
    assert third.endswith("[Output truncated.]") and len(third) < 21_000


def test_worker_receives_no_check_and_a_model_function_only_after_its_own_checks():
    requests = []
    evaluate_in_process(make_scheme(SMALL_ASSIGNMENT), [TABLE], requests=requests)
    assert not any(b"HIDDEN_CHECK_TEXT" in request for request in requests)
    for name, body in ("double", b"return 2 * x"), ("quadruple", b"return double(double(x))"):
        calls = [
            index
            for index, request in enumerate(map(pickle.loads, requests))
            if request[:2] == ["call_function", name]
        ]
        assert max(calls) < min(i for i, request in enumerate(requests) if body in request)


@pytest.mark.parametrize("name", source.NAMES)
def test_model_function_source_has_no_later_answer(name):
    scheme = make_scheme(load_assignment(name, "spring"))
    for index, function in enumerate(scheme.function_names):
        defined = re.findall(r"(?m)^def (\w+)", scheme.get_model_source(function))
        assert function in defined and not {*defined} & {*scheme.function_names[index + 1 :]}


@pytest.mark.parametrize("statement", ["raise ValueError(text)", "return text", "return [text]"])
def test_feedback_cannot_quote_a_substituted_model_function(statement):
    quoting_code = f"def quadruple(x):\n    text = f'QUOTED {{double(21)}}'\n    {statement}"
    report, failed = evaluate_small([quoting_code])
    assert "q2" in failed and not any("QUOTED 42" in result.message for result in report.results)


def test_error_in_a_cell_that_only_calls_the_function_is_not_given_as_the_cause():
    report, _ = evaluate_small(["def double(x): return x", "double(1)\n1 / 0"])
    assert report.results[1].message == "Aim. Here it came out too low."
