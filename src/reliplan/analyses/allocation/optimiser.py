"""The best plan within a budget: by trying every plan where that is affordable, else by search."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reliplan.analyses.allocation.model import Model
from reliplan.analyses.allocation.objectives import Objective, Variance
from reliplan.analyses.allocation.plans import all_plans, distinct, fits, in_proportion, ladder
from reliplan.analyses.allocation.sensitivity import leading
from reliplan.priors.search import Floats
from reliplan.systems.patterns import EVERYTHING

MAX_TRIED = 300_000

_TIE = 1e-10
_ROUNDS = 40
_CURVE_POINTS = 12


@dataclass(frozen=True, eq=False)
class Choice:
    """A plan and its value."""

    tests: Floats
    value: float
    tried: int
    """How many plans it was compared with."""
    is_exhaustive: bool


def testable_rows(model: Model) -> NDArray[np.intp]:
    """Return the components that are worth a test, in the study's order."""
    return model.listed[model.is_testable[model.listed]]


def baselines(model: Model, budget: float) -> Floats:
    """Return two plans: equally many tests of each component, and money by first-order index."""
    rows = testable_rows(model)
    shares = model.costs[rows], leading(model)[1][rows]
    return np.array([in_proportion(model.costs, rows, own, budget) for own in shares]).T


def least(values: Floats, costs: Floats) -> int:
    """Return the column with the least value. Ties go to the cheapest, and then to the first."""
    return int(np.argmin(np.where(values <= values.min() * (1 + _TIE), costs, np.inf)))


def every_plan(objective: Objective, budget: float, effort: float) -> Floats | None:
    """Return all the plans that could be best, if they can be compared with that much effort."""
    model = objective.model
    limit = min(effort / objective.least_cost, MAX_TRIED, 1e7 / len(model))
    plans = all_plans(
        model.costs, testable_rows(model), budget, max(limit, 1), full=objective.falls_with_tests
    )
    if plans is None or (plans.shape[1] > 1 and objective.costs(plans).sum() > effort):
        return None
    return plans


def best_plan(
    objective: Objective, budget: float, seeds: Floats, effort: float | None = None
) -> Choice:
    """Return the best plan. A search is never worse than the baselines, or `seeds` that fit."""
    model, effort = objective.model, effort or objective.effort
    if (plans := every_plan(objective, budget, effort)) is not None:
        plan, value, is_sure = _best_of(objective, plans)
        return Choice(plan, value, plans.shape[1], is_sure)
    rows, full = testable_rows(model), objective.falls_with_tests
    tests = ladder(budget / model.costs[rows].min())
    seeds = seeds * model.is_testable[:, None]
    known = [
        _proposals(objective, budget, tests, effort),
        baselines(model, budget),
        seeds[:, fits(model.costs @ seeds, budget)],
    ]
    plans = distinct(np.concatenate(known, axis=1))
    plan, value, _ = _best_of(objective, plans)
    tried, each = plans.shape[1], float(objective.costs(plan[:, None])[0])
    count = int(np.clip(effort / 8 / each, 4, 600))
    for _ in range(int(min(effort / (count * each + objective.round_cost), _ROUNDS))):
        worth = objective.worth(plan, tests)
        near = worth.exchanges(plan, model.costs, rows, budget, count, full=full)
        plans = distinct(np.column_stack([plan, worth.allocate(model.costs, budget), near]))
        better, lower, _ = _best_of(objective, plans)
        tried += plans.shape[1] - 1
        if lower >= value * (1 - _TIE):
            break
        plan, value = better, lower
    return Choice(plan, value, tried, False)


def curve_budgets(objective: Objective, budget: float) -> Floats:
    """Return the budgets of a curve: every step of the cheapest test, if those are few."""
    model = objective.model
    step = model.costs[model.is_testable].min(initial=np.inf)
    if budget < step:
        return np.unique([0.0, budget])
    count = np.floor(budget / step + 1e-9)
    is_costly = objective.falls_with_tests and objective.round_cost > objective.effort / 30
    points = _CURVE_POINTS // 2 if is_costly else _CURVE_POINTS
    if count <= points * (2 if model.cost < 1e4 else 1):
        points = int(count)
    return np.append(np.round(np.arange(points) / points * count) * step, budget)


def budget_curve(objective: Objective, budgets: Floats, best: Choice) -> tuple[Floats, Floats]:
    """Return the best plan found for each budget, and its value. `best` is that of the last."""
    model = objective.model
    plans = [np.zeros(len(model))]
    if objective.falls_with_tests:
        for budget in budgets[1:-1]:
            plans.append(
                best_plan(objective, budget, plans[-1][:, None], objective.effort / 20).tests
            )
    else:  # the search for the best has already compared plans of every cost
        objective.values(plans[0][:, None])
        seen = np.array([np.frombuffer(key) for key in objective.known]).T
        values, costs = np.array(list(objective.known.values())), model.costs @ seen
        for budget in budgets[1:-1]:
            plans.append(seen[:, least(np.where(fits(costs, budget), values, np.inf), costs)])
    columns = np.column_stack([*plans[: len(budgets) - 1], best.tests])
    return columns, objective.values(columns)


def _best_of(objective: Objective, plans: Floats) -> tuple[Floats, float, bool]:
    """Find the value of the plan with the least lower bound, until that bound is its value.

    Where values are costly, settle for the best of a few. The flag is then false.
    """
    estimates, costs = objective.estimator(plans), objective.model.costs @ plans
    found: dict[int, float] = {}
    limit = max(objective.effort / objective.round_cost, 4)
    while True:
        values = estimates().copy()
        values[list(found)] = list(found.values())
        if (column := least(values, costs)) in found:
            return plans[:, column], found[column], True
        if len(found) >= limit:
            column = list(found)[least(values[list(found)], costs[list(found)])]
            return plans[:, column], found[column], False
        found[column] = float(objective.values(plans[:, [column]])[0])


def _proposals(objective: Objective, budget: float, tests: Floats, effort: float) -> Floats:
    """Price the components near a plan, spend the budget at those prices, and repeat.

    Starting from no tests prices them by their first-order parts, and from all by their totals.
    """
    model, plans = objective.model, []
    repeats = int(np.clip(effort / (3 * objective.round_cost), 1, 4))
    for start in (0.0, EVERYTHING)[: 1 + (effort > 3 * model.cost)]:
        plan = np.full(len(model), start)
        for _ in range(repeats):
            worth = objective.worth(plan, tests)
            last, plan = plan, worth.allocate(model.costs, budget)
            plans.append(plan)
            if np.array_equal(last, plan):
                break
            if isinstance(objective, Variance) and objective.prior is None and repeats > 1:
                objective.values(plan[:, None])  # brings in this plan's worst prior
    if not objective.falls_with_tests:  # fewer tests may be better
        plans += [
            worth.allocate(model.costs, less) for less in curve_budgets(objective, budget)[:-1]
        ]
    return np.array(plans).T
