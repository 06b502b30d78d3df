"""Chapter 11. The lower bound contradicts a published theorem, so each of its steps is tested
separately, on super-sets and ties that no algorithm of dpfl would choose."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

import dpfl
from dpfl.audit import exact_audit
from dpfl.examples import decoys, hidden_path, small_tree
from dpfl.lower_bound import proved_ratio
from dpfl.mechanisms import METHODS
from dpfl.statements import best as st
from dpfl.statements.cost import sample_costs
from dpfl.superset import closest_facility, min_set
from tests.tree_cases import build_star, generate_cases

WIDE_RANGES = {"geometric_rates": (0.003, 0.1, 1), "log_epsilon_range": (-2.5, 1.3)}


def compute_graph_distances(tree):
    """From each leaf to each vertex, without the tree's own formula."""
    graph = nx.Graph()
    for v in np.flatnonzero(tree.parents >= 0):
        graph.add_edge(v, tree.parents[v], weight=tree.lam ** int(tree.levels[v]))
    return nx.floyd_warshall_numpy(graph, range(len(tree)))[tree.leaves]


def find_nearest_members(distances, members):
    """All the nearest members, for each row of distances."""
    members = np.asarray(members)
    return [members[row <= row.min() + 1e-9] for row in distances[:, members]]


def count_strays(path, assignment, tree=None):
    return round(st.stray_charges(path, assignment, tree).left / path.facility_cost) - 1


def enumerate_paths(t, m):
    paths = [hidden_path(t, m, rng=seed) for seed in range(12 * m ** (t - 1))]
    distinct = list({path.clients.tobytes(): path for path in paths}.values())
    assert len(distinct) == (m - 1) ** (t - 1)
    return distinct


def test_balanced_cost():
    for case in [*generate_cases(25, seed=2, **WIDE_RANGES), decoys(100, 50, epsilon=0.1)]:
        assert all(sides.holds for sides in st.balanced_cost(*case, runs=4, rng=0))


@pytest.mark.parametrize("epsilon, markup", [(0.01, 20), (1, 2), (9, 1)])
def test_balanced_cost_matches_stated_bounds(epsilon, markup):
    """On the small tree opt = 29, G = 1 + 89.09/ε, C₁C₂ = 95.09 and J = 19."""
    facility, connection = st.balanced_cost(*small_tree()[:3], epsilon, runs=1, rng=0)
    assert facility.right == pytest.approx(29 * (22 + (1 + 89.091 / epsilon) / markup), rel=1e-4)
    assert connection.right == pytest.approx(29 * 95.09 * markup, rel=1e-4)


@pytest.mark.parametrize(
    "side, client_count, f, factor",
    [(0, 1, 10**5, 1e-9), (1, 10**5, 1, 1e9)],
    ids=["markup_too_small", "markup_too_large"],
)
def test_balanced_cost_detects_wrong_markup(side, client_count, f, factor, monkeypatch):
    def sample_faulty_costs(tree, clients, marked_up_cost, *rest):
        return sample_costs(tree, clients, factor * marked_up_cost, *rest) / [factor, 1]

    arguments = build_star(5000), np.full(5000, client_count), f, 1, 3, 0
    assert st.balanced_cost(*arguments)[side].holds
    monkeypatch.setattr(st, "sample_costs", sample_faulty_costs)
    assert not st.balanced_cost(*arguments)[side].holds


@pytest.mark.parametrize("count, f, epsilon", [(1, 100, 0.01), (300, 7, 0.01), (3, 9, 0.5)])
def test_star_ratio_matches_simulation_on_large_star(count, f, epsilon):
    tree, clients = build_star(20_000), np.full(20_000, count)
    opt = dpfl.tree_optimum(tree, clients, f).total
    total_cost = sum(sides.left for sides in st.balanced_cost(tree, clients, f, epsilon, 3, rng=0))
    assert total_cost / opt == pytest.approx(
        st.star_ratio([count], f, epsilon, 2 / epsilon**0.5), 0.03
    )
    for prune in False, True:
        plan = dpfl.private_algorithm(tree, clients, f, epsilon, prune, rng=0)
        total_cost = dpfl.tree_cost(plan.tree, clients, f, plan.assignment).total
        assert total_cost / opt == pytest.approx(st.star_ratio([count], f, epsilon), rel=0.03)


@pytest.mark.parametrize(
    "epsilon, pruned, balanced",
    [(1, 7.0, 5.6), (0.1, 61, 16), (0.01, 602, 49), (1e-3, 6013, 153), (1e-4, 60038, 483)],
)
def test_worst_star_ratios_match_reference_table(epsilon, pruned, balanced):
    counts = np.geomspace(1, 100 / epsilon, 300).round()
    for markup, expected in (1, pruned), (2 / epsilon**0.5, balanced):
        facility_costs = np.outer(1.5 ** np.arange(25), [0.999, 1.001]).ravel() / (epsilon * markup)
        worst = max(st.star_ratio(counts, f, epsilon, markup).max() for f in facility_costs)
        assert worst == pytest.approx(expected, rel=0.03)
        assert worst > proved_ratio(round(1 / epsilon))


@pytest.mark.parametrize("lam", [1.05, 1.3, 2**0.5, 1.5, 1.99, 3])
def test_hidden_path_optimum_is_bounded(lam):
    for t, seed in itertools.product(range(1, 5), range(2)):
        tree, clients, f, _ = hidden_path(t, 3, lam, rng=seed)
        assert len(tree.leaves) == 3**t and 2 <= f ** (1 / t) * (1 + 1e-9) < 2 * lam
        assert sorted(clients[clients > 0]) == [1] * (t - 1) + [math.ceil(t * f)]
        assert dpfl.tree_optimum(tree, clients, f).total <= f * (lam + 3) / (lam - 1)
        steep = hidden_path(t, 3, lam, steep=True, rng=seed)
        assert dpfl.tree_optimum(*steep[:3]).total <= 2 * steep.facility_cost


def test_stray_charges_for_every_superset_and_every_tie():
    path = hidden_path(2, 2, rng=0)
    tree, occupied = path.tree, np.flatnonzero(path.clients)
    distances, seen = compute_graph_distances(tree)[occupied], set()
    for bits in range(1, 2 ** len(tree)):
        members = [v for v in range(len(tree)) if bits >> v & 1]
        seen.update(itertools.product(*find_nearest_members(distances, members)))
    assignment, tightness = tree.leaves.copy(), []
    for choice in seen:
        assignment[occupied] = choice
        tightness.append(st.stray_charges(path, assignment).tightness)
    assert len(seen) > 30 and max(tightness) == 1


@pytest.mark.parametrize("lam", [1.1, 1.42, 1.5, 1.99, 2.5])
def test_stray_charges_for_random_supersets_with_added_roots(lam):
    rng, seen = np.random.default_rng(3), set()
    path = hidden_path(4, 2, lam, rng=rng)
    tree = path.tree.padded(path.tree.depth + 2)
    distances = compute_graph_distances(tree)
    for _ in range(100):
        members = rng.choice(len(tree), int(len(tree) ** rng.random()), replace=False)
        assignment = [rng.choice(tied) for tied in find_nearest_members(distances, members)]
        assert st.stray_charges(path, assignment, tree).holds
        seen.add(count_strays(path, assignment, tree))
    assert len(seen) >= 3


def test_stray_bound_for_arbitrary_assignments_requires_steep_path():
    path = hidden_path(8, 2, rng=0)
    shared, lower_locations = path.tree.leaves.copy(), np.flatnonzero(path.clients)[3:-1]
    # Four strays share a facility that is not their nearest.
    shared[lower_locations] = shared[lower_locations[0]]
    assert not st.stray_charges(path, shared).holds
    rng, steep = np.random.default_rng(4), hidden_path(3, 2, steep=True, rng=0)
    for _ in range(300):
        facilities = rng.choice(len(steep.tree), rng.integers(1, 4))
        assert st.stray_charges(steep, rng.choice(facilities, 8)).holds


def test_stray_count_is_zero_for_optimal_facility():
    path = hidden_path(4, 3, rng=0)
    crowd = path.tree.leaves[path.clients.argmax()]
    assert count_strays(path, closest_facility(path.tree, [crowd])) == 0
    assert count_strays(path, closest_facility(path.tree, [path.tree.root])) == 3


def test_fixed_superset_selects_correct_branch_with_bounded_probability():
    paths, rng, correct_counts = enumerate_paths(3, 4), np.random.default_rng(5), []
    for _ in range(40):
        assignment = closest_facility(paths[0].tree, rng.choice(len(paths[0].tree), 3))
        correct_counts.append(sum(2 - count_strays(path, assignment) for path in paths))
    assert 0 < max(correct_counts) <= 2 * len(paths) / 3


@pytest.mark.parametrize("spent, private", [(0.05, True), (0.1, False)])
def test_private_branch_selection_nearly_attains_bound(spent, private):
    m, epsilon = 30, 0.05
    path = hidden_path(2, m, rng=0)

    def compute_log_probabilities(clients):
        """Publish the root of one branch, by the exponential mechanism on its client count."""
        scores = spent * clients.reshape(m, m).sum(axis=1)
        return dict(enumerate(scores - np.log(np.exp(scores).sum()), start=1))

    correct_probability = sum(
        math.exp(log_p)
        for top, log_p in compute_log_probabilities(path.clients).items()
        if not count_strays(path, closest_facility(path.tree, [top]))
    )
    tightness = correct_probability / (math.exp(epsilon * path.clients.sum()) / (m - 1))
    assert (exact_audit(compute_log_probabilities, path.clients).loss <= epsilon) == private
    assert tightness > 0.85 and (tightness <= 1) == private


def test_stray_bound_fails_if_forks_are_too_close():
    path = hidden_path(6, 2, lam=2, rng=0)  # a fork at every level
    tree = dpfl.HST.from_parents(path.tree.parents, lam=1.05)
    crowd = tree.leaves[path.clients.argmax()]
    assignment = closest_facility(tree, [crowd, tree.root])
    assert not st.stray_charges(path._replace(tree=tree), assignment).holds


@pytest.mark.parametrize("method", METHODS)
def test_hidden_path_lower_bound_holds_for_every_method(method):
    t, m, rng, total_cost = 3, 5, np.random.default_rng(6), []
    tree, clients, f, _ = hidden_path(t, m, 1.9, rng=0)
    epsilon = math.log((m - 1) / 2) / clients.sum()  # the largest that the theorem covers
    metric = dpfl.Metric.from_matrix(tree.distances())
    for _ in range(8):
        path = hidden_path(t, m, 1.9, rng=rng)
        release = dpfl.solve(dpfl.Instance(metric, path.clients, f), epsilon, method, rng=rng)
        sides = st.stray_charges(path, closest_facility(tree, tree.leaves[release.facilities]))
        assert sides.holds
        total_cost.append(sides.left)
    assert np.mean(total_cost) >= (t + 1) * f / 2


def test_hidden_path_size_bound():
    for lam, t in itertools.product([1.01, 1.41, 1.5, 1.999], range(1, 40)):
        s = lam ** math.ceil(math.log(2, lam))
        clients = math.ceil(t * s**t) + t - 1
        assert t * (clients + math.log(4)) <= 12**t


def test_planner_ties():
    """Each client gets a nearest member, and at most one opens per lowest occupied mark."""
    improved_count = 0
    for seed, (tree, clients, f, epsilon) in enumerate(generate_cases(150, seed=7, **WIDE_RANGES)):
        plan = dpfl.private_algorithm(tree, clients, f, epsilon, prune=True, rng=seed)
        tree = plan.tree
        members = tree.leaves[tree.representatives()[plan.superset]]
        assignment = st.planner_ties(plan, clients)
        assert np.isin(assignment, members).all()
        planner_cost = dpfl.tree_cost(tree, clients, f, assignment)
        public_cost = dpfl.tree_cost(tree, clients, f, closest_facility(tree, members))
        assert planner_cost.connection == pytest.approx(public_cost.connection)
        lowest = min_set(tree, plan.marked & (tree.subtree_counts(clients) > 0))
        assert len(planner_cost.opened) <= len(lowest)
        improved_count += len(planner_cost.opened) < len(public_cost.opened)
    assert improved_count > 0


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: hidden_path(0, 3), "t is 0"),
        (lambda: hidden_path(2, 1), "m is 1"),
        (lambda: hidden_path(2, 3, lam=1), "lam is 1"),
        (lambda: hidden_path(10**9, 3), "over 10,000,000 vertices"),
        (lambda: st.star_ratio([0], 5, 1), r"counts\[0\] is 0"),
        (lambda: st.star_ratio([1], 0, 1), "facility_cost is 0"),
        (lambda: st.balanced_cost(*small_tree()[:3], 0), "epsilon is 0"),
        (lambda: st.planner_ties(dpfl.private_algorithm(*decoys(9, 9), rng=0), []), "prune=True"),
        (lambda: st.stray_charges(hidden_path(2, 2), [0]), "assignment has 1 entries"),
    ],
)
def test_invalid_arguments_are_rejected(call, message):
    with pytest.raises(ValueError, match=message):
        call()
