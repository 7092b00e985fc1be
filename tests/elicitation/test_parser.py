"""The response's grammar, against Python's own arithmetic, and under fuzzing."""

import math
import random

import numpy as np
import pytest

from reliplan.analyses.elicitation.arithmetic import FUNCTIONS
from reliplan.analyses.elicitation.parser import MAX_DEPTH, parse_response
from reliplan.errors import InputError

X, Y = 0.3, 1.7
VALUES = {"x": X, "y": Y, "Pumpe Ö": 4.0, "1": 5.0, "lambda": 6.0}


def value_of(text):
    arrays = {name: np.array([value]) for name, value in VALUES.items()}
    return parse_response(text, VALUES)(arrays).item()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("(x + y) ** x", (X + Y) ** X),
        ("-x ** 2", -(X**2)),
        ("2 ** -x ** y", 2 ** -(X**Y)),
        ("x - y - 2 / x / y", X - Y - 2 / X / Y),
        ("x * -+-y", X * Y),
        ("max(x, 2e-1, y) - min(x, .5)\n", Y - X),
        ("'Pumpe Ö' * \"1\" + lambda", 26),
        ("pi * e \N{MINUS SIGN} x", math.pi * math.e - X),
        ("exp(1e4 * x)", math.inf),
        (" + ".join(["x"] * 2000), 2000 * X),
    ],
    ids=lambda value: str(value)[:20],
)
def test_arithmetic(text, value):
    assert value_of(text) == pytest.approx(value)


@pytest.mark.parametrize("name", sorted(FUNCTIONS))
def test_functions(name):
    known = vars(math) | {"abs": abs, "min": min, "max": max, "ln": math.log}
    text, arguments = ("x", [X]) if FUNCTIONS[name].arguments == 1 else ("x, y", [X, Y])
    assert value_of(f"{name}({text})") == pytest.approx(known[name](*arguments))


@pytest.mark.parametrize(
    "text",
    ["log(-x)", "log(x - x)", "y / (x - x)", "(-x) ** y", "sqrt(-x) ** 0", "max(y, log(-x))"],
)
def test_undefined_values_stay_undefined(text):
    assert math.isnan(value_of(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("open('x')", "no function 'open'"),
        ("x.real", "cannot have '.' at character 2"),
        ("x[0]", "cannot have '\\['"),
        ("x if y else 2", "cannot have 'if'"),
        ("x < y", "cannot have '<'"),
        ("x // y", "cannot have '/'"),
        ("x ^ 2", "Write a power as"),
        ("x * 1,000", "is both a number and a variable"),
        ("x * 2,5", "decimal point"),
        ("x + 9 ** 9 ** 9 ** 9", "too large"),
        ("x * 1e999", "beyond what can be computed"),
        ("x + " + "9" * 5000, "beyond what can be computed"),
        ("x + log(-2)", "undefined"),
        ("x / (2 - 2)", "divides by zero"),
        ("xx", "Did you mean 'x'"),
        ("x(y)", "product"),
        ("exp", "is a function"),
        ("exp(x, y)", "one argument, not 2"),
        ("min(x)", "two or more"),
        ("(x", "never closed"),
        ("", "ends where"),
        ("(" * (MAX_DEPTH + 1) + "x" + ")" * (MAX_DEPTH + 1), "nested"),
        ("-" * 5000 + "x", "nested"),
        ("exp(" * 1000 + "x", "nested"),
        ("x+" * 6000 + "x", "limit is 10,000"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_response(text, VALUES)


def random_response(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(["x", "y", "'Pumpe Ö'", "0", "2", "1e200", "9.5", "pi"])
    left, right = (random_response(rng, depth - 1) for _ in range(2))
    name = rng.choice(sorted(FUNCTIONS))
    call = f"{name}({left})" if FUNCTIONS[name].arguments == 1 else f"{name}({left}, {right})"
    return rng.choice(
        [f"{left} {rng.choice(['+', '-', '*', '/', '**'])} {right}", call, f"(-{left})"]
    )


def test_fuzzed_text_gives_a_result_or_our_own_error():
    rng = random.Random(0)
    litter = [*"()[]{}'\".,:;=<>@#%^&|~\\*/+-eE_09 \n\t\0²٣é\ud800💥", "**", "1e99999", "None"]
    arrays = {name: np.array([-1e300, -1.0, 0.0, value, 1e300]) for name, value in VALUES.items()}
    read = 0
    for _ in range(4000):
        letters = list(random_response(rng, 4))
        for _ in range(rng.choice([0, 1, 1, 2, 10])):
            at = rng.randrange(len(letters) + 1)
            letters[at : at + rng.randrange(3)] = rng.choices(litter, k=rng.randrange(3))
        try:
            response = parse_response("".join(letters), VALUES)
        except InputError as error:
            message = str(error)
        else:
            message, read = "read", read + 1
            assert response(arrays).shape == ((5,) if response.variables else ())
        assert message.encode()
    assert 800 < read < 3200
