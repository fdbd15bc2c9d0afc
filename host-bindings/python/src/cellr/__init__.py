"""Drives cellr controllers from Python.

>>> import cellr
>>> source = "reactive Fan { input: heat : Int; output: on : Bool; rules: on = heat > 30 for 5s; }"
>>> fan = cellr.load("fan.cell", source=source).instance()
>>> fan.react(0, heat=35)
>>> fan["on"], fan.next_due
(False, Time(5000000000))
>>> fan.advance(5 * cellr.SECOND)
>>> fan["on"]
True
"""

from ._errors import (
    AbsentError,
    Cause,
    CompileError,
    Error,
    SnapshotError,
    TimeError,
    UndefinedError,
    UnknownNameError,
    WrongTypeError,
)
from ._instance import Instance, Instant, Reloaded
from ._library import literal
from ._program import Port, Program, load
from ._values import MILLISECOND, SECOND, Map, Symbol, Tagged, Time, record

__all__ = [
    "MILLISECOND",
    "SECOND",
    "AbsentError",
    "Cause",
    "CompileError",
    "Error",
    "Instance",
    "Instant",
    "Map",
    "Port",
    "Program",
    "Reloaded",
    "SnapshotError",
    "Symbol",
    "Tagged",
    "Time",
    "TimeError",
    "UndefinedError",
    "UnknownNameError",
    "WrongTypeError",
    "literal",
    "load",
    "record",
]
