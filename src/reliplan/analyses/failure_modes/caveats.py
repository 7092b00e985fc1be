"""How the evidence was read, what the answer rests on, and what to beware of."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from reliplan.analyses.decisions import beyond_chance
from reliplan.analyses.failure_modes.accuracy import REGIONS_PER_RECORD, truth_source
from reliplan.analyses.failure_modes.case import MOST_MODES_IN_FULL, Case
from reliplan.analyses.failure_modes.combined import (
    HIGH_CONFLICT,
    NOTABLE_CONFLICT,
    region_count,
    solved_sets,
)
from reliplan.analyses.failure_modes.levels import simulated_meeting
from reliplan.analyses.failure_modes.mission import chance_of_meeting
from reliplan.analyses.failure_modes.models import Fit, leading_model
from reliplan.analyses.failure_modes.rates import End
from reliplan.analyses.failure_modes.results import Metrics, Outcomes
from reliplan.analyses.failure_modes.shares import MOST_MASSES_LISTED
from reliplan.analyses.knowledge import Prior
from reliplan.analyses.simulation import Tally
from reliplan.priors.belief import ANY
from reliplan.reporting.wording import counted, listing, number, percent

_MOST_JUDGEMENTS_PAIRED = 30


def describe_evidence(case: Case) -> list[str]:
    """Say how the history, each prior and each judgement was read."""
    study, record, frame = case.study, case.record, case.frame
    lines = [
        f"History: worth {counted(record.failures.sum(), 'failure')} in"
        f" {counted(record.hours.sum(), 'hour')}, over {counted(len(record.hours), 'period')} of"
        f" age; the mode is known for {counted(case.counts.sum(), 'failure')}"
    ]
    if "bayes" in case.models:
        prior = study.prior or Prior(baseline="jeffreys")
        lines.append(f"Rate, for the bayes model: {prior.describe(prior.on_rate())}")
    if case.guess is not None:
        shares = listing(f"{m} {number(s)}" for m, s in zip(frame.modes, case.guess, strict=True))
        worth = "" if study.strength is None else f", worth {counted(study.strength, 'failure')}"
        lines.append(f"Weights: shares of {shares}{worth}")
    if study.rate_bound:
        lines.append(
            f"Rate bound: worth {counted(1 / study.rate_bound, 'hour')} without a failure in each"
            " period, for the belief models"
        )
    everything = frame.label(frame.everything)
    for name, judgement in study.stated_judgements().items():
        masses = [
            f"{number(mass, 4)} on {ANY if label == everything else label}"
            for label, mass in judgement.masses.items()
        ]
        lines.append(f"Judgement '{name}': {listing(masses)}")
    return lines


def assumptions(case: Case, outcomes: Outcomes) -> Iterator[str]:
    study, modes = case.study, len(case.counts)
    if len(case.spans) == 1:
        yield "Failures come at a constant rate, and a failure's mode is independent of its time."
    else:
        yield (
            "The rate is constant within each period, and each period is learned apart from the"
            " others, from its own copy of the prior. The modes' shares are the same at every age."
        )
    if case.counts.any():
        yield (
            "The classified failures are a fair sample of all failures. If a dangerous mode is"
            " less often recorded, every model that uses `counts` understates it."
        )
        if any(row.weight < 1 for row in study.periods):
            yield "A history's `weight` discounts its failures and hours, but not `counts`."
    if len(study.judgements or ()) > 1:
        yield "The judgements rest on independent evidence, as Dempster's rule requires."
    if "combined" in outcomes.fits:
        yield _how_combined(case, outcomes.fits["combined"])
    if "dempster" in outcomes.fits and any(1 < s.bit_count() < modes - 1 for s in case.listed):
        yield (
            "For a set with at least two modes both inside and outside it, the dempster model's"
            " belief and plausibility are exact, and the beta laws behind its verdict and"
            " distributions bound those of the random region from outside."
        )
    if modes > MOST_MODES_IN_FULL:
        many = case.judged is not None and len(case.judged.focal) > MOST_MASSES_LISTED
        yield (
            f"With {modes} modes, the tables list single modes and the sets that were asked about,"
            f" so the masses listed for dempster{' and judgements' * many} need not sum to 1."
        )
    if study.mission_hours:
        yield f"The lower and upper distributions come from {counted(study.draws, 'draw')}."
    if study.requirement:
        yield from _how_scored(case, outcomes)


def _how_combined(case: Case, fit: Fit) -> str:
    text = (
        f"The combined model is sampled: {counted(region_count(case), 'random region')} that fit"
        " the counts, each cut to what the judgements allow. Those that miss them,"
        f" {percent(fit.shares.conflict or 0)}, are its conflict and are left out."
    )
    if not fit.shares.is_complete:
        return text + (
            " The judgements set too many limits to apply all: only those on single modes and on"
            " the sets that they name are used, so each region is bounded from outside and the"
            " conflict may be higher."
        )
    if len(solved_sets(case)) < len(case.listed):
        return text + " Sets that were not asked about may be bounded from outside: see `beliefs`."
    return text


def _how_scored(case: Case, outcomes: Outcomes) -> Iterator[str]:
    yield (
        "A model accepts if even its least probability of meeting the requirement reaches the"
        " confidence, and rejects if even its greatest does not. To reject is to say that the"
        " requirement is not shown."
    )
    if source := truth_source(case, outcomes.fits):
        shares = (
            "shares evenly between the judgements' bounds"
            if source[1] == "judgements"
            else "shares from the same"
        )
        yield (
            f"For the accuracy of the verdicts, the truth named posterior draws rates from the"
            f" {source[0]} model and {shares}. That favours models which assume the same. Each"
            " simulated record has the hours and the share of classified failures of the real one,"
            " and a model with no verdict counts as undecided."
        )
    if "combined" in outcomes.fits:
        yield (
            f"The combined model judges a part of the simulated records, each by"
            f" {REGIONS_PER_RECORD} regions, which blurs its probability there by a standard error"
            " of up to 0.05, or more under conflict."
        )
    if np.count_nonzero(case.spans) > 1 and case.study.requirement:
        fit = outcomes.fits[leading_model(outcomes.fits)]
        share, hazard = fit.shares.laws[0][End.HIGH], fit.rates.hazards(End.HIGH)[0]
        exact, near = (
            chance_of_meeting(share, law, case.measure, case.study.requirement.limit)[0]
            for law in (hazard, hazard.matched())
        )
        yield (
            "On simulated records only, the periods' rates are added as one gamma of equal mean and"
            " variance. On the real record that would move the probability of meeting the"
            f" requirement by {number(round(abs(exact - near), 6), 1)}."
        )


def warnings(case: Case, outcomes: Outcomes, metrics: Metrics, tally: Tally) -> Iterator[str]:
    yield from _conflicts(case, outcomes)
    for model, fit in outcomes.fits.items():
        if fit.undefined:
            yield f"The {model} model is undefined: {fit.undefined}."
    yield from _doubtful_inputs(case)
    for model, verdict in metrics.verdicts.items():
        if verdict.low is None or verdict.high is None or case.study.requirement is None:
            continue
        fit, confidence = outcomes.fits[model], case.study.requirement.confidence
        ends = ((verdict.low, verdict.low_error), (verdict.high, verdict.high_error))
        if any(abs(chance - confidence) < 3 * error for chance, error in ends):
            yield (
                f"The {model} model's probability is within three standard errors of the"
                " confidence, so another seed could change its verdict."
            )
        hits = [simulated_meeting(tally, fit, end) for end in (End.HIGH, End.LOW)]
        exact, figures = [verdict.low, verdict.high], len(End) * len(metrics.verdicts)
        strays = beyond_chance(hits, case.study.draws, exact, among=figures)
        if strays.any() and not fit.rates.needs_search:
            yield f"The simulation disagrees with the {model} model's verdict by more than chance."


def _conflicts(case: Case, outcomes: Outcomes) -> Iterator[str]:
    if case.judged and case.judged.conflict >= NOTABLE_CONFLICT:
        yield (
            f"The judgements are in high conflict: Dempster's rule discards"
            f" {percent(case.judged.conflict, 4)} of their mass, and what is left can be sure of a"
            f" mode that nobody expected.{_worst_pair(case)} Reconcile them before relying on the"
            " judgements or combined model."
            + " The answer leaves them out."
            * (case.judged.conflict >= HIGH_CONFLICT)
        )
    fit = outcomes.fits.get("combined")
    if fit and (conflict := fit.shares.conflict or 0) >= NOTABLE_CONFLICT:
        effect = (
            "The combined model gives no verdict, and the judgements model should not be trusted."
            if fit.in_conflict
            else "The combined model rests on the rest; compare it with the dempster model."
        )
        yield (
            f"The counts are in {'high ' * fit.in_conflict}conflict with the judgements:"
            f" {percent(conflict)} of the regions that fit the counts miss them. {effect}"
            + _too_exact(case)
        )


def _too_exact(case: Case) -> str:
    assert case.judged is not None
    belief, plausibility = case.judged.bounds(case.named)
    if ((plausibility - belief < 1e-9) & (belief > 0) & (belief < 1)).any():
        return " Most regions miss an exact share even if it is right: state it as a range."
    return ""


def _worst_pair(case: Case) -> str:
    stated = case.study.stated_judgements()
    if len(stated) > _MOST_JUDGEMENTS_PAIRED:
        return ""
    one, other = max(
        combinations(stated, 2), key=lambda pair: (stated[pair[0]] & stated[pair[1]]).conflict
    )
    return f" The two that disagree most are '{one}' and '{other}'."


def _doubtful_inputs(case: Case) -> Iterator[str]:
    study, record = case.study, case.record
    if not study.rate_bound and not record.hours[case.spans > 0].all():
        lacking = zip(record.labels, (record.hours == 0) & (case.spans > 0), strict=True)
        ages = f" at ages {listing(period for period, is_empty in lacking if is_empty)}"
        yield (
            f"The history has no hours{ages * (len(case.spans) > 1)}, so the belief models put no"
            " upper bound on that rate. Add hours, or a `rate_bound`."
        )
    if study.rate_bound and (record.failures > study.rate_bound * record.hours).any():
        yield (
            f"The history has more failures per hour than `rate_bound`, {number(study.rate_bound)},"
            " which is therefore not conservative: it lowers the belief models' rates."
        )
    if ruled_out := [mode for mode, weight in (study.weights or {}).items() if not weight]:
        yield (
            f"A weight of 0 tells the point and bayes models that {listing(ruled_out)} cannot"
            " occur. Give a small weight if it is only rare."
        )
    if "point" in case.models and study.requirement and not record.failures[case.spans > 0].any():
        yield "With no failures, the point model's rate is 0, and it accepts any requirement."
