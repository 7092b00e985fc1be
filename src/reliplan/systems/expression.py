"""The text of a block diagram, such as `series(A, parallel("pump 1", "pump 2"))`.

A name is any text. It needs quotes, single or double, if it holds a space, bracket, comma,
semicolon or quote; inside quotes, that quote is written twice.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from reliplan.errors import InputError, suggest
from reliplan.priors.arguments import wrong_kind
from reliplan.systems.structure import GateKind, Structure, StructureBuilder, plain_name

MAX_CHARACTERS = 1_000_000
MAX_NESTING = 1_000

_FUNCTIONS: dict[str, GateKind] = {"series": "or", "parallel": "and", "k_of_n": "atleast"}
_BARE = r"""[^\s()\[\]{},;"'“”]++"""
_TOKEN = re.compile(
    rf"""(?P<call>{_BARE})\s*+\(|(?P<bare>{_BARE})"""
    r"""|(?P<quoted>"(?:[^"]|"")*+"|'(?:[^']|'')*+')|(?P<mark>\S)"""
)


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


class _MistakeError(Exception):
    """A token, what is wrong with it, and the remedy."""


@dataclass
class _Group:
    """A call whose closing bracket is still to come."""

    call: _Token
    kind: GateKind
    k: _Token | None = None
    blocks: list[int] = field(default_factory=list)


def parse_system(text: str) -> Structure:
    """Read nested `series(...)`, `parallel(...)` and `k_of_n(k, ...)`, or a single name.

    A name that appears twice is one physical unit. Bad text raises `InputError` with its column.

    >>> parse_system("series(bus, k_of_n(2, A, B, 'spare pump'))").events
    ('bus', 'A', 'B', 'spare pump')
    """
    if not isinstance(text, str):
        raise wrong_kind(text, "a system as text, such as 'series(A, parallel(B, C))'")
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"The system is {len(text):,} characters long; the limit is {MAX_CHARACTERS:,}.",
            "Use shorter names, or study its subsystems separately.",
        )
    if not text.strip():
        raise InputError("The system is empty.", "Write one such as series(A, parallel(B, C)).")
    try:
        return _parse(_tokens(text))
    except _MistakeError as mistake:
        token, cause, remedy = mistake.args
        raise InputError(f"{cause} ({_position(text, token.start)}).", remedy) from None


def format_system(structure: Structure) -> str:
    """Write a block diagram as the text that `parse_system` reads."""
    if not structure.is_block_diagram:
        raise InputError("Logic with negation or constants cannot be written as a block diagram.")
    functions = {kind: name for name, kind in _FUNCTIONS.items()}
    pieces: list[str] = []
    length = 0
    pending: list[int | str] = [structure.top]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            pieces.append(item)
        elif isinstance(node := structure.node(item), str):
            pieces.append(node if re.fullmatch(_BARE, node) else _quoted(node))
        else:
            k = f"{node.needed}, " if node.kind == "atleast" else ""
            pieces.append(f"{functions[node.kind]}({k}")
            pending.append(")")
            for block in reversed(node.inputs):
                pending += [block, ", "]
            pending.pop()
        # A gate that is used twice is written twice, so a small tree can have a vast text.
        if (length := length + len(pieces[-1])) > MAX_CHARACTERS:
            raise InputError(f"The system's text would pass {MAX_CHARACTERS:,} characters.")
    return "".join(pieces)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        token = _Token(kind, match[kind], match.start())
        if kind == "mark" and token.text in "\"'":
            raise _MistakeError(
                token, "A quote is never closed", "Close it, or put the name in the other quotes."
            )
        if kind == "mark" and token.text not in "(),":
            raise _MistakeError(
                token,
                f"'{token.text}' is not allowed here",
                "Use round brackets and commas, and straight quotes round a name with punctuation.",
            )
        yield token
    yield _Token("end", "", len(text.rstrip()))


def _parse(tokens: Iterator[_Token]) -> Structure:
    builder = StructureBuilder()
    groups: list[_Group] = []
    while True:
        token = next(tokens)
        if token.kind == "call":
            groups.append(_open(token, tokens, len(groups)))
            continue
        block = builder.event(plain_name(_name(token, groups)))
        token = next(tokens)
        while groups and token.text == ")":
            groups[-1].blocks.append(block)
            block = _close(groups.pop(), builder)
            token = next(tokens)
        if not groups and token.kind == "end":
            return builder.finish(block)
        if not groups or token.text != ",":
            raise _after_block(token, groups)
        groups[-1].blocks.append(block)


def _open(call: _Token, tokens: Iterator[_Token], depth: int) -> _Group:
    kind = _FUNCTIONS.get(call.text.lower())
    if kind is None:
        raise _MistakeError(
            call, f"'{call.text}' is not a function", suggest(call.text, _FUNCTIONS)
        )
    if depth >= MAX_NESTING:
        raise _MistakeError(
            call, f"Groups are nested more than {MAX_NESTING:,} deep", "Merge nested groups."
        )
    if kind != "atleast":
        return _Group(call, kind)
    k = next(tokens)
    if k.kind != "bare" or not re.fullmatch(r"[0-9]{1,9}", k.text) or next(tokens).text != ",":
        raise _MistakeError(
            k,
            "k_of_n must start with how many blocks have to work, then list the blocks",
            "Write a whole number and a comma first, as in k_of_n(2, A, B, C).",
        )
    return _Group(call, kind, k)


def _close(group: _Group, builder: StructureBuilder) -> int:
    if group.k is None:
        return builder.gate(group.kind, group.blocks)
    k, count = int(group.k.text), len(group.blocks)
    if not 1 <= k <= count:
        raise _MistakeError(
            group.k, f"k_of_n cannot need {k} of {count} blocks", f"Give k from 1 to {count}."
        )
    return builder.gate("atleast", group.blocks, count - k + 1)


def _name(token: _Token, groups: list[_Group]) -> str:
    if token.kind == "bare":
        return token.text
    if token.kind == "quoted":
        quote = token.text[0]
        if (name := token.text[1:-1].replace(quote * 2, quote)).strip():
            return name
        raise _MistakeError(token, "A name is empty", "Write the name between the quotes.")
    if token.kind == "end":
        raise _after_block(token, groups)
    if token.text == "(":
        raise _MistakeError(
            token, "A bracket has no function", "Write series, parallel or k_of_n before it."
        )
    if token.text == ")" and groups and not groups[-1].blocks:
        call = groups[-1].call
        raise _MistakeError(call, f"{call.text}(...) is empty", "List its blocks, or remove it.")
    raise _MistakeError(
        token, f"A name is missing before '{token.text}'", "Add it, or remove the stray mark."
    )


def _after_block(token: _Token, groups: list[_Group]) -> _MistakeError:
    """Explain a token that cannot follow a name or a closing bracket."""
    if token.kind == "end":
        call = groups[-1].call
        return _MistakeError(call, f"The bracket of '{call.text}(' is never closed", "Add a ')'.")
    if token.text == ")":
        return _MistakeError(token, "A closing bracket has no opening one", "Remove it.")
    if not groups:
        return _MistakeError(
            token,
            f"The system is complete before '{token.text}'",
            "Put all blocks in one series, parallel or k_of_n, and quote names that hold spaces.",
        )
    return _MistakeError(
        token,
        f"A comma is missing before '{token.text}'",
        "Add it, or put quotes round a name that holds spaces.",
    )


def _position(text: str, offset: int) -> str:
    column = offset - text.rfind("\n", 0, offset)
    if "\n" not in text.rstrip():
        return f"column {column}"
    line = text.count("\n", 0, offset) + 1
    return f"line {line} of the system, column {column}"
