"""The assertions and decorators that an assignment's checks use. Students receive this file."""

import contextvars
import copy
import functools
import importlib
import inspect
import sys
import traceback
from collections import Counter
from collections.abc import Callable
from types import CodeType, FunctionType
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

FALSE_POSITIVE_RATE = 1e-9  # bounds the probability that a statistical check fails correct code
EXPERIMENT_TOLERANCE: dict[str, Any] = {"rtol": 1e-3, "atol": 0.005}  # two decimal places
DISABLED_MESSAGE = "which this question rules out"
# While it is set, failure messages omit the expected values.
_IS_HIDDEN = contextvars.ContextVar("is_hidden", default=False)


class CheckFailure(AssertionError):
    """A failure whose message is ready to be shown to the student."""


class FunctionProxy(functools.partial[Any]):
    """Calls a student's function in another process. It takes the keyword ``disabled_names``."""


class Check(NamedTuple):
    """A function that asserts something of the student's variables, which its parameters name."""

    function: Callable[..., None]
    points: int  #: 0 for a public check

    @property
    def name(self) -> str:
        return self.function.__name__.removeprefix("test_").replace("_", " ")

    @property
    def parameters(self) -> list[str]:
        return list(inspect.signature(self.function).parameters)

    def find_problem(self, variables: dict[str, Any]) -> str:
        """Return what is wrong with ``variables``, or "" if the check passes."""
        token = _IS_HIDDEN.set(bool(self.points))
        try:
            with np.errstate(all="ignore"):
                self.function(*map(variables.get, self.parameters))
        except Exception as error:
            return describe_problem(error)
        finally:
            _IS_HIDDEN.reset(token)
        return ""

    def format_message(self, problem: str) -> str:
        """Return the check's docstring, which says what it tests, followed by ``problem``."""
        purpose = " ".join((self.function.__doc__ or "").split())
        message = (f"{purpose} Here {problem}" if purpose else problem).rstrip(". ")
        return message if message.endswith("?") else f"{message}."


def hint(check: Callable[..., None]) -> Check:
    """Make a public check. It carries no marks."""
    return Check(check, 0)


def marks(points: int) -> Callable[[Callable[..., None]], Check]:
    """Make a hidden check. Students who fail it are shown its docstring."""
    return lambda check: Check(check, points)


@functools.cache
def load_checks(code: str) -> list[Check]:
    """Return the checks that ``code`` defines."""
    helpers = assert_close, hint, isolate_function, marks, validate_array, validate_indices
    scope: dict[str, Any] = {helper.__name__: helper for helper in helpers}
    scope["checks"] = sys.modules[__name__]
    exec(code, scope)
    return [value for value in scope.values() if isinstance(value, Check)]


def get_earlier_functions(check: Check, functions: list[str]) -> list[str]:
    """Return the ``functions`` that precede every function that ``check`` tests."""
    tested = [functions.index(name) for name in check.parameters if name in functions]
    return functions[: min(tested, default=len(functions))]


def find_referenced_names(
    names: list[str], variables: dict[str, Any], namespace: dict[str, Any]
) -> set[str]:
    """Return the global names that the functions ``names`` use, directly or through helpers.

    Names are looked up in ``variables``. Only functions defined in ``namespace`` are followed.
    """
    referenced: set[str] = set()
    pending: list[Any] = [variables.get(name) for name in names]
    while pending:
        value = inspect.unwrap(pending.pop())
        if isinstance(value, functools.partial):
            pending.append(value.func)
        elif isinstance(value, type):
            pending += filter(inspect.isfunction, vars(value).values())
        elif isinstance(value, FunctionType) and value.__globals__ is namespace:
            pending.append(value.__code__)
        elif isinstance(value, CodeType):
            pending += [*value.co_consts, *map(variables.get, {*value.co_names} - referenced)]
            referenced.update(value.co_names)
    return referenced


def describe_error(error: BaseException) -> str:
    """Return the type and message of ``error`` on one short line."""
    lines = traceback.format_exception_only(error)
    line = next((line for line in lines if not line.startswith(" ")), lines[-1])
    location = f" (line {error.lineno})" if isinstance(error, SyntaxError) else ""
    return " ".join(line.split())[:200] + location


def describe_problem(error: Exception) -> str:
    """Describe ``error`` as a failed assertion, an error in the student's code, or a bad result."""
    if isinstance(error, CheckFailure):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    is_in_check = [frame.filename in (__file__, "<string>") for frame in frames]
    if isinstance(error, AssertionError) and is_in_check[-1] and str(error):
        return str(error)
    if any(frame.filename == __file__ and frame.name == "call_isolated" for frame in frames):
        return f"your code raised {describe_error(error)}"
    return f"your answer does not have the form that was asked for ({describe_error(error)})"


def isolate_function(function: Any, *disabled_names: str) -> Callable[..., Any]:
    """Wrap ``function`` so that it runs on copies of its arguments, without ``disabled_names``.

    ``disabled_names`` are modules or functions of dpfl. During the call their code objects are
    replaced by one that raises, which also disables every alias and wrapper.
    """
    assert callable(function), "the function is not defined: run its cell, and keep its name"
    if isinstance(function, FunctionProxy):
        return functools.partial(function, disabled_names=disabled_names)
    originals = {f: f.__code__ for name in disabled_names for f in _find_functions(name)}
    disabled = {f: _compile_disabled_code(f) for f in originals}

    def call_isolated(*arguments: Any) -> Any:
        copies = [copy.deepcopy(a) if isinstance(a, np.ndarray | list) else a for a in arguments]
        try:
            for f, code in disabled.items():
                f.__code__ = code
            result = function(*copies)
        except SystemExit:
            raise AssertionError("your function calls exit") from None
        finally:
            for f, code in originals.items():
                f.__code__ = code
        assert result is not None and result is not ..., "your function returns nothing yet"
        return result

    return call_isolated


def _find_functions(name: str) -> list[FunctionType]:
    module_name, _, attribute = name.partition(".")
    module = importlib.import_module(f"dpfl.{module_name}")
    if attribute:
        return [getattr(module, attribute)]
    submodules = [
        m for key, m in list(sys.modules.items()) if key.startswith(f"{module.__name__}.")
    ]
    return [
        f
        for part in [module, *submodules]
        for _, f in inspect.getmembers(part, inspect.isfunction)
        if f.__module__ == part.__name__ and not (f.__closure__ or inspect.isgeneratorfunction(f))
    ]


@functools.cache
def _compile_disabled_code(function: FunctionType) -> CodeType:
    message = f"you call {function.__module__}.{function.__name__}, {DISABLED_MESSAGE}"
    scope: dict[str, Any] = {}
    exec(f"def disabled(*args, **kwargs): raise AssertionError({message!r})", scope)
    return scope["disabled"].__code__


def validate_array(value: Any, shape: tuple[int, ...], label: str) -> np.ndarray:
    """Return ``value`` as an array of floats, which must have ``shape`` and no nan."""
    assert value is not None and value is not ..., f"{label} has no value yet"
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise AssertionError(f"{label} should hold numbers, but is {value!r:.80}") from None
    assert array.size or 0 in shape, f"{label} is still empty"
    assert array.shape == shape, f"{label} should have shape {shape}, but has shape {array.shape}"
    assert not np.isnan(array).any(), f"{label} contains nan: look for 0/0, inf - inf or overflow"
    return array


def assert_close(
    value: Any,
    expected: ArrayLike,
    label: str,
    hint_text: str = "",
    rtol: float = 1e-5,
    atol: float = 1e-8,
) -> None:
    """Assert that ``value`` equals ``expected`` within ``rtol`` and ``atol``."""
    array = validate_array(value, np.shape(expected), label)
    is_wrong = ~np.isclose(array, expected, rtol=rtol, atol=atol)
    if not is_wrong.any():
        return
    if not _IS_HIDDEN.get():
        comparison = f"should be {_format_values(expected)}, but is {_format_values(array)}"
        raise AssertionError(f"{label} {comparison}. {hint_text}")
    is_high = (array > np.asarray(expected))[is_wrong]
    direction = "too high" if is_high.all() else "wrong" if is_high.any() else "too low"
    count = f" in {is_wrong.sum()} of {is_wrong.size} entries" if is_wrong.size > 1 else ""
    raise AssertionError(f"{label} came out {direction}{count}. {hint_text}")


def validate_indices(value: Any, n: int, label: str) -> list[int]:
    """Return ``value``, which must hold distinct integers in ``range(n)``, as a sorted list."""
    assert np.iterable(value), f"{label} should be a list of numbers, but is {value!r:.80}"
    items = list(value)
    assert not any(isinstance(i, bool | np.bool_) for i in items), (
        f"{label} should list numbers, not True and False: try np.flatnonzero"
    )
    array = validate_array(items, (len(items),), label)
    assert np.isin(array, np.arange(n)).all(), f"{label} should hold integers from 0 to {n - 1}"
    assert len(set(array)) == len(array), f"{label} contains a duplicate"
    return sorted(map(int, array))


class SmallCases:
    """Many small inputs of a function, with the expected results. Every cohort has the same.

    On a small input, any one location, vertex or comparison can determine the result.
    """

    def __init__(
        self,
        draw_arguments: Callable[[np.random.Generator], tuple[Any, ...]],
        compute_expected: Callable[..., ArrayLike],
        count: int = 60,
    ) -> None:
        self.draw_arguments = draw_arguments
        self.compute_expected = compute_expected
        self.count = count

    @functools.cached_property
    def cases(self) -> list[tuple[tuple[Any, ...], np.ndarray]]:
        generators = (np.random.default_rng([k, self.count]) for k in range(self.count))
        inputs = list(map(self.draw_arguments, generators))
        return [(case, np.asarray(self.compute_expected(*case), float)) for case in inputs]

    def assert_all_close(self, function: Callable[..., Any], label: str, **tolerance: Any) -> None:
        """Assert that every result of ``function`` is within ``tolerance``."""
        for arguments, expected in self.cases:
            assert_close(function(*arguments), expected, label, **tolerance)

    def assert_correlated(self, function: Callable[..., Any]) -> None:
        """Assert that the results depend on the expected ones, which a constant does not.

        Either they agree more often than by chance, as after an off-by-one error in a loop, or
        their ranks correlate positively or negatively, as after a missing factor or sign.
        """
        pairs, errors = [], []
        for arguments, expected in self.cases:
            entries = np.full(expected.size, np.nan)
            try:
                result = np.ravel(np.asarray(function(*arguments), float))[: expected.size]
                entries[: len(result)] = result
            except Exception as error:
                errors.append(error)
            if len(errors) > self.count / 2:
                raise errors[0]
            pairs.append(np.round([entries, expected.ravel()], 8))
        pooled = np.hstack(pairs)
        assert (
            _compute_kappa(pooled) >= 0.2
            or abs(_compute_rank_correlation(pooled)) >= 0.5
            or abs(np.mean([_compute_rank_correlation(pair) for pair in pairs])) >= 0.5
        ), "the correlation is too low"


def _compute_kappa(pair: np.ndarray) -> float:
    """Cohen's kappa of two rows, to four figures: 1 if they agree, and 0 if only by chance."""
    first, second = ([f"{x + 0:.4g}" for x in values] for values in pair)
    frequencies = Counter(second)
    expected_agreement = sum(frequencies[x] for x in first) / len(first) ** 2
    return (np.mean(np.equal(first, second)) - expected_agreement) / (1 - expected_agreement)


def _compute_rank_correlation(pair: np.ndarray) -> float:
    """Spearman's correlation of two rows, where the first is not nan; 0 if either is constant."""
    pair = pair[:, ~np.isnan(pair[0])]
    if min(len(set(values)) for values in pair) < 2:
        return 0
    return np.corrcoef(scipy.stats.rankdata(pair, axis=1))[0, 1]


def assert_any_partial_match(*pairs: tuple[Any, ArrayLike]) -> None:
    """Assert that, in one of the (actual, expected) ``pairs``, the lists partly match.

    The actual list may lack its first or last entry. Two of its entries must be correct, or else
    all must differ by a constant factor or offset.
    """
    for value, expected in pairs:
        try:
            actual, full_list = np.asarray(value, float), np.asarray(expected, float)
        except (TypeError, ValueError):
            continue
        for reference in full_list, full_list[1:], full_list[:-1]:
            if actual.shape == reference.shape and np.ptp(actual) > 0:
                is_close = functools.partial(np.isclose, b=reference, **EXPERIMENT_TOLERANCE)
                scaled = actual * reference.sum() / actual.sum()
                shifted = actual + np.mean(reference - actual)
                if is_close(actual).sum() >= 2 or is_close(scaled).all() or is_close(shifted).all():
                    return
    raise AssertionError("no list does")


def assert_distribution(samples: ArrayLike, cdf: Callable[..., Any], label: str) -> None:
    """Assert that independent ``samples`` have the distribution function ``cdf``.

    By the Dvoretzky-Kiefer-Wolfowitz inequality, the empirical distribution function of n samples
    is further than t from ``cdf`` with probability at most 2 exp(-2 n t^2) = FALSE_POSITIVE_RATE.
    """
    samples = np.ravel(samples)
    distance = scipy.stats.ks_1samp(samples, cdf, method="asymp").statistic
    max_distance = np.sqrt(np.log(2 / FALSE_POSITIVE_RATE) / (2 * len(samples)))
    assert distance <= max_distance, f"{label} (distribution functions differ by {distance:.3f})"


def assert_frequencies(events: ArrayLike, probabilities: ArrayLike, label: str) -> None:
    """Test the frequency of each column of ``events``, whose rows are independent runs.

    A count fails if its exact binomial tail is below FALSE_POSITIVE_RATE / (2 * columns). The
    union bound over both tails of every column needs no independence between the columns.
    """
    run_count, counts = len(np.asarray(events)), np.asarray(events).sum(axis=0)
    distribution = scipy.stats.binom(run_count, probabilities)
    tail = np.minimum(distribution.cdf(counts), distribution.sf(counts - 1))
    observed, expected = _format_values(counts / run_count), _format_values(probabilities)
    details = f" (frequencies {observed}, probabilities {expected})"
    message = label if _IS_HIDDEN.get() else label + details
    assert (tail >= FALSE_POSITIVE_RATE / (2 * np.size(counts))).all(), message


def assert_independent(events: ArrayLike, label: str) -> None:
    """Assert that the columns of ``events`` are pairwise independent.

    Given how often each of two independent events occurred, the number of runs with both is
    hypergeometric. The tails of all the pairs share FALSE_POSITIVE_RATE.
    """
    table = np.asarray(events, dtype=int)
    counts, (i, j) = table.sum(axis=0), np.triu_indices(table.shape[1], 1)
    assert np.sum((counts > 0) & (counts < len(table))) > 1, (
        "the runs do not differ from each other"
    )
    joint_counts = (table.T @ table)[i, j]
    distribution = scipy.stats.hypergeom(len(table), counts[i], counts[j])
    tail = np.minimum(distribution.cdf(joint_counts), distribution.sf(joint_counts - 1))
    assert (tail >= FALSE_POSITIVE_RATE / (2 * len(i))).all(), label


def _format_values(value: ArrayLike) -> str:
    rounded = np.round(np.asarray(value, dtype=float), 9)
    return np.array2string(rounded, threshold=20, separator=", ", formatter={"all": "{:g}".format})
