import numpy as np
import pytest

from dpfl import HST, Metric, frt_embedding
from dpfl.marking import (
    base_marks,
    cutoff_level,
    mark_probabilities,
    noise_scales,
    noisy_marks,
    prepare,
)
from dpfl.noise import Source


@pytest.mark.parametrize("scale", [0.001, 1000])
def test_prepare_converts_facility_cost_to_leaf_edges(scale):
    tree = frt_embedding(Metric.from_points([[0], [scale], [9 * scale]]), rng=0)
    leaf_edge = tree.distance(tree.leaves[0], tree.parents[tree.leaves[0]])
    setting = prepare(tree, [1, 2, 3], 6 * leaf_edge, epsilon=0.3)
    assert (setting.f, setting.cutoff) == (pytest.approx(6), 2)


@pytest.mark.parametrize("chunk_size", [1, 3, 100])
def test_noisy_marks_are_independent_of_chunk_size(chunk_size, monkeypatch):
    monkeypatch.setattr("dpfl.marking._CHUNK_SIZE", chunk_size)
    tree = HST.from_parents([7] * 7 + [-1], 1.5)
    setting = prepare(tree, [9, 0, 9, 9, 9, 0, 9], facility_cost=3, epsilon=0.5)
    marked = noisy_marks(setting, np.array([0.01]), Source(0))
    assert np.flatnonzero(marked).tolist() == [0, 2, 3, 4, 6, 7]


def test_levels_from_cutoff_are_marked_without_clients():
    """Here εf = 1.5, so the cut-off is level 1 of a path whose root is at level 3."""
    setting = prepare(HST.from_parents([-1, 0, 1, 2], 1.5), [0], facility_cost=3, epsilon=0.5)
    assert base_marks(setting).tolist() == [True, True, True, False]


def test_cutoff_above_level_limit_is_rejected():
    with pytest.raises(ValueError, match="use a larger lam"):
        cutoff_level(f=1000, epsilon=1, lam=1.0001)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: prepare([-1, 0], [1], 1, 1), "^tree has type list"),
        (lambda: cutoff_level(-1, 1, 1.5), "^f, in leaf edges, is -1"),
        (lambda: cutoff_level(6, 1, 0.5), "^lam is 0.5, but it must be greater than 1"),
        (lambda: noise_scales(6, 2, 1), "^lam is 1, but it must be greater than 1"),
    ],
)
def test_invalid_arguments_are_rejected(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("lam", [1.1, 1.5, 1.9])
def test_noise_variance_is_proportional_to_threshold(lam):
    cutoff = cutoff_level(1000, 0.3, lam)
    thresholds = 1000 / lam ** np.arange(cutoff + 1)
    c = (np.sqrt(lam) - 1) / lam
    variances = 2 * noise_scales(1000, cutoff, lam) ** 2
    assert variances / thresholds[:-1] == pytest.approx(2 * thresholds[-1] / c**2)


@pytest.mark.parametrize("count", [0, 1, 100, 10_000, 900_000])
def test_mark_probability_satisfies_markov_bound(count):
    setting = prepare(HST.from_parents([-1, 0], 1.5), [count], facility_cost=1e6, epsilon=1)
    scales = noise_scales(setting.f, setting.cutoff, 1.5)
    noisy = setting.tree.levels < setting.cutoff
    levels = setting.tree.levels[noisy]
    bounds = (count**2 + 2 * scales[levels] ** 2) / (1e6 / 1.5**levels) ** 2
    assert (mark_probabilities(setting, scales)[noisy] <= bounds).all()
