import json
import math
from pathlib import Path

import numpy as np
import pytest

from dpfl import Instance, optimum
from dpfl.audit import exact_audit
from dpfl.examples import star
from dpfl.lower_bound import best_rule, proved_ratio, rule_costs, star_optimum

TWO_POINT_VECTORS = json.loads((Path(__file__).parent / "vectors" / "two_point.json").read_text())


@pytest.mark.parametrize("case", TWO_POINT_VECTORS, ids=lambda case: str(case["m"]))
def test_best_ratio_matches_reference_vectors(case):
    assert best_rule(case["m"]).ratio == pytest.approx(case["best_ratio"], abs=2e-6)


@pytest.mark.parametrize("m", [1, 2, 3, 4, 5, 10, 25, 50, 99])
def test_best_ratio_matches_closed_form(m):
    error = math.exp(-(m - 1) / (2 * m)) / 2
    if m % 2 == 0:
        error /= math.cosh(1 / (2 * m))
    ratio = best_rule(m).ratio
    assert ratio == pytest.approx(1 + (math.sqrt(m) - 1) * error)
    assert 0.95 * ratio < proved_ratio(m) <= ratio + 1e-9


@pytest.mark.parametrize("epsilon", [0.001, 1 / 20, 0.3])
def test_best_rule_is_private_and_attains_reported_ratio(epsilon):
    opening, ratio = best_rule(20, epsilon)
    assert np.divide(*rule_costs(opening)).max() == pytest.approx(ratio)

    def compute_distribution(clients):
        p = opening[np.clip(clients[0], 1, 20) - 1]
        return {"open": math.log(p), "closed": math.log1p(-p)}

    assert max(exact_audit(compute_distribution, [k]).loss for k in range(21)) == pytest.approx(
        epsilon, rel=1e-4
    )


def test_best_ratio_at_extreme_epsilon():
    assert best_rule(16, 1e6).ratio == pytest.approx(1)
    assert best_rule(16, 1e-6).ratio == pytest.approx((1 + 4) / 2, rel=1e-4)  # a fair coin


def test_star_optimum_matches_the_integer_program():
    rng = np.random.default_rng(0)
    for _ in range(40):
        n, m = int(rng.integers(1, 9)), int(rng.integers(1, 60))
        clients = rng.integers(0, rng.integers(1, 8), n)
        instance = Instance(star(n, m).metric, np.append(0, clients), 1)
        assert star_optimum(clients, m) == pytest.approx(optimum(instance).total)


def test_proved_ratio_exceeds_theorem_17_constant():
    for epsilon in np.geomspace(1e-8, 1, 500):
        m = math.floor(1 / epsilon)
        assert proved_ratio(m, math.ceil(3 * math.sqrt(m))) > 1 / (4 * math.sqrt(epsilon))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: best_rule(0), "m is 0"),
        (lambda: best_rule(10**6), "m is 1000000"),
        (lambda: best_rule(4, -1), "epsilon is -1"),
        (lambda: rule_costs([]), "opening is empty"),
        (lambda: rule_costs([0.5, 1.5]), r"opening\[1\] is 1.5"),
        (lambda: star_optimum([1, -1], 4), r"clients\[1\] is -1"),
        (lambda: proved_ratio(4, 0), "n is 0"),
    ],
)
def test_invalid_arguments_are_rejected(call, message):
    with pytest.raises(ValueError, match=message):
        call()
