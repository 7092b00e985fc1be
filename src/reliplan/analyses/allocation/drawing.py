"""Drawing true failure probabilities, and the results that plans would show under them."""

import numpy as np
from scipy import special

from reliplan.analyses.allocation.model import Case, Model
from reliplan.priors.search import Floats

_TINY = 1e-300
_MOST_EXPECTED = 1e15


def draw_truths(model: Model, rng: np.random.Generator, draws: int) -> Floats:
    """Draw from the central prior, as component x draw.

    A truth is a failure probability, or for a rate the failures expected in one mission.
    """
    first, second = model.parameters(Case(model.centre))
    truths = np.empty((len(model), draws))
    for family in model.families:
        a, b = first[family.rows], second[family.rows]
        size = (len(a), draws)
        if family.law == "certain":
            truths[family.rows] = family.locations[0, :, 0]
        elif family.law == "gamma":
            truths[family.rows] = rng.standard_gamma(a, size) / b
        else:
            inside = rng.beta(np.maximum(a, _TINY), np.maximum(b, _TINY), size)
            truths[family.rows] = np.where((a > 0) & (b > 0), inside, a > 0)
    return truths


def as_probabilities(model: Model, truths: Floats) -> Floats:
    """Return each truth as a unit's failure probability."""
    return model.gather(
        lambda f: -np.expm1(-truths[f.rows]) if f.law == "gamma" else truths[f.rows]
    )


def as_truths(model: Model, probabilities: Floats) -> Floats:
    """Invert `as_probabilities`."""
    return model.gather(
        lambda f: -np.log1p(-probabilities[f.rows]) if f.law == "gamma" else probabilities[f.rows]
    )


def draw_failures(
    model: Model, truths: Floats, plans: Floats, rng: np.random.Generator
) -> list[Floats]:
    """Return component x draw failures for each plan.

    Each component runs one sequence of tests, of which a plan sees the first so many. These common
    random numbers make differences between plans far more precise than the rates themselves.
    """
    found = [np.zeros(truths.shape) for _ in range(plans.shape[1])]
    for row in np.flatnonzero(plans.any(axis=1)):
        part, done, seen = model.parts[row], 0.0, np.zeros(truths.shape[1])
        for plan in np.argsort(plans[row], kind="stable"):
            if more := plans[row, plan] - done:
                missions = more * part.exposure_per_test / part.mission_hours
                seen = seen + (
                    rng.poisson(np.minimum(truths[row] * missions, _MOST_EXPECTED))
                    if part.is_rate
                    else rng.binomial(int(more), truths[row])
                )
            found[plan][row], done = seen, plans[row, plan]
    return found


def failures_at(model: Model, row: int, tests: float, truths: Floats, levels: Floats) -> Floats:
    """Return quantiles of one component's failures: common random numbers for any plan at all."""
    part = model.parts[row]
    expected = truths * tests * part.exposure_per_test / part.mission_hours
    low, high = np.full(len(truths), -1.0), np.ceil(expected + 8 * np.sqrt(expected) + 20)
    high = np.minimum(high, _MOST_EXPECTED if part.is_rate else tests)
    while (open_ := high - low > 1).any():
        middle = np.maximum(np.floor((low + high) / 2), 0)
        beyond = (
            special.gammainc(middle + 1, expected)
            if part.is_rate
            else special.betainc(middle + 1, np.maximum(tests - middle, 1), truths)
        )
        enough = 1 - beyond >= levels
        low, high = np.where(open_ & ~enough, middle, low), np.where(open_ & enough, middle, high)
    return np.asarray(high)
