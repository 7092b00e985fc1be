"""Time emcee on the hierarchical beta, until three expected percentiles reach a standard error.

It gets every advantage: a vectorised likelihood, a start at the mode, and a chain no longer than a
pilot run says that it needs.
"""

import json
import sys
import time

import emcee
import numpy as np
from scipy import optimize, special

WALKERS, BURN_IN, PILOT_STEPS, THINNING = 32, 200, 6000, 5


def log_posterior(points: np.ndarray, intervals: np.ndarray) -> np.ndarray:
    """The density of (log a, log b)."""
    a, b = np.exp(points).T
    ends = special.betainc(a, b, intervals[..., None])
    likelihood = np.log(np.maximum(ends[:, 1] - ends[:, 0], 1e-300)).sum(axis=0)
    return likelihood + np.log(a * b) - 2.5 * np.log(a + b)


def sample(intervals: np.ndarray, levels: np.ndarray, steps: int, seed: int) -> np.ndarray:
    """Return the percentiles of the sampled betas, by step, walker and level."""
    mode = optimize.minimize(lambda x: -log_posterior(x[None], intervals)[0], [0.0, 3.0]).x
    start = mode + 0.1 * np.random.default_rng(seed).normal(size=(WALKERS, 2))
    sampler = emcee.EnsembleSampler(WALKERS, 2, log_posterior, args=[intervals], vectorize=True)
    state = emcee.State(start, random_state=np.random.RandomState(seed).get_state())
    sampler.run_mcmc(state, BURN_IN + steps)
    chain = np.exp(sampler.get_chain(discard=BURN_IN, thin=THINNING))
    return special.betaincinv(chain[..., :1], chain[..., 1:], levels)


def main() -> None:
    request = json.load(sys.stdin)
    intervals, levels = np.array(request["intervals"]), np.array(request["levels"])
    pilot = sample(intervals, levels, PILOT_STEPS, seed=0)
    memory = THINNING * emcee.autocorr.integrated_time(pilot, quiet=True)
    variation = pilot.std(axis=(0, 1)) / pilot.mean(axis=(0, 1))
    steps = int((memory * (variation / request["error"]) ** 2).max() / WALKERS)
    start = time.process_time()
    found = sample(intervals, levels, steps, seed=1).mean(axis=(0, 1))
    seconds = time.process_time() - start
    print(json.dumps({"seconds": seconds, "steps": steps, "percentiles": found.tolist()}))


if __name__ == "__main__":
    main()
