import math
import unicodedata
from pathlib import Path

import pytest
from scipy import stats

import reliplan
from reliplan import InputError, k_of_n, load_fault_tree, parallel, series, system_failure

COOLING = Path(__file__).parent / "fault_trees" / "cooling.xml"
PAIR = """
<?xml version="1.0" encoding="ISO-8859-1"?>
<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><and><basic-event name="Ö"/><basic-event name="b"/></and></define-gate>
<define-basic-event name="Ö">{value}</define-basic-event>
<define-basic-event name="b">{value}</define-basic-event>
<define-parameter name="p">
<beta-deviate><float value="0.5"/><float value="49.5"/></beta-deviate>
</define-parameter>
</define-fault-tree></opsa-mef>"""


def test_a_vote_matches_the_binomial():
    found = system_failure(k_of_n(4, *"ABCDE"), dict.fromkeys("ABCDE", 0.2))
    assert found.probability == pytest.approx(stats.binom.sf(1, 5, 0.2), rel=1e-13)
    assert found.reliability == pytest.approx(stats.binom.cdf(1, 5, 0.2), rel=1e-13)
    assert found.importance["C"] == pytest.approx(stats.binom.pmf(1, 4, 0.2), rel=1e-13)


def test_a_trees_values_may_be_replaced_by_name():
    tree = load_fault_tree(COOLING, mission_hours=24, top="cooling.left.train")
    assert system_failure(tree).reliability == pytest.approx(0.996 * math.exp(-0.048))
    assert system_failure(tree, {"power": 0.5}).reliability == pytest.approx(math.exp(-0.048) / 2)


@pytest.mark.parametrize("top", [None, "cooling.left.train"])
def test_a_tree_is_a_system_for_allocation(top):
    tree = load_fault_tree(COOLING, mission_hours=24, top=top)
    found = reliplan.allocate_tests(system=tree.as_system(strength=50), budget=2)
    assert found.mean == pytest.approx([system_failure(tree).probability] * 2, rel=1e-12)
    assert sum(found.best_plan.values()) == 2


def test_an_uncertain_rate_enters_by_the_mean_of_its_probability():
    rate = '<gamma-deviate><float value="2"/><float value="0.01"/></gamma-deviate>'
    text = PAIR.format(value=f'<exponential>{rate}<float value="24"/></exponential>')
    mean = stats.gamma(2, scale=0.01).expect(lambda x: -math.expm1(-24 * x))
    assert system_failure(reliplan.read_fault_tree(text)).probability == pytest.approx(mean**2)


def test_identical_units_are_never_taken_as_independent():
    tree = reliplan.read_fault_tree(PAIR.format(value='<parameter name="p"/>'))
    with pytest.raises(InputError, match="not independent"):
        system_failure(tree)
    assert reliplan.allocate_tests(system=tree.as_system()).mean.low == pytest.approx(0.75 / 2550)
    assert system_failure(tree, {"Ö": 0.1}).probability == pytest.approx(0.001)


def test_a_name_is_the_same_however_its_accents_are_stored():
    apart = unicodedata.normalize("NFD", "Ö")
    assert parallel(apart, " Ö ").events == ("Ö",)
    assert reliplan.parse_system(f"parallel({apart}, 'Ö ')").events == ("Ö",)
    text = PAIR.format(value='<float value="0.1"/>').replace("Ö", apart, 1)
    assert system_failure(reliplan.read_fault_tree(text), {apart: 0.5}).probability == 0.05


def test_a_system_shows_as_its_text_if_that_is_short():
    assert repr(series("A", k_of_n(1, "B", "C 1"))) == 'series(A, k_of_n(1, B, "C 1"))'
    assert "6 events" in repr(load_fault_tree(COOLING, mission_hours=24))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: system_failure("series(A, B)", {"A": 0.1}), "'B' has no failure probability"),
        (lambda: system_failure("pump", {"pumps": 0.1}), "Did you mean 'pump'"),
        (lambda: system_failure("pump", {"pump": 5}), "pump: 5 is not a probability"),
        (lambda: reliplan.read_fault_tree("plant.xml"), "use load_fault_tree"),
        (lambda: load_fault_tree(PAIR), "use read_fault_tree"),
        (lambda: load_fault_tree(COOLING.with_name("none.xml")), "none.xml: .* cannot be read"),
        (lambda: series(["A", "B"]), r"Unpack a list with \*"),
    ],
)
def test_mistakes_are_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
