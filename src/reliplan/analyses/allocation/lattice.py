"""Evenly spread points for integrating over independent posteriors."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliplan.priors.beta import BetaSet
from reliplan.priors.gamma import GammaSet
from reliplan.priors.search import Floats

SIZES = (257, 1153, 12289, 65537)
"""Primes whose predecessors suit the fast Fourier transform."""

_ROOTS = dict(zip(SIZES, (3, 5, 11, 3), strict=True))
_KNOTS = dict(zip(SIZES, (33, 81, 225, 513), strict=True))
_CONSTRUCTED = 24
_GOLDEN = (5**0.5 - 1) / 2
_EDGE = 0.005
_MODULUS = 2**31 - 1
_MOST_KEPT = 1 << 22
_LARGE_COUNT = 2000
_LOG_LIMIT = 690
_TWO_POINT_STRENGTH = 0.01


@lru_cache(maxsize=8)
def lattice_scores(size: int, dimensions: int) -> NDArray[np.float32]:
    """Return dimension x point normal scores: a Latin hypercube, with one point in each stratum.

    The first rows, which should be the most important, are a shifted rank-1 lattice, built one
    component at a time (Nuyens and Cools's fast construction). The rest are shuffled. Each row has
    its own place within the strata: at midpoints, many rare tails would all be missed together.
    """
    powers = np.ones(1, dtype=np.int64)
    while len(powers) < size - 1:
        powers = np.concatenate([powers, powers * pow(_ROOTS[size], len(powers), size) % size])
    powers = powers[: size - 1]
    share = powers / size
    kernel = 2 * np.pi**2 * (share * share - share + 1 / 6)
    spectrum, products = np.fft.rfft(kernel), np.ones(size - 1)
    rng, scores = np.random.default_rng(size), np.empty((dimensions, size), dtype=np.float32)
    for row in range(dimensions):
        if row < _CONSTRUCTED:
            errors = np.fft.irfft(spectrum * np.conj(np.fft.rfft(products)), size - 1)
            # Symmetry makes ties, which rounding must not settle.
            best = int(np.argmax(errors <= errors.min() + 1e-9 * np.ptp(errors))) if row else 0
            products *= 1 + np.roll(kernel, -best) * 0.5 / (1 + row)
            ranks = (np.arange(size) * powers[best] + rng.integers(size)) % size
        else:
            ranks = rng.permutation(size)
        within = np.clip((0.5 + row * _GOLDEN) % 1, _EDGE, 1 - _EDGE)
        scores[row] = special.ndtri((ranks + within) / size)
    return scores


def lattice_shifts(failures: Floats, size: int) -> NDArray[np.int64]:
    """Return a shift of the lattice for each component and result, fixed by that result alone.

    On one shared lattice, every result would be misjudged the same way, and that would bias the
    simulated rates. Shifted, their errors are independent and mostly cancel.
    """
    mix, spread = np.random.default_rng(0).integers(1, _MODULUS, (2, len(failures), 1))
    digest = ((failures % _MODULUS).astype(np.int64) * mix % _MODULUS).sum(axis=0) % _MODULUS
    return np.asarray(digest * spread % _MODULUS % size)


class Quantiles:
    """Failure probabilities at a lattice's points, for posteriors given as first + 1j x second.

    Quantiles are costly. Their log odds, or a rate's logarithm, are smooth in the normal score
    even for a very skewed posterior, so those are found at some knots, kept, and interpolated.
    """

    def __init__(self) -> None:
        self._kept: dict[tuple[int, bool, complex], Floats] = {}

    def at(self, posteriors: list[complex], is_rate: bool, points: NDArray[np.float32]) -> Floats:
        """Return posterior x point, given the points' normal scores."""
        size = len(points)
        scores = np.linspace(-1, 1, _KNOTS[size]) * -special.ndtri(_EDGE / size)
        place = (points - scores[0]) / (scores[1] - scores[0])
        below = np.minimum(place.astype(np.intp), len(scores) - 2)
        if len(self._kept) * len(scores) > _MOST_KEPT:
            self._kept.clear()
        if new := [pair for pair in posteriors if (size, is_rate, pair) not in self._kept]:
            pairs = np.array(new)[:, None]
            found = _log_quantiles(pairs.real, pairs.imag, is_rate, scores)
            self._kept.update(zip(((size, is_rate, pair) for pair in new), found, strict=True))
        table = np.array([self._kept[size, is_rate, pair] for pair in posteriors])
        logs = table[:, below] + np.diff(table)[:, below] * (place - below)
        # A beta of almost no strength leaps from 0 to 1 between knots, so it is not interpolated.
        pairs = np.array(posteriors)[:, None]
        for row in np.flatnonzero((pairs.real + pairs.imag < _TWO_POINT_STRENGTH) & (not is_rate)):
            rising, own = (np.diff(table[row]) > 0)[below], pairs[[row]]
            logs[row, rising] = _log_quantiles(
                own.real, own.imag, False, points[rising].astype(float)
            )[0]
        odds = np.exp(logs)
        return np.asarray(-np.expm1(-odds) if is_rate else odds / (1 + odds))


def _log_quantiles(first: Floats, second: Floats, is_rate: bool, scores: Floats) -> Floats:
    found = np.empty((len(first), len(scores)))
    # SciPy is slow for large counts, where Cornish and Fisher's expansion is as good.
    large = ((first > _LARGE_COUNT) & (is_rate | (second > _LARGE_COUNT)))[:, 0]
    one, other = 1 / first[large], 0 if is_rate else 1 / second[large]
    found[large] = np.log(first[large] / second[large]) + scores * np.sqrt(one + other)
    found[large] += (other - one) * (scores**2 + 2) / 6
    law = GammaSet if is_rate else BetaSet
    values = law.quantile(special.ndtr(scores), first[~large], second[~large])
    with np.errstate(divide="ignore"):
        found[~large] = np.log(values) if is_rate else special.logit(values)
    return np.clip(found, -_LOG_LIMIT, _LOG_LIMIT)
