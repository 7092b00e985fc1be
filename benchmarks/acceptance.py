"""Accuracy curves against judging every result, and the memory of a very long curve."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import special, stats

from benchmarks.harness import Measurement, best_seconds, study_cost
from reliplan.analyses.acceptance.chances import fixed_chances
from reliplan.analyses.acceptance.posterior import PosteriorRule
from reliplan.priors.beta import BetaSet, beta_prior

LIMIT, CONFIDENCE, TRUTH = 0.05, 0.8, 0.04
PRIORS = {
    "one prior": beta_prior(mean=0.5, strength=2),
    "a set of priors": beta_prior(mean=(0.035, 0.045), strength=(80, 120)),
}
LONG_STUDY = """
kind: acceptance
requirement: {failure_probability: 0.05}
truth: [0.04, 0.06]
trials: {from: 1, to: 100000}
policies:
  classical: {interval: clopper-pearson}
  uniform: {prior: uniform}
  vacuous: {prior: vacuous}
  set: {prior: {mean: [0.035, 0.045], strength: [80, 120]}}
"""


def curve(prior: BetaSet, most: int) -> np.ndarray:
    """Return the chances of accepting and rejecting for 1 to `most` trials."""
    rule = PosteriorRule(prior=prior, limit=LIMIT, confidence=CONFIDENCE)
    chances = fixed_chances(rule.cutoffs(np.arange(1, most + 1)), [TRUTH])
    return np.vstack([chances.accept, chances.reject])


def every_pair(prior: BetaSet, most: int) -> np.ndarray:
    """Return the same from every (trials, failures) pair.

    This side is spared work: it tries only a set's corners, and sums no masses.
    """
    corners: Sequence[tuple[float, float]] = sorted(set(zip(*prior.corners(), strict=True)))
    accepted, unrejected = np.empty(most), np.empty(most)
    for n in range(1, most + 1):
        x = np.arange(n + 1)
        votes = [special.betainc(a + x, b + n - x, LIMIT) >= CONFIDENCE for a, b in corners]
        accepted[n - 1], unrejected[n - 1] = np.all(votes, 0).sum(), np.any(votes, 0).sum()
    law = stats.binom(np.arange(1, most + 1), TRUTH)
    return np.vstack([law.cdf(accepted - 1), law.sf(unrejected - 1)])


def _speed_up(name: str, prior: BetaSet) -> Measurement:
    answers = []
    slow = best_seconds(lambda: answers.append(every_pair(prior, 5000)), repeats=1)
    fast = best_seconds(partial(curve, prior, 5000))
    # In these cases the corners do give the cut-offs, so both sides must agree.
    np.testing.assert_allclose(curve(prior, 5000), answers[0], atol=1e-10)
    return Measurement(
        f"acceptance: speed-up over every pair, 1 to 5,000 trials, {name}",
        slow / fast,
        at_least=50,
        detail=f"{1000 * fast:.1f} ms against {slow:.2f} s",
    )


def measure() -> list[Measurement]:
    """Time the curves, and run a study of 100,000 test sizes."""
    short, long = (
        best_seconds(partial(curve, PRIORS["a set of priors"], most)) for most in (10_000, 100_000)
    )
    cost = study_cost(LONG_STUDY, "--no-track")
    return [
        *(_speed_up(name, prior) for name, prior in PRIORS.items()),
        Measurement(
            "acceptance: time for 100,000 trials over 10,000",
            long / short,
            at_most=25,
            detail="linear is 10 and quadratic 100",
        ),
        Measurement(
            "acceptance: peak MB of a whole run, 1 to 100,000 trials",
            cost.megabytes,
            at_most=500,
            detail=f"4 policies, 2 truths, every size simulated; {cost.seconds:.0f} s",
        ),
    ]
