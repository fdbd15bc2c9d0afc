"""Between Python's values and a program's."""

import ctypes
import numbers
from collections.abc import Iterable, Mapping, Set
from ctypes import byref, c_bool, c_double, c_int, c_int64, c_size_t, c_void_p
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from ._errors import WrongTypeError
from ._library import Kind, Owned, call, fetch, integer, text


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


def literal(source: str) -> Any:
    """The value of a literal, such as `just((row: 1, slot: 2))`."""
    return to_python(parse(source))


def parse(source: str) -> Owned:
    return Owned("value", "value_parse", text(source))


def nanoseconds(time: int | timedelta) -> int:
    if isinstance(time, timedelta):
        return time // timedelta(microseconds=1) * 1000
    if not isinstance(time, numbers.Integral):
        raise WrongTypeError(f"a time is whole nanoseconds or a timedelta, not {time!r}")
    return int(time)


class Values:
    """An array of values for the library, which keeps them alive."""

    def __init__(self, items: Iterable[object]) -> None:
        self._owned = [from_python(item) for item in items]
        self._as_parameter_ = (c_void_p * len(self._owned))(*(it.address for it in self._owned))
        self.count = c_size_t(len(self._owned))


def from_python(value: object) -> Owned:
    def make(kind: str, *args: object) -> Owned:
        return Owned("value", f"value_{kind}", *args)

    match value:
        case bool():
            return make("bool", c_bool(value))
        case Time() | timedelta():
            return make("time", integer(nanoseconds(value)))
        case numbers.Integral():
            return make("int", integer(int(value)))
        case numbers.Real():
            return make("float", c_double(float(value)))
        case Symbol():
            return make("symbol", text(value))
        case str():
            return make("string", value.encode(), c_size_t(len(value.encode())))
        case Tagged():
            return make("tagged", text(value.tag), from_python(value.payload))
        case None | tuple() | list() | Set():
            items = Values(value or ())
            return make("set" if isinstance(value, Set) else "sequence", items, items.count)
        case Mapping():
            keys = Values(value)
            return make("map", keys, Values(value.values()), keys.count)
    # NumPy's booleans and arrays are none of the above.
    if hasattr(value, "tolist"):
        return from_python(value.tolist())
    raise WrongTypeError(f"a program has no value like {value!r}")


def _text_of(value: Owned | c_void_p) -> str:
    start, length = c_void_p(), c_size_t()
    call("value_text", value, byref(start), byref(length))
    return ctypes.string_at(start, length.value).decode()


def to_python(value: Owned | c_void_p) -> Any:
    def part(which: str, *index: c_size_t) -> Any:
        return to_python(c_void_p(fetch(c_void_p, f"value_{which}", value, *index)))

    def parts(which: str) -> list[Any]:
        count = fetch(c_size_t, "value_count", value)
        return [part(which, c_size_t(index)) for index in range(count)]

    match Kind(fetch(c_int, "value_kind", value)):
        case Kind.BOOL:
            return fetch(c_bool, "value_as_bool", value)
        case Kind.INT:
            return fetch(c_int64, "value_as_int", value)
        case Kind.FLOAT:
            return fetch(c_double, "value_as_float", value)
        case Kind.TIME:
            return Time(fetch(c_int64, "value_as_time", value))
        case Kind.SYMBOL:
            return Symbol(_text_of(value))
        case Kind.STRING:
            return _text_of(value)
        case Kind.TAGGED:
            return Tagged(_text_of(value), part("payload"))
        case Kind.SEQUENCE:
            return tuple(parts("item"))
        case Kind.SET:
            return frozenset(parts("item"))
        case Kind.MAP:
            return Map(zip(parts("key"), parts("item"), strict=True))
