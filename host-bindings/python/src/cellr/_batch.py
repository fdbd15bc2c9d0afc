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
# The items of an array are held against its type at each step.
_READ_ITEMS = Items("bools, integers or floats", {1: "?bB", 2: "hH", 4: "iIlLf", 8: "lqnd"})
_WRITTEN_ITEMS = Items("bools, int64 or float64", {1: "?", 8: "lqnd"})


class Column(NamedTuple):
    name: str
    port: PortEntry
    values: memoryview | None
    flags: memoryview | None
    channel: int = 0
    """The place of a multiport's channel in each row of both buffers."""


def _view(what: str, buffer: Any, items: Items, dimensions: int | None = 1) -> memoryview:
    """With `dimensions` of None it has those of an array, after the one of the steps."""
    try:
        view = memoryview(buffer)
    except (TypeError, ValueError, BufferError) as error:
        needed = f"{what} must be a buffer of {items.description}, such as a NumPy array"
        raise WrongTypeError(f"{needed}: {error}") from None
    if view.ndim != dimensions and (dimensions or view.ndim < 2):
        needed = "one dimension" if dimensions == 1 else "a row for each step"
        raise WrongTypeError(f"{what} must have {needed}, not the shape {view.shape}")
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


def _overlaps(view: memoryview) -> bool:
    covered = view.itemsize
    steps = zip(map(abs, view.strides or ()), view.shape or (), strict=True)
    for stride, length in sorted(step for step in steps if step[1] > 1):
        if stride < covered:
            return True
        covered += stride * (length - 1)
    return False


def _column(
    name: str, port: PortEntry, given: object, shape: tuple[int, ...], is_output: bool
) -> Column:
    """`shape` is the number of steps, and for a multiport that of its channels too."""

    def view(part: str, buffer: object, items: Items, is_array: bool = False) -> memoryview:
        what = f"the {part} of `{name}`"
        view = _view(what, buffer, items, None if is_array else len(shape))
        if len(view) != shape[0]:
            raise WrongTypeError(f"{what} have {len(view)} items, but there are {shape[0]} times")
        if not is_array and view.shape != shape:
            raise WrongTypeError(f"{what} must have the shape {shape}, not {view.shape}")
        if is_output and view.readonly:
            raise WrongTypeError(f"{what} are read-only")
        if is_output and view.strides and _overlaps(view):
            raise WrongTypeError(f"{what} overlap, with a stride of {view.strides[0]} bytes")
        return view

    if port.discrete and port.type == "()":
        return Column(name, port, None, view("flags", given, _FLAGS))
    is_array = port.kind == Kind.SEQUENCE and len(shape) == 1
    items = (_WRITTEN if is_output else _READ).get(Kind(port.kind))
    if is_array:
        items = _WRITTEN_ITEMS if is_output else _READ_ITEMS
    if items is None:
        raise WrongTypeError(f"`{name}` is {port.type}, which no buffer holds; use `scan`")
    if isinstance(given, tuple) and len(given) == 2:
        values = view("values", given[0], items, is_array)
        return Column(name, port, values, view("flags", given[1], _FLAGS))
    if is_output and port.discrete:
        raise WrongTypeError(f"`{name}` is discrete, so it needs a pair of values and flags")
    return Column(name, port, view("values", given, items, is_array), None)


def columns(table: PortTable, buffers: Mapping[str, object], steps: int) -> tuple[Column, ...]:
    is_output = table.role == "output"
    found = []
    for name, given in buffers.items():
        ports = (table[name],) if name in table else table.channels(name)
        shape = (steps,) if name in table else (steps, len(ports))
        for channel, port in enumerate(ports):
            found.append(_column(name, port, given, shape, is_output)._replace(channel=channel))
    return tuple(found)
