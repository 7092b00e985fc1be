"""The accuracy of verdicts, the advice on further evidence, and what a verdict is fragile to."""

from math import ceil, log

import numpy as np
import pytest
from scipy import stats

from reliplan.analyses.decisions import Decision
from reliplan.analyses.failure_modes.accuracy import Records, decide_records
from reliplan.analyses.failure_modes.case import Case
from reliplan.analyses.failure_modes.steps import ANALYSIS
from tests.failure_modes.valves import PERIODS, cells, run, valve

WEIGHTS = {"open": 5, "closed": 5, "other": 1}


@pytest.mark.parametrize("periods", [[{"hours": 400_000}], PERIODS[::-1]])
def test_simulated_records_are_judged_as_real_ones_are(periods):
    rng = np.random.default_rng(0)
    failures = rng.poisson(12 / len(periods), (25, len(periods)))
    counts = rng.multinomial(rng.binomial(failures.sum(axis=1), 0.6), [0.45, 0.4, 0.15])
    records = Records(failures.astype(float), counts.astype(float), np.ones(25, dtype=bool))
    studies = [
        valve(
            history=[row | {"failures": int(n)} for row, n in zip(periods, seen, strict=True)],
            counts=dict(zip(WEIGHTS, classified.tolist(), strict=True)),
            judgements=None,
        )
        for seen, classified in zip(failures, counts, strict=True)
    ]
    real, case = [ANALYSIS.headline(study).conclusions for study in studies], Case.of(studies[0])
    for model in case.models:
        words = [Decision(choice).word for choice in decide_records(case, model, records)]
        assert words == [one[f"verdict_{model}"].replace("none", "undecided") for one in real]


def test_accuracy_against_a_stated_truth_agrees_with_the_poisson_sum():
    found = run(counts=None, truth={"good": {"mtbf": 25_000, "weights": WEIGHTS}}, draws=5000)
    failures = np.arange(100)
    accepts = stats.gamma.cdf(-log(0.95), failures + 1, scale=1 / 400) >= 0.8
    columns = ("accept", "correct", "standard_error")
    accept, correct, error = cells(found, "decisions", *columns, model="judgements", truth="good")
    assert (
        accept == correct == pytest.approx(stats.poisson.pmf(failures, 16) @ accepts, abs=4 * error)
    )


def test_accepting_a_bad_unit_is_counted_apart():
    found = run(truth={"bad": {"mtbf": 30_000, "weights": dict.fromkeys(WEIGHTS, 1)}})
    accept, wrongly = cells(
        found, "decisions", "accept", "wrong_accept", model="point", truth="bad"
    )
    assert accept == wrongly > 0.9


def test_the_advised_classifications_are_the_fewest_that_decide():
    found = run()
    (more,) = cells(found, "more_evidence", "more_classified", model="dempster", route="classified")
    assert cells(found, "more_evidence", "helps", model="dempster", route="hours") == (False,)
    for added, word in ((more - 1, "undecided"), (more, "accept")):
        later = valve(counts={"open": 3 + added, "closed": 2})
        assert ANALYSIS.headline(later).conclusions["verdict_dempster"] == word


def test_the_advised_hours_are_those_of_a_test_with_no_failures():
    found = run(history={"failures": 0, "hours": 10_000}, counts=None)
    needed = -log(0.2) * 1000 / -log(0.95) - 10_000
    hours, word = cells(
        found, "more_evidence", "more_hours", "decision", model="judgements", route="hours"
    )
    assert needed <= hours <= 1.03 * needed
    assert word == "accept"
    assert f"about {ceil(hours / 1000) * 1000:,} more hours would give accept" in found.sentences[2]


@pytest.mark.parametrize(
    ("changes", "factor", "turned"),
    [
        ({"counts": None}, 3, "undecided"),
        ({"judgements": None}, 4, "reject"),
        ({"judgements": None, "strength": None}, 4, "accept"),
    ],
)
def test_a_dial_moves_the_main_verdict(changes, factor, turned):
    study = valve(**changes)
    dial = ANALYSIS.dials(study, None)[0]
    assert ANALYSIS.main_conclusion(dial.study_at(1)) == ANALYSIS.main_conclusion(study)
    assert ANALYSIS.main_conclusion(study)[1] != turned
    assert ANALYSIS.main_conclusion(dial.study_at(factor))[1] == turned
