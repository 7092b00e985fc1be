"""The best plan for each objective, against trying every plan by brute force."""

import numpy as np
import pytest

from reliplan.analyses.allocation import optimiser
from reliplan.analyses.allocation.answer import advise, objective_of
from reliplan.analyses.allocation.model import Model
from reliplan.analyses.allocation.objectives import Mistakes
from reliplan.analyses.allocation.parts import resolve
from reliplan.analyses.allocation.regret import worst_regret
from reliplan.analyses.allocation.steps import ANALYSIS
from tests.allocation.oracle import Oracle, beta, random_study, study_of


def best_of(study):
    model = Model(resolve(study))
    best = advise(objective_of(model, study), study).best
    assert model.costs @ best.tests <= study.budget + 1e-9
    return model, best, tuple(best.tests[model.listed].astype(int).tolist())


@pytest.mark.parametrize("seed", range(10))
def test_least_expected_variance(seed):
    model, best, plan = best_of(random_study(np.random.default_rng(seed), budget=5))
    oracle = Oracle(model.layout)
    values = {own: oracle.expected_variance(oracle.central(), own, 14) for own in oracle.plans(5)}
    assert best.is_exhaustive
    assert [best.value, values[plan]] == pytest.approx([min(values.values())] * 2, rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_least_worst_variance_and_its_regret(seed):
    study = random_study(
        np.random.default_rng(seed), sets=True, rates=False, most=2, events=3, budget=5
    )
    model, best, plan = best_of(study)
    oracle = Oracle(model.layout)
    values = {own: oracle.expected_variance(oracle.grid(9, 3), own) for own in oracle.plans(5)}
    least = min(own.max() for own in values.values())
    assert [best.value, values[plan].max()] == pytest.approx([least] * 2, rel=3e-3)
    regret = max((values[plan] - own).max() for own in values.values())
    assert regret - 1e-12 <= worst_regret(model, best.tests, 5).value <= 1.05 * regret + 1e-12


@pytest.mark.parametrize("seed", range(8))
def test_least_imprecision(seed):
    study = random_study(
        np.random.default_rng(seed),
        sets=True,
        rates=False,
        events=4,
        budget=4,
        objective="imprecision",
    )
    model, best, plan = best_of(study)
    oracle = Oracle(model.layout)
    grid = [[value[..., None] for value in own] for own in oracle.grid(2, 5)]

    def width(own):
        failures = oracle.results(own)
        return np.ptp(
            oracle.mean(oracle.updated(grid, own, failures)).reshape(-1, failures.shape[1]), axis=0
        ).max()

    values = {own: width(own) for own in oracle.plans(4)}
    assert best.is_exhaustive
    assert [best.value, values[plan]] == pytest.approx([min(values.values())] * 2, rel=2e-3)


@pytest.mark.parametrize("seed", range(3))
def test_fewest_wrong_decisions(seed):
    def make(**keys):
        return random_study(np.random.default_rng(seed), rates=False, most=2, events=3, **keys)

    oracle = Oracle(resolve(make()))
    prior = oracle.central()
    limit = 1.1 * oracle.mean(prior)
    _, best, plan = best_of(
        make(budget=4, objective="decision", requirement={"failure_probability": limit})
    )

    def wrong(own):
        meets = np.array(
            [
                oracle.meets(oracle.updated(prior, own, x), limit, 2048)
                for x in oracle.results(own).T
            ]
        )
        return np.sum(
            oracle.chance(prior, own, oracle.results(own))
            * np.where(meets >= 0.8, 1 - meets, meets)
        )

    values = {own: wrong(own) for own in oracle.plans(4)}
    assert [best.value, values[plan]] == pytest.approx([min(values.values())] * 2, abs=0.008)


def test_sampled_results_rank_plans_as_summed_ones_do():
    components = {
        "A": beta(0.1, 10),
        "B": {"prior": {"mtbf": 200, "hours": 300}, "mission_hours": 24},
    }
    study = study_of("series(A, B)", components, requirement={"failure_probability": 0.25})
    summed, sampled = (
        Mistakes(Model(resolve(study)), study.requirement, study.stream("test")) for _ in range(2)
    )
    sampled.draws, plan = 400, np.array([[20.0], [20.0]])
    assert summed.is_exact(plan)
    assert not sampled.is_exact(plan)
    assert sampled.values(plan) == pytest.approx(summed.values(plan), abs=0.03)


def searched_excess(seed, objective, monkeypatch):
    sets = objective == "imprecision" or seed % 2
    rng = np.random.default_rng(seed)
    study = random_study(
        rng,
        sets=sets,
        rates=objective == "variance",
        events=6,
        most=4,
        groups=objective == "variance",
        budget=int(rng.integers(8, 25 if objective == "variance" else 12)),
        objective=objective,
    )
    exhaustive = best_of(study)[1]
    with monkeypatch.context() as patch:
        patch.setattr(optimiser, "every_plan", lambda *_: None)
        searched = best_of(study)[1]
    assert exhaustive.is_exhaustive
    assert not searched.is_exhaustive
    return (searched.value - exhaustive.value) / (exhaustive.value or 1)


@pytest.mark.parametrize("objective", ["variance", "imprecision"])
@pytest.mark.parametrize("seed", range(6))
def test_the_search_comes_close_to_trying_every_plan(seed, objective, monkeypatch):
    assert (
        -1e-9
        <= searched_excess(seed, objective, monkeypatch)
        <= (0.002 if objective == "variance" else 0.02)
    )


def test_costs_in_tenths_fill_the_budget():
    _, _, plan = best_of(study_of("A", {"A": beta(0.1, 5, cost=0.1)}, budget=0.3))
    assert plan == (3,)


def test_a_large_budget_meets_the_closed_form():
    """Two equal components in series split their tests so that n + s grows as 1 / sqrt(cost)."""
    components = {"A": beta(1e-9, 1000, cost=1), "B": beta(1e-9, 1000, cost=4)}
    _, best, plan = best_of(study_of("series(A, B)", components, budget=10**7))
    assert not best.is_exhaustive
    assert (plan[0] + 1000) / (plan[1] + 1000) == pytest.approx(2, rel=1e-3)


def test_a_large_system_is_searched_and_beats_the_baselines():
    rng = np.random.default_rng(0)
    components = {
        f"{side}{i}": beta(
            [mean := rng.uniform(0.01, 0.05), 1.5 * mean], [10, 30], cost=int(rng.integers(1, 5))
        )
        for i in range(25)
        for side in "ab"
    }
    system = f"series({', '.join(f'parallel(a{i}, b{i})' for i in range(25))})"
    found = ANALYSIS.run(study_of(system, components, budget=200)).findings
    best, even, sobol = found.tables["baselines"]["expected_variance"]
    assert best < min(even, sobol)
    assert best == pytest.approx(found.tables["plans"]["expected_variance_high"][0])
    assert (np.diff(found.tables["budget_curve"]["expected_variance"]) < 0).all()
    assert found.conclusions["best_plan_method"] == "searched"
    assert "that a search found" in found.sentences[0]
    assert max(map(len, found.sentences)) < 400
