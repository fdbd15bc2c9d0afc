"""The C library. Each argument is passed as the ctypes type that cellr.h gives it."""

import ctypes
import weakref
from ctypes import POINTER, byref, c_bool, c_char_p, c_int, c_int64, c_size_t, c_uint64, c_void_p
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

from . import _native
from ._errors import Cause, WrongTypeError, failure

_library = ctypes.CDLL(str(Path(__file__).with_name("libcellr.so")))
_library.cellr_last_error.restype = c_char_p

FOREVER = 2**63 - 1


class Kind(IntEnum):
    BOOL = 0
    INT = 1
    FLOAT = 2
    TIME = 3
    SYMBOL = 4
    STRING = 5
    TAGGED = 6
    SEQUENCE = 7
    SET = 8
    MAP = 9
    MIXED = 10


class PortInfo(ctypes.Structure):
    _fields_ = (
        ("port", c_uint64),
        ("name", c_char_p),
        ("type_name", c_char_p),
        ("kind", c_int),
        ("discrete", c_bool),
    )


class CauseInfo(ctypes.Structure):
    _fields_ = (
        ("reason", c_char_p),
        ("file", c_char_p),
        ("line", c_size_t),
        ("column", c_size_t),
        ("time", c_int64),
        ("microstep", ctypes.c_uint32),
    )

    def copy(self) -> Cause:
        reason, file = self.reason.decode(), self.file.decode()
        return Cause(reason, file, self.line, self.column, self.time, self.microstep)


Function = ctypes.CFUNCTYPE(c_void_p, c_void_p, POINTER(c_void_p), c_size_t, POINTER(c_void_p))
PrintCallback = ctypes.CFUNCTYPE(None, c_void_p, c_void_p, c_size_t)
NoticeCallback = ctypes.CFUNCTYPE(None, c_void_p, c_char_p, POINTER(CauseInfo))


def call(name: str, *args: object) -> None:
    """Calls cellr_NAME, and raises its failure."""
    status = getattr(_library, f"cellr_{name}")(*args)
    if status:
        raise failure(status, _library.cellr_last_error().decode())


def fetch(result_type: Any, name: str, *args: object) -> Any:
    """Calls a function whose last parameter takes its result."""
    result = result_type()
    call(name, *args, byref(result))
    return result.value


def fetch_array(item_type: Any, name: str, *args: object) -> list[Any]:
    """Calls a function that lends an array and its count."""
    items, count = POINTER(item_type)(), c_size_t()
    call(name, *args, byref(items), byref(count))
    return list(items[: count.value])


class Owned:
    """An object of the library, freed with this one."""

    def __init__(self, kind: str, address: int) -> None:
        self.address = address
        self._as_parameter_ = c_void_p(self.address)
        free = getattr(_library, f"cellr_{kind}_free")
        # At exit a daemon thread may still be using it.
        weakref.finalize(self, free, self._as_parameter_).atexit = False

    def __reduce__(self) -> str:
        raise TypeError("cellr's objects cannot be copied or pickled")


def make(kind: str, maker: str, *args: object) -> Owned:
    """Calls a function that gives the caller a new object."""
    return Owned(kind, fetch(c_void_p, maker, *args))


def from_python(value: object, kind: int = Kind.STRING) -> Owned:
    """The value for a port of this kind, where a str may be a literal, and an int a time."""
    return Owned("value", _native.make_value(value, kind))


def to_python(value: Owned) -> Any:
    return _native.read_value(value.address)


def literal(source: str) -> Any:
    """The value of a literal, such as `just((row: 1, slot: 2))`."""
    return to_python(make("value", "value_parse", text(source)))


class PortEntry(NamedTuple):
    """The extension reads the first three fields by position."""

    port: int
    kind: int
    discrete: bool
    type: str


class PortTable(dict[str, PortEntry]):
    """The ports of a program in one role, by name and in the program's order."""

    def __init__(self, program: Owned, role: str) -> None:
        self._program = program
        self.role = role
        self.names: dict[int, str] = {}
        for info in fetch_array(PortInfo, f"{role}s", program):
            name = self.names[info.port] = info.name.decode()
            self[name] = PortEntry(info.port, info.kind, info.discrete, info.type_name.decode())

    def __missing__(self, name: str) -> PortEntry:
        """The library's error suggests the nearest name."""
        return self[self.names[fetch(c_uint64, f"find_{self.role}", self._program, text(name))]]

    def channels(self, name: str) -> tuple[PortEntry, ...]:
        """The channels of a multiport. For any other name it raises the library's error."""
        entries: list[PortEntry] = []
        while entry := self.get(f"{name}[{len(entries)}]"):
            entries.append(entry)
        return tuple(entries) or (self[name],)

    def spread(self, name: str, values: Any) -> tuple[tuple[PortEntry, object], ...]:
        """Each channel of a multiport with its item of `values`, unless that is None."""
        channels = self.channels(name)
        items = values.tolist() if hasattr(values, "tolist") else values
        if not isinstance(items, (list, tuple)) or len(items) != len(channels):
            needed = f"`{name}` has {len(channels)} channels, so it needs as many values"
            raise WrongTypeError(f"{needed}, not {values!r}")
        return tuple(pair for pair in zip(channels, items, strict=True) if pair[1] is not None)


def text(string: str | bytes) -> bytes:
    encoded = string.encode() if isinstance(string, str) else string
    if b"\0" in encoded:
        raise WrongTypeError(f"{string!r} cannot have a zero character")
    return encoded


def integer(number: int) -> c_int64:
    """ctypes alone would wrap one that is too large."""
    if not -FOREVER - 1 <= number <= FOREVER:
        raise WrongTypeError(f"{number} does not fit in 64 bits")
    return c_int64(number)
