"""Posterior risks against high-precision sums, numerical integration and brute force."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from reliplan.analyses.assurance.families import BetaBinomial, GammaPoisson
from reliplan.analyses.assurance.laws import PassFailTest, TimeTest
from reliplan.analyses.assurance.lengths import shortest
from reliplan.analyses.assurance.question import Knowledge
from reliplan.analyses.assurance.sums import Cases
from reliplan.analyses.assurance.weibull import StretchedBeta
from reliplan.priors.beta import beta_prior
from reliplan.priors.gamma import gamma_prior


def one(*case):
    return Cases(*np.array(case, dtype=float)[:, None])


def risks(posterior, cases, limit, goal):
    return np.array(
        [
            posterior.passing(cases),
            posterior.consumer(limit, cases),
            posterior.producer(goal, cases),
        ]
    )


def precise_risks(mass, cdf, allowed, limit, goal):
    """Work out the definitions in many digits, where no cancellation matters."""
    masses = [mass(y) for y in range(allowed + 1)]
    passing = sum(masses)
    good, best = (sum(p * cdf(mp.mpf(x), y) for y, p in enumerate(masses)) for x in (limit, goal))
    exact = passing, 1 - good / passing, (cdf(mp.mpf(goal), None) - best) / (1 - passing)
    return [float(value) for value in exact]


@pytest.mark.parametrize(
    ("case", "limit", "goal"),
    [
        ((65, 300, 49, 8), 1 / 4.2, 1 / 6),
        ((0.001, 0.001, 5000, 2), 1e-3, 5e-4),
        ((45, 300, 5, 25), 1 / 4.2, 1 / 6),  # failed once in 1e25
        ((85, 300, 4e6, 3), 2e-5, 1e-5),  # passed less often than a float can hold
        ((3, 4e9, 6e9, 5), 1e-9, 1e-11),
        ((1e5, 1.001e14, 2e10, 14), 1e-9, 0.995e-9),
    ],
)
def test_time_test_risks_keep_their_digits(case, limit, goal):
    with mp.workdps(70):
        a, b, t, _ = map(mp.mpf, case)

        def mass(y):
            return mp.binomial(a + y - 1, y) * (b / (b + t)) ** a * (t / (b + t)) ** y

        def cdf(x, y):
            shape, z = (a, x * b) if y is None else (a + y, x * (b + t))
            series = mp.hyp1f1(1, shape + 1, z, maxterms=10**6)
            return z**shape * mp.exp(-z) / mp.gamma(shape + 1) * series

        exact = precise_risks(mass, cdf, case[3], limit, goal)
    found = risks(GammaPoisson(), one(*case), limit, goal)[:, 0]
    assert found == pytest.approx(exact, rel=1e-9, abs=1e-200)


@pytest.mark.parametrize(
    ("case", "limit", "goal"),
    [
        ((1, 1, 10, 2), 0.2, 0.1),
        ((0.5, 0.5, 3, 2), 0.6, 0.3),
        ((1.5, 2e6, 3e6, 4), 1e-6, 3e-7),
        ((2, 5000, 40, 12), 0.01, 0.002),  # failed once in 1e37
        ((30, 200, 900, 0), 0.03, 0.02),
    ],
)
def test_pass_fail_risks_keep_their_digits(case, limit, goal):
    with mp.workdps(90):
        a, b, n, _ = map(mp.mpf, case)

        def mass(y):
            return mp.binomial(n, y) * mp.beta(a + y, b + n - y) / mp.beta(a, b)

        def cdf(x, y):
            p, q = (a, b) if y is None else (a + y, b + n - y)
            return x**p * (1 - x) ** q / (p * mp.beta(p, q)) * mp.hyp2f1(p + q, 1, p + 1, x)

        exact = precise_risks(mass, cdf, case[3], limit, goal)
    found = risks(BetaBinomial(), one(*case), limit, goal)[:, 0]
    assert found == pytest.approx(exact, rel=1e-9, abs=0)


def test_risks_do_not_depend_on_the_batch():
    allowed = np.arange(0.0, 900, 3)[::-1]
    cases = Cases(np.full(300, 65.0), np.full(300, 300.0), 17 + 4.4 * allowed, allowed)
    together = risks(GammaPoisson(), cases, 1 / 4.2, 1 / 6)
    for row in (0, 150, 299):
        alone = risks(GammaPoisson(), cases.take(np.array([row])), 1 / 4.2, 1 / 6)
        assert alone[:, 0].tolist() == together[:, row].tolist()


def test_quadrature_equals_the_sums_when_a_unit_runs_one_mission():
    rng = np.random.default_rng(0)
    trials = np.ceil(10 ** rng.uniform(0, 6, 200))
    allowed = np.minimum(np.floor(10 ** rng.uniform(0, 2, 200)), trials) - 1
    cases = Cases(10 ** rng.uniform(-3, 4, 200), 10 ** rng.uniform(-2, 6, 200), trials, allowed)
    exact = risks(BetaBinomial(), cases, 0.01, 1e-4)
    assert risks(StretchedBeta(1.0), cases, 0.01, 1e-4) == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("missions", [0.04, 2.25, 60])
def test_weibull_risks_against_adaptive_integration(missions):
    def joint(likelihood, low, high):
        def integrand(p):
            return stats.beta.pdf(p, 2, 30) * likelihood(2, 12, 1 - (1 - p) ** missions)

        return integrate.quad(integrand, low, high, epsabs=0, epsrel=1e-10)[0]

    cdf, sf, pmf = stats.binom.cdf, stats.binom.sf, stats.binom.pmf
    passing = joint(cdf, 0, 0.1) + joint(cdf, 0.1, 1)
    exact = [passing, joint(cdf, 0.1, 1) / passing, joint(sf, 0, 0.03) / (1 - passing)]
    posterior, case = StretchedBeta(missions), one(2, 30, 12, 2)
    assert risks(posterior, case, 0.1, 0.03)[:, 0] == pytest.approx(exact, abs=1e-8)
    shortfall = joint(pmf, 0.1, 1) / (joint(pmf, 0, 0.1) + joint(pmf, 0.1, 1))
    assert posterior.shortfall(0.1, case)[0] == pytest.approx(shortfall, abs=1e-8)


@pytest.mark.parametrize(
    ("prior", "law", "length", "limit"),
    [
        (beta_prior(mean=0.04, strength=(2, 500)), PassFailTest(), 10, 0.05),
        (beta_prior(mean=(0.01, 0.06), strength=(0, 90)).updated(1, 9), PassFailTest(), 60, 0.05),
        (gamma_prior(mtbf=(550, 900), hours=(100, 50_000)), TimeTest(), 1500, 1 / 500),
        (gamma_prior(shape=(1, 4), hours=(900, 2500)), TimeTest(), 1500, 1 / 500),
    ],
)
@pytest.mark.parametrize("allowed", [0, 3])
def test_bounds_over_a_set_match_a_grid_of_its_members(prior, law, length, limit, allowed):
    known, plan = Knowledge(prior, law), (np.array([float(length)]), np.array([float(allowed)]))
    grid = np.meshgrid(np.linspace(*prior.location, 7), prior.weight_at(np.linspace(0, 1, 400)))
    first, second = prior.parameters(*(axis.ravel() for axis in grid))
    members = Cases(first, second, *(np.repeat(value, first.size) for value in plan))
    each = risks(known.posterior, members, limit, limit / 2)
    for end, pick, sign in (("low", np.min, -1), ("high", np.max, 1)):
        found = np.ravel(
            [
                known.passing(end, *plan),
                known.consumer(end, limit, *plan),
                known.producer(end, limit / 2, *plan),
            ]
        )
        assert found == pytest.approx(pick(each, axis=1), abs=1e-5)
        assert (sign * (found - pick(each, axis=1)) >= -1e-12).all()


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    roots=st.lists(st.floats(0, 1e9), min_size=1, max_size=5),
    guess=st.integers(1, 10**6),
    whole=st.booleans(),
)
def test_the_solver_returns_the_safe_end_of_each_root(roots, guess, whole):
    wanted = np.round(roots, 3)
    start = np.full(wanted.size, float(guess))
    found = shortest(
        lambda length, rows: np.arctan(wanted[rows] - length), start * 0, start, start, whole=whole
    )
    assert (found >= wanted).all()
    assert found == pytest.approx(np.ceil(wanted) if whole else wanted, rel=2e-11, abs=0)
