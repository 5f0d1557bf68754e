"""Declaring a setting, and checking the values that people give it."""

import dataclasses
import difflib
import math
import types
import typing
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeVar

from tophits.common.errors import UsageError

T = TypeVar("T")


def setting(
    default: T,
    doc: str,
    *,
    least: float | None = None,
    most: float | None = None,
    secret: bool = False,
) -> T:
    """Declare a dataclass field with its line in config.yaml and its inclusive bounds.

    The value of a `secret` one is never shown.
    """
    metadata = {"doc": doc, "least": least, "most": most}
    return dataclasses.field(default=default, repr=not secret, metadata=metadata)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Finish a sentence about an unknown name with the nearest known one, or all of them."""
    names = list(known)
    nearest = difflib.get_close_matches(word, names, n=1, cutoff=0.5)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}."


def choice(name: str, value: T, known: Iterable[str]) -> T:
    """Return `value` if it is one of `known`."""
    names = list(known)
    if value not in names:
        raise UsageError(f"Unknown {name} {value!r}; {suggestion(str(value), names)}")
    return value


def changed(settings: T, changes: Mapping[str, object]) -> T:
    """Return a copy of a settings dataclass with checked changes; None changes nothing."""
    section: Any = settings
    fields = {field.name: field for field in dataclasses.fields(section)}
    values = {}
    for name, value in changes.items():
        choice("setting", name, fields)
        if value is not None:
            try:
                values[name] = _bounded(fields[name], _converted(name, value, fields[name].type))
            except UsageError:
                if fields[name].repr:
                    raise
                raise UsageError(f"Set {name} like this: {fields[name].metadata['doc']}") from None
    return typing.cast(T, dataclasses.replace(section, **values)) if values else settings


def _converted(name: str, value: object, kind: Any) -> object:
    origin = typing.get_origin(kind)
    if origin in (types.UnionType, typing.Union):
        return _converted(name, value, typing.get_args(kind)[0])  # always "X | None"
    if origin is Literal:
        return choice(name, str(value).strip().lower(), typing.get_args(kind))
    if origin is tuple:
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(_converted(name, item, typing.get_args(kind)[0]) for item in items)
    if origin is dict:
        if isinstance(value, Mapping):
            return {str(key): item for key, item in value.items()}
        pairs = [str(item) for item in (value if isinstance(value, list | tuple) else [value])]
        if not all("=" in pair for pair in pairs):
            raise UsageError(f"Set {name} to names and values, as NAME=VALUE.")
        return dict(pair.split("=", 1) for pair in pairs)
    if kind is bool:
        if not isinstance(value, bool):
            raise UsageError(f"Set {name} to true or false, not {value!r}.")
        return value
    if kind is str:
        if isinstance(value, bool | list | dict):
            raise UsageError(f"Set {name} to a line of text, not {value!r}.")
        return str(value)  # YAML reads 2005-06-01 as a date
    return _number(name, value, whole=kind is int)


def _number(name: str, value: object, *, whole: bool) -> float:
    try:
        number = float(str(value))  # YAML reads 1e-9 as text
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or (whole and not number.is_integer()):
        wanted = "a whole number" if whole else "a number such as 0.5"
        raise UsageError(f"Set {name} to {wanted}, not {value!r}.")
    return int(number) if whole else number


def _bounded(field: "dataclasses.Field[Any]", value: Any) -> object:
    least, most = field.metadata["least"], field.metadata["most"]
    if least is not None and value < least:
        raise UsageError(f"Set {field.name} to at least {least:,}, not {value}.")
    if most is not None and value > most:
        raise UsageError(f"Set {field.name} to at most {most:,}, not {value}.")
    return value
