"""A fault tree's basic events as parts, with the study's overrides."""

from collections.abc import Mapping
from functools import lru_cache

from reliplan.analyses.allocation.parts import Layout, Part, make_part
from reliplan.analyses.allocation.schema import MAX_UNITS, Component, FaultTreeFile
from reliplan.analyses.knowledge import Prior
from reliplan.errors import InputError, suggest
from reliplan.priors.beta import BetaSet
from reliplan.priors.sets import Range
from reliplan.reporting.wording import counted
from reliplan.systems.openpsa.laws import BetaLaw, GammaRate, Point
from reliplan.systems.openpsa.reader import FaultTree, read_fault_tree

Law = Point | BetaLaw | GammaRate | None


def tree_layout(
    system: FaultTreeFile, components: Mapping[str, Component], owners: Mapping[str, str]
) -> Layout:
    """Return a part for each basic event, or for each set of events that are identical units."""
    overridden = frozenset(unit for unit, name in owners.items() if components[name].prior)
    tree = _read(system, overridden)
    if not tree.events:
        raise InputError(
            "The top gate depends on no basic event.", "Check the tree.", path=("system",)
        )
    laws: dict[str, Law] = {event.name: event.law for event in tree.events}
    members, notes = _members(tree, components, owners)
    parts = []
    for name, units in members.items():
        law = laws[units[0]] if units else None
        component = components.get(name)
        if component is None and isinstance(law, Point):  # most events of most trees
            parts.append(Part(name, units, _point(law, system.strength)))
            continue
        if len(units) > MAX_UNITS:
            cause = f"{len(units):,} events share '{name}'; the limit is {MAX_UNITS}."
            raise InputError(cause, "Merge those in series into one event.", path=("system",))
        if component is None or component.prior is None:
            if not units:
                continue
            if any(laws[unit] != law for unit in units):
                cause, remedy = (
                    "These units have different values in the file.",
                    "Give one `prior`.",
                )
                raise InputError(cause, remedy, path=("components", name, "units"))
            component = _with_law(name, component or Component(), law, system.strength)
        parts.append(make_part(name, component, units))
    used = tuple(part for part in parts if part.units)
    if system.strength is None and (certain := sum(isinstance(p.known, float) for p in used)):
        notes.append(
            f"The point values of {counted(certain, 'event')} are taken as certain, so they are "
            "never tested. Give `system.strength` to make them priors."
        )
    spare = tuple(part for part in parts if not part.units)
    return Layout(tree.structure, used, spare, (*tree.notes, *notes))


@lru_cache(maxsize=4)
def _parse(
    content: str, file: str, top: str | None, hours: float | None, overridden: frozenset[str]
) -> FaultTree:
    data = content.encode("latin-1")
    return read_fault_tree(data, file=file, top=top, mission_hours=hours, overridden=overridden)


def _read(system: FaultTreeFile, overridden: frozenset[str]) -> FaultTree:
    if system.content is None:
        raise InputError(
            "The fault tree has not been read.",
            "Load the study from its file, or pass the tree as bytes.",
            path=("system",),
        )
    return _parse(system.content, system.fault_tree, system.top, system.mission_hours, overridden)


def _members(
    tree: FaultTree, components: Mapping[str, Component], owners: Mapping[str, str]
) -> tuple[dict[str, tuple[str, ...]], list[str]]:
    """Return each component's events, and notes. Events that share a parameter take its name."""
    events, notes = set(tree.structure.events), []
    shared = tree.groups
    owner_of = {unit: name for name, units in shared.items() for unit in units}
    for unit, name in owners.items():
        path = ("components", name, "units") if components[name].units else ("components", name)
        if unit in events:
            if unit in owner_of and not set(shared[owner_of[unit]]) <= set(
                components[name].units or ()
            ):
                raise InputError(
                    f"'{unit}' shares the uncertain parameter '{owner_of[unit]}' with other "
                    f"events.",
                    f"Name '{owner_of[unit]}' instead, or give '{unit}' a prior of its own.",
                    path=path,
                )
            owner_of[unit] = name
        elif unit in tree.unused:
            notes.append(f"The event '{unit}' is not under the top gate, '{tree.top}'.")
        elif unit not in shared:
            remedy = suggest(unit, [*tree.structure.events, *shared])
            raise InputError(f"The fault tree has no basic event '{unit}'.", remedy, path=path)
    members: dict[str, tuple[str, ...]] = {}
    for event in tree.structure.events:
        if event in components and event not in owners:
            raise InputError(
                f"'{event}' is an event of the tree, but not one of this component's units.",
                "Add it to `units`, or rename the component.",
                path=("components", event, "units"),
            )
        name = owner_of.get(event, event)
        members[name] = (*members.get(name, ()), event)
    return members | {name: () for name in components if name not in members}, notes


def _point(law: Point, strength: Range | None) -> BetaSet | float:
    if strength is None:
        return float(law.probability)
    return BetaSet(location=Range(law.probability, law.probability), weight=strength)


def _with_law(name: str, component: Component, law: Law, strength: Range | None) -> Component:
    """Give a component the prior that the file states."""
    if isinstance(law, GammaRate):
        prior = Prior(shape=Range.of(law.shape), hours=Range.of(law.hours))
        hours = component.mission_hours or law.mission_hours
        return component.model_copy(update={"prior": prior, "mission_hours": hours})
    if isinstance(law, BetaLaw):
        return component.model_copy(update={"prior": Prior(alpha=law.alpha, beta=law.beta)})
    if law is None:
        cause = f"The fault tree gives no value for the event '{name}'."
        raise InputError(cause, "Give it a prior under `components`.", path=("system",))
    if strength is None:
        raise InputError(
            f"The file gives '{name}' a point value, which no test can change.",
            "Give it a `prior`, or give `system.strength`.",
            path=("components", name),
        )
    prior = Prior(mean=Range.of(law.probability), strength=strength)
    return component.model_copy(update={"prior": prior})
