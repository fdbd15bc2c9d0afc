"""Arrays and multiports, by name and in batches."""

import numpy as np
import pytest

import cellr
from cellr import WrongTypeError

ARRAYS = """
node Bank(x: real^3; m: int^2^2; k: int) returns (y: real^3; n: int^2^2; q: int^2);
let y = [x[2], x[1], x[0]]; n = m; q = [10 div k, k]; tel
"""

CHANNELS = """
main reactor {
  input[3] x: Int
  output[3] y: Int
  reaction(x) -> y { for v @ i <- x { y[i].set(2 * v); } }
}
"""


def instance(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return cellr.load(tmp_path / name).instance()


@pytest.fixture
def bank(tmp_path):
    return instance(tmp_path, "bank.lus", ARRAYS)


@pytest.fixture
def doubler(tmp_path):
    return instance(tmp_path, "doubler.cellr", CHANNELS)


def test_an_array_is_any_sequence_of_its_length(bank):
    bank.react(0, x=np.array([1, 2, 3]), m=[[1, 2], [3, 4]], k=2)
    assert (bank["y"], bank["n"]) == ((3.0, 2.0, 1.0), ((1, 2), (3, 4)))
    with pytest.raises(WrongTypeError, match="x has 3 items"):
        bank["x"] = [1.0, 2.0]


def test_a_batch_has_a_row_of_an_array_for_each_step(bank):
    x = np.arange(6, dtype=np.float32).reshape(3, 2).T
    m = np.arange(8, dtype=np.int16).reshape(2, 2, 2)
    y, n = np.empty((2, 3)), np.empty((2, 2, 2), np.int64)
    q, defined = np.full((2, 2), -1), np.empty(2, bool)
    inputs = {"x": x, "m": m, "k": np.array([5, 0])}
    bank.batch(range(2), inputs, {"y": y[:, ::-1], "n": n, "q": (q, defined)})
    assert (y.tolist(), n.tolist()) == (x.tolist(), m.tolist())
    assert (q.tolist(), defined.tolist()) == ([[2, 5], [0, 0]], [True, False])


@pytest.mark.parametrize(
    ("inputs", "outputs", "message"),
    [
        ({"x": np.zeros((2, 4))}, {}, "step 0: x has 3 items"),
        ({"x": np.zeros(2)}, {}, "must have a row for each step"),
        ({"x": np.zeros((2, 3))}, {"y": np.zeros((2, 2))}, "the rows for `y` have another shape"),
        ({"x": np.zeros((2, 3))}, {"y": np.zeros((2, 3), np.int64)}, "or kind of item"),
    ],
)
def test_rows_that_do_not_fit_an_array_are_refused(bank, inputs, outputs, message):
    with pytest.raises(WrongTypeError, match=message):
        bank.batch(range(2), inputs, outputs)


def test_the_name_of_a_multiport_stands_for_its_channels(doubler):
    doubler.react(0, x=np.array([1, 2, 3]))
    assert doubler["y"] == (2, 4, 6)
    doubler.react(1, x=[None, 5, None])
    assert doubler.last_instant().outputs == {"y[1]": 10}
    with pytest.raises(WrongTypeError, match="`x` has 3 channels"):
        doubler["x"] = [1, 2]
    with pytest.raises(cellr.Error, match="has no input `z`"):
        doubler["z"] = [1, 2, 3]


def test_a_batch_has_a_row_of_channels_for_each_step(doubler):
    x, given = np.arange(6).reshape(2, 3), np.array([[1, 0, 1], [0, 1, 1]], bool)
    y, fired = np.full((2, 3), -1), np.empty((2, 3), bool)
    doubler.batch(range(2), {"x": (x, given)}, {"y": (y, fired)})
    assert (y.tolist(), fired.tolist()) == ([[0, 0, 4], [0, 8, 10]], given.tolist())
    with pytest.raises(WrongTypeError, match=r"must have the shape \(2, 3\)"):
        doubler.batch(range(2, 4), {"x": np.zeros((2, 2), np.int64)}, {})
