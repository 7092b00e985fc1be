import json
import random

import pytest

from reliplan.errors import InputError
from reliplan.systems.compiler import compile_system
from reliplan.systems.expression import MAX_CHARACTERS, MAX_NESTING, format_system, parse_system
from reliplan.systems.probability import system_probability
from reliplan.systems.structure import MAX_EVENTS, Structure, k_of_n, parallel, series
from tests.systems.truth_tables import truth_table

NAMES = ["A", "a", "no", "1", "Pumpe Ö", "A/B", 'the "big" one', "it's", "x(1), y", "series", "$=<"]


def random_system(rng, depth=3):
    if depth == 0 or (depth < 3 and rng.random() < 0.3):
        return rng.choice(NAMES)
    blocks = [random_system(rng, depth - 1) for _ in range(rng.randint(1, 4))]
    k = rng.randint(1, len(blocks))
    return rng.choice([series(*blocks), parallel(*blocks), k_of_n(k, *blocks)])


def test_text_and_json_give_the_same_system_back():
    rng = random.Random(0)
    for _ in range(100):
        system = random_system(rng)
        assert parse_system(format_system(system)) == system
        assert Structure.from_json(json.loads(json.dumps(system.to_json()))) == system


def test_k_counts_the_blocks_that_work():
    table = truth_table(parse_system("K_of_N (3,\n A, B, C, D)"))
    assert table.tolist() == [state.bit_count() > 1 for state in range(16)]


def test_a_repeated_name_is_one_unit():
    bridge = "parallel(series(A, D), series(B, E), series(A, C, E), series(B, C, 'D'))"
    r = 0.9
    works = system_probability(compile_system(parse_system(bridge)), fails=[1 - r] * 5).works
    assert works == pytest.approx(2 * r**2 + 2 * r**3 - 5 * r**4 + 2 * r**5, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "empty"),
        ("series(A, parallel(B, C)", r"'series\(' is never closed \(column 1\)"),
        ("series(A, B))", r"no opening one \(column 13\)"),
        ("series(A,\n  paralel(B, C))", r"line 2 of the system, column 3.*Did you mean 'parallel'"),
        ("series(pump 1, B)", r"comma is missing before '1' \(column 13\)"),
        ("series(A,, B)", "name is missing"),
        ("series()", "is empty"),
        ("series(A, '')", "name is empty"),
        ('series("A, B)', "quote is never closed"),
        ("series[A, B]", "not allowed"),
        ("A, B", "complete before"),
        ("k_of_n(A, B)", "must start with"),
        ("k_of_n(1.5, A, B)", "must start with"),
        ("k_of_n(3, A, B)", "cannot need 3 of 2"),
        ("k_of_n(0, A, B)", "cannot need 0 of 2"),
        pytest.param("series(" * (MAX_NESTING + 1), "nested more than", id="deep"),
        pytest.param("A" * (MAX_CHARACTERS + 1), "the limit is", id="long"),
        pytest.param(
            f"series({','.join(map(str, range(MAX_EVENTS + 1)))})",
            "components; the limit",
            id="wide",
        ),
    ],
)
def test_mistakes_are_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse_system(text)


@pytest.mark.parametrize(
    "build", [series, lambda: parallel("A", 3), lambda: k_of_n("A", "B"), lambda: k_of_n(2, "A")]
)
def test_builders_refuse_what_is_not_a_system(build):
    with pytest.raises(InputError):
        build()


def test_damaged_text_gives_a_system_or_our_own_error():
    rng = random.Random(1)
    scraps = [*"(),\"' \n\t\0[]#²٣\ud800", "", "k_of_n(", "series(", "9" * 30, "-1"]
    texts = [format_system(random_system(rng)) for _ in range(30)]
    accepted = 0
    for _ in range(3000):
        text = rng.choice(texts)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(scraps) + text[at + rng.randint(0, 3) :]
        try:
            system = parse_system(text)
        except InputError:
            continue
        accepted += 1
        assert parse_system(format_system(system)) == system
    assert 100 < accepted < 2900
