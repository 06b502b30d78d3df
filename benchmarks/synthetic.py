"""Synthetic metrics and clients, on which the constants of the default method were chosen.

Each case is drawn from its kind and a seed. Size, shape, clustering and facility cost vary.
"""

import numpy as np

import dpfl

KINDS = "towns", "register", "crowds", "sparse"


def generate_case(kind: str, seed: int) -> tuple[dpfl.Instance, np.ndarray]:
    """An instance, and a public population for each of its locations."""
    rng = np.random.default_rng([KINDS.index(kind), seed])

    def draw_log_uniform(low: float, high: float) -> int:
        return round(low * (high / low) ** rng.random())

    if kind == "sparse":
        instance = _generate_sparse(seed % 4, rng)
        return instance, np.ones(len(instance.metric))

    if kind == "crowds":  # large counts at a few random points, and zero elsewhere
        n, size = draw_log_uniform(300, 2500), draw_log_uniform(40, 300)
        xy, population, clients = rng.random((n, 2)), np.ones(n), np.zeros(n, dtype=int)
        location_indices = rng.choice(n, draw_log_uniform(1, 30), replace=False)
        clients[location_indices] = size * rng.uniform(0.7, 1.3, len(location_indices))
        facility_cost = size / draw_log_uniform(8, 120)
        return dpfl.Instance(dpfl.Metric.from_points(xy), clients, facility_cost), population

    n = draw_log_uniform(120, 600) if kind == "towns" else draw_log_uniform(700, 2500)
    xy, population = _generate_locations(n, rng)
    metric = dpfl.Metric.from_points(xy)
    if kind == "towns":  # clients are proportional to the population, with local variation
        weights = population * rng.lognormal(0, rng.choice([0, 0, 0.5]), n)
        clients = rng.multinomial(draw_log_uniform(150, 8000), weights / weights.sum())
    else:  # outbreaks, background cases and care homes, all independent of the population
        distance = metric.rows(rng.choice(n, rng.integers(1, 5)))
        intensity = np.exp(-((distance / rng.uniform(0.04, 0.2)) ** rng.choice([1, 2]))).sum(axis=0)
        background_share = rng.uniform(0, 0.3)
        clients = rng.multinomial(
            draw_log_uniform(100, 600),
            (1 - background_share) * intensity / intensity.sum() + background_share / n,
        )
        location_indices = rng.choice(n, max(int(rng.integers(-3, 13)), 0), replace=False)
        clients[location_indices] += rng.integers(25, 150, len(location_indices))
    facility_cost = _calibrate_facility_cost(metric, clients, draw_log_uniform(8, 35))
    return dpfl.Instance(metric, clients, facility_cost), population


def _generate_sparse(shape: int, rng: np.random.Generator) -> dpfl.Instance:
    """By `shape`: Gaussian peaks, isolated clients, low uniform density, or one per cluster."""
    n = int(rng.integers(200, 700))
    xy, indices = rng.random((n, 2)), np.arange(n)
    square = dpfl.Metric.from_points(xy)
    if shape == 0:
        distance = square.rows(indices[: rng.integers(1, 5)])
        intensity = np.exp(-((distance / rng.uniform(0.04, 0.12)) ** 2)).sum(axis=0)
        clients = rng.multinomial(rng.integers(100, 400), intensity / intensity.sum())
        return dpfl.Instance(square, clients, rng.uniform(0.7, 3))
    if shape == 1:
        return dpfl.Instance(square, 1 * (indices < rng.integers(3, 20)), rng.uniform(0.01, 0.06))
    if shape == 2:
        return dpfl.Instance(square, 1 * (indices < rng.integers(20, 100)), rng.uniform(2, 9))
    size = rng.integers(10, 40)
    clusters = dpfl.Metric.from_points(xy[indices // size] + 0.02 * xy)
    return dpfl.Instance(clusters, 1 * (indices % size == 7), rng.uniform(1, 8))


def _generate_locations(n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Points in a rectangle, uniform or clustered around cities, with Pareto populations."""
    population = np.sort(1 + rng.pareto(rng.uniform(0.95, 1.6), n))[::-1]
    population = np.minimum(population, n / 2)
    xy = rng.random((n, 2)) * [1, rng.uniform(0.3, 1)]
    city_count = rng.integers(4, 30)
    city_weights = population[:city_count] / population[:city_count].sum()
    for share, widths in (
        (rng.uniform(0, 0.6), (0.04, 0.15)),  # regions
        (rng.uniform(0.1, 0.5), (0.005, 0.03)),  # suburbs
    ):
        clustered_indices = city_count + np.flatnonzero(rng.random(n - city_count) < share)
        city = rng.choice(city_count, len(clustered_indices), p=city_weights)
        width = rng.uniform(*widths, city_count)[city, None]
        xy[clustered_indices] = xy[city] + width * rng.normal(size=(len(clustered_indices), 2))
    order = rng.permutation(n)
    return xy[order], population[order]


def _calibrate_facility_cost(
    metric: dpfl.Metric, clients: np.ndarray, facility_count: int
) -> float:
    """The marginal saving of the last of up to `facility_count` greedily opened facilities."""
    occupied = np.flatnonzero(clients)
    connection_costs = clients[occupied, None] * metric.rows(occupied)
    current_costs = connection_costs.max(axis=1)
    for _ in range(min(facility_count, len(occupied) // 2)):
        saving = np.maximum(current_costs[:, None] - connection_costs, 0).sum(axis=0)
        current_costs = np.minimum(current_costs, connection_costs[:, saving.argmax()])
    return float(saving.max())
