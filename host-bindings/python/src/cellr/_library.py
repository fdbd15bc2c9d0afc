"""The C library. Each argument is passed as the ctypes type that cellr.h gives it."""

import ctypes
import weakref
from ctypes import POINTER, byref, c_bool, c_char_p, c_int, c_int64, c_size_t, c_uint64, c_void_p
from enum import IntEnum
from pathlib import Path
from typing import Any

from ._errors import BY_STATUS, Cause, Error, WrongTypeError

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
        raise BY_STATUS.get(status, Error)(_library.cellr_last_error().decode())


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

    def __init__(self, kind: str, maker: str, *args: object) -> None:
        self.address: int = fetch(c_void_p, maker, *args)
        self._as_parameter_ = c_void_p(self.address)
        free = getattr(_library, f"cellr_{kind}_free")
        # At exit a daemon thread may still be using it.
        weakref.finalize(self, free, self._as_parameter_).atexit = False

    def __reduce__(self) -> str:
        raise TypeError("cellr's objects cannot be copied or pickled")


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
