import math

import numpy as np
import pytest
from scipy import stats

import dpfl
from coursework import source
from coursework.checking import checks


def is_accepted(check, *arguments):
    try:
        check(*arguments, "")
    except AssertionError:
        return False
    return True


@pytest.mark.parametrize("p", [0.5, 0.06, 1e-4])
def test_frequency_check_has_stated_false_positive_rate(p):
    runs = 300
    rejected = [
        k
        for k in range(runs + 1)
        if not is_accepted(checks.assert_frequencies, np.arange(runs) < k, p)
    ]
    assert 1e-13 < stats.binom.pmf(rejected, runs, p).sum() <= 1e-9


def test_distribution_check_has_stated_false_positive_rate():
    n = 2000
    grid = (np.arange(n) + 0.5) / n  # at distance 0.5 / n from the uniform distribution
    distance = stats.kstwo.isf(1e-9, n)  # exact, where the check uses an inequality
    assert is_accepted(checks.assert_distribution, grid + distance - 0.5 / n, stats.uniform.cdf)
    assert not is_accepted(checks.assert_distribution, grid + 1.05 * distance, stats.uniform.cdf)


def test_independence_check_has_stated_false_positive_rate():
    """With 100 hits each in 200 runs, every overlap has a probability that can be counted."""
    first = np.arange(200) < 100
    overlaps = {k: np.column_stack([first, np.roll(first, 100 - k)]) for k in range(101)}
    rejected = [
        k for k, events in overlaps.items() if not is_accepted(checks.assert_independent, events)
    ]
    assert 1e-13 < sum(math.comb(100, k) ** 2 for k in rejected) / math.comb(200, 100) <= 1e-9


def test_only_public_check_shows_expected_value():
    def test_value(value):
        """What it tries."""
        checks.assert_close(value, [1, 234], "it")

    assert "234" in checks.hint(test_value).find_problem({"value": [1, 5]})
    hidden = checks.marks(1)(test_value)
    message = hidden.format_message(hidden.find_problem({"value": [1, 5]}))
    assert message == "What it tries. Here it came out too low in 1 of 2 entries."


def test_disabled_function_is_restored_after_the_call():
    tree = dpfl.HST.from_parents([-1, 0], 1.5)
    with pytest.raises(AssertionError, match="dpfl.superset.min_set"):
        checks.isolate_function(dpfl.base_algorithm, "superset.min_set")(tree, [5], 1.0, 1.0)
    assert list(dpfl.base_algorithm(tree, [5], 1.0, 1.0).superset) == [1]


def test_system_exit_fails_only_its_check():
    def call_exit():
        raise SystemExit

    with pytest.raises(AssertionError, match="exit"):
        checks.isolate_function(call_exit)()


@pytest.mark.parametrize("value", [[True, False], [0, 0], [0.5], [3], [-1], 2, None, "ab"])
def test_validate_indices_rejects_invalid_index_sets(value):
    assert not is_accepted(checks.validate_indices, value, 3)


QUESTION = "# Title\n## Question 1: A\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (QUESTION + "```python hiden\nx = 1\n```\n", "no known kind"),
        (QUESTION + "```python public\n@marks(1)\ndef a(): ...\n```\n", "must be in"),
        (QUESTION + "```python\n@marks(1)\ndef a(): ...\n```\n", "students would see"),
        (QUESTION + "```python\nx = 1\n# END SOLUTION\n```\n", "do not pair up"),
        (QUESTION + "```python\n# BEGIN SOLUTION\nx = 1\n```\n", "do not pair up"),
        (QUESTION + "```py\n# BEGIN SOLUTION\n```\n", "students would see"),
        (QUESTION + "```python\nx = [\n    42\n]  # SOLUTION\n```\n", "students would see"),
        (QUESTION + "## Question 1: B\n", "same number"),
        (QUESTION + "```python hidden\n@marks(1)\ndef a(): ...\n```\n", "needs a docstring"),
        (QUESTION + "```python public\n@hint\ndef a(x): assert x\n```\n", "needs a message"),
        ("# T\n## Question 1: A (written, 2 marks)\n### Model Answer\n42\n", "needs"),
        (QUESTION + "## Model answer\n42\n", "students would see"),
    ],
)
def test_invalid_source_is_rejected(text, message):
    with pytest.raises(ValueError, match=message):
        source.parse_assignment("name", "seed", text)


SUMS = checks.SmallCases(lambda rng: (rng.integers(4, size=3),), np.sum)


@pytest.mark.parametrize(
    ("function", "is_correct", "is_correlated"),
    [
        (sum, True, True),
        (lambda x: sum(x[:-1]), False, True),
        (lambda x: -sum(x) / 7, False, True),
        (lambda x: sum(x) if x[0] % 2 else 100 * x[1] % 7, False, True),
        (lambda x: [sum(x)][int(x[0] == 0)], False, True),  # sometimes raises an error
        (lambda x: 4, False, False),
        (lambda x: x[0] - x[1], False, False),
        (lambda x: x[9], False, False),
    ],
)
def test_small_cases_classify_correct_partial_and_unrelated_results(
    function, is_correct, is_correlated
):
    exact_check = checks.marks(1)(lambda f: SUMS.assert_all_close(f, "it"))
    method_check = checks.marks(1)(lambda f: SUMS.assert_correlated(f))
    assert [not check.find_problem({"f": function}) for check in (exact_check, method_check)] == [
        is_correct,
        is_correlated,
    ]


@pytest.mark.parametrize(
    ("actual", "is_partial_match"),
    [
        ([2, 3, 5], True),
        ([3, 5, 9], True),
        ([2, 3, 0, 0], True),
        ([4, 6, 10, 18], True),
        ([3, 4, 6, 10], True),
        ([2, 0, 0, 0], False),
        ([1, 2, 3, 4], False),
        ([], False),
        (..., False),
    ],
)
def test_truncated_scaled_or_shifted_list_is_a_partial_match(actual, is_partial_match):
    check = checks.marks(1)(lambda actual: checks.assert_any_partial_match((actual, [2, 3, 5, 9])))
    assert (not check.find_problem({"actual": actual})) == is_partial_match
