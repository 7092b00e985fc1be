"""Passing a step's dataclasses to the next job, as JSON and arrays. Nothing is pickled."""

import json
from dataclasses import fields, is_dataclass
from enum import Enum
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliplan.pipeline.storage import replacing

_COLLECTIONS: dict[str, Any] = {"list": list, "tuple": tuple, "frozenset": frozenset, "set": set}


def save(path: Path, value: Any) -> None:
    """Write a value made of scalars, arrays, collections, enums and this package's dataclasses."""
    arrays: list[NDArray[Any]] = []
    outline = np.frombuffer(json.dumps(_encode(value, arrays)).encode(), dtype=np.uint8)
    with replacing(path) as scratch, scratch.open("wb") as stream:
        np.savez(stream, *arrays, outline=outline)


def load(path: Path) -> Any:
    """Read what `save` wrote."""
    with np.load(path, allow_pickle=False) as arrays:
        return _decode(json.loads(arrays["outline"].tobytes()), arrays)


def _encode(value: Any, arrays: list[NDArray[Any]]) -> Any:
    kind = type(value)
    name = f"{kind.__module__}:{kind.__qualname__}"
    if isinstance(value, Enum):
        return ["enum", name, value.name]
    if isinstance(value, np.number | np.bool_):  # it must go on dividing by zero as NumPy does
        return ["scalar", value.dtype.name, value.item()]
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, np.ndarray):
        if value.dtype == object:
            return ["objects", value.shape, [_encode(item, arrays) for item in value.flat]]
        arrays.append(value)
        return ["array", len(arrays) - 1]
    if is_dataclass(value):
        parts = {part.name: _encode(getattr(value, part.name), arrays) for part in fields(value)}
        return ["dataclass", name, parts]
    if isinstance(value, dict):
        return ["dict", [[_encode(k, arrays), _encode(v, arrays)] for k, v in value.items()]]
    if kind in _COLLECTIONS.values():
        return [kind.__name__, [_encode(item, arrays) for item in value]]
    if isinstance(value, tuple):
        return ["named", name, [_encode(item, arrays) for item in value]]
    raise TypeError(f"A {name} cannot pass between jobs.")


def _decode(data: Any, arrays: Any) -> Any:
    if not isinstance(data, list):
        return data
    match data:
        case ["enum", name, member]:
            return _class(name)[member]
        case ["scalar", dtype, value]:
            return np.dtype(dtype).type(value)
        case ["objects", shape, items]:
            return np.fromiter((_decode(item, arrays) for item in items), object).reshape(shape)
        case ["array", index]:
            return arrays[f"arr_{index}"]
        case ["dataclass", name, parts]:
            value = object.__new__(_class(name))
            for part, content in parts.items():
                object.__setattr__(value, part, _decode(content, arrays))
            return value
        case ["dict", pairs]:
            return {_decode(key, arrays): _decode(value, arrays) for key, value in pairs}
        case ["named", name, items]:
            return _class(name)(*(_decode(item, arrays) for item in items))
    return _COLLECTIONS[data[0]](_decode(item, arrays) for item in data[1])


def _class(name: str) -> Any:
    module, _, attribute = name.partition(":")
    if not module.startswith("reliplan."):
        raise TypeError(f"{name} is not one of this package's classes.")
    return getattr(import_module(module), attribute)
