"""A report as plain data and back, so that a pickle names none of our inner classes."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from enum import StrEnum
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints


def flatten(value: Any) -> Any:
    if isinstance(value, StrEnum):
        return value.value
    if is_dataclass(value):
        return {field.name: flatten(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: flatten(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map(flatten, value))
    return value


def rebuild(kind: Any, value: Any) -> Any:
    """A field that was added since `value` was flattened takes its default."""
    if value is None:
        return None
    if get_origin(kind) is UnionType:
        return rebuild(get_args(kind)[0], value)
    if get_origin(kind) is list:
        return [rebuild(get_args(kind)[0], item) for item in value]
    if not isinstance(kind, type):
        return value
    if is_dataclass(kind):
        hints = _hints(kind)
        return kind(**{name: rebuild(hints[name], item) for name, item in value.items()})
    return kind(value) if issubclass(kind, StrEnum) else value


_hints: Callable[[Any], dict[str, Any]] = cache(get_type_hints)
