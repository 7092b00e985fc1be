"""A system as the prior of a system-level test: the beta with its mean and variance."""

from collections.abc import Sequence

import numpy as np

from reliplan.analyses.allocation.answer import system_prior
from reliplan.analyses.allocation.bounds import ENDS
from reliplan.analyses.allocation.judge import Judge, affordable_depth, matched_beta
from reliplan.analyses.allocation.lattice import SIZES
from reliplan.analyses.allocation.model import Case, Model
from reliplan.analyses.allocation.search import extremes
from reliplan.analyses.knowledge import Prior
from reliplan.errors import InputError
from reliplan.priors.beta import MAX_STRENGTH
from reliplan.priors.search import Floats
from reliplan.priors.sets import Range
from reliplan.reporting.wording import at_least, number

_POOR_FIT = 0.05


def system_as_prior(model: Model) -> Prior:
    """Return that beta or, for a set of priors, the least box that holds every member's beta."""
    prior = system_prior(model)
    if not prior.variance[1] > 0:
        raise InputError(
            "That system's failure probability is certain, so no beta describes it.",
            "Give its components priors with some spread.",
        )
    if model.is_precise:
        strengths, priors = _strength([prior.mean], [prior.variance]), model.centre
        how = "the beta with the mean and variance of the system's failure probability"
    else:
        strengths, priors = extremes(model, [Case()], _strength, ENDS, wide=True)
        priors = np.concatenate([model.centre, priors, prior.telling[..., 2:]], axis=-1)
        how = (
            "the betas that cover the system's mean and variance under each of its priors, with "
            "the strengths found by search"
        )
    if prior.variance_error:
        how += (
            f"; the variance is sampled, with a standard error of {number(prior.variance_error, 2)}"
        )
    gap, size = _misfit(model, priors)
    fit = (
        f"{'a poor fit: ' if gap > _POOR_FIT else ''}the two distribution functions differ by up "
        f"to {at_least(gap, 2)}"
    )
    where = "" if model.is_precise else " at the central and extreme priors"
    return Prior(
        mean=Range(*prior.mean.tolist()),
        strength=Range(*np.clip(np.sort(strengths), 0, MAX_STRENGTH).tolist()),
        origin=f"{how}; {fit}{where}, measured on {size:,} points",
    )


def _strength(means: Sequence[Floats], variances: Sequence[Floats]) -> Floats:
    return means[0] * (1 - means[0]) / variances[0] - 1


def _misfit(model: Model, priors: Floats) -> tuple[float, int]:
    """Return the greatest Kolmogorov distance from the system's law to its beta, and the points."""
    size = SIZES[min(max(affordable_depth(model, priors.shape[-1], 4e9), 1), 3) - 1]
    ranks = np.arange(size // 200, size, max(size // 400, 1))
    gaps = [0.0]
    for column in range(priors.shape[-1]):
        case = Case(priors[..., [column]])
        values = np.sort(Judge(model, 0.0, [0.5], 0).sample(case, size)[0])
        # Where values underflow or round to 1, they pile up and say nothing of the fit.
        at = values[ranks][(values[ranks] > 1e-250) & (values[ranks] < 1 - 1e-12)]
        mean, variance = model.moments(case)
        if at.size and variance[0] > 0:
            below = np.searchsorted(values, at, "right") / size
            gaps.append(float(np.abs(matched_beta(at, mean, variance) - below).max()))
    return max(gaps), size
