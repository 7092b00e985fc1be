"""How a study states what is already known: a `prior`, and the `history` beside it."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, Literal, Self, TypeVar

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    model_serializer,
    model_validator,
)

from reliplan.analyses.fields import (
    Count,
    Model,
    Name,
    NonNegative,
    Number,
    NumberOrRange,
    Probability,
)
from reliplan.errors import InputError, suggest
from reliplan.priors.beta import BetaSet, beta_from_quantiles, beta_prior
from reliplan.priors.gamma import GammaSet, gamma_from_mtbf_quantiles, gamma_prior
from reliplan.priors.sets import PriorSet, Range
from reliplan.reporting.wording import counted, number, span

SetT = TypeVar("SetT", bound=PriorSet)

_BASELINES = {
    "uniform": (beta_prior(mean=0.5, strength=2), gamma_prior(shape=1, hours=0)),
    "jeffreys": (beta_prior(mean=0.5, strength=1), gamma_prior(shape=0.5, hours=0)),
    "vacuous": (beta_prior(mean=(0, 1), strength=(0, 2)), gamma_prior(shape=(0, 1), hours=0)),
}
_FORMS = (
    ("baseline",),
    ("mean", "strength"),
    ("alpha", "beta"),
    ("shape", "hours"),
    ("mtbf", "hours"),
    ("quantiles",),
    ("mtbf_quantiles",),
)
_KEYS = tuple(dict.fromkeys(key for form in _FORMS for key in form))


@lru_cache(maxsize=1024)
def _fitted(
    fit: Callable[[Mapping[float, float]], PriorSet], quantiles: tuple[tuple[float, float], ...]
) -> PriorSet:
    return fit(dict(quantiles))


class Prior(Model):
    """A prior, or a set of priors, on a failure probability or a failure rate."""

    baseline: Literal["uniform", "jeffreys", "vacuous"] | None = None
    """Usually written alone, as in `prior: uniform`."""
    mean: NumberOrRange | None = None
    """Mean failure probability of a beta prior, with `strength`."""
    strength: NumberOrRange | None = None
    """The trials that a beta prior is worth: alpha + beta."""
    alpha: NonNegative | None = None
    """The failures that a beta prior is worth, with `beta`."""
    beta: NonNegative | None = None
    """The successes that a beta prior is worth."""
    shape: NumberOrRange | None = None
    """The failures that a gamma prior on a rate is worth, with `hours`."""
    mtbf: NumberOrRange | None = None
    """One over the mean rate of a gamma prior, with `hours`."""
    hours: NumberOrRange | None = None
    """The hours that a gamma prior is worth: its rate parameter."""
    quantiles: dict[Number, Number] | None = None
    """Two quantiles of the failure probability, as level: value."""
    mtbf_quantiles: dict[Number, Number] | None = None
    """Two quantiles of the MTBF, as level: hours."""
    origin: str | None = None
    """Where the prior came from, repeated in the report. `from` fills it in."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        if isinstance(data, PriorSet):
            return _keys_of(data)
        if not isinstance(data, str):
            return data
        if data not in _BASELINES:
            raise InputError(
                f"'{data}' is not a prior.",
                f"{suggest(data, _BASELINES)} Or give one such as {{mean: 0.05, strength: 10}}.",
            )
        return {"baseline": str(data)}

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        keys = self.given(*_KEYS)
        if set(keys) not in map(set, _FORMS):
            forms = [form for form in _FORMS[1:] if set(keys) & set(form)] or _FORMS[1:]
            raise InputError(
                f"A prior cannot be made from {' and '.join(keys) or 'nothing'}.",
                f"Give {', or '.join(' with '.join(form) for form in forms)}.",
            )
        if self.baseline is None:
            self._stated()
        return self

    @model_serializer(mode="wrap")
    def _write_baseline_alone(self, write: SerializerFunctionWrapHandler) -> Any:
        return self.baseline if self.baseline and not self.origin else write(self)

    @property
    def is_rate(self) -> bool:
        """Whether it can only be a prior on a rate. A baseline serves either quantity."""
        return bool(self.given("hours", "mtbf_quantiles"))

    def on_probability(self, history: "History | None" = None) -> BetaSet:
        """Return the set of betas, after any history."""
        prior = _BASELINES[self.baseline][0] if self.baseline else self._stated()
        if not isinstance(prior, BetaSet):
            raise InputError(
                "This prior is on a failure rate, but a failure probability is needed.",
                "Give it as {mean, strength}, {alpha, beta} or {quantiles}.",
                path=("prior",),
            )
        return history.update(prior) if history else prior

    def on_rate(self, history: "History | None" = None) -> GammaSet:
        """Return the set of gammas, after any history."""
        prior = _BASELINES[self.baseline][1] if self.baseline else self._stated()
        if not isinstance(prior, GammaSet):
            raise InputError(
                "This prior is on a failure probability, but a failure rate is needed.",
                "Give it as {shape, hours}, {mtbf, hours} or {mtbf_quantiles}.",
                path=("prior",),
            )
        return history.update(prior) if history else prior

    def _stated(self) -> PriorSet:
        if self.mean is not None and self.strength is not None:
            return beta_prior(mean=self.mean, strength=self.strength)
        if self.alpha is not None and self.beta is not None:
            if (strength := self.alpha + self.beta) == 0:
                raise InputError(
                    "With alpha and beta both 0 the prior has no mean.",
                    "Write it as {mean: 0.5, strength: 0}.",
                )
            return beta_prior(mean=self.alpha / strength, strength=strength)
        if self.hours is not None:
            return gamma_prior(shape=self.shape, mtbf=self.mtbf, hours=self.hours)
        if self.quantiles is not None:
            return _fitted(beta_from_quantiles, tuple(self.quantiles.items()))
        return _fitted(gamma_from_mtbf_quantiles, tuple((self.mtbf_quantiles or {}).items()))

    def describe(self, prior: PriorSet) -> str:
        """Say how this was read, given the set that `on_probability` or `on_rate` made of it."""
        text = f"{self.baseline}, that is " if self.baseline else ""
        text += describe_set(prior)
        if self.given("quantiles", "mtbf_quantiles"):
            text += ", fitted to the two quantiles"
        if prior.exposure:
            unit = "trial" if isinstance(prior, BetaSet) else "hour"
            text += f"; then a history worth {counted(prior.failures, 'failure')}"
            text += f" in {counted(prior.exposure, unit)}"
        return f"{text} ({self.origin.rstrip('.')})" if self.origin else text


def describe_set(prior: PriorSet) -> str:
    """Name a prior or a set of priors, leaving out its data."""
    location, weight = span(*prior.location, 4), span(*prior.weight, 4)
    first, second = prior.parameters(
        prior.location.low, prior.weight.low, -prior.failures, -prior.exposure
    )
    usual = f"{number(float(first), 4)}, {number(float(second), 4)}"
    if isinstance(prior, GammaSet):
        stated = f"MTBF {span(*prior.mtbf, 4)} h" if prior.by_mtbf else f"shape {location}"
        family = "a gamma" if prior.is_precise else "every gamma"
        return f"{family} on the failure rate with {stated}, worth {weight} hours"
    if not prior.is_precise:
        return f"every beta with mean failure probability {location}, worth {weight} trials"
    family = f"Beta({usual})" if prior.weight.low else "a beta"
    trials = "1 trial" if weight == "1" else f"{weight} trials"
    return f"{family} with mean failure probability {location}, worth {trials}"


def _keys_of(prior: PriorSet) -> dict[str, Range | float]:
    """Write a set from the library as a study would."""
    if prior.exposure:
        if not prior.is_precise:
            raise InputError(
                "An updated set of priors is no longer a box of priors.",
                "Pass the original set, with its results as `history`.",
            )
        keys = ("shape", "hours") if isinstance(prior, GammaSet) else ("alpha", "beta")
        return dict(zip(keys, prior.central_parameters(), strict=True))
    if not isinstance(prior, GammaSet):
        return {"mean": prior.location, "strength": prior.weight}
    if prior.by_mtbf:
        return {"mtbf": prior.mtbf, "hours": prior.hours}
    return {"shape": prior.location, "hours": prior.hours}


class Observation(Model):
    """Failures in a number of trials, or in a number of hours."""

    failures: Count
    """How many failures there were."""
    trials: Count | None = None
    """How many pass/fail trials were run."""
    hours: NonNegative | None = None
    """How many hours were run, over all units."""

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        self.require_one_of("trials", "hours")
        if self.trials is not None and self.failures > self.trials:
            raise InputError(
                f"There are more failures ({self.failures}) than trials ({self.trials}).",
                "Check both counts.",
                path=("failures",),
            )
        if self.hours == 0 and self.failures:
            raise InputError("There are failures in no hours.", "Check both.", path=("hours",))
        return self

    @property
    def exposure(self) -> float:
        """The trials or the hours, whichever was given."""
        return float(self.trials or self.hours or 0)

    def require_unit(self, unit: Literal["trials", "hours"], key: str) -> None:
        """Refuse results in the other unit. `key` is where they stand in the calling model."""
        if getattr(self, unit) is None:
            other = "hours" if unit == "trials" else "trials"
            quantity = "probability" if unit == "trials" else "rate"
            raise InputError(
                f"These results are in {other}, but a failure {quantity} is learned from {unit}.",
                f"Give `{unit}`; hours and trials cannot be mixed.",
                path=(key, other),
            )


class History(Observation):
    """Earlier results. A list of them, or a table with these columns, is added up."""

    weight: Probability = 1.0
    """How much they count, from 0 (not at all) to 1 (as much as new results)."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        if not isinstance(data, list):
            return data
        rows = TypeAdapter(list[History]).validate_python(data)
        if len({(row.weight, row.trials is None) for row in rows}) != 1:
            raise InputError(
                "These results cannot be added up.",
                "Give at least one row, with the same unit and the same weight in every row.",
            )
        unit = "hours" if rows[0].trials is None else "trials"
        return {
            "failures": sum(row.failures for row in rows),
            unit: sum(row.exposure for row in rows),
            "weight": rows[0].weight,
        }

    def update(self, prior: SetT) -> SetT:
        """Return the set after these results, discounted by their weight."""
        self.require_unit("trials" if isinstance(prior, BetaSet) else "hours", "history")
        return prior.updated(self.weight * self.failures, self.weight * self.exposure)


class PriorSource(Model):
    """A prior that is what another study found."""

    study: str = Field(alias="from")
    """The other study's file."""
    scenario: Name | None = None
    """Which of its scenarios, if it has several."""
    variable: Name | None = None
    """Which variable of an `elicitation` study, if it has several with experts."""
    modes: list[Name] | Name | None = None
    """Which modes of a `failure_modes` study."""
    model: Name | None = None
    """Which model of a `failure_modes` study."""
    strength: NumberOrRange | None = None
    """The trials that a `failure_modes` result is taken to be worth."""
