"""Reload and snapshots."""

import pytest

import cellr
from cellr import SECOND


def fan(delay, output="on"):
    ports = f"input: heat : Int; output: {output} : Bool;"
    source = f"reactive Fan {{ {ports} rules: {output} = heat > 30 for {delay}; }}"
    return cellr.load("fan.cell", source=source)


@pytest.fixture
def hot():
    instance = fan("30s").instance()
    instance.react(0, heat=35)
    return instance


def test_a_reload_keeps_the_starting_point_of_a_timed_rule(hot):
    assert hot.reload(fan("10s"), 15 * SECOND) == cellr.Reloaded(("heat", "on"), (), (), ())
    assert hot.last_instant() == cellr.Instant(15 * SECOND, 0, {"on": True}, {})


def test_names_follow_the_new_program(hot):
    report = hot.reload(fan("1s", "running"))
    assert (report.added, report.dropped) == (("running",), ("on",))
    hot.advance(SECOND, heat=40)
    assert hot["running"] is True
    with pytest.raises(cellr.UnknownNameError):
        hot["on"]


def test_a_snapshot_loads_into_an_edited_program(hot):
    hot.react(15 * SECOND)
    edited = fan("20s").instance()
    with pytest.raises(cellr.SnapshotError, match="damaged"):
        edited.restore(hot.snapshot()[:-9])
    assert edited.restore(hot.snapshot()).kept == ("heat", "on")
    assert (edited.now, edited.next_due) == (15 * SECOND, 20 * SECOND)
