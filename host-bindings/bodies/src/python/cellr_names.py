"""The names that a body can use without importing them."""

import copy
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

Engine = Callable[..., Any]

# What the engine can be asked, as numbered in `calls.rs`.
GET, PRESENT, SET, SCHEDULE, CANCEL, ENTER, STOP, MISSED, DEADLINE = range(9)
START, TIME, MICROSTEP, PHYSICAL, PRINT = range(9, 14)

BILLION = 10**9
FOREVER = 2**63 - 1
NEVER = -(2**63)
UNITS = {
    "NSEC": 1,
    "USEC": 10**3,
    "MSEC": 10**6,
    "SEC": BILLION,
    "SECOND": BILLION,
    "MINUTE": 60 * BILLION,
    "HOUR": 3600 * BILLION,
    "DAY": 86400 * BILLION,
    "WEEK": 7 * 86400 * BILLION,
}


@dataclass(order=True, unsafe_hash=True)
class Tag:
    time: int
    microstep: int = 0


def tag_compare(left: Tag, right: Tag) -> int:
    return (left > right) - (left < right)


def _unit(size: int) -> Callable[[float], int]:
    return lambda count: round(count * size)


def predefined(engine: Engine, source: str, package: str) -> dict[str, Any]:
    time = SimpleNamespace(
        start=lambda: engine(START),
        logical=lambda: engine(START) + engine(TIME),
        logical_elapsed=lambda: engine(TIME),
        physical=lambda: engine(START) + engine(PHYSICAL),
        physical_elapsed=lambda: engine(PHYSICAL),
    )
    lf = SimpleNamespace(
        time=time,
        time_start=time.start,
        tag=lambda: Tag(time.logical(), engine(MICROSTEP)),
        tag_compare=tag_compare,
        tag_start_effective=lambda: Tag(time.start(), 0),
        Tag=Tag,
        request_stop=lambda: engine(STOP),
        stop=lambda: engine(STOP),
        source_directory=lambda: source,
        package_directory=lambda: package,
    )
    return {
        **{name + ending: _unit(size) for name, size in UNITS.items() for ending in ("", "S")},
        "lf": lf,
        "sys": sys,
        "os": os,
        "copy": copy,
        "Tag": Tag,
        "BILLION": BILLION,
        "FOREVER": FOREVER,
        "NEVER": NEVER,
        "exit": sys.exit,
        "request_stop": lf.request_stop,
        # From before the `lf` module.
        "compare_tags": tag_compare,
        "get_current_tag": lf.tag,
        "get_microstep": lambda: engine(MICROSTEP),
        "get_start_time": time.start,
        "get_logical_time": time.logical,
        "get_physical_time": time.physical,
        "get_elapsed_logical_time": time.logical_elapsed,
        "get_elapsed_physical_time": time.physical_elapsed,
    }
