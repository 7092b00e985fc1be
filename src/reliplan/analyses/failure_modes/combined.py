"""The `combined` model: Dempster's random region, cut to what the judgements allow."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from math import sqrt

import numpy as np

from reliplan.analyses.failure_modes.case import MOST_MODES_IN_FULL, Case
from reliplan.analyses.failure_modes.mission import Share
from reliplan.analyses.failure_modes.shares import ModeShares
from reliplan.priors.multinomial import draw_regions, share_ranges
from reliplan.priors.regions import AllowedRegion, allowed_region, least_share
from reliplan.priors.search import Floats

NOTABLE_CONFLICT = 0.5
HIGH_CONFLICT = 0.9
_FEWEST_REGIONS, _MOST_REGIONS = 2000, 200_000
_FEWEST_SURVIVORS = 20
_MOST_MODES_ALL_SOLVED = 5
_CELLS_AT_ONCE = 2**18


def affordable_regions(modes: int) -> int:
    """Return the most regions to draw. Solving one costs about the cube of the number of modes."""
    return min(max(8_000_000 // modes**3, 300), _MOST_REGIONS)


def region_count(case: Case) -> int:
    """Return how many regions stand behind the model's figures."""
    return min(max(case.study.draws, _FEWEST_REGIONS), affordable_regions(len(case.counts)))


def allowed(case: Case) -> AllowedRegion:
    assert case.judged is not None
    return allowed_region(case.judged, case.named)


def solved_sets(case: Case) -> list[int]:
    """Return the sets whose bounds are solved for. The others are bounded from outside."""
    modes = len(case.counts)
    if modes <= _MOST_MODES_ALL_SOLVED:
        return list(dict.fromkeys(case.followed + case.listed))
    return (case.followed if modes <= MOST_MODES_IN_FULL else case.asked) or [case.frame.everything]


def region_blocks(
    counts: Floats, limits: AllowedRegion, rng: np.random.Generator
) -> Iterator[Floats]:
    """Draw a region for each row of counts, in blocks that keep the memory small."""
    size = max(_CELLS_AT_ONCE // max(counts.shape[1] ** 2, len(limits.beliefs)), 1)
    for start in range(0, len(counts), size):
        yield draw_regions(counts[start : start + size], rng)


def cut_bounds(ratios: Floats, limits: AllowedRegion, case: Case, sets: list[int]) -> Floats:
    """Return the least and greatest shares by [end, set, region]; NaN where the cut leaves none."""
    assert case.judged is not None
    everything = case.frame.everything
    first = least_share(ratios, limits, case.frame.members(sets[:1])[0])
    alive = ~np.isnan(first)
    least = {sets[0]: first[alive], 0: np.zeros(alive.sum()), everything: np.ones(alive.sum())}
    for bits in (*sets, *(everything & ~bits for bits in sets)):
        if bits not in least and alive.any():
            found = least_share(ratios[alive], limits, case.frame.members([bits])[0])
            least[bits] = np.nan_to_num(found)  # a region that only just touches may be lost
    bounds = np.full((2, len(sets), len(ratios)), np.nan)
    if alive.any():
        ends = [[least[bits] for bits in sets], [1 - least[everything & ~bits] for bits in sets]]
        bounds[:, :, alive] = _within_judgements(np.array(ends), case, sets)
    return bounds


def _within_judgements(ends: Floats, case: Case, sets: list[int]) -> Floats:
    assert case.judged is not None
    belief, plausibility = case.judged.bounds(sets)
    return np.sort(np.clip(ends, belief[:, None], plausibility[:, None]), axis=0)


def _outer_bounds(singles: Floats, case: Case, sets: list[int]) -> Floats:
    """Bound sets from outside, given the range of each mode's share by [end, mode, region]."""
    members = case.frame.members(sets)
    inside, outside = members @ singles, (1 - members) @ singles
    ends = np.array([np.maximum(inside[0], 1 - outside[1]), np.minimum(inside[1], 1 - outside[0])])
    return _within_judgements(ends, case, sets)


def combined_shares(
    case: Case, listed: list[int], followed: list[int], solved: list[int], regions: int
) -> ModeShares:
    """Sample the bounds, given that the two regions meet; the conflict is how often they do not.

    The regions depend on the seed alone, so every caller gets the same figures for a set.
    """
    limits, rng = allowed(case), case.study.stream("regions")
    sets = list(dict.fromkeys([*solved, *listed, *followed]))
    places = {bits: index for index, bits in enumerate(sets)}
    sums, squares, kept = np.zeros((2, len(sets))), np.zeros((2, len(sets))), []
    for ratios in region_blocks(np.tile(case.counts, (regions, 1)), limits, rng):
        bounds = cut_bounds(ratios, limits, case, solved)
        alive = ~np.isnan(bounds[0, 0])
        bounds = bounds[:, :, alive]
        if len(sets) > len(solved):
            if all(bits in solved for bits in case.frame.singles):
                singles = bounds[:, [places[bits] for bits in case.frame.singles]]
            else:
                ranges = np.array(share_ranges(ratios[alive])).transpose(0, 2, 1)
                singles = _within_judgements(ranges, case, case.frame.singles)
            bounds = np.hstack([bounds, _outer_bounds(singles, case, sets[len(solved) :])])
        bounds = np.ascontiguousarray(bounds)  # so that one set or many round alike
        sums += bounds.sum(axis=2)
        squares += (bounds**2).sum(axis=2)
        kept.append(bounds[:, [places[bits] for bits in followed]])
    samples = np.sort(np.concatenate(kept, axis=2), axis=2)
    survivors = samples.shape[2]
    conflict = 1 - survivors / regions
    if survivors < _FEWEST_SURVIVORS:
        few = f"only {survivors}" if survivors else "none"
        reason = f"{few} of {regions:,} regions that fit the counts met the judgements"
        return ModeShares(undefined=reason, conflict=conflict)
    chosen = [places[bits] for bits in listed]
    means = sums[:, chosen] / survivors
    spread = np.sqrt(np.maximum(squares[:, chosen] / survivors - means**2, 0.0))
    errors = np.where(spread > 1e-6 * means, spread, 0.0) / sqrt(survivors)  # else it is rounding
    laws = [(Share(values=low), Share(values=high)) for low, high in samples.transpose(1, 0, 2)]
    return ModeShares(means, laws, errors=errors, conflict=conflict, is_complete=limits.is_complete)


@dataclass(frozen=True)
class _Request:
    bits: int
    regions: int
    evidence: str
    case: Case = field(compare=False)


def shares_of_one_set(case: Case, bits: int, regions: int) -> ModeShares:
    """Sample one set's bounds. Sweeps over anything but the modes' evidence reuse the sample."""
    study = case.study
    seed = study.stream("regions").bit_generator.state
    evidence = repr((study.modes, case.counts.tolist(), study.judgements, seed))
    return _remembered(_Request(bits, regions, evidence, case))


@lru_cache(maxsize=16)
def _remembered(request: _Request) -> ModeShares:
    sets = [request.bits]
    return combined_shares(request.case, sets, sets, sets, request.regions)
