"""The result tables of an allocation study."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reliplan.analyses.allocation.answer import BEST, Budgeting, Metrics, Outcomes, every_result
from reliplan.analyses.allocation.headline import OBJECTIVE_KEYS
from reliplan.analyses.allocation.losses import InformationValue, information_value
from reliplan.analyses.allocation.model import Model
from reliplan.analyses.allocation.naming import plan_label
from reliplan.analyses.allocation.optimiser import Choice
from reliplan.analyses.allocation.results import PlanResults
from reliplan.analyses.allocation.schema import AllocationStudy
from reliplan.analyses.allocation.sensitivity import falling
from reliplan.analyses.allocation.simulation import POLICIES
from reliplan.analyses.decisions import Decision, decision_rates
from reliplan.analyses.simulation import Tally
from reliplan.priors.search import Floats
from reliplan.reporting.tables import Cell, Column, Table

BASELINES = ("even", "sobol")

_PLAN_COLUMNS = (
    "plan",
    "cost",
    *(
        column.format(name)
        for name in ("mean", "variance")
        for column in (
            "{}_min",
            "{}_max",
            "expected_{}_low",
            "expected_{}_high",
            "{}_width_min",
            "{}_width_max",
        )
    ),
    "expected_variance_error",
    "results",
    "tests",
)


@dataclass(frozen=True)
class Evaluation:
    """All that the steps found, with the model that names its rows."""

    study: AllocationStudy
    model: Model
    outcomes: Outcomes
    metrics: Metrics
    tally: Tally

    @cached_property
    def plans(self) -> list[PlanResults]:
        return every_result(self.outcomes, self.metrics)

    @property
    def chosen(self) -> int | None:
        """The place in `plans` of the plan that is advised."""
        name = BEST if self.metrics.budgeting else self.metrics.advice.best_listed
        return None if name is None else [plan.name for plan in self.plans].index(name)

    @cached_property
    def rates(self) -> dict[str, Floats]:
        """Each rate as truth x plan x policy, where the first plan has no tests."""
        counts = self.tally["decisions"]
        draws = counts.sum(axis=(-2, -1))
        return decision_rates(counts) | {
            "wrong_accept": counts[..., 0, Decision.ACCEPT] / draws,
            "wrong_reject": counts[..., 1, Decision.REJECT] / draws,
            "meets": counts[..., 1, :].sum(axis=-1) / draws,
        }

    @property
    def draws(self) -> int:
        return int(self.tally["decisions"][0, 0, 0].sum())

    @cached_property
    def information(self) -> InformationValue | None:
        if self.study.losses is None or not self.tally:
            return None
        return information_value(self.tally["decisions"][0], self.study.losses)


def tables(found: Evaluation) -> dict[str, Table]:
    """Return every table that the study's keys call for."""
    metrics = found.metrics
    result = {"prior": _prior(found), "sensitivity": _sensitivity(found)}
    if len(metrics.sensitivity.pairs):
        result["interactions"] = _interactions(found)
    if found.plans:
        result |= {"plans": _plans(found), "results": _results(found)}
    if metrics.budgeting and metrics.advice.best:
        result |= _budget_tables(found, metrics.budgeting, metrics.advice.best)
    if found.tally:
        result["decisions"] = _decisions(found)
    if found.information:
        result["value_of_information"] = _information(found, found.information)
    return result


def _ends(name: str, values: Floats) -> dict[str, Column]:
    return {f"{name}_low": values[0], f"{name}_high": values[1]}


def _prior(found: Evaluation) -> Table:
    prior = found.outcomes.prior
    columns = _ends("mean", prior.mean[:, None]) | _ends("variance", prior.variance[:, None])
    columns["variance_error"] = [prior.variance_error]
    return Table(columns, "The system's failure probability before any test.")


def _sensitivity(found: Evaluation) -> Table:
    model, indices = found.model, found.metrics.sensitivity
    rows = model.listed
    return Table(
        {
            "component": [model.names[row] for row in rows],
            **_ends("first", indices.first[:, rows]),
            **_ends("total", indices.total[:, rows]),
            "first_error": indices.errors[0, rows],
            "total_error": indices.errors[1, rows],
        },
        "Sobol indices: each component's share of the system's variance, alone (first) and with "
        "all its interactions (total).",
    )


def _interactions(found: Evaluation) -> Table:
    model, indices = found.model, found.metrics.sensitivity
    order = falling(indices.pairwise[1])
    place = np.argsort(model.listed)
    pairs = model.listed[np.sort(place[indices.pairs[order]], axis=1)]
    return Table(
        {
            "component": [model.names[row] for row in pairs[:, 0]],
            "other": [model.names[row] for row in pairs[:, 1]],
            **_ends("pairwise", indices.pairwise[:, order]),
        },
        "Pairwise indices: the share of the variance that two components have only together.",
    )


def _plans(found: Evaluation) -> Table:
    rows = []
    for index, plan in enumerate(found.plans):
        row: dict[str, Cell] = {"plan": plan.name, "cost": plan.cost}
        for name, (low, high), expected in (
            ("mean", plan.mean, found.outcomes.prior.mean),  # by the law of total expectation
            ("variance", plan.variance, found.metrics.expected_variance[:, index]),
        ):
            row |= {
                f"{name}_min": low.min(),
                f"{name}_max": high.max(),
                f"expected_{name}_low": expected[0],
                f"expected_{name}_high": expected[1],
                f"{name}_width_min": (high - low).min(),
                f"{name}_width_max": (high - low).max(),
            }
        row["expected_variance_error"] = found.metrics.expected_error[index]
        row["results"] = "all" if plan.is_complete else "searched"
        rows.append(row | {"tests": plan_label(found.model, plan.tests, None)})
    return Table.from_rows(
        _PLAN_COLUMNS,
        rows,
        "The system's posterior mean and variance under each plan: extremes over results and "
        "priors, averages over results, and widths over the set of priors.",
    )


def _results(found: Evaluation) -> Table:
    plans = found.plans

    def joined(name: str) -> Floats:
        return np.concatenate([getattr(plan, name) for plan in plans], axis=-1)

    return Table(
        {
            "plan": [plan.name for plan in plans for _ in range(plan.mean.shape[1])],
            "failures": [text for plan in plans for text in _failure_labels(found.model, plan)],
            "probability": joined("probability")[0],
            **_ends("probability", joined("probability")[1:]),
            **_ends("mean", joined("mean")),
            **_ends("variance", joined("variance")),
        },
        "Each result, its probability (under the central prior, and over the set), and the "
        "system's posterior after it.",
    )


def _failure_labels(model: Model, plan: PlanResults) -> list[str]:
    tested = np.flatnonzero(plan.tests)
    order = np.argsort(np.argsort(model.listed)[tested])
    names = [model.names[row] for row in tested[order]]
    return [
        ", ".join(f"{name} {count}" for name, count in zip(names, counts, strict=True) if count)
        or "none"
        for counts in plan.failures[order].T.astype(np.int64).tolist()
    ]


def _budget_tables(found: Evaluation, budgeting: Budgeting, best: Choice) -> dict[str, Table]:
    model, key = found.model, OBJECTIVE_KEYS[found.metrics.advice.objective]
    parts = [*model.layout.parts, *model.layout.spare]
    plan = model.as_plan(best.tests)
    tests = [plan.get(part.name, 0) for part in parts]
    pairs = list(zip(parts, tests, strict=True))

    def compared(plans: Floats, values: Floats) -> dict[str, Column]:
        return {
            "cost": model.costs @ plans,
            key: values,
            "value_error": budgeting.errors(values),
            "tests": [plan_label(model, own, None) for own in plans.T],
        }

    rivals = np.column_stack([best.tests, budgeting.baselines])
    return {
        "best_plan": Table(
            {
                "component": [part.name for part in parts],
                "tests": tests,
                "hours": [
                    n * part.exposure_per_test if part.is_rate else None for part, n in pairs
                ],
                "cost": [n * part.cost for part, n in pairs],
            },
            "The best plan within the budget.",
        ),
        "baselines": Table(
            {
                "plan": [BEST, *BASELINES],
                **compared(rivals, np.append(best.value, budgeting.baseline_values)),
            },
            "The best plan beside two simple rules: equally many tests of each component (even), "
            "and money in proportion to the first-order indices (sobol).",
        ),
        "budget_curve": Table(
            {
                "budget": budgeting.budgets,
                **compared(budgeting.curve, budgeting.curve_values),
            },
            "The best plan found for each smaller budget.",
        ),
    }


def _decisions(found: Evaluation) -> Table:
    truths = ["prior", *found.study.truth]
    names = (
        "accept",
        "reject",
        "undecided",
        "correct",
        "wrong",
        "standard_error",
        "wrong_accept",
        "wrong_reject",
    )
    rows = [
        {"plan": plan.name, "policy": policy, "truth": truth}
        | {name: found.rates[name][t, 1 + p, q] for name in names}
        for p, plan in enumerate(found.plans)
        for q, policy in enumerate(POLICIES)
        for t, truth in enumerate(truths)
    ]
    return Table.from_rows(
        ("plan", "policy", "truth", *names),
        rows,
        f"How each policy decides after each plan, in {found.draws:,} simulated campaigns. The "
        "standard error is that of correct.",
    )


def _information(found: Evaluation, value: InformationValue) -> Table:
    costs = np.array([plan.cost for plan in found.plans])
    return Table(
        {
            "plan": [plan.name for plan in found.plans],
            "cost": costs,
            "loss_before": np.full(len(costs), value.before),
            "loss_after": value.after,
            "value": value.before - value.after,
            "net_value": value.before - value.after - costs,
            "standard_error": value.standard_error,
            "loss_by_requirement": value.by_requirement,
        },
        "The expected loss of the best action before and after each plan, under the central "
        "prior. The last column follows the requirement's confidence instead.",
    )
