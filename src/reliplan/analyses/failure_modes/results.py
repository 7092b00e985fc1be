"""What the first two steps hand on, and the values that sweeps follow."""

from dataclasses import dataclass

from reliplan.analyses.failure_modes.advice import Remedy, remedies
from reliplan.analyses.failure_modes.case import Case
from reliplan.analyses.failure_modes.combined import NOTABLE_CONFLICT
from reliplan.analyses.failure_modes.levels import Estimates, estimate
from reliplan.analyses.failure_modes.mission import quantile
from reliplan.analyses.failure_modes.models import NO_VERDICT, Fit, Verdict, judge, leading_model
from reliplan.analyses.failure_modes.rates import End
from reliplan.analyses.findings import Headline
from reliplan.priors.search import Floats


@dataclass(frozen=True)
class Outcomes:
    """Each model's rates, shares and masses."""

    fits: dict[str, Fit]
    masses: dict[str, tuple[list[int], Floats]]


@dataclass(frozen=True)
class Metrics:
    """What follows for the mission, by model. A model lacks what is undefined for it."""

    failure_probability: dict[str, Floats]
    """The lower and upper expected chance of failing within the mission, in any mode."""
    estimates: dict[str, Estimates]
    verdicts: dict[str, Verdict]
    upper_bounds: dict[str, float]
    """The least limit that would be accepted."""
    remedies: dict[str, list[Remedy]]


def failure_probabilities(case: Case, fits: dict[str, Fit]) -> dict[str, Floats]:
    if case.study.mission_hours is None:
        return {}
    return {model: fit.failure_probability() for model, fit in fits.items() if not fit.undefined}


def verdicts_of(case: Case, fits: dict[str, Fit]) -> dict[str, Verdict]:
    return {model: judge(case, fit) for model, fit in fits.items() if case.study.requirement}


def measure(case: Case, fits: dict[str, Fit]) -> Metrics:
    """Work out the mission's bounds, the verdicts, and what would settle the undecided ones."""
    verdicts = verdicts_of(case, fits)
    decisions = {model: verdict.decision for model, verdict in verdicts.items()}
    return Metrics(
        failure_probabilities(case, fits),
        {model: estimate(fit) for model, fit in fits.items() if not fit.undefined},
        verdicts,
        {m: _upper_bound(case, fits[m]) for m, word in decisions.items() if word != NO_VERDICT},
        remedies(case, [model for model, word in decisions.items() if word == "undecided"]),
    )


def _upper_bound(case: Case, fit: Fit) -> float:
    assert case.study.requirement is not None
    share, level = fit.shares.laws[0][End.HIGH], case.study.requirement.confidence
    return fit.rates.extreme(lambda hazard: quantile(share, hazard, case.measure, level), End.HIGH)


def headline_of(
    fits: dict[str, Fit], place: int, failing: dict[str, Floats], verdicts: dict[str, Verdict]
) -> Headline:
    """Gather the verdicts, and the figures of the set at `place` in the fits' bounds."""
    leader = leading_model(fits)
    conclusions: dict[str, str | bool] = {"leading_model": leader}
    belief, plausibility = fits[leader].shares.bounds[:, place]
    metrics = {"belief": belief, "plausibility": plausibility}
    if verdicts:
        conclusions["verdict"] = verdicts[leader].decision
        metrics |= {"meets_low": verdicts[leader].low, "meets_high": verdicts[leader].high}
    conclusions |= {f"verdict_{model}": verdict.decision for model, verdict in verdicts.items()}
    for model, chances in failing.items():
        low, high = fits[model].shares.bounds[:, place] * chances
        metrics[f"probability_high_{model}"] = high
        if model == leader:
            metrics |= {"probability_low": low, "probability_high": high}
    if "judgements" in fits:
        metrics["conflict"] = fits["judgements"].shares.conflict
        conclusions["judgements_conflict"] = bool(metrics["conflict"] >= NOTABLE_CONFLICT)
    if "combined" in fits:
        metrics["conflict_combined"] = fits["combined"].shares.conflict
        conclusions["counts_contradict_judgements"] = fits["combined"].in_conflict
    return Headline(
        conclusions=conclusions, metrics={name: float(value) for name, value in metrics.items()}
    )
