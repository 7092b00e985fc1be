"""How plans and objectives read in tables and sentences."""

from reliplan.analyses.allocation.model import Model
from reliplan.priors.search import Floats
from reliplan.reporting.wording import counted, listing, number, span

_NAMED, _LABELLED = 6, 12


def objective_words(model: Model, objective: str) -> str:
    """Name what the best plan makes least."""
    if objective == "variance":
        return "expected variance" if model.is_precise else "worst-case expected variance"
    if objective == "imprecision":
        return "worst-case width of the mean"
    return (
        "chance of a wrong decision"
        if model.is_precise
        else "chance of a wrong or missing decision"
    )


def plan_label(model: Model, tests: Floats, most: int | None = _LABELLED) -> str:
    """Write a plan as "A 7, B 5". Of a long one, only the components with the most tests."""
    plan = model.as_plan(tests)
    named = (
        list(plan)
        if most is None or len(plan) <= most
        else sorted(plan, key=lambda name: -plan[name])[:most]
    )
    rest = f" and {len(plan) - len(named):,} more components" if len(named) < len(plan) else ""
    return ", ".join(f"{name} {plan[name]}" for name in named) + rest or "no tests"


def plan_words(model: Model, tests: Floats) -> str:
    """Write a plan as "7 tests of A and 5 tests of B", the dearest first if it is long."""
    plan, parts = model.as_plan(tests), model.layout.by_name
    names = list(plan)
    if len(names) > _NAMED + 1:
        names = sorted(plan, key=lambda name: -plan[name] * parts[name].cost)[:_NAMED]
        if 3 * sum(plan[name] * parts[name].cost for name in names) < model.costs @ tests:
            return (
                f"{counted(sum(plan.values()), 'test')} of {len(plan):,} components, "
                f"{span(min(plan.values()), max(plan.values()))} of each (see the plan's table)"
            )
    words = [
        f"{counted(plan[name], 'test')} of {name}"
        + (
            f" ({number(plan[name] * parts[name].exposure_per_test, 6)} h in all)"
            if parts[name].is_rate
            else ""
        )
        for name in names
    ]
    if others := len(plan) - len(names):
        rest = sum(plan.values()) - sum(plan[name] for name in names)
        words.append(
            f"{counted(rest, 'test')} of {others:,} other components (see the plan's table)"
        )
    return listing(words) or "no tests"
