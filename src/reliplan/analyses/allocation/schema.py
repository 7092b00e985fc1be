"""The keys of an `allocation` study."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from reliplan.analyses.allocation.parts import resolve
from reliplan.analyses.fields import (
    AsMapping,
    AsScalar,
    ByShape,
    Model,
    Name,
    NonNegative,
    NumberOrRange,
    Positive,
    Probability,
    WholeNumber,
)
from reliplan.analyses.knowledge import History, Prior
from reliplan.analyses.study import Requirement, Study
from reliplan.errors import InputError
from reliplan.priors.beta import beta_prior

MAX_TESTS = 10**9
MAX_UNITS = 100
MAX_PLANS = 200
MAX_TRUTHS = 50

Tests = Annotated[WholeNumber, Field(ge=0, le=MAX_TESTS)]


class Component(Model):
    """Something that can be tested: one unit, or several identical ones."""

    prior: Prior | None = None
    """What is known of its failure probability or rate. In a fault tree, by default the file's."""
    history: History | None = None
    """Earlier results, in `trials`, or in `hours` for a rate."""
    cost: Positive = 1.0
    """The cost of one test, in the unit of `budget`."""
    units: Annotated[list[Name], Field(min_length=1, max_length=MAX_UNITS)] | None = None
    """The names, in `system`, of identical units that share this one uncertain probability."""
    mission_hours: Positive | None = None
    """With a prior on a rate: how long each unit must run."""
    hours_per_test: Positive | None = None
    """With a prior on a rate: the length of one test. By default one mission."""


class FaultTreeFile(Model):
    """A system given as a fault tree."""

    fault_tree: str
    """An XML file in the Open-PSA Model Exchange Format."""
    strength: NumberOrRange | None = None
    """The trials that each point probability is worth. Without it they are taken as certain."""
    top: Name | None = None
    """The gate to study, if the file has several that feed no other."""
    mission_hours: Positive | None = None
    """The value of the file's `system-mission-time`."""
    content: str | None = Field(default=None, repr=False)
    """The file's bytes, which reliplan fills in."""

    @model_validator(mode="after")
    def _check_strength(self) -> Self:
        if self.strength is not None:
            beta_prior(mean=0.5, strength=self.strength)
        return self


class Losses(Model):
    """What a wrong decision costs, in the unit of the tests' costs."""

    wrong_accept: NonNegative
    """The loss from accepting a system that misses the requirement."""
    wrong_reject: NonNegative
    """The loss from rejecting one that meets it."""


class AllocationStudy(Study):
    """Which components of a system should get the tests?"""

    kind: Literal["allocation"]
    """Which question the study asks."""
    system: Annotated[Annotated[str, AsScalar] | Annotated[FaultTreeFile, AsMapping], ByShape]
    """Nested `series(...)`, `parallel(...)` and `k_of_n(k, ...)` of names, or a fault tree."""
    components: dict[Name, Component] = Field(default_factory=dict)
    """Each component by name, or a CSV or XLSX table. In a fault tree they override its events."""
    plans: Annotated[dict[Name, dict[Name, Tests]], Field(max_length=MAX_PLANS)] = Field(
        default_factory=dict
    )
    """Plans to compare: for each, the number of tests of each component."""
    budget: NonNegative | None = None
    """What the tests may cost. The best plan within it is found, and named `best`."""
    objective: Literal["variance", "imprecision", "decision"] = "variance"
    """What the best plan makes least: the expected posterior variance, the worst width of the
    posterior mean, or the chance of a wrong or missing decision."""
    requirement: Requirement | None = None
    """The system's worst acceptable `failure_probability` or `reliability`."""
    truth: Annotated[dict[Name, dict[Name, Probability]], Field(max_length=MAX_TRUTHS)] = Field(
        default_factory=dict
    )
    """Named sets of true failure probabilities, under which decisions are also simulated. A
    component that is left out is drawn from its central prior."""
    losses: Losses | None = None
    """The losses of wrong decisions, for each plan's value of information."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        optional = ("components", "plans", "truth")
        return {
            key: value for key, value in data.items() if value is not None or key not in optional
        }

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        for key, name, use in (
            ("plans", "best", "the plan that reliplan finds"),
            ("truth", "prior", "truths drawn from the prior"),
        ):
            if name in getattr(self, key):
                raise InputError(
                    f"The name '{name}' is kept for {use}.", "Rename it.", path=(key, name)
                )
        self._check_requirement()
        layout = resolve(self)
        for name, plan in self.plans.items():
            layout.read_plan(name, plan)
        for name, truth in self.truth.items():
            layout.read_truth(name, truth)
        if self.budget is not None and self.budget > MAX_TESTS * min(p.cost for p in layout.parts):
            raise InputError(
                f"This budget buys more than {MAX_TESTS:,} tests of one component.",
                "Check the budget and the costs, or lengthen `hours_per_test`.",
                path=("budget",),
            )
        return self

    def _check_requirement(self) -> None:
        if self.requirement is None:
            needs = {
                "truth": bool(self.truth),
                "losses": self.losses is not None,
                "objective": self.objective == "decision",
            }
            for key in (key for key, needed in needs.items() if needed):
                raise InputError(
                    "There is no requirement to decide on.",
                    "Add one, such as requirement: {failure_probability: 0.05}.",
                    path=(key,),
                )
        elif self.requirement.mtbf is not None:
            raise InputError(
                "A system of components has a failure probability per demand or mission, not an "
                "MTBF.",
                "Give the requirement as `failure_probability` or `reliability`.",
                path=("requirement", "mtbf"),
            )
