"""What `import reliplan` promises to scripts and notebooks."""

import ast
import contextlib
import dataclasses
import doctest
import inspect
import io
import re
import subprocess
import sys
import typing
from pathlib import Path

import numpy as np
import pytest

import reliplan
from tests.support import ROOT

PAGE = (ROOT / "docs/library.md").read_text(encoding="utf-8")
EXAMPLES = "\n".join(re.findall(r"(?ms)^```python\n(.*?)^```$", PAGE))
every_name = pytest.mark.parametrize("name", reliplan.__all__)


def run_python(code, folder):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


@pytest.fixture(scope="module")
def examples():
    names = {}
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(EXAMPLES, names)
    return names | {"printed": printed.getvalue().splitlines()}


def test_type_checkers_the_manual_and_python_see_the_same_names():
    source = ast.parse(Path(reliplan.__file__).read_text(encoding="utf-8"))
    typed = next(node for node in source.body if isinstance(node, ast.If)).body
    seen = {alias.name: line.module for line in typed for alias in line.names}
    assert seen == {name: getattr(reliplan, name).__module__ for name in reliplan.__all__}
    assert sorted(name for names in reliplan._HOMES.values() for name in names) == sorted(seen)
    table = [line for line in PAGE.split("## Public names")[1].splitlines() if line[:1] == "|"]
    assert sorted(re.findall(r"`(\w+)`", "".join(table))) == sorted(seen)
    assert set(seen) < set(dir(reliplan))
    assert not hasattr(reliplan, "beta_priors")


@every_name
def test_public_names_are_documented_and_annotated(name):
    public = getattr(reliplan, name)
    assert public.__doc__
    assert not public.__doc__.startswith(f"{name}(")  # what a dataclass writes for itself
    if inspect.isfunction(public):
        assert set(typing.get_type_hints(public)) == {
            *inspect.signature(public).parameters,
            "return",
        }
    elif name != "InputError":
        assert typing.get_type_hints(public)
        assert issubclass(public, tuple) or public.__dataclass_params__.frozen


def test_the_docstrings_examples_hold():
    runner = doctest.DocTestRunner()
    for name in reliplan.__all__:
        public = getattr(reliplan, name)
        names = vars(sys.modules[public.__module__])
        for test in doctest.DocTestFinder().find(public, globs=dict(names)):
            runner.run(test)
    assert runner.failures == 0
    assert runner.tries > 40


def test_importing_loads_nothing_more(tmp_path):
    code = "import sys, reliplan; print(*sys.modules)"
    loaded = run_python(code, tmp_path).split()
    assert [name for name in loaded if name.startswith(("reliplan", "numpy"))] == ["reliplan"]


def test_the_questions_need_no_workflow_and_write_no_file(tmp_path):
    code = f"""
import os, sys
sys.dont_write_bytecode = True
def refuse_writing(event, details):
    assert event != "open" or not details[2] & (os.O_WRONLY | os.O_RDWR), details
sys.addaudithook(refuse_writing)
{EXAMPLES}
reliplan.propagate_response(variables={{"x": {{"uniform": (0, 1)}}}}, response="x", draws=9)
print(*sys.modules)"""
    loaded = {name.split(".")[0] for name in run_python(code, tmp_path).splitlines()[-1].split()}
    assert "scipy" in loaded
    assert not loaded & {"snakemake", "mlflow", "matplotlib"}
    assert not list(tmp_path.iterdir())


def test_the_manual_prints_what_it_says(examples):
    assert examples["printed"] == re.findall(r"(?m)^print\(.*\)  # (.*)", EXAMPLES)


@pytest.mark.parametrize(
    ("figure", "reference", "tolerance"),
    [
        ("after.lower_cdf(0.05), after.upper_cdf(0.05)", (0.7814, 0.9060), 1e-4),
        ("rate.central_parameters()", (2.863055, 1522.506), 1e-6),
        ("bridge.probability", 0.02152, 1e-12),
        ("allocation.best_value", 0.00957228, 1e-6),
        ("[allocation.total[name].low for name in 'ABC']", [0.489589, 0.500264, 0.052969], 1e-5),
        ("row['accept'], row['reject'], row['undecided']", (0.185650, 0.549896, 0.264455), 3e-6),
        ("plan.length, assurance.classical.length", (47.445, 262.574), 2e-5),
        # Dempster's plausibility is 1 / (5 + 1), and the upper rate is Gamma(13, 400,000).
        ("valve.mission('other')", (0, (1 - (400 / 401) ** 13) / 6), 1e-12),
        ("median.expected, median.predictive", (8.223e-3, 5.578e-3), 2e-4),
    ],
)
def test_the_manuals_figures_match_independent_values(examples, figure, reference, tolerance):
    assert eval(figure, examples) == pytest.approx(reference, rel=tolerance)


@pytest.mark.parametrize(
    "result", ["after", "bridge", "allocation", "comparison", "assurance", "plan", "valve", "panel"]
)
def test_results_are_frozen_and_fit_on_a_screen(examples, result):
    found = examples[result]
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(found, dataclasses.fields(found)[0].name, None)
    assert len(repr(found)) < 4000


def test_a_prior_may_stand_for_its_policy():
    prior = reliplan.beta_prior(mean=0.04, strength=(2, 500))
    found = reliplan.compare_policies(
        requirement={"failure_probability": 0.05},
        policies={"cautious": prior},
        observed={"failures": 0, "trials": 10},
    )
    assert found.verdicts["cautious"].probability_low == pytest.approx(0.79716, abs=1e-5)


def test_a_gamma_stated_by_its_shape_knows_its_mtbf():
    assert reliplan.gamma_prior(shape=(2, 4), hours=(1000, 1400)).mtbf == (250, 700)
    assert reliplan.gamma_prior(shape=(0, 1), hours=50).mtbf == (50, np.inf)


MODES = ["open", "closed"]
PRIOR = reliplan.beta_prior(mean=0.1, strength=10)
BELIEF = reliplan.vacuous_belief(MODES)
CALLS = [
    (reliplan.beta_prior, {"mean": 0.1, "strength": 10}),
    (reliplan.beta_from_moments, {"mean": 0.1, "variance": 0.001}),
    (reliplan.beta_from_quantiles, {"quantiles": {0.5: 0.1, 0.9: 0.5}}),
    (reliplan.gamma_prior, {"mtbf": 100, "hours": 10}),
    (reliplan.gamma_from_mtbf_quantiles, {"quantiles": {0.5: 600, 0.05: 250}}),
    (PRIOR.updated, {"failures": 1, "exposure": 3}),
    (PRIOR.upper_quantile, {"level": 0.9}),
    (reliplan.mass_function, {"modes": MODES, "masses": {"open": 1}}),
    (
        reliplan.odds_judgement,
        {"modes": MODES, "group": "open", "times": 3, "as_likely_as": "closed"},
    ),
    (reliplan.combine_judgements, {"judgements": {"a": BELIEF, "b": BELIEF}}),
    (reliplan.imprecise_dirichlet, {"counts": {"a": 1, "b": 2}, "strength": 2}),
    (BELIEF.belief, {"modes": "open"}),
    (BELIEF.discounted, {"trust": 0.5}),
    (reliplan.parse_system, {"text": "series(A, B)"}),
    (reliplan.system_failure, {"system": "series(A, B)", "probabilities": {"A": 0.1, "B": 0.2}}),
    (
        reliplan.load_fault_tree,
        {
            "path": ROOT / "tests/systems/fault_trees/cooling.xml",
            "top": "no-cooling",
            "mission_hours": 24,
        },
    ),
    (
        reliplan.compare_policies,
        {"requirement": {"reliability": 0.9}, "policies": {"a": PRIOR}, "truth": 0.2, "trials": 9},
    ),
    (reliplan.plan_assurance, {"requirement": {"reliability": 0.9}, "prior": PRIOR, "draws": 9}),
    (
        reliplan.bound_failure_modes,
        {"modes": MODES, "judgements": {"a": BELIEF}, "history": {"failures": 1, "hours": 9}},
    ),
    (reliplan.pool_experts, {"experts": [0.1, 0.2, 0.4], "bounds": (0, 1), "use": "best"}),
]
NONSENSE = [-1, np.nan, "1,5 (", object(), [[1], None], {"?": object()}]


def spoilt(value):
    """Yield the value with each kind of nonsense in its place, or in that of its first entry."""
    yield from NONSENSE
    if isinstance(value, dict):
        first = next(iter(value))
        yield from ({**value, first: nonsense} for nonsense in NONSENSE)


@pytest.mark.parametrize(("call", "arguments"), CALLS, ids=[call.__name__ for call, _ in CALLS])
def test_bad_arguments_raise_our_own_error(call, arguments):
    call(**arguments)
    for name, value in arguments.items():
        for bad in spoilt(value):
            with pytest.raises(reliplan.InputError) as caught:
                call(**{**arguments, name: bad})
            assert caught.value.remedy, (name, bad)
