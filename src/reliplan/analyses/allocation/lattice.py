"""Evenly spread points for integrating over independent posteriors."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliplan.priors.search import Floats

SIZES = (257, 1153, 12289, 65537)
"""Primes whose predecessors suit the fast Fourier transform."""

_ROOTS = dict(zip(SIZES, (3, 5, 11, 3), strict=True))
_KNOTS = dict(zip(SIZES, (25, 65, 193, 513), strict=True))
_CONSTRUCTED = 24


@lru_cache(maxsize=8)
def lattice_ranks(size: int, dimensions: int) -> NDArray[np.int32]:
    """Return dimension x point ranks; each row is a permutation, as in a Latin hypercube.

    The first rows, which should be the most important, are a shifted rank-1 lattice, built one
    component at a time (Nuyens and Cools's fast construction). The rest are shuffled.
    """
    powers = np.ones(1, dtype=np.int64)
    while len(powers) < size - 1:
        powers = np.concatenate([powers, powers * pow(_ROOTS[size], len(powers), size) % size])
    powers = powers[: size - 1]
    share = powers / size
    kernel = 2 * np.pi**2 * (share * share - share + 1 / 6)
    spectrum, products = np.fft.rfft(kernel), np.ones(size - 1)
    rng, ranks = np.random.default_rng(size), np.empty((dimensions, size), dtype=np.int32)
    for row in range(dimensions):
        if row >= _CONSTRUCTED:
            ranks[row] = rng.permutation(size)
            continue
        errors = np.fft.irfft(spectrum * np.conj(np.fft.rfft(products)), size - 1)
        # Symmetry makes ties, which rounding must not settle.
        best = int(np.argmax(errors <= errors.min() + 1e-9 * np.ptp(errors))) if row else 0
        products *= 1 + np.roll(kernel, -best) * 0.5 / (1 + row)
        ranks[row] = (np.arange(size) * powers[best] + rng.integers(size)) % size
    return ranks


@lru_cache(maxsize=len(SIZES))
def knots(size: int) -> tuple[Floats, NDArray[np.intp], Floats]:
    """Return the levels of the computed quantiles, and each rank's knot and share of the next.

    Quantiles are costly, and nearly linear in the normal score, so they are interpolated in it.
    """
    scores = special.ndtri((np.arange(size) + 0.5) / size)
    place = (scores - scores[0]) / (scores[-1] - scores[0]) * (_KNOTS[size] - 1)
    below = np.minimum(place.astype(np.intp), _KNOTS[size] - 2)
    return special.ndtr(np.linspace(scores[0], scores[-1], _KNOTS[size])), below, place - below
