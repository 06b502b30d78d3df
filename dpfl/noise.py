"""The sampler of all noise, in seeded and unseeded runs.

Laplace noise computed from a random float never exceeds about 36 scales, so some outcomes get
probability 0 on one data set and not on its neighbour. Here every draw is built from Bernoulli
trials, and no probability is rounded to 0 or 1. The trials' probabilities do come from
floating-point ``exp``, so each has a rounding error, and running time is not hidden.
"""

import os

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._types import Bools, Ints, Seed

_MAX_EXPONENT = 16.0  # exp(-x) is a product of trials, each of probability >= exp(-16)


class Source:
    """Random bits from the operating system's secure source, or from a seed.

    The arguments of its methods may be confidential, so no error shows a probability or an ``x``.

    Parameters
    ----------
    rng : int or numpy.random.Generator, optional
        A seed, for teaching and tests. Omit it for a real release.

    Attributes
    ----------
    seeded : bool
        Whether ``rng`` was given. Anyone who knows the seed can remove the noise.
    public : numpy.random.Generator
        For choices that may be published, such as the tree. Without a seed it is independent
        of the noise.
    """

    def __init__(self, rng: Seed = None) -> None:
        self.seeded = rng is not None
        self.public = _checks.create_generator(rng)
        self._read_bytes = self.public.bytes if self.seeded else os.urandom

    def bernoulli(self, p: ArrayLike) -> Bools:
        """Independent bits, each true with exactly the probability given.

        A uniform number is compared with ``p`` one byte at a time, until they differ.

        Parameters
        ----------
        p : array_like of float
            Probabilities, from 0 to 1. Anything else raises ``ValueError``.

        Returns
        -------
        ndarray of bool
            Of the same shape as ``p``.
        """
        scaled = 256 * np.asarray(p, dtype=float).ravel()
        if not ((scaled >= 0) & (scaled <= 256)).all():
            raise ValueError("p must contain probabilities, from 0 to 1")
        byte = np.frombuffer(self._read_bytes(scaled.size), dtype=np.uint8)
        remainder = scaled - byte
        bits = remainder >= 1
        tied = np.flatnonzero((remainder > 0) & ~bits)  # the byte equals the first byte of p
        if len(tied):
            bits[tied] = self.bernoulli(remainder[tied])
        return bits.reshape(np.shape(p))

    def bernoulli_exp(self, x: ArrayLike) -> Bools:
        """Independent bits, each true with probability exp(−x), even if that would round to 0.

        ``x`` is split into terms, with one trial for each. A bit is true if all its trials succeed.

        Parameters
        ----------
        x : array_like of float
            Exponents, of at least 0. Anything else raises ``ValueError``.

        Returns
        -------
        ndarray of bool
            Of the same shape as ``x``.
        """
        exponent = np.asarray(x, dtype=float).ravel()
        if not (exponent >= 0).all():
            raise ValueError("x must be at least 0, so that exp(-x) is a probability")
        bits = self.bernoulli(np.exp(-np.minimum(exponent, _MAX_EXPONENT)))
        consumed = _MAX_EXPONENT
        while (unfinished := bits & (exponent > consumed)).any():
            term = np.minimum(exponent[unfinished] - consumed, _MAX_EXPONENT)
            bits[unfinished] = self.bernoulli(np.exp(-term))
            consumed += _MAX_EXPONENT
        return bits.reshape(np.shape(x))

    def laplace_exceeds(self, x: ArrayLike) -> Bools:
        """Independent bits, each true when a Laplace variable of scale 1 is at least ``x``.

        The answer without noise is flipped with probability ½·exp(−abs(x)).

        Parameters
        ----------
        x : array_like of float
            Thresholds, in multiples of the noise's scale. NaN raises ``ValueError``.

        Returns
        -------
        ndarray of bool
            Of the same shape as ``x``.

        Examples
        --------
        >>> from dpfl.noise import Source
        >>> Source(0).laplace_exceeds([-30, 30])
        array([ True, False])
        """
        x = np.asarray(x, dtype=float)
        if np.isnan(x).any():
            raise ValueError("x must contain numbers, but it contains nan")
        without_noise = x <= 0
        sign_matches = self.bernoulli(np.full(x.shape, 0.5))
        magnitude_exceeds = self.bernoulli_exp(np.abs(x))
        flipped = sign_matches & magnitude_exceeds
        return without_noise ^ flipped

    def discrete_laplace(self, epsilon: float, size: int) -> Ints:
        """Independent integers, each equal to k with probability proportional to exp(−ε·abs(k)).

        Adding them to integers of sensitivity 1 is the ε-DP geometric mechanism.

        Parameters
        ----------
        epsilon : float
            Greater than 10⁻¹⁵, so that the noise fits in 64 bits. The noise has scale 1/ε.
        size : int
            How many integers to draw.

        Returns
        -------
        ndarray of int, shape (size,)
        """
        epsilon = _checks.validate_number(epsilon, "epsilon", above=1e-15)
        size = _checks.validate_integer(size, "size")
        return self._sample_geometric(epsilon, size) - self._sample_geometric(epsilon, size)

    def _sample_geometric(self, epsilon: float, size: int) -> Ints:
        """Sample integers k ≥ 0 with probability proportional to exp(-εk).

        The binary digits of such a number are independent. The low ones are drawn one by one,
        and the rest is the same kind of number with a rate of at least 1, drawn by counting.
        """
        k = np.zeros(size, dtype=np.int64)
        step = 1  # the value of the next binary digit
        while epsilon * step < 1:
            digit_probability = 1 / (1 + np.exp(epsilon * step))
            k += step * self.bernoulli(np.full(size, digit_probability))
            step *= 2
        active = np.arange(size)
        while len(active):
            incremented = self.bernoulli_exp(np.full(len(active), epsilon * step))
            active = active[incremented]
            k[active] += step
        return k
