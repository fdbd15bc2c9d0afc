"""Scans, batches, and the ways in which the extension takes values."""

import ctypes
import gc
import random
import signal
import sys
import weakref
from array import array
from collections import ChainMap
from datetime import timedelta
from typing import Any

import numpy as np
import pytest

import cellr
from cellr import SECOND, Time, WrongTypeError

SOURCE = """
main reactor Rig(factor: Float = 0.5) {
  input signal level: <-99999..99999>
  input signal gain: Float
  input signal on: Bool
  input signal delay: Time
  input part: Int
  input press
  input label: String
  output signal share: Int
  output signal scaled: Float
  output signal high: Bool
  output signal later: Time
  output echo: Int
  output click
  logical action again: Int
  rules {
    share = 100000 / level;
    scaled = gain * factor;
    high = on and level > 3 for 2s;
    later = delay + 1 s;
  }
  reaction(again) -> echo { echo.set(100 / again); }
  reaction(part) -> again { again.schedule(300 ms, part); }
  reaction(press) -> click { click.set(); print("click"); }
}"""


def load(source: str = SOURCE, **options: Any) -> cellr.Program:
    return cellr.load("rig.cellr", source=source, **options)


@pytest.fixture(params=[False, True], ids=["jit", "interp"])
def rig(request: pytest.FixtureRequest) -> cellr.Instance:
    instance = load(interpret=request.param).instance(lambda _: None, lambda *_: None)
    instance.react(0, level=1, gain=0.0, on=False, delay=0)
    return instance


def test_a_scan_gives_every_output_and_the_events_on_the_way(rig: cellr.Instance) -> None:
    first = rig.scan(SECOND, 4, 3, True, 5, 20, (), "a")
    assert first == (25000, 1.5, False, SECOND + 5, None, ())
    assert type(first[3]) is Time
    unchanged = [None] * 6
    assert rig.scan(timedelta(seconds=3), None, *unchanged)[2:] == (True, SECOND + 5, 5, None)
    assert rig.scan(4 * SECOND, 0, *unchanged)[0] is None
    assert rig.why("share").reason == "division by zero"
    with pytest.raises(TypeError, match="each of 7 inputs, but has 2 arguments"):
        rig.scan(5 * SECOND, 1)
    with pytest.raises(WrongTypeError, match=r"level is .* cannot be 1\.5"):
        rig.scan(5 * SECOND, 1.5, *unchanged)


def test_a_batch_does_what_scans_do(rig: cellr.Instance) -> None:
    steps, dice = 5000, np.random.default_rng(1)
    times = np.cumsum(dice.integers(0, SECOND, steps))
    table = dice.integers(-2, 9, (steps, 3))
    gain = dice.random(steps, np.float32)[::-1]
    on, has_part, press = dice.random((3, steps)) < [[0.9], [0.4], [0.2]]
    inputs = {"level": table[:, 0], "gain": gain, "on": on, "delay": table[:, 1], "press": press}
    share, later, echo = np.full((3, steps), -1)
    has_share, high, has_echo, click = np.ones((4, steps), bool)
    scaled = np.empty(2 * steps)[::2]
    outputs = {"share": (share, has_share), "scaled": scaled, "high": high, "later": later}
    twin = rig.program.instance(lambda _: None, lambda *_: None)
    twin.restore(rig.snapshot())

    events = {"echo": (echo, has_echo), "click": click}
    rig.batch(times, {**inputs, "part": (table[:, 2], has_part)}, {**outputs, **events})
    for i, (level, delay, part) in enumerate(table.tolist()):
        given = level, gain[i], on[i], delay, part if has_part[i] else None
        assert twin.scan(times[i], *given, () if press[i] else None, None) == (
            share[i] if has_share[i] else None,
            scaled[i],
            high[i],
            later[i],
            echo[i] if has_echo[i] else None,
            () if click[i] else None,
        )
    assert all(0 < flags.sum() < steps for flags in (has_share, high, has_echo, click))
    assert not share[~has_share].any() and not echo[~has_echo].any()


@pytest.mark.parametrize("code", "bBhHiIlq")
def test_a_batch_widens_integers(rig: cellr.Instance, code: str) -> None:
    bits = 8 * array(code).itemsize
    extreme = -(2 ** (bits - 1)) if code.islower() else 2**bits - 1
    later = (ctypes.c_int64 * 2)()
    rig.batch(range(2), {"delay": array(code, [extreme, 7])}, {"later": later})
    assert list(later) == [extreme + SECOND, 7 + SECOND]


def test_wrong_buffers_are_refused_before_any_step(rig: cellr.Instance) -> None:
    ints, frozen = np.ones(3, np.int64), np.broadcast_to(np.int64(1), 3)
    overlapping = np.lib.stride_tricks.as_strided(ints, strides=(4,))
    for inputs, outputs, words in [
        ({"level": [1, 2, 3]}, {}, "values of `level` must be a buffer of integers"),
        ({"level": np.ones(3)}, {}, "must hold integers .* format 'd'"),
        ({"level": np.ones(3, np.uint64)}, {}, "fit in int64"),
        ({"level": ints.astype(ints.dtype.newbyteorder())}, {}, "byte order"),
        ({"level": np.ones(3, "i8,i8")}, {}, "must hold integers"),
        ({"gain": ints}, {}, "float32 or float64"),
        ({"on": ints}, {}, "bools or bytes"),
        ({"level": np.ones((3, 1), int)}, {}, r"one dimension, not the shape \(3, 1\)"),
        ({"level": ints[:2]}, {}, "have 2 items, but there are 3 times"),
        ({"part": (ints, bytes(2))}, {}, "flags of `part` have 2 items"),
        ({"label": ints}, {}, "`label` is String, which no buffer holds"),
        ({}, {"share": frozen}, "read-only"),
        ({}, {"share": (ints, bytes(3))}, "flags of `share` are read-only"),
        ({}, {"share": overlapping}, "stride of 4 bytes"),
        ({}, {"share": np.ones(3, np.int32)}, "must hold int64"),
        ({}, {"echo": ints}, "needs a pair"),
    ]:
        with pytest.raises(WrongTypeError, match=words):
            rig.batch(range(1, 4), inputs, outputs)
    for times, words in [(np.ones(3), "the times must hold"), (range(2**63, 2**63 + 1), "64 bits")]:
        with pytest.raises(WrongTypeError, match=words):
            rig.batch(times, {}, {})
    with pytest.raises(cellr.UnknownNameError, match="mean `level`"):
        rig.batch(range(1, 4), {"levl": ints}, {})
    rig.batch(range(0), {"level": ints[:0]}, {})
    assert rig.now == 0


def test_a_batch_stops_at_the_step_that_fails(rig: cellr.Instance) -> None:
    share = array("q", [-1] * 3)
    with pytest.raises(cellr.UndefinedError, match="step 1: share is undefined: division by zero"):
        rig.batch(range(1, 4), {"level": array("q", [2, 0, 4])}, {"share": share})
    assert (rig.now, list(share)) == (2, [50000, -1, -1])
    with pytest.raises(WrongTypeError, match=r"step 2: .* cannot be 100000"):
        rig.batch(range(3, 6), {"level": array("q", [1, 2, 100_000])}, {})
    with pytest.raises(cellr.TimeError, match=r"step 1: .*go back"):
        rig.batch(array("q", [9, 8]), {}, {})


def test_a_batch_prints_and_can_be_interrupted() -> None:
    printed: list[str] = []
    load().instance(printed.append).batch(range(3), {"press": b"\1\0\1"}, {})
    assert printed == ["click\n"] * 2

    rig, times = load().instance(), np.arange(5_000_000)
    handler = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.001)
        rig.batch(times, {"delay": times}, {})
    signal.signal(signal.SIGVTALRM, handler)
    assert rig.now < times[-1]


def test_scans_batches_and_actions_follow_a_reload(rig: cellr.Instance) -> None:
    source = """main reactor { input signal extra: Int  input signal gain: Float
        output signal scaled: Float  output rung: Int  physical action bell: Int
        rules { scaled = gain * float(extra); }  reaction(bell) -> rung { rung.set(bell); } }"""
    rig.reload(load(source))
    rig.schedule("bell", 1, 7)
    assert rig.scan(2, 3, 2.0) == (6.0, 7)
    scaled = np.empty(2)
    rig.batch(range(3, 5), {"gain": np.array([1.0, 4.0])}, {"scaled": scaled})
    assert list(scaled) == [3.0, 12.0]
    with pytest.raises(cellr.UnknownNameError):
        rig["level"] = 1


def mirror() -> cellr.Instance:
    source = "reactive Same { input: x : (Any,Int); output: y : (Any,Int); rules: y = x; }"
    return cellr.load("same.cell", source=source).instance()


def test_values_of_other_types_are_taken() -> None:
    same = mirror()
    for value, expected in [
        (np.arange(2), (0, 1)),
        ((np.int8(3), np.True_, np.float32(0.5)), (3, True, 0.5)),
        (timedelta(seconds=1), Time(SECOND)),
        ({1: None}.keys(), frozenset({1})),
        (ChainMap({1: "a"}), cellr.Map({1: "a"})),
    ]:
        same.react(0, x=(value, 0))
        assert repr(same["y"][0]) == repr(expected)
    endless: list[object] = []
    endless.append(endless)
    with pytest.raises(RecursionError):
        same["x"] = endless
    for wrong in cellr.Symbol("a\0b"), cellr.Tagged("a\0b", 1), cellr.Tagged("1", 1):
        with pytest.raises(cellr.Error):
            same["x"] = (wrong, 0)


def test_misuse_of_the_class_raises(rig: cellr.Instance) -> None:
    for misuse in rig.react, lambda: rig.advance(1, 2), lambda: rig.__delitem__("level"):
        with pytest.raises(TypeError):
            misuse()
    with pytest.raises(TypeError, match="not been initialised"):
        cellr.Instance.__new__(cellr.Instance).react(0)
    rig.react(2)
    with pytest.raises(WrongTypeError, match=f"{2**63 + 1} does not fit"):
        rig.advance(2**63 - 1)


def test_steps_leave_no_objects_behind() -> None:
    same, dice = mirror(), random.Random(1)

    def work() -> int:
        for _ in range(2000):
            value = {cellr.Tagged("a", dice.random()): [{cellr.Symbol("b")}, Time(999), "text"]}
            assert same.scan(0, (value, 0)) == (same["y"],)
            for wrong in (value, object()), 2**70:
                with pytest.raises(WrongTypeError):
                    same.react(0, x=wrong)
        gc.collect()
        return sys.getallocatedblocks()

    before = work()
    assert work() - before < 200
    handle = weakref.ref(same._handle)
    same = mirror()
    assert handle() is None
