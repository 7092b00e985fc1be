"""Cutting Dempster's random regions to the region of shares that judgements allow."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reliplan.priors.belief import MassFunction, in_order
from reliplan.priors.search import Floats

_MOST_LIMITS = 1023
_VIOLATION = 1e-11
_LEAST_PIVOT = 1e-10
_TIE_BREAK = 1e-9
_PIVOTS_PER_MODE = 40


@dataclass(frozen=True)
class AllowedRegion:
    """The shares p with members @ p >= beliefs."""

    members: Floats
    beliefs: Floats
    is_complete: bool
    """False if there were too many limits to apply them all, so that the region is too large."""


def allowed_region(judged: MassFunction, named: Iterable[int] = ()) -> AllowedRegion:
    """Return the shares that give every set at least its belief.

    Only unions of sets with mass can bind. If there are too many, the limits are those on single
    modes, on the `named` sets, and on the complements of both.
    """
    frame = judged.frame
    sets = _unions(judged.focal)
    is_complete = sets is not None
    if sets is None:
        sets = {*frame.singles, *named}
        sets |= {frame.everything & ~bits for bits in sets}
    ordered = in_order(sets - {0, frame.everything})
    beliefs = judged.bounds(ordered)[0]
    return AllowedRegion(frame.members(ordered)[beliefs > 0], beliefs[beliefs > 0], is_complete)


def _unions(focal: Iterable[int]) -> set[int] | None:
    unions: set[int] = set()
    for bits in focal:
        if bits not in unions:
            unions |= {bits, *(bits | other for other in unions)}
        if len(unions) > _MOST_LIMITS:
            return None
    return unions


def least_share(ratios: Floats, allowed: AllowedRegion, members: Floats) -> Floats:
    """Return the least share of a set in each region, once cut; NaN where nothing is left.

    Each is a small linear programme. Calling a solver for each would take minutes, so all take the
    steps of the dual simplex method together. Every step of that method is a lower bound.
    """
    draws, modes, _ = ratios.shape
    # The bound on p[l] / p[k] becomes tilt (p[k] + p[l]) >= p[l]; the diagonal holds p[k] >= 0.
    tilt = 1 / (1 + 1 / ratios)
    tilt[:, np.arange(modes), np.arange(modes)] = 1.0
    cost = members + _TIE_BREAK * np.sqrt(np.arange(1, modes + 1) / modes)
    start = np.eye(modes)[cost.argmin()]
    point = np.tile(start, (draws, 1))
    edges = np.tile((np.eye(modes) - start)[start == 0], (draws, 1, 1))
    slopes = np.tile(cost[start == 0] - cost.min(), (draws, 1))
    least, active = np.empty(draws), np.arange(draws)
    for _ in range(_PIVOTS_PER_MODE * modes):
        least[active] = point @ members
        normal, shortfall = _most_violated(point, tilt, allowed)
        gains = np.einsum("dem,dm->de", edges, normal)
        helps = gains > _LEAST_PIVOT * np.abs(gains).max(axis=1, keepdims=True)
        violated, curable = shortfall > _VIOLATION, helps.any(axis=1)
        least[active[violated & ~curable]] = np.nan
        if not (going := violated & curable).all():
            if not going.any():
                break
            active, point, edges, slopes, tilt, gains, helps, shortfall = (
                part[going]
                for part in (active, point, edges, slopes, tilt, gains, helps, shortfall)
            )
        point += shortfall[:, None] * _pivot(edges, slopes, gains, helps)
    return np.clip(least, 0.0, 1.0)


def _most_violated(point: Floats, tilt: Floats, allowed: AllowedRegion) -> tuple[Floats, Floats]:
    """Return the normal of the limit that each point breaks most, and by how much it does."""
    rows, modes = np.arange(len(point)), point.shape[1]
    excess = point[:, :, None] + point[:, None, :]
    excess *= tilt
    excess -= point[:, None, :]
    first, second = np.divmod(excess.reshape(len(point), -1).argmin(axis=1), modes)
    shortfall, weight = -excess[rows, first, second], tilt[rows, first, second]
    normal = np.zeros_like(point)
    normal[rows, second] = weight - 1
    normal[rows, first] = weight
    if len(allowed.beliefs):
        missing = allowed.beliefs - point @ allowed.members.T
        worst = missing.argmax(axis=1)
        judged = missing[rows, worst] > shortfall
        normal[judged] = allowed.members[worst[judged]]
        shortfall = np.maximum(shortfall, missing[rows, worst])
    return normal, shortfall


def _pivot(edges: Floats, slopes: Floats, gains: Floats, helps: NDArray[np.bool_]) -> Floats:
    """Swap in the violated limit, in place, and return the cheapest edge that reaches it."""
    rows = np.arange(len(edges))
    prices = np.where(helps, slopes / np.where(helps, gains, 1.0), np.inf)
    chosen = prices.argmin(axis=1)
    edge, price = edges[rows, chosen] / gains[rows, chosen, None], prices[rows, chosen]
    edges -= gains[:, :, None] * edge[:, None, :]
    slopes -= gains * price[:, None]
    np.maximum(slopes, 0.0, out=slopes)
    edges[rows, chosen], slopes[rows, chosen] = edge, price
    return np.asarray(edge)
