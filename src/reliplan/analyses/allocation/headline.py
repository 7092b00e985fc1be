"""The few conclusions that sweeps follow, and the priors that could overturn the main one."""

from contextlib import suppress
from functools import partial
from itertools import product

import numpy as np

from reliplan.analyses.allocation.answer import (
    Advice,
    SystemPrior,
    advise,
    listed_plans,
    objective_of,
)
from reliplan.analyses.allocation.model import Model
from reliplan.analyses.allocation.naming import plan_label
from reliplan.analyses.allocation.objectives import Objective
from reliplan.analyses.allocation.optimiser import best_plan, every_plan
from reliplan.analyses.allocation.parts import Part, resolve
from reliplan.analyses.allocation.schema import AllocationStudy, Component
from reliplan.analyses.allocation.search import search_cost
from reliplan.analyses.allocation.sensitivity import leading
from reliplan.analyses.allocation.simulation import verdict_now
from reliplan.analyses.dials import Dial, prior_dials
from reliplan.analyses.findings import Headline
from reliplan.analyses.knowledge import History, Prior
from reliplan.errors import InputError
from reliplan.priors.search import Floats
from reliplan.priors.sets import PriorSet

OBJECTIVE_KEYS = {
    "variance": "expected_variance",
    "imprecision": "worst_mean_width",
    "decision": "wrong_or_undecided",
}

_QUICK = 5e7


def most_influential(model: Model) -> str | None:
    """Name the component with the greatest first-order index under the central prior."""
    order, parts = leading(model)
    return model.names[order[0]] if parts.max() > 0 else None


def headline_of(model: Model, prior: SystemPrior, advice: Advice, verdict: str | None) -> Headline:
    """Collect what `summarise` and a sweep share."""
    conclusions = {
        "best_plan": advice.best and plan_label(model, advice.best.tests),
        "best_listed_plan": advice.best_listed,
        "most_influential": most_influential(model),
        "verdict_before_tests": verdict,
    }
    metrics = {
        f"prior_{name}_{end}": float(value)
        for name, values in (("mean", prior.mean), ("variance", prior.variance))
        for end, value in zip(("low", "high"), values, strict=True)
    }
    if advice.best:
        metrics[f"best_{OBJECTIVE_KEYS[advice.objective]}"] = advice.best.value
    return Headline(conclusions={k: v for k, v in conclusions.items() if v}, metrics=metrics)


def main_conclusion(model: Model, study: AllocationStudy) -> tuple[str, str] | None:
    """Return the first of these that is quick to find: the best plan, or the best listed one, or
    the most influential component. A searched plan would change with any nudge in any case."""
    objective, plans = objective_of(model, study), listed_plans(model, study)[0]
    if study.budget is not None:
        if _is_quick(objective, study.budget):
            best = best_plan(objective, study.budget, plans)
            return "the best plan", plan_label(model, best.tests)
    elif len(study.plans) > 1 and _is_small(model) and objective.costs(plans).sum() < _QUICK:
        return "the best of the listed plans", str(advise(objective, study).best_listed)
    if model.is_testable.sum() > 1 and (name := most_influential(model)):
        return "the most influential component", name
    if study.requirement and model.cost < 1e4:
        return "the verdict before any test", verdict_now(model, study.requirement)
    return None


def _is_small(model: Model) -> bool:
    return search_cost(model) < _QUICK / 50


def _is_quick(objective: Objective, budget: float) -> bool:
    """Whether there is a choice of plans, and all can be tried many times over."""
    every = every_plan(objective, budget, _QUICK) if _is_small(objective.model) else None
    return every is not None and every.shape[1] > 1


def keeping_loss(model: Model, study: AllocationStudy, tests: Floats) -> float | None:
    """Return the most, as a share of the objective, that keeping the best plan loses when one dial
    is halved or doubled. A nudge changes the best of many plans, but that seldom matters."""
    if study.budget is None or not _is_quick(objective_of(model, study), study.budget):
        return None
    losses = []
    for dial, factor in product(dials(model, study), (0.5, 2.0)):
        with suppress(InputError):  # turned past what a prior can be
            moved = dial.study_at(factor)
            objective = objective_of(Model(resolve(moved)), moved)
            kept = objective.model.as_columns([model.as_plan(tests)])
            value, best = objective.values(kept)[0], best_plan(objective, study.budget, kept).value
            if best == 0 < value:
                return None
            losses.append(float(value / best - 1) if value > best * (1 + 1e-9) else 0.0)
    return max(losses, default=None)


def dials(model: Model, study: AllocationStudy) -> list[Dial[AllocationStudy]]:
    """Return dials for the leading components: fewer, the more each turn costs."""
    order = leading(model)[0]
    count = int(np.clip(2e4 / (model.pattern_cost + model.system.mean_cost), 2, 6))
    parts = [model.parts[row] for row in order[model.is_testable[order]][:count]]
    return [
        dial
        for part in parts
        if isinstance(part.known, PriorSet)
        for dial in prior_dials(
            f"the prior of {part.name}", part.known, partial(_with_prior, study, part)
        )
    ]


def _with_prior(
    study: AllocationStudy, part: Part, prior: Prior, history: History | None
) -> AllocationStudy:
    stated = study.components.get(part.name) or Component()
    changes = {
        "prior": prior,
        "history": history,
        "units": list(part.units),
        "mission_hours": part.mission_hours if part.is_rate else None,
    }
    components = study.components | {part.name: stated.model_copy(update=changes)}
    return study.model_copy(update={"components": components})
