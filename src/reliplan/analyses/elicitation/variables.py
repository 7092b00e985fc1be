"""How a study states a variable: by a known law, or by experts' estimates."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from reliplan.analyses.elicitation.experts import Expert, Weight, log_odds_within
from reliplan.analyses.fields import AsList, AsMapping, ByShape, Model, Name, Number
from reliplan.errors import InputError, suggest, under
from reliplan.priors.log_beta import quantile_log_odds
from reliplan.priors.panel import Panel
from reliplan.priors.search import Floats
from reliplan.reporting.wording import counted, number

MAX_EXPERTS = 5000
_LARGEST = 1e100
_LAWS = {
    "uniform": "[low, high]",
    "normal": "[mean, standard deviation]",
    "lognormal": "[mean of the logarithm, standard deviation of the logarithm]",
    "beta": "[alpha, beta]",
}
_SOME = Field(min_length=1, max_length=MAX_EXPERTS)

Pair = tuple[Number, Number]


class Estimate(NamedTuple):
    """What is used of one expert's answer. A point has equal ends."""

    name: str
    low: float
    high: float
    weight: float


class Variable(Model):
    """An uncertain quantity: one known law, or `experts`."""

    uniform: Pair | None = None
    """A uniform law, as `[low, high]`."""
    normal: Pair | None = None
    """A normal law, as `[mean, standard deviation]`."""
    lognormal: Pair | None = None
    """A lognormal law, as the `[mean, standard deviation]` of its natural logarithm."""
    beta: Pair | None = None
    """A beta law on `bounds`, as `[alpha, beta]`."""
    experts: (
        Annotated[
            Annotated[list[Expert], _SOME, AsList]
            | Annotated[dict[Name, Expert], _SOME, AsMapping],
            ByShape,
        ]
        | None
    ) = None
    """Points and `[low, high]` intervals, listed or by name; or a CSV or XLSX file of them."""
    bounds: Pair = (0.0, 1.0)
    """The least and greatest value that is possible, for `experts` or `beta`."""
    use: Literal["intervals", "best"] = "intervals"
    """Which estimates to fit. `intervals` falls back on `best` for an expert who gave none."""
    weights: (
        Annotated[
            Annotated[list[Weight], AsList] | Annotated[dict[Name, Weight], AsMapping], ByShape
        ]
        | None
    ) = None
    """Weights that replace the experts' own: one each in order, or some by name."""
    weight: Weight = 1.0
    """Multiplies every expert's weight; below 1 for experts who share their sources."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        for key, form in (_LAWS | {"bounds": "[low, high]"}).items():
            value = data.get(key) if isinstance(data, Mapping) else None
            if value is not None and not (isinstance(value, list | tuple) and len(value) == 2):
                raise InputError(f"`{key}` takes two numbers.", f"Write {form}.", path=(key,))
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of(*_LAWS, "experts")
        for key in self.given("bounds", *_LAWS):
            _check_pair(key, *getattr(self, key))
        if self.experts is not None:
            self._check_experts()
            return self
        for key in ("use", "weights", "weight", *(() if self.beta else ("bounds",))):
            if getattr(self, key) != type(self).model_fields[key].default:
                raise InputError(
                    f"`{key}` has no effect on a {self.law} law.", "Remove it.", path=(key,)
                )
        return self

    def _check_experts(self) -> None:
        entries, seen = self.entries(), set()
        for key, name, _ in entries:
            if name in seen:
                raise InputError(
                    f"Two experts are called '{name}'.",
                    "Give each one row, and a name of their own.",
                    path=("experts", key, "expert"),
                )
            seen.add(name)
        if isinstance(self.weights, list) and len(self.weights) != len(entries):
            cause = f"There are {len(self.weights)} weights for {counted(len(entries), 'expert')}."
            raise InputError(cause, "Give one each, or give them by name.", path=("weights",))
        for name in self.weights if isinstance(self.weights, dict) else ():
            if name not in seen:
                remedy = suggest(name, (entry[1] for entry in entries))
                raise InputError(f"There is no expert '{name}'.", remedy, path=("weights", name))
        for (key, name, expert), weight in zip(entries, self._weights(), strict=True):
            if weight:
                with under("experts", key):
                    expert.check(name, self.use, self.bounds)
        with under("experts"):
            self.panel().require_proper()

    @property
    def law(self) -> str:
        """The key of the known law, or "experts"."""
        return self.given(*_LAWS, "experts")[0]

    @property
    def support(self) -> tuple[float, float]:
        """The least and greatest value that it can take."""
        if self.normal or self.lognormal:
            return (-np.inf if self.normal else 0.0), np.inf
        return self.uniform or self.bounds

    @property
    def may_be_probability(self) -> bool:
        """Whether it keeps within 0 to 1, or is a lognormal that leaves at most 1% above 1."""
        if self.lognormal:
            return bool(self.at_score(special.ndtri(0.99)) <= 1)
        return self.support[0] >= 0 and self.support[1] <= 1

    def entries(self) -> list[tuple[str | int, str, Expert]]:
        """Return each expert's key within `experts`, name and answer."""
        if isinstance(self.experts, dict):
            return [(key, expert.expert or key, expert) for key, expert in self.experts.items()]
        return [
            (place, expert.expert or str(place + 1), expert)
            for place, expert in enumerate(self.experts or ())
        ]

    def _weights(self) -> list[float]:
        if isinstance(self.weights, list):
            return [self.weight * weight for weight in self.weights]
        named = self.weights or {}
        return [self.weight * named.get(name, expert.weight) for _, name, expert in self.entries()]

    def estimates(self) -> list[Estimate]:
        """Return the estimates that are fitted: those whose weight is not zero."""
        return [
            Estimate(name, *ends, weight)
            for (_, name, expert), weight in zip(self.entries(), self._weights(), strict=True)
            if weight and (ends := expert.ends(self.use))
        ]

    def panel(self) -> Panel:
        """Return the estimates as the model sees them, in the order of `estimates`."""
        low, high, weight = np.reshape([estimate[1:] for estimate in self.estimates()], (-1, 3)).T
        return Panel.of(self.log_odds(low), self.log_odds(high), weight)

    def log_odds(self, values: Any) -> Any:
        """Return the log-odds of values within the bounds."""
        return log_odds_within(values, self.bounds)

    def at_log_odds(self, log_odds: Any) -> Any:
        """Return the values at these log-odds, measured from the nearer bound."""
        low, high = self.bounds
        inward = (high - low) * special.expit(-np.abs(log_odds))
        return np.where(np.less_equal(log_odds, 0), low + inward, high - inward)

    def at_score(self, score: Floats) -> Floats:
        """Return a known law's quantiles at these normal scores."""
        first, second = getattr(self, self.law)
        if self.beta:
            return np.asarray(self.at_log_odds(quantile_log_odds(first, second, score)))
        if self.uniform:
            return np.asarray(first + (second - first) * special.ndtr(score))
        return np.asarray(first + second * score if self.normal else np.exp(first + second * score))

    def describe(self) -> str:
        """Say how the variable was read."""
        within = "from {} to {}".format(*(number(end, 6) for end in self.uniform or self.bounds))
        if self.experts is None:
            first, second = (number(value, 6) for value in getattr(self, self.law))
            spread = f"mean {first} and standard deviation {second}"
            return {
                "uniform": f"uniform {within}",
                "normal": f"normal with {spread}",
                "lognormal": f"lognormal; its natural logarithm has {spread}",
                "beta": f"Beta({first}, {second}) {within}",
            }[self.law]
        estimates = self.estimates()
        points = sum(estimate.low == estimate.high for estimate in estimates)
        kinds = ((points, "point"), (len(estimates) - points, "interval"))
        text = f"an unknown beta {within}, fitted to "
        text += " and ".join(counted(*kind) for kind in kinds if kind[0])
        if any(estimate.weight != 1 for estimate in estimates):
            text += f" of total weight {number(sum(estimate.weight for estimate in estimates))}"
        if unused := len(self.experts) - len(estimates):
            text += f", leaving out {counted(unused, 'expert')} of weight 0"
        return text


def _check_pair(key: str, first: float, second: float) -> None:
    if key in {"uniform", "bounds"}:
        fault = "needs its lower end first, and below the upper" if first >= second else ""
    elif key == "beta":
        inside = min(first, second) >= 1e-6 and max(first, second) <= 1e15
        fault = "" if inside else "needs both parameters from 1e-6 to 1e15"
    elif key == "lognormal" and abs(first) + 8 * second > 700:
        fault = "takes the mean and standard deviation of the logarithm, and these overflow"
    else:
        fault = "" if second > 0 else "needs a standard deviation above 0"
    if max(abs(first), abs(second)) > _LARGEST:
        fault = f"takes numbers up to {_LARGEST:g}"
    if fault:
        remedy = f"Write it as {_LAWS.get(key, '[low, high]')}."
        raise InputError(f"`{key}` {fault}.", remedy, path=(key,))
