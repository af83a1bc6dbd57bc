"""One declaration per parameter, from which checks, ROS descriptors and flags all come."""

from __future__ import annotations

import contextlib
import dataclasses
import difflib
import functools
import math
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from faharris_ros.errors import ParameterError

Value = bool | int | float | str
_Set = TypeVar("_Set", bound="ParameterSet")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Declaration:
    """The default fixes the type."""

    name: str
    default: Value
    description: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    may_be_number: bool = False  # for a name, as ROS and programs give the name 1 as a number

    @property
    def constraint(self) -> str:
        """The valid values, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if isinstance(self.default, bool):
            return "true or false"
        if isinstance(self.default, str):
            return "text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{kind} from {self.low:.10g} to {self.high:.10g} {self.unit}".rstrip()

    def parse(self, value: object) -> Value:
        """The value in the declared type; ``8``, ``8.0`` and ``"8e0"`` are one number."""
        parsed = self._convert(value)
        if parsed is None:
            raise ParameterError(f"{self.name} must be {self.constraint}, but is {value!r}")
        return parsed

    def _convert(self, value: object) -> Value | None:
        if isinstance(self.default, bool):
            return _TRUTH.get(str(value).strip().lower())
        if self.may_be_number and type(value) is int:
            return str(value)
        if isinstance(self.default, str):
            value = os.fspath(value) if isinstance(value, os.PathLike) else value
            valid = isinstance(value, str) and (not self.choices or value in self.choices)
            return str(value) if valid else None
        if isinstance(value, str):
            with contextlib.suppress(ValueError):
                value = float(value)
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            return None
        number = float(value)
        if not (math.isfinite(number) and self.low <= number <= self.high):
            return None
        if isinstance(self.default, int):
            return int(number) if number.is_integer() else None
        return number


def declare(default: Value, description: str, **limits: Any) -> Any:
    """A field of a ``ParameterSet``; ``limits`` are the other fields of ``Declaration``."""
    return dataclasses.field(default=default, metadata={"description": description, **limits})


@dataclass(frozen=True)
class ParameterSet:
    """The base of frozen dataclasses of declared fields. An instance is always valid."""

    def __post_init__(self) -> None:
        for name, declaration in self.declarations().items():
            object.__setattr__(self, name, declaration.parse(getattr(self, name)))

    @classmethod
    @functools.cache
    def declarations(cls) -> dict[str, Declaration]:
        fields: Iterable[Any] = dataclasses.fields(cls)
        return {f.name: Declaration(f.name, f.default, **f.metadata) for f in fields}

    @classmethod
    def pick(cls: type[_Set], values: Mapping[str, Any]) -> _Set:
        """An instance from those of the values that this set declares."""
        return cls(**{name: values[name] for name in cls.declarations() if name in values})

    def updated(self: _Set, **changes: Any) -> _Set:
        check_names(changes, self.declarations())
        return dataclasses.replace(self, **changes)


def same_as(group: type[ParameterSet], name: str) -> Any:
    """A field for a parameter that another set declares already."""
    (field,) = (each for each in dataclasses.fields(group) if each.name == name)
    return dataclasses.field(default=field.default, metadata=field.metadata)


def check_names(names: Iterable[str], known: Iterable[str]) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f"did you mean {close[0]}?" if close else f"known are {', '.join(known)}"
            raise ParameterError(f"unknown parameter {name}; {hint}")
