"""The time that SALib needs to reach three decimals in the three-component system's indices."""

import json
import sys
import time

import numpy as np
from SALib.analyze import sobol as analyse
from SALib.sample import sobol as sample
from scipy import special

SEEDS = range(5)


def estimate(priors: list[list[float]], size: int, seed: int) -> tuple[np.ndarray, float]:
    """Return the first-order, total and pairwise indices, and the seconds that they took."""
    problem = {"num_vars": 3, "names": list("ABC"), "bounds": [[0, 1]] * 3}
    start = time.perf_counter()
    a, b, c = special.betaincinv(*np.array(priors).T, sample.sample(problem, size, seed=seed)).T
    # Two resamples are the fewest that it takes: its confidence intervals are not wanted here.
    found = analyse.analyze(problem, 1 - (1 - a) * (1 - b * c), num_resamples=2, seed=seed)
    indices = np.concatenate([found["S1"], found["ST"], found["S2"][np.triu_indices(3, 1)]])
    return indices, time.perf_counter() - start


def three_decimals(priors: list[list[float]], exact: list[float]) -> dict:
    """Double the sample until most seeds have every index within 0.0005."""
    for size in (2**power for power in range(8, 21)):
        runs = [estimate(priors, size, seed) for seed in SEEDS]
        if (error := np.median([np.abs(found - exact).max() for found, _ in runs])) <= 5e-4:
            return {"size": size, "error": error, "seconds": min(took for _, took in runs)}
    raise RuntimeError(f"SALib's indices stay {error:.2g} from ours.")


if __name__ == "__main__":
    print(json.dumps(three_decimals(**json.load(sys.stdin))))
