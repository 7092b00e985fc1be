"""Files that repeat something in the code must not drift from it."""

import json
import re
import tomllib

import jsonschema
import pytest
from ruamel.yaml import YAML

import reliplan
from reliplan.analyses.registry import KINDS, template_for
from reliplan.studies.reference import reference_files
from tests.support import ROOT, STUDIES

LOCKED = set(re.findall(r"(?m)^([\w-]+)==(\S+)", (ROOT / "requirements.lock").read_text()))
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def read_yaml(text):
    return YAML(typ="safe").load(text)


def test_the_reference_is_what_the_schemas_give():
    stale = [
        path
        for path, text in reference_files().items()
        if (ROOT / path).read_text(encoding="utf-8") != text
    ]
    assert not stale, "Run `make reference`."


def complaints(study):
    schema = json.loads((ROOT / f"workflow/schemas/{study['kind']}.schema.json").read_text())
    errors = jsonschema.Draft202012Validator(schema).iter_errors(json.loads(json.dumps(study)))
    return [error.message for error in errors]


@pytest.mark.parametrize("kind", KINDS)
def test_the_json_schemas_take_real_studies_and_refuse_a_misspelt_key(kind):
    texts = [template_for(kind), *(path.read_text() for path in STUDIES.glob("*.yaml"))]
    studies = [read_yaml(text) for text in texts if f"kind: {kind}" in text]
    assert len(studies) > 1
    for study in studies:
        assert not complaints(study)
        assert complaints({**study, "sead": 1})


def test_every_dependency_is_pinned():
    needed = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["dev"]]
    assert {re.match(r"[\w.-]+", name)[0].replace(".", "-") for name in needed} <= set(dict(LOCKED))
    assert PROJECT["version"] == reliplan.__version__


def test_the_conda_environments_use_the_same_pins():
    whole = read_yaml((ROOT / "environment.yml").read_text())
    assert "-r requirements.lock" in whole["dependencies"][-1]["pip"]
    jobs = read_yaml((ROOT / "workflow/envs/jobs.yaml").read_text())
    assert {tuple(pin.split("==")) for pin in jobs["dependencies"][-1]["pip"]} <= LOCKED
