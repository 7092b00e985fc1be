"""Elicitation: the quadrature against a Markov chain, and its cost as the panel grows."""

import json
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from benchmarks.harness import STUDIES, Measurement, run_peer, study_cost
from reliplan.analyses.elicitation.percentiles import MAIN_LEVELS
from reliplan.analyses.elicitation.schema import ElicitationStudy
from reliplan.analyses.elicitation.steps import ANALYSIS
from reliplan.priors.quadrature import fit_panel
from reliplan.studies.loading import load_study

RECOMPUTED = np.array([1.930e-4, 5.914e-3, 0.05778])
"""The reactor's expected percentiles, by an independent implementation."""


def measure() -> list[Measurement]:
    return [*_against_emcee(), *_as_the_panel_grows()]


def _cold_seconds(call: Callable[[], object], repeats: int) -> float:
    """Return the least CPU time of several calls, none of which finds a fit in the cache."""
    times = []
    for _ in range(repeats):
        fit_panel.cache_clear()
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def _against_emcee() -> list[Measurement]:
    study = load_study(STUDIES / "reactor-experts.yaml").scenarios["intervals"].study
    variable = study.variables["failure"]

    def percentiles() -> Any:
        posterior = fit_panel(variable.panel())
        return posterior.expect(special.expit(posterior.node_quantiles(MAIN_LEVELS)))

    ours, error = _cold_seconds(percentiles, 5), np.abs(percentiles() / RECOMPUTED - 1).max()
    accuracy = Measurement("Reactor percentiles: worst error, in %", 100 * error, at_most=0.5)
    name = "Reactor percentiles: times faster than emcee reaches 2%"
    intervals = [estimate[1:3] for estimate in variable.estimates()]
    peer = run_peer("emcee_reactor", {"intervals": intervals, "levels": MAIN_LEVELS, "error": 0.02})
    if peer is None:
        return [accuracy, Measurement(name, None, at_least=20, detail="no peers' environment")]
    miss = np.abs(peer["percentiles"] / RECOMPUTED - 1).max()
    detail = (
        f"{ours:.3f} s against {peer['seconds']:.1f} s of CPU, for the {peer['steps']:,} steps of "
        f"32 walkers that give a standard error of 2%; that chain was off by {miss:.1%}"
    )
    return [accuracy, Measurement(name, peer["seconds"] / ours, at_least=20, detail=detail)]


def _panel_study(size: int) -> dict[str, Any]:
    """Every expert gives an interval, the costlier form, and no two share an end."""
    rng = np.random.default_rng(size)
    middles, widths = rng.beta(2, 30, size), rng.uniform(1.1, 2, size)
    experts = np.column_stack([middles / widths, middles * widths]).tolist()
    return {"kind": "elicitation", "variables": {"p": {"experts": experts}}}


def _as_the_panel_grows() -> list[Measurement]:
    small, large = (
        _cold_seconds(lambda data=data: ANALYSIS.run(ElicitationStudy.read(data)), 2)
        for data in (_panel_study(100), _panel_study(1000))
    )
    detail = f"{large:.1f} s against {small:.2f} s of CPU, with each expert left out in turn"
    memory = study_cost(json.dumps(_panel_study(1000)), "--no-track").megabytes
    return [
        Measurement("1,000 experts: cost over that of 100", large / small, 15, detail=detail),
        Measurement("1,000 experts: peak memory of a whole run, in MB", memory, at_most=500),
    ]
