"""Reading a study, handing its result on, and drawing its report."""

import doctest

import pytest

import reliplan
from reliplan.analyses.failure_modes import api
from reliplan.analyses.failure_modes.steps import ANALYSIS
from reliplan.analyses.knowledge import PriorSource
from reliplan.analyses.registry import sections_for, template_for
from reliplan.errors import InputError
from reliplan.priors import belief, judgements, multinomial
from reliplan.reporting.content import Plot
from reliplan.reporting.style import plot_style
from tests.failure_modes.valves import PERIODS, cells, run, valve
from tests.support import STUDIES, refusal, run_text, study_from

VALVE = (STUDIES / "check-valve.yaml").read_text(encoding="utf-8")
ODDS = {"modes": "open", "times": [1, 2], "as_likely_as": "closed"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"modes": ["open"]}, "modes: There must be 2 to 64"),
        ({"modes": ["open", "any"]}, "modes.1: A mode cannot be named 'any'"),
        ({"modes": ["open", "a|b"]}, "modes.1: A mode cannot be named"),
        ({"modes": ["open", "open"]}, "modes.1: .* twice"),
        ({"counts": {"opne": 1}}, "counts.opne: .* Did you mean 'open'"),
        ({"counts": {"open": 13}}, r"counts: .* more classified failures \(13\) .* \(12\)"),
        ({"weights": {"open": 1, "closed": 1}}, "weights: The mode 'other' has no weight"),
        ({"weights": {"open": 0, "closed": 0, "other": 0}}, "Every weight is 0"),
        ({"weights": None}, "strength: .* no weights"),
        ({"prior": {"mean": 0.1, "strength": 2}}, "prior: .* failure rate is needed"),
        ({"judgements": {"j": {"open": 0.5, "any": 0.4}}}, "judgements.j: .* sum to 0.9,"),
        ({"judgements": {"j": {"open|clsed": 1}}}, r"j.open\|clsed: .* mean 'closed'"),
        ({"judgements": {"j": {"open|other": 0.5, "other | open": 0.5}}}, "given twice"),
        ({"judgements": {"j": {"open": 1.5}}}, "judgements.j.open: 1.5 is out of range"),
        ({"judgements": {"x": {"open": 1}, "y": {"other": 1}}}, "'x' and 'y' conflict totally"),
        ({"judgements": {"j": ODDS | {"as_likely_as": "any"}}}, "j.as_likely_as: .* share open"),
        ({"judgements": {"j": ODDS | {"modes": "shut"}}}, "j.modes: 'shut' is not a mode"),
        ({"judgements": {"j": ODDS | {"times": [-1, 2]}}}, "j.times: "),
        ({"judgements": {"j": {"modes": "open", "times": 2}}}, "'as_likely_as' is missing"),
        ({"history": {"failures": 12, "hours": 0}}, "history.hours: .* in no hours"),
        ({"history": {"failures": 12, "trials": 90}}, "history.trials: .* hours"),
        ({"history": [PERIODS[0], PERIODS[1] | {"to": 600}]}, "history.0: .* overlap"),
        ({"history": [PERIODS[0], PERIODS[1] | {"to": 400}]}, "ages from 400 to 500 hours"),
        ({"history": [PERIODS[0] | {"to": 400}]}, "history.0.to: "),
        ({"history": PERIODS, "mission_hours": 6000}, "ages from 5,000 to 6,000 hours"),
        ({"mission_hours": None}, "requirement: .* `mission_hours` is missing"),
        ({"requirement": {"modes": ["burst"], "mtbf": 9}}, "requirement.modes: 'burst' is not"),
        ({"sets": [[]]}, "sets.0: This set has no modes"),
        (
            {"truth": {"t": {"mtbf": [1, 2], "weights": {"open": 1, "closed": 1, "other": 1}}}},
            "2 MTBFs",
        ),
    ],
)
def test_bad_input_is_refused_with_its_key(changes, message):
    with pytest.raises(InputError, match=message):
        valve(**changes)


def test_a_refusal_names_the_line(tmp_path):
    line = next(i for i, text in enumerate(VALVE.splitlines(), 1) if "either-way: {open" in text)
    assert f"line {line}" in refusal(tmp_path, VALVE.replace("any: 0.5", "any: 0.6"))


def test_a_history_table_gives_the_periods(tmp_path):
    (tmp_path / "ages.csv").write_text("From,To,Failures,Hours\n0,500,4,40000\n500,,8,360000\n")
    found = run_text(tmp_path, VALVE, "history=ages.csv", "draws=50", "requirement=null").findings
    assert cells(found, "rates", "rate_low", model="point", period="500+") == (8 / 360_000,)


def source(**keys):
    return PriorSource.model_validate({"from": "valve.yaml", "strength": 50} | keys)


@pytest.mark.parametrize(
    ("model", "modes"), [("judgements", None), ("combined", ["other", "open"])]
)
def test_evidence_is_the_missions_range(model, modes):
    prior = ANALYSIS.evidence(valve(), source(model=model, modes=modes))
    where = {"model": model, "modes": "open|other" if modes else "other"}
    assert prior.mean == cells(run(), "mission", "probability_low", "probability_high", **where)
    assert prior.strength == (50, 50)
    assert "range of means" in prior.origin


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "Add `model`"),
        ({"model": "dempstr"}, "Did you mean 'dempster'"),
        ({"model": "jaynes"}, "still improper"),
        ({"model": "bayes", "strength": None}, "Add `strength`"),
        ({"model": "bayes", "modes": "burst"}, "modes: 'burst' is not a mode"),
    ],
)
def test_evidence_that_cannot_be_given_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        ANALYSIS.evidence(valve(), source(**keys))


def test_the_template_runs_and_draws_every_figure(tmp_path):
    results = ANALYSIS.run(study_from(tmp_path, template_for("failure_modes"), "draws=200"))
    with plot_style():
        blocks = [block for section in sections_for(results) for block in section.blocks]
    names = {block.name for block in blocks if isinstance(block, Plot)}
    assert names == {"distributions", "beliefs", "triangle", "rate", "accuracy"}
    assert results.findings.sentences[0].startswith("Accept")


def test_the_library_takes_mass_functions():
    modes = ["open", "closed", "other"]
    stuck = reliplan.odds_judgement(modes, group=modes[:2], times=(9, 99), as_likely_as="other")
    found = reliplan.bound_failure_modes(modes=modes, judgements={"stuck": stuck}, draws=10)
    assert found.share(["other"]) == pytest.approx((0.01, 0.1))
    assert found.verdict is None
    with pytest.raises(InputError, match="no mission"):
        found.mission("other")


@pytest.mark.parametrize("module", [api, belief, judgements, multinomial])
def test_the_examples_in_docstrings(module):
    failed, attempted = doctest.testmod(module)
    assert attempted > 0 == failed
