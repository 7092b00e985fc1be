"""Loading and running studies in memory, for tests."""

from functools import cache
from pathlib import Path
from textwrap import dedent

import pytest

from reliplan.analyses.registry import analysis_for
from reliplan.errors import InputError
from reliplan.studies.loading import load_study

ROOT = Path(__file__).resolve().parent.parent
STUDIES = ROOT / "config" / "studies"


@cache
def _shipped_file(study):
    return load_study(STUDIES / f"{study}.yaml", ["sweep=null"])


def shipped(study, scenario="base"):
    """Return one scenario of a study that ships with the project."""
    return _shipped_file(study).scenarios[scenario].study


def write_study(folder, text, name="study.yaml"):
    path = folder / name
    path.write_text(dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def study_from(folder, text, *overrides):
    """Return the first scenario of a study given as the text of its file."""
    return next(iter(load_study(write_study(folder, text), overrides).scenarios.values())).study


def run_text(folder, text, *overrides):
    """Take every step of that scenario, and return its `Results`."""
    study = study_from(folder, text, *overrides)
    return analysis_for(study.kind).run(study)


def refusal(folder, text, *overrides):
    """Return the message with which a study is refused."""
    with pytest.raises(InputError) as caught:
        study_from(folder, text, *overrides)
    return str(caught.value)
