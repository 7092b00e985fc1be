import random

import pytest

from reliplan.errors import InputError
from reliplan.studies.loading import load_study
from reliplan.studies.yaml_reader import read_yaml
from tests.support import refusal, study_from

STUDY = """\
kind: acceptance
title: Pumpe Ö
requirement:
  failure_probability: 0.05
truth: [0.04, 0.06]
trials: [10, 1000]
policies:
  no:
    prior: {mean: 0.001, strength: 20}
"""


def read(tmp_path, content):
    path = tmp_path / "study.yaml"
    path.write_bytes(content)
    return load_study(path).scenarios["base"].study


@pytest.mark.parametrize(
    "content",
    [
        STUDY.encode("utf-8-sig"),
        STUDY.encode("utf-16"),
        STUDY.encode("utf-16-be"),
        STUDY.encode("utf-32"),
        STUDY.encode("cp1252"),
        STUDY.replace("\n", "\r\n").encode(),
        STUDY.replace("\n", "\r").encode(),
        STUDY.replace("  ", "\t").encode(),
        STUDY.replace(": ", ":\t").encode(),
        STUDY.replace("  ", "\xa0\xa0").encode(),
        STUDY.replace("0.001", "1E-03").replace("0.05", "5%").replace("1000", "1e3").encode(),
        STUDY.replace(", ", ",").replace("10,1000", "10, 1000").encode(),
        f"---\n{STUDY}\n\n---\n".encode(),
    ],
)
def test_a_study_reads_the_same_however_it_was_saved(tmp_path, content):
    study = read(tmp_path, content)
    assert study == read(tmp_path, STUDY.encode())
    assert (study.title, list(study.policies)) == ("Pumpe Ö", ["no"])


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("[10, 1000]", "[1,000]", 6, "ambiguous"),
        ("[10, 1000]", "[10, 1,500]", 6, "ambiguous"),
        ("strength: 20", "strength: 1,000", 9, "ambiguous"),
        ("mean: 0.001", "mean: 0,001", 9, "ambiguous"),
        ("[0.04, 0.06]", "[0,4, 0,6]", 5, "ambiguous"),
        ("probability: 0.05", "probability: 0,05", 4, "ambiguous"),
        ("mean: 0.001", "mean: 1.5", 9, "1.5"),
        ("mean: 0.001", "mean: [0.2, 0.1]", 9, "0.2"),
        ("mean: 0.001", "mean: .nan", 9, "not a number"),
        ("strength", "strenght", 9, "Did you mean 'strength'?"),
        ("trials:", "truth:", 6, "repeated: it is also on line 5"),
        ("[0.04, 0.06]", "[0.04, 0.06", 5, "brackets"),
        ("    prior", "\tprior", 9, "tab"),
        ("acceptance", "aceptance", 1, "Did you mean 'acceptance'?"),
        ("Pumpe Ö", "!!python/name:os.getcwd", 2, "tag"),
        ("Pumpe Ö", "*absent", 2, "alias"),
        ("Pumpe Ö", "&loop [*loop]", 2, "alias"),
        ("Pumpe Ö", "[" * 100 + "]" * 100, 2, "nesting"),
        ("Pumpe Ö", "a\x07b", 2, "not valid YAML"),
        ("truth:", "---\ntruth:", 5, "second document"),
    ],
)
def test_a_mistake_is_refused_at_its_line(tmp_path, old, new, line, words):
    message = refusal(tmp_path, STUDY.replace(old, new))
    assert f"study.yaml, line {line}:" in message
    assert words in message


@pytest.mark.parametrize("content", [b"", b"just words", b"- 1\n", bytes(range(256))])
def test_a_file_that_is_no_study_is_refused(tmp_path, content):
    with pytest.raises(InputError, match=r"study\.yaml"):
        read(tmp_path, content)


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    study_from(tmp_path, STUDY)
    with pytest.raises(InputError, match=r"Did you mean 'study\.yaml'"):
        load_study(tmp_path / "stduy.yaml")


def test_aliases_cannot_multiply_without_limit():
    lines = ["a0: &a0 [x, x, x, x, x, x, x, x, x, x]"]
    lines += [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]" for n in range(1, 10)]
    with pytest.raises(InputError, match="aliases"):
        read_yaml("\n".join(lines), "file")


def test_an_oversized_file_is_refused(tmp_path):
    assert "limit of 2 MB" in refusal(tmp_path, STUDY + "#" * 2**21)


def test_names_stay_as_typed_and_merges_give_way_to_own_keys():
    data = read_yaml("on: &x {1.10: a, null: b}\nOn: {<<: *x, null: c}", "file")
    assert data == {"on": {"1.10": "a", "null": "b"}, "On": {"1.10": "a", "null": "c"}}


def test_damaged_studies_give_a_study_or_our_own_error(tmp_path):
    rng = random.Random(0)
    pieces = [
        *"[]{}:,&*!|>'\"%@#-?\\\n\t ",
        "null",
        "<<: ",
        "1e999",
        "\\U",
        "scenarios: ",
        "sweep: ",
    ]
    refused = 0
    for _ in range(400):
        text = STUDY
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.randint(0, 6) :]
        try:
            read(tmp_path, text.encode())
        except InputError as error:
            assert error.place.file.endswith("study.yaml")  # noqa: PT017
            refused += 1
    assert 200 < refused < 400
