//! What a generated state machine consists of.

use cellr_host::time::{SECOND, Time};

/// The width of the multiport `b`.
pub const LEVELS: usize = 3;
/// How long a level must hold to count as hot. It ends between two steps.
pub const HOT_AFTER: Time = 3 * SECOND / 2;

pub enum Test {
    Level(usize),
    /// Undefined while the input `d` is 0.
    Quotient,
    /// Whether the ratio of `d` to itself is finite, which it is not while `d` is 0.
    Finite,
    /// A level that has held for a while, from a comprehension of blocks.
    Hot(usize),
    /// The same, from a bank.
    Member(usize),
    Not(Box<Test>),
    Defined(Box<Test>),
    Otherwise(Box<[Test; 2]>),
}

#[derive(Clone, Copy)]
pub enum Cause {
    Guard,
    /// Any of the events whose bits are set.
    Events(u8),
    After(Time),
}

pub struct Transition {
    pub to: usize,
    pub resumes: bool,
    pub cause: Cause,
    pub guard: Option<Test>,
}

pub struct Mode {
    /// What its rules give to `with_default` and to `kept`.
    pub values: [Option<i64>; 2],
    pub transitions: Vec<Transition>,
}

pub struct Machine {
    pub own: Vec<Transition>,
    pub modes: Vec<Mode>,
    /// The rules `held = value while test`, whose tests are never undefined.
    pub holds: Vec<(i64, Test)>,
    /// What `late` follows.
    pub delayed: Test,
    pub shown: Test,
}
