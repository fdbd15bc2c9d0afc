"""Loading a program."""

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Mapping
from ctypes import c_bool, c_char_p, c_size_t
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from . import _native
from ._errors import Cause
from ._instance import Instance
from ._library import Function, Owned, PortTable, call, fetch, from_python, integer, make, text
from ._values import nanoseconds


@dataclass(frozen=True)
class Port:
    name: str
    type: str
    discrete: bool


def _described(table: PortTable) -> tuple[Port, ...]:
    return tuple(Port(name, entry.type, entry.discrete) for name, entry in table.items())


def _print(printed: str) -> None:
    print(printed, end="")


def _report(heading: str, cause: Cause) -> None:
    print(f"{heading}: {cause}", file=sys.stderr)


class Program:
    """A compiled component. `load` makes one."""

    def __init__(self, handle: Owned, functions: list[object]) -> None:
        self._handle = handle
        # The library calls them for as long as an instance lasts.
        self._functions = functions
        self.name: str = fetch(c_char_p, "program_name", handle).decode()
        self.warnings: str = fetch(c_char_p, "program_warnings", handle).decode()
        self._inputs = PortTable(handle, "input")
        self._outputs = PortTable(handle, "output")
        self._actions = PortTable(handle, "action")
        self.inputs = _described(self._inputs)
        self.outputs = _described(self._outputs)
        self.actions = _described(self._actions)

    def instance(
        self,
        on_print: Callable[[str], object] = _print,
        on_notice: Callable[[str, Cause], object] = _report,
    ) -> Instance:
        """A new copy that has not started. Its callbacks run once `react` has done its work."""
        return Instance(self, on_print, on_notice)

    def __repr__(self) -> str:
        return f"<cellr.Program {self.name}>"


def _extern(function: Callable[..., object]) -> object:
    # A reason has to outlast the callback, until the library has copied it.
    kept = threading.local()

    def callback(_user: object, args: Any, count: int, result: Any) -> int | None:
        try:
            value = function(*map(_native.read_value, args[:count]))
            call("value_copy", from_python(value), result)
        except BaseException as error:  # Nothing can be raised through the library.
            kept.reason = ctypes.create_string_buffer(repr(error).encode(errors="replace"))
            return ctypes.addressof(kept.reason)
        return None

    return Function(callback)


def _spelled(value: object) -> str:
    if isinstance(value, str):
        return value
    owned = from_python(value)
    return str(fetch(c_char_p, "value_literal", owned).decode())


def load(
    path: str | os.PathLike[str],
    *more: str | os.PathLike[str],
    source: str | None = None,
    main: str | None = None,
    params: Mapping[str, object] | None = None,
    functions: Mapping[str, Callable[..., object]] | None = None,
    timeout: int | timedelta | None = None,
    interpret: bool = False,
) -> Program:
    """Compiles the files that make up one program.

    `source` stands for the text of `path`, which then only names it and its language. `functions`
    supplies the `extern` functions; an exception in one makes that call undefined.
    """
    paths = [text(os.fsencode(each)) for each in (path, *more)]
    options = make("options", "options_new")
    call("options_interpret", options, c_bool(interpret))
    if source is not None:
        call("options_source", options, paths[0], text(source))
    if main is not None:
        call("options_main", options, text(main))
    if timeout is not None:
        call("options_timeout", options, integer(nanoseconds(timeout)))
    for name, value in (params or {}).items():
        call("options_param", options, text(name), text(_spelled(value)))
    callbacks = {name: _extern(function) for name, function in (functions or {}).items()}
    for name, callback in callbacks.items():
        call("options_function", options, text(name), callback, None)
    array, count = (c_char_p * len(paths))(*paths), c_size_t(len(paths))
    return Program(make("program", "load_files", array, count, options), list(callbacks.values()))
