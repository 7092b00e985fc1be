"""The kinds of study. Each is loaded on demand, so a step imports only its own."""

from importlib import import_module
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from reliplan.errors import InputError, suggest

if TYPE_CHECKING:
    from reliplan.analyses.analysis import Analysis, Results
    from reliplan.reporting.content import Section

KINDS = {
    "allocation": "Which components of a system should get the tests?",
    "acceptance": "Accept, reject or keep testing, and how often is each policy right?",
    "assurance": "How long must the test be, given what we already know?",
    "failure_modes": "How likely is the dangerous mode, when modes were not recorded?",
    "elicitation": "What follows from experts' conflicting ranges?",
}


def _package(kind: str) -> str:
    if kind not in KINDS:
        raise InputError(f"There is no kind '{kind}'.", suggest(kind, KINDS), path=("kind",))
    return f"reliplan.analyses.{kind}"


def analysis_for(kind: str) -> "Analysis[Any, Any, Any]":
    """Return the `ANALYSIS` of the kind's `steps` module."""
    analysis: Analysis[Any, Any, Any] = import_module(f"{_package(kind)}.steps").ANALYSIS
    return analysis


def sections_for(results: "Results[Any, Any, Any]") -> "list[Section]":
    """Draw a scenario's report with `sections` from the kind's `page` module."""
    return list(import_module(f"{_package(results.study.kind)}.page").sections(results))


def template_for(kind: str) -> str:
    """Return the kind's commented study, `template.yaml`, which runs as it is."""
    return files(_package(kind)).joinpath("template.yaml").read_text(encoding="utf-8")
