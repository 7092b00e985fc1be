"""From a gate's formulas to failure logic."""

import re
from xml.etree.ElementTree import Element

from reliplan.systems.openpsa.document import Document
from reliplan.systems.openpsa.model import Model
from reliplan.systems.structure import GateKind, Structure, StructureBuilder

_PLAIN: dict[str, GateKind] = {"and": "and", "or": "or", "not": "not", "xor": "xor"}
_NEGATED: dict[str, GateKind] = {"nand": "and", "nor": "or"}
_TRUTHS: dict[str, GateKind] = {"true": "true", "1": "true", "false": "false", "0": "false"}


def structure_of(model: Model, elements: list[Element], top: Element) -> Structure:
    """Return the logic of `top`, given the formulas and events below it, operands first."""
    builder = StructureBuilder()
    nodes: dict[Element, int] = {}
    for element in elements:
        tag, operands = element.tag, model.operands.get(element, ())
        if tag == "define-basic-event":
            nodes[element] = builder.event(model.names[element])
        elif tag in ("define-gate", "define-house-event"):
            nodes[element] = nodes[operands[0]] if operands else builder.gate("false")
        elif tag in _PLAIN:
            nodes[element] = builder.gate(_PLAIN[tag], [nodes[operand] for operand in operands])
        else:
            inputs = [nodes[operand] for operand in operands]
            nodes[element] = _connective(model.document, builder, element, inputs)
    return builder.finish(nodes[top])


def _connective(
    document: Document, builder: StructureBuilder, element: Element, inputs: list[int]
) -> int:
    def negated(node: int) -> int:
        return builder.gate("not", [node])

    def at_least(k: int) -> int:
        return builder.gate("atleast", inputs, k) if k else builder.gate("true")

    if element.tag == "constant":
        return builder.gate(_truth(document, element))
    if element.tag in _NEGATED:
        return negated(builder.gate(_NEGATED[element.tag], inputs))
    if element.tag == "imply":
        return builder.gate("or", [negated(inputs[0]), inputs[1]])
    if element.tag == "iff":
        # Taken pair by pair, as the specification says, each step is a negated xor.
        odd = builder.gate("xor", inputs)
        return odd if len(inputs) % 2 else negated(odd)
    fewest = _count(document, element, "min", 0)
    if element.tag == "atleast" or (most := _count(document, element, "max", fewest)) == len(
        inputs
    ):
        return at_least(fewest)
    return builder.gate("and", [at_least(fewest), negated(at_least(most + 1))])


def _truth(document: Document, constant: Element) -> GateKind:
    value = constant.attrib["value"].strip()
    if value.lower() not in _TRUTHS:
        raise document.error(constant, f"'{value}' is not a constant.", "Write true or false.")
    return _TRUTHS[value.lower()]


def _count(document: Document, element: Element, key: str, lowest: int) -> int:
    text = element.attrib[key].strip()
    if not re.fullmatch(r"\+?[0-9]{1,9}", text) or not lowest <= int(text) <= len(element):
        raise document.error(
            element,
            f'<{element.tag}> of {len(element)} arguments cannot have {key}="{text}".',
            f"Give a whole number from {lowest} to {len(element)}.",
        )
    return int(text)
