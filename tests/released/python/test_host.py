"""A host written for the Python package of release 0.1.0."""

from datetime import timedelta
from fractions import Fraction
from pathlib import Path

import pytest

import cellr
from cellr import SECOND

HERE = Path(__file__).parents[1]


def load(limit: int = 200, interpret: bool = False) -> cellr.Program:
    functions = {"linearise": lambda counts: counts / 2}
    options = {"params": {"limit": limit}, "functions": functions, "interpret": interpret}
    return cellr.load(HERE / "oven.cellr", main="Oven", **options)


@pytest.fixture
def said() -> list[str]:
    return []


@pytest.fixture(params=[False, True])
def oven(request: pytest.FixtureRequest, said: list[str]) -> cellr.Instance:
    instance = load(interpret=request.param).instance(
        on_print=said.append, on_notice=lambda heading, why: said.append(f"{heading}: {why.reason}")
    )
    with pytest.raises(cellr.AbsentError):
        instance["hot"]
    instance["shut"] = True
    instance.react(0, counts=250, gain=2)
    return instance


def test_ports_are_described_set_and_read(oven: cellr.Instance) -> None:
    assert (oven.program.name, oven.program.warnings) == ("Oven", "")
    assert oven.program.inputs[3] == cellr.Port("tray", "String", True)
    assert [port.name for port in oven.program.actions] == ["bell"]
    values = [oven[name] for name in ("celsius", "share", "hot", "phase", "trays")]
    assert values == [250.0, 4, False, "baking", ()]
    assert [type(value) for value in values] == [float, int, bool, cellr.Symbol, tuple]
    assert oven.next_due == 5 * SECOND and type(oven.next_due) is cellr.Time
    oven.advance(timedelta(seconds=5), shut="false", gain=Fraction(1, 2))
    assert (oven["hot"], oven.fired("phase"), oven["celsius"]) == (True, True, 62.5)
    assert (oven.now, oven.next_due, repr(oven)) == (5 * SECOND, None, "<cellr.Instance of Oven>")


def test_failures_say_what_went_wrong(oven: cellr.Instance) -> None:
    for wrong in (1001, 1.0, True, cellr.Time(1), 2**70, "idle", object()):
        with pytest.raises(cellr.WrongTypeError):
            oven["counts"] = wrong
    for name, wrong in (("shut", 1), ("gain", True), ("tray", 1)):
        with pytest.raises(cellr.WrongTypeError):
            oven.react(0, **{name: wrong})
    with pytest.raises(cellr.UnknownNameError, match="counts"):
        oven.react(0, count=1)
    with pytest.raises(cellr.UnknownNameError):
        oven["counts"]
    with pytest.raises(cellr.AbsentError):
        oven["done"]
    with pytest.raises(cellr.WrongTypeError, match="whole nanoseconds"):
        oven.react(1.5)
    oven.react(SECOND, counts=0)
    with pytest.raises(cellr.UndefinedError, match="division by zero at oven.cellr:26"):
        oven["share"]
    assert (oven.why("share").time, oven.why("hot")) == (SECOND, None)
    with pytest.raises(cellr.TimeError):
        oven.react(0)
    oven.stop_at(3 * SECOND)
    oven.react(3 * SECOND)
    assert oven.stopped
    with pytest.raises(cellr.CompileError, match="`g` is not defined"):
        cellr.load("a.cell", source="Int f = g;")


def test_instants_callbacks_and_actions(oven: cellr.Instance, said: list[str]) -> None:
    oven.react(SECOND, tray="buns")
    assert said == ["in buns\n"]
    assert list(oven.instants(4 * SECOND)) == [
        cellr.Instant(3 * SECOND, 0, {"done": ("buns", 3 * SECOND)}, {}),
        cellr.Instant(4 * SECOND, 0, {}, {}),
    ]
    oven.schedule("bell", 6 * SECOND, 5)
    oven.schedule("bell", 7 * SECOND, 0)
    oven.react(6 * SECOND)
    assert oven["rung"] == 2
    oven.react(7 * SECOND)
    assert list(oven.last_instant().undefined) == ["rung"]
    assert said[1:] == ["reaction failed: division by zero"]


def test_state_is_saved_and_reloaded(oven: cellr.Instance) -> None:
    oven.react(3 * SECOND)
    saved = oven.snapshot()
    edited = load(limit=300)
    report = oven.reload(edited)
    assert "trays" in report.kept and report.reset == report.added == report.dropped == ()
    assert oven.program is edited
    oven.react(9 * SECOND, gain=4.0)
    assert (oven["hot"], oven["celsius"]) == (False, 500.0)
    assert isinstance(oven.restore(saved), cellr.Reloaded)
    assert (oven.now, oven["celsius"]) == (3 * SECOND, 250.0)
    with pytest.raises(cellr.SnapshotError):
        oven.restore(saved[:40])


def test_a_state_file_of_the_release_is_restored() -> None:
    folder = HERE / "examples" / "mine-pump"
    pump = cellr.load(folder / "pump.cell").instance()
    assert pump.restore((folder / "1.state").read_bytes()).dropped == ()
    pump.react(90 * SECOND)
    assert pump["alarm"] == "evacuate"


def test_methods_values_and_subclasses() -> None:
    class Counting(cellr.Instance):
        def add(self, part: int) -> int:
            self.advance(cellr.MILLISECOND, part=part)
            self.last = part
            return self["total"]

    tally = Counting(cellr.load(HERE / "tally.cell", main="Tally"), print, print)
    tally.react(0)
    assert (tally.add(3), tally.add(4), tally.last, tally.call("above", 6)) == (3, 7, 4, True)
    expected = cellr.Tagged("just", (cellr.record(row=frozenset({1, 2})), cellr.Map({1: "a"})))
    assert cellr.literal('just(((row: [1, 2]), [1 -> "a"]))') == expected
