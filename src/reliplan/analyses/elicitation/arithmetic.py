"""The operations that a response may use, and running a program of them on arrays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from reliplan.priors.search import Floats


class Operation(NamedTuple):
    apply: Callable[..., Any]
    arguments: int | None = 1
    """None stands for two or more."""


def _logarithm(log: Callable[[Floats], Floats], pole: float = 0.0) -> Operation:
    return Operation(lambda x: np.where(x > pole, log(x), np.nan))


def _divide(x: Floats, y: Floats) -> Floats:
    return np.where(y == 0, np.nan, x / y)


def _power(x: Floats, y: Floats) -> Floats:
    """Unlike IEEE's power, keep an undefined argument undefined."""
    return np.where(np.isnan(x) | np.isnan(y) | ((x == 0) & (y < 0)), np.nan, np.power(x, y))


CONSTANTS = {"pi": np.pi, "e": np.e}
OPERATORS = {
    "+": Operation(np.add, 2),
    "-": Operation(np.subtract, 2),
    "*": Operation(np.multiply, 2),
    "/": Operation(_divide, 2),
    "**": Operation(_power, 2),
}
NEGATE = Operation(np.negative)
FUNCTIONS = {
    "abs": Operation(np.abs),
    "sqrt": Operation(np.sqrt),
    "exp": Operation(np.exp),
    "expm1": Operation(np.expm1),
    "log": _logarithm(np.log),
    "ln": _logarithm(np.log),
    "log10": _logarithm(np.log10),
    "log2": _logarithm(np.log2),
    "log1p": _logarithm(np.log1p, -1.0),
    "sin": Operation(np.sin),
    "cos": Operation(np.cos),
    "tan": Operation(np.tan),
    "asin": Operation(np.arcsin),
    "acos": Operation(np.arccos),
    "atan": Operation(np.arctan),
    "sinh": Operation(np.sinh),
    "cosh": Operation(np.cosh),
    "tanh": Operation(np.tanh),
    "erf": Operation(special.erf),
    "floor": Operation(np.floor),
    "ceil": Operation(np.ceil),
    "pow": OPERATORS["**"],
    "atan2": Operation(np.arctan2, 2),
    "hypot": Operation(np.hypot, 2),
    "min": Operation(lambda *values: reduce(np.minimum, values), None),
    "max": Operation(lambda *values: reduce(np.maximum, values), None),
}

Step = float | str | tuple[Operation, int]
"""A constant, a variable's name, or an operation with the number of values that it takes."""


@dataclass(frozen=True)
class Response:
    """Arithmetic on variables, as steps in postfix order."""

    steps: tuple[Step, ...]

    @property
    def variables(self) -> list[str]:
        """The names that it uses, in order of first use."""
        return list(dict.fromkeys(step for step in self.steps if isinstance(step, str)))

    def __call__(self, values: Mapping[str, Floats]) -> Floats:
        """Return the response. It is NaN where undefined, and infinite where it overflows."""
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, tuple):
                    operation, count = step
                    stack[-count:] = [operation.apply(*stack[-count:])]
                else:
                    stack.append(values[step] if isinstance(step, str) else np.float64(step))
        return np.asarray(stack[0], dtype=float)
