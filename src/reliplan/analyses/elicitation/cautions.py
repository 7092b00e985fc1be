"""What an elicitation's answer rests on, and what should make a reader wary of it."""

from collections.abc import Iterator
from math import ceil, log10, sqrt

import numpy as np
from scipy import special

from reliplan.analyses.elicitation.band import Band
from reliplan.analyses.elicitation.percentiles import relative_error
from reliplan.analyses.elicitation.results import Metrics, Outcomes
from reliplan.analyses.elicitation.schema import ElicitationStudy
from reliplan.analyses.elicitation.survey import Survey, widening
from reliplan.analyses.elicitation.variables import Variable
from reliplan.analyses.simulation import Tally
from reliplan.priors.hierarchical import BetaPosterior
from reliplan.reporting.wording import counted, listing, number, percent

_ROUGH_QUADRATURE = 0.01
_NOTICEABLE_WIDENING = 0.03
_FEW_EXPERTS = 3
_FEW_DRAWS = 1000
_NOT_A_PROBABILITY = 0.01


def undefined_share(study: ElicitationStudy, surveyed: Survey, tally: Tally) -> float:
    """Return the probability that the response is undefined, by the largest sample to see it."""
    simulated = float(tally["undefined"][0]) / study.draws if "undefined" in tally else 0.0
    return simulated or surveyed.undefined


def band_widening(study: ElicitationStudy, tally: Tally) -> float:
    """Return the most that the inner level's noise widens the band at any threshold."""
    return float(widening(tally["noise"], study.draws).max(initial=0)) if "noise" in tally else 0.0


def hyperprior_caution(name: str, variable: Variable, posterior: BetaPosterior) -> str:
    """Warn when estimates crowd a bound and the fit lies mostly beyond them; else return ""."""
    ends = variable.panel().counted[:2]
    finite, (mean, variance) = ends[np.isfinite(ends)], posterior.moments()
    low, high = variable.bounds
    for sign, distance in ((1, mean), (-1, 1 - mean)):
        reach = float(special.expit((sign * finite).max()))
        if reach < 0.1 and sqrt(distance**2 + variance) > 3 * reach:
            width = min(10.0 ** ceil(log10(3 * reach * (high - low))), (high - low) / 2)
            start, stop = (low, low + width) if sign == 1 else (high - width, high)
            return (
                f"The hyperprior, not the experts, sets much of the spread of {name}: it takes "
                "every mean between the bounds as equally likely, while the estimates all lie "
                f"within {number(reach * (high - low))} of one bound. If values that far from "
                f"them are impossible, narrow the bounds, to [{start:.12g}, {stop:.12g}] say."
            )
    return ""


def warnings(
    study: ElicitationStudy, outcomes: Outcomes, metrics: Metrics, tally: Tally, band: Band | None
) -> list[str]:
    """Return the warnings, gravest first."""
    found: list[str] = []
    if metrics.survey and metrics.curve and band:
        found += _response_warnings(study, metrics.survey, metrics.curve.inner, tally, band)
    for name, posterior in outcomes.posteriors.items():
        found += _panel_warnings(name, study.variables[name], posterior, metrics)
    return found


def _panel_warnings(
    name: str, variable: Variable, posterior: BetaPosterior, metrics: Metrics
) -> Iterator[str]:
    if caution := hyperprior_caution(name, variable, posterior):
        yield caution
    elif (weight := variable.panel().tail_rates[0] + 0.5) < _FEW_EXPERTS - 1e-9:
        yield (
            f"The estimates of {name} that are clear of its bounds count as only "
            f"{counted(float(number(weight)), 'expert')}, so its spread comes largely from the "
            "hyperprior."
        )
    if (error := relative_error(variable, metrics.percentiles[name])) > _ROUGH_QUADRATURE:
        yield (
            f"The quadrature for {name} is rough: a percentile may be off by {percent(error, 2)}. "
            "The table of percentiles gives each one's error."
        )
    needed = np.isnan(metrics.disagreements[name].tail_probability)
    if len(needed) > 1 and needed.any():
        names = [e.name for e, lost in zip(variable.estimates(), needed, strict=True) if lost]
        yield (
            f"Without expert {listing(names, 'or')} the posterior of {name} would be improper, so "
            "no answer can be given without them. Another estimate that differs from the rest, "
            "and touches neither bound, would mend that."
        )
    if astray := [
        who
        for _, who, e in variable.entries()
        if e.best is not None and e.low is not None and e.high is not None
        if not e.low <= e.best <= e.high
    ]:
        yield (
            f"For {name}, the best estimate of expert {listing(astray)} lies outside their own "
            "interval: check it against the source."
        )


def _response_warnings(
    study: ElicitationStudy, surveyed: Survey, inner: int, tally: Tally, band: Band
) -> Iterator[str]:
    if share := undefined_share(study, surveyed, tally):
        yield (
            f"The response is undefined in {percent(share)} of cases (the logarithm or root of a "
            "negative number, say, or a division by zero). They are not dropped: each counts as "
            "exceeding every threshold."
        )
    is_taken_as_probability = study.requirement and not study.thresholds
    outside = band.share_outside_unit_range() - share
    if is_taken_as_probability and not study.lone_variable and outside > _NOT_A_PROBABILITY:
        yield (
            "Without `thresholds` the verdict takes the response for a failure probability, but "
            f"about {percent(outside, 2)} or more of its values lie outside 0 to 1. If it is a "
            "load or a margin, add `thresholds`: the value above which it counts as a failure."
        )
    for limit, close in zip(study.limits, surveyed.close_calls(study), strict=False):
        if close:
            yield (
                f"The verdict at {number(limit, 6)} is too close to call: its numerical error "
                "could reverse it."
            )
    if (wider := band_widening(study, tally)) > _NOTICEABLE_WIDENING:
        yield (
            f"Noise in the inner level widens the band by about {percent(wider, 2)}. Set "
            f"`inner_draws` above {inner:,} to narrow it."
        )
    medians = zip(study.limits, band.at(0.5), strict=False)
    if rare := [number(limit, 6) for limit, median in medians if median < band.resolution]:
        yield (
            f"The chance of exceeding {listing(rare)} is below the {number(band.resolution, 1)} "
            "that the inner points resolve: it may be zero, or only too rare to sample. Raise "
            "`inner_draws` to see further."
        )
    # A verdict counts draws on either side of the limit, so the limit itself must be resolved.
    accepts = study.thresholds and "accept" in surveyed.verdicts(study)
    if study.requirement and accepts and surveyed.resolution > study.requirement.limit:
        yield (
            f"The requirement's limit is below the {number(surveyed.resolution, 1)} that the "
            "inner points resolve, so an acceptance cannot be trusted. Raise `inner_draws`."
        )
    if "histogram" in tally and study.draws < _FEW_DRAWS:
        yield (
            f"With only {counted(study.draws, 'draw')}, the band's outer percentiles and their "
            f"errors are unreliable. Set `draws` to {_FEW_DRAWS:,} or more."
        )
    if unused := [name for name in study.variables if name not in study.formula().variables]:
        yield f"The response does not use {listing(unused, 'or')}."


def assumptions(study: ElicitationStudy, metrics: Metrics, tally: Tally) -> Iterator[str]:
    """Say what the answer rests on, and which figures are approximate."""
    if study.elicited:
        error = max(relative_error(v, metrics.percentiles[n]) for n, v in study.elicited.items())
        yield (
            "Each estimate is an independent draw from one unknown beta distribution between the "
            "variable's bounds; an interval says only that the draw lies in it. A bias that the "
            "experts share cannot be seen."
        )
        yield (
            "The beta's parameters have the hyperprior (a + b)^(-5/2). Their posterior comes from "
            "quadrature, with no sampling; the error in the 5th, 50th and 95th percentiles is "
            f"estimated at {percent(error, 1)}."
        )
    if (curve := metrics.curve) is None:
        return
    if len(study.formula().variables) > 1:
        yield "The variables are independent of each other."
    if "histogram" not in tally:
        yield (
            "Every law in the response is known, so there is no band. Its probabilities are "
            f"sampled on {curve.inner:,} lattice points."
        )
    elif curve.inner:
        noise = f", whose noise widens it by {percent(band_widening(study, tally), 1)}"
        yield (
            f"The band is sampled: {counted(study.draws, 'draw')} of the unknown distributions, "
            f"each integrated on {curve.inner:,} lattice points{noise if study.limits else ''}. "
            "Means and verdicts come from a separate, evenly spread set of draws."
        )
    else:
        yield (
            f"The band is sampled from {counted(study.draws, 'draw')} of the unknown beta, each "
            "with exact probabilities. Means and verdicts come from the quadrature."
        )
    if curve.resolution:
        yield f"Sampled probabilities below about {number(curve.resolution, 1)} are not resolved."
    if study.requirement:
        yield (
            "The verdict's accuracy is simulated with truths drawn from the posterior, so it holds "
            "only as far as the model does."
        )
