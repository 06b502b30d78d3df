import os
import pickle

import networkx as nx
import numpy as np
import pytest

import dpfl
from dpfl.examples import random_points
from dpfl.mechanisms import METHODS
from dpfl.mechanisms._curator import Curator
from dpfl.noise import Source

parametrize_methods = pytest.mark.parametrize("method", METHODS)
NOISY_METHODS = [method for method in METHODS if method != "everywhere"]
INSTANCE = random_points(60, 400, 2.0, rng=0)


@parametrize_methods
@pytest.mark.parametrize("epsilon", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    "instance",
    [
        INSTANCE,
        dpfl.Instance(INSTANCE.metric, np.zeros(60), 2),
        dpfl.Instance(INSTANCE.metric, INSTANCE.clients, 0),
        dpfl.Instance(INSTANCE.metric, INSTANCE.clients * 10**9, 1e12),
        dpfl.Instance(dpfl.Metric.from_points([[1, 2]]), [3], 5),
        dpfl.Instance(dpfl.Metric.from_points([[0, 0], [0, 0], [1, 0], [1, 0]]), [3, 0, 1, 2], 5),
        dpfl.Instance(dpfl.Metric.from_graph(nx.empty_graph(1)), [1], 5),
    ],
    ids=["random", "no-clients", "zero-cost", "huge", "one-location", "coincident", "one-node"],
)
def test_every_location_is_assigned_to_superset(instance, epsilon, method):
    release = dpfl.solve(instance, epsilon, method, rng=0)
    assert len(release.assignment) == len(instance.metric)
    assert np.isin(release.assignment, release.facilities).all()
    total = dpfl.cost(instance, release.assignment).total
    assert (total == 0) == (instance.facility_cost == 0 or not instance.clients.any())


@parametrize_methods
def test_seeded_assignment_is_scale_invariant(method):
    for seed in range(5):
        assignments = []
        for unit in 1, 1, 1609.344, 1e-5:
            metric = dpfl.Metric.from_points(INSTANCE.metric.coordinates * unit)
            release = dpfl.solve(
                dpfl.Instance(metric, INSTANCE.clients, 2 * unit), 1, method, rng=seed
            )
            assignments.append(release.assignment.tolist())
        assert assignments[1:] == assignments[:-1] and release.seeded


@pytest.mark.parametrize("method", NOISY_METHODS)
def test_unseeded_runs_differ_and_use_urandom(method, monkeypatch):
    byte_counts, urandom = [], os.urandom
    monkeypatch.setattr(os, "urandom", lambda size: byte_counts.append(size) or urandom(size))
    releases = [dpfl.solve(INSTANCE, 1, method) for _ in range(12)]
    assert len({release.assignment.tobytes() for release in releases}) > 1
    assert sum(byte_counts) > 12 * 60 and not any(release.seeded for release in releases)


def test_paper_method_equals_algorithm_2_on_frt_tree():
    rng = np.random.default_rng(4)
    tree = dpfl.frt_embedding(INSTANCE.metric, 1.5, rng)
    plan = dpfl.private_algorithm(tree, INSTANCE.clients, 2.0, 1, rng=rng)
    representatives = plan.tree.representatives()
    release = dpfl.solve(INSTANCE, 1, "paper", rng=4)
    assert release.assignment.tolist() == representatives[plan.assignment].tolist()
    assert release.facilities.tolist() == sorted(representatives[plan.superset])
    all_marked = dpfl.solve(INSTANCE, 1, "all-marked", rng=4)
    assert set(all_marked.facilities) == set(representatives[plan.marked])


@pytest.mark.parametrize("method", ["paper", "pruned", "balanced", "all-marked", "denoised"])
def test_tree_is_independent_of_counts(method, monkeypatch):
    """The tree passed to Curator.mark_tree depends only on the seed."""
    trees, mark = [], Curator.mark_tree

    def record_tree(curator, tree, *rest):
        trees.append(tree.distance(tree.leaf_of[:, None], tree.leaf_of).tolist())
        return mark(curator, tree, *rest)

    monkeypatch.setattr(Curator, "mark_tree", record_tree)
    # The default draws seeded noise before its tree, so give the tree a generator of its own.
    for clients, seed in (INSTANCE.clients, 0), (np.zeros(60), 0), (INSTANCE.clients, 1):
        monkeypatch.setattr(
            "dpfl.mechanisms.solving.Source", lambda _, seed=seed: create_source(seed)
        )
        dpfl.solve(dpfl.Instance(INSTANCE.metric, clients, 2), 1, method)
    assert trees[0] == trees[1] != trees[2]


def create_source(public_seed):
    source = Source()
    source.public = np.random.default_rng(public_seed)
    return source


@pytest.mark.parametrize(
    "options, message",
    [
        ({"epsilon": -1}, "epsilon is -1"),
        ({"epsilon": np.inf}, "epsilon is inf"),
        ({"epsilon": 1e-14}, "epsilon is 1e-14"),
        ({"epsilon": "1"}, "epsilon is '1'"),
        ({"epsilon": 1, "lam": 2}, "lam is 2"),
        ({"epsilon": 1, "lam": 1}, "lam is 1"),
        ({"epsilon": 1, "method": "best"}, "method is 'best'.*paper"),
        ({"epsilon": 1, "rng": -1}, "rng is -1"),
    ],
)
def test_error_names_invalid_argument(options, message):
    with pytest.raises(ValueError, match=message):
        dpfl.solve(INSTANCE, **options)


def test_pickled_release_is_independent_of_counts():
    pickles = set()
    for clients in [0, 0, 0], [0, 4, 1]:
        metric = dpfl.Metric.from_graph(nx.Graph([(0, 1, {"length": 1}), (1, 2, {"length": 1})]))
        instance = dpfl.Instance(metric, clients, 1)
        release = dpfl.solve(instance, 1, "everywhere")
        dpfl.cost(instance, release.assignment)
        pickles.add(pickle.dumps(release))
    assert len(pickles) == 1
