"""Reading a fault tree: its logic, and what the file knows of each basic event."""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from reliplan.errors import InputError, Place, suggest
from reliplan.priors.arguments import as_number, wrong_kind
from reliplan.systems.openpsa.deviates import Deviate
from reliplan.systems.openpsa.document import parse_xml
from reliplan.systems.openpsa.expressions import Evaluator, Value
from reliplan.systems.openpsa.formulas import structure_of
from reliplan.systems.openpsa.grammar import check_grammar
from reliplan.systems.openpsa.laws import Law
from reliplan.systems.openpsa.model import Model
from reliplan.systems.structure import Structure, plain_name

_LISTED = 5
_CONVERSIONS = {
    "years": "Times in years were converted at 8,760 hours a year.",
    "years-1": "Rates per year were converted at 8,760 hours a year.",
    "fit": "Rates in FIT were converted at one failure in 1e9 hours.",
}


class BasicEvent(NamedTuple):
    """An event of a fault tree. `law` is None if it was overridden.

    `note` says how the law differs from the file's, when it is matched by its moments.
    """

    name: str
    label: str
    law: Law | None
    note: str = ""


@dataclass(frozen=True)
class FaultTree:
    """The logic under the gate `top`, and its `events` in the order of `structure.events`.

    `groups` gives, by parameter, the events that share one uncertain value: identical units.
    `notes` are sentences that a reader of the results should see. `unused` names the basic events
    that the file has, but not under this top.
    """

    structure: Structure
    top: str
    events: tuple[BasicEvent, ...] = field(repr=False)
    groups: Mapping[str, tuple[str, ...]]
    notes: tuple[str, ...]
    unused: tuple[str, ...] = field(repr=False)
    data: bytes = field(repr=False)
    mission_hours: float | None = None

    def as_system(self, *, strength: float | Sequence[float] | None = None) -> dict[str, Any]:
        """Return the `system` of `allocate_tests`, with each point value worth `strength` trials.

        Without a strength, point values are taken as certain, and are never tested.
        """
        return {
            "fault_tree": self.data,
            "strength": strength,
            "top": self.top,
            "mission_hours": self.mission_hours,
        }


def read_fault_tree(
    data: bytes | str,
    *,
    file: str = "fault tree",
    top: str | None = None,
    mission_hours: float | None = None,
    overridden: Container[str] = (),
) -> FaultTree:
    """Read a file in the Open-PSA Model Exchange Format, given as its bytes or its text.

    `file` names it in errors. `top` is needed when several gates feed no other, and
    `mission_hours` when the file uses `<system-mission-time/>`. The values of `overridden` events
    are not worked out. Whatever is not supported raises `InputError` with its name and line.
    """
    if isinstance(data, str) and "<" in data:
        # The byte-order mark overrules whatever encoding the text declares.
        data = data.lstrip("\ufeff \r\n").encode("utf-8-sig", "replace")
    if not isinstance(data, bytes):
        raise wrong_kind(data, "the XML itself. To read it from a file, use load_fault_tree")
    if not isinstance(top, str | None):
        raise wrong_kind(top, "the name of a gate", ("top",))
    if isinstance(overridden, str) or not isinstance(overridden, Container):
        raise wrong_kind(overridden, "a set of names", ("overridden",))
    if mission_hours is not None and not 0 < as_number(mission_hours, "mission_hours") < math.inf:
        raise InputError(f"A mission cannot last {mission_hours:g} hours.", "Give more than 0.")
    document = parse_xml(data, file)
    check_grammar(document)
    model = Model(document)
    gate, below = _logic_under_top(model, top)
    try:
        structure = structure_of(model, below, gate)
    except InputError as error:
        error.place = error.place or Place(file)
        raise
    leaves = {model.names[e]: e for e in below if e.tag == "define-basic-event"}
    valued = {name: element for name, element in leaves.items() if name not in overridden}
    evaluator = Evaluator(model, mission_hours)
    values = dict(zip(valued, evaluator.values(list(valued.values())), strict=True))
    events = tuple(_event(model, element, values.get(name)) for name, element in leaves.items())
    groups, lookalikes = _sharing(model, leaves, values)
    notes = [
        *_matching_notes(events),
        *_sharing_notes(groups, lookalikes),
        *_house_notes(model, below),
        *(_CONVERSIONS[unit] for unit in evaluator.converted_units),
    ]
    defined = (model.names[element] for element in model.defined("define-basic-event"))
    unused = tuple(name for name in defined if name not in leaves)
    return FaultTree(
        structure, model.names[gate], events, groups, tuple(notes), unused, data, mission_hours
    )


def _logic_under_top(model: Model, top: str | None) -> tuple[Element, list[Element]]:
    """Return the top gate and its logic, operands first, once the whole file is free of cycles."""
    gates = model.defined("define-gate")
    if not gates:
        raise model.document.error(
            model.document.root,
            "The file defines no gate.",
            "Add a <define-gate> for the top event.",
        )
    used = set(chain.from_iterable(model.operands.values()))
    tops = [gate for gate in gates if gate not in used]
    if top is not None:
        gate = model.event(plain_name(top))
        if gate is None or gate.tag != "define-gate":
            raise InputError(
                f"The file has no gate '{top}' to be the top.",
                suggest(top, [model.names[gate] for gate in (*tops, *gates)]),
                place=Place(model.document.file),
            )
        tops = [gate]
    # The top comes first, so all that precedes it in the walk lies under it.
    walk = model.bottom_up([*tops[:1], *gates, *model.defined("define-parameter")], logic_only=True)
    if len(tops) > 1:
        raise model.document.error(
            tops[1],
            f"The file has {len(tops)} top gates: {_some([model.names[gate] for gate in tops])}.",
            "Choose one with `top` beside `fault_tree`.",
        )
    return tops[0], walk[: walk.index(tops[0]) + 1]


def _event(model: Model, element: Element, value: Value | None) -> BasicEvent:
    label = element.findtext("label")
    law, note = (None, "") if value is None else value.law
    return BasicEvent(model.names[element], " ".join(label.split()) if label else "", law, note)


def _sharing(
    model: Model, leaves: Mapping[str, Element], values: Mapping[str, Value]
) -> tuple[dict[str, tuple[str, ...]], list[str]]:
    """Return the events that share each uncertain parameter, and the fixed ones that are shared."""
    readers: dict[str, list[str]] = {}
    for name, value in values.items():
        if value.source:
            readers.setdefault(value.source, []).append(name)
    groups, fixed = {}, []
    for parameter, (first, *others) in readers.items():
        if not others:
            continue
        if not isinstance(values[first].amount, Deviate):
            fixed.append(parameter)
            continue
        for other in others:
            if values[other] != values[first]:
                raise model.document.error(
                    leaves[other],
                    f"'{first}' and '{other}' share the uncertain parameter '{parameter}' but use "
                    "it differently, such as over different times, which is not supported.",
                    "Give them the same expression, or give one a prior under `components`.",
                )
        groups[f"{parameter} (parameter)" if parameter in leaves else parameter] = (first, *others)
    return groups, fixed


def _matching_notes(events: Sequence[BasicEvent]) -> Iterator[str]:
    matched = [event for event in events if event.note]
    for event in matched[:_LISTED]:
        yield f"Event '{event.name}': {event.note}."
    if rest := [event.name for event in matched[_LISTED:]]:
        yield f"Deviates were also matched to a beta or gamma by their moments for {_some(rest)}."


def _sharing_notes(groups: Mapping[str, Sequence[str]], fixed: Sequence[str]) -> Iterator[str]:
    if groups:
        yield (
            "Events that read the same uncertain parameter are identical units, so testing one "
            f"informs all: {_some(list(groups))}."
        )
    if fixed:
        yield (
            f"Events that read the same fixed parameter ({_some(fixed)}) each have a prior of "
            "their own. If they are identical units, list them under `units`: treating redundant "
            "ones as unrelated understates the risk."
        )


def _house_notes(model: Model, below: Sequence[Element]) -> Iterator[str]:
    houses = (element for element in below if element.tag == "define-house-event")
    if unset := [model.names[house] for house in houses if house not in model.operands]:
        yield f"House events without a value are false, as the format lays down: {_some(unset)}."


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return ", ".join(f"'{name}'" for name in names[:_LISTED]) + more
