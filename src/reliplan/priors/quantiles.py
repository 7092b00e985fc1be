"""Checks on a prior that is stated by two of its quantiles."""

from collections.abc import Mapping
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from reliplan.errors import InputError


def two_quantiles(
    quantiles: Mapping[float, float], below: float = inf
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Return the (level, value) pairs in order, if some distribution can pass through them."""
    if len(quantiles) != 2:
        raise InputError(
            f"A prior needs exactly two quantiles, not {len(quantiles)}.",
            "Write them as {level: value, level: value}.",
        )
    lower, upper = sorted(quantiles.items())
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
