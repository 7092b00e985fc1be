"""Quantiles of a beta, and checks on a prior that is stated by two of its own."""

from collections.abc import Mapping
from math import inf

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliplan.errors import InputError
from reliplan.priors.arguments import as_number, check_mapping
from reliplan.priors.search import Floats

_TOLERANCE = 1e-11
_TINY = float(np.finfo(float).tiny)
_BISECTIONS = 64


def beta_quantile(alpha: ArrayLike, beta: ArrayLike, level: ArrayLike) -> Floats:
    """Return `scipy.special.betaincinv`, checked against the distribution function and mended.

    SciPy's inverse is silently wrong for some parameters, such as an alpha of exactly 1,000.
    """
    first, second, share = np.broadcast_arrays(alpha, beta, level)
    found = np.array(special.betaincinv(first, second, share), dtype=float)
    below = special.betainc(first, second, found * (1 - _TOLERANCE))
    above = special.betainc(first, second, np.minimum(found * (1 + _TOLERANCE), 1))
    wrong = ~(((below <= share) | (found <= _TINY)) & (share <= above))
    if wrong.any():
        found[wrong] = _bisected(first[wrong], second[wrong], share[wrong])
    return found


def _bisected(alpha: Floats, beta: Floats, level: Floats) -> Floats:
    low, high = np.full(level.shape, _TINY), np.ones(level.shape)
    for _ in range(_BISECTIONS):
        middle = np.sqrt(low) * np.sqrt(high)
        short = special.betainc(alpha, beta, middle) < level
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high


def two_quantiles(
    quantiles: Mapping[float, float], below: float = inf
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Return the (level, value) pairs in order, if some distribution can pass through them."""
    check_mapping(quantiles, "{level: value, level: value}")
    if len(quantiles) != 2:
        raise InputError(
            f"A prior needs exactly two quantiles, not {len(quantiles)}.",
            "Write them as {level: value, level: value}.",
        )
    lower, upper = sorted((as_number(level), as_number(at)) for level, at in quantiles.items())
    for level, value in (lower, upper):
        if not 0 < level < 1:
            raise InputError(f"{level:g} is not a level.", "Give one between 0 and 1, such as 0.9.")
        if not 0 < value < below:
            limit = "above 0" if below == inf else f"between 0 and {below:g}"
            raise InputError(f"The quantile {value:g} is out of range.", f"Give a value {limit}.")
    if lower[1] >= upper[1]:
        raise InputError(
            f"The quantile at {upper[0]:g} is not above the one at {lower[0]:g}.",
            "A higher level needs a larger value.",
        )
    return lower, upper


def check_fit(reached: ArrayLike, wanted: tuple[float, float]) -> None:
    """Refuse a fitted prior that does not honour the quantiles it was asked for."""
    if not np.allclose(reached, wanted, rtol=1e-6, atol=0):
        raise InputError(
            "No prior could be fitted through these quantiles.",
            "They are too close together or too far apart; state the prior by its parameters.",
        )
