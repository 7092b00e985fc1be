"""Means, variances and indices under precise priors."""

from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest

from reliplan.analyses.allocation.answer import system_prior
from reliplan.analyses.allocation.bounds import expected_variance
from reliplan.analyses.allocation.model import Case, Model
from reliplan.analyses.allocation.parts import Layout, Part, resolve
from reliplan.analyses.allocation.results import plan_results
from reliplan.analyses.allocation.search import response
from reliplan.analyses.allocation.sensitivity import sensitivity
from reliplan.priors.beta import beta_prior
from reliplan.systems.moments import Propagator
from reliplan.systems.patterns import Patterns
from reliplan.systems.sobol import variance_parts
from tests.allocation.oracle import Oracle, beta, model_of, random_study
from tests.systems.truth_tables import ANY, random_structure

BRIDGE = "parallel(series(A, D), series(B, E), series(A, C, E), series(B, C, D))"


def check_indices(model, prior, **tolerance):
    oracle, found = Oracle(model.layout), sensitivity(model, model.centre)
    first, total, pairs = oracle.indices(prior)
    ours = system_prior(model)
    assert ours.mean[0] == pytest.approx(float(oracle.mean(prior)), rel=1e-10, abs=0)
    assert ours.variance[0] == pytest.approx(float(oracle.variance(prior)), rel=1e-10, abs=0)
    assert found.first[0, model.listed] == pytest.approx(np.array(first, dtype=float), **tolerance)
    assert found.total[0, model.listed] == pytest.approx(np.array(total, dtype=float), **tolerance)
    named = {
        frozenset(model.names[row] for row in pair): value
        for pair, value in zip(found.pairs, found.pairwise[0], strict=True)
    }
    assert named == pytest.approx(
        {frozenset(pair): float(value) for pair, value in pairs.items()}, **tolerance
    )


def in_high_precision(model):
    return [[mp.mpf(value) for value in own] for own in Oracle(model.layout).central()]


@pytest.mark.parametrize("seed", range(12))
def test_random_systems_match_brute_force(seed):
    model = Model(resolve(random_study(np.random.default_rng(seed), events=7)))
    with mp.workdps(40):
        check_indices(model, in_high_precision(model), rel=1e-9, abs=1e-25)


@pytest.mark.parametrize("seed", range(20))
def test_random_logic_with_negation_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    structure = random_structure(rng, ANY, 5)
    units = [structure.events[:2], *((event,) for event in structure.events[2:])]
    parts = tuple(Part(own[0], own, beta_prior(mean=rng.uniform(), strength=4)) for own in units)
    model = Model(Layout(structure, parts))
    oracle = Oracle(model.layout)
    if oracle.variance(oracle.central()) > 1e-12:
        with mp.workdps(40):  # in floats the oracle's raw moments cancel
            check_indices(model, in_high_precision(model), rel=1e-9, abs=1e-14)
    else:
        assert np.ravel(model.moments(Case())) == pytest.approx([oracle.mean(oracle.central()), 0])


@pytest.mark.parametrize("strength", [10, 1e9, 1e13])
@pytest.mark.parametrize(
    ("system", "names"),
    [
        ("series(A, parallel(B, C))", "ABC"),
        ("k_of_n(2, A, B, C, D)", "ABCD"),
        (BRIDGE, "ABCDE"),
        ("series(parallel(E, D, C, A), parallel(A, B), parallel(B, C, D))", "ABCDE"),
        ("series(A, parallel(series(P1, B), series(P2, C), P3))", "ABCP"),
    ],
)
def test_nine_digits_at_probabilities_of_one_in_a_billion(system, names, strength):
    components = {name: beta(1e-9 * (1 + i / 7), strength) for i, name in enumerate(names)}
    if "P" in names:
        components["P"]["units"] = ["P1", "P2", "P3"]
    model = model_of(system, components)
    with mp.workdps(150):
        check_indices(model, in_high_precision(model), rel=1e-9, abs=1e-120)


def test_bridge_and_identical_units_match_the_reference():
    precise = system_prior(model_of(BRIDGE, dict.fromkeys("ABCDE", beta(0.1, 10))))
    assert precise.mean == pytest.approx([0.02152] * 2)
    ranged = system_prior(model_of(BRIDGE, dict.fromkeys("ABCDE", beta([0.05, 0.2], 10))))
    assert ranged.mean == pytest.approx([0.00522, 0.08864], abs=5e-6)
    twins = system_prior(model_of("parallel(a, b)", {"pump": beta(0.01, 50, units=["a", "b"])}))
    assert (twins.mean[0], twins.variance[0]) == pytest.approx((2.94118e-4, 8.47286e-7), rel=2e-6)


@pytest.mark.parametrize("seed", range(15))
def test_results_obey_total_expectation_and_total_variance(seed):
    rng = np.random.default_rng(100 + seed)
    model = Model(resolve(random_study(rng)))
    tests, oracle = rng.integers(4, size=len(model)).astype(float), Oracle(model.layout)
    found, prior = plan_results(model, "plan", tests, 0, rng, 1e9), system_prior(model)
    chance, mean, variance = found.probability[0], found.mean[0], found.variance[0]
    slack = 2e-4 if any(part.is_rate for part in model.parts) else 1e-12  # the unlisted tail
    closed = expected_variance(model, model.centre, tests[:, None])[0]
    assert chance.sum() == pytest.approx(1, rel=slack)
    assert chance @ mean == pytest.approx(prior.mean[0], rel=slack)
    assert chance @ variance == pytest.approx(closed, rel=slack)
    assert chance @ (variance + (mean - prior.mean[0]) ** 2) == pytest.approx(
        prior.variance[0], rel=10 * slack
    )
    plan = tests[model.listed].astype(int)
    assert closed == pytest.approx(oracle.expected_variance(oracle.central(), plan, 14), rel=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_derivatives_give_the_exact_response_to_one_component(seed):
    model = Model(resolve(random_study(np.random.default_rng(seed), sets=True, events=8, most=4)))
    start = Case(np.full((2, len(model), 1), 0.2))
    old, new = model.patterns(start), model.patterns(Case(np.full((2, 1, 1), 0.9)))
    output = model.system.moments(old, derive=True)
    for family, before, after, found in zip(
        model.families, old, new, output.derivatives, strict=True
    ):
        option = Patterns(after.mean[..., None], after.covariance[..., None])
        changes = np.array(response(before, option, found))[:, :, 0, 0]
        for row in range(family.rows.start, family.rows.stop):
            position = start.position.copy()
            position[:, row] = 0.9
            direct = np.ravel(model.moments(replace(start, position=position)))
            assert np.ravel(model.moments(start)) + changes[
                :, row - family.rows.start
            ] == pytest.approx(direct, rel=1e-9)


def test_a_sampled_variance_is_within_its_stated_error():
    components = {name: beta(0.1, 8) for name in "ABC"} | {"D": beta(0.2, 3, units=["D", "E"])}
    model = model_of(BRIDGE, components)
    inputs = model.patterns(Case())

    def figures(system):
        parts = variance_parts(system, inputs)
        return np.vstack([parts.variance, parts.total])

    exact = figures(model.system)
    events = model.compiled.events
    families = [
        [[events.index(unit) for unit in part.units] for part in model.parts[f.rows]]
        for f in model.families
    ]
    model.system = Propagator(model.compiled, families, exact_cells=0).resampled(2000)
    sampled, errors = model.replicated(figures)
    assert not model.system.is_exact
    assert (np.abs(sampled - exact) <= 4 * errors).all()
    assert (errors < 0.01 * exact).all()


def test_many_equal_gates_are_taken_together():
    count, votes = 30, "k_of_n(2, a{0}, b{0}, c{0})"
    names = [f"{letter}{i}" for i in range(count) for letter in "abc"]
    components = {name: beta(0.01 + 0.001 * i, 20) for i, name in enumerate(names)}
    whole = model_of(f"series({', '.join(map(votes.format, range(count)))})", components)
    works, squares = 1.0, 1.0
    for i in range(count):
        oracle = Oracle(
            model_of(
                votes.format(i), {name: components[name] for name in names[3 * i : 3 * i + 3]}
            ).layout
        )
        mean, variance = oracle.mean(oracle.central()), oracle.variance(oracle.central())
        works, squares = works * (1 - mean), squares * ((1 - mean) ** 2 + variance)
    assert np.ravel(whole.moments(Case())) == pytest.approx(
        [1 - works, squares - works**2], rel=1e-9
    )
