"""Ports, actions, modes and `self`, as a body sees them."""

import copy
from collections.abc import Callable
from typing import Any

from cellr_names import CANCEL, DEADLINE, ENTER, GET, MISSED, PRESENT, SCHEDULE, SET, Engine


class Channel:
    __slots__ = ("_engine", "_first", "_target")
    width = -2  # What Lingua Franca reports for a port that is no multiport.

    def __init__(self, engine: Engine, target: int) -> None:
        self._engine = engine
        self._target = target
        self._first: Any = None

    @property
    def value(self) -> Any:
        value = self._engine(GET, self._target)
        return self._first if value is None else value

    @property
    def is_present(self) -> Any:
        return self._engine(PRESENT, self._target)


class Input(Channel):
    __slots__ = ()

    def set(self, value: Any) -> None:
        """Gives the input a value to show until one arrives."""
        self._first = value


class Output(Channel):
    __slots__ = ()

    def set(self, value: Any = None) -> None:
        self._engine(SET, self._target, value)


class Action(Channel):
    __slots__ = ()

    def schedule(self, delay: float = 0, value: Any = None) -> None:
        self._engine(SCHEDULE, self._target, round(delay), value)


class Watchdog(Channel):
    __slots__ = ()

    def start(self, extra: float = 0) -> None:
        self._engine(SCHEDULE, self._target, int(extra), None)

    def stop(self) -> None:
        self._engine(CANCEL, self._target)


class Mode:
    def __init__(self, engine: Engine, target: int, resets: bool) -> None:
        self.set = lambda: engine(ENTER, target, resets)


class Multiport(list[Any]):
    @property
    def width(self) -> int:
        return len(self)


class Copy:
    """A mutable input, for one run of a body."""

    width = Channel.width

    def __init__(self, channel: Channel) -> None:
        self.value = copy.deepcopy(channel.value)
        self.is_present = channel.is_present


def private_copy(port: Any) -> Any:
    return Multiport(map(Copy, port)) if isinstance(port, Multiport) else Copy(port)


CHANNELS: dict[str, type[Channel]] = {
    "input": Input,
    "mutable": Input,
    "output": Output,
    "action": Action,
    "watchdog": Watchdog,
}


class Reactor:
    _lf_engine: Engine
    _lf_member = 0
    # The target of the running reaction's deadline, and its handler.
    _lf_deadline: tuple[int, Callable[[], None] | None] | None = None

    @property
    def bank_index(self) -> int:
        return self._lf_member

    def check_deadline(self, invoke_deadline_handler: bool = True) -> bool:
        if self._lf_deadline is None:
            return False
        target, handler = self._lf_deadline
        missed = bool(self._lf_engine(MISSED, target))
        if missed and invoke_deadline_handler and handler:
            handler()
        return missed

    def update_deadline(self, length: float) -> None:
        if self._lf_deadline is not None:
            self._lf_engine(DEADLINE, self._lf_deadline[0], int(length))

    def register_user_trace_event(self, *_: Any) -> int:
        """There is no tracing, but programs that trace still run."""
        return 1

    tracepoint_user_event = tracepoint_user_value = register_user_trace_event
