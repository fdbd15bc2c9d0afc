//! Turns control statements into the steps of one activation.
//!
//! Each statement leaves a status, and keeps its position in slots. All slots at zero are a
//! statement that has been reset. One that has ended is not activated again before that.

use super::Control;
use cellr_engine::stack::deep;
use std::ops::Range;

const STOPPED: i64 = 0;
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

pub struct Lowered<A> {
    pub steps: Vec<Step<A>>,
    /// The first is not zero once the whole has ended.
    pub slots: usize,
    pub calls: Vec<A>,
    /// To follow an activation: a `Wait` for each `watching` that is alive and not frozen.
    pub waits: Vec<Step<A>>,
    /// Equal for two trees exactly if their slots mean the same.
    pub structure: String,
}

use Cell::{Slot, Status};
use Step::{Break, Set};
use Test::{All, Any, Below, Is};

fn not<A>(test: Test<A>) -> Test<A> {
    Test::Not(Box::new(test))
}

fn when<A>(test: Test<A>, then: Vec<Step<A>>) -> Step<A> {
    Step::If(test, then, Vec::new())
}

fn choose<A>(cell: Cell, test: Test<A>, then: i64, otherwise: i64) -> Step<A> {
    Step::If(test, vec![Set(cell, then)], vec![Set(cell, otherwise)])
}

/// A statement's steps, and the test of whether an `exec` elsewhere has ended it meanwhile.
struct Part<A>(Vec<Step<A>>, Option<Test<A>>);

pub fn lower<A: Copy>(control: &Control<A>) -> Lowered<A> {
    let mut lowered = Lowered {
        steps: Vec::new(),
        slots: 1,
        calls: Vec::new(),
        waits: Vec::new(),
        structure: String::new(),
    };
    let mut steps = lowered.alive_if(Is(Slot(0), 0), |this| this.steps_of(control));
    steps.push(when(Is(Status, ENDED), vec![Set(Slot(0), 1)]));
    Lowered { steps: vec![Step::If(Is(Slot(0), 0), steps, vec![Set(Status, ENDED)])], ..lowered }
}

impl<A: Copy> Lowered<A> {
    fn slot(&mut self, kind: &str) -> usize {
        self.structure.push_str(kind);
        self.slots += 1;
        self.slots - 1
    }

    fn steps_of(&mut self, control: &Control<A>) -> Vec<Step<A>> {
        self.part(control).0
    }

    /// Lowers a part that is alive between instants only while `test` holds.
    fn alive_if<T>(&mut self, test: Test<A>, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.waits.len();
        let lowered = lower(self);
        let inner = self.waits.split_off(outer);
        self.waits.extend((!inner.is_empty()).then(|| when(test, inner)));
        lowered
    }

    /// Also gives the step that resets it.
    fn resettable(&mut self, control: &Control<A>) -> (Vec<Step<A>>, Step<A>) {
        let (slots, calls) = (self.slots, self.calls.len());
        (self.steps_of(control), Step::Reset(slots..self.slots, self.calls[calls..].to_vec()))
    }

    fn part(&mut self, control: &Control<A>) -> Part<A> {
        self.structure.push('(');
        let part = deep(|| match control {
            Control::Do(_) => self.sequence(std::slice::from_ref(control)),
            Control::Sequence(parts) => self.sequence(parts),
            Control::Par(parts) => self.par(parts),
            Control::Exec(call) => {
                self.calls.push(*call);
                Part(vec![Step::Exec(*call)], Some(Test::HasEnded(*call)))
            }
            other => Part(self.statement(other), None),
        });
        self.structure.push(')');
        part
    }

    fn statement(&mut self, control: &Control<A>) -> Vec<Step<A>> {
        let leave_unless_ended = || when(not(Is(Status, ENDED)), vec![Break]);
        match control {
            Control::Stop => {
                let slot = Slot(self.slot("stop"));
                vec![
                    choose(Status, All(vec![Is(slot, 1), Test::Ticks]), ENDED, STOPPED),
                    Set(slot, 1),
                ]
            }
            Control::Suspend => {
                let slot = Slot(self.slot("suspend"));
                vec![choose(Status, Is(slot, 1), ENDED, SUSPENDED), Set(slot, 1)]
            }
            Control::Raise(exception) => {
                self.structure.push_str("raise");
                vec![Set(Status, FIRST_EXCEPTION + *exception as i64)]
            }
            Control::If(condition, both) => self.choice(false, *condition, both),
            Control::Select(condition, both) => self.choice(true, *condition, both),
            Control::Loop(body) => {
                self.structure.push_str("loop");
                let (mut steps, reset) = self.resettable(body);
                steps.extend([leave_unless_ended(), reset]);
                vec![Step::Loop(steps)]
            }
            Control::Repeat(count, body) => {
                let (started, left) = (Slot(self.slot("repeat")), self.slot(""));
                let (mut steps, reset) = self.resettable(body);
                steps.extend([
                    leave_unless_ended(),
                    Step::Decrement(left),
                    when(Below(Slot(left), 1), vec![Break]),
                    reset,
                ]);
                vec![
                    when(Is(started, 0), vec![Step::Count(left, *count), Set(started, 1)]),
                    Step::If(
                        Below(Slot(left), 1),
                        vec![Set(Status, ENDED)],
                        vec![Step::Loop(steps)],
                    ),
                ]
            }
            Control::Every(condition, body) => self.every(*condition, body),
            Control::Watching(condition, both) => self.watching(*condition, both),
            Control::Catch(exception, both) => {
                let slot = Slot(self.slot("catch"));
                let [mut body, handler] = [0, 1].map(|side| {
                    self.alive_if(Is(slot, side as i64), |this| this.steps_of(&both[side]))
                });
                body.push(when(
                    Is(Status, FIRST_EXCEPTION + *exception as i64),
                    vec![Set(slot, 1)],
                ));
                vec![when(Is(slot, 0), body), when(Is(slot, 1), handler)]
            }
            Control::Close(body) => {
                let mut steps = self.steps_of(body);
                steps.push(when(not(Is(Status, SUSPENDED)), vec![Break]));
                vec![Step::Loop(steps)]
            }
            Control::Within(call, body) => vec![Step::Within(*call, self.steps_of(body))],
            _ => vec![Set(Status, STOPPED)],
        }
    }

    /// Even positions are the leaves between the other parts, so adding a leaf moves nothing.
    fn sequence(&mut self, parts: &[Control<A>]) -> Part<A> {
        let slot = self.slot("sequence");
        let (mut steps, mut leaves, mut position, mut has_ended) =
            (vec![Set(Status, ENDED)], Vec::new(), 0, None);
        for part in parts {
            if let Control::Do(leaf) = part {
                leaves.push(*leaf);
                has_ended = None;
                continue;
            }
            let is_here = Is(Slot(slot), position + 1);
            let Part(mut own, ended) = self.alive_if(is_here.clone(), |this| this.part(part));
            own.push(when(Is(Status, ENDED), vec![Set(Slot(slot), position + 2)]));
            steps.extend([
                Step::Once(slot, position, std::mem::take(&mut leaves)),
                when(is_here.clone(), own),
            ]);
            (position, has_ended) = (position + 2, ended.map(|ended| All(vec![is_here, ended])));
        }
        steps.push(Step::Once(slot, position, leaves));
        Part(vec![Step::Scope(steps)], has_ended)
    }

    /// The slot is 1 or 2 for the chosen branch. A `select` negates it once the instant is over.
    fn choice(&mut self, each_instant: bool, condition: A, both: &[Control<A>; 2]) -> Vec<Step<A>> {
        let slot = Slot(self.slot(if each_instant { "select" } else { "if" }));
        let sign = if each_instant { -1 } else { 1 };
        let [first, second] = [1, 2].map(|side| {
            self.alive_if(Is(slot, sign * side), |this| this.steps_of(&both[side as usize - 1]))
        });
        let mut steps = vec![
            when(Below(slot, 1), vec![choose(slot, Test::Holds(condition), 1, 2)]),
            Step::If(Is(slot, 1), first, second),
        ];
        steps
            .extend(each_instant.then(|| {
                when(not(Is(Status, SUSPENDED)), vec![choose(slot, Is(slot, 1), -1, -2)])
            }));
        steps
    }

    fn every(&mut self, condition: A, body: &Control<A>) -> Vec<Step<A>> {
        const IDLE: i64 = 1;
        const RUNNING: i64 = 2;
        const RESUMING: i64 = 3;
        let slot = Slot(self.slot("every"));
        let (mut body, reset) = self.alive_if(Is(slot, RUNNING), |this| this.resettable(body));
        let idle = || vec![Set(slot, IDLE), Set(Status, STOPPED)];
        body.push(Step::If(
            Is(Status, ENDED),
            idle(),
            vec![choose(slot, Is(Status, SUSPENDED), RESUMING, RUNNING)],
        ));
        let restarts = All(vec![
            Below(slot, RESUMING),
            Any(vec![Is(slot, 0), Test::Ticks]),
            Test::Holds(condition),
        ]);
        vec![
            when(restarts, vec![reset, Set(slot, RUNNING)]),
            Step::If(Below(slot, RUNNING), idle(), body),
        ]
    }

    fn watching(&mut self, condition: A, both: &[Control<A>; 2]) -> Vec<Step<A>> {
        const WATCHING: i64 = 1;
        const RESUMING: i64 = 2;
        const KILLED: i64 = 3;
        let slot = Slot(self.slot("watching"));
        let mut body = self.alive_if(Is(slot, WATCHING), |this| {
            this.waits.push(Step::Wait(condition));
            this.steps_of(&both[0])
        });
        let handler = self.alive_if(Is(slot, KILLED), |this| this.steps_of(&both[1]));
        body.push(choose(slot, Is(Status, SUSPENDED), RESUMING, WATCHING));
        vec![
            when(Is(slot, 0), vec![Step::Begin(condition)]),
            when(All(vec![Below(slot, RESUMING), Test::Holds(condition)]), vec![Set(slot, KILLED)]),
            Step::If(Below(slot, KILLED), body, handler),
        ]
    }

    /// Each branch has a slot for its last status. While any is suspended, only those run.
    fn par(&mut self, parts: &[Control<A>]) -> Part<A> {
        let (resuming, goes_on) = (Slot(self.slot("par")), Below(Status, FIRST_EXCEPTION));
        let (mut steps, mut suspended, mut ended) =
            (vec![Set(Status, ENDED)], Vec::new(), Vec::new());
        for part in parts {
            let slot = self.slot("");
            let last = |status| Is(Slot(slot), status);
            let Part(mut own, has_ended) = self.alive_if(last(STOPPED), |this| this.part(part));
            own.push(Step::KeepStatus(slot));
            let is_due = Any(vec![last(SUSPENDED), All(vec![not(last(ENDED)), Is(resuming, 0)])]);
            steps.push(when(All(vec![goes_on.clone(), is_due]), own));
            suspended.push(last(SUSPENDED));
            ended.push(Any([last(ENDED)].into_iter().chain(has_ended).collect()));
        }
        let settle = choose(Status, All(ended.clone()), ENDED, STOPPED);
        let conclude =
            Step::If(Any(suspended), vec![Set(Status, SUSPENDED), Set(resuming, 1)], vec![settle]);
        steps.extend([Set(resuming, 0), when(goes_on, vec![conclude])]);
        Part(steps, Some(All(ended)))
    }
}
