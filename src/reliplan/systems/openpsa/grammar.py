"""The part of the format that is read. Anything else, anywhere in a file, is refused by name."""

import sys
from operator import attrgetter
from typing import NamedTuple
from xml.etree.ElementTree import Element

from reliplan.errors import InputError, suggest
from reliplan.systems.openpsa.document import Document

MANY = sys.maxsize
_TAG = attrgetter("tag")
_XINCLUDE = "{http://www.w3.org/2001/XInclude}include"

EVENT_REFERENCES = frozenset({"event", "gate", "basic-event", "house-event"})
_NOTES = frozenset({"label", "attributes"})
_CONNECTIVES = ("and", "or", "xor", "iff", "nand", "nor")
_FORMULAS = EVENT_REFERENCES.union(_CONNECTIVES, ("not", "imply", "atleast", "cardinality")) | {
    "constant"
}
_SUMS = ("add", "sub", "mul", "div")
_EXPRESSIONS = frozenset(
    {"float", "int", "parameter", "system-mission-time", "neg", "exp", *_SUMS, "exponential"}
    | {"beta-deviate", "gamma-deviate", "lognormal-deviate"}
)
_DATA = frozenset({"define-basic-event", "define-house-event", "define-parameter"})
_MEMBERS = _DATA | {"define-gate", "define-component"}


class _Rule(NamedTuple):
    """What an element may hold, how many of them (labels aside), and its attributes."""

    children: frozenset[str]
    fewest: int
    most: int
    required: frozenset[str]
    allowed: frozenset[str]


def _rule(
    children: frozenset[str] = frozenset(),
    fewest: int = 0,
    most: int = MANY,
    *,
    needs: str = "",
    takes: str = "",
) -> _Rule:
    required = frozenset(needs.split())
    return _Rule(children, fewest, most, required, required.union(takes.split()))


_RULES = {
    "opsa-mef": _rule(_NOTES | {"define-fault-tree", "model-data"}),
    "define-fault-tree": _rule(_NOTES | _MEMBERS, needs="name"),
    "define-component": _rule(_NOTES | _MEMBERS, needs="name", takes="role"),
    "model-data": _rule(_NOTES | _DATA),
    "define-gate": _rule(_NOTES | _FORMULAS, 1, 1, needs="name", takes="role"),
    "define-house-event": _rule(_NOTES | {"constant"}, 0, 1, needs="name", takes="role"),
    "define-basic-event": _rule(_NOTES | _EXPRESSIONS, 0, 1, needs="name", takes="role"),
    "define-parameter": _rule(_NOTES | _EXPRESSIONS, 1, 1, needs="name", takes="role unit"),
    "label": _rule(),
    "attributes": _rule(frozenset({"attribute"})),
    "attribute": _rule(takes="name value type"),
    **dict.fromkeys(EVENT_REFERENCES, _rule(needs="name")),
    "event": _rule(needs="name", takes="type"),
    **dict.fromkeys(_CONNECTIVES, _rule(_FORMULAS, 1)),
    "not": _rule(_FORMULAS, 1, 1),
    "imply": _rule(_FORMULAS, 2, 2),
    "atleast": _rule(_FORMULAS, 1, needs="min"),
    "cardinality": _rule(_FORMULAS, 1, needs="min max"),
    **dict.fromkeys(("constant", "float", "int"), _rule(needs="value")),
    "parameter": _rule(needs="name", takes="unit"),
    "system-mission-time": _rule(takes="unit"),
    **dict.fromkeys(("neg", "exp"), _rule(_EXPRESSIONS, 1, 1)),
    **dict.fromkeys(_SUMS, _rule(_EXPRESSIONS, 1)),
    **dict.fromkeys(("exponential", "beta-deviate", "gamma-deviate"), _rule(_EXPRESSIONS, 2, 2)),
    "lognormal-deviate": _rule(_EXPRESSIONS, 2, 3),
}

_REMEDIES = {
    "define-CCF-group": "Write each common cause as a basic event of its own, under every gate "
    "that it fails.",
    "define-substitution": "Write its effect into the gates.",
    "define-alignment": "Write one fault tree for each phase.",
    **dict.fromkeys(("include", _XINCLUDE), "Paste the other file's definitions into this one."),
    **dict.fromkeys(
        ("define-event-tree", "define-initiating-event", "define-rule"),
        "Keep only fault trees in the file, with the sequence of interest written as a gate.",
    ),
}


def check_grammar(document: Document) -> None:
    """Refuse the first element, attribute or text that would not be read."""
    root = document.root
    if root.tag != "opsa-mef":
        raise document.error(
            root,
            f"The file starts with <{root.tag}>, not <opsa-mef>.",
            "Export the fault tree in the Open-PSA Model Exchange Format.",
        )
    root.attrib.clear()  # the model's name and schema locations
    if not _conforms(root):
        for element in root.iter():
            _check_element(document, element)
    _check_text(document)


def _conforms(root: Element) -> bool:
    """A quick pass, which judges each kind of element once and need not say where a fault is."""
    elements = list(root.iter())
    for parent, *children in {(e.tag, *map(_TAG, e[:])) for e in filter(len, elements)}:
        if (rule := _RULES.get(parent)) is None or not rule.children.issuperset(children):
            return False
        if not rule.fewest <= len(children) - sum(map(children.count, _NOTES)) <= rule.most:
            return False
    names = map(tuple, map(Element.keys, elements))
    for tag, count, keys in set(zip(map(_TAG, elements), map(len, elements), names, strict=True)):
        rule = _RULES[tag]
        if (rule.fewest and not count) or not rule.required <= set(keys) <= rule.allowed:
            return False
    return True


def _check_element(document: Document, element: Element) -> None:
    children, fewest, most, required, allowed = _RULES[element.tag]
    count = 0
    for child in element:
        if child.tag not in children:
            raise _unsupported(document, element, child)
        count += child.tag not in _NOTES
    if not fewest <= count <= most:
        raise _miscounted(document, element, count)
    if not required <= element.attrib.keys() <= allowed:
        raise _bad_attribute(document, element)


def _check_text(document: Document) -> None:
    root = document.root
    labels = "".join(label.text or "" for label in root.iter("label"))
    if "".join("".join(root.itertext()).split()) == "".join(labels.split()):
        return
    for element in root.iter():
        for text in (element.tag != "label" and element.text, element.tail):
            if text and not text.isspace():
                raise document.error(
                    element,
                    f"The text '{text.strip()[:40]}' near <{element.tag}> has no meaning there.",
                    'Give values as attributes, as in <float value="0.01"/>, and words in <label>.',
                )


def body(definition: Element) -> Element | None:
    """Return the formula or expression of a definition, if it has one."""
    for child in definition[:]:
        if child.tag not in _NOTES:
            return child
    return None


def _unsupported(document: Document, parent: Element, child: Element) -> InputError:
    choices = _RULES[parent.tag].children
    if child.tag in _REMEDIES:
        remedy = _REMEDIES[child.tag]
    elif "float" in choices:
        remedy = "Use a float, an exponential, or a beta, gamma or lognormal deviate."
    else:
        remedy = suggest(child.tag, sorted(choices))
    owner = f" '{parent.get('name')}'" if parent.get("name") else ""
    tag = "xi:include" if child.tag == _XINCLUDE else child.tag
    return document.error(child, f"<{tag}> is not supported inside <{parent.tag}>{owner}.", remedy)


def _miscounted(document: Document, element: Element, count: int) -> InputError:
    _, fewest, most, _, _ = _RULES[element.tag]
    wanted = {fewest: f"exactly {fewest}", MANY: f"at least {fewest}"}.get(
        most, f"{fewest} or {most}"
    )
    return document.error(
        element, f"<{element.tag}> has the wrong number of arguments, {count}.", f"Give {wanted}."
    )


def _bad_attribute(document: Document, element: Element) -> InputError:
    rule = _RULES[element.tag]
    if unknown := sorted(element.attrib.keys() - rule.allowed):
        cause = f"The attribute '{unknown[0]}' of <{element.tag}> is not supported."
        return document.error(element, cause, suggest(unknown[0], sorted(rule.allowed)))
    missing = min(rule.required - element.attrib.keys())
    return document.error(element, f"<{element.tag}> has no '{missing}'.", f'Add {missing}="...".')
