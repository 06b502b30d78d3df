"""What a function that an assignment asks for does on random inputs. No marking check is used.

Each probe draws one input that the question allows, calls the function, and returns what the
question specifies of the result. So two right answers give the same, however they break ties.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

import dpfl

Function = Callable[..., Any]


class ConstantNoise:
    """Stands in for a generator, and always draws the same standard value."""

    def __init__(self, value: float) -> None:
        self.value = value

    def laplace(self, loc: Any = 0, scale: Any = 1, size: Any = None) -> Any:
        if np.min(scale) < 0:
            raise ValueError("scale < 0")
        return loc + scale * np.full(size or (), self.value)

    logistic = laplace


def call_with_both_signs(function: Function, rng: Generator, *arguments: Any) -> Any:
    """The noise is symmetric, so to subtract it is as right as to add it."""
    value = rng.laplace()
    return np.sort([function(*arguments, ConstantNoise(sign * value)) for sign in (1, -1)], axis=0)


def draw_magnitude(rng: Generator, low: float, high: float) -> float:
    """A number of any magnitude in the range, and often a round one, so that there are ties."""
    value = float(np.exp(rng.uniform(np.log(low), np.log(high))))
    return np.ceil(4 * value) / 4 if rng.random() < 0.4 else value


def draw_metric(rng: Generator, minimum: int = 1) -> np.ndarray:
    cells = rng.choice(36, rng.integers(minimum, 8), replace=False)
    xy = np.column_stack([cells // 6, cells % 6]).astype(float)
    if rng.random() < 0.5:
        return np.abs(xy[:, None] - xy).sum(axis=2)
    xy += rng.uniform(0, 0.5, xy.shape)
    return np.linalg.norm(xy[:, None] - xy, axis=2) * rng.choice([0.1, 1])


def draw_counts(rng: Generator, n: int, minimum: int = 0) -> np.ndarray:
    clients = rng.geometric(rng.choice([0.15, 0.6]), n) - 1
    clients[rng.integers(n)] += minimum
    return clients


def draw_instance(rng: Generator, minimum: int = 1) -> tuple[np.ndarray, np.ndarray, float]:
    d = draw_metric(rng, minimum)
    return d, draw_counts(rng, len(d), minimum=1), draw_magnitude(rng, 0.1, 60)


def draw_tree(rng: Generator) -> dpfl.HST:
    parents, level = [-1], [0]
    for _ in range(rng.integers(1, 5)):
        new_parents = [v for v in level for _ in range(rng.integers(1, 3))]
        level = list(range(len(parents), len(parents) + len(new_parents)))
        parents += new_parents
    permutation, permuted_parents = rng.permutation(len(parents)), np.empty(len(parents), dtype=int)
    permuted_parents[permutation] = np.append(-1, permutation[parents[1:]])
    return dpfl.HST.from_parents(permuted_parents, lam=rng.choice([1.125, 1.25, 1.5, 1.75]))


def draw_budget(rng: Generator, tree: dpfl.HST, exact_powers: bool = True) -> tuple[float, float]:
    """A facility cost and an epsilon for which the tree is deep enough."""
    if exact_powers and rng.random() < 0.3:
        return 4 * tree.lam ** int(rng.integers(tree.depth + 1)), 0.25
    f = draw_magnitude(rng, 0.3, 12)
    return f, tree.lam ** rng.uniform(-1, tree.depth) / f


def draw_noisy_tree(rng: Generator, minimum: int) -> tuple[dpfl.HST, np.ndarray, float, np.ndarray]:
    tree = draw_tree(rng)
    scales = rng.uniform(0.3, 4, rng.integers(minimum, tree.depth + 1))
    return tree, draw_counts(rng, len(tree.leaves)), draw_magnitude(rng, 0.5, 20), scales


def draw_probabilities(rng: Generator, tree: dpfl.HST) -> np.ndarray:
    return rng.uniform(-0.1, 1.1, len(tree)).clip(0, 1)


def solve_lp(function: Function, rng: Generator) -> Any:
    d, clients, f = draw_instance(rng)
    x, y = function(d, clients, f)
    is_feasible = x.min() > -1e-6 and (x <= y + 1e-6).all() and np.allclose(x.sum(axis=1), 1)
    return is_feasible, f * y.sum() + clients @ (d * x).sum(axis=1)


def radii(function: Function, rng: Generator) -> Any:
    return function(*draw_instance(rng))


def greedy_plan(function: Function, rng: Generator) -> Any:
    d = draw_metric(rng)
    return sorted(function(d, (1 + rng.permutation(9)[: len(d)]) / rng.choice([2, 4, 20])))


def prices(function: Function, rng: Generator) -> Any:
    d = draw_metric(rng)
    return function(d, rng.uniform(0.1, 5, len(d)))


def raise_prices(function: Function, rng: Generator) -> Any:
    d, clients, f = draw_instance(rng)
    price = rng.uniform(0, 9, len(d)) * rng.integers(2, size=len(d))
    while (clients @ np.maximum(price[:, None] - d, 0)).max() > f:
        price *= 0.8
    raised_price = np.asarray(function(d, clients, f, price.copy()))
    contributions = clients @ np.maximum(raised_price[:, None] - d, 0)
    is_maximal = ((contributions > f - 1e-7) & (raised_price[:, None] > d - 1e-7)).any(axis=1)
    return (
        contributions.max() < f + 1e-7,
        (raised_price > price - 1e-7).all(),
        is_maximal[clients > 0].all(),
    )


def reconstruct(function: Function, rng: Generator) -> Any:
    xy = np.column_stack([np.arange(n := int(rng.integers(2, 8))), rng.uniform(0, 5, n)])
    d = np.linalg.norm(xy[:, None] - xy, axis=2)
    return function(d, np.round(d @ draw_counts(rng, n), 3))


def sensitivity(function: Function, rng: Generator) -> Any:
    return function(draw_metric(rng, 2))


def noisy_totals(function: Function, rng: Generator) -> Any:
    return call_with_both_signs(function, rng, *draw_instance(rng, 2))


def log_site_law(function: Function, rng: Generator) -> Any:
    d, clients, epsilon = draw_instance(rng, 2)
    return function(d, clients * rng.choice([0, 1, 1, 10**6]), epsilon / 10)


def local_loss(function: Function, rng: Generator) -> Any:
    n, output_count = rng.integers(1, 4), rng.integers(2, 5)
    weights = rng.uniform(rng.choice([0.05, 0.9]), 1, (5,) * n + (output_count,))
    weights[..., rng.integers(output_count)] *= rng.random((5,) * n) < rng.choice([0, 0.8, 1, 1])
    table = np.log(weights / weights.sum(axis=-1, keepdims=True))
    return function(lambda N: table[tuple(map(int, N))], rng.integers(3, size=n))


def centres(function: Function, rng: Generator) -> Any:
    d = draw_metric(rng)
    return function(d, rng.permutation(len(d)), draw_magnitude(rng, 0.1, 9) * (rng.random() < 0.9))


def meeting_levels(function: Function, rng: Generator) -> Any:
    d = draw_metric(rng)
    lower_radii = np.unique([draw_magnitude(rng, 0.1, 9) for _ in range(rng.integers(5))])
    return function(
        d, rng.permutation(len(d)), np.append(lower_radii[lower_radii < d.max()], d.max())
    )


def separation(function: Function, rng: Generator) -> Any:
    d = draw_metric(rng)
    r = rng.choice(d.ravel()) if rng.random() < 0.3 else draw_magnitude(rng, 0.1, 9)
    return function(d, *rng.integers(len(d), size=2), r)


def average_separation(function: Function, rng: Generator) -> Any:
    d, low = draw_metric(rng), draw_magnitude(rng, 0.1, 5) * (rng.random() < 0.8)
    return function(d, *rng.integers(len(d), size=2), low, low + draw_magnitude(rng, 0.1, 9))


def min_set(function: Function, rng: Generator) -> Any:
    tree = draw_tree(rng)
    return sorted(function(tree, rng.random(len(tree)) < rng.random()))


def quotas(function: Function, rng: Generator) -> Any:
    tree = draw_tree(rng)
    return function(tree, *draw_budget(rng, tree))


def superset(function: Function, rng: Generator) -> Any:
    tree = draw_tree(rng)
    return sorted(function(tree, draw_counts(rng, len(tree.leaves)), *draw_budget(rng, tree)))


def marking_times(function: Function, rng: Generator) -> Any:
    tree = draw_tree(rng)
    return function(
        tree, rng.integers(len(tree.leaves), size=rng.integers(15)), *draw_budget(rng, tree)
    )


def history(function: Function, rng: Generator) -> Any:
    tree = draw_tree(rng)
    times = np.zeros(len(tree))
    for v in np.argsort(-tree.levels)[1:]:
        times[v] = times[tree.parents[v]] + rng.choice([0, 1, 2, 3, np.inf])
    listed, changes = function(tree, times)
    return [*sorted(listed), -1, *sorted(changes)]


def schedule(function: Function, rng: Generator) -> Any:
    tree = draw_tree(rng)
    return function(*draw_budget(rng, tree, exact_powers=False), tree.lam)


def log_logistic(function: Function, rng: Generator) -> Any:
    return function(rng.uniform(-1, 1, 4) * draw_magnitude(rng, 1, 1e4))


def draw_marks(function: Function, rng: Generator) -> Any:
    return call_with_both_signs(function, rng, *draw_noisy_tree(rng, 0))


def pair_loss(function: Function, rng: Generator) -> Any:
    x = rng.normal(0, draw_magnitude(rng, 1, 100), rng.integers(1, 6))
    y = x + rng.normal(0, draw_magnitude(rng, 0.1, 2), len(x))
    return function([special.log_expit, special.log_ndtr][rng.integers(2)], x, y)


def audit(function: Function, rng: Generator) -> Any:
    return function(
        [special.log_expit, special.log_ndtr][rng.integers(2)], *draw_noisy_tree(rng, 1)
    )


def mark_chances(function: Function, rng: Generator) -> Any:
    tree, clients, _, scales = draw_noisy_tree(rng, 0)
    return function(tree, clients, rng.integers(1, 16, len(scales)) / 2, scales)


def subtree_chances(function: Function, rng: Generator) -> Any:
    tree = draw_tree(rng)
    return function(tree, draw_probabilities(rng, tree))


def expected_climb(function: Function, rng: Generator) -> Any:
    tree = draw_tree(rng)
    p = np.where(tree.parents < 0, 1, draw_probabilities(rng, tree))
    return function(tree, draw_counts(rng, len(tree.leaves)), p)


def raise_thresholds(function: Function, rng: Generator) -> Any:
    tree, _, _, scales = draw_noisy_tree(rng, 0)
    return function(tree, rng.uniform(0.1, 6, len(scales)), scales, draw_magnitude(rng, 0.01, 9))


def draw_rule(rng: Generator) -> np.ndarray:
    return rng.uniform(-0.1, 1.1, rng.integers(2, 10)).clip(0, 1)


def draw_privacy(rng: Generator) -> tuple[float, float]:
    epsilon, delta = rng.random(2) * [1, 0.3] * (rng.random(2) < 0.7)
    return epsilon, delta


def worst_ratio(function: Function, rng: Generator) -> Any:
    return function(draw_rule(rng))


def least_delta(function: Function, rng: Generator) -> Any:
    return function(draw_rule(rng), 3 * draw_privacy(rng)[0])


def steepest_rule(function: Function, rng: Generator) -> Any:
    p = draw_rule(rng)
    return function(p[0], len(p), *draw_privacy(rng))


def best_rule(function: Function, rng: Generator) -> Any:
    m, (epsilon, delta) = int(rng.integers(2, 13)), draw_privacy(rng)
    p, closed_cost = np.asarray(function(m, epsilon, delta)), np.arange(1, m + 1) / np.sqrt(m)
    distributions, g = np.array([p, 1 - p]), np.exp(epsilon)
    required_delta = np.maximum(
        distributions[:, 1:] - g * distributions[:, :-1],
        distributions[:, :-1] - g * distributions[:, 1:],
    ).max()
    ratio = np.max((p + (1 - p) * closed_cost) / np.minimum(1, closed_cost))
    return distributions.min() > -1e-6, required_delta < delta + 1e-6, ratio


def measure(function: Function, rng: Generator) -> Any:
    A = rng.normal(size=rng.integers(1, 5, 2).tolist())
    return call_with_both_signs(
        function, rng, A, draw_counts(rng, A.shape[1]), draw_magnitude(rng, 0.1, 9)
    )


def superset_cost(function: Function, rng: Generator) -> Any:
    d = dpfl.Metric.from_points(rng.random((n := int(rng.integers(1, 8)), 2))).matrix()
    R = rng.permutation(n)[: rng.integers(1, n + 1)].tolist()
    return function(d, draw_counts(rng, n), draw_magnitude(rng, 0.1, 9), R)
