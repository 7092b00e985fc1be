"""Operating characteristics, and the trade of units against hours."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite

import numpy as np

from reliplan.analyses.assurance.laws import PassFailTest
from reliplan.analyses.assurance.plans import Plan
from reliplan.analyses.assurance.question import Question
from reliplan.analyses.assurance.schema import Weibull
from reliplan.priors.search import Floats

_EVEN_POINTS = 61
_CHANCES = (0.001, 0.01, 0.03, 0.06, *np.linspace(0.1, 0.9, 9).tolist(), 0.94, 0.97, 0.99)
_SPARE_UNITS = np.geomspace(1 / 16, 4, 13)


@dataclass(frozen=True)
class Curve:
    """A plan's chance of passing at each true failure rate or probability."""

    plan: str
    truth: Floats
    passing: Floats


@dataclass(frozen=True)
class Trade:
    """A classical test of so many units, each run just long enough to hold the consumer's risk."""

    allowed_failures: int
    units: int
    test_hours: float
    producer_risk: float | None


def operating_characteristics(question: Question, plans: Mapping[str, Plan]) -> list[Curve]:
    """Return each plan's curve, on a shared grid with more points where that curve is steep."""
    law = question.law
    marks = [question.limit, *([] if question.goal is None else [question.goal])]
    own = {
        name: [law.truth_passing(c, plan.length, plan.allowed_failures) for c in _CHANCES]
        for name, plan in plans.items()
        if plan.length > plan.allowed_failures * law.whole
    }
    ends = [*marks, *(truths[end] for truths in own.values() for end in (1, -2))]
    low, high = max(min(ends), marks[-1] / 50), min(max(ends), marks[0] * 20)
    margin = (high / low) ** 0.05 if high > low else 2.0
    low, high = low / margin, min(high * margin, 1.0 if law.whole else np.inf)
    shared = [*np.geomspace(low, high, _EVEN_POINTS), *marks]
    curves = []
    for name, plan in plans.items():
        truth = np.unique([*shared, *(t for t in own.get(name, ()) if low < t < high)])[::-1]
        curves.append(Curve(name, truth, law.passing(truth, plan.length, plan.allowed_failures)))
    return curves


def hours_per_unit(question: Question, weibull: Weibull, units: int, allowed: int) -> Trade:
    """Return the classical test of this many units.

    Each must fail, at the requirement, with the upper bound q for `allowed` failures in `units`.
    So it runs for mission x (log(1 - q) / log R)^(1 / shape).
    """
    chance = PassFailTest().truth_passing(question.consumer, units, allowed)
    with np.errstate(all="ignore"):
        missions = np.log1p(-chance) / np.log1p(-question.limit) * (1 + 1e-12)
        hours = float(weibull.mission_hours * missions ** (1 / weibull.shape))
    goal, law = question.goal, PassFailTest(float(missions))
    producer = None if goal is None else float(law.failing(goal, float(units), allowed))
    return Trade(allowed, units, hours, producer)


def weibull_trades(
    question: Question, weibull: Weibull, classical: Plan | None, available: float | None
) -> list[Trade]:
    """Return tests with fewer and more units than planned, and with as many as are available."""
    counts = sorted({0, 1, 2, classical.allowed_failures if classical else 0})
    planned = question.law.demonstration(question.limit, question.consumer, np.array(counts, float))
    trades = []
    for allowed, units in zip(counts, planned, strict=True):
        sizes = {*(allowed + np.ceil((units - allowed) * _SPARE_UNITS)), units, available or 0}
        trades += [
            hours_per_unit(question, weibull, int(size), allowed)
            for size in sorted(sizes)
            if size > allowed
        ]
    return [trade for trade in trades if isfinite(trade.test_hours) and trade.test_hours > 0]
