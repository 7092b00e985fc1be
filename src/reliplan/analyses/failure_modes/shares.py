"""What each model says of the share of failures that falls in a set of modes."""

from dataclasses import dataclass, field

import numpy as np

from reliplan.analyses.failure_modes.case import BASELINES, Case
from reliplan.analyses.failure_modes.mission import Share
from reliplan.priors.belief import in_order
from reliplan.priors.multinomial import expected_masses
from reliplan.priors.search import Floats
from reliplan.reporting.wording import listing

MOST_MASSES_LISTED = 1023
FIXED_MODELS = ("point", "vacuous", "judgements")
"""Those whose shares are numbers or fixed bounds, with no law of their own."""


@dataclass(frozen=True)
class ModeShares:
    """One model's bounds on the shares of some sets. They are missing if it is undefined."""

    bounds: Floats = field(default_factory=lambda: np.empty((2, 0)))
    """Belief and plausibility: the lower and the upper expected share, by [end, set]."""
    laws: list[tuple[Share, Share]] = field(default_factory=list)
    """The law of each end, for the sets that are followed."""
    undefined: str = ""
    """Why there are no bounds, as a clause."""
    errors: Floats | None = None
    """The standard errors of sampled bounds."""
    conflict: float | None = None
    is_complete: bool = True
    """False if only some of the judgements' limits were applied."""


def dirichlet_prior(case: Case, model: str) -> Floats:
    """Return the failures that a precise model adds to each mode."""
    if model != "bayes":
        return np.full(len(case.counts), BASELINES[model])
    if (guess := case.guess) is None or case.study.strength is None:
        return np.zeros(len(case.counts))
    return guess * case.study.strength


def beta_ends(case: Case, model: str, members: Floats, counts: Floats) -> Floats:
    """Return the betas of a set's least and greatest share, by [end, alpha or beta, ...].

    Either `members` or `counts` may have a row for each of many. Every such model adds supposed
    failures to those seen, inside the set and outside it.
    """
    inside, outside = _split(counts, members)
    size, rest = members.sum(axis=-1), (1 - members).sum(axis=-1)
    added: list[tuple[Floats | float, Floats | float]]
    if model == "dempster":
        added = [(0, rest), (size, 0)]
    elif model == "imprecise_dirichlet":
        strength = case.study.imprecise_strength
        added = [(0, np.where(rest > 0, strength, 0.0)), (strength, 0)]
    else:
        prior = dirichlet_prior(case, model)
        added = [_split(prior, members)] * 2
    return np.array([(inside + alpha, outside + beta) for alpha, beta in added])


def fixed_ends(case: Case, model: str, sets: list[int]) -> Floats:
    """Return the bounds of one of the `FIXED_MODELS`, by [end, set]."""
    if model == "judgements" and case.judged is not None:
        return np.array(case.judged.bounds(sets))
    members = case.frame.members(sets)
    if model == "vacuous":
        return np.array([members.min(axis=1), members.max(axis=1)])
    inside, outside = _split(case.counts if case.guess is None else case.guess, members)
    return np.array([inside / (inside + outside)] * 2)


def _split(amounts: Floats, members: Floats) -> tuple[Floats, Floats]:
    """Add up inside a set and outside it. Unlike `@`, this rounds alike for one set or many."""
    return (amounts * members).sum(axis=-1), (amounts * (1 - members)).sum(axis=-1)


def exact_shares(case: Case, model: str, listed: list[int], followed: list[int]) -> ModeShares:
    """Return the shares under any model but `combined`."""
    if reason := _why_undefined(case, model):
        return ModeShares(undefined=reason)
    if model in FIXED_MODELS:
        ends = fixed_ends(case, model, followed).T
        return ModeShares(
            fixed_ends(case, model, listed),
            [(Share.fixed(low), Share.fixed(high)) for low, high in ends],
            conflict=case.judged.conflict if case.judged and model == "judgements" else None,
        )
    betas = beta_ends(case, model, case.frame.members(listed), case.counts)
    alpha, beta = betas[:, 0], betas[:, 1]
    laws = beta_ends(case, model, case.frame.members(followed), case.counts).transpose(2, 0, 1)
    return ModeShares(
        np.divide(alpha, alpha + beta, out=np.ones_like(alpha), where=beta > 0),
        [(Share.of(*low), Share.of(*high)) for low, high in laws],
    )


def _why_undefined(case: Case, model: str) -> str:
    if model == "bayes" and case.study.strength is None:
        return (
            "it has a prior on the rate but none on the modes, which needs `weights` and `strength`"
        )
    if needs_every_mode(case, model) and not case.counts.all():
        unseen = (repr(case.frame.modes[index]) for index in np.flatnonzero(case.counts == 0))
        return (
            "its prior on the modes is still improper, as no failure was classified as"
            f" {listing(unseen, 'or')}"
        )
    return ""


def needs_every_mode(case: Case, model: str) -> bool:
    """Whether the prior on the modes is improper until each has been seen."""
    return model == "jaynes" or (model == "bayes" and case.study.strength == 0)


def mass_rows(case: Case, model: str) -> tuple[list[int], Floats]:
    """Return the sets that have mass, and their masses; if too many, the listed ones."""
    frame = case.frame
    if model == "combined" or _why_undefined(case, model):
        sets, masses = [], np.empty(0)
    elif model == "judgements" and case.judged is not None:
        focal = case.judged.focal
        sets = in_order(focal) if len(focal) <= MOST_MASSES_LISTED else case.listed
        masses = np.array([focal.get(bits, 0.0) for bits in sets])
    elif model == "dempster":
        sets = case.listed
        masses = expected_masses(case.counts, frame.members(sets))
    else:
        sets = [*frame.singles, frame.everything]
        singles = exact_shares(case, model, frame.singles, []).bounds[0]
        rest = {"vacuous": 1.0, "imprecise_dirichlet": _unseen_share(case)}.get(model, 0.0)
        masses = np.append(singles, rest)
    return [bits for bits, mass in zip(sets, masses, strict=True) if mass], masses[masses > 0]


def _unseen_share(case: Case) -> float:
    return case.study.imprecise_strength / (
        case.study.imprecise_strength + float(case.counts.sum())
    )
