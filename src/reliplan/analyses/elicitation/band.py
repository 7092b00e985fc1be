"""The exceedance curve and its band: where to evaluate it, the tally, and reading that."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from reliplan.analyses.decisions import standard_error
from reliplan.analyses.elicitation.lattice import shifted_lattice
from reliplan.analyses.elicitation.propagation import Exceedances, Propagator
from reliplan.analyses.elicitation.schema import ElicitationStudy
from reliplan.analyses.elicitation.survey import KNOWN_INNER, KNOWN_REPLICATES, Survey
from reliplan.analyses.simulation import Tally
from reliplan.priors.search import Floats

LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_CURVE_SCORES = np.linspace(-3.3, 3.3, 34)
_BINS = 4096
_WIDEST_BIN = 10.0
_RARE_INNER, _RARE_VARIABLES = 4096, 8
_PILOT_OUTER, _PILOT_INNER = 128, 512


@dataclass(frozen=True)
class Curve:
    """Where the exceedance probability is tallied: the study's limits first, then other values.

    Each has a histogram, even in asinh((log-odds - centre) / scale), so it is finest in the band.
    """

    limits: Floats
    centre: Floats
    scale: Floats
    mean: Floats
    """The pilot's mean. With known laws only, it is the answer."""
    error: Floats
    inner: int
    resolution: float
    """The inner points for each draw, and the least probability that they resolve."""

    def tally(self, found: Exceedances) -> Tally:
        """Count draws into the histograms. The first and last bins hold exactly 0 and 1."""
        values = found.values
        position = np.arcsinh((_log_odds(values) - self.centre) / self.scale) / _WIDEST_BIN
        inside = np.clip((position + 1) / 2 * _BINS, 0, _BINS - 1).astype(np.intp) + 1
        bins = np.where(values <= 0, 0, np.where(values >= 1, _BINS + 1, inside))
        bins += np.arange(len(self.limits)) * (_BINS + 2)
        counts = np.bincount(bins.ravel(), minlength=len(self.limits) * (_BINS + 2))
        return {
            "histogram": counts.reshape(-1, _BINS + 2),
            "sums": np.array([values, values**2]).sum(axis=1),
            "undefined": np.array([found.undefined.sum()]),
        }


@dataclass(frozen=True)
class Band:
    """Percentiles of the exceedance probability, by limit and level, and its mean."""

    limits: Floats
    percentiles: Floats
    errors: Floats
    mean: Floats
    mean_error: Floats
    resolution: float

    def at(self, level: float) -> Floats:
        return self.percentiles[:, LEVELS.index(level)]

    def response_percentile(self, level: float, errors: float = 0.0) -> float | None:
        """Interpolate the response's predictive percentile; None if it lies off the curve.

        `errors` first moves the curve up by that many standard errors.
        """
        order = np.argsort(self.limits)
        below = np.maximum.accumulate(1 - (self.mean + errors * self.mean_error)[order])
        if not len(order) or not below[0] <= level <= below[-1]:
            return None
        limits, place = self.limits[order], int(np.searchsorted(below, level))
        if limits[place - 1] == np.nextafter(limits[place], -np.inf):  # within a jump
            return float(limits[place])
        scores = special.ndtri(np.clip(below, 1e-15, 1 - 1e-15))
        return float(np.interp(special.ndtri(level), scores, limits))

    def share_outside_unit_range(self) -> float:
        """Return the least share of responses that the curve shows to lie below 0 or above 1."""
        below = (1 - self.mean[self.limits < 0]).max(initial=0)
        return float(below + self.mean[self.limits >= 1].max(initial=0))


def plan_curve(study: ElicitationStudy, propagator: Propagator, surveyed: Survey) -> Curve:
    """Choose values that span the response, and centre a histogram on each from a pilot run."""
    rng = study.stream("curve")
    outer = shifted_lattice(_PILOT_OUTER, propagator.outer_dimensions, rng)
    spanning = _spanning_values(propagator, outer, rng)
    if len(spanning) and study.limits:  # carry the curve out to thresholds far in its tails
        below = np.linspace(min(*study.limits, spanning[0]), spanning[0], 6)
        above = np.linspace(spanning[-1], max(*study.limits, spanning[-1]), 6)
        spanning = np.concatenate([below, spanning, above])
    limits = np.concatenate([study.limits, np.setdiff1d(spanning, study.limits)])
    inner = surveyed.inner
    if not propagator.posteriors:
        outer, inner = outer[:, :KNOWN_REPLICATES], KNOWN_INNER
    values = propagator.exceedances(outer, limits, inner, rng).values
    low, centre, high = np.quantile(_log_odds(values), [0.25, 0.5, 0.75], axis=0)
    mean, error = values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(len(values))
    mean[: len(study.limits)], error[: len(study.limits)] = surveyed.mean, surveyed.mean_error
    # Where most draws give 0 or 1 the quartiles say nothing of the rest, but the mean does.
    is_sound = (low > -100) & (high < 30)
    centre = np.where(is_sound, centre, np.clip(_log_odds(mean), -30, 30))
    scale = np.where(is_sound, np.clip(high - low, 0.1, 3), 3)
    inner = _band_inner(study, propagator, surveyed, values[:, : len(study.limits)])
    return Curve(limits, centre, scale, mean, error, inner, propagator.resolution(inner))


def _band_inner(
    study: ElicitationStudy, propagator: Propagator, surveyed: Survey, pilot: Floats
) -> int:
    """Take more inner points than the verdict needed, if the band's lower edge is too rare."""
    if study.inner_draws or propagator.lone or len(propagator.posteriors) > _RARE_VARIABLES:
        return surveyed.inner
    edge = np.quantile(pilot, 0.05, axis=0)[surveyed.mean > 0]
    is_rare = (edge < propagator.resolution(surveyed.inner)).any()
    return max(surveyed.inner, _RARE_INNER) if is_rare else surveyed.inner


def read_band(curve: Curve, tally: Tally) -> Band:
    """Read the percentiles. Each error is half the gap between ranks one deviation either side."""
    if "histogram" not in tally:
        flat = np.ones(len(LEVELS))
        percentiles, errors = np.outer(curve.mean, flat), np.outer(curve.error, flat)
        return _band(curve, percentiles, errors, curve.mean, curve.error)
    draws = int(tally["histogram"][:1].sum()) or 1
    levels = np.array(LEVELS)
    ranks = levels + np.outer([0, -1, 1], standard_error(levels, draws))
    found = np.empty((3, len(curve.limits), len(LEVELS)))
    for limit, counts in enumerate(tally["histogram"]):
        found[:, limit] = _quantiles(counts, ranks, curve.centre[limit], curve.scale[limit])
    mean, square = tally["sums"] / draws
    error = np.sqrt(np.maximum(square - mean**2, 0) / max(draws - 1, 1))
    return _band(curve, found[0], (found[2] - found[1]) / 2, mean, error)


def _band(curve: Curve, percentiles: Floats, errors: Floats, mean: Floats, error: Floats) -> Band:
    """A probability below the resolution may be far too low, however steady it looks."""
    errors = np.maximum(errors, curve.resolution * (percentiles < curve.resolution))
    return Band(curve.limits, percentiles, errors, mean, error, curve.resolution)


def _quantiles(counts: Floats, levels: Floats, centre: float, scale: float) -> Floats:
    total = np.cumsum(counts)
    rank = np.clip(levels, 1e-12, 1) * total[-1]
    cell = np.searchsorted(total, rank)
    position = (cell - (total[cell] - rank) / counts[cell]) / _BINS * 2 - 1
    inside = special.expit(centre + scale * np.sinh(position * _WIDEST_BIN))
    return np.where(cell == 0, 0.0, np.where(cell == _BINS + 1, 1.0, inside))


def _log_odds(probability: Floats) -> Floats:
    return np.asarray(special.logit(np.clip(probability, 1e-300, 1 - 1e-16)))


def _spanning_values(propagator: Propagator, outer: Floats, rng: np.random.Generator) -> Floats:
    """Return predictive quantiles of the response, and even steps across its middle."""
    samples = [sample[2:] for sample in propagator.samples(outer, _PILOT_INNER, rng)]
    values = np.concatenate([block.ravel() for block, _ in samples])
    weights = np.concatenate([np.tile(weight, len(block)) for block, weight in samples])
    if not (usable := np.abs(values) < 1e290).any():
        return np.empty(0)
    levels = special.ndtr(_CURVE_SCORES)
    found = np.quantile(values[usable], levels, weights=weights[usable], method="inverted_cdf")
    # A value that repeats is a jump in the curve, which needs a point at its foot too.
    feet = np.nextafter(found[1:][np.diff(found) == 0], -np.inf)
    return np.unique(np.concatenate([found, feet, np.linspace(found[5], found[-6], 16)]))
