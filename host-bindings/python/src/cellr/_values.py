"""The Python types of a program's values. The extension converts them."""

import numbers
from collections.abc import Mapping, Set
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from ._errors import WrongTypeError


class Time(int):
    """Nanoseconds, where a program's Time is meant and not its Int."""

    def __repr__(self) -> str:
        return f"Time({int(self)})"


MILLISECOND = 1_000_000
SECOND = 1_000_000_000


class Symbol(str):
    """A name such as `flooding`. It equals the string of that name."""


@dataclass(frozen=True)
class Tagged:
    """A value such as `just(3)`."""

    tag: str
    payload: Any


class Map(dict[Any, Any]):
    """A map or a record. It can be hashed, because it may be a key or in a set."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def record(**fields: object) -> Map:
    """A record. The keys of a plain dict would be taken as strings."""
    return Map({Symbol(name): value for name, value in fields.items()})


def nanoseconds(time: int | timedelta) -> int:
    if isinstance(time, timedelta):
        return time // timedelta(microseconds=1) * 1000
    if not isinstance(time, numbers.Integral):
        raise WrongTypeError(f"a time is whole nanoseconds or a timedelta, not {time!r}")
    return int(time)


def simplified(value: object) -> object:
    """Stands in for a value whose own type the extension does not know."""
    match value:
        case timedelta():
            return Time(nanoseconds(value))
        case numbers.Integral():
            return int(value)
        case numbers.Real():
            return float(value)
        case Set():
            return frozenset(value)
        case Mapping():
            return dict(value)
    # NumPy's booleans and arrays are none of the above.
    if hasattr(value, "tolist"):
        return value.tolist()
    raise WrongTypeError(f"a program has no value like {value!r}")
