"""Checks the buffers of a batch. The extension counts on every one of these checks."""

import sys
from array import array
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ._errors import WrongTypeError
from ._library import Kind, PortEntry, PortTable, integer

_OWN_ORDER = ("", "@", "=", *("<" if sys.byteorder == "little" else ">!"))


@dataclass(frozen=True)
class Items:
    """What a buffer may hold: the `struct` codes for each size of item."""

    description: str
    codes: Mapping[int, str]


_FLAGS = Items("bools or bytes", {1: "?bB"})
_INT64 = Items("int64", {8: "lqn"})
_WHOLE = Items("integers that fit in int64", {1: "bB", 2: "hH", 4: "iIlL", 8: "lqn"})
_FLOAT64 = Items("float64", {8: "d"})
_REAL = Items("float32 or float64", {4: "f", 8: "d"})

# An input is widened, but an output is never narrowed.
_READ = {Kind.BOOL: _FLAGS, Kind.INT: _WHOLE, Kind.TIME: _WHOLE, Kind.FLOAT: _REAL}
_WRITTEN = {Kind.BOOL: _FLAGS, Kind.INT: _INT64, Kind.TIME: _INT64, Kind.FLOAT: _FLOAT64}


class Column(NamedTuple):
    port: PortEntry
    values: memoryview | None
    flags: memoryview | None


def _view(what: str, buffer: Any, items: Items) -> memoryview:
    try:
        view = memoryview(buffer)
    except (TypeError, ValueError, BufferError) as error:
        needed = f"{what} must be a buffer of {items.description}, such as a NumPy array"
        raise WrongTypeError(f"{needed}: {error}") from None
    if view.ndim != 1:
        raise WrongTypeError(f"{what} must have one dimension, not the shape {view.shape}")
    if view.suboffsets:
        raise WrongTypeError(f"{what} must have its items at a fixed stride")
    order, code = view.format[:-1], view.format[-1:]
    if order not in _OWN_ORDER or code not in set(items.codes.get(view.itemsize, "")):
        needed = f"{what} must hold {items.description} in the machine's byte order"
        raise WrongTypeError(f"{needed}, not items of the format {view.format!r}")
    return view


def times_of(times: object) -> memoryview:
    if isinstance(times, range):
        for end in (*times[:1], *times[-1:]):
            integer(end)
        times = array("q", times)
    return _view("the times", times, _WHOLE)


def _column(name: str, port: PortEntry, given: object, steps: int, is_output: bool) -> Column:
    def view(part: str, buffer: object, items: Items) -> memoryview:
        what = f"the {part} of `{name}`"
        view = _view(what, buffer, items)
        if len(view) != steps:
            raise WrongTypeError(f"{what} have {len(view)} items, but there are {steps} times")
        if is_output and view.readonly:
            raise WrongTypeError(f"{what} are read-only")
        if is_output and steps > 1 and view.strides and abs(view.strides[0]) < view.itemsize:
            raise WrongTypeError(f"{what} overlap, with a stride of {view.strides[0]} bytes")
        return view

    if port.discrete and port.type == "()":
        return Column(port, None, view("flags", given, _FLAGS))
    items = (_WRITTEN if is_output else _READ).get(Kind(port.kind))
    if items is None:
        raise WrongTypeError(f"`{name}` is {port.type}, which no buffer holds; use `scan`")
    if isinstance(given, tuple) and len(given) == 2:
        return Column(port, view("values", given[0], items), view("flags", given[1], _FLAGS))
    if is_output and port.discrete:
        raise WrongTypeError(f"`{name}` is discrete, so it needs a pair of values and flags")
    return Column(port, view("values", given, items), None)


def columns(table: PortTable, buffers: Mapping[str, object], steps: int) -> tuple[Column, ...]:
    is_output = table.role == "output"
    return tuple(_column(name, table[name], it, steps, is_output) for name, it in buffers.items())
