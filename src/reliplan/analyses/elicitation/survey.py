"""A first pass through the response: mean exceedances, the verdict, and the inner size needed.

It is quick enough for every point of a sweep, and grows only as far as the answer demands.
"""

from dataclasses import dataclass, replace
from math import ceil, log2

import numpy as np

from reliplan.analyses.decisions import verdict
from reliplan.analyses.elicitation.lattice import shifted_lattice
from reliplan.analyses.elicitation.propagation import Exceedances, Propagator
from reliplan.analyses.elicitation.schema import ElicitationStudy
from reliplan.priors.search import Floats

_REPLICATES = 8
_FIRST_OUTER, _MOST_OUTER = 32, 256
_FIRST_INNER, _MOST_INNER = 1024, 2**14
_MOST_INNER_VALUES = 2**17
_MOST_VALUES = 2**23
KNOWN_REPLICATES, KNOWN_INNER = 16, 2**15
_WANTED_WIDENING = 0.01
_WANTED_MEAN_ERROR, _WANTED_KNOWN_ERROR = 0.03, 0.01
_FEW_VARIABLES = 20
# A band narrower than this, in log-odds, is a line for every purpose.
_THINNEST_BAND = 0.02
CLOSE_CALL = 3.0
"""Standard errors within which a sampled probability cannot be told from the confidence."""


@dataclass(frozen=True)
class Survey:
    """Figures for each of the study's limits. Errors are standard errors, or the quadrature's."""

    outer: int
    inner: int
    """The sizes used; both are 0 where quadrature gave the figures."""
    mean: Floats
    """The probability of exceeding the limit, averaged over what is unknown."""
    mean_error: Floats
    meets: Floats
    """The probability that the requirement holds; empty without one."""
    meets_error: Floats
    undefined: float = 0.0
    resolution: float = 0.0
    """The least exceedance probability that the inner points resolve."""

    def verdicts(self, study: ElicitationStudy) -> list[str]:
        confidence = study.requirement.confidence if study.requirement else 0.0
        return [verdict(meets, meets, confidence) for meets in self.meets]

    def close_calls(self, study: ElicitationStudy) -> list[bool]:
        """Say of each verdict whether the numerical error could reverse it."""
        if study.requirement is None:
            return []
        margin, error = self.meets - study.requirement.confidence, self.meets_error
        if study.thresholds and not study.elicited.keys() & set(study.formula().variables):
            margin, error = self.mean - study.requirement.limit, self.mean_error
        return [bool(close) for close in np.abs(margin) < CLOSE_CALL * error]


def survey(
    study: ElicitationStudy, propagator: Propagator, *, verdict_only: bool = False
) -> Survey:
    """Work out the figures that a sweep needs. `verdict_only` may leave the means rough."""
    if propagator.lone:
        return _by_quadrature(study, propagator)
    fixed = study.inner_draws and 2 ** ceil(log2(study.inner_draws))
    if not propagator.posteriors:
        result = _with_known_laws(study, propagator, fixed or KNOWN_INNER)
        is_close_enough = (result.mean_error <= _WANTED_KNOWN_ERROR * result.mean).all()
        if fixed or len(propagator.variables) > _FEW_VARIABLES or is_close_enough:
            return result
        return _with_known_laws(study, propagator, 8 * KNOWN_INNER)
    outer, inner, unknown = _FIRST_OUTER, fixed or _FIRST_INNER, len(propagator.posteriors)
    most_inner = fixed or min(_MOST_INNER, _MOST_INNER_VALUES // unknown)
    limit = study.requirement.limit if study.requirement and study.thresholds else 1.0
    while 2 * inner <= most_inner and propagator.resolution(inner) > limit / 10:
        inner *= 2
    found, result = _sample(study, propagator, outer, inner)
    while 2 * inner <= most_inner:
        sums = noise_sums(study, found, result.mean)
        if widening(sums, result.outer).max(initial=0) <= _WANTED_WIDENING:
            break
        inner *= 2
        found, result = _sample(study, propagator, outer, inner)
    most = min(_MOST_OUTER, _MOST_VALUES // (_REPLICATES * inner * unknown))
    is_close = any(result.close_calls(study))
    is_rough = not verdict_only and (result.mean_error > _WANTED_MEAN_ERROR * result.mean).any()
    if most < 2 * outer or not (is_close or is_rough):
        return result
    larger = _sample(study, propagator, 2 ** int(log2(most)), inner)[1]
    if is_close:
        return larger
    # The verdict is kept, so that it is the same with `verdict_only`.
    return replace(larger, meets=result.meets, meets_error=result.meets_error)


def resurvey(study: ElicitationStudy, propagator: Propagator, like: Survey) -> Survey:
    """Survey other posteriors on the very points of `like`, so that differences are not noise."""
    if propagator.lone:
        return _by_quadrature(study, propagator)
    return _sample(study, propagator, like.outer // _REPLICATES, like.inner)[1]


def noise_sums(study: ElicitationStudy, found: Exceedances, mean: Floats) -> Floats:
    """Return sums over draws, for each limit, from which `widening` follows.

    They are in log-odds, softened far below the mean and the requirement, where noise is harmless.
    """
    floor, roof = np.maximum(mean / 10, 1e-300), np.maximum((1 - mean) / 10, 1e-300)
    if study.requirement and study.thresholds:
        floor = np.minimum(floor, study.requirement.limit / 2)
    halves = found.halves[..., : len(mean)]
    first, second = np.log(halves + floor) - np.log(1 - halves + roof)
    middle = (first + second) / 2
    return np.asarray(np.sum([middle, middle**2, (first - second) ** 2 / 4], axis=1))


def widening(sums: Floats, draws: int) -> Floats:
    """Return the share by which the inner level's noise widens the band at each limit."""
    mean, square, noise = sums / draws
    return np.asarray(
        np.sqrt(1 + noise / np.maximum(square - mean**2 - noise, _THINNEST_BAND**2)) - 1
    )


def _meets(study: ElicitationStudy, exceedance: Floats) -> Floats:
    """Return the probability that the requirement holds, given the exceedance probabilities."""
    if study.requirement is None:
        return exceedance[..., :0]
    meets = exceedance <= study.requirement.limit if study.thresholds else 1 - exceedance
    return np.asarray(meets, dtype=float)


def _mean_and_error(replicates: Floats) -> tuple[Floats, Floats]:
    return replicates.mean(axis=0), replicates.std(axis=0, ddof=1) / np.sqrt(len(replicates))


def _sample(
    study: ElicitationStudy, propagator: Propagator, outer: int, inner: int
) -> tuple[Exceedances, Survey]:
    rng = study.stream("survey")
    lattices = [
        shifted_lattice(outer, propagator.outer_dimensions, rng) for _ in range(_REPLICATES)
    ]
    found = propagator.exceedances(np.hstack(lattices), study.limits, inner, rng)
    values, draws = found.values.reshape(_REPLICATES, outer, len(study.limits)), _REPLICATES * outer
    meets, error = _mean_and_error(_meets(study, values).mean(axis=1))
    if study.thresholds:  # replicates of a count can agree by chance
        error = np.maximum(error, 1 / draws)
    mean = _mean_and_error(values.mean(axis=1))
    undefined = float(found.undefined.mean())
    return found, Survey(draws, inner, *mean, meets, error, undefined, propagator.resolution(inner))


def _with_known_laws(study: ElicitationStudy, propagator: Propagator, inner: int) -> Survey:
    """With nothing unknown there is no outer level, and its draws are mere replicates."""
    no_outer = np.empty((0, KNOWN_REPLICATES))
    found = propagator.exceedances(no_outer, study.limits, inner, study.stream("survey"))
    mean, error = _mean_and_error(found.values)
    meets = _meets(study, mean)
    meets_error = np.zeros(len(meets)) if study.thresholds else error[: len(meets)]
    points, undefined = KNOWN_REPLICATES * inner, float(found.undefined.mean())
    resolution = propagator.resolution(points)
    return Survey(1, points, mean, error, meets, meets_error, undefined, resolution)


def _by_quadrature(study: ElicitationStudy, propagator: Propagator) -> Survey:
    assert propagator.lone
    variable, fine = propagator.lone
    limits, rules = variable.log_odds(study.limits), (fine, fine.thinned())
    mean = np.array([rule.predictive_tails(limits)[1] for rule in rules])
    meets = _meets(study, mean)
    if study.requirement and study.thresholds:
        # A threshold is exceeded seldom enough just when this quantile lies below it.
        nodes = fine.node_quantiles([study.requirement.limit], from_above=True)[0]
        meets = np.array(
            [
                [rule.share_below(values, limit) for limit in limits]
                for rule, values in zip(rules, (nodes, nodes[::2, ::2]), strict=True)
            ]
        )
    return Survey(0, 0, mean[0], np.abs(mean[0] - mean[1]), meets[0], np.abs(meets[0] - meets[1]))
