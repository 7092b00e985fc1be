"""An assurance study's result tables."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from math import isfinite

import numpy as np

from reliplan.analyses.assurance.answer import Metrics, Outcomes, featured
from reliplan.analyses.assurance.check import Check
from reliplan.analyses.assurance.curves import Curve, Trade
from reliplan.analyses.assurance.measure import Measure
from reliplan.analyses.assurance.observed import Estimate, result_under
from reliplan.analyses.assurance.plans import COLUMNS, Plan, Plans
from reliplan.analyses.assurance.schema import AssuranceStudy
from reliplan.analyses.knowledge import Observation
from reliplan.reporting.tables import Column, Table
from reliplan.reporting.wording import percent


def plan_table(
    unit: str, methods: Sequence[Plans], named: Mapping[str, Plan], caption: str
) -> Table:
    """Return the methods' plans, then the named ones."""
    labels = [plans.method for plans in methods for _ in range(len(plans))]
    columns: dict[str, Column] = {"method": labels + [plan.method for plan in named.values()]}
    for key in COLUMNS:
        own = [getattr(plan, key) for plan in named.values()]
        parts = [getattr(plans, key) for plans in methods]
        values = np.concatenate([*parts, np.array(own, dtype=bool if key == "meets" else float)])
        name = unit if key == "length" else key
        is_count = name in {"allowed_failures", "trials"}
        columns[name] = [int(value) for value in values.tolist()] if is_count else values
    columns["plan"] = [None] * len(labels) + [*named]
    return Table(columns, caption)


def _curve_table(curves: Sequence[Curve], measure: Measure) -> Table:
    rows = (
        # Fifteen digits, so that the requirement and the goal read as they were typed.
        {"plan": curve.plan, "truth": float(f"{truth:.15g}"), "pass_probability": passing}
        for curve in curves
        for truth, passing in zip(measure.values(curve.truth), curve.passing.tolist(), strict=True)
    )
    caption = f"The exact chance of passing at each true {measure.name}."
    return Table.from_rows(("plan", "truth", "pass_probability"), rows, caption)


def _estimate_table(study: AssuranceStudy, estimates: Sequence[Estimate]) -> Table:
    measure = Measure.of(study.requirement).estimated
    names = ("method", "estimate", "lower_bound", "interval_low", "interval_high")
    rows = []
    for estimate in estimates:
        values = measure.values([estimate.point, estimate.bound, estimate.high, estimate.low])
        cells = [value if isfinite(value) else None for value in values.tolist()]
        rows.append(dict(zip(names, [estimate.method, *cells], strict=True)))
    caption = (
        f"The {measure.name} after the test: the maximum-likelihood estimate or posterior median, "
        "with a one-sided bound and a two-sided interval, both at "
        f"{percent(study.requirement.confidence, 6)}."
    )
    return Table.from_rows(names, rows, caption)


def _result_table(given: Mapping[str, Plan], observed: Observation) -> Table:
    results = [result_under(plan, observed.failures, observed.exposure) for plan in given.values()]
    return Table({"plan": [*given], "result": results}, "The result under each of your plans.")


def _trade_table(trades: Sequence[Trade]) -> Table:
    return Table(
        {
            "allowed_failures": [trade.allowed_failures for trade in trades],
            "units": [trade.units for trade in trades],
            "test_hours": [trade.test_hours for trade in trades],
            "total_hours": [trade.units * trade.test_hours for trade in trades],
            "classical_producer_risk": [trade.producer_risk for trade in trades],
        },
        "The shortest run on each unit that holds the classical consumer's risk.",
    )


def tables_of(
    study: AssuranceStudy, outcomes: Outcomes, metrics: Metrics, checks: Sequence[Check]
) -> dict[str, Table]:
    every_plan = "The shortest test for each number of allowed failures, by method, and your plans."
    chosen = featured(metrics.answer.advice, outcomes.given)
    tables = {
        "plans": plan_table(study.unit, outcomes.methods, outcomes.given, every_plan),
        "featured_plans": plan_table(study.unit, [], chosen, "The plans that the answer names."),
        "operating_characteristic": _curve_table(metrics.curves, Measure.of(study.requirement)),
        "simulated": Table.from_rows(
            [field.name for field in fields(Check)],
            map(asdict, checks),
            f"Exact figures beside {study.draws:,} draws; a set of priors is checked at its "
            "central member. An estimate is left empty when under 30 draws carry its weight.",
        ),
    }
    if study.observed is not None:
        tables["estimate"] = _estimate_table(study, metrics.answer.estimates)
        if outcomes.given:
            tables["observed"] = _result_table(outcomes.given, study.observed)
    if study.weibull is not None:
        tables["weibull"] = _trade_table(metrics.trades)
    return tables
