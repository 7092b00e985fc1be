"""The allocation question, for scripts and notebooks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from reliplan.analyses.allocation.schema import AllocationStudy
from reliplan.analyses.allocation.steps import ANALYSIS
from reliplan.analyses.knowledge import Prior
from reliplan.priors.arguments import check_mapping
from reliplan.priors.sets import PriorSet, Range
from reliplan.reporting.tables import Table
from reliplan.systems.expression import format_system
from reliplan.systems.openpsa.reader import FaultTree
from reliplan.systems.structure import Structure


@dataclass(frozen=True, kw_only=True)
class Allocation:
    """What is known of a system, and where its tests should go."""

    mean: Range
    """Of the system's failure probability before any test, over the set of priors."""
    variance: Range
    first_order: Mapping[str, Range]
    """Each component's first-order Sobol index. Both mappings are empty if nothing is uncertain."""
    total: Mapping[str, Range]
    best_plan: Mapping[str, int] | None
    """The tests of each component that gets any, if there is a budget."""
    best_value: float | None
    """That plan's value of the objective."""
    is_exhaustive: bool | None
    """Whether every plan was tried. Otherwise the best was searched for."""
    best_listed_plan: str | None
    sentences: Sequence[str]
    assumptions: Sequence[str]
    warnings: Sequence[str]
    tables: Mapping[str, Table] = field(repr=False)
    """Those of an allocation study, such as `plans`, `results` and `decisions`."""


def allocate_tests(
    *,
    system: str | Structure | FaultTree | Mapping[str, Any],
    components: Mapping[str, PriorSet | str | Mapping[str, Any]] | None = None,
    budget: float | None = None,
    objective: Literal["variance", "imprecision", "decision"] = "variance",
    plans: Mapping[str, Mapping[str, int]] | None = None,
    requirement: Mapping[str, float] | None = None,
    truth: Mapping[str, Mapping[str, float]] | None = None,
    losses: Mapping[str, float] | None = None,
    draws: int = 10_000,
    seed: int = 0,
) -> Allocation:
    """Find which components of a system should get the tests.

    The arguments are the keys of an allocation study. `system` may also come from `series`,
    `parallel` and `k_of_n`, or from `read_fault_tree`: `tree.as_system(strength=50)` makes its
    point values priors. A component may be just its prior. Bad input raises `InputError`.

    By the law of total variance, a plan's expected posterior variance is the prior variance less
    the variance of the posterior mean. After n trials of a component whose prior has variance V
    and strength s, its own posterior mean has variance V n / (n + s), and the system's follows
    from its structure. The indices and ranges are those of Aughenbaugh and Herrmann's comparison
    of information management with imprecise probabilities.

    >>> result = allocate_tests(
    ...     system="series(A, parallel(B, C))",
    ...     components={
    ...         "A": {"prior": {"mean": 0.15, "strength": 10}},
    ...         "B": {"prior": {"mean": 0.15, "strength": 2}},
    ...         "C": {"prior": {"mean": 0.55, "strength": 10}},
    ...     },
    ...     budget=12,
    ... )
    >>> result.best_plan, round(result.variance.high, 4), round(result.best_value, 4)
    ({'A': 7, 'B': 5}, 0.0203, 0.0096)

    C is the likeliest to fail but gets no test, since it adds little to what is unknown. Seven
    tests of A and five of B are expected to halve the variance.
    """
    if components is not None:
        check_mapping(components, '{"A": prior}', "components")
    study = AllocationStudy.read(
        {
            "kind": "allocation",
            "system": _system(system),
            "components": {name: _component(value) for name, value in (components or {}).items()},
            "budget": budget,
            "objective": objective,
            "plans": plans,
            "requirement": requirement,
            "truth": truth,
            "losses": losses,
            "draws": draws,
            "seed": seed,
        }
    )
    results = ANALYSIS.run(study)
    found, prior, advice = results.findings, results.outcomes.prior, results.metrics.advice
    indices = [row for row in found.tables["sensitivity"].rows() if row["first_low"] is not None]
    first, total = (
        {row["component"]: Range(row[f"{kind}_low"], row[f"{kind}_high"]) for row in indices}
        for kind in ("first", "total")
    )
    best, plan = advice.best, None
    if best:
        rows = found.tables["best_plan"].rows()
        plan = {row["component"]: row["tests"] for row in rows if row["tests"]}
    return Allocation(
        mean=Range(*prior.mean.tolist()),
        variance=Range(*prior.variance.tolist()),
        first_order=first,
        total=total,
        best_plan=plan,
        best_value=best.value if best else None,
        is_exhaustive=best.is_exhaustive if best else None,
        best_listed_plan=advice.best_listed,
        sentences=tuple(found.sentences),
        assumptions=tuple(found.assumptions),
        warnings=tuple(found.warnings),
        tables=found.tables,
    )


def _system(system: Any) -> Any:
    if isinstance(system, Structure):
        return format_system(system)
    if isinstance(system, FaultTree):
        system = system.as_system()
    if isinstance(system, Mapping) and isinstance(xml := system.get("fault_tree"), bytes):
        return {**system, "fault_tree": "the fault tree", "content": xml.decode("latin-1")}
    return system


def _component(value: Any) -> Any:
    if not isinstance(value, PriorSet | Prior | str):
        return value
    return {"prior": value}
