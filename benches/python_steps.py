"""Times a step of the mine controller through the Python package, in each way that it offers.

Run it where the package is installed. It prints a JSON line for each way: the median of the rounds,
which includes the loop and the checksum, beside a bare `ctypes` call into the library.
"""

import ctypes
import json
import statistics
import time
from array import array
from collections.abc import Callable
from itertools import cycle, islice
from pathlib import Path

import cellr

WORKLOADS = Path(__file__).with_name("workloads")
STEPS = 20_000
CHECKSUM = 43_007
ROUNDS = 15

TABLE = [
    (lower == "1", upper == "1", int(methane), int(co), int(airflow))
    for lower, upper, methane, co, airflow in map(
        str.split, (WORKLOADS / "mine-table.txt").read_text().splitlines()
    )
]
ROWS = list(islice(cycle(TABLE), 1, STEPS + 1))
TIMES = range(cellr.SECOND, (STEPS + 1) * cellr.SECOND, cellr.SECOND)
TIME_COLUMN = array("q", TIMES)
COLUMNS = {
    name: array("B" if isinstance(column[0], bool) else "q", column)
    for name, column in zip(
        ("lower", "upper", "methane", "co", "airflow"), zip(*ROWS, strict=True), strict=True
    )
}


def by_react(mine: cellr.Instance) -> int:
    total = 0
    for now, (lower, upper, methane, co, airflow) in zip(TIMES, ROWS, strict=True):
        mine.react(now, lower=lower, upper=upper, methane=methane, co=co, airflow=airflow)
        total += mine["pump"] + 2 * mine["evacuate"] + 4 * mine["mismatch"]
    return total


def by_items(mine: cellr.Instance) -> int:
    total = 0
    for now, row in zip(TIMES, ROWS, strict=True):
        mine["lower"], mine["upper"], mine["methane"], mine["co"], mine["airflow"] = row
        mine.react(now)
        total += mine["pump"] + 2 * mine["evacuate"] + 4 * mine["mismatch"]
    return total


def by_scan(mine: cellr.Instance) -> int:
    total = 0
    for now, (lower, upper, methane, co, airflow) in zip(TIMES, ROWS, strict=True):
        pump, evacuate, mismatch = mine.scan(now, lower, upper, methane, co, airflow)
        total += pump + 2 * evacuate + 4 * mismatch
    return total


def by_batch(mine: cellr.Instance) -> int:
    outputs = {name: bytearray(STEPS) for name in ("pump", "evacuate", "mismatch")}
    mine.batch(TIME_COLUMN, COLUMNS, outputs)
    return sum(column.count(1) << bit for bit, column in enumerate(outputs.values()))


def step_time(program: cellr.Program, way: Callable[[cellr.Instance], int]) -> float:
    mine = program.instance()
    mine.scan(0, *TABLE[0])
    start = time.process_time_ns()
    checksum = way(mine)
    spent = time.process_time_ns() - start
    assert checksum == CHECKSUM, checksum
    return spent / STEPS


def bare_call_time() -> float:
    version = ctypes.CDLL(str(Path(cellr.__file__).with_name("libcellr.so"))).cellr_version
    start = time.process_time_ns()
    for _ in range(STEPS):
        version()
    return (time.process_time_ns() - start) / STEPS


def main() -> None:
    program = cellr.load(WORKLOADS / "mine.cell")
    for way in by_react, by_items, by_scan, by_batch:
        rounds = [(step_time(program, way), bare_call_time()) for _ in range(ROUNDS)]
        own, bare = (round(statistics.median(side)) for side in zip(*rounds, strict=True))
        name = way.__name__.replace("by_", "mine-python-")
        print(json.dumps({"workload": name, "ns": own, "empty_ctypes_call_ns": bare}))


if __name__ == "__main__":
    main()
