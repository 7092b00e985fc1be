"""The results of the first two steps, and the choice of plan that they share with a sweep."""

from dataclasses import dataclass

import numpy as np

from reliplan.analyses.allocation.bounds import (
    Bounds,
    expected_variance,
    expected_variance_bounds,
    mean_bounds,
    variance_bounds,
)
from reliplan.analyses.allocation.model import REPLICATES, Case, Model
from reliplan.analyses.allocation.objectives import Imprecision, Mistakes, Objective, Variance
from reliplan.analyses.allocation.optimiser import (
    Choice,
    baselines,
    best_plan,
    budget_curve,
    curve_budgets,
    least,
)
from reliplan.analyses.allocation.plans import fits
from reliplan.analyses.allocation.regret import Regret, worst_regret
from reliplan.analyses.allocation.results import PlanResults, plan_results
from reliplan.analyses.allocation.schema import AllocationStudy
from reliplan.analyses.allocation.sensitivity import Sensitivity, sensitivity
from reliplan.analyses.allocation.simulation import Method, Standing, choose_method, standing
from reliplan.priors.search import Floats
from reliplan.systems.compiled import CompiledSystem

BEST = "best"

_RESULTS_EFFORT = 3e9
_PLANS_AT_FULL_EFFORT = 4


@dataclass(frozen=True, eq=False)
class SystemPrior:
    """The system before any test. Ranges are (low, high)."""

    mean: Floats
    variance: Floats
    variance_error: float
    telling: Floats
    """The priors that attain those ends, as columns."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The compiled system, its prior, and the results of each listed plan."""

    compiled: CompiledSystem
    prior: SystemPrior
    plans: tuple[PlanResults, ...]


@dataclass(frozen=True, eq=False)
class Advice:
    """Plans as the objective ranks them."""

    objective: str
    listed_values: Floats
    best_listed: str | None
    best: Choice | None


@dataclass(frozen=True, eq=False)
class Budgeting:
    """The best plan, and what it is compared with. Plans are component x column."""

    results: PlanResults
    baselines: Floats
    baseline_values: Floats
    budgets: Floats
    curve: Floats
    curve_values: Floats
    regret: Regret | None
    sampled_results: int
    """How many results rank a plan that has more, or 0 if none was ranked on a sample."""
    relative_error: float
    """Of a sampled variance, as the search saw it."""

    def errors(self, values: Floats) -> Floats:
        """Return the standard errors of some of the objective's values, or bounds on them."""
        if self.sampled_results:
            return np.sqrt(values * np.maximum(1 - values, 0) / self.sampled_results)
        return values * self.relative_error


@dataclass(frozen=True, eq=False)
class Metrics:
    """Everything but the simulation. Plans are the listed ones, then the best."""

    sensitivity: Sensitivity
    advice: Advice
    budgeting: Budgeting | None
    expected_variance: Floats
    """(Low, high) x plan."""
    expected_error: Floats
    standing: Standing | None
    method: Method | None
    keeping_loss: float | None = None
    """The share of the objective that the best plan loses, at most, under moved priors."""


def every_result(outcomes: Outcomes, metrics: Metrics) -> list[PlanResults]:
    """Return the results of the listed plans, then of the best."""
    return [*outcomes.plans, *([metrics.budgeting.results] if metrics.budgeting else [])]


def simulated_plans(model: Model, plans: list[PlanResults]) -> Floats:
    """Return no tests at all, as the baseline, and then the plans."""
    return np.column_stack([np.zeros(len(model)), *(plan.tests for plan in plans)])


def listed_plans(model: Model, study: AllocationStudy) -> tuple[Floats, Floats]:
    """Return the study's plans as columns, and their costs."""
    layout = model.layout
    plans = [layout.read_plan(name, plan) for name, plan in study.plans.items()]
    costs = [
        sum(layout.by_name[name].cost * tests for name, tests in plan.items()) for plan in plans
    ]
    return model.as_columns(plans), np.array(costs, dtype=float)


def system_prior(model: Model) -> SystemPrior:
    """Return the ranges of the system's mean and variance."""
    nothing = np.zeros((len(model), 1))
    mean, spread = (
        mean_bounds(model, nothing, nothing),
        variance_bounds(model, nothing, nothing, wide=True),
    )
    variance, error = spread.values[:, 0], np.zeros(1)
    if not model.system.is_exact:
        case = Case(_attained(model, spread))
        found, error = model.replicated(lambda system: model.moments(case, system=system)[1])
        variance = np.array([found.min(), found.max()])
    telling = np.concatenate([*spread.priors, *mean.priors], axis=-1)
    return SystemPrior(mean.values[:, 0], variance, float(error.max()), telling)


def objective_of(model: Model, study: AllocationStudy) -> Objective:
    """Precise priors have no imprecision to reduce, so the variance then takes its place."""
    if study.objective == "decision" and study.requirement:
        return Mistakes(model, study.requirement, study.stream("objective"))
    if study.objective == "imprecision" and not model.is_precise:
        return Imprecision(model)
    return Variance(model)


def advise(objective: Objective, study: AllocationStudy) -> Advice:
    """Rank the listed plans, preferring those within the budget, and find the best of all."""
    model = objective.model
    plans, costs = listed_plans(model, study)
    values, best_listed, best = objective.values(plans), None, None
    if study.plans:
        within = fits(costs, np.inf if study.budget is None else study.budget)
        best_listed = list(study.plans)[
            least(np.where(within | ~within.any(), values, np.inf), costs)
        ]
    if study.budget is not None:
        best = best_plan(objective, study.budget, plans)
    return Advice(objective.name, values, best_listed, best)


def enumerate_outcomes(model: Model, study: AllocationStudy) -> Outcomes:
    """Work out the system's prior, and what each listed plan could show."""
    plans, costs = listed_plans(model, study)
    listed = zip(study.plans, plans.T, costs.tolist(), strict=True)
    results = tuple(_results(model, study, *plan) for plan in listed)
    return Outcomes(model.compiled, system_prior(model), results)


def compute_metrics(model: Model, study: AllocationStudy, outcomes: Outcomes) -> Metrics:
    """Find the indices, the best plan, each plan's expected variance, and how to simulate."""
    objective = objective_of(model, study)
    advice, budgeting, results = advise(objective, study), None, list(outcomes.plans)
    if advice.best and study.budget is not None:
        budgeting = _budgeting(objective, study, advice.best, study.budget, outcomes.prior)
        results.append(budgeting.results)
    plans = simulated_plans(model, results)
    expected, errors = _expected_variances(model, plans[:, 1:])
    requirement = study.requirement
    return Metrics(
        sensitivity(model, outcomes.prior.telling),
        advice,
        budgeting,
        expected,
        errors,
        standing(model, requirement) if requirement else None,
        choose_method(model, study, requirement, plans) if requirement and results else None,
    )


def _results(
    model: Model, study: AllocationStudy, name: str, tests: Floats, cost: float
) -> PlanResults:
    effort = _RESULTS_EFFORT / max(1, len(study.plans) / _PLANS_AT_FULL_EFFORT)
    return plan_results(model, name, tests, cost, study.stream("results"), effort)


def _budgeting(
    objective: Objective, study: AllocationStudy, best: Choice, budget: float, prior: SystemPrior
) -> Budgeting:
    model = objective.model
    simple, budgets = baselines(model, budget), curve_budgets(objective, budget)
    simple_values = objective.values(simple)
    curve, curve_values = budget_curve(objective, budgets, best)
    cost = float(f"{model.costs @ best.tests:.15g}")
    sampled, error = 0, 0.0
    if isinstance(objective, Mistakes) and not objective.is_exact(np.column_stack([curve, simple])):
        sampled = objective.draws
    elif isinstance(objective, Variance) and prior.variance_error:
        error = float(prior.variance_error / prior.variance[1] * REPLICATES**0.5)
    return Budgeting(
        _results(model, study, BEST, best.tests, cost),
        simple,
        simple_values,
        budgets,
        curve,
        curve_values,
        None if model.is_precise else worst_regret(model, best.tests, budget),
        sampled,
        error,
    )


def _attained(model: Model, bounds: Bounds) -> Floats:
    """Return the priors of the low ends and then of the high; a precise prior comes once."""
    return np.concatenate(list(bounds.priors[: 1 if model.is_precise else 2]), axis=-1)


def _expected_variances(model: Model, plans: Floats) -> tuple[Floats, Floats]:
    count = plans.shape[1]
    if not count:
        return np.zeros((2, 0)), np.zeros(0)
    bounds = expected_variance_bounds(model, plans)
    if model.system.is_exact:
        return bounds.values, np.zeros(count)
    priors = model.centre if model.is_precise else _attained(model, bounds)
    each = plans if model.is_precise else np.tile(plans, 2)
    found, errors = model.replicated(lambda system: expected_variance(model, priors, each, system))
    found = found.reshape(-1, count)
    return np.array([found.min(axis=0), found.max(axis=0)]), errors.reshape(-1, count).max(axis=0)
