//! Tests that telling whether a collection has changed compares few of its items.

use super::{Buffer, Primitive, Run, Shared, Value};
use crate::shape::{Packing, Shape};
use std::cell::Cell;
use std::sync::Arc;

const SIZE: i64 = 100_000;
/// A few nodes of a tree.
const FEW: usize = 200;

thread_local!(static COMPARISONS: Cell<usize> = const { Cell::new(0) });

pub fn count() {
    COMPARISONS.set(COMPARISONS.get() + 1);
}

#[track_caller]
fn assert_tells_quickly(a: &Value, b: &Value, are_equal: bool) {
    COMPARISONS.set(0);
    assert_eq!(a == b, are_equal);
    assert!((1..FEW).contains(&COMPARISONS.get()), "{} comparisons", COMPARISONS.get());
}

fn edited(whole: &Value, primitive: Primitive, operands: &[i64]) -> Value {
    let operands: Vec<Value> = operands.iter().copied().map(Value::Int).collect();
    primitive.apply(whole.clone(), &operands).unwrap()
}

#[test]
fn an_edit_of_one_item_is_found_without_a_walk() {
    let map = Value::map((0..SIZE).map(|n| (n.into(), n.into())));
    let seq = Value::seq((0..SIZE).map(Value::Int));
    for (whole, primitive) in [(map, Primitive::Put), (seq, Primitive::Update)] {
        for key in [0, SIZE / 2, SIZE - 1] {
            assert_tells_quickly(&whole, &edited(&whole, primitive, &[key, -1]), false);
            assert_tells_quickly(&whole, &edited(&whole, primitive, &[key, key]), true);
        }
    }
    let set = Value::set((0..SIZE).map(Value::Int));
    let smaller = edited(&set, Primitive::Remove, &[SIZE - 5]);
    assert_tells_quickly(&set, &edited(&smaller, Primitive::Insert, &[SIZE]), false);
    assert_tells_quickly(&set, &edited(&smaller, Primitive::Insert, &[SIZE - 5]), true);
}

#[test]
fn a_window_that_slides_over_a_step_compares_only_its_new_items() {
    let len = 1000;
    let step = 2000;
    let buffer = Arc::new(Buffer::new(Packing::of(&Shape::Int).unwrap(), 4096));
    buffer.write(0, (0..4096).map(|index| u64::from(index >= step)));
    let window = |first| Value::Seq(Shared::of_run(Run { buffer: buffer.clone(), first, len }));
    assert!(window(0) == window(1));
    for first in 1..3090 {
        let is_level = first + len < step || first >= step;
        assert_tells_quickly(&window(first), &window(first + 1), is_level);
    }
}
