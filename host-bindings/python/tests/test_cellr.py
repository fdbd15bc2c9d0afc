"""Tests the installed package."""

import copy
import doctest
import gc
import threading
from datetime import timedelta
from pathlib import Path

import pytest

import cellr
from cellr import SECOND, Symbol, Tagged, Time, record

ROOT = Path(__file__).parents[3]
PANEL = ROOT / "host-bindings/c/tests/api/panel.cellr"


@pytest.fixture(params=[False, True], ids=["jit", "interp"])
def program(request):
    functions = {"calibrate": lambda raw: 100 // raw}
    return cellr.load(PANEL, functions=functions, params={"offset": 1}, interpret=request.param)


def test_the_examples_in_the_docs_hold(monkeypatch):
    monkeypatch.chdir(ROOT)
    page = doctest.testfile("docs/embedding.md", module_relative=False)
    for result in doctest.testmod(cellr), page:
        assert result.attempted > 0
        assert result.failed == 0


@pytest.mark.parametrize(
    ("value", "literal"),
    [
        (True, "true"),
        (-(2**63), "-9223372036854775808"),
        (0.5, "0.5"),
        (Time(SECOND), "1s"),
        (Symbol("idle"), "idle"),
        ("a\0é", '"a\\0000é"'),
        (Tagged("just", (1, "b")), 'just(1, "b")'),
        (frozenset({record(x=1)}), "[(x: 1)]"),
        (cellr.Map({"a": ()}), '["a" -> ()]'),
    ],
)
def test_values_come_back_as_they_went(value, literal):
    source = "reactive Same { input: x : (Any, Int); output: y : (Any, Int); rules: y = x; }"
    same = cellr.load("same.cell", source=source).instance()
    same.react(0, x=[value, 0])
    assert same["y"][0] == value == cellr.literal(literal)
    assert type(same["y"][0]) is type(value)


def test_inputs_are_read_by_their_type(program):
    assert program.inputs[1] == cellr.Port("int", "<0..100>", discrete=False)
    panel = program.instance()
    panel.react(0, int=50, gain=2, delay=5, gear="drive", label="drive", spot=record(x=1, y=2))
    outputs = [panel[name] for name in ("share", "double", "later", "shown", "title", "place")]
    assert outputs == [3, 4.0, SECOND + 5, "drive", "drive", {"x": 1.0, "y": 2.0}]


def test_each_instant_can_be_seen(program):
    panel = program.instance()
    panel.react(0, int=1)
    first, second = panel.instants(timedelta(seconds=1), present=4, int=0)
    assert (first.time, first.outputs) == (SECOND, {"reading": 25})
    assert first.undefined["share"].reason == "division by zero"
    assert (second.microstep, second.outputs) == (1, {"reading": 1004})
    assert panel.fired("reading") and not panel.fired("click")


def test_printed_text_and_failures_reach_the_host(program, capsys):
    panel = program.instance()
    panel.react(0, press=None)
    panel.advance(SECOND, present=0)
    printed = capsys.readouterr()
    assert printed.out == "pressed at 0s\n"
    assert printed.err.startswith("reaction failed: calibrate failed: ZeroDivisionError")
    with pytest.raises(ValueError, match="pressed"):
        program.instance(on_print=int).react(0, press=None)


def test_misuse_raises(program):
    panel = program.instance()
    panel.react(SECOND, int=0)
    for error, words, misuse in [
        (cellr.WrongTypeError, "cannot be 101", lambda: panel.react(SECOND, int=101)),
        (cellr.WrongTypeError, "64 bits", lambda: panel.react(SECOND, int=2**64 + 1)),
        (cellr.WrongTypeError, "no value like", lambda: panel.react(SECOND, int=object())),
        (cellr.WrongTypeError, "whole nanoseconds", lambda: panel.advance(0.5)),
        (cellr.WrongTypeError, "zero character", lambda: panel["share\0x"]),
        (cellr.UnknownNameError, "mean `share`", lambda: panel["shard"]),
        (cellr.TimeError, "go back", lambda: panel.react(0)),
        (cellr.AbsentError, "did not fire", lambda: panel["click"]),
        (cellr.UndefinedError, "division by zero", lambda: panel["share"]),
        (cellr.CompileError, "`calibrate`", lambda: cellr.load(PANEL)),
        (cellr.CompileError, "bad.cell:1", lambda: cellr.load("bad.cell", source="Int x = y;")),
        (TypeError, "copied", lambda: copy.deepcopy(program)),
    ]:
        with pytest.raises(error, match=words):
            misuse()
    assert panel.now == SECOND


def test_threads_schedule_and_react_at_once(program):
    panel = program.instance()

    def work():
        for _ in range(200):
            panel.schedule("pulse", 0, 1)
            panel.advance(1)

    threads = [threading.Thread(target=work) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (panel["pulses"], panel.now) == (800, 800)


def test_an_instance_keeps_its_functions_and_stops_at_its_timeout():
    panel = cellr.load(PANEL, functions={"calibrate": lambda raw: -raw}, timeout=9).instance()
    gc.collect()
    assert next(panel.instants(0, present=3)).outputs["reading"] == -3
    assert not panel.stopped
    panel.stop_at(5)
    panel.react(SECOND)
    assert (panel.stopped, panel.now, panel.next_due) == (True, 5, None)


def test_methods():
    source = """reactive Bin { input: n : Int; output: m : Int; rules: m = n; }
                Int Bin.per(Int k) = m / k;"""
    full = cellr.load("bin.cell", source=source, main="Bin").instance()
    full.react(0, n=12)
    assert full.call("per", 4) == 3
