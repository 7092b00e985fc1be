"""Simulated test campaigns. They use no binomial sum, so they can check the exact ones."""

from collections.abc import Sequence
from math import log1p

import numpy as np

from reliplan.analyses.acceptance.cutoffs import Counts, Cutoffs


def simulate_fixed(
    rules: Sequence[Cutoffs], truth: float, rng: np.random.Generator, draws: int
) -> Counts:
    """Count decisions into [rule, accepted or rejected, trials]; all rules see one set of tests."""
    trials = rules[0].trials
    thresholds = np.array([[rule.accept_up_to, rule.reject_from - 1] for rule in rules])
    # Either walk is exact. Take the one with fewer steps.
    by_failure = 0 < truth < 1 and min(thresholds.max(), truth * trials[-1]) < len(trials)
    walk = _failure_by_failure if by_failure else _test_by_test
    counts = walk(thresholds, trials, truth, rng, draws)
    counts[:, 1] = draws - counts[:, 1]
    return counts


def _test_by_test(
    thresholds: Counts, trials: Counts, truth: float, rng: np.random.Generator, draws: int
) -> Counts:
    """Count the campaigns with at most each threshold of failures, adding trials as they come."""
    if truth in (0, 1):
        return np.asarray((truth * trials <= thresholds) * draws)
    counts, failures = np.empty_like(thresholds), np.zeros(draws, dtype=np.int64)
    for index, added in enumerate(np.diff(trials, prepend=0).tolist()):
        failures += rng.binomial(added, truth, draws)
        failures.sort()
        counts[..., index] = np.searchsorted(failures, thresholds[..., index], side="right")
    return counts


def _failure_by_failure(
    thresholds: Counts, trials: Counts, truth: float, rng: np.random.Generator, draws: int
) -> Counts:
    """Count the same: there are at most k failures while failure k + 1 is still to come."""
    flat = thresholds.ravel()
    order = np.argsort(flat, kind="stable")
    ordered = flat[order]
    counts = np.where(flat < 0, 0, draws)
    failed_at, hazard = np.zeros(draws), -log1p(-truth)
    for allowed in range(int(ordered[-1]) + 1):
        failed_at += np.floor(rng.standard_exponential(draws) / hazard) + 1
        failed_at.sort()
        if failed_at[0] > trials[-1]:
            break
        cells = order[slice(*np.searchsorted(ordered, [allowed, allowed + 1]))]
        counts[cells] -= np.searchsorted(failed_at, trials[cells % len(trials)], side="right")
    return counts.reshape(thresholds.shape)


def simulate_sequential(
    rule: Cutoffs, truth: float, rng: np.random.Generator, draws: int
) -> tuple[int, int, int]:
    """Return how many campaigns accepted, how many rejected, and the trials that all ran."""
    failures = np.zeros(draws, dtype=np.int64)
    accepted = rejected = trials_run = 0
    for look, batch in enumerate(np.diff(rule.trials, prepend=0).tolist()):
        trials_run += batch * failures.size
        failures += rng.binomial(batch, truth, failures.size)
        accepts, rejects = failures <= rule.accept_up_to[look], failures >= rule.reject_from[look]
        accepted += int(np.count_nonzero(accepts))
        rejected += int(np.count_nonzero(rejects))
        failures = failures[~(accepts | rejects)]
        if not failures.size:
            break
    return accepted, rejected, trials_run
