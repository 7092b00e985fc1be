"""Whether a plan is best for every prior in a set, and the most that it can lose."""

from dataclasses import dataclass

import numpy as np

from reliplan.analyses.allocation.bounds import expected_variance
from reliplan.analyses.allocation.model import Case, Model
from reliplan.analyses.allocation.objectives import Variance
from reliplan.analyses.allocation.optimiser import best_plan, every_plan
from reliplan.analyses.allocation.plans import distinct
from reliplan.analyses.allocation.search import extremes, search_cost, starts
from reliplan.priors.search import Floats

_EFFORT = 1e9
_NOTHING = 1e-9


@dataclass(frozen=True, eq=False)
class Regret:
    """The most by which a plan's expected variance passes that of some prior's own best plan."""

    value: float
    """Zero when the plan is best for every prior that was tried."""
    attainable: float
    """The expected variance of the rival, under that prior."""
    rival: Floats
    prior: Floats
    is_exhaustive: bool
    """Whether every plan was tried as the rival."""


def worst_regret(model: Model, plan: Floats, budget: float) -> Regret:
    """Search for the prior that most favours each rival, and then for that prior's own best."""
    affordable = _EFFORT / (2 * search_cost(model))
    rivals = every_plan(Variance(model, model.centre), budget, affordable * model.cost)
    is_exhaustive = rivals is not None
    if rivals is None:
        count = min(affordable, max(_EFFORT / (80 * model.overhead), 5), 12)
        priors = starts(model, min(affordable / 4, count))[..., : int(max(count, 2))]
        rivals = distinct(np.column_stack([_own_best(model, p, plan, budget) for p in priors.T]))
    worst = (-np.inf, plan, model.centre)
    for _ in range(1 if is_exhaustive or affordable < 4 else 3):
        cases = [Case(planned=rivals), Case(planned=plan[:, None])]
        values, priors = extremes(model, cases, lambda m, v: v[0] - v[1], np.ones(rivals.shape[1]))
        column = int(values.argmax())
        if values[column] <= worst[0]:
            break
        worst = (float(values[column]), rivals[:, column], priors[..., [column]])
        if not is_exhaustive:
            rivals = _own_best(model, worst[2][..., 0].T, worst[1], budget)[:, None]
    value, rival, prior = worst
    attainable = float(expected_variance(model, prior, rival[:, None])[0])
    if value <= _NOTHING * attainable:
        value, rival = 0.0, plan
    return Regret(value, attainable, rival, prior, is_exhaustive)


def _own_best(model: Model, prior: Floats, seed: Floats, budget: float) -> Floats:
    """`prior` is component x (location, weight)."""
    objective = Variance(model, prior.T[..., None])
    return best_plan(objective, budget, seed[:, None], objective.effort / 30).tests
