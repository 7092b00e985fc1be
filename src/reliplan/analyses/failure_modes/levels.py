"""The three levels of estimate: nominal, approximate best and worst case, and full Monte Carlo."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from reliplan.analyses.decisions import standard_error
from reliplan.analyses.failure_modes.case import Case
from reliplan.analyses.failure_modes.hazard import Hazard
from reliplan.analyses.failure_modes.mission import Measure, Share
from reliplan.analyses.failure_modes.models import Fit
from reliplan.analyses.failure_modes.rates import End
from reliplan.analyses.simulation import Tally
from reliplan.priors.search import Floats

BEST_LEVEL, WORST_LEVEL = 0.05, 0.95
LEVELS = np.array([0.01, 0.025, *(np.arange(1, 20) / 20), 0.975, 0.99])
_EDGES = 1000
_BEYOND = 1e-4
_MOST_DECADES = 14
_MISSION = Measure()


@dataclass(frozen=True)
class Estimates:
    """The first two levels for one model, by [end, followed set], and the bins for the third."""

    nominal: Floats
    cases: Floats
    ranges: Floats
    """The first and last edge of each histogram, by [end, followed set, 2]."""


def estimate(fit: Fit) -> Estimates:
    """Put in every parameter's mean, then its 5% and 95% quantile (Almond, 1992, section 5)."""
    nominal, cases, ranges = [], [], []
    for end, level in zip(End, (BEST_LEVEL, WORST_LEVEL), strict=True):
        shares = [law[end] for law in fit.shares.laws]
        mean = fit.rates.extreme(lambda hazard: hazard.mean, end)
        nominal.append(_MISSION.value([share.mean for share in shares], mean))
        hazard = fit.rates.extreme(partial(Hazard.plugged_in, level=level), end)
        cases.append(_MISSION.value([share.quantile(level) for share in shares], hazard))
        ranges.append([_range(share, fit.rates.hazards(end)) for share in shares])
    return Estimates(np.array(nominal), np.array(cases), np.array(ranges))


def _range(share: Share, hazards: list[Hazard]) -> tuple[float, float]:
    low, high = (
        float(_MISSION.value(share.quantile(level), pick(one.plugged_in(level) for one in hazards)))
        for pick, level in ((min, _BEYOND), (max, 1 - _BEYOND**2))
    )
    return max(low, high * 10.0**-_MOST_DECADES), high


def _edges(low: float, high: float) -> Floats:
    return np.geomspace(low, high, _EDGES) if 0 < low < high else np.full(_EDGES, high)


def propagate(
    case: Case, fit: Fit, estimates: Estimates, rng: np.random.Generator, draws: int
) -> Tally:
    """Draw both ends of the random interval, and count the draws up to each edge of a histogram."""
    tally: Tally = {}
    for end in [End.HIGH] if fit.is_precise else End:
        hazards = np.array([hazard.draw(rng, draws) for hazard in fit.rates.hazards(end)])
        below = []
        for index, law in enumerate(fit.shares.laws):
            shares = law[end].draw(rng, draws)
            if index == 0 and case.study.requirement:
                met = hazards <= case.measure.allowed_hazard(
                    case.study.requirement.limit * (1 + 1e-12), shares
                )
                tally[f"met {fit.model} {end.name}"] = met.sum(axis=1)
            edges = _edges(*estimates.ranges[end, index])
            values = np.sort(_MISSION.value(shares, hazards), axis=1)
            below.append([np.searchsorted(row, edges, side="right") for row in values])
        tally[f"below {fit.model} {end.name}"] = np.array(below)
    return tally


def _counts(tally: Tally, name: str, fit: Fit, end: End) -> NDArray[np.int64]:
    return tally[f"{name} {fit.model} {(End.HIGH if fit.is_precise else end).name}"]


def simulated_meeting(tally: Tally, fit: Fit, end: End) -> int:
    """Return how many draws of one end met the requirement, under the most extreme prior."""
    met = _counts(tally, "met", fit, end)
    return int(met.min() if end is End.HIGH else met.max())


def quantiles(
    tally: Tally, fit: Fit, estimates: Estimates, index: int, draws: int
) -> tuple[Floats, Floats]:
    """Return a followed set's quantiles at `LEVELS`, and their standard errors, by [end, level]."""
    values, errors = [], []
    for end in End:
        below = _counts(tally, "below", fit, end)[index] / draws
        cdf = below.min(axis=0) if end is End.HIGH else below.max(axis=0)
        edges = _edges(*estimates.ranges[end, index])
        # A sampled share adds the error of its own sample.
        regions = len(fit.shares.laws[index][end].values)
        step = standard_error(LEVELS, 1 / (1 / draws + (1 / regions if regions > 1 else 0)))
        floor = 0.0 if end is End.LOW and not fit.is_precise and edges[0] < edges[-1] else edges[0]
        less, middle, more = (_invert(cdf, edges, LEVELS + k * step, floor) for k in (-1, 0, 1))
        values.append(middle)
        errors.append((more - less) / 2)
    return np.sort(values, axis=0), np.array(errors)


def _invert(cdf: Floats, edges: Floats, levels: Floats, floor: float) -> Floats:
    after = np.clip(np.searchsorted(cdf, levels), 1, len(cdf) - 1)
    rise = np.maximum(cdf[after] - cdf[after - 1], 1e-300)
    part = np.clip((levels - cdf[after - 1]) / rise, 0, 1)
    inside = edges[after - 1] + part * (edges[after] - edges[after - 1])
    return np.where(levels <= cdf[0], floor, inside)
