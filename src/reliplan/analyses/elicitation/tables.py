"""The tables of an elicitation."""

from dataclasses import asdict, fields

import numpy as np

from reliplan.analyses.decisions import decision_rates
from reliplan.analyses.elicitation.band import LEVELS, Band
from reliplan.analyses.elicitation.disagreement import MOST_PAIRS
from reliplan.analyses.elicitation.percentiles import Percentile
from reliplan.analyses.elicitation.results import Metrics
from reliplan.analyses.elicitation.schema import ElicitationStudy
from reliplan.analyses.elicitation.survey import Survey
from reliplan.analyses.simulation import Tally
from reliplan.reporting.tables import Cell, Table

WITHOUT = ("without_p05", "without_p50", "without_p95")


def tables(
    study: ElicitationStudy, metrics: Metrics, tally: Tally, band: Band | None
) -> dict[str, Table]:
    """Return every table that the study calls for."""
    found = {"percentiles": _percentiles(metrics)}
    if study.elicited:
        found |= {"experts": _experts(study, metrics), "conflicts": _conflicts(study, metrics)}
    if band:
        found |= {"exceedance": _exceedance(study, band), "exceedance_curve": _curve(band)}
    if metrics.omissions:
        found["influence"] = _influence(study, metrics)
    if metrics.survey and study.requirement:
        found["verdict"] = _verdict(study, metrics.survey, tally)
    return found


def _percentiles(metrics: Metrics) -> Table:
    return Table.from_rows(
        ["variable", *(field.name for field in fields(Percentile))],
        (
            {"variable": name, **asdict(row)}
            for name, rows in metrics.percentiles.items()
            for row in rows
        ),
        "Expected: the posterior mean of the unknown distribution's percentile, with its 90% "
        "credible range. Predictive: the percentile of the next value. Errors are numerical.",
    )


def _experts(study: ElicitationStudy, metrics: Metrics) -> Table:
    rows: list[dict[str, Cell]] = []
    for name, found in metrics.disagreements.items():
        for place, estimate in enumerate(study.variables[name].estimates()):
            rows.append(
                {
                    "variable": name,
                    **dict(zip(("expert", "low", "high", "weight"), estimate, strict=True)),
                    "conflicts": int(found.conflicts[place]),
                    "tail_probability": float(found.tail_probability[place]),
                    **dict(zip(WITHOUT, found.without[place].tolist(), strict=True)),
                    "proper_without": not np.isnan(found.tail_probability[place]),
                }
            )
    return Table.from_rows(
        list(rows[0]),
        rows,
        "Each estimate, how many others it conflicts with, how likely the others make one so far "
        "out (two-sided), and the expected percentiles without it. Those are empty where the "
        "posterior would be improper.",
    )


def _conflicts(study: ElicitationStudy, metrics: Metrics) -> Table:
    rows: list[dict[str, Cell]] = []
    for name, found in metrics.disagreements.items():
        estimates = study.variables[name].estimates()
        for lower, higher in ((estimates[i], estimates[j]) for i, j in found.pairs):
            pair = {"lower_expert": lower.name, "higher_expert": higher.name}
            rows.append({"variable": name, **pair, "gap": higher.low - lower.high})
    return Table.from_rows(
        ("variable", "lower_expert", "higher_expert", "gap"),
        rows,
        f"Estimates that share no value, widest gap in log-odds first, up to {MOST_PAIRS:,} pairs.",
    )


def _exceedance(study: ElicitationStudy, band: Band) -> Table:
    count = len(study.limits)
    return Table(
        {
            "threshold": np.repeat(band.limits[:count], len(LEVELS)),
            "level": np.tile(LEVELS, count),
            "probability": band.percentiles[:count].ravel(),
            "standard_error": band.errors[:count].ravel(),
        },
        "Percentiles of the probability of exceeding each threshold, over what is unknown about "
        "the distributions. They are sampled.",
    )


def _curve(band: Band) -> Table:
    order = np.argsort(band.limits)
    return Table(
        {
            "threshold": band.limits[order],
            "mean": band.mean[order],
            "mean_standard_error": band.mean_error[order],
            **{f"p{round(100 * level):02d}": band.at(level)[order] for level in LEVELS},
            "standard_error": band.errors.max(axis=1)[order],
        },
        "The exceedance probability across the response's range: its mean, its percentiles, and "
        "the largest of their standard errors.",
    )


def _influence(study: ElicitationStudy, metrics: Metrics) -> Table:
    rows: list[dict[str, Cell]] = []
    for left in metrics.omissions:
        expert = study.variables[left.variable].estimates()[left.expert].name
        verdicts = left.survey.verdicts(study)
        for place, limit in enumerate(study.limits):
            row: dict[str, Cell] = {"variable": left.variable, "expert": expert, "threshold": limit}
            row["mean_exceedance"] = float(left.survey.mean[place])
            row["mean_exceedance_error"] = float(left.survey.mean_error[place])
            if verdicts:
                row["probability_meets"] = float(left.survey.meets[place])
                row["decision"] = verdicts[place]
            rows.append(row)
    return Table.from_rows(
        list(rows[0]), rows, "The answer with one expert left out, for the most influential."
    )


def _verdict(study: ElicitationStudy, surveyed: Survey, tally: Tally) -> Table:
    rates = decision_rates(tally["decisions"])
    return Table(
        {
            "threshold": study.limits,
            "decision": surveyed.verdicts(study),
            "probability": surveyed.meets,
            "probability_error": surveyed.meets_error,
            **{key: rates[key] for key in ("correct", "wrong", "standard_error")},
        },
        "The verdict, the probability that the requirement holds, and how often the verdict was "
        "right against truths drawn from the posterior.",
    )
