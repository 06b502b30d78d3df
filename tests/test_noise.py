import os

import numpy as np
import pytest
from scipy import stats

from dpfl.noise import Source


def passes_binomial_test(bits, p):
    return stats.binomtest(int(bits.sum()), bits.size, p).pvalue > 1e-6


@pytest.mark.parametrize("p", [0, 1e-4, 1 / 256, 0.3, 0.999, 1])
def test_bernoulli_frequency_matches_probability(p):
    assert passes_binomial_test(Source(0).bernoulli(np.full(400_000, p)), p)


@pytest.mark.parametrize("x", [-6, -0.5, 0, 0.01, 2, 7])
def test_laplace_exceeds_matches_scipy(x):
    assert passes_binomial_test(Source(1).laplace_exceeds(np.full(200_000, x)), stats.laplace.sf(x))


def test_bernoulli_exp_is_correct_for_split_exponent(monkeypatch):
    monkeypatch.setattr("dpfl.noise._MAX_EXPONENT", 0.5)
    assert passes_binomial_test(Source(2).bernoulli_exp(np.full(200_000, 1.7)), np.exp(-1.7))


def test_laplace_exceeds_does_not_underflow(monkeypatch):
    """exp(-5000) is 0 as a float, but some byte sequence must still flip the result."""
    monkeypatch.setattr(os, "urandom", bytes)  # all zeros
    assert Source().laplace_exceeds([5000.0, -5000.0]).tolist() == [True, False]


@pytest.mark.parametrize("epsilon", [1e-6, 0.03, 0.7, 3])
def test_discrete_laplace_matches_scipy(epsilon):
    noise, distribution = Source(3).discrete_laplace(epsilon, 100_000), stats.dlaplace(epsilon)
    for k in {-1, 0, 1, *(int(x / epsilon) for x in (-3, -1, -0.2, 0.5, 2))}:
        assert passes_binomial_test(noise <= k, distribution.cdf(k))
    assert passes_binomial_test(noise % 2 == 0, (1 + np.tanh(epsilon / 2) ** 2) / 2)


def test_invalid_seed_is_rejected():
    with pytest.raises(ValueError, match="rng is 'secret'"):
        Source("secret")


@pytest.mark.parametrize(
    "method, invalid, message",
    [
        ("bernoulli", -0.125, "from 0 to 1"),
        ("bernoulli", -0.001, "from 0 to 1"),
        ("bernoulli", 1.001, "from 0 to 1"),
        ("bernoulli", np.nan, "from 0 to 1"),
        ("bernoulli_exp", -5, "x must be at least 0"),
        ("bernoulli_exp", -0.001, "x must be at least 0"),
        ("bernoulli_exp", np.nan, "x must be at least 0"),
        ("laplace_exceeds", np.nan, "x must contain numbers"),
    ],
)
def test_invalid_probability_error_omits_value(method, invalid, message):
    for argument in invalid, [0.375, invalid]:
        with pytest.raises(ValueError, match=message) as error:
            getattr(Source(0), method)(argument)
        assert "5" not in str(error.value)


def test_infinite_thresholds_are_deterministic():
    assert Source(0).laplace_exceeds([-np.inf, np.inf]).tolist() == [True, False]


@pytest.mark.parametrize(
    "epsilon, size, message",
    [(1e-15, 3, "epsilon is 1e-15"), (1, -1, "size is -1"), (1, 2.5, "size is 2.5")],
)
def test_discrete_laplace_rejects_invalid_arguments(epsilon, size, message):
    with pytest.raises(ValueError, match=message):
        Source(0).discrete_laplace(epsilon, size)


def test_seeded_source_is_reproducible_and_flagged():
    first, second, secure = Source(4), Source(4), Source()
    noise = first.discrete_laplace(0.1, 50)
    assert noise.dtype == np.int64  # a float would lose the low digits of a large count
    assert noise.tolist() == second.discrete_laplace(0.1, 50).tolist()
    assert (first.seeded, secure.seeded) == (True, False)


def test_bits_have_the_shape_of_their_argument():
    source = Source(0)
    for draw in source.bernoulli, source.bernoulli_exp, source.laplace_exceeds:
        assert [draw(np.ones(shape)).shape for shape in [(), (2, 3)]] == [(), (2, 3)]


def test_bernoulli_is_exact_over_all_byte_values(monkeypatch):
    all_bytes = bytes(range(256))
    # A second draw would have the wrong size.
    monkeypatch.setattr(os, "urandom", lambda size: all_bytes)
    for k in 0, 1, 77, 256:
        assert Source().bernoulli(np.full(256, k / 256)).sum() == k


def test_narrow_integer_inputs_do_not_overflow():
    source = Source(0)
    assert source.bernoulli(np.ones(9, dtype=np.uint8)).all()
    assert passes_binomial_test(source.bernoulli_exp(np.ones(1000, dtype=np.uint8)), np.exp(-1))
    assert source.laplace_exceeds(np.full(9, -128, dtype=np.int8)).all()
