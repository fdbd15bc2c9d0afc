//! Turns control statements into the steps of one activation.
//!
//! Each statement leaves a status, and keeps its position in slots. All slots at zero are a
//! statement that has been reset. One that has ended is not activated again before that.

use super::Control;
use super::sequence::{Stage, by_bisection, in_a_row};
use super::steps::Cell::{Slot, Status};
use super::steps::Step::{Break, Set};
use super::steps::Test::{Below, Is};
use super::steps::*;
use cellr_engine::stack::deep;

pub struct Lowered<A> {
    pub steps: Vec<Step<A>>,
    /// The first is not zero once the whole has ended.
    pub slots: usize,
    pub calls: Vec<A>,
    /// To follow an activation: a `Wait` for each `watching` that is alive and not frozen.
    pub waits: Vec<Step<A>>,
    /// Equal for two trees exactly if their slots mean the same.
    pub structure: String,
    /// Whether the tree has any statement that can suspend, or raise an exception.
    suspends: bool,
    raises: bool,
    /// Whether what a leaf declares is in scope only inside the step around it.
    has_scopes: bool,
}

/// A statement's steps, and the test of whether an `exec` elsewhere has ended it meanwhile.
struct Part<A>(Vec<Step<A>>, Option<Test<A>>);

/// For a language in which the declarations of a leaf end with the braces around it.
pub fn lower<A: Copy>(control: &Control<A>) -> Lowered<A> {
    lower_with(control, true)
}

/// For a language without that rule. A sequence then finds its place in logarithmic time.
pub fn lower_unscoped<A: Copy>(control: &Control<A>) -> Lowered<A> {
    lower_with(control, false)
}

fn lower_with<A: Copy>(control: &Control<A>, has_scopes: bool) -> Lowered<A> {
    let mut lowered = Lowered {
        steps: Vec::new(),
        slots: 1,
        calls: Vec::new(),
        waits: Vec::new(),
        structure: String::new(),
        suspends: control.has(&|part| matches!(part, Control::Suspend | Control::Exec(_))),
        raises: control.has(&|part| matches!(part, Control::Raise(_) | Control::Exec(_))),
        has_scopes,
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

    fn is_suspended(&self, status: Cell) -> Test<A> {
        if self.suspends { Is(status, SUSPENDED) } else { Test::known(false) }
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
                let is_over = all(vec![Is(slot, 1), Test::Ticks]);
                vec![either(
                    is_over,
                    vec![Set(Status, ENDED)],
                    vec![Set(slot, 1), Set(Status, STOPPED)],
                )]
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
            Control::Close(body) if !self.suspends => self.steps_of(body),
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
        let mut stages = Vec::new();
        let mut leaves = Vec::new();
        let mut has_ended = None;
        for part in parts {
            if let Control::Do(leaf) = part {
                leaves.push(*leaf);
                has_ended = None;
                continue;
            }
            let is_here = Is(Slot(slot), 2 * stages.len() as i64 + 1);
            let Part(steps, ended) = self.alive_if(is_here.clone(), |this| this.part(part));
            stages.push(Stage { leaves: std::mem::take(&mut leaves), steps });
            has_ended = ended.map(|ended| all(vec![is_here, ended]));
        }
        let arrange = if self.has_scopes { in_a_row } else { by_bisection };
        let mut steps = vec![Set(Status, ENDED)];
        steps.extend(arrange(slot, stages, leaves));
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
        steps.extend(each_instant.then(|| {
            when(not(self.is_suspended(Status)), vec![choose(slot, Is(slot, 1), -1, -2)])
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
            vec![choose(slot, self.is_suspended(Status), RESUMING, RUNNING)],
        ));
        let restarts = all(vec![
            Below(slot, RESUMING),
            any(vec![Is(slot, 0), Test::Ticks]),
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
        let mut kills = vec![Test::Holds(condition)];
        if self.suspends {
            body.push(choose(slot, Is(Status, SUSPENDED), RESUMING, WATCHING));
            kills.insert(0, Below(slot, RESUMING));
        }
        // The status says which side runs, since a compiler can follow that from one step to the next.
        let look = vec![
            when(Is(slot, 0), vec![Step::Begin(condition)]),
            either(
                all(kills),
                vec![Set(slot, KILLED)],
                vec![Set(slot, WATCHING), Set(Status, STOPPED)],
            ),
        ];
        vec![
            Set(Status, ENDED),
            when(Below(slot, KILLED), look),
            Step::If(Is(Status, STOPPED), body, handler),
        ]
    }

    /// Each branch has a slot for its last status. While any is suspended, only those run.
    fn par(&mut self, parts: &[Control<A>]) -> Part<A> {
        let resuming = Slot(self.slot("par"));
        let goes_on = if self.raises { Below(Status, FIRST_EXCEPTION) } else { Test::known(true) };
        let is_fresh = if self.suspends { Is(resuming, 0) } else { Test::known(true) };
        let (mut steps, mut suspended, mut ended) =
            (vec![Set(Status, ENDED)], Vec::new(), Vec::new());
        for part in parts {
            let slot = self.slot("");
            let last = |status| Is(Slot(slot), status);
            let Part(mut own, has_ended) = self.alive_if(last(STOPPED), |this| this.part(part));
            own.push(Step::KeepStatus(slot));
            let is_due = any(vec![
                self.is_suspended(Slot(slot)),
                all(vec![not(last(ENDED)), is_fresh.clone()]),
            ]);
            steps.push(when(all(vec![goes_on.clone(), is_due]), own));
            suspended.push(self.is_suspended(Slot(slot)));
            ended.push(any([last(ENDED)].into_iter().chain(has_ended).collect()));
        }
        let settle = choose(Status, all(ended.clone()), ENDED, STOPPED);
        let conclude =
            either(any(suspended), vec![Set(Status, SUSPENDED), Set(resuming, 1)], vec![settle]);
        steps.extend(self.suspends.then_some(Set(resuming, 0)));
        steps.push(when(goes_on, vec![conclude]));
        Part(steps, Some(all(ended)))
    }
}
