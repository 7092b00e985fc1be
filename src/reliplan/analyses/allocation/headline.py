"""The few conclusions that sweeps follow, and the priors that could overturn the main one."""

from functools import partial

import numpy as np

from reliplan.analyses.allocation.answer import (
    Advice,
    SystemPrior,
    advise,
    listed_plans,
    objective_of,
)
from reliplan.analyses.allocation.model import Model
from reliplan.analyses.allocation.optimiser import best_plan, every_plan
from reliplan.analyses.allocation.parts import Part
from reliplan.analyses.allocation.schema import AllocationStudy, Component
from reliplan.analyses.allocation.search import search_cost
from reliplan.analyses.allocation.sensitivity import leading
from reliplan.analyses.allocation.simulation import verdict_now
from reliplan.analyses.dials import Dial, prior_dials
from reliplan.analyses.findings import Headline
from reliplan.analyses.knowledge import History, Prior
from reliplan.priors.search import Floats
from reliplan.priors.sets import PriorSet

OBJECTIVE_KEYS = {
    "variance": "expected_variance",
    "imprecision": "worst_mean_width",
    "decision": "wrong_or_undecided",
}

_NAMED = 12
_QUICK = 5e7


def plan_label(model: Model, tests: Floats, most: int | None = _NAMED) -> str:
    """Write a plan as "A 7, B 5". Of a long one, only the components with the most tests."""
    plan = model.as_plan(tests)
    named = (
        list(plan)
        if most is None or len(plan) <= most
        else sorted(plan, key=lambda name: -plan[name])[:most]
    )
    rest = f" and {len(plan) - len(named):,} more components" if len(named) < len(plan) else ""
    return ", ".join(f"{name} {plan[name]}" for name in named) + rest or "no tests"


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
    if search_cost(model) < _QUICK / 50:
        if study.budget is not None:
            every = every_plan(objective, study.budget, _QUICK)
            if every is not None and every.shape[1] > 1:
                return "the best plan", plan_label(
                    model, best_plan(objective, study.budget, plans).tests
                )
        elif len(study.plans) > 1 and objective.costs(plans).sum() < _QUICK:
            return "the best of the listed plans", str(advise(objective, study).best_listed)
    if model.is_testable.sum() > 1 and (name := most_influential(model)):
        return "the most influential component", name
    if study.requirement and model.cost < 1e4:
        return "the verdict before any test", verdict_now(model, study.requirement)
    return None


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
