"""Matching a study's components with the units of its system."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from reliplan.analyses.knowledge import Prior
from reliplan.errors import InputError, KeyPath, suggest, under
from reliplan.priors.beta import BetaSet
from reliplan.priors.gamma import GammaSet
from reliplan.priors.sets import PriorSet
from reliplan.systems.expression import parse_system
from reliplan.systems.structure import Structure

if TYPE_CHECKING:
    from reliplan.analyses.allocation.schema import AllocationStudy, Component

# The series for identical units' covariances has about 20 x units / missions terms.
_MOST_UNITS_PER_MISSION = 200


@dataclass(frozen=True)
class Part:
    """A component as the mathematics sees it."""

    name: str
    units: tuple[str, ...]
    """Those of its units that are in the system."""
    known: PriorSet | float
    """Its priors after any history, or a failure probability that is certain."""
    cost: float = 1.0
    mission_hours: float = 1.0
    exposure_per_test: float = 1.0
    """One trial, or some hours."""

    @property
    def is_rate(self) -> bool:
        return isinstance(self.known, GammaSet)

    @property
    def is_precise(self) -> bool:
        return not isinstance(self.known, PriorSet) or self.known.is_precise


@dataclass(frozen=True)
class Layout:
    """A system's logic and its parts. `spare` are components that the system does not use."""

    structure: Structure
    parts: tuple[Part, ...]
    spare: tuple[Part, ...] = ()
    notes: tuple[str, ...] = ()

    @cached_property
    def by_name(self) -> dict[str, Part]:
        """Each part under its own name, and under those of its units."""
        parts = (*self.parts, *self.spare)
        return {unit: p for p in parts for unit in p.units} | {p.name: p for p in parts}

    def read_plan(self, name: str, plan: Mapping[str, int]) -> dict[str, int]:
        """Return a plan's tests by component. A test of any unit counts for its component."""
        tests: dict[str, int] = {}
        for key, count in plan.items():
            part = self._find(key, ("plans", name, key))
            if count and not isinstance(part.known, PriorSet):
                raise InputError(
                    f"The probability of '{key}' is taken as certain, so a test cannot change it.",
                    "Give `system.strength`, or a prior for it under `components`.",
                    path=("plans", name, key),
                )
            tests[part.name] = tests.get(part.name, 0) + count
        return tests

    def read_truth(self, name: str, truth: Mapping[str, float]) -> dict[str, float]:
        """Return a truth's failure probabilities by component."""
        values: dict[str, float] = {}
        for key, value in truth.items():
            path = ("truth", name, key)
            part = self._find(key, path)
            if values.setdefault(part.name, value) != value:
                raise InputError(
                    f"The units of '{part.name}' share one failure probability.",
                    f"Give it once, for '{part.name}'.",
                    path=path,
                )
            if part.is_rate and value == 1:
                raise InputError(
                    "No failure rate makes failure within a mission certain.",
                    "Give a probability below 1.",
                    path=path,
                )
        return values

    def _find(self, name: str, path: KeyPath) -> Part:
        if name not in self.by_name:
            raise InputError(f"Unknown component '{name}'.", suggest(name, self.by_name), path=path)
        return self.by_name[name]


def resolve(study: "AllocationStudy") -> Layout:
    """Return the study's layout, or raise `InputError` where its parts do not fit together."""
    owners = unit_owners(study.components)
    if not isinstance(study.system, str):
        from reliplan.analyses.allocation.tree_parts import tree_layout

        return tree_layout(study.system, study.components, owners)
    structure = _parsed(study.system)
    for event in structure.events:
        if event in study.components and event not in owners:
            named = ", ".join(study.components[event].units or ())
            cause, remedy = f"'{event}' has identical units.", f"Name those instead: {named}."
            raise InputError(cause, remedy, path=("system",))
        if event not in owners:
            remedy = f"{suggest(event, owners) if owners else ''} Or add it to `components`."
            raise InputError(f"Unknown component '{event}'.", remedy.strip(), path=("system",))
    events, parts, notes = set(structure.events), [], []
    for name, component in study.components.items():
        units = component.units or [name]
        if unused := [unit for unit in units if unit not in events]:
            notes.append(f"The system does not use {', '.join(map(repr, unused))}: check `system`.")
        parts.append(make_part(name, component, tuple(u for u in units if u in events)))
    used, spare = tuple(p for p in parts if p.units), tuple(p for p in parts if not p.units)
    return Layout(structure, used, spare, tuple(notes))


def unit_owners(components: "Mapping[str, Component]") -> dict[str, str]:
    """Return the component of each unit."""
    owners: dict[str, str] = {}
    for name, component in components.items():
        for unit in component.units or [name]:
            if unit in owners or (unit != name and unit in components):
                raise InputError(
                    f"The name '{unit}' is used twice.",
                    "List each unit once, and give it no entry of its own.",
                    path=("components", name, "units"),
                )
            owners[unit] = name
    return owners


def make_part(name: str, component: "Component", units: tuple[str, ...]) -> Part:
    """Check that a component's keys suit its kind of prior."""
    with under("components", name):
        if component.prior is None:
            raise InputError(
                "The key 'prior' is missing.", "Add one, such as {mean: 0.05, strength: 10}."
            )
        if component.prior.is_rate or (component.prior.baseline and component.mission_hours):
            return _rate_part(name, component, component.prior, units)
        return Part(name, units, _on_demand(component, component.prior), component.cost)


def _on_demand(component: "Component", prior: Prior) -> BetaSet:
    for key in component.given("mission_hours", "hours_per_test"):
        raise InputError(
            f"'{key}' belongs with a failure rate, but this prior is on a failure probability.",
            "Remove it, or give `mission_hours` and a prior such as {mtbf: 700, hours: 1400}.",
            path=(key,),
        )
    return prior.on_probability(component.history)


def _rate_part(name: str, component: "Component", prior: Prior, units: tuple[str, ...]) -> Part:
    mission = component.mission_hours
    if mission is None:
        raise InputError(
            "A failure rate gives a failure probability only over a mission.",
            "Add `mission_hours` beside the prior.",
            path=("prior",),
        )
    known = prior.on_rate(component.history)
    least = mission * (len(units) / _MOST_UNITS_PER_MISSION if len(units) > 1 else 1e-12)
    if (hours := known.hours.low + known.exposure) < least:
        raise InputError(
            f"This prior is worth {hours:g} hours, too few to predict what a test will show.",
            f"Give a prior or a history worth at least {least:.3g} hours."
            if len(units) > 1
            else "Give a prior worth some hours, or add a history.",
            path=("prior",),
        )
    return Part(name, units, known, component.cost, mission, component.hours_per_test or mission)


@lru_cache(maxsize=8)
def _parsed(text: str) -> Structure:
    with under("system"):
        return parse_system(text)
