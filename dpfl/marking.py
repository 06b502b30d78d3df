"""The marking step of the paper's algorithms, with and without noise (chapters 4 and 5).

Throughout this module the facility cost ``f`` is measured in leaf edges, so the edge above
level ℓ has length λ^ℓ.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._types import Bools, Floats, Ints
from .noise import Source
from .tree import HST, check_depth

_CHUNK_SIZE = 2**16  # vertices handled at once, to bound memory


class Setting(NamedTuple):
    """A checked input in the paper's terms. It holds the counts, so it is confidential."""

    tree: HST  #: with roots added, if it did not reach the cut-off level
    counts: Ints  #: N_v, the number of clients below each vertex
    f: float  #: the facility cost, in leaf edges
    cutoff: int  #: the cut-off level L′


def prepare(tree: HST, clients: ArrayLike, facility_cost: float, epsilon: float) -> Setting:
    """Check the input, find the cut-off level, and count the clients below each vertex.

    Parameters
    ----------
    tree : HST
        A λ-HST with 1 < λ < 2.
    clients : array_like of int
        The number of clients at each location.
    facility_cost : float
        The cost of a facility, in the same unit as ``tree.unit``.
    epsilon : float
        The privacy budget ε > 0. Here it only sets the cut-off level.

    Returns
    -------
    Setting
        The input of the other functions in this module. Only its ``counts`` depend on the clients.

    Examples
    --------
    >>> from dpfl.marking import prepare
    >>> tree = dpfl.HST.from_parents([-1, 0, 0, 1, 1, 2], lam=1.5)
    >>> setting = prepare(tree, [9, 0, 6], facility_cost=9, epsilon=0.25)
    >>> setting.counts, setting.cutoff
    (array([15,  9,  6,  9,  0,  6]), 2)
    """
    _checks.validate_type(tree, HST, "tree")
    _checks.validate_number(tree.lam, "lam", above=1, below=2)
    f = _checks.validate_number(facility_cost, "facility_cost") / tree.unit
    cutoff = cutoff_level(f, epsilon, tree.lam)
    tree = tree.padded(cutoff)
    return Setting(tree, tree.subtree_counts(clients), f, cutoff)


def cutoff_level(f: float, epsilon: float, lam: float) -> int:
    """The cut-off level L′, from which upwards every vertex is marked whatever its count.

    Parameters
    ----------
    f : float
        The facility cost, in leaf edges.
    epsilon : float
        The privacy budget ε > 0.
    lam : float
        The tree's base λ > 1.

    Returns
    -------
    int
        The least level ℓ ≥ 0 with λ^ℓ ≥ εf.

    Examples
    --------
    Here εf = 1.8 lies between 1.5 and 1.5².

    >>> from dpfl.marking import cutoff_level
    >>> cutoff_level(f=6, epsilon=0.3, lam=1.5)
    2
    """
    epsilon = _checks.validate_number(epsilon, "epsilon", above=0)
    f = _checks.validate_number(f, "f, in leaf edges,")
    lam = _checks.validate_number(lam, "lam", above=1)
    level = math.floor(math.log(max(epsilon * f, 1), lam))
    check_depth(level, lam)
    while lam**level < epsilon * f:  # round up by comparing, since the logarithm is inexact
        level += 1
    return level


def compute_noise_constants(lam: float) -> tuple[float, float]:
    """Compute the constants η = √λ and c = (η − 1)/η² of the noise scales.

    :meta private:
    """
    eta = math.sqrt(_checks.validate_number(lam, "lam", above=1))
    return eta, (eta - 1) / eta**2


def noise_scales(f: float, cutoff: int, lam: float) -> Floats:
    r"""The scale of the Laplace noise at each level below the cut-off.

    .. math::

       b_\ell = \frac{\eta^{L' - \ell}\,\theta_{L'}}{c} = \frac{f}{c\,\eta^{L' + \ell}}, \qquad
       \eta = \sqrt\lambda, \qquad c = \frac{\eta - 1}{\lambda}.

    The variance is proportional to the level's threshold :math:`\theta_\ell = f/\lambda^\ell`.

    One client changes one count on each level by 1, so a level's counts have sensitivity 1.
    The privacy loss is thus at most the sum of :math:`1 / b_\ell`, which is at most ε.

    Parameters
    ----------
    f : float
        The facility cost, in leaf edges.
    cutoff : int
        The level L′ that :func:`cutoff_level` gives for the same ``f`` and ``lam``.
    lam : float
        The tree's base λ > 1.

    Returns
    -------
    ndarray of float, shape (cutoff,)
        The scales, in clients, from the leaves upwards.

    References
    ----------
    Esencayi, Gaboardi, Li and Wang (2019), Algorithm 2 and Lemma 13.

    Examples
    --------
    >>> from dpfl.marking import noise_scales
    >>> noise_scales(f=6, cutoff=2, lam=1.5).round(1)
    array([26.7, 21.8])
    """
    eta, c = compute_noise_constants(lam)
    levels = np.arange(cutoff)
    return f / (c * eta ** (cutoff + levels))


def base_marks(setting: Setting) -> Bools:
    """Mark the vertices at or above the cut-off, and those with N_v·λ^ℓ(v) ≥ f.

    Parameters
    ----------
    setting : Setting
        From :func:`prepare`.

    Returns
    -------
    ndarray of bool
        Whether each vertex of ``setting.tree`` is marked. No noise is added: it is confidential.
    """
    tree, counts, f, cutoff = setting
    edge_lengths = np.array([tree.lam**level for level in range(tree.depth + 1)])
    reaches_threshold = counts * edge_lengths[tree.levels] >= f
    return (tree.levels >= cutoff) | reaches_threshold


def noisy_marks(setting: Setting, scales: Floats, source: Source) -> Bools:
    """Mark the vertices at or above the cut-off, and those with (N_v + noise)·λ^ℓ(v) ≥ f.

    The noisy count is never formed. Each vertex draws only whether its noise is large enough.

    Parameters
    ----------
    setting : Setting
        From :func:`prepare`.
    scales : ndarray of float
        The scale of the Laplace noise at each level below the cut-off, in clients.
    source : dpfl.noise.Source
        The source of random bits.

    Returns
    -------
    ndarray of bool
        Whether each vertex of ``setting.tree`` is marked. With the scales of
        :func:`noise_scales`, this is ε-differentially private.
    """
    marked = setting.tree.levels >= setting.cutoff
    for start in range(0, len(marked), _CHUNK_SIZE):
        chunk = marked[start : start + _CHUNK_SIZE]
        vertices = start + np.flatnonzero(~chunk)  # those below the cut-off
        required_noise = shortfalls(setting, scales, vertices)
        marked[vertices] = source.laplace_exceeds(required_noise)
    return marked


def shortfalls(setting: Setting, scales: Floats, vertices: Ints) -> Floats:
    """How much noise each vertex needs for a mark, in multiples of its noise scale.

    Parameters
    ----------
    setting, scales
        As for :func:`noisy_marks`.
    vertices : ndarray of int
        Vertices below the cut-off level.

    Returns
    -------
    ndarray of float
        (threshold − N_v) / scale, where the threshold is f / λ^ℓ(v). It is negative for a count
        above its threshold. Confidential.
    """
    tree, counts, f, cutoff = setting
    thresholds = f / tree.lam ** np.arange(cutoff)
    levels = tree.levels[vertices].astype(np.intp)
    return (thresholds[levels] - counts[vertices]) / scales[levels]


def mark_probabilities(setting: Setting, scales: Floats) -> Floats:
    """The probability that :func:`noisy_marks` marks each vertex. The marks are independent.

    Parameters
    ----------
    setting, scales
        As for :func:`noisy_marks`.

    Returns
    -------
    ndarray of float
        One probability for each vertex of ``setting.tree``. Confidential.

    Examples
    --------
    Leaf 9 has seven clients and needs six, but the noise has scale 26.7.

    >>> from dpfl.marking import mark_probabilities, noise_scales, prepare
    >>> from dpfl.examples import small_tree
    >>> setting = prepare(*small_tree())
    >>> scales = noise_scales(setting.f, setting.cutoff, lam=1.5)
    >>> print(mark_probabilities(setting, scales)[9].round(2))
    0.52
    """
    noisy = np.flatnonzero(setting.tree.levels < setting.cutoff)
    required_noise = shortfalls(setting, scales, noisy)
    flip_probability = np.exp(-np.abs(required_noise)) / 2  # noise changes the mark
    probability = np.ones(len(setting.tree))
    probability[noisy] = np.where(required_noise > 0, flip_probability, 1 - flip_probability)
    return probability
