"""One running copy of a program."""

import ctypes
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from ctypes import byref, c_bool, c_char_p, c_int64, c_size_t, c_uint32, c_uint64, c_void_p
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING, Any

from . import _batch, _native
from ._errors import Cause
from ._library import (
    CauseInfo,
    NoticeCallback,
    Owned,
    PrintCallback,
    call,
    fetch,
    fetch_array,
    from_python,
    integer,
    make,
    text,
    to_python,
)
from ._values import Time, nanoseconds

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


class Instance(_native.Stepper):
    """`Program.instance` makes one. Times are nanoseconds since it started, or timedeltas.

    `instance[name] = value` stages an input, where a str is text for a String and otherwise a
    literal. `instance[name]` is an output, as of the last instant. The name of a multiport stands
    for a sequence with an item for each channel.
    """

    def __init__(
        self,
        program: "Program",
        on_print: Callable[[str], object],
        on_notice: Callable[[str, Cause], object],
    ) -> None:
        self._handle = make("instance", "instance_new", program._handle)
        self._scheduler: Owned | None = None
        # The library lets one thread at a time use an instance.
        self._lock = threading.RLock()
        # Put off until the library returns, so that their exceptions reach the caller.
        pending: deque[Callable[[], object]] = deque()
        self._pending = pending
        lock = self._lock
        super().__init__(self._handle.address, self._handle, lock.acquire, lock.release, pending)
        self._follow(program)

        def printed(_user: object, start: int, length: int) -> None:
            pending.append(partial(on_print, ctypes.string_at(start, length).decode()))

        def noticed(_user: object, heading: bytes, cause: Any) -> None:
            pending.append(partial(on_notice, heading.decode(), cause.contents.copy()))

        self._callbacks = PrintCallback(printed), NoticeCallback(noticed)
        call("on_print", self._handle, self._callbacks[0], None)
        call("on_notice", self._handle, self._callbacks[1], None)

    def _follow(self, program: "Program") -> None:
        # An instance that has a scheduler takes its steps more slowly.
        if program.actions and self._scheduler is None:
            self._scheduler = make("scheduler", "scheduler_new", self._handle)
        self._use_ports(program._inputs, program._outputs)
        self.program = program

    def _deliver(self) -> None:
        while self._pending:
            self._pending.popleft()()

    def _use(self, work: Callable[..., Any], *args: object) -> Any:
        with self._lock:
            try:
                return work(*args)
            finally:
                self._deliver()

    def batch(
        self, times: object, inputs: Mapping[str, object], outputs: Mapping[str, object]
    ) -> None:
        """Takes a step at each of `times`, a range or a buffer of nanoseconds.

        `inputs` and `outputs` give ports a buffer each, such as a NumPy array, with an item for
        each step, or for an array or a multiport a row.
        A pair `(values, flags)` also says at which steps the port has a value. An event without a
        value has only flags. If a step fails, those before it stand.
        """
        when = _batch.times_of(times)
        with self._lock:
            staged = _batch.columns(self.program._inputs, inputs, len(when))
            filled = _batch.columns(self.program._outputs, outputs, len(when))
            self._use(_native.run_batch, self._handle.address, when, staged, filled)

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
                name = self.program._outputs.names[port]
                if cause := self.why(name):
                    instant.undefined[name] = cause
                else:
                    instant.outputs[name] = self[name]
            return instant

    def why(self, name: str) -> Cause | None:
        """Why an output is undefined, if it is."""
        with self._lock:
            cause = CauseInfo()
            call("why", self._handle, c_uint64(self.program._outputs[name].port), byref(cause))
            return None if cause.reason is None else cause.copy()

    def call(self, method: str, *args: object) -> Any:
        """Calls a method of the main component."""
        values = [from_python(arg) for arg in args]
        array = (c_void_p * len(values))(*(value.address for value in values))
        arguments = self._handle, text(method), array, c_size_t(len(values))
        return to_python(self._use(make, "value", "call", *arguments))

    def schedule(self, action: str, time: int | timedelta, value: object = None) -> None:
        """Says that a physical action happened at `time`. It never waits for a `react`."""
        entry = self.program._actions[action]
        payload, when = from_python(value, entry.kind), integer(nanoseconds(time))
        call("schedule", self._scheduler, c_uint64(entry.port), when, payload)

    def reload(self, program: "Program", time: int | timedelta = 0) -> Reloaded:
        """Goes on as `program`, carrying state by name. `last_instant` then shows the swap.

        It takes place at `time`, but not before the last instant nor as late as the next one due.
        """

        def swap() -> Owned:
            when = integer(nanoseconds(time))
            report = make("value", "reload", self._handle, program._handle, when)
            self._follow(program)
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
        report = self._use(make, "value", "restore", self._handle, saved, c_size_t(len(saved)))
        return Reloaded(**to_python(report))

    def stop_at(self, time: int | timedelta) -> None:
        """Makes the instant at `time` the last."""
        self._use(call, "stop_at", self._handle, integer(nanoseconds(time)))

    @property
    def stopped(self) -> bool:
        return bool(self._use(fetch, c_bool, "has_stopped", self._handle))

    def __repr__(self) -> str:
        return f"<cellr.Instance of {self.program.name}>"
