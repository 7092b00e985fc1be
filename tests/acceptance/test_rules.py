"""Each rule's cut-offs and verdicts, against judging every result on its own."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from reliplan.analyses.acceptance.cutoffs import staircase
from reliplan.analyses.acceptance.intervals import IntervalRule, success_run
from reliplan.analyses.acceptance.posterior import PosteriorRule
from reliplan.analyses.acceptance.verdicts import judge
from reliplan.priors.beta import beta_prior

INTERVALS = ("wald", "wilson", "agresti-coull", "jeffreys", "clopper-pearson")


def textbook_bound(interval, x, n, confidence):
    z, p = stats.norm.ppf(confidence), x / n
    if interval == "wald":
        return p + z * np.sqrt(p * (1 - p) / n)
    if interval == "wilson":
        return (p + z**2 / (2 * n) + z * np.sqrt(p * (1 - p) / n + z**2 / (4 * n**2))) / (
            1 + z**2 / n
        )
    if interval == "agresti-coull":
        centre = (x + z**2 / 2) / (n + z**2)
        return centre + z * np.sqrt(centre * (1 - centre) / (n + z**2))
    if interval == "jeffreys":
        return stats.beta.ppf(confidence, x + 0.5, n - x + 0.5)
    return stats.beta.ppf(confidence, x + 1, n - x)


@pytest.mark.parametrize("interval", INTERVALS)
@pytest.mark.parametrize(("limit", "confidence"), [(0.05, 0.95), (0.31, 0.3), (0.93, 0.8)])
def test_interval_cutoffs_match_the_textbook_bounds(interval, limit, confidence):
    rule = IntervalRule(interval=interval, limit=limit, confidence=confidence)
    trials, failures = np.tril_indices(121, -1)
    bounds = textbook_bound(interval, failures, trials, confidence)
    cutoffs = rule.cutoffs(np.arange(121))
    assert rule.upper_bound(failures, trials) == pytest.approx(np.clip(bounds, 0, 1))
    assert np.array_equal(failures <= cutoffs.accept_up_to[trials], bounds <= limit)
    assert np.all(cutoffs.accept_up_to < cutoffs.trials)
    assert np.array_equal(cutoffs.reject_from, cutoffs.accept_up_to + 1)


@pytest.mark.parametrize(("interval", "method"), [("wilson", "wilson"), (INTERVALS[-1], "exact")])
def test_bounds_match_scipys(interval, method):
    theirs = stats.binomtest(3, 70, alternative="less").proportion_ci(0.9, method).high
    rule = IntervalRule(interval=interval, limit=0.05, confidence=0.9)
    assert judge(rule, 3, 70).upper_bound == pytest.approx(theirs)


@pytest.mark.parametrize("interval", INTERVALS)
@pytest.mark.parametrize("trials", [0, 5])
def test_an_interval_rejects_without_a_success(interval, trials):
    verdict = judge(IntervalRule(interval=interval, limit=0.99, confidence=0.6), trials, trials)
    assert (verdict.decision, verdict.upper_bound, verdict.probability_low) == ("reject", 1, None)


def test_a_bound_exactly_on_the_limit_accepts():
    exact = IntervalRule(interval="clopper-pearson", limit=0.1, confidence=0.19)
    assert judge(exact, 0, 2).decision == "accept"
    assert judge(IntervalRule(interval="wald", limit=0.07, confidence=0.5), 7, 100).decision == (
        "accept"
    )
    assert (success_run(0.1, 0.19), success_run(0.1, 0.9), success_run(0.05, 0.95)) == (2, 22, 59)


@pytest.mark.parametrize(
    ("mean", "strength", "limit"),
    [
        ((0.04, 0.04), (2, 500), 0.05),
        ((0.25, 0.27), (1, 3000), 0.3),
        ((0.32, 0.33), (0.5, 2000), 0.3),
        ((0.05, 0.10), (20, 30), 0.05),
        ((0.5, 0.5), (2, 2), 0.6),
    ],
)
@pytest.mark.parametrize("confidence", [0.3, 0.8])
def test_posterior_cutoffs_match_a_grid_of_priors_on_every_result(
    mean, strength, limit, confidence
):
    trials, failures = np.tril_indices(61)
    means, strengths = (g.reshape(-1, 1) for g in np.meshgrid(mean, np.geomspace(*strength, 150)))
    alpha, beta = strengths * means + failures, strengths * (1 - means) + trials - failures
    accepts = special.betainc(alpha, beta, limit) >= confidence
    prior = beta_prior(mean=mean, strength=strength)
    rule = PosteriorRule(prior=prior, limit=limit, confidence=confidence).cutoffs(np.arange(61))
    assert np.array_equal(failures <= rule.accept_up_to[trials], accepts.all(axis=0))
    assert np.array_equal(failures >= rule.reject_from[trials], ~accepts.any(axis=0))


def test_an_interior_strength_keeps_the_corners_from_wrongly_accepting():
    rule = PosteriorRule(prior=beta_prior(mean=0.04, strength=(2, 500)), limit=0.05, confidence=0.8)
    assert judge(rule, 0, 10).decision == "undecided"
    assert rule.cutoffs(np.array([10])).accept_up_to.tolist() == [-1]


def ends(*values):
    return st.lists(st.sampled_from(values), min_size=2, max_size=2).map(sorted)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    mean=ends(0, 0.02, 0.2, 0.9, 1),
    strength=ends(0, 0.5, 7, 900, 1e9),
    limit=st.sampled_from([0.03, 0.25, 0.95]),
    confidence=st.sampled_from([0.1, 0.8, 0.999]),
    tie_break=st.sampled_from([None, "central", "reject"]),
    history=st.sampled_from([(0, 0), (0.5, 7.5), (2, 2)]),
)
def test_cutoffs_and_verdicts_agree_at_the_edges(mean, strength, history, **settings):
    prior = beta_prior(mean=mean, strength=strength).updated(*history)
    rule = PosteriorRule(prior=prior, **settings)
    cutoffs = rule.cutoffs(np.arange(200))
    assert np.all(cutoffs.accept_up_to < cutoffs.reject_from)
    for n in (0, 1, 57):
        accepted, rejected = cutoffs.accept_up_to[n], cutoffs.reject_from[n]
        for x in {0, n, accepted, accepted + 1, rejected - 1, rejected} & set(range(n + 1)):
            verdict = judge(rule, x, n)
            expected = "accept" if x <= accepted else "reject" if x >= rejected else "undecided"
            assert verdict.decision == expected
            assert 0 <= verdict.probability_low <= verdict.probability_high <= 1
            assert 0 <= verdict.upper_bound <= 1


@pytest.mark.parametrize("count", [0, 1, 2, 33, 34, 129, 130, 2000])
def test_the_staircase_is_right_for_uneven_trials(count):
    trials = np.cumsum(np.random.default_rng(count).geometric(0.3, count))
    found = staircase(lambda x, n: 7 * x <= 2 * n - 30, trials)
    assert np.array_equal(found, np.maximum((2 * trials - 30) // 7, -1))


def test_a_curve_costs_less_than_one_evaluation_per_size():
    evaluated = []

    def accepts(failures, trials):
        evaluated.append(len(trials))
        return special.betainc(failures + 1, trials - failures + 1, 0.05) >= 0.8

    staircase(accepts, np.arange(1, 20_001))
    assert sum(evaluated) < 20_000 / 2
