"""The answer in sentences."""

from decimal import ROUND_CEILING, Context

from reliplan.analyses.failure_modes.advice import MOST_GROWTH, Remedy, expected_shares
from reliplan.analyses.failure_modes.case import Case
from reliplan.analyses.failure_modes.caveats import assumptions, warnings
from reliplan.analyses.failure_modes.models import NO_VERDICT, leading_model
from reliplan.analyses.failure_modes.results import Metrics, Outcomes, headline_of
from reliplan.analyses.failure_modes.schema import POSTERIOR_TRUTH
from reliplan.analyses.failure_modes.tables import build_tables
from reliplan.analyses.findings import Findings
from reliplan.analyses.simulation import Tally
from reliplan.reporting.tables import Table
from reliplan.reporting.wording import (
    at_least,
    at_most,
    counted,
    listing,
    number,
    percent,
    percent_beside,
    percent_span,
    span,
)

_RESTS_ON = {
    "combined": "the counts and the judgements together",
    "dempster": "the counts alone",
    "judgements": "the judgements alone",
    "vacuous": "no knowledge of the modes",
}
_OUTCOMES = {
    "accept": "accepted under",
    "reject": "rejected under",
    "undecided": "undecided under",
    NO_VERDICT: "there is no verdict under",
}


def findings_of(case: Case, outcomes: Outcomes, metrics: Metrics, tally: Tally) -> Findings:
    tables, leader = build_tables(case, outcomes, metrics, tally), leading_model(outcomes.fits)
    place = case.listed.index(case.focus)
    headline = headline_of(outcomes.fits, place, metrics.failure_probability, metrics.verdicts)
    bounds = [_mission(case, tables, leader), _shares(case, tables, leader)]
    sentences = [f"This uses {_RESTS_ON[leader]} (the {leader} model).", *bounds]
    if case.study.requirement:
        sentences = [
            _verdict(case, metrics, leader),
            bounds[0],
            _advice(case, metrics, leader) if leader in metrics.remedies else "",
            _agreement(metrics),
            _upper_bound(case, metrics, leader),
            bounds[1],
            "" if leader in metrics.remedies else _advice(case, metrics, "dempster"),
            _accuracy(tables, leader),
        ]
    else:
        sentences.append(sentences.pop(0))
    return Findings(
        conclusions=headline.conclusions,
        metrics=headline.metrics,
        sentences=[sentence for sentence in sentences if sentence],
        assumptions=list(assumptions(case, outcomes)),
        warnings=list(warnings(case, outcomes, metrics, tally)),
        tables=tables,
    )


def in_modes(case: Case, bits: int) -> str:
    """Name a set as it reads after "fails": "in the mode open or closed"."""
    if bits == case.frame.everything:
        return "in any mode"
    return f"in the mode {listing(map(repr, case.frame.names(bits)), 'or')}"


def _verdict(case: Case, metrics: Metrics, leader: str) -> str:
    requirement, verdict = case.study.requirement, metrics.verdicts[leader]
    assert requirement is not None
    if requirement.mtbf:
        wanted = f"an MTBF of at least {counted(requirement.mtbf, 'hour')} for failures"
    else:
        wanted = f"a chance of at most {number(requirement.limit, 6)} per mission of failing"
    low, high, confidence = verdict.low or 0.0, verdict.high or 0.0, requirement.confidence
    chance = percent(low) if low > 1 - 1e-6 else percent_beside(low, high, confidence)
    error = max(verdict.low_error, verdict.high_error)
    sampled = f"; standard error {percent(error, 1)}" if error >= 1e-6 else ""
    return (
        f"{verdict.decision.capitalize()}: the requirement, {wanted}"
        f" {in_modes(case, case.required)}, is met with probability"
        f" {chance}, where {percent(confidence, 6)} is needed (the"
        f" {leader} model, which uses {_RESTS_ON[leader]}{sampled})."
    )


def _mission(case: Case, tables: dict[str, Table], leader: str) -> str:
    study = case.study
    if study.mission_hours is None:
        return ""
    row = next(tables["mission"].where(model=leader, modes=case.frame.label(case.focus)).rows())
    unit = (
        f"A unit aged {counted(study.mission_age, 'hour')}" if study.mission_age else "A new unit"
    )
    error = f" (standard error {number(row['standard_error'], 1)})" if row["standard_error"] else ""
    return (
        f"{unit} fails {in_modes(case, case.focus)} within {counted(study.mission_hours, 'hour')}"
        f" with an expected probability of {span(row['probability_low'], row['probability_high'])}"
        f"{error}."
    )


def _shares(case: Case, tables: dict[str, Table], leader: str) -> str:
    rows = {row["modes"]: row for row in tables["beliefs"].where(model=leader).rows()}
    singles = sorted(case.frame.modes, key=lambda mode: -rows[mode]["plausibility"])
    shares = [
        f"{percent_span(rows[mode]['belief'], rows[mode]['plausibility'])} for {mode!r}"
        for mode in singles
    ]
    return f"The share of failures, from belief to plausibility, is {listing(shares, most=5)}."


def _agreement(metrics: Metrics) -> str:
    groups = {
        words: [model for model, verdict in metrics.verdicts.items() if verdict.decision == word]
        for word, words in _OUTCOMES.items()
    }
    parts = [f"{words} {listing(models, most=10)}" for words, models in groups.items() if models]
    return f"Model by model, it is {'; '.join(parts)}."


def _upper_bound(case: Case, metrics: Metrics, leader: str) -> str:
    requirement, bound = case.study.requirement, metrics.upper_bounds[leader]
    assert requirement is not None
    if not 0 < bound < (float("inf") if requirement.mtbf else 1):
        return ""
    shown = (
        f"MTBF for these modes is at least {at_most(1 / bound)} hours"
        if requirement.mtbf
        else f"chance per mission is at most {at_least(bound)}"
    )
    return f"At {percent(requirement.confidence, 6)} confidence, the {shown} (the {leader} model)."


def _advice(case: Case, metrics: Metrics, model: str) -> str:
    if model not in metrics.remedies:
        return ""
    hours, classified, both = metrics.remedies[model]
    if classified.classified == 0 and classified.helps:
        return ""  # another model, which uses more of the evidence, has decided already
    parts = [_by_hours(hours), _by_classifying(case, classified)]
    if both.helps and both.hours and (both.hours < (hours.hours or float("inf"))):
        parts.append(
            f"classifying every failure, old and new, would give {both.decision} after about"
            f" {number(_rounded_up(both.hours))} more hours"
        )
    return (
        f"To settle the {model} model's verdict: {'; '.join(parts)}. This supposes failures at the"
        f" rate so far, falling {expected_shares(case)[1]}."
    )


def _rounded_up(amount: float) -> float:
    """Round up to two digits, also where there are more whole ones."""
    return float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{amount:.12e}"))


def _by_hours(remedy: Remedy) -> str:
    if not remedy.helps:
        return f"more hours alone would not do, even {MOST_GROWTH:,} times as many"
    hours = counted(_rounded_up(remedy.hours or 0), "more hour")
    return f"about {hours} would give {remedy.decision}"


def _by_classifying(case: Case, remedy: Remedy) -> str:
    if remedy.decision == NO_VERDICT:
        return "more classified failures would come to contradict the judgements"
    if not remedy.helps:
        return "more classified failures alone would not do"
    count, waiting = _rounded_up(remedy.classified or 0), case.study.unclassified
    supply = f"the history has {number(waiting) if waiting else 'none'} whose mode is not recorded"
    if waiting < (remedy.classified or 0):
        supply += ", so new failures are needed"
    needed = counted(count, "more classified failure")
    return f"about {needed} would give {remedy.decision} ({supply})"


def _accuracy(tables: dict[str, Table], leader: str) -> str:
    if "decisions" not in tables:
        return ""
    for row in tables["decisions"].where(model=leader, truth=POSTERIOR_TRUTH).rows():
        return (
            f"On {counted(row['records'], 'simulated record')} of this size, the {leader} model was"
            f" right in {percent(row['correct'], 2)} (standard error"
            f" {percent(row['standard_error'], 1)}), undecided in"
            f" {percent(row['undecided'], 2)} and wrong in {percent(row['wrong'], 2)}. In"
            f" {percent(row['wrong_accept'], 2)} of them, a unit that misses the requirement was"
            " accepted."
        )
    return ""
