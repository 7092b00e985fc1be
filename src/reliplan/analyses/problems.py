"""Rewording a schema's complaints as a cause and a remedy."""

from typing import Any

from pydantic import ValidationError

from reliplan.errors import InputError, suggest

_FORMS = {"<scalar>": "a single value", "<list>": "a list", "<mapping>": "a mapping"}
_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "of at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "of at most"),
}
_EXPECTED = {
    "dict_type": "a mapping, such as {key: value}",
    "model_type": "a mapping, such as {key: value}",
    "list_type": "a list, such as [a, b]",
    "tuple_type": "a list, such as [a, b]",
    "string_type": "text",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


def explain(error: ValidationError) -> InputError:
    """Return the first problem, with the path of keys that leads to it."""
    problem = error.errors(include_url=False)[0]
    path = tuple(part for part in problem["loc"] if part not in _FORMS and part != "[key]")
    context = problem.get("ctx", {})
    if isinstance(own := context.get("error"), InputError):
        return InputError(own.cause, own.remedy, path=path + own.path, place=own.place)
    cause, remedy = _reword(problem["type"], problem["input"], context, path)
    return InputError(cause or f"{problem['msg']}.", remedy, path=path)


def _reword(
    problem: str, value: Any, context: dict[str, Any], path: tuple[str | int, ...]
) -> tuple[str, str]:
    found = _show(value)
    if problem == "missing":
        if isinstance(path[-1], int):
            return "This list is too short.", "Add the missing value."
        return f"The key '{path[-1]}' is missing.", "Add it."
    if problem in _BOUNDS:
        key, relation = _BOUNDS[problem]
        return f"{found} is out of range.", f"Give a value {relation} {context[key]:,.15g}."
    if problem in _EXPECTED:
        return f"Found {found}.", f"Give {_EXPECTED[problem]}."
    if problem in {"literal_error", "enum"}:
        choices = [word.strip("' ") for word in context["expected"].replace(" or ", ",").split(",")]
        return f"{found} is not a choice here.", suggest(str(value), choices)
    if problem == "union_tag_invalid":
        forms = [words for tag, words in _FORMS.items() if tag in context["expected_tags"]]
        return f"Found {found}.", f"Give {' or '.join(forms)}."
    if problem == "too_short":
        return "There are too few entries.", f"Give at least {context['min_length']}."
    if problem == "too_long":
        return "There are too many entries.", f"The limit is {context['max_length']:,}."
    return "", "Correct it."


def _show(value: Any) -> str:
    if value is None:
        return "nothing"
    if isinstance(value, dict):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    return f"'{value[:40]}'" if isinstance(value, str) else str(value)
