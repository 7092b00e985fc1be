"""Many modes in little memory, and Dempster's rule against pybelief."""

import json
import time
from functools import reduce
from operator import and_

import numpy as np

from benchmarks.harness import Measurement, run_peer, study_cost
from reliplan.priors.belief import Frame, MassFunction, mass_function

MODES = [f"m{index}" for index in range(20)]
REPEATS = 7


def sparse_judgements() -> dict[str, dict[str, float]]:
    """Return ten judgements, each with mass on three sets of 14 of the 20 modes, and on all."""
    rng = np.random.default_rng(0)
    return {
        f"j{index}": {
            **{"|".join(rng.choice(MODES, 14, replace=False)): mass for mass in (0.2, 0.1, 0.1)},
            "any": 0.6,
        }
        for index in range(10)
    }


def large_study() -> str:
    study = {
        "kind": "failure_modes",
        "modes": MODES,
        "history": {"failures": 60, "hours": 2_000_000},
        "counts": {mode: index % 3 for index, mode in enumerate(MODES)},
        "weights": dict.fromkeys(MODES, 1),
        "strength": 10,
        "judgements": sparse_judgements(),
        "mission_hours": 1000,
        "requirement": {"modes": ["m1", "m3"], "failure_probability": 0.004},
    }
    return json.dumps(study, indent=1)


def against_peer(name: str, judgements: list[MassFunction], loops: int) -> Measurement:
    """Compare CPU times, once both are seen to give the same masses."""
    title = f"Dempster's rule, {name}: time over pybelief's"
    request = {
        "modes": judgements[0].frame.modes,
        "judgements": [list(one.focal.items()) for one in judgements],
        "repeats": REPEATS,
        "loops": loops,
    }
    if (peer := run_peer("belief_masses", request)) is None:
        return Measurement(title, None, at_most=1, detail="the peers' environment is absent")
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        for _ in range(loops):
            combined = reduce(and_, judgements)
        times.append(time.process_time() - start)
    theirs = dict(peer["focal"])
    gap = max(abs(theirs.get(s, 0) - combined.focal.get(s, 0)) for s in {*theirs, *combined.focal})
    if gap > 1e-9:
        raise RuntimeError(f"{name}: the masses differ from pybelief's by {gap:g}")
    detail = f"{len(combined.focal):,} sets with mass, the same to {max(gap, 1e-16):.0e}"
    return Measurement(title, min(times) / peer["seconds"], at_most=1, detail=detail)


def measure() -> list[Measurement]:
    valve = [
        mass_function(["open", "closed", "other"], masses)
        for masses in (
            {"open|closed": 0.9, "any": 0.09, "other": 0.01},
            {"open|other": 0.25, "any": 0.5, "closed|other": 0.25},
        )
    ]
    sparse = [mass_function(MODES, masses) for masses in sparse_judgements().values()]
    rows = np.random.default_rng(0).dirichlet(np.ones(1023), 2).tolist()
    dense = [MassFunction(Frame(tuple(MODES[:10])), dict(enumerate(row, 1))) for row in rows]
    return [
        Measurement(
            "20 modes, ten judgements: peak memory, MB",
            study_cost(large_study(), "--no-track").megabytes,
            at_most=500,
            detail="the largest process of a whole run, with all ten models",
        ),
        against_peer("the valve's two judgements", valve, loops=5000),
        against_peer("ten sparse judgements on 20 modes", sparse, loops=1),
        against_peer("two dense mass functions on 10 modes", dense, loops=1),
    ]
