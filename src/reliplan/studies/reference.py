"""Writing the reference of study keys, and their JSON schemas, from the models that read them.

`python -m reliplan.studies.reference ROOT` writes them into a checkout.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from reliplan.analyses.knowledge import History, Observation, Prior, PriorSource
from reliplan.analyses.registry import KINDS, analysis_for
from reliplan.analyses.study import Requirement, Study, Target
from reliplan.studies.grid import Spacing

Schema = dict[str, Any]

_SHARED = (Prior, PriorSource, History, Observation, Requirement, Target, Spacing)
_FILE = {"type": "string"}
_NUMBER = {"type": "number"}
_NUMBER_AS_TEXT = r"^\s*[-+]?[0-9.]+([eE][-+]?[0-9]+)?\s*%?\s*$"
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
# Pydantic leaves these under its own names where they follow a validator.
_STANDARD_NAMES = dict(zip(("ge", "gt", "le", "lt"), _BOUNDS, strict=True))
_WORDS = {"string": "text", "integer": "whole number", "boolean": "true or false"}
_OPENING = """\
# Study keys

Every key that a study file may hold. [Study files](study-files.md) explains how to write them.
`make reference` writes this page from the code that reads the keys, so do not edit it by hand.
"""


def reference_files() -> dict[str, str]:
    """Return the text of each generated file, by its path in a checkout."""
    schemas = {kind: analysis_for(kind).schema.model_json_schema() for kind in KINDS}
    files = {
        f"workflow/schemas/{kind}.schema.json": json.dumps(_as_written(schema), indent=1) + "\n"
        for kind, schema in schemas.items()
    }
    return {"docs/study-keys.md": "\n".join(_page(schemas)), **files}


def _page(schemas: dict[str, Schema]) -> Iterator[str]:
    common = Study.model_json_schema()
    shared = {model.__name__: model.model_json_schema() for model in _SHARED}
    yield _OPENING
    yield from _table("## Every kind", {**common, "description": ""})
    for name, schema in shared.items():
        yield from _table(f"### {name}", schema)
    for kind, schema in schemas.items():
        own = {k: v for k, v in schema["properties"].items() if k not in common["properties"]}
        description = f"{KINDS[kind]} See [its page]({kind}.md)."
        yield from _table(f"## {kind}", {**schema, "properties": own, "description": description})
        for name, part in schema["$defs"].items():
            if name not in shared:
                yield from _table(f"### {name}", part)


def _table(heading: str, schema: Schema) -> Iterator[str]:
    yield f"{heading}\n"
    if schema["description"]:
        yield f"{_one_line(schema['description'])}\n"
    yield "| Key | Value | Default | Meaning |\n|---|---|---|---|"
    for key, field in schema["properties"].items():
        default = "" if field.get("default") is None else f"`{json.dumps(field['default'])}`"
        default = "required" if key in schema.get("required", ()) else default.replace('"', "")
        yield f"| `{key}` | {_value(field)} | {default} | {_one_line(field['description'])} |"
    yield ""


def _one_line(text: str) -> str:
    return " ".join(text.split()).replace("|", r"\|")


def _value(field: Schema) -> str:
    """Say in words what a key takes."""
    if options := field.get("anyOf") or field.get("oneOf"):
        forms = [_value(option) for option in options if option.get("type") != "null"]
        return (", or " if any(" " in form for form in forms) else " or ").join(forms)
    if name := field.get("$ref", "").rpartition("/")[2]:
        return f"[{name}](#{name.lower()})"
    if "enum" in field or "const" in field:
        return ", ".join(f"`{choice}`" for choice in field.get("enum") or [field["const"]])
    if field.get("type") == "array":
        is_pair = field.get("minItems") == field.get("maxItems") == 2
        return "pair of numbers" if is_pair else f"list of {_nested(field['items'])}"
    if field.get("type") == "object":
        inner = field.get("additionalProperties")
        return f"mapping to {_nested(inner)}" if isinstance(inner, dict) else "mapping"
    field = {_STANDARD_NAMES.get(key, key): value for key, value in field.items()}
    bounds = [f"{sign} {field[key]:g}" for key, sign in _BOUNDS.items() if key in field]
    return f"{_WORDS.get(field['type'], field['type'])} {', '.join(bounds)}".strip()


def _nested(field: Schema) -> str:
    words = _value(field)
    return f"({words})" if " or " in words else words


def _as_written(schema: Schema) -> Schema:
    """Widen a model's schema to the shorter forms, and the file names, that a study may use."""
    parts = schema["$defs"]
    forms: dict[str, list[Schema]] = {
        "Prior": [{"enum": ["uniform", "jeffreys", "vacuous"]}, PriorSource.model_json_schema()],
        "History": [_FILE, {"type": "array", "items": {"$ref": "#/$defs/History"}}],
        "Expert": [_NUMBER, {"type": "array", "items": _NUMBER, "minItems": 2, "maxItems": 2}],
    }
    keys = {"components": _FILE, "experts": _FILE, "history": _FILE}
    keys |= {"truth": _NUMBER, "trials": _NUMBER} if "Policy" in parts else {}
    widened = {name: {"anyOf": [parts[name], *forms[name]]} for name in forms if name in parts}
    for model in (schema, *([parts["Variable"]] if "Variable" in parts else [])):
        fields = model["properties"]
        for key in keys.keys() & fields.keys():
            description = fields[key].pop("description")
            fields[key] = {"anyOf": [fields[key], keys[key]], "description": description}
    lenient: Schema = _lenient({**schema, "$defs": parts | widened})
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **lenient}


def _lenient(node: Any) -> Any:
    """Let a number be text such as 5%, and drop the titles, which only repeat the keys."""
    if isinstance(node, list):
        return list(map(_lenient, node))
    if not isinstance(node, dict):
        return node
    own = {
        _STANDARD_NAMES.get(key, key): _lenient(value)
        for key, value in node.items()
        if not (key == "title" and isinstance(value, str))
    }
    if own.get("type") in ("number", "integer"):
        own |= {"type": [own["type"], "string"], "pattern": _NUMBER_AS_TEXT}
    return own


if __name__ == "__main__":
    for path, text in reference_files().items():
        Path(sys.argv[1], path).parent.mkdir(exist_ok=True)
        Path(sys.argv[1], path).write_text(text, encoding="utf-8")
