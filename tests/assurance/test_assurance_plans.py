"""Plans against published values and brute force, and the choice among them."""

import doctest

import numpy as np
import pytest
from scipy import stats

from reliplan.analyses.assurance import api
from reliplan.analyses.assurance.api import plan_assurance
from reliplan.priors.beta import beta_from_moments

HELICOPTER = {
    "requirement": {"mtbf": 4.2},
    "goal": {"mtbf": 6},
    "risks": {"consumer": 0.1, "producer": 0.1},
    "prior": {"shape": 0.001, "hours": 0.001},
    "history": {"failures": 65, "hours": 300},
}


def helicopter(**changes):
    return plan_assurance(**HELICOPTER | changes)


def rows(result, method):
    return result.tables["plans"].where(method=method)


def test_the_docstring_example():
    assert doctest.testmod(api) == (0, 4)


def test_the_helicopter():
    result = helicopter(plans={"chosen": {"hours": 49, "allowed_failures": 8}})
    (chosen,) = rows(result, "given").rows()
    expected = {
        "posterior_consumer_risk_high": 0.094267,
        "posterior_producer_risk_high": 0.012421,
        "pass_probability_low": 0.287136,
        "classical_consumer_risk": 0.178104,
        "classical_producer_risk": 0.430704,
    }
    assert {key: chosen[key] for key in expected} == pytest.approx(expected, abs=1e-6)
    assurance, classical = rows(result, "assurance"), rows(result, "classical")
    hours = assurance["hours"][[0, 5, 8, 9]]
    assert hours == pytest.approx([17.198, 35.995, 47.445, 51.282], abs=1e-3)
    assert (assurance["posterior_consumer_risk_high"] <= 0.1).all()
    assert classical["meets"].tolist() == [False] * 52 + [True]
    assert classical["hours"][-1] == pytest.approx(262.574, abs=1e-3)


def test_the_slides_plans_all_meet_the_risks():
    printed = {5: 37, 6: 41, 7: 45, 8: 49, 9: 53, 10: 57, 11: 61, 12: 69, 25: 115}
    plans = {str(c): {"hours": hours, "allowed_failures": c} for c, hours in printed.items()}
    assert rows(helicopter(plans=plans), "given")["meets"].tolist() == [True] * 9


@pytest.mark.parametrize(
    ("measure", "levels", "producer", "length", "allowed"),
    [("mtbf", (1000, 3000), 0.1, 9274.67, 5), ("reliability", (0.9, 0.95), 0.2, 128, 8)],
)
def test_classical_two_risk_plans(measure, levels, producer, length, allowed):
    result = plan_assurance(
        requirement={measure: levels[0]},
        goal={measure: levels[1]},
        risks={"consumer": 0.1, "producer": producer},
    )
    assert result.recommended.length == pytest.approx(length, abs=0.005)
    assert result.recommended.allowed_failures == allowed
    assert set(result.tables["plans"]["method"]) == {"classical"}


def test_success_runs_and_their_weibull_trade():
    requirement = {"reliability": 0.9, "confidence": 0.9}
    plain = plan_assurance(requirement=requirement)
    assert rows(plain, "classical")["trials"][:3].tolist() == [22, 38, 52]
    weibull = {"shape": 2, "mission_hours": 100, "test_hours": 150}
    result = plan_assurance(requirement=requirement, weibull=weibull, available={"trials": 6})
    assert (result.shortest.length, result.metrics["more_trials_needed"]) == (10, 4)
    trade = result.tables["weibull"]
    failing = 1 - 0.9 ** ((trade["test_hours"] / 100) ** 2)
    assert stats.binom.cdf(trade["allowed_failures"], trade["units"], failing) == pytest.approx(0.1)
    assert "6 units, each run for 190.9 hours" in result.sentences[1]


def test_a_risk_that_equals_its_limit_holds():
    result = plan_assurance(requirement={"reliability": 0.5, "confidence": 0.875}, prior="uniform")
    assert rows(result, "classical")["trials"][0] == 3
    assert rows(result, "assurance")["trials"][0] == rows(result, "credible")["trials"][0] == 2


def test_published_bayesian_plans():
    nist = plan_assurance(requirement={"mtbf": 500}, prior={"shape": 2.863, "hours": 1522.46})
    assert rows(nist, "credible")["hours"][2] == pytest.approx(1756.117, abs=1e-3)
    fitted = plan_assurance(
        requirement={"mtbf": 500}, prior={"mtbf_quantiles": {0.5: 600, 0.05: 250}}
    )
    assert rows(fitted, "credible")["hours"][2] == pytest.approx(1756.117, abs=0.1)
    parts = stats.beta([20, 29, 96], [1, 2, 5])
    mean, square = parts.mean().prod(), (parts.var() + parts.mean() ** 2).prod()
    series = beta_from_moments(mean=1 - mean, variance=square - mean**2)
    result = plan_assurance(requirement={"reliability": 0.9}, prior=series)
    assert rows(result, "credible")["trials"][1] == 49
    plans = {"ten": {"trials": 10, "allowed_failures": 2}}
    brdt = plan_assurance(requirement={"reliability": 0.8}, prior="uniform", plans=plans)
    assert brdt.given["ten"].posterior_consumer_risk_high == pytest.approx(0.341808, abs=1e-6)


def consumer_risk(alpha, beta, trials, allowed, limit):
    counts = np.arange(allowed + 1)
    masses = stats.betabinom.pmf(counts, trials, alpha, beta)
    tails = stats.beta.sf(limit, alpha + counts, beta + trials - counts)
    return (masses * tails).sum(axis=-1) / masses.sum(axis=-1)


def test_a_set_needs_the_trials_of_its_worst_member_and_no_more():
    result = plan_assurance(
        requirement={"failure_probability": 0.05},
        prior={"mean": [0.03, 0.04], "strength": [2, 500]},
    )
    strengths = np.geomspace(2, 500, 300)[:, None]
    for plan in list(rows(result, "assurance").rows())[:6]:
        worst, shorter = (
            consumer_risk(
                0.04 * strengths, 0.96 * strengths, n, plan["allowed_failures"], 0.05
            ).max()
            for n in (plan["trials"], plan["trials"] - 1)
        )
        assert worst <= 0.2 < shorter


def test_six_nines_stay_accurate():
    result = plan_assurance(
        requirement={"reliability": 0.999999},
        prior="jeffreys",
        history={"failures": 1, "trials": 2e6},
    )
    trials = rows(result, "assurance")["trials"][0]
    enough, short = stats.beta.sf(1e-6, 1.5, 2e6 - 0.5 + trials - np.arange(2))
    assert enough <= 0.2 < short
    assert rows(result, "classical")["trials"][0] == np.ceil(np.log(0.2) / np.log1p(-1e-6))


def test_a_huge_history_of_a_huge_mtbf_stays_accurate():
    history = {"failures": 100_000, "hours": 1.001e14}
    result = plan_assurance(requirement={"mtbf": 1e9}, prior="jeffreys", history=history)
    needed = stats.gamma.ppf(0.8, 100_000.5) * 1e9 - 1.001e14
    assert rows(result, "assurance")["hours"][0] == pytest.approx(needed, rel=1e-8)
    assert np.isfinite(result.tables["plans"]["posterior_consumer_risk_high"]).all()
    assert result.recommended.method == "classical"  # no assurance plan has a usable chance


def test_weight_discounts_the_history():
    halved = helicopter(history={"failures": 130, "hours": 600, "weight": 0.5})
    assert halved.recommended == helicopter().recommended


def test_the_plan_that_fits_and_is_likeliest_to_pass():
    result = helicopter(available={"hours": 50})
    assert (result.recommended.allowed_failures, result.history) == (8, "helpful")
    assert result.metrics["hours_saved"] == pytest.approx(262.574 - 47.445, abs=2e-3)
    assert "47.45 hours" in result.sentences[0]
    assert "chance of passing is 32%" in result.sentences[0]
    assert "saves 215 hours" in result.sentences[1]
    assert "20.7% of the time" in result.sentences[1]


def test_the_recommendation_may_lie_past_the_listed_rows():
    result = helicopter(available={"hours": 300})
    plan = result.recommended
    assert len(rows(result, "assurance")) == 26 < plan.allowed_failures
    assert plan.length <= 300
    more = {"more": {"hours": 300, "allowed_failures": plan.allowed_failures + 1}}
    assert not helicopter(plans=more).given["more"].meets


def test_a_rounded_length_still_fits():
    assert "47.446 hours" in helicopter(available={"hours": 47.447}).sentences[0]


def test_without_a_budget_the_useless_shortest_plan_is_passed_over():
    result = helicopter()
    assert result.shortest.pass_probability_low == pytest.approx(0.0267, abs=1e-4)
    table = rows(result, "assurance")
    given_good = table["pass_probability_low"] * 0.9 / result.metrics["prior_probability_low"]
    assert result.recommended.allowed_failures == np.argmax(given_good >= 0.5)


def test_the_first_fair_plan_is_found_past_the_listed_rows():
    history = {"failures": 400, "hours": 1720}
    plan = helicopter(history=history).recommended
    good = stats.gamma.cdf(1 / 4.2, 400.001, scale=1 / 1720.001)
    risks = {"consumer": 0.1, "min_pass_probability": 0.5 * good / 0.9}
    assert plan == helicopter(history=history, risks=risks).recommended
    assert plan.allowed_failures > 25


def test_a_floor_on_passing_lengthens_the_test_and_the_table():
    result = helicopter(
        risks={"consumer": 0.1, "min_pass_probability": 0.7}, available={"hours": 50}
    )
    table = rows(result, "assurance")
    assert table["pass_probability_low"][-2] < 0.7 <= table["pass_probability_low"][-1]
    assert result.recommended is None
    assert result.metrics["more_hours_needed"] == table["hours"][-1] - 50
    assert "misses the 70% floor" in result.sentences[0]


def test_a_floor_on_passing_applies_to_classical_recommendations_too():
    risks = {"consumer": 0.1, "min_pass_probability": 0.95}
    plan = helicopter(risks=risks, history={"failures": 45, "hours": 300}).recommended
    assert plan.method == "classical"
    assert plan.pass_probability_low >= 0.95
    assert helicopter(risks=risks, prior=None).recommended.classical_producer_risk <= 0.05


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"risks": {"consumer": 0.1, "min_pass_probability": 0.9}}, "caps its chance of passing"),
        ({"goal": {"mtbf": 4.2001}, "prior": None, "history": None}, "up to 100,000 failures"),
    ],
)
def test_an_impossible_request_is_a_finding(changes, words):
    result = helicopter(**changes)
    assert result.recommended is None
    assert not result.conclusions["plan_exists"]
    assert words in result.sentences[0]


def test_a_far_classical_plan_follows_the_usual_rows():
    result = helicopter(goal={"mtbf": 4.35})
    allowed = rows(result, "classical")["allowed_failures"]
    assert len(allowed) == 27
    lengths = stats.gamma.isf(0.1, allowed[-1] + np.arange(2)) * 4.2
    before, at = stats.poisson.sf(allowed[-1] - 1 + np.arange(2), lengths / 4.35)
    assert at <= 0.1 < before
    assert "not listed" in result.warnings[0]


def test_a_sufficient_history_offers_the_classical_plan():
    result = helicopter(history={"failures": 45, "hours": 300})
    table = rows(result, "assurance")
    assert (result.history, result.recommended) == ("sufficient", result.classical)
    assert not table["hours"].any()
    assert np.isnan(table["posterior_producer_risk_high"]).all()
    assert "history alone is sufficient" in result.sentences[0]


def test_a_sufficient_history_fits_even_if_the_classical_plan_does_not():
    result = helicopter(history={"failures": 45, "hours": 300}, available={"hours": 50})
    assert result.conclusions["plan_fits"]
    assert "No classical plan fits" in result.sentences[1]


def test_a_poor_history_does_not_help():
    result = helicopter(history={"failures": 85, "hours": 300})
    assert "poor and does not help" in result.sentences[0]
    assert result.metrics["hours_saved"] == 0
    assert "probably be failed" in result.warnings[0]


def test_priors_that_could_mislead_are_warned_of():
    assert "by its shape" in helicopter(history=None).warnings[0]
    assert "history is not used" in helicopter(prior=None).warnings[0]


def test_estimates_after_the_helicopter_test():
    result = helicopter(observed={"failures": 8, "hours": 49})
    classical, bayes = result.tables["estimate"].rows()
    assert result.metrics["posterior_probability_low"] == pytest.approx(0.878921, abs=1e-6)
    bounds = classical["lower_bound"], bayes["lower_bound"]
    assert bounds == pytest.approx((4.30589, 4.35829), abs=1e-5)
    interval = 98 / stats.chi2.ppf([0.9, 0.1], [18, 16])
    assert [classical["interval_low"], classical["interval_high"]] == pytest.approx(interval)
    posterior = stats.invgamma.ppf([0.5, 0.1, 0.9], 73.001, scale=349.001)
    found = [bayes["estimate"], bayes["interval_low"], bayes["interval_high"]]
    assert found == pytest.approx(posterior)
    assert (result.conclusions["observed_result"], result.warnings) == ("pass", ())


@pytest.mark.parametrize("failures", [0, 3, 20])
def test_pass_fail_estimates_are_clopper_and_pearsons(failures):
    observed = {"failures": failures, "trials": 20}
    result = plan_assurance(requirement={"failure_probability": 0.1}, observed=observed)
    (row,) = result.tables["estimate"].rows()
    two_sided = stats.binomtest(20 - failures, 20).proportion_ci(0.8)
    one_sided = stats.binomtest(20 - failures, 20, alternative="greater").proportion_ci(0.8)
    expected = [1 - failures / 20, one_sided.low, *two_sided]
    assert list(row.values())[1:] == pytest.approx(expected)


def test_a_weibull_posterior_after_no_failures_is_a_beta():
    result = plan_assurance(
        requirement={"reliability": 0.9},
        prior={"alpha": 2, "beta": 18},
        weibull={"shape": 2, "mission_hours": 100, "test_hours": 150},
        observed={"failures": 0, "trials": 8},
    )
    bayes = list(result.tables["estimate"].rows())[1]
    expected = stats.beta.ppf([0.5, 0.2, 0.1, 0.9], 18 + 8 * 2.25, 2)
    assert list(bayes.values())[1:] == pytest.approx(expected, abs=1e-7)


def test_a_bound_past_the_range_of_floats_stays_a_number():
    result = helicopter(
        prior={"shape": 1e-9, "hours": 1}, history=None, observed={"failures": 0, "hours": 10}
    )
    assert result.metrics["bayes_lower_bound"] == pytest.approx(1e300)


def test_no_failures_leave_the_classical_mtbf_undefined():
    row = next(helicopter(observed={"failures": 0, "hours": 10}).tables["estimate"].rows())
    assert (row["estimate"], row["interval_high"]) == (None, None)


@pytest.mark.parametrize(
    ("failures", "hours", "expected"),
    [(8, 49, "pass"), (9, 49, "fail"), (9, 30, "fail"), (2, 30, "incomplete"), (9, 60, "pass")],
)
def test_a_result_is_judged_by_its_plan(failures, hours, expected):
    plans = {"chosen": {"hours": 49, "allowed_failures": 8}}
    result = helicopter(plans=plans, observed={"failures": failures, "hours": hours})
    assert result.conclusions["observed_result"] == expected


def test_a_surprising_result_conflicts_with_the_prior():
    result = helicopter(observed={"failures": 25, "hours": 49})
    assert result.conclusions["prior_conflict"]
    assert "conflicts with the prior: it has more failures" in result.warnings[0]
