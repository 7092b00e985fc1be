"""Monte Carlo checks of the exact risks.

With a prior, this is Medlin's estimator (Hamada et al., Bayesian Reliability, chapter 10): draw
truths from the prior, and weigh each by its chance of passing or of failing. Classical risks are
checked by running the test itself. A set of priors is checked at its central member.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from reliplan.analyses.assurance.plans import Plan, assess
from reliplan.analyses.assurance.question import Knowledge, Question
from reliplan.analyses.decisions import beyond_chance, standard_error
from reliplan.analyses.simulation import Tally
from reliplan.priors.search import Floats

_FEWEST_EFFECTIVE_DRAWS = 30
_EVERYWHERE, _INSIDE = 0, 1


@dataclass(frozen=True)
class Check:
    """An exact figure beside its simulation, which is None if too few draws bear on it."""

    plan: str
    quantity: str
    exact: float
    simulated: float | None
    standard_error: float | None
    agrees: bool = True


def at_central_prior(question: Question, plans: Mapping[str, Plan]) -> dict[str, Plan]:
    """Return the plans with the exact risks that the simulation estimates."""
    if (known := question.known) is None or known.prior.is_precise or not plans:
        return dict(plans)
    central = replace(question, known=Knowledge(known.prior.central(), known.law))
    lengths, allowed = zip(*((p.length, p.allowed_failures) for p in plans.values()), strict=True)
    return dict(zip(plans, assess(central, "given", lengths, allowed).rows(), strict=True))


def simulate(
    question: Question, plans: Mapping[str, Plan], rng: np.random.Generator, draws: int
) -> Tally:
    """Count wrong classical decisions, and sum the estimator's weights and their squares."""
    law, goal = question.law, question.goal
    wrong = np.zeros((len(plans), 2), dtype=np.int64)
    for row, plan in zip(wrong, plans.values(), strict=True):
        row[0] = (law.draw(rng, question.limit, plan.length, draws) <= plan.allowed_failures).sum()
        if goal is not None:
            row[1] = (law.draw(rng, goal, plan.length, draws) > plan.allowed_failures).sum()
    if question.known is None:
        return {"wrong": wrong}
    first, second = question.known.prior.central_parameters()
    truth = rng.beta(first, second, draws) if law.whole else rng.gamma(first, 1 / second, draws)
    weights = np.zeros((len(plans), 2, 2, 2))
    for sums, plan in zip(weights, plans.values(), strict=True):
        failing = law.failing(truth, plan.length, plan.allowed_failures)
        sums[0] = _moments(1 - failing, truth > question.limit)
        sums[1] = _moments(failing, truth <= (goal or 0))
    return {"wrong": wrong, "weights": weights}


def _moments(weights: Floats, inside: np.ndarray) -> list[list[float]]:
    return [[part.sum(), (part**2).sum()] for part in (weights, weights[inside])]


def _ratio(sums: Floats) -> tuple[float | None, float | None]:
    """Return a weighted share and its standard error, by the delta method."""
    (total, squares), (inside, inside_squares) = sums.tolist()
    # Weights under 1e-9 are too close to the rounding of 1 - P(fail) to be trusted.
    if squares <= 1e-9 * total or total**2 < _FEWEST_EFFECTIVE_DRAWS * squares:
        return None, None
    share = inside / total
    return share, sqrt(max(inside_squares * (1 - 2 * share) + share**2 * squares, 0)) / total


def _events(
    name: str, plan: Plan, wrong: Floats, weights: Floats | None, draws: int
) -> Iterator[tuple[Check, float, float]]:
    """Yield each check, with the simulated hits and the exact chance of the event behind it."""
    classical = plan.classical_consumer_risk, plan.classical_producer_risk
    for party, exact, hits in zip(("consumer", "producer"), classical, wrong, strict=True):
        if exact is not None:
            rate, error = float(hits / draws), float(standard_error(hits / draws, draws))
            yield Check(name, f"classical_{party}_risk", exact, rate, error), hits, exact
    if weights is None or (passing := plan.pass_probability_low) is None:
        return
    hits, squares = weights[0, _EVERYWHERE].tolist()
    error = sqrt(max(squares / draws - (hits / draws) ** 2, 0) / draws)
    yield Check(name, "pass_probability", passing, hits / draws, error), hits, passing
    for party, exact, chance, sums in (
        ("consumer", plan.posterior_consumer_risk_low, passing, weights[0]),
        ("producer", plan.posterior_producer_risk_low, 1 - passing, weights[1]),
    ):
        if exact is not None:
            check = Check(name, f"posterior_{party}_risk", exact, *_ratio(sums))
            yield check, sums[_INSIDE, 0], exact * chance


def compare(plans: Mapping[str, Plan], tally: Tally, draws: int) -> list[Check]:
    """Set the simulation beside the exact figures.

    A sum of weights between 0 and 1 varies less than a count with the same mean, so the binomial
    test is safe for it too, even where a standard error from a few heavy draws is not.
    """
    weights = tally.get("weights", [None] * len(plans))
    events = [
        event
        for (name, plan), wrong, sums in zip(plans.items(), tally["wrong"], weights, strict=True)
        for event in _events(name, plan, wrong, sums, draws)
    ]
    if not events:
        return []
    checks, hits, chances = zip(*events, strict=True)
    flags = beyond_chance(np.rint(hits), draws, chances)
    return [replace(check, agrees=not flag) for check, flag in zip(checks, flags, strict=True)]
