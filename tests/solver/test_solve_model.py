"""Solutions and bounds against exhaustive enumeration and published optima."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import milp
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from dpfl import solver
from dpfl._progress import Timer
from dpfl.solver import MAX_PAIRS, InfeasibleError, Model, check_size, search
from dpfl.solver._program import Result

pytestmark = pytest.mark.filterwarnings("error")


def solve_model(model, weights, time_limit=None):
    with Timer(time_limit) as timer:
        return solver.solve_model(model, weights, timer)


def build_model(travel, costs=0, site_count=None, existing=(), capacity=None):
    travel = np.array(travel, dtype=float)
    ones = np.ones(travel.shape[1])
    is_existing = np.isin(range(len(ones)), existing)
    capacity = None if capacity is None else capacity * ones
    return Model(travel, costs * ones, is_existing, site_count, capacity)


def enumerate_optimum(model, weights):
    """The least cost over all sets of sites, and with capacities over all assignments."""
    location_count, site_count = model.travel.shape
    has_route = np.isfinite(model.travel)
    costs = np.where(has_route, weights[:, None] * np.where(has_route, model.travel, 0), np.inf)
    optimum = np.inf
    for size in [model.site_count] if model.site_count else range(1, site_count + 1):
        for sites in map(list, itertools.combinations(range(site_count), size)):
            if model.existing[sites].sum() < model.existing.sum():
                continue
            if model.capacity is None:
                connection_cost = costs[:, sites].min(axis=1).sum()
            else:
                choices = np.array(list(itertools.product(sites, repeat=location_count)))
                loads = np.einsum("v,avs->as", weights, choices[..., None] == range(site_count))
                feasible = choices[(loads <= model.capacity).all(axis=1)]
                totals = costs[range(location_count), feasible].sum(axis=1)
                connection_cost = totals.min(initial=np.inf)
            optimum = min(optimum, model.costs[sites].sum() + connection_cost)
    return optimum


def assert_valid(model, weights, solution, optimum):
    """The solution is feasible, its cost is right, and its bound and gap are true."""
    opened, assignment = solution.opened, solution.assignment
    travel = model.travel[range(len(weights)), assignment]
    assert np.isfinite(travel).all()
    assert {*np.flatnonzero(model.existing), *assignment} <= set(opened)
    assert len(opened) == (model.site_count or len(opened))
    if model.capacity is None:
        assert np.array_equal(travel, model.travel[:, opened].min(axis=1))
    else:
        loads = np.bincount(assignment, weights, len(model.costs))
        assert (loads <= model.capacity * (1 + 1e-7)).all()
    assert solution.cost == pytest.approx(model.costs[opened].sum() + weights @ travel, rel=1e-12)
    assert solution.lower_bound <= optimum * (1 + 1e-6)
    assert solution.lower_bound == pytest.approx(solution.cost * (1 - solution.gap))


def assert_optimal(model, weights):
    weights = np.array(weights, dtype=float)
    optimum = enumerate_optimum(model, weights)
    if np.isinf(optimum):
        with pytest.raises(InfeasibleError):
            solve_model(model, weights)
        return None
    solution = solve_model(model, weights)
    assert_valid(model, weights, solution, optimum)
    assert solution.gap == 0
    return solution


def generate_case(seed, table, costs, site_count, existing, capacity):
    """A random model with these options, and weights of which some are 0."""
    rng = np.random.default_rng(seed)
    shape = (16, 9) if capacity == "none" else (6, 4)
    weights = rng.integers(5, size=shape[0]) * rng.choice([1, rng.uniform(0.5, 1, shape[0])[0]])
    travel = {
        "real": rng.uniform(0, 10, shape),
        "ties": rng.integers(4, size=shape),
        "coverage": rng.random(shape) < 0.6,
        "routes": np.where(rng.random(shape) < 0.35, np.inf, rng.uniform(0, 10, shape)),
    }[table]
    site_costs = {"zero": 0, "equal": 7, "each": rng.uniform(0, 20, shape[1])}[costs]
    limits = {"none": None, "equal": 6.01, "each": rng.uniform(2, 10, shape[1])}[capacity]
    return build_model(travel, site_costs, site_count, existing, limits), weights


OPTIONS = list(
    itertools.product(
        ["real", "ties", "coverage", "routes"],
        ["zero", "equal", "each"],
        [None, 2, 3],
        [(), (3,), (0, 2)],
        ["none", "equal", "each"],
    )
)


@pytest.mark.parametrize("index", range(len(OPTIONS)))
def test_every_combination_of_options_matches_enumeration(index):
    assert_optimal(*generate_case(index, *OPTIONS[index]))


@pytest.mark.parametrize("index", range(0, len(OPTIONS), 5))
@pytest.mark.parametrize("stage", ["branching", "highs"])
def test_each_exact_stage_finds_the_optimum_without_local_search(stage, index, monkeypatch):
    monkeypatch.setattr(
        search, "improve_sites", lambda problem, sites, _: problem.evaluate_sites(sites)
    )
    monkeypatch.setattr(search.Search, "_round_solution", lambda *_: None)
    if stage == "highs":
        monkeypatch.setattr(search.Search, "_branch", lambda _: None)
        monkeypatch.setattr(search, "_BRANCHES_PER_BATCH", 1)
    else:
        monkeypatch.setattr(search, "_MAX_BEST_FIRST_NODES", 3)
    assert_optimal(*generate_case(1000 + index, *OPTIONS[index]))


@pytest.mark.parametrize("index", range(0, len(OPTIONS), 7))
def test_timeout_at_any_point_gives_a_feasible_solution_and_a_true_bound(index, monkeypatch):
    model, weights = generate_case(2000 + index, *OPTIONS[index])
    optimum = enumerate_optimum(model, weights)
    monkeypatch.setattr(search, "solve_integer_program", lambda *_: Result())
    for poll_count in 0, 3, 20, 100:
        polls = itertools.count(-poll_count)
        monkeypatch.setattr(Timer, "is_expired", lambda _, polls=polls: next(polls) >= 0)
        try:
            solution = solve_model(model, weights)
        except InfeasibleError:
            assert np.isinf(optimum)
        except TimeoutError:
            assert model.capacity is not None or np.isinf(model.travel).any()
        else:
            assert_valid(model, weights, solution, optimum)


@pytest.mark.parametrize("seed", range(12))
def test_integrality_gap_is_closed_in_any_unit(seed):
    rng = np.random.default_rng(seed)
    length_unit, weight_unit = 10.0 ** rng.integers(-12, 13, 2)
    costs, site_count = [(length_unit * weight_unit, None), (0, 3)][seed % 2]
    model = build_model(length_unit * rng.random((30, 11)), costs, site_count)
    assert_optimal(model, weight_unit * rng.random(30))


def generate_city(seed, location_count=25, site_count=7):
    rng = np.random.default_rng(seed)
    travel = cdist(rng.random((location_count, 2)), rng.random((site_count, 2)))
    return np.round(1024 * travel) / 64, rng.uniform(10, 30, location_count)


@pytest.mark.parametrize("constant", [1e6, 2**31 - 1, 1e13])
@pytest.mark.parametrize("capacity", [None, 200])
def test_huge_constant_in_a_row_does_not_change_the_solution(constant, capacity):
    for seed in range(3):
        travel, weights = generate_city(seed)
        expected = solve_model(build_model(travel, 0, 3, capacity=capacity), weights)
        travel[0] += constant
        solution = solve_model(build_model(travel, 0, 3, capacity=capacity), weights)
        assert (solution.assignment.tolist(), solution.gap) == (expected.assignment.tolist(), 0)


@pytest.mark.parametrize("constant", [1e6, 1e9, 1e15, 1e100])
@pytest.mark.parametrize("constraint", ["none", "site_count", "capacity", "routes"])
def test_huge_constant_in_every_site_cost_does_not_change_the_solution(constant, constraint):
    travel, weights = generate_city(7)
    if constraint == "routes":
        travel[travel > 9] = np.inf
    site_count = 3 if constraint == "site_count" else None
    capacity = weights.sum() / 3.5 if constraint == "capacity" else None
    solution = solve_model(build_model(travel, constant, site_count, capacity=capacity), weights)
    min_count = {"none": 1, "site_count": 3, "capacity": 4, "routes": 3}[constraint]
    expected = solve_model(build_model(travel, 0, min_count, capacity=capacity), weights)
    assert (solution.assignment.tolist(), solution.gap) == (expected.assignment.tolist(), 0)


@pytest.mark.parametrize("huge", [1e9, 1e30])
@pytest.mark.parametrize("capacity", [None, 6])
def test_huge_entries_in_the_first_solution_do_not_hide_the_optimum(huge, capacity):
    """Site 0 reaches most locations, but only an odd and an even site together reach all."""
    rng = np.random.default_rng(0)
    for _ in range(5):
        travel = rng.uniform(1, 10, (6, 9))
        travel[[0, 5], 0] = travel[:3, 1::2] = travel[3:, 2::2] = huge
        assert_optimal(build_model(travel, 0, 2, capacity=capacity), np.ones(6))


@pytest.mark.parametrize("unit", [1e-12, 1e15, 1e30])
def test_travel_forced_by_capacity_is_minimal_in_any_unit(unit):
    assert_optimal(build_model([[0, 2 * unit], [0, unit]], min(unit, 1) / 1e9, capacity=5), [3, 3])


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_capacity_tolerance_is_relative(unit):
    assert_optimal(build_model([[0, 9], [0, 9]], capacity=unit), [0.5 * unit, 0.500002 * unit])


def test_solution_is_reproducible_and_arguments_are_unchanged():
    travel, weights = generate_city(0, 80, 30)
    model = build_model(travel.round(), 0, 6)
    for array in *model[:3], weights:
        array.flags.writeable = False
    first, second = solve_model(model, weights, 500), solve_model(model, weights)
    assert np.array_equal(first.assignment, second.assignment)


INF = np.inf
DIAGONAL = [[1, INF, INF], [INF, 1, INF], [INF, INF, 1]]


@pytest.mark.parametrize(
    "model, constraint, locations",
    [
        (build_model(np.ones((3, 3)), site_count=4), "site_count", []),
        (build_model(np.ones((3, 3)), site_count=1, existing=[0, 1]), "site_count", []),
        (build_model([[1, 1], [INF, INF], [1, 1]]), "route", [1]),
        (build_model(DIAGONAL, site_count=1, existing=[1]), "route", [0, 2]),
        (build_model([[1, INF], [1, INF], [INF, 1]], site_count=1), "cover", [2]),
        (build_model(np.ones((3, 3)), capacity=400), "total_capacity", []),
        (build_model(np.ones((3, 4)), capacity=420), "location_capacity", [2]),
        (build_model(np.ones((3, 3)), site_count=2, capacity=700), "packing", []),
    ],
)
def test_infeasible_model_names_the_cause_and_no_weight(model, constraint, locations):
    with pytest.raises(InfeasibleError) as error:
        solve_model(model, np.array([417.0, 417, 439]))
    assert (error.value.constraint, error.value.locations.tolist()) == (constraint, locations)
    assert not any(number in str(error.value) for number in ("417", "439", "273"))


def test_size_limit_is_exact():
    check_size(MAX_PAIRS // 100, 100)
    with pytest.raises(ValueError, match="over 25,000,000 pairs"):
        check_size(MAX_PAIRS // 100 + 1, 100)


def assert_published(model, weights, optimum):
    solution = solve_model(model, weights)
    assert (solution.cost, solution.gap) == pytest.approx((optimum, 0), abs=0.002)


@pytest.mark.parametrize("number, optimum", [(1, 5819), (2, 4093), (3, 4250), (4, 3034), (5, 1355)])
def test_published_p_median_graphs(data_dir, number, optimum):
    (size, _, site_count), *edges = np.loadtxt(data_dir / "orlib" / f"pmed{number}.txt", dtype=int)
    lengths = np.zeros((size, size))
    for u, v, length in edges:
        lengths[u - 1, v - 1] = lengths[v - 1, u - 1] = length
    assert_published(build_model(shortest_path(lengths), 0, site_count), np.ones(size), optimum)


@pytest.mark.parametrize(
    "number, site_count, optimum",
    [
        (16, 5, 8162),
        (20, 133, 1789),
        (22, 10, 8579),
        (24, 100, 2961),
        (26, 5, 9917),
        (33, 70, 4700),
    ],
)
def test_published_p_median_matrices(data_dir, number, site_count, optimum):
    travel = np.load(data_dir / "p-median" / "pmed_matrices.npz")[f"pmed{number}"]
    assert_published(build_model(travel, 0, site_count), np.ones(len(travel)), optimum)


@pytest.mark.slow
@pytest.mark.parametrize("number", [1, 2, 3, 11])
def test_published_capacitated_p_median(data_dir, number):
    numbers = np.array((data_dir / "p-median" / f"pmedcap{number}.txt").read_text().split(), int)
    _, optimum, _, site_count, capacity = numbers[:5]
    _, x, y, weights = numbers[5:].reshape(-1, 4).T.astype(float)
    travel = np.floor(cdist(np.c_[x, y], np.c_[x, y])) / weights[:, None]
    assert_published(build_model(travel, 0, site_count, capacity=capacity), weights, optimum)


@pytest.mark.parametrize("name", ["cap71", "cap101", "cap131"])
def test_published_optima_with_a_cost_for_each_site(data_dir, name):
    path = data_dir / "orlib" / f"{name}.txt"
    numbers = np.array(path.read_text().split(), dtype=float)
    site_count, location_count = numbers[:2].astype(int)
    rows = numbers[2 + 2 * site_count :].reshape(location_count, site_count + 1)
    model = build_model(rows[:, 1:] / rows[:, :1], numbers[3 : 2 + 2 * site_count : 2])
    optimum = float(path.with_suffix(".txt.opt").read_text().split()[-1])
    assert_published(model, rows[:, 0], optimum)


def solve_full_program(model, weights):
    """The optimum of the textbook integer program with every pair, by SciPy."""
    location_count, site_count = model.travel.shape
    pair_count = model.travel.size
    by_location = sparse.kron(sparse.eye_array(location_count), np.ones((1, site_count)))
    to_site = sparse.kron(np.ones((location_count, 1)), sparse.eye_array(site_count))
    blocks = [
        [None, by_location],
        [-to_site, sparse.eye_array(pair_count)],
        [np.ones((1, site_count)), None],
    ]
    limits = [(1, 1)] * location_count + [(-1, 0)] * pair_count
    limits.append((model.site_count or 1, model.site_count or site_count))
    if model.capacity is not None:
        blocks.append([-np.diag(model.capacity), to_site.T * weights.repeat(site_count)])
        limits += [(-np.inf, 0)] * site_count
    return milp(
        np.append(model.costs, weights[:, None] * model.travel),
        constraints=(sparse.block_array(blocks), *np.transpose(limits)),
        integrality=(np.arange(site_count + pair_count) < site_count)
        | (model.capacity is not None),
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    ).fun


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "costs, site_count, capacity", [(0, 4, None), (1.5, None, None), (1, None, 7)]
)
def test_branching_matches_the_full_integer_program(seed, costs, site_count, capacity, monkeypatch):
    """Random tables have a large integrality gap. With no local search, pruning must be right."""
    monkeypatch.setattr(
        search, "improve_sites", lambda problem, sites, _: problem.evaluate_sites(sites)
    )
    rng = np.random.default_rng(seed)
    shape = (28, 16) if capacity is None else (14, 7)
    model = build_model(rng.random(shape), costs, site_count, capacity=capacity)
    weights = rng.uniform(0.5, 2, shape[0])
    solution = solve_model(model, weights)
    assert_valid(model, weights, solution, solve_full_program(model, weights))
    assert solution.gap == 0


def test_gap_is_reported_if_the_core_exceeds_the_limit_for_highs(monkeypatch):
    monkeypatch.setattr(search, "_MAX_PROGRAM_PAIRS", 2)
    model = build_model([[0, 1], [0, 2], [0, 3]], capacity=5)
    weights = np.array([3.0, 3, 1])
    solution = solve_model(model, weights)
    assert_valid(model, weights, solution, enumerate_optimum(model, weights))
    assert solution.gap > 0
