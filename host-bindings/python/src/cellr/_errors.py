"""What a failed call raises."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cause:
    """The failure from which an undefined value stems."""

    reason: str
    file: str
    line: int
    column: int
    time: int
    microstep: int

    def __str__(self) -> str:
        return f"{self.reason} at {self.file}:{self.line}"


class Error(Exception):
    """A call that failed."""


class CompileError(Error):
    """The program cannot be read or is refused. The message has the diagnostics."""


class UnknownNameError(Error, LookupError):
    """The program has no such port, action or method."""


class WrongTypeError(Error, ValueError):
    """A value is of another type, or outside the declared range."""


class TimeError(Error, ValueError):
    """Time would go backwards, or the program has shut down."""


class AbsentError(Error):
    """A discrete output did not fire, or the program has not started."""


class UndefinedError(Error):
    """The program failed to compute a value."""


class SnapshotError(Error, ValueError):
    """The bytes are not a snapshot, are damaged, or come from a later release."""


# By cellr_status.
BY_STATUS: dict[int, type[Error]] = {
    2: CompileError,
    3: CompileError,
    4: UnknownNameError,
    5: WrongTypeError,
    7: TimeError,
    8: AbsentError,
    9: AbsentError,
    10: UndefinedError,
    11: TimeError,
    15: SnapshotError,
}


def failure(status: int, message: str) -> Error:
    return BY_STATUS.get(status, Error)(message)
