"""Every model's rates and shares, and what follows from them for the mission and the verdict."""

from dataclasses import dataclass

import numpy as np

from reliplan.analyses.decisions import verdict
from reliplan.analyses.failure_modes.case import Case
from reliplan.analyses.failure_modes.combined import (
    HIGH_CONFLICT,
    combined_shares,
    region_count,
    shares_of_one_set,
    solved_sets,
)
from reliplan.analyses.failure_modes.hazard import Hazard
from reliplan.analyses.failure_modes.mission import chance_of_meeting
from reliplan.analyses.failure_modes.rates import End, Rates
from reliplan.analyses.failure_modes.shares import ModeShares, exact_shares
from reliplan.priors.search import Floats
from reliplan.reporting.wording import listing

NO_VERDICT = "none"


@dataclass(frozen=True)
class Fit:
    """What one model makes of the evidence."""

    model: str
    rates: Rates
    shares: ModeShares
    undefined: str
    """Why it says nothing of the mission, as a clause; empty if it does."""

    @property
    def is_precise(self) -> bool:
        """Whether its lower and upper figures agree. Imprecise shares never have one rate."""
        return self.rates.is_precise

    @property
    def in_conflict(self) -> bool:
        """Whether the counts contradict the judgements so plainly that no verdict is given."""
        return self.model == "combined" and (self.shares.conflict or 0) >= HIGH_CONFLICT

    def failure_probability(self) -> Floats:
        """Return the lower and upper expected chance of failing within the mission, in any mode."""
        return np.array([self.rates.extreme(lambda h: h.failure_probability, end) for end in End])


@dataclass(frozen=True)
class Verdict:
    """A decision, with the least and greatest probability that the requirement is met."""

    decision: str
    low: float | None = None
    high: float | None = None
    low_error: float = 0.0
    high_error: float = 0.0


def fit_in_full(case: Case, model: str) -> Fit:
    """Fit a model for every set that the tables list."""
    if model == "combined":
        sets = (case.listed, case.followed, solved_sets(case))
        return _fit(case, model, combined_shares(case, *sets, region_count(case)))
    return _fit(case, model, exact_shares(case, model, case.listed, case.followed))


def fit_one_set(case: Case, model: str, bits: int, regions: int | None = None) -> Fit:
    """Fit a model for one set alone, which is quick."""
    if model == "combined":
        return _fit(case, model, shares_of_one_set(case, bits, regions or region_count(case)))
    return _fit(case, model, exact_shares(case, model, [bits], [bits]))


def _fit(case: Case, model: str, shares: ModeShares) -> Fit:
    rates = case.rates(model)
    reasons = [_why_no_rate(case, rates), shares.undefined]
    return Fit(model, rates, shares, "; and ".join(filter(None, reasons)))


def _why_no_rate(case: Case, rates: Rates) -> str:
    lacking = np.flatnonzero(~rates.defined & (case.spans > 0))
    if not len(lacking):
        return ""
    missing = "failures" if case.record.hours[lacking].all() else "hours"
    ages = listing(case.record.labels[index] for index in lacking)
    clause = f"the history has no {missing}" + f" at ages {ages}" * (len(case.spans) > 1)
    return f"its prior on the rate is still improper, as {clause}" if rates.prior else clause


def judge(case: Case, fit: Fit, *, rough: bool = False) -> Verdict:
    """Decide on the requirement, whose modes are the first that `fit` follows.

    With `rough`, a set of priors on the rate is represented by a grid of its members.
    """
    requirement = case.study.requirement
    assert requirement is not None
    if fit.undefined or fit.in_conflict:
        return Verdict(NO_VERDICT)

    def chance(end: End) -> tuple[float, float]:
        def at(hazard: Hazard) -> tuple[float, float]:
            share = fit.shares.laws[0][end]
            return chance_of_meeting(share, hazard, case.measure, requirement.limit)

        if rough or not fit.rates.needs_search:
            return (min if end is End.HIGH else max)(map(at, fit.rates.hazards(end)))
        return -fit.rates.extreme(lambda hazard: -at(hazard)[0], end), 0.0

    low, low_error = chance(End.HIGH)
    high, high_error = (low, low_error) if fit.is_precise else chance(End.LOW)
    high = max(low, high)
    return Verdict(verdict(low, high, requirement.confidence), low, high, low_error, high_error)


def leading_model(fits: dict[str, Fit]) -> str:
    """Return the belief model that uses the most evidence and is not in conflict."""
    discordant = "judgements" in fits and (fits["judgements"].shares.conflict or 0) >= HIGH_CONFLICT
    order: tuple[str, ...] = ("combined", "dempster", "judgements", "vacuous")
    if discordant:
        order = ("dempster", "vacuous")
    usable = (fits[name] for name in order if name in fits)
    return next(fit.model for fit in usable if not fit.undefined and not fit.in_conflict)
