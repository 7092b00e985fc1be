"""Exact decision probabilities, against sums and enumeration, and the simulation against both."""

from itertools import product

import mpmath
import numpy as np
import pytest
from scipy import stats

from reliplan.analyses.acceptance.campaigns import simulate_fixed, simulate_sequential
from reliplan.analyses.acceptance.chances import fixed_chances
from reliplan.analyses.acceptance.cutoffs import Cutoffs
from reliplan.analyses.acceptance.planning import FewestTrials, fewest_trials
from reliplan.analyses.acceptance.posterior import PosteriorRule
from reliplan.analyses.acceptance.sequential import sequential_chances
from reliplan.analyses.acceptance.sprt import RatioRule
from reliplan.analyses.acceptance.verdicts import judge
from reliplan.analyses.decisions import beyond_chance
from reliplan.priors.beta import beta_prior

SET = beta_prior(mean=(0.1, 0.5), strength=(2, 6))
RULE = PosteriorRule(prior=SET, limit=0.35, confidence=0.6)


def figures(ends):
    return np.array([ends.accept, ends.reject, ends.undecided, ends.expected_trials]).ravel()


@pytest.mark.parametrize("truth", [0, 1e-12, 0.04, 0.7, 1])
def test_chances_keep_their_digits_in_the_far_tails(truth):
    found = fixed_chances(Cutoffs(np.array([300]), np.array([4]), np.array([9])), [truth])
    with mpmath.workdps(40):
        p = mpmath.mpf(truth)
        masses = [mpmath.binomial(300, x) * p**x * (1 - p) ** (300 - x) for x in range(301)]
        expected = [float(sum(part)) for part in (masses[:5], masses[9:], masses[5:9])]
    chances = [found.accept.item(), found.reject.item(), found.undecided.item()]
    assert chances == pytest.approx(expected, rel=1e-10, abs=0)


def test_rules_that_cannot_accept_reject_or_decide():
    rule = Cutoffs(np.array([0, 3, 4]), np.array([-1, 3, -1]), np.array([1, 4, 0]))
    found = fixed_chances(rule, [0.3])
    assert (found.undecided.tolist(), found.accept.tolist()) == ([[1, 0, 0]], [[0, 1, 0]])
    assert found.reject.tolist() == [[0, 0, 1]]


def every_path(decision_at, looks, truth):
    """Sum over every sequence of passes and failures."""
    totals = dict.fromkeys(["accept", "reject", "undecided", "trials"], 0.0)
    decisions = {(x, n): decision_at(x, n) for n in looks for x in range(n + 1)}
    for path in product([0, 1], repeat=looks[-1]):
        chance = truth ** sum(path) * (1 - truth) ** (len(path) - sum(path))
        for n in looks:
            if (decision := decisions[sum(path[:n]), n]) != "undecided":
                break
        totals[decision] += chance
        totals["trials"] += chance * n
    return list(totals.values())


@pytest.mark.parametrize("looks", [list(range(1, 12)), [4, 8, 11], [11]])
@pytest.mark.parametrize("tie_break", [None, "central", "reject"])
@pytest.mark.parametrize("truth", [0, 0.3, 1])
def test_testing_while_undecided_matches_every_path(looks, tie_break, truth):
    last = PosteriorRule(prior=SET, limit=0.35, confidence=0.6, tie_break=tie_break)
    expected = every_path(
        lambda x, n: judge(last if n == 11 else RULE, x, n).decision, looks, truth
    )
    found = sequential_chances(last.boundaries(np.array(looks)), [truth])
    assert figures(found) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("looks", [list(range(1, 13)), [5, 10, 12]])
@pytest.mark.parametrize("reject_at_cap", [False, True])
def test_the_ratio_test_matches_likelihood_ratios_on_every_path(looks, reject_at_cap):
    def decision_at(x, n):
        ratio = stats.binom.pmf(x, n, 0.4) / stats.binom.pmf(x, n, 0.15)
        if ratio <= 0.1 / 0.8 or (n == 12 and ratio <= 1 and not reject_at_cap):
            return "accept"
        return "reject" if ratio >= 0.9 / 0.2 or n == 12 else "undecided"

    rule = RatioRule(goal=0.15, limit=0.4, consumer=0.1, producer=0.2, reject_at_cap=reject_at_cap)
    found = sequential_chances(rule.boundaries(np.array(looks)), [0.25])
    assert figures(found) == pytest.approx(every_path(decision_at, looks, 0.25), abs=1e-11)


def test_a_ratio_test_without_overshoot_is_the_gamblers_ruin():
    # Each trial doubles or halves the ratio, so it lands exactly on 8 or 1 / 8.
    rule = RatioRule(goal=1 / 3, limit=2 / 3, consumer=1 / 9, producer=1 / 9)
    found = sequential_chances(rule.boundaries(np.arange(1, 2001)), [2 / 3, 0.5])
    assert found.accept == pytest.approx([1 / 9, 0.5])
    assert found.expected_trials == pytest.approx([7, 9])


@pytest.mark.parametrize("batch", [1, 3])
@pytest.mark.parametrize("truth", [0, 0.006, 0.3, 1])
def test_long_stretches_of_equal_cutoffs_match_single_looks(batch, truth):
    ratio = RatioRule(goal=0.003, limit=0.01, consumer=0.1, producer=0.1)
    rule = ratio.boundaries(np.append(np.arange(batch, 1000, batch), 1000))
    going_on, expected, run = np.ones(1), np.zeros(4), 0
    laws = {size: stats.binom.pmf(np.arange(size + 1), size, truth) for size in (1, 3)}
    for n, accept, reject in zip(rule.trials, rule.accept_up_to, rule.reject_from, strict=True):
        expected[3] += going_on.sum() * (n - run)
        going_on, run = np.convolve(going_on, laws[n - run]), n
        expected[:2] += going_on[: accept + 1].sum(), going_on[reject:].sum()
        going_on[: accept + 1] = going_on[reject:] = 0
    assert figures(sequential_chances(rule, [truth])) == pytest.approx(expected, rel=1e-10)


def test_large_batches_match_a_double_sampling_formula():
    rule = Cutoffs(np.array([10**6, 2 * 10**6]), np.array([49_900, 99_990]), np.array([50_100] * 2))
    rule.reject_from[1] = 99_991
    law, between = stats.binom(10**6, 0.05), np.arange(49_901, 50_100)
    accept = law.cdf(49_900) + law.pmf(between) @ law.cdf(99_990 - between)
    expected = [accept, 1 - accept, 0, 10**6 * (1 + law.pmf(between).sum())]
    assert figures(sequential_chances(rule, [0.05])) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("trials", [np.arange(40), np.array([0, 7, 500, 10**6])])
@pytest.mark.parametrize("truth", [0, 1e-300, 0.01, 0.35, 0.99, 1])
def test_both_walks_of_the_simulation_agree_with_the_sums(trials, truth):
    rule, draws = RULE.cutoffs(trials), 50_000
    counts = simulate_fixed([rule], truth, np.random.default_rng(1), draws)[0]
    exact = fixed_chances(rule, [truth])
    assert not beyond_chance(counts, draws, np.vstack([exact.accept, exact.reject])).any()


def test_simulated_sequential_tests_agree_with_the_sums():
    rule, draws = RULE.boundaries(np.array([3, 6, 9, 10])), 100_000
    accepted, rejected, trials = simulate_sequential(rule, 0.3, np.random.default_rng(2), draws)
    exact = sequential_chances(rule, [0.3])
    assert not beyond_chance([accepted, rejected], draws, figures(exact)[:2]).any()
    error = np.sqrt(exact.variance_of_trials[0] / draws)
    assert trials / draws == pytest.approx(exact.expected_trials[0], abs=4 * error)


@pytest.mark.parametrize(
    ("correct", "expected"),
    [
        ([0.5, 0.85, 0.7, 0.8, 0.9], (20, 40, 0.9, 50)),
        ([0.5, 0.85, 0.7, 0.8, 0.7], (20, None, 0.85, 20)),
        ([0.5, 0.6, 0.7, 0.6, 0.7], (None, None, 0.7, 30)),
        ([1, 1, 0.9, 0.9, 0.9], (10, 10, 1, 10)),
    ],
)
def test_reaching_an_accuracy_is_not_staying_there(correct, expected):
    assert fewest_trials(np.arange(10, 60, 10), np.array(correct), 0.8) == FewestTrials(*expected)
