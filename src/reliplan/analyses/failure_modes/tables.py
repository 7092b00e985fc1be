"""The result tables."""

from collections.abc import Iterator
from math import inf, isfinite
from typing import Any

from reliplan.analyses.decisions import Decision, decision_rates, standard_error
from reliplan.analyses.failure_modes.accuracy import accuracy_key, truth_names
from reliplan.analyses.failure_modes.case import Case
from reliplan.analyses.failure_modes.combined import region_count, solved_sets
from reliplan.analyses.failure_modes.levels import (
    BEST_LEVEL,
    LEVELS,
    WORST_LEVEL,
    quantiles,
    simulated_meeting,
)
from reliplan.analyses.failure_modes.rates import End
from reliplan.analyses.failure_modes.results import Metrics, Outcomes
from reliplan.analyses.simulation import Tally
from reliplan.reporting.tables import Cell, Table

Rows = Iterator[dict[str, Any]]

_LAYOUTS = {
    "verdict": (
        "model modes decision probability_low probability_high standard_error upper_bound"
        " simulated_low simulated_high simulated_error reason",
        "Each model's decision, and its bounds on the probability that the requirement is met.",
    ),
    "mission": (
        "model modes probability_low probability_high standard_error",
        "The lower and upper expected probability of failing within the mission, in those modes.",
    ),
    "beliefs": (
        "model modes belief plausibility standard_error method",
        "The lower and upper probability that a failure is in one of those modes.",
    ),
    "masses": ("model modes mass", "The probability that each model commits to exactly that set."),
    "judgements": (
        "judgement modes mass belief plausibility",
        "Each judgement as masses, before they are combined.",
    ),
    "conflict": (
        "model conflict standard_error",
        "The mass that judgements lose to each other, and the chance that they miss the counts.",
    ),
    "rates": (
        "model period rate_low rate_high from to best_case worst_case",
        "The lower and upper expected failures per hour, and the rate's 5% and 95% quantiles.",
    ),
    "estimates": (
        "model modes nominal_low nominal_high best_case worst_case full_low full_high"
        " standard_error",
        "The mission's failure probability with every parameter at its mean (nominal); at its 5%"
        " or 95% quantile (approximate best and worst case); and the 5% and 95% quantiles by"
        " Monte Carlo (full), with the larger of their standard errors.",
    ),
    "distributions": (
        "model modes level probability_low probability_high standard_error_low standard_error_high",
        "Quantiles of the lower and the upper mission failure probability, by Monte Carlo.",
    ),
    "more_evidence": (
        "model route judged_by helps more_hours more_classified decision",
        "About how much more evidence, if it looks like that so far, would settle each undecided"
        " verdict.",
    ),
    "decisions": (
        "model truth accept reject undecided correct wrong standard_error wrong_accept records",
        "How each model decides on simulated records as large as the real one.",
    ),
}


def build_tables(
    case: Case, outcomes: Outcomes, metrics: Metrics, tally: Tally
) -> dict[str, Table]:
    """Return the four tables that every study has, and those others that have rows."""
    distributions = list(_distributions(case, outcomes, metrics, tally))
    rows = {
        "verdict": _verdicts(case, outcomes, metrics, tally),
        "mission": _missions(case, outcomes, metrics),
        "beliefs": _beliefs(case, outcomes),
        "masses": _masses(case, outcomes),
        "judgements": _judgements(case),
        "conflict": _conflicts(case, outcomes),
        "rates": _rates(case, outcomes),
        "estimates": _estimates(case, metrics, distributions),
        "distributions": iter(distributions),
        "more_evidence": _remedies(metrics),
        "decisions": _decisions(case, tally),
    }
    tables = {
        name: Table.from_rows(columns.split(), rows[name], caption)
        for name, (columns, caption) in _LAYOUTS.items()
    }
    always = ("masses", "beliefs", "rates", "mission")
    return {name: table for name, table in tables.items() if len(table) or name in always}


def _finite(value: float) -> Cell:
    return float(value) if isfinite(value) else None


def _verdicts(case: Case, outcomes: Outcomes, metrics: Metrics, tally: Tally) -> Rows:
    for model, verdict in metrics.verdicts.items():
        fit, draws = outcomes.fits[model], case.study.draws
        row = {"model": model, "modes": case.frame.label(case.required)}
        if verdict.low is None:
            yield row | {"reason": fit.undefined or "the counts contradict the judgements"}
            continue
        low, high = (simulated_meeting(tally, fit, end) / draws for end in (End.HIGH, End.LOW))
        yield row | {
            "decision": verdict.decision,
            "probability_low": verdict.low,
            "probability_high": verdict.high,
            "standard_error": max(verdict.low_error, verdict.high_error),
            "upper_bound": _finite(metrics.upper_bounds[model]),
            "simulated_low": low,
            "simulated_high": high,
            "simulated_error": float(standard_error([low, high], draws).max()),
        }


def _missions(case: Case, outcomes: Outcomes, metrics: Metrics) -> Rows:
    labels = list(map(case.frame.label, case.listed)) if case.study.mission_hours else []
    for model, fit in outcomes.fits.items():
        failing, errors = metrics.failure_probability.get(model), fit.shares.errors
        for place, label in enumerate(labels):
            row: dict[str, Any] = {"model": model, "modes": label}
            if failing is not None:
                row["probability_low"], row["probability_high"] = (
                    fit.shares.bounds[:, place] * failing
                )
                row["standard_error"] = 0.0 if errors is None else max(errors[:, place] * failing)
            yield row


def _beliefs(case: Case, outcomes: Outcomes) -> Rows:
    labels = {bits: case.frame.label(bits) for bits in case.listed}
    solved = {*solved_sets(case), case.frame.everything}
    for model, fit in outcomes.fits.items():
        shares = fit.shares
        for place, (bits, label) in enumerate(labels.items()):
            row: dict[str, Any] = {"model": model, "modes": label, "method": "undefined"}
            if not shares.undefined:
                row["belief"], row["plausibility"] = shares.bounds[:, place]
                row |= {"standard_error": 0.0, "method": "exact"}
            if shares.errors is not None:
                row["standard_error"] = shares.errors[:, place].max()
                is_tight = bits in solved and shares.is_complete
                row["method"] = "sampled" if is_tight else "sampled, bounded from outside"
            yield row


def _masses(case: Case, outcomes: Outcomes) -> Rows:
    for model, (sets, masses) in outcomes.masses.items():
        for bits, mass in zip(sets, masses, strict=True):
            yield {"model": model, "modes": case.frame.label(bits), "mass": mass}


def _judgements(case: Case) -> Rows:
    for name, judgement in case.study.stated_judgements().items():
        for label, mass in judgement.masses.items():
            bounds = {
                "belief": judgement.belief(label),
                "plausibility": judgement.plausibility(label),
            }
            yield {"judgement": name, "modes": label, "mass": mass, **bounds}


def _conflicts(case: Case, outcomes: Outcomes) -> Rows:
    for model, fit in outcomes.fits.items():
        if (conflict := fit.shares.conflict) is not None:
            error = float(standard_error(conflict, region_count(case))) * (model == "combined")
            yield {"model": model, "conflict": conflict, "standard_error": error}


def _rates(case: Case, outcomes: Outcomes) -> Rows:
    record, names = case.record, ("rate_low", "rate_high", "best_case", "worst_case")
    for model, fit in outcomes.fits.items():
        columns, defined = (*fit.rates.means(), *fit.rates.quantiles(BEST_LEVEL)), fit.rates.defined
        for index, period in enumerate(record.labels):
            row = {"model": model, "period": period}
            ages = {"from": record.starts[index], "to": _finite(record.ends[index])}
            values = (_finite(column[index] if defined[index] else inf) for column in columns)
            yield row | ages | dict(zip(names, values, strict=True))


def _distributions(case: Case, outcomes: Outcomes, metrics: Metrics, tally: Tally) -> Rows:
    followed = case.followed if case.study.mission_hours else []
    for model, estimates in metrics.estimates.items():
        for index, bits in enumerate(followed):
            values, errors = quantiles(
                tally, outcomes.fits[model], estimates, index, case.study.draws
            )
            for level, (low, high), error in zip(LEVELS, values.T, errors.T, strict=True):
                yield {
                    "model": model,
                    "modes": case.frame.label(bits),
                    "level": level,
                    "probability_low": low,
                    "probability_high": high,
                    "standard_error_low": error[End.LOW],
                    "standard_error_high": error[End.HIGH],
                }


def _estimates(case: Case, metrics: Metrics, distributions: list[dict[str, Any]]) -> Rows:
    full = {(row["model"], row["modes"], row["level"]): row for row in distributions}
    followed = case.followed if case.study.mission_hours else []
    for model, estimates in metrics.estimates.items():
        for index, label in enumerate(map(case.frame.label, followed)):
            best, worst = full[model, label, BEST_LEVEL], full[model, label, WORST_LEVEL]
            yield {
                "model": model,
                "modes": label,
                "nominal_low": estimates.nominal[End.LOW, index],
                "nominal_high": estimates.nominal[End.HIGH, index],
                "best_case": estimates.cases[End.LOW, index],
                "worst_case": estimates.cases[End.HIGH, index],
                "full_low": best["probability_low"],
                "full_high": worst["probability_high"],
                "standard_error": max(best["standard_error_low"], worst["standard_error_high"]),
            }


def _remedies(metrics: Metrics) -> Rows:
    for model, remedies in metrics.remedies.items():
        for remedy in remedies:
            yield {
                "model": model,
                "route": remedy.route,
                "judged_by": remedy.judged_by,
                "helps": remedy.helps,
                "more_hours": remedy.hours,
                "more_classified": remedy.classified,
                "decision": remedy.decision,
            }


def _decisions(case: Case, tally: Tally) -> Rows:
    for truth in truth_names(case):
        for model in case.models:
            if (counts := tally.get(accuracy_key(case, model, truth))) is not None:
                rates = {name: float(rate) for name, rate in decision_rates(counts).items()}
                records = int(counts.sum())
                rates["wrong_accept"] = counts[0, Decision.ACCEPT] / records
                yield {"model": model, "truth": truth, **rates, "records": records}
