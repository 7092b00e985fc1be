"""Pooling experts, and carrying their uncertainty through a response, from Python."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from reliplan.analyses.elicitation.evidence import moment_matched_prior, predictive_moments
from reliplan.analyses.elicitation.percentiles import Percentile, percentiles
from reliplan.analyses.elicitation.schema import ElicitationStudy
from reliplan.analyses.elicitation.steps import ANALYSIS
from reliplan.analyses.knowledge import PriorSource
from reliplan.errors import InputError
from reliplan.priors.arguments import as_number
from reliplan.priors.beta import BetaSet
from reliplan.priors.hierarchical import BetaPosterior
from reliplan.reporting.tables import Table

_NAME = "the variable"


@dataclass(frozen=True)
class PooledExperts:
    """What a panel of experts implies for one quantity."""

    mean: float
    variance: float
    """Both are predictive: of the next value."""
    percentiles: Table = field(repr=False)
    experts: Table = field(repr=False)
    """Each expert's conflicts, and the percentiles without them."""
    conflicts: Table = field(repr=False)
    sentences: tuple[str, ...]
    warnings: tuple[str, ...]
    posterior: BetaPosterior = field(repr=False)
    """The quadrature grid over the beta's parameters, on the unit scale."""
    study: ElicitationStudy = field(repr=False)

    def percentile(self, level: float) -> Percentile:
        """Return the expected and predictive percentile at any level, with its credible range."""
        if not 1e-6 <= as_number(level, "level") <= 1 - 1e-6:
            raise InputError(f"{level:g} is not a level.", "Give one from 1e-6 to 1 - 1e-6.")
        return percentiles(self.study.variables[_NAME], self.posterior, [level])[0]

    def as_prior(self) -> BetaSet:
        """Return the beta with the predictive mean and variance, for a probability."""
        source = PriorSource.model_validate({"from": "this panel"})
        return moment_matched_prior(self.study, source).on_probability()


@dataclass(frozen=True)
class PropagatedResponse:
    """How likely a response is to exceed its thresholds, and how well that is known."""

    exceedance: Table = field(repr=False)
    """Percentiles of the probability of exceeding each threshold, with their standard errors."""
    curve: Table = field(repr=False)
    percentiles: Table = field(repr=False)
    """Of the variables."""
    verdict: Table | None = field(repr=False)
    """None without a requirement."""
    metrics: Mapping[str, float]
    sentences: tuple[str, ...]
    warnings: tuple[str, ...]


def pool_experts(
    *,
    experts: Sequence[Any] | Mapping[str, Any],
    bounds: Sequence[float] = (0.0, 1.0),
    weights: Sequence[float] | Mapping[str, float] | None = None,
    use: Literal["intervals", "best"] = "intervals",
) -> PooledExperts:
    """Fit an unknown beta distribution to experts' points and (low, high) intervals.

    Each estimate is one draw from Beta(a, b), scaled to `bounds`. With weights w, density f and
    distribution function F, the posterior is proportional to

        (a + b)^(-5/2) x product of f(point)^w x product of (F(high) - F(low))^w

    (Thacker and Huyse, 2005, equations 8, 11 and 12, where every weight is 1). It is integrated by
    quadrature. Estimates for which it is improper raise `InputError`.

    >>> pooled = pool_experts(experts=[(0.5, 0.7), (0.4, 0.8), (0.1, 0.7), (0.3, 0.7)])
    >>> top = pooled.percentile(0.95)
    >>> round(top.expected, 2), round(top.predictive, 2)
    (0.71, 0.78)

    The quantity's 95th percentile is expected to be 0.71. Allowing for how little four experts
    reveal of its distribution, the next value stays below 0.78 with probability 95%.
    """
    variable = {"experts": experts, "bounds": bounds, "weights": weights, "use": use}
    try:
        study = _study({"variables": {_NAME: variable}})
    except InputError as error:
        raise InputError(error.cause, error.remedy, path=error.path[2:]) from None
    results = ANALYSIS.run(study)
    posterior, found = results.outcomes.posteriors[_NAME], results.findings
    return PooledExperts(
        *predictive_moments(study.variables[_NAME], posterior),
        percentiles=found.tables["percentiles"],
        experts=found.tables["experts"],
        conflicts=found.tables["conflicts"],
        sentences=tuple(found.sentences),
        warnings=tuple(found.warnings),
        posterior=posterior,
        study=study,
    )


def propagate_response(
    *,
    variables: Mapping[str, Mapping[str, Any]],
    response: str,
    thresholds: float | Sequence[float] = (),
    requirement: Mapping[str, float] | None = None,
    draws: int = 10_000,
    seed: int = 0,
) -> PropagatedResponse:
    """Return percentiles of the probability that `response` exceeds each threshold.

    The arguments are written as in a study file. The outer level draws (a, b) for each variable
    that has experts, from the posterior of `pool_experts`; the inner level integrates
    P(response > threshold | every a and b) (Thacker and Huyse, 2005, section 2.8).

    >>> found = propagate_response(
    ...     variables={"x": {"uniform": (0.1, 1)}, "y": {"experts": [0.6, 0.6, 0.4, 0.5]}},
    ...     response="(x + y) ** x",
    ...     thresholds=[1.17],
    ...     draws=2000,
    ... )
    >>> [round(found.metrics[f"exceedance_p{level}"], 1) for level in ("05", "50", "95")]
    [0.2, 0.3, 0.4]

    The chance of exceeding 1.17 is about 0.3, and four experts place it only between 0.2 and 0.4.
    """
    keys = {"variables": variables, "response": response, "thresholds": thresholds}
    study = _study({**keys, "requirement": requirement, "draws": draws, "seed": seed})
    found = ANALYSIS.run(study).findings
    return PropagatedResponse(
        exceedance=found.tables["exceedance"],
        curve=found.tables["exceedance_curve"],
        percentiles=found.tables["percentiles"],
        verdict=found.tables.get("verdict"),
        metrics=found.metrics,
        sentences=tuple(found.sentences),
        warnings=tuple(found.warnings),
    )


def _study(keys: Mapping[str, Any]) -> ElicitationStudy:
    return ElicitationStudy.read({"kind": "elicitation", **_plain(keys)})


def _plain(value: Any) -> Any:
    """Turn arrays and other sequences into the lists that a study holds."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if hasattr(value, "__array__"):
        return np.asarray(value).tolist()
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [_plain(item) for item in value]
    return value
