"""The third step: simulating every test, and comparing the counts with the exact figures."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reliplan.analyses.acceptance.campaigns import simulate_fixed, simulate_sequential
from reliplan.analyses.acceptance.metrics import Metrics
from reliplan.analyses.acceptance.outcomes import Outcomes
from reliplan.analyses.acceptance.schema import AcceptanceStudy
from reliplan.analyses.decisions import beyond_chance
from reliplan.analyses.simulation import Tally

# Bernstein's bound on the chance that a sound mean number of trials is flagged in any one run.
_SURPRISE = 1e-4


@dataclass(frozen=True)
class Check:
    """How the simulation compares with the exact figures."""

    compared: int
    disagreements: dict[str, int]
    """By policy, for those that have any."""


def simulate(
    study: AcceptanceStudy, outcomes: Outcomes, rng: np.random.Generator, draws: int
) -> Tally:
    """Tally the simulated tests.

    `fixed` is [policy, truth, (accepted, rejected), trials], and `sequential` is
    [policy, truth, (accepted, rejected, trials run)].
    """
    tally: Tally = {}
    if outcomes.cutoffs and study.truth:
        rules = list(outcomes.cutoffs.values())
        # The limit on draws fits 32 bits, and this can be the largest array of a run.
        counts = [simulate_fixed(rules, t, rng, draws).astype(np.int32) for t in study.truths]
        tally["fixed"] = np.stack(counts, axis=1)
    if outcomes.boundaries and study.truth:
        tally["sequential"] = np.array(
            [
                [simulate_sequential(rule, truth, rng, draws) for truth in study.truths]
                for rule in outcomes.boundaries.values()
            ]
        )
    return tally


def compare(study: AcceptanceStudy, metrics: Metrics, tally: Tally) -> Check:
    """Count the simulated figures that lie further from the exact ones than chance allows."""
    fixed = list(metrics.chances.items())
    pairs = [
        (name, exact, counts)
        for key, records in (("fixed", fixed), ("sequential", list(metrics.stopping.items())))
        if key in tally
        for (name, exact), counts in zip(records, tally[key], strict=True)
    ]
    compared = 3 * sum(exact.accept.size for _, exact, _ in pairs)
    found = dict.fromkeys(study.policies, 0)
    for name, exact, counts in pairs:
        accepted, rejected = counts[:, 0], counts[:, 1]
        for hits, chance in (
            (accepted, exact.accept),
            (rejected, exact.reject),
            (study.draws - accepted - rejected, exact.undecided),
        ):
            found[name] += int(beyond_chance(hits, study.draws, chance, among=compared).sum())
    if "sequential" in tally:
        strays = _stray_means(study, metrics, tally["sequential"][..., 2] / study.draws)
        compared += strays.size
        for name, stray in zip(metrics.stopping, strays, strict=True):
            found[name] += int(stray.sum())
    return Check(compared, {name: count for name, count in found.items() if count})


def _stray_means(
    study: AcceptanceStudy, metrics: Metrics, means: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """Flag mean trials outside Bernstein's bound, which holds for skewed lengths and few draws."""
    assert study.sequential is not None
    exact = np.array([ends.expected_trials for ends in metrics.stopping.values()])
    variance = np.array([ends.variance_of_trials for ends in metrics.stopping.values()])
    exponent = np.log(2 * means.size / _SURPRISE) / study.draws
    allowed = np.sqrt(2 * variance * exponent) + 2 / 3 * study.sequential.max_trials * exponent
    return np.asarray(np.abs(means - exact) > allowed)
