import math
import random
import re
import shutil
import subprocess
from pathlib import Path

import mpmath
import pytest
from scipy import stats

from reliplan.errors import InputError
from reliplan.systems.compiler import compile_system
from reliplan.systems.openpsa.document import MAX_TAGS
from reliplan.systems.openpsa.laws import BetaLaw, GammaRate
from reliplan.systems.openpsa.reader import read_fault_tree
from reliplan.systems.probability import system_probability
from tests.systems.truth_tables import truth_table

COOLING = Path(__file__).parent / "fault_trees" / "cooling.xml"
A, B, C = (f'<basic-event name="{name}"/>' for name in "abc")


def tag(name, /, *parts, **attributes):
    inner = "".join(part if isinstance(part, str) else f'<float value="{part}"/>' for part in parts)
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{written}>{inner}</{name}>"


def define(kind, name, *parts, **attributes):
    return tag(f"define-{kind}", *parts, name=name, **attributes)


def ref(kind, name):
    return tag(kind, name=name)


def xml(formula=A, *, a=0.1, b=0.2, extra=""):
    """A tree with its gate on line 2, the event a on line 3, b on 4, and `extra` on 5."""
    lines = [define("gate", "top", formula), define("basic-event", "a", a)]
    lines += [define("basic-event", "b", b) + define("basic-event", "c", 0.3), extra]
    return tag("opsa-mef", define("fault-tree", "T", "\n" + "\n".join(lines)))


def read(text, **options):
    return read_fault_tree(text.encode(), file="tree.xml", **options)


def law(expression, extra="", **options):
    return read(xml(a=expression, extra=extra), **options).events[0].law


def mean_of(tree):
    means = [event.law.mean for event in tree.events]
    return system_probability(compile_system(tree.structure), fails=means).fails


def test_a_tree_with_every_feature_matches_a_sum_by_hand():
    tree = read_fault_tree(COOLING.read_bytes(), mission_hours=24)
    left, right, spare = -math.expm1(-0.048), -math.expm1(-0.096), 0.1
    two_of_three = left * right + (left + right - 2 * left * right) * spare
    works_with_power = 0.996 * 0.997 * 0.998 * (1 - two_of_three)
    works_without = 0.004 * 0.003 * (1 - right) * (1 - spare)
    assert mean_of(tree) == pytest.approx(1 - works_with_power - works_without, rel=1e-12)
    assert tree.structure.events[:3] == ("cooling.left.pump", "power", "cooling.right.pump")
    assert (tree.top, tree.unused) == ("no-cooling", ("lamp",))
    assert tree.events[3].label == "Spare pump fails to start"
    assert [note.split("'")[1] for note in tree.notes] == ["switch", "sensor", "flood"]


@pytest.mark.skipif(shutil.which("scram") is None, reason="scram is not installed")
def test_scram_agrees():
    command = ["scram", "--bdd", "--probability", "true", "--mission-time", "24", COOLING]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    theirs = float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', report)[1])
    ours = mean_of(read_fault_tree(COOLING.read_bytes(), mission_hours=24))
    assert ours == pytest.approx(theirs, rel=1e-5)


@pytest.mark.parametrize(
    ("formula", "rule"),
    [
        (tag("xor", A, B, C), lambda a, b, c: a ^ b ^ c),
        (tag("iff", A, B, C), lambda a, b, c: (a == b) == c),
        (tag("iff", A, tag("nand", B, C)), lambda a, b, c: a != (b and c)),
        (tag("imply", A, tag("nor", B, C)), lambda a, b, c: not (a and (b or c))),
        (tag("atleast", A, B, C, min=0), lambda a, b, c: True),
        (tag("cardinality", A, B, C, min=1, max=2), lambda a, b, c: 1 <= a + b + c <= 2),
        (tag("cardinality", A, B, C, min=2, max=3), lambda a, b, c: a + b + c >= 2),
    ],
    ids=range(7),
)
def test_connectives(formula, rule):
    expected = [rule(state & 1, state >> 1 & 1, state >> 2) for state in range(8)]
    assert truth_table(read(xml(formula)).structure).tolist() == expected


def test_betas_and_gamma_rates_are_kept_as_they_are():
    assert law(tag("beta-deviate", 2, 18)) == BetaLaw(2, 18)
    assert law(tag("exponential", tag("gamma-deviate", 2, 0.001), 24)) == GammaRate(2, 1000, 24)
    assert law(tag("exponential", 1e-15, 10)).probability == pytest.approx(1e-14, 1e-12, 0)


@pytest.mark.parametrize("level", [0.9, 0.95])
def test_a_lognormal_is_given_by_its_mean_and_error_factor(level):
    found = law(tag("lognormal-deviate", 1e-3, 3, level))
    mean, variance = stats.beta(found.alpha, found.beta).stats()
    original = stats.lognorm(math.sqrt(math.log1p(variance / mean**2)))
    assert mean == pytest.approx(1e-3, rel=1e-12)
    assert original.ppf(level) / original.median() == pytest.approx(3, rel=1e-10)


@pytest.mark.parametrize(("mu", "sigma"), [(-30, 1.4), (-9, 0.01), (-7, 2.5), (-1, 0.7)])
def test_a_lognormal_rate_keeps_the_mean_and_variance_of_the_mission(mu, sigma):
    found = law(tag("exponential", tag("lognormal-deviate", mu, sigma), 24))
    with mpmath.workdps(40):
        survival = [(1 + k * 24 / mpmath.mpf(found.hours)) ** -found.shape for k in (1, 2)]
        ours = [1 - survival[0], 1 - 2 * survival[0] + survival[1]]
    for power, moment in enumerate(ours, 1):
        exact = stats.norm.expect(
            lambda z, k=power: (-math.expm1(-24 * math.exp(mu + sigma * z))) ** k,
            lb=-12,
            ub=16,
            epsabs=0,
        )
        assert float(moment) == pytest.approx(exact, rel=1e-7, abs=0)


def test_units_are_converted_to_hours_and_noted():
    rate = define("parameter", "r", 0.5, unit="years-1")
    expression = tag("exponential", ref("parameter", "r"), "<system-mission-time/>")
    tree = read(xml(a=expression, extra=rate), mission_hours=4380)
    assert tree.events[0].law.probability == pytest.approx(1 - math.exp(-0.25))
    assert "8,760" in tree.notes[0]


def test_events_that_read_one_uncertain_parameter_are_identical_units():
    extra = define("parameter", "p", tag("beta-deviate", 1, 9))
    extra += define("parameter", "alias", ref("parameter", "p"))
    text = xml(tag("and", A, B), a=ref("parameter", "p"), b=ref("parameter", "alias"), extra=extra)
    assert read(text).groups == {"p": ("a", "b")}
    assert read(text, overridden={"b"}).groups == {}
    fixed = read(text.replace(tag("beta-deviate", 1, 9), '<float value="0.1"/>'))
    assert fixed.groups == {}
    assert "understates" in fixed.notes[0]


def test_a_top_is_chosen_and_only_its_events_need_values():
    text = xml(a=tag("exponential", 1, "<system-mission-time/>"), extra=define("gate", "g", B))
    assert read(text, top="g").structure.events == ("b",)
    assert read(text, top="T.top", overridden={"a"}).events[0].law is None
    with pytest.raises(InputError, match="Did you mean 'top'"):
        read(text, top="Top")


def test_a_long_chain_of_gates_meets_no_recursion_limit():
    gates = [define("gate", i, tag("or", A, ref("gate", i + 1))) for i in range(2000)]
    text = xml(ref("gate", 0), extra="".join(gates) + define("gate", 2000, B))
    assert mean_of(read(text)) == pytest.approx(1 - 0.9 * 0.8)


@pytest.mark.parametrize(
    ("declared", "saved"),
    [("UTF-8", "utf-8-sig"), ("UTF-8", "utf-16"), ("UTF-16", "utf-16"), ("windows-1252", "cp1252")],
)
def test_encodings(declared, saved):
    text = f'<?xml version="1.0" encoding="{declared}"?>\r\n' + xml().replace('"a"', '" Pumpe Ö "')
    assert read_fault_tree(text.encode(saved)).structure.events == ("Pumpe Ö",)


@pytest.mark.parametrize("declaration", ["", '<?xml version="1.0" encoding="UTF-8"?>'])
def test_a_code_page_that_is_not_declared_is_never_guessed(declaration):
    text = declaration + xml(extra=define("basic-event", "Pumpe Ö", 0.1))
    with pytest.raises(InputError, match="line 5: This line is not UTF-8"):
        read_fault_tree(text.encode("cp1252"))


RATE = ref("parameter", "r")
PRIVATE = define("component", "K", define("basic-event", "d", 0.1), role="private")
MISTAKES = [
    (xml(extra=define("CCF-group", "pumps")), 5, "<define-CCF-group> is not supported"),
    (xml().replace("</opsa", "<define-event-tree/></opsa"), 5, "<define-event-tree> is not"),
    (xml().replace("</opsa", "<define-substitution/></opsa"), 5, "<define-substitution> is not"),
    (xml(extra='<x:include xmlns:x="http://www.w3.org/2001/XInclude"/>'), 5, "<xi:include> is"),
    (xml(b=tag("Weibull", 1, 2, 0, 5)), 4, "<Weibull> is not supported inside .* 'b'"),
    (xml(a=tag("exponential", tag("uniform-deviate", 0, 1), 1)), 3, "<uniform-deviate>"),
    (xml(a=tag("mul", 2, tag("beta-deviate", 1, 9))), 3, "<beta-deviate> is not .* <mul>"),
    (xml(tag("inhibit", A, B)), 2, "<inhibit>"),
    (xml('<basic-event name="a" negated="true"/>'), 2, "attribute 'negated'"),
    (xml(tag("not", A, B)), 2, "wrong number"),
    (xml(tag("or", tag("and", A), tag("and"))), 2, "wrong number"),
    (xml(A + B), 2, "wrong number"),
    (xml(tag("atleast", A, B)), 2, "has no 'min'"),
    (xml(tag("atleast", A, B, min=3)), 2, 'min="3"'),
    (xml(extra=define("house-event", "h", "true")), 5, "text 'true'"),
    (xml(ref("gate", "g"), extra=define("gate", "g", ref("gate", "top"))), 2, "top -> g -> top"),
    (xml(extra=define("gate", "g", tag("or", A, ref("gate", "g")))), 5, "cycle: g -> g"),
    (xml(extra=define("parameter", "r", tag("neg", RATE))), 5, "cycle: r -> r"),
    (xml(extra=define("gate", "g", B)), 5, "2 top gates: 'top', 'g'"),
    (xml(extra=define("gate", "a", B)), 5, "already defined on line 3"),
    (xml(ref("gate", "tops")), 2, "'tops' is not defined. Did you mean 'top'"),
    (xml(tag("or", ref("gate", "a"))), 2, "line 3 makes it a basic-event"),
    (xml(ref("event", "d")), 2, "no value for the event 'd'"),
    (xml(ref("event", "d"), extra=PRIVATE), 2, "private.*'T.K.d'"),
    (xml(a=1.5), 3, "probability 1.5"),
    (xml(a='<float value="0,01"/>'), 3, "not a number"),
    (xml(a=math.nan), 3, "not a number"),
    (xml(a=tag("div", 1, 0)), 3, "no finite value"),
    (xml(a=tag("exponential", -1, 5)), 3, "rate cannot be -1"),
    (xml(a=tag("exponential", 1, "<system-mission-time/>")), 3, "mission_hours"),
    (xml(a=tag("lognormal-deviate", 0.3, 10, 0.95)), 3, "No probability has"),
    (xml(a=tag("lognormal-deviate", 0.001, 3)), 3, "level"),
    (xml(a=RATE, extra=define("parameter", "r", 0.1, unit="hours-1")), 3, "not a probability"),
    (
        xml(a=tag("exponential", RATE, 1), extra=define("parameter", "r", 1, unit="years-1")),
        3,
        "years-1 and a time in no unit",
    ),
    (
        xml(
            tag("and", A, B),
            a=tag("exponential", RATE, 24),
            b=tag("exponential", RATE, 48),
            extra=define("parameter", "r", tag("gamma-deviate", 2, 1e-3)),
        ),
        4,
        "share the uncertain parameter 'r'",
    ),
    ('<!DOCTYPE opsa-mef [<!ENTITY p "0.1">]>' + xml(), 1, "entity 'p'"),
    ('<!DOCTYPE opsa-mef [<!ENTITY p SYSTEM "other.xml">]>' + xml(), 1, "entity 'p'"),
    ('<!DOCTYPE opsa-mef SYSTEM "mef.dtd">' + xml(), 1, "outside DTD"),
    (xml(a='<float value="0.&p;1"/>'), 3, "undefined entity"),
    (xml(b="<float>"), 4, "mismatched tag"),
    ("", 1, "is empty"),
    ("name,mean", 1, "not well-formed"),
    ('<?xml version="1.0" encoding="nonsense"?>' + xml(), 1, "encoding"),
    ("<html/>", 1, "not <opsa-mef>"),
    ("<opsa-mef/>", 1, "no gate"),
    ("<a>" * (MAX_TAGS + 1), None, "limit"),
]


@pytest.mark.parametrize(("text", "line", "message"), MISTAKES, ids=[row[2] for row in MISTAKES])
def test_mistakes_are_refused_with_their_line(text, line, message):
    with pytest.raises(InputError, match=message) as caught:
        read(text)
    assert (caught.value.place.file, caught.value.place.line) == ("tree.xml", line)
    assert caught.value.remedy


def test_damaged_files_give_a_tree_or_our_own_error():
    rng = random.Random(0)
    pieces = re.split(r'("[^"]*"|<[^<>]*/>)', COOLING.read_text())
    numbers = [f'"{x}"' for x in ("", 0, -1, 1e-320, 1e-170, 1e170, 1e308, "years", "fit", "gate")]
    accepted = 0
    for _ in range(1200):
        damaged = pieces.copy()
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(5, len(pieces), 2)
            alike = [piece for piece in pieces[5::2] if piece[0] == pieces[at][0]]
            damaged[at] = re.sub(r'"[^"]*"', rng.choice(numbers), pieces[at], count=1)
            damaged[at] = rng.choice([damaged[at], rng.choice(alike), rng.choice(alike) * 2, ""])
        try:
            tree = read("".join(damaged), mission_hours=24)
        except InputError:
            continue
        accepted += 1
        assert 0 <= mean_of(tree) <= 1
    assert 50 < accepted < 1150
