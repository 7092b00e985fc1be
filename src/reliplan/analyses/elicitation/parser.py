"""Reading a response. It knows arithmetic and nothing else, and never runs the text as code."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from math import isfinite, isnan
from typing import NamedTuple

from reliplan.analyses.elicitation.arithmetic import (
    CONSTANTS,
    FUNCTIONS,
    NEGATE,
    OPERATORS,
    Operation,
    Response,
    Step,
)
from reliplan.analyses.fields import read_number
from reliplan.errors import InputError, suggest

MAX_LENGTH = 10_000
MAX_DEPTH = 100
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.]))
      | (?P<word>\w+) | (?P<quoted>"[^"]*"|'[^']*') | (?P<symbol>\*\*|\S)""",
    re.VERBOSE,
)
_ALLOWED = "Use numbers, variables, + - * / **, brackets and functions such as exp, log and sqrt."
_HINTS = {
    "^": "Write a power as **.",
    ",": "A comma only separates a function's arguments; write numbers with a decimal point.",
    "%": "Write a percentage as a fraction, such as 0.05.",
    '"': "Close the quoted name.",
    "'": "Close the quoted name.",
}


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


def parse_response(text: str, variables: Collection[str]) -> Response:
    """Read arithmetic on these variables, with Python's precedence; refuse anything else."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"The response has {len(text):,} characters.", f"The limit is {MAX_LENGTH:,}."
        )
    return _parsed(str(text), tuple(variables))


@lru_cache(maxsize=32)
def _parsed(text: str, variables: tuple[str, ...]) -> Response:
    return _Parser(unicodedata.normalize("NFC", text), variables).read()


class _Parser:
    """Recursive descent, which works out constant parts as it goes."""

    def __init__(self, text: str, variables: tuple[str, ...]) -> None:
        found = [_Token(m.lastgroup or "", m[0], m.start() + 1) for m in _TOKEN.finditer(text)]
        self.ahead = [_Token("end", "", len(text) + 1), *reversed(found)]
        self.variables = variables
        self.steps: list[Step] = []

    def read(self) -> Response:
        self.sum(0)
        if self.ahead[-1].kind != "end":
            raise _unexpected(self.ahead[-1])
        return Response(tuple(self.steps))

    def take(self, *symbols: str) -> _Token | None:
        """Consume the next token if it is one of these symbols."""
        text = self.ahead[-1].text.replace("\N{MINUS SIGN}", "-")
        return self.ahead.pop()._replace(text=text) if text in symbols else None

    def sum(self, depth: int) -> None:
        self.product(depth)
        while token := self.take("+", "-"):
            self.product(depth)
            self.emit(OPERATORS[token.text], 2, token)

    def product(self, depth: int) -> None:
        self.power(depth)
        while token := self.take("*", "/"):
            self.power(depth)
            if token.text == "/" and self.steps[-1] == 0:
                raise InputError(f"Character {token.column} divides by zero.", "Correct it.")
            self.emit(OPERATORS[token.text], 2, token)

    def power(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise InputError(f"The response is nested over {MAX_DEPTH} deep.", "Simplify it.")
        if token := self.take("+", "-"):
            self.power(depth + 1)
            if token.text == "-":
                self.emit(NEGATE, 1, token)
            return
        self.operand(depth)
        if token := self.take("**"):
            self.power(depth + 1)
            self.emit(OPERATORS["**"], 2, token)

    def operand(self, depth: int) -> None:
        token = self.ahead.pop()
        if token.text == "(":
            self.sum(depth + 1)
            self.close()
        elif token.kind == "number":
            self.steps.append(self.number(token))
        elif token.kind == "word" and self.take("("):
            self.call(token, depth + 1)
        elif token.kind in {"word", "quoted"}:
            self.steps.append(self.name(token))
        else:
            raise _unexpected(token)

    def close(self) -> None:
        if self.ahead[-1].kind == "end":
            raise InputError("A bracket in the response is never closed.", "Add the ')'.")
        if not self.take(")"):
            raise _unexpected(self.ahead[-1])

    def number(self, token: _Token) -> float:
        if token.text in self.variables:
            raise InputError(
                f"{token.text} is both a number and a variable's name.",
                f'Write "{token.text}" in quotes for the variable, or {token.text}e0 for the '
                "number.",
            )
        return read_number(token.text)

    def name(self, token: _Token) -> Step:
        name = token.text[1:-1].strip() if token.kind == "quoted" else token.text
        if name in self.variables:
            return name
        if token.text in CONSTANTS:
            return CONSTANTS[name]
        if token.text in FUNCTIONS:
            raise InputError(f"'{name}' is a function.", f"Give its argument, as in {name}(x).")
        remedy = suggest(name, self.variables)
        if not all(variable.isidentifier() for variable in self.variables):
            remedy += " Put quotes around a name that holds spaces or punctuation."
        raise InputError(f"The response uses {name[:40]!r}, which is not a variable.", remedy)

    def call(self, token: _Token, depth: int) -> None:
        if token.text not in FUNCTIONS:
            remedy = suggest(token.text, FUNCTIONS)
            if token.text in self.variables:
                remedy = "Write a product with *."
            raise InputError(f"There is no function '{token.text[:40]}'.", remedy)
        operation, count = FUNCTIONS[token.text], 1
        self.sum(depth)
        while self.take(","):
            self.sum(depth)
            count += 1
        self.close()
        if count != (operation.arguments or max(count, 2)):
            wanted = {1: "one argument", 2: "two arguments", None: "two or more arguments"}
            raise InputError(
                f"{token.text} takes {wanted[operation.arguments]}, not {count}.", "Correct it."
            )
        self.emit(operation, count, token)

    def emit(self, operation: Operation, count: int, token: _Token) -> None:
        """Add an operation, or its value if it takes only constants.

        Constants are floats, so 9 ** 9 ** 9 overflows at once instead of running for hours.
        """
        arguments = self.steps[-count:]
        if not all(isinstance(argument, float) for argument in arguments):
            self.steps.append((operation, count))
            return
        value = float(Response((*arguments, (operation, count)))({}))
        if not isfinite(value):
            fault = "undefined" if isnan(value) else "too large to compute with"
            raise InputError(
                f"The constant made by '{token.text}' at character {token.column} is {fault}.",
                "Correct it.",
            )
        self.steps[-count:] = [value]


def _unexpected(token: _Token) -> InputError:
    if token.kind == "end":
        return InputError("The response ends where a value is needed.", _ALLOWED)
    return InputError(
        f"The response cannot have {token.text[:40]!r} at character {token.column}.",
        _HINTS.get(token.text, _ALLOWED),
    )
