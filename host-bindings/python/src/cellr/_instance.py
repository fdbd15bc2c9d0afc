"""One running copy of a program."""

import ctypes
import threading
from collections import deque
from collections.abc import Callable, Iterator
from ctypes import POINTER, byref, c_bool, c_char_p, c_int64, c_size_t, c_uint32, c_uint64
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING, Any

from ._errors import Cause
from ._library import (
    FOREVER,
    CauseInfo,
    Kind,
    NoticeCallback,
    Owned,
    PortInfo,
    PrintCallback,
    call,
    fetch,
    fetch_array,
    integer,
    text,
)
from ._values import Time, Values, from_python, nanoseconds, parse, to_python

if TYPE_CHECKING:
    from ._program import Program


@dataclass(frozen=True)
class Instant:
    """The outputs that fired in one instant; in the first, every continuous one."""

    time: Time
    microstep: int
    outputs: dict[str, Any]
    undefined: dict[str, Cause]


@dataclass(frozen=True)
class Reloaded:
    """What became of the state, by name. A value that no longer fits its type is reset."""

    kept: tuple[str, ...]
    reset: tuple[str, ...]
    added: tuple[str, ...]
    dropped: tuple[str, ...]


def _describe(program: "Program", port: c_uint64) -> PortInfo:
    info = POINTER(PortInfo)()
    call("describe", program._handle, port, byref(info))
    return info.contents


class Instance:
    """`Program.instance` makes one. Times are nanoseconds since it started, or timedeltas."""

    def __init__(
        self,
        program: "Program",
        on_print: Callable[[str], object],
        on_notice: Callable[[str, Cause], object],
    ) -> None:
        self.program = program
        self._handle = Owned("instance", "instance_new", program._handle)
        self._scheduler = Owned("scheduler", "scheduler_new", self._handle)
        # The library lets one thread at a time use an instance.
        self._lock = threading.RLock()
        # Put off until the library returns, so that their exceptions reach the caller.
        pending: deque[Callable[[], object]] = deque()
        self._pending = pending

        def printed(_user: object, start: int, length: int) -> None:
            pending.append(partial(on_print, ctypes.string_at(start, length).decode()))

        def noticed(_user: object, heading: bytes, cause: Any) -> None:
            pending.append(partial(on_notice, heading.decode(), cause.contents.copy()))

        self._callbacks = PrintCallback(printed), NoticeCallback(noticed)
        call("on_print", self._handle, self._callbacks[0], None)
        call("on_notice", self._handle, self._callbacks[1], None)

    def _use(self, work: Callable[..., Any], *args: object) -> Any:
        with self._lock:
            try:
                return work(*args)
            finally:
                while self._pending:
                    self._pending.popleft()()

    def _port(self, role: str, name: str) -> c_uint64:
        return c_uint64(fetch(c_uint64, f"find_{role}", self.program._handle, text(name)))

    def _port_and_value(self, role: str, name: str, value: object) -> tuple[c_uint64, Owned]:
        # Another thread may reload meanwhile.
        program = self.program
        port = c_uint64(fetch(c_uint64, f"find_{role}", program._handle, text(name)))
        kind = _describe(program, port).kind
        if type(value) is str and kind != Kind.STRING:
            return port, parse(value)
        return port, from_python(Time(value) if type(value) is int and kind == Kind.TIME else value)

    def __setitem__(self, name: str, value: object) -> None:
        """Stages an input. A str is text for a String, and otherwise a literal."""
        self._use(call, "set_value", self._handle, *self._port_and_value("input", name, value))

    def __getitem__(self, name: str) -> Any:
        """An output, as of the last instant."""
        port = self._port("output", name)
        return to_python(self._use(Owned, "value", "get_value", self._handle, port))

    def react(self, time: int | timedelta, /, **inputs: object) -> None:
        """Stages `inputs`, then runs what is due before `time` and the instants at `time`."""
        when = integer(nanoseconds(time))
        with self._lock:
            for name, value in inputs.items():
                self[name] = value
            self._use(call, "react", self._handle, when)

    def advance(self, duration: int | timedelta, /, **inputs: object) -> None:
        """Reacts `duration` after the last instant."""
        with self._lock:
            self.react(self.now + nanoseconds(duration), **inputs)

    def instants(self, time: int | timedelta, /, **inputs: object) -> Iterator[Instant]:
        """As `react`, running one instant for each item that is taken."""
        when, done = integer(nanoseconds(time)), False
        for name, value in inputs.items():
            self[name] = value
        while not done:
            with self._lock:
                done = self._use(fetch, c_bool, "step", self._handle, when)
                instant = self.last_instant()
            yield instant

    def last_instant(self) -> Instant:
        with self._lock:
            time, microstep = c_int64(), c_uint32()
            call("now", self._handle, byref(time), byref(microstep))
            instant = Instant(Time(time.value), microstep.value, {}, {})
            for port in fetch_array(c_uint64, "fired_outputs", self._handle):
                name = _describe(self.program, c_uint64(port)).name.decode()
                if cause := self.why(name):
                    instant.undefined[name] = cause
                else:
                    instant.outputs[name] = self[name]
            return instant

    def fired(self, name: str) -> bool:
        """Whether a discrete output is present, or a continuous one has just changed."""
        return bool(self._use(fetch, c_bool, "fired", self._handle, self._port("output", name)))

    def why(self, name: str) -> Cause | None:
        """Why an output is undefined, if it is."""
        with self._lock:
            cause = CauseInfo()
            call("why", self._handle, self._port("output", name), byref(cause))
            return None if cause.reason is None else cause.copy()

    def call(self, method: str, *args: object) -> Any:
        """Calls a method of the main component."""
        values = Values(args)
        arguments = self._handle, text(method), values, values.count
        return to_python(self._use(Owned, "value", "call", *arguments))

    def schedule(self, action: str, time: int | timedelta, value: object = None) -> None:
        """Says that a physical action happened at `time`. It never waits for a `react`."""
        port, payload = self._port_and_value("action", action, value)
        call("schedule", self._scheduler, port, integer(nanoseconds(time)), payload)

    def reload(self, program: "Program", time: int | timedelta = 0) -> Reloaded:
        """Goes on as `program`, carrying state by name. `last_instant` then shows the swap.

        It takes place at `time`, but not before the last instant nor as late as the next one due.
        """

        def swap() -> Owned:
            when = integer(nanoseconds(time))
            report = Owned("value", "reload", self._handle, program._handle, when)
            self.program = program
            return report

        return Reloaded(**to_python(self._use(swap)))

    def snapshot(self) -> bytes:
        """All that the instance remembers, in the format of a state file."""
        with self._lock:
            saved = c_char_p()
            self._use(call, "snapshot", self._handle, byref(saved), None)
            return saved.value or b""

    def restore(self, snapshot: bytes) -> Reloaded:
        """Takes the state and the time of a snapshot, which may be of an edited program."""
        saved = bytes(memoryview(snapshot))
        report = self._use(Owned, "value", "restore", self._handle, saved, c_size_t(len(saved)))
        return Reloaded(**to_python(report))

    def stop_at(self, time: int | timedelta) -> None:
        """Makes the instant at `time` the last."""
        self._use(call, "stop_at", self._handle, integer(nanoseconds(time)))

    @property
    def stopped(self) -> bool:
        return bool(self._use(fetch, c_bool, "has_stopped", self._handle))

    @property
    def now(self) -> Time:
        """The time of the last instant."""
        time = c_int64()
        self._use(call, "now", self._handle, byref(time), None)
        return Time(time.value)

    @property
    def next_due(self) -> Time | None:
        """When the next instant is due if no input changes."""
        due = self._use(fetch, c_int64, "next_due", self._handle)
        return None if due == FOREVER else Time(due)

    def __repr__(self) -> str:
        return f"<cellr.Instance of {self.program.name}>"
