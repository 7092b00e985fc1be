"""Ways to move a prior, for finding how fragile a conclusion is."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from reliplan.analyses.knowledge import History, Prior
from reliplan.priors.gamma import GammaSet
from reliplan.priors.sets import PriorSet

S = TypeVar("S")


@dataclass(frozen=True)
class Dial(Generic[S]):
    """One quantity of one prior, which a factor turns up or down."""

    prior: str
    """As it reads in a sentence: "the prior of B"."""
    quantity: str
    """As it reads after "its": "mean failure probability"."""
    value_at: Callable[[float], float]
    """The quantity's value when turned by a factor; 1 leaves it as it is."""
    study_at: Callable[[float], S]
    """The study when turned by a factor. It raises `InputError` where that makes no sense."""
    tolerance: float = 1e-3
    """How closely the factor at which the conclusion changes is worth locating."""


def prior_dials(
    name: str, known: PriorSet, rebuild: Callable[[Prior, History | None], S]
) -> list[Dial[S]]:
    """Return dials for the mean and the strength of all that is known, history included.

    `rebuild` puts a moved prior and history into the study, with `model_copy`: the history's counts
    are no longer whole. A set moves as a whole, and its central member gives the value.
    """
    is_rate = isinstance(known, GammaSet)

    def mean(factor: float) -> float:
        first, second = known.shifted(factor).central_parameters()
        return second / first if is_rate else first / (first + second)

    def strength(factor: float) -> float:
        first, second = known.reweighted(factor).central_parameters()
        return second if is_rate else first + second

    def study_with(moved: PriorSet) -> S:
        prior = Prior.model_validate(replace(moved, failures=0.0, exposure=0.0))
        results: dict[str, Any] = {
            "failures": moved.failures,
            "hours" if is_rate else "trials": moved.exposure,
        }
        return rebuild(prior, History.model_construct(None, **results) if moved.exposure else None)

    if min(known.central_parameters()) <= 0 or known.weight.high + known.exposure == 0:
        return []
    names = ("MTBF", "strength in hours") if is_rate else ("mean", "strength in trials")
    dials = [Dial(name, names[1], strength, lambda factor: study_with(known.reweighted(factor)))]
    if known.shifted(2) != known:
        dials.insert(
            0, Dial(name, names[0], mean, lambda factor: study_with(known.shifted(factor)))
        )
    return dials
