//! The steps of an activation, and ways to make them that leave out tests whose outcome is known.

use std::ops::Range;

pub(super) const STOPPED: i64 = 0;
pub const ENDED: i64 = 1;
pub const SUSPENDED: i64 = 2;
pub const FIRST_EXCEPTION: i64 = 3;

#[derive(Clone, Copy, Debug)]
pub enum Cell {
    /// Lasts for the activation only.
    Status,
    Slot(usize),
}

#[derive(Clone)]
pub enum Test<A> {
    Is(Cell, i64),
    Below(Cell, i64),
    Holds(A),
    /// False in an activation that only a time limit has caused.
    Ticks,
    /// The rproc of this call has ended.
    HasEnded(A),
    Not(Box<Self>),
    /// From left to right, and no further than needed.
    All(Vec<Self>),
    Any(Vec<Self>),
}

pub enum Step<A> {
    Set(Cell, i64),
    KeepStatus(usize),
    If(Test<A>, Vec<Self>, Vec<Self>),
    /// If the slot is at this position, runs the leaves and moves it on. What they declare lasts to
    /// the end of the scope.
    Once(usize, i64, Vec<A>),
    Scope(Vec<Self>),
    Loop(Vec<Self>),
    Break,
    /// Gives the slot the leaf's value.
    Count(usize, A),
    Decrement(usize),
    /// The slots, and the rprocs of the calls.
    Reset(Range<usize>, Vec<A>),
    /// Sets the status.
    Exec(A),
    Within(A, Vec<Self>),
    /// A `watching` of this condition starts.
    Begin(A),
    /// And it is still going on.
    Wait(A),
}

impl<A> Test<A> {
    pub(super) fn known(truth: bool) -> Self {
        if truth { Test::All(Vec::new()) } else { Test::Any(Vec::new()) }
    }

    fn outcome(&self) -> Option<bool> {
        match self {
            Test::All(tests) if tests.is_empty() => Some(true),
            Test::Any(tests) if tests.is_empty() => Some(false),
            _ => None,
        }
    }
}

pub(super) fn not<A>(test: Test<A>) -> Test<A> {
    test.outcome().map_or_else(|| Test::Not(Box::new(test)), |truth| Test::known(!truth))
}

pub(super) fn all<A>(mut tests: Vec<Test<A>>) -> Test<A> {
    tests.retain(|test| test.outcome() != Some(true));
    Test::All(tests)
}

pub(super) fn any<A>(mut tests: Vec<Test<A>>) -> Test<A> {
    tests.retain(|test| test.outcome() != Some(false));
    Test::Any(tests)
}

/// A branch that cannot be taken is dropped, so it must hold no leaf.
pub(super) fn either<A>(test: Test<A>, then: Vec<Step<A>>, otherwise: Vec<Step<A>>) -> Step<A> {
    match test.outcome() {
        Some(true) => Step::Scope(then),
        Some(false) => Step::Scope(otherwise),
        None => Step::If(test, then, otherwise),
    }
}

pub(super) fn when<A>(test: Test<A>, then: Vec<Step<A>>) -> Step<A> {
    either(test, then, Vec::new())
}

pub(super) fn choose<A>(cell: Cell, test: Test<A>, then: i64, otherwise: i64) -> Step<A> {
    either(test, vec![Step::Set(cell, then)], vec![Step::Set(cell, otherwise)])
}
