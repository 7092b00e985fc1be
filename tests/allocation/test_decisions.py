"""Simulated decisions against exact sums over results, and the error of the posterior."""

import numpy as np
import pytest
from scipy import stats

from reliplan.analyses.allocation import simulation
from reliplan.analyses.allocation.classical import classical_decisions
from reliplan.analyses.allocation.judge import DEEPEST, Judge
from reliplan.analyses.allocation.lattice import SIZES
from reliplan.analyses.allocation.model import Case, Model
from reliplan.analyses.allocation.parts import resolve
from reliplan.analyses.allocation.steps import ANALYSIS
from reliplan.analyses.decisions import Decision
from tests.allocation.oracle import Oracle, beta, model_of, random_study, study_of

LIMIT = 0.3
NODES, WEIGHTS = np.polynomial.legendre.leggauss(60)


def series_meets(one, other):
    """P(1 - (1 - A)(1 - B) <= LIMIT) by quadrature over A's quantiles. Parameters broadcast."""
    (a, b), (c, d) = ([np.asarray(v)[..., None] for v in own] for own in (one, other))
    top = stats.beta.cdf(LIMIT, a, b)
    first = stats.beta.ppf(top * (NODES + 1) / 2, a, b)
    return (top * stats.beta.cdf(1 - (1 - LIMIT) / (1 - first), c, d)) @ WEIGHTS / 2


def lindstrom_madden(estimate, trials, confidence=0.8):
    failed = estimate * trials
    return 1.0 if estimate >= 1 else stats.beta.ppf(confidence, failed + 1, trials - failed)


def assert_rate(found, exact, draws):
    assert abs(found - exact) <= 4 * np.sqrt(max(exact * (1 - exact), 0) / draws) + 1e-4


@pytest.fixture(scope="module")
def two_in_series():
    """A study, and the exact figures for each result of its plan."""
    study = study_of(
        "series(A, B)",
        {
            "A": beta([0.05, 0.15], [4, 12]),
            "B": beta(0.12, [5, 9], history={"failures": 0, "trials": 3}),
        },
        plans={"both": {"A": 9, "B": 6}, "same": {"A": 9, "B": 6}},
        requirement={"reliability": 1 - LIMIT},
        truth={"good": {"A": 0.05, "B": 0.1}, "bad": {"A": 0.3, "B": 0.1}, "open": {"A": 0.2}},
        losses={"wrong_accept": 900, "wrong_reject": 600},
        draws=40_000,
    )
    oracle, plan = Oracle(resolve(study)), (9, 6)
    x = oracle.results(plan)
    meets = series_meets(*oracle.updated(oracle.central(), plan, x))
    grid = [[value[..., None] for value in own] for own in oracle.grid(2, 5)]
    every = series_meets(*oracle.updated(grid, plan, x)).reshape(-1, x.shape[1])
    estimates = 1 - (1 - x[0] / 9) * (1 - x[1] / 9)
    classical = np.array([lindstrom_madden(value, 9) for value in estimates]) <= LIMIT
    rules = {
        "classical": (classical, ~classical),
        "bayes": (meets >= 0.8, meets < 0.8),
        "imprecise": (every.min(axis=0) >= 0.8, every.max(axis=0) < 0.8),
    }
    return ANALYSIS.run(study).findings, x, oracle.chance(oracle.central(), plan, x), meets, rules


@pytest.mark.parametrize("truth", ["prior", "good", "bad", "open"])
@pytest.mark.parametrize("policy", ["classical", "bayes", "imprecise"])
def test_rates_match_the_sum_over_results(two_in_series, policy, truth):
    found, x, chance, meets, rules = two_in_series
    if truth == "open":  # B comes from its central prior, and must be at most 1 - 0.7 / 0.8
        a, b = 0.12 * 7, 0.88 * 7 + 3
        chance = stats.binom.pmf(x[0], 9, 0.2) * stats.betabinom.pmf(x[1], 6, a, b)
        meets = stats.beta.cdf(0.125, a + x[1], b + 6 - x[1])
    elif truth != "prior":
        chance = stats.binom.pmf(x[0], 9, 0.05 if truth == "good" else 0.3)
        chance, meets = chance * stats.binom.pmf(x[1], 6, 0.1), float(truth == "good")
    accepts, rejects = rules[policy]
    exact = {
        "accept": chance @ accepts,
        "reject": chance @ rejects,
        "undecided": chance @ ~(accepts | rejects),
        "correct": chance @ (accepts * meets + rejects * (1 - meets)),
        "wrong": chance @ (accepts * (1 - meets) + rejects * meets),
    }
    row, twin = found.tables["decisions"].where(policy=policy, truth=truth).rows()
    assert accepts.any()
    for name, rate in exact.items():
        assert_rate(row[name], rate, 40_000)
    error = np.sqrt(row["correct"] * (1 - row["correct"]) / 40_000)
    assert row["standard_error"] == pytest.approx(error)
    assert twin == row | {"plan": "same"}  # common random numbers


def test_the_value_of_information_matches_the_sum_over_results(two_in_series):
    found, _, chance, meets, _ = two_in_series
    now = chance @ meets
    before = min(900 * (1 - now), 600 * now)
    after = chance @ np.minimum(900 * (1 - meets), 600 * meets)
    (row,) = found.tables["value_of_information"].where(plan="both").rows()
    assert 0 < row["standard_error"] < 0.1 * (before - after)
    assert row["value"] == pytest.approx(before - after, abs=4 * row["standard_error"])
    assert row["net_value"] == pytest.approx(row["value"] - 15)
    assert row["loss_before"] == pytest.approx(before, rel=0.05)
    assert found.metrics["meets_requirement_low"] < now < found.metrics["meets_requirement_high"]


def test_running_hours_and_identical_units_match_the_sum_over_results():
    """Two pumps in parallel fail with (1 - exp(-24 rate))^2, so the limit is one on the rate."""
    pumps = {"prior": {"mtbf": 300, "hours": 600}, "units": ["a", "b"], "mission_hours": 24}
    study = study_of(
        "parallel(a, b)",
        {"pump": pumps | {"hours_per_test": 100}},
        plans={"run": {"a": 4, "b": 6}},
        requirement={"failure_probability": 0.01},
        truth={"worn": {"a": 0.12}},
    )
    table, x = ANALYSIS.run(study).findings.tables["decisions"], np.arange(60)
    meets = stats.gamma.cdf(-np.log(0.9) / 24, 2 + x, scale=1 / 1600)
    accepts, chance = meets >= 0.8, stats.nbinom.pmf(x, 2, 600 / 1600)
    drawn, worn = table.where(policy="bayes").rows()
    assert_rate(drawn["correct"], chance @ np.where(accepts, meets, 1 - meets), 10_000)
    assert_rate(worn["wrong"], stats.poisson.pmf(x, -np.log(0.88) / 24 * 1000) @ accepts, 10_000)


@pytest.mark.parametrize(
    ("history", "tests", "failures", "estimate", "trials"),
    [
        (None, (20, 10, 30), (1, 2, 3), 1 - 0.95 * (1 - 0.2 * 0.1), 10),
        (None, (20, 0, 30), (1, 0, 3), 1 - 0.95 * 0.9, 20),  # B counts as failed
        ({"failures": 1, "trials": 5}, (20, 10, 30), (0, 2, 3), 0.2 * 0.1, 15),
        ({"failures": 2, "trials": 8, "weight": 0.5}, (20, 0, 30), (0, 0, 3), 0.25 * 0.1, 4),
    ],
)
def test_the_classical_bound(history, tests, failures, estimate, trials):
    components = {"A": beta(0.1, 5), "B": beta(0.1, 5, history=history), "C": beta(0.1, 5)}
    model, bound = (
        model_of("series(A, parallel(B, C))", components),
        lindstrom_madden(estimate, trials),
    )
    seen, plan = (np.array(own, dtype=float)[:, None] for own in (failures, tests))
    for factor, decision in ((1 + 1e-9, Decision.ACCEPT), (1 - 1e-9, Decision.REJECT)):
        assert classical_decisions(model, seen, plan, bound * factor, 0.8) == [decision]
    assert classical_decisions(model, 0 * seen, plan * [[0], [1], [1]], 0.999, 0.8) == [
        Decision.REJECT
    ]


@pytest.mark.parametrize("seed", range(6))
def test_the_lattice_is_within_its_stated_error(seed):
    model = Model(resolve(random_study(np.random.default_rng(seed))))
    oracle = Oracle(model.layout)
    limit = 1.3 * oracle.mean(oracle.central())
    exact, judge = oracle.meets(oracle.central(), limit, 2**15), Judge(model, limit, [0.8], DEEPEST)
    for size in SIZES:
        (found,) = judge.integrate(Case(model.centre), size)
        assert found == pytest.approx(exact, abs=np.sqrt(exact * (1 - exact) / size) + 1 / size)


@pytest.mark.parametrize(("alpha", "second"), [(0.005, 50), (0.3, 0.02), (2500, 4000), (1000, 3e6)])
def test_one_component_gives_its_own_beta_however_skewed(alpha, second):
    model = model_of("A", {"A": {"prior": {"alpha": alpha, "beta": second}}})
    for level in (0.1, 0.3) if second < 1 else (0.5, 0.8, 0.97):
        judge = Judge(model, stats.beta.ppf(level, alpha, second), [0.8], DEEPEST)
        for size in SIZES:
            assert judge.integrate(Case(), size) == pytest.approx([level], abs=1.5 / size + 5e-5)


def test_the_least_probability_lies_at_an_inner_strength():
    """The two ends of the strength give at least 0.89, and would accept."""
    model = model_of("A", {"A": beta(0.04, [2, 500], history={"failures": 0, "trials": 10})})
    study = study_of("A", {"A": {"prior": "uniform"}}, requirement={"failure_probability": 0.05})
    now = simulation.standing(model, study.requirement)
    assert (now.low, now.high) == pytest.approx((0.79716, 0.96099), abs=1e-4)
    assert now.verdict == "undecided"


@pytest.mark.parametrize("seed", range(6))
def test_the_range_of_the_probability_covers_a_grid_of_priors(seed):
    study = random_study(np.random.default_rng(seed), sets=True, most=2, events=3)
    model, oracle = Model(resolve(study)), Oracle(resolve(study))
    limit = 1.3 * oracle.mean(oracle.central())
    priors = np.array(np.broadcast_arrays(*(v for own in oracle.grid(2, 3) for v in own)))
    grid = [oracle.meets(own.reshape(2, 2), limit, 1024) for own in priors.reshape(4, -1).T]
    judge = Judge(model, limit, [0.8], DEEPEST)
    ends = judge.integrate(judge.extreme(Case(model.centre), np.array([-1.0, 1.0])), SIZES[2])
    assert ends == pytest.approx([min(grid), max(grid)], abs=0.01)


def test_a_matched_beta_states_its_error_and_gives_way_where_it_fits_badly(monkeypatch):
    def method(system, names, limit):
        study = study_of(
            system, dict.fromkeys(names, beta(0.05, 20)), requirement={"failure_probability": limit}
        )
        model = Model(resolve(study))
        return simulation.choose_method(
            model, study, study.requirement, np.full((len(model), 1), 40.0)
        )

    monkeypatch.setattr(simulation, "_USUAL_EFFORT", 1e6)
    monkeypatch.setattr(simulation, "_EFFORT", 3e8)
    series = method("series(A, B, C, D, E)", "ABCDE", 0.3)
    assert (series.depth, series.is_rough) == (0, False)
    assert 0 < series.audit_gap < 0.03
    redundant = method("parallel(A, B, C, D, E, F, G)", "ABCDEFG", 1e-10)
    assert redundant.depth == 1
    assert redundant.share < 1


def test_a_coarse_lattice_leaves_the_rates_unbiased():
    """Its errors are independent between results, so their average is far below each one."""
    names = [f"c{i}" for i in range(40)]
    model = model_of(f"series({', '.join(names)})", dict.fromkeys(names, beta(1e-6, 1e6)))
    failures = np.random.default_rng(0).multinomial(40, np.full(40, 1 / 40), 300).T.astype(float)
    # So rare a failure has a gamma law, and the gammas of equal scale add up.
    judge = Judge(model, stats.gamma.ppf(0.8, 80, scale=1 / 2e6), [0.8], 1)
    found = judge.chance(Case(failures=failures, tests=np.full((1, 1), 1e6)))
    assert found.std() < np.sqrt(0.16 / SIZES[0])
    assert found.mean() == pytest.approx(0.8, abs=0.005)


def test_many_rare_tails_are_not_missed_together():
    """Each part passes the limit with a chance below half a stratum, but together they often do."""
    names = [f"c{i}" for i in range(150)]
    model = model_of(f"series({', '.join(names)})", dict.fromkeys(names, beta(1e-9, 1e6)))
    exact = stats.gamma.cdf(2e-7, 150 * 1e-3, scale=1e-6)
    (found,) = Judge(model, 2e-7, [0.8], 1).integrate(Case(), SIZES[0])
    assert exact < 0.85
    assert found == pytest.approx(exact, abs=0.04)


@pytest.mark.parametrize("limit", [0.2, 0.45, 0.7])
def test_weak_priors_do_not_mislead_the_search_for_the_extremes(limit):
    """Their posteriors have several peaks, which no beta fits."""
    components = {"A": beta([0.1, 0.35], [0.01, 60]), "B": beta([0.05, 0.5], [0.01, 60])}
    study = study_of("parallel(A, B)", components, requirement={"failure_probability": limit / 3})
    model, oracle = Model(resolve(study)), Oracle(resolve(study))
    grid = [
        oracle.meets([(s * a, s * (1 - a)), (t * b, t * (1 - b))], limit / 3, 1024)
        for a, b in ((0.1, 0.05), (0.35, 0.5))
        for s in (0.01, 0.8, 7, 60)
        for t in (0.01, 0.8, 7, 60)
    ]
    now = simulation.standing(model, study.requirement)
    assert now.low <= min(grid) + 0.01
    assert now.high >= max(grid) - 0.01


def test_a_large_systems_range_of_strengths_counts(monkeypatch):
    """The means are the same under every prior, so they say nothing of the extremes."""
    for module in ("judge", "polishing"):
        monkeypatch.setattr(f"reliplan.analyses.allocation.{module}.is_guided", lambda model: False)
    components = dict.fromkeys("ABC", beta(1e-6, [1e6, 1e7]))
    study = study_of("series(A, B, C)", components, requirement={"failure_probability": 4e-6})
    now = simulation.standing(Model(resolve(study)), study.requirement)
    assert [now.low, now.high] == pytest.approx(stats.gamma.cdf([4, 40], [3, 30]), abs=0.002)
    assert now.verdict == "undecided"
