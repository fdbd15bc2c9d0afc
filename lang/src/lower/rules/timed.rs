//! Timed signals.
//!
//! A timed rule remembers only when its clock started. Its value and its alarm follow from that
//! and the current time, so it can be run at any instant.

use super::formula::FormulaLowerer;
use crate::lower::emitter::{Emit, Emitter, Outcome, Val};
use crate::lower::node::NodeBuilder;
use crate::lower::operands::Reading;
use crate::tree::{Formula, Lifecycle, ModeId, SignalId, Since, Timed, Window};
use cellr_engine::ir::BinaryOp::*;
use cellr_engine::ir::{Global, Inst, Place, Reg, Role, Start};
use cellr_engine::shape::Shape;
use cellr_engine::stack::deep;
use cellr_engine::time::FOREVER;
use cellr_engine::types::Type;
use cellr_engine::value::Value;

/// The rule's memory: when its clock started, which is `FOREVER` while it is stopped.
struct Clock {
    start: Reg,
    fault: Reg,
}

/// What reading the window has found so far.
struct Progress {
    /// The time on the clock, within the period if there is one.
    phase: Reg,
    /// The next phase at which the value may change.
    next: Reg,
    fault: Reg,
}

pub struct TimedLowerer<'a, 'f, 't> {
    node: &'a mut NodeBuilder<'f, 't>,
    target: SignalId,
    mode: Option<ModeId>,
}

impl Emit for TimedLowerer<'_, '_, '_> {
    fn emit(&mut self) -> &mut Emitter {
        self.node.emit()
    }
}

impl<'a, 'f, 't> TimedLowerer<'a, 'f, 't> {
    pub fn new(node: &'a mut NodeBuilder<'f, 't>, target: SignalId, mode: Option<ModeId>) -> Self {
        TimedLowerer { node, target, mode }
    }

    pub fn lower(mut self, timed: &'t Timed) {
        let memory = self.node.slots().add_memory(self.target, "since", Type::Time, Start::Fresh);
        let place = self.node.operand(memory, Role::Write);
        let now = self.node.local_time(self.mode);
        let forever = self.emit().int(FOREVER);
        let fresh = self.node.is_fresh(place);
        let reset = self.node.has_fired(self.mode, Lifecycle::Reset);
        let active = self.node.is_active(self.mode, Role::Trigger);
        let fresh = self.emit().or(fresh, reset);
        let kept = Clock { start: self.emit().load_word(place), fault: self.emit().fault(place) };
        let clock = self.advance_clock(&timed.since, &kept, fresh, now);
        let runs = self.emit().or(active, fresh);
        let start = self.emit().select(runs, clock.start, kept.start);
        let fault = self.emit().select(runs, clock.fault, kept.fault);
        self.emit().push(Inst::Write { place, word: 0, src: start });
        self.emit().push(Inst::SetFault { place, fault });

        let mut progress =
            Progress { phase: self.emit().binary(Sub, now, start), next: forever, fault };
        if let Some(period) = &timed.period {
            let period = self.span_of_time(period, &mut progress);
            let zero = self.emit().int(0);
            let repeats = self.emit().binary(Lt, zero, period);
            let within = self.emit().binary(Rem, progress.phase, period);
            progress.phase = self.emit().select(repeats, within, progress.phase);
            progress.next = self.emit().select(repeats, period, forever);
        }
        let holds = self.window(&timed.window, &mut progress);
        let started = self.emit().binary(Ne, start, forever);
        let value = Val::boolean(self.emit().and(started, holds));
        let signal = self.node.operand(self.target, Role::Write);
        let shape = self.node.slots().shape(self.target);
        let outcome = Outcome { value: self.emit().convert(value, &shape), fault: progress.fault };
        let valueless = self.node.is_fresh(signal);
        let shows = self.emit().or(active, valueless);
        self.node.publish(self.target, &outcome, shows);

        // If the due time overflows, it comes out earlier than now, and the alarm is not armed.
        let wait = self.emit().binary(Sub, progress.next, progress.phase);
        let now = self.emit().global(Global::Time);
        let due = self.emit().binary(Add, now, wait);
        let tests = [
            active,
            started,
            self.emit().is_zero(progress.fault),
            self.emit().binary(Ne, progress.next, forever),
            self.emit().binary(Lt, now, due),
        ];
        let armed = self.emit().all(tests);
        let due = self.emit().select(armed, due, forever);
        self.arm(due);
    }

    fn arm(&mut self, due: Reg) {
        let idle = Value::seq([Value::Time(FOREVER), Value::Time(FOREVER)]);
        let alarm = self.node.slots().add_memory(
            self.target,
            "alarm",
            Type::tuple([Type::Time, Type::Time]),
            Start::Value(idle),
        );
        self.node.slots().add_alarm(alarm);
        if let Place::Operand(operand) = self.node.operand(alarm, Role::Trigger) {
            self.emit().push(Inst::Arm { operand, due });
        }
    }

    fn advance_clock(&mut self, since: &Since, kept: &Clock, fresh: Reg, now: Reg) -> Clock {
        let none = self.emit().int(0);
        let stopped = self.emit().int(FOREVER);
        let old_start = self.emit().select(fresh, stopped, kept.start);
        let old_fault = self.emit().select(fresh, none, kept.fault);
        match since {
            Since::True(condition) => {
                let Outcome { value, fault } = self.node.current(*condition, Role::Trigger);
                // If the condition is true when it becomes defined again, nobody knows for how
                // long it has held, so the fault stays.
                let holds = value.regs[0];
                let sticky = self.emit().select(value.regs[0], old_fault, none);
                let was_stopped = self.emit().binary(Eq, old_start, stopped);
                let start = self.emit().select(was_stopped, now, old_start);
                Clock {
                    start: self.emit().select(holds, start, stopped),
                    fault: self.emit().first_fault(fault, sticky),
                }
            }
            Since::Change(source) => {
                let place = self.node.operand(*source, Role::Trigger);
                let fired = self.emit().fired(place);
                let fault = self.emit().fault(place);
                // A source that becomes defined again has not changed, so the clock is not restarted.
                let earlier = self.node.exchange_fault(self.target, "source before", fault);
                let was_defined = self.emit().is_zero(earlier);
                let changed = self.emit().and(fired, was_defined);
                let restarts = self.emit().or(fresh, changed);
                let sticky = self.emit().select(changed, none, old_fault);
                Clock {
                    start: self.emit().select(restarts, now, old_start),
                    fault: self.emit().first_fault(fault, sticky),
                }
            }
            Since::Event { signals, from_start } => {
                let mut good = none;
                let mut bad = old_fault;
                for &signal in signals {
                    let place = self.node.operand(signal, Role::Trigger);
                    let fired = self.emit().fired(place);
                    let fault = self.emit().fault(place);
                    let defined = self.emit().is_zero(fault);
                    let occurred = self.emit().and(fired, defined);
                    good = self.emit().or(good, occurred);
                    bad = self.emit().select(fired, fault, bad);
                }
                let restarts = if *from_start { self.emit().or(good, fresh) } else { good };
                Clock {
                    start: self.emit().select(restarts, now, old_start),
                    fault: self.emit().select(good, none, bad),
                }
            }
        }
    }

    fn span_of_time(&mut self, span: &'t Formula, progress: &mut Progress) -> Reg {
        let reading = Reading { wakes: true, ..Reading::default() };
        let always = self.emit().int(1);
        let Outcome { value, fault } =
            FormulaLowerer::new(self.node, &reading, span).evaluate(&Shape::Time, always);
        progress.fault = self.emit().first_fault(progress.fault, fault);
        value.regs[0]
    }

    fn window(&mut self, window: &'t Window, progress: &mut Progress) -> Reg {
        let mut inner =
            |this: &mut Self, window: &'t Window| deep(|| this.window(window, progress));
        match window {
            Window::Not(window) => {
                let holds = inner(self, window);
                self.emit().not(holds)
            }
            Window::And(both) | Window::Or(both) => {
                let [a, b] = [inner(self, &both[0]), inner(self, &both[1])];
                if let Window::And(_) = window {
                    self.emit().and(a, b)
                } else {
                    self.emit().or(a, b)
                }
            }
            Window::AtLeast(span) => {
                let span = self.span_of_time(span, progress);
                let reached = self.emit().binary(Le, span, progress.phase);
                let sooner = self.emit().binary(Lt, span, progress.next);
                let candidate = self.emit().select(sooner, span, progress.next);
                progress.next = self.emit().select(reached, progress.next, candidate);
                reached
            }
        }
    }
}
