"""Ranges over sets of priors: never narrower than the paper's grid, and hardly wider."""

import numpy as np
import pytest

from reliplan.analyses.allocation import results
from reliplan.analyses.allocation.answer import system_prior
from reliplan.analyses.allocation.bounds import expected_variance_bounds, mean_is_searched
from reliplan.analyses.allocation.model import Model
from reliplan.analyses.allocation.parts import Layout, Part, resolve
from reliplan.analyses.allocation.results import plan_results
from reliplan.analyses.allocation.sensitivity import sensitivity
from reliplan.errors import InputError
from reliplan.priors.beta import beta_prior
from reliplan.systems.structure import Gate, Structure
from tests.allocation.oracle import Oracle, beta, model_of, random_study
from tests.systems.truth_tables import ANY, random_structure


def assert_covers(found, values, excess=None):
    """The grid's extremes are inside the range; with `excess`, by no more than that share."""
    low, high, scale = np.min(values), np.max(values), np.max(np.abs(values))
    assert found[0] <= low + 1e-7 * scale + 1e-11
    assert found[1] >= high - 1e-7 * scale - 1e-11
    if excess is not None:
        assert found == pytest.approx([low, high], abs=excess * scale + 1e-11)


def check_against_grid(seed):
    rng = np.random.default_rng(seed)
    model = Model(resolve(random_study(rng, sets=True, events=4)))
    oracle, prior = Oracle(model.layout), system_prior(model)
    grid = oracle.grid()
    assert_covers(prior.mean, oracle.mean(grid), 0.01)
    assert_covers(prior.variance, oracle.variance(grid), 0.15)
    indices, (first, total, pairs) = sensitivity(model, prior.telling), oracle.indices(grid)
    for place, row in enumerate(model.listed):
        assert_covers(indices.first[:, row], first[place])
        assert_covers(indices.total[:, row], total[place])
    for pair, found in zip(indices.pairs, indices.pairwise.T, strict=True):
        assert_covers(found, pairs[tuple(sorted(model.names[row] for row in pair))])
    tests = np.array([0.0 if part.is_rate else rng.integers(3) for part in model.parts])
    plan, found = tests[model.listed].astype(int), plan_results(model, "", tests, 0, rng, 1e9)
    for column in range(found.mean.shape[1]):
        failures = np.zeros(len(model))
        failures[tests > 0] = found.failures[:, column]
        after = oracle.updated(grid, plan, failures[model.listed])
        assert_covers(found.mean[:, column], oracle.mean(after), 0.01)
        assert_covers(found.variance[:, column], oracle.variance(after), 0.15)
        assert_covers(
            found.probability[1:, column], oracle.chance(grid, plan, failures[model.listed])
        )
    expected = expected_variance_bounds(model, tests[:, None]).values[:, 0]
    assert_covers(expected, oracle.expected_variance(grid, plan), 0.15)


@pytest.mark.parametrize("seed", range(7))
def test_no_range_is_narrower_than_the_papers_grid(seed):
    check_against_grid(seed)


def test_an_extreme_between_the_grids_points_is_found():
    prior = system_prior(model_of("A", {"A": beta([0.11, 0.7], [3, 9])}))
    assert prior.variance == pytest.approx([0.11 * 0.89 / 10, 0.25 / 4], rel=1e-8)


def test_a_vacuous_prior_allows_every_variance():
    prior = system_prior(model_of("parallel(A, B)", {name: {"prior": "vacuous"} for name in "AB"}))
    assert prior.mean == pytest.approx([0, 1])
    assert prior.variance == pytest.approx([0, 0.25])


@pytest.mark.parametrize("seed", range(25))
def test_the_mean_of_a_tree_with_negation_is_bounded_exactly(seed):
    rng = np.random.default_rng(seed)
    structure = random_structure(rng, ANY, 5)
    priors = (
        beta_prior(mean=np.sort(rng.uniform(size=2)), strength=(2, 9)).updated(1, 3)
        for _ in structure.events
    )
    parts = tuple(
        Part(name, (name,), prior) for name, prior in zip(structure.events, priors, strict=True)
    )
    model = Model(Layout(structure, parts))
    oracle = Oracle(model.layout)
    assert_covers(system_prior(model).mean, oracle.mean(oracle.grid(2, 2)), 1e-12)


def test_too_many_sets_without_a_direction_are_refused():
    names = tuple(f"e{i}" for i in range(11))
    structure = Structure(names, (Gate("xor", tuple(range(11))),), 11)
    parts = tuple(Part(name, (name,), beta_prior(mean=(0.1, 0.2), strength=5)) for name in names)
    with pytest.raises(InputError, match=r"not monotone.*at most 10 events"):
        Model(Layout(structure, parts))


@pytest.mark.parametrize("seed", range(6))
def test_a_search_of_the_results_finds_the_listed_extremes(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    model = Model(resolve(random_study(rng, sets=seed % 2, rates=False, groups=False)))
    tests = np.full(len(model), 5.0)
    listed = plan_results(model, "", tests, 0, rng, 1e10)
    monkeypatch.setattr(results, "MAX_LISTED", 10)
    searched = plan_results(model, "", tests, 0, rng, 1e10)
    assert listed.is_complete
    assert not searched.is_complete
    assert_covers([searched.mean.min(), searched.mean.max()], listed.mean, 1e-9)
    assert_covers([searched.variance.min(), searched.variance.max()], listed.variance, 1e-6)
    assert np.diff(searched.mean, axis=0).max() == pytest.approx(np.diff(listed.mean, axis=0).max())


def test_the_least_mean_at_a_fixed_mtbf_can_lie_inside_the_hours():
    history = {"failures": 1, "hours": 95.1}
    part = {"prior": {"mtbf": [50, 100], "hours": [1, 400]}, "history": history}
    model = model_of("A", {"A": part | {"mission_hours": 10}})
    hours = np.linspace(1, 400, 40_000)
    means = 1 - (1 + 10 / (hours + 95.1)) ** -(hours / 100 + 1)
    assert not mean_is_searched(model)
    assert 0 < means.argmin() < len(hours) - 1
    assert system_prior(model).mean[0] == pytest.approx(means.min(), rel=1e-10)
