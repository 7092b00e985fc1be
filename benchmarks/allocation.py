"""Sobol indices against SALib, and how the time for a best plan grows with the system."""

from functools import partial

import numpy as np

from benchmarks.harness import Measurement, best_seconds, run_peer
from reliplan.analyses.allocation.answer import advise, objective_of, system_prior
from reliplan.analyses.allocation.model import Case, Model
from reliplan.analyses.allocation.parts import resolve
from reliplan.analyses.allocation.schema import AllocationStudy
from reliplan.analyses.allocation.sensitivity import sensitivity
from reliplan.systems.sobol import pair_parts, variance_parts

SOBOL = "allocation: speed-up of all Sobol indices over SALib at three decimals"
PRIORS = {"A": (1.5, 8.5), "B": (0.3, 1.7), "C": (5.5, 4.5)}


def all_indices(model: Model) -> list[float]:
    """Return the three components' first-order, total and pairwise indices."""
    inputs = model.patterns(Case())
    parts, pairs = variance_parts(model.system, inputs), pair_parts(model.system, inputs, [0, 1])
    shares = np.concatenate([parts.first, parts.total, pairs[0, 1:], pairs[1, 2:]]) / parts.variance
    return shares[:, 0].tolist()


def _against_salib() -> Measurement:
    components = {name: {"prior": {"alpha": a, "beta": b}} for name, (a, b) in PRIORS.items()}
    model = Model(resolve(_study("series(A, parallel(B, C))", components)))
    theirs = run_peer("salib_indices", {"priors": [*PRIORS.values()], "exact": all_indices(model)})
    if theirs is None:
        return Measurement(SOBOL, None, at_least=1000, detail="the peers are not installed")
    ours = best_seconds(partial(all_indices, model), repeats=500)
    detail = (
        f"{1000 * ours:.2f} ms against {theirs['seconds']:.2f} s for {theirs['size']:,} base "
        f"samples; three components, the system already built on both sides"
    )
    return Measurement(SOBOL, theirs["seconds"] / ours, at_least=1000, detail=detail)


def _study(system: str, components: dict, **keys: float) -> AllocationStudy:
    return AllocationStudy.read(
        {"kind": "allocation", "system": system, "components": components, **keys}
    )


def plan_seconds(count: int, seed: int) -> float:
    """Time moments, indices and the best plan for redundant pairs in series, from their keys."""
    rng = np.random.default_rng(seed)
    names = [f"c{seed}-{i}" for i in range(count)]  # new names, so that nothing is cached
    components = {
        name: {
            "prior": {"mean": [mean, 1.5 * mean], "strength": [20, 60]},
            "cost": int(rng.integers(1, 5)),
        }
        for name, mean in zip(names, rng.uniform(0.005, 0.03, count).tolist(), strict=True)
    }
    pairs = (f"parallel({a}, {b})" for a, b in zip(names[::2], names[1::2], strict=True))
    system = f"series({', '.join(pairs)})"

    def solve() -> None:
        study = _study(system, components, budget=5 * count)
        model = Model(resolve(study))
        sensitivity(model, system_prior(model).telling)
        advise(objective_of(model, study), study)

    return best_seconds(solve, repeats=1)


def measure() -> list[Measurement]:
    """Time the indices, and systems of 100 and 1,000 components."""
    small, large = (min(plan_seconds(count, seed) for seed in (0, 1)) for count in (100, 1000))
    return [
        _against_salib(),
        Measurement(
            "allocation: time for 1,000 components over 100, with sets of priors",
            large / small,
            at_most=15,
            detail=f"{large:.1f} s against {small:.1f} s, for a budget of 5 a component; fewer "
            "indices get a search of their own in the larger",
        ),
    ]
