//! Timed signals.
//!
//! A timed rule remembers only when its clock started. Its value and its alarm follow from that
//! and the current time, so it can be run at any instant.

use super::formula::Outcome;
use crate::lower::code::{Code, Reading};
use crate::tree::{Cue, Formula, ModeId, SignalId, Since, Timed, Window};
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

impl<'t> Code<'_, 't> {
    pub(super) fn timed(&mut self, target: SignalId, timed: &'t Timed, mode: Option<ModeId>) {
        self.reading = Reading { wakes: true, ..Reading::default() };
        let memory = self.memory(target, "since", Type::Time, Start::Fresh);
        let (place, now, forever) =
            (self.operand(memory, Role::Write), self.local_time(mode), self.b.int(FOREVER));
        let (fresh, reset, active) = (
            self.is_fresh(place),
            self.cue_fired(mode, Cue::Reset),
            self.is_active(mode, Role::Trigger),
        );
        let (fresh, kept) = (
            self.b.or(fresh, reset),
            Clock { start: self.load_word(place), fault: self.b.fault(place) },
        );
        let (clock, runs) =
            (self.advance_clock(target, &timed.since, &kept, fresh, now), self.b.or(active, fresh));
        let (start, fault) = (
            self.b.select(runs, clock.start, kept.start),
            self.b.select(runs, clock.fault, kept.fault),
        );
        self.b.push(Inst::Write { place, word: 0, src: start });
        self.b.push(Inst::SetFault { place, fault });

        let mut progress = Progress { phase: self.b.binary(Sub, now, start), next: forever, fault };
        if let Some(period) = &timed.period {
            let (period, zero) = (self.span_of_time(period, &mut progress), self.b.int(0));
            let (repeats, within) =
                (self.b.binary(Lt, zero, period), self.b.binary(Rem, progress.phase, period));
            progress.phase = self.b.select(repeats, within, progress.phase);
            progress.next = self.b.select(repeats, period, forever);
        }
        let (holds, started) =
            (self.window(&timed.window, &mut progress), self.b.binary(Ne, start, forever));
        let (value, signal) =
            (Code::boolean(self.b.and(started, holds)), self.operand(target, Role::Write));
        let shape = self.draft().shape(target);
        let outcome = Outcome { value: self.convert(value, &shape), fault: progress.fault };
        let valueless = self.is_fresh(signal);
        let shows = self.b.or(active, valueless);
        self.publish(target, &outcome, shows);

        // A sum that overflows is earlier than now, and as good as never.
        let wait = self.b.binary(Sub, progress.next, progress.phase);
        let now = self.b.global(Global::Time);
        let due = self.b.binary(Add, now, wait);
        let tests = [
            active,
            started,
            self.b.is_zero(progress.fault),
            self.b.binary(Ne, progress.next, forever),
            self.b.binary(Lt, now, due),
        ];
        let armed = self.all(tests);
        let due = self.b.select(armed, due, forever);
        self.arm(target, due);
    }

    fn arm(&mut self, target: SignalId, due: Reg) {
        let idle = Value::seq([Value::Time(FOREVER), Value::Time(FOREVER)]);
        let alarm =
            self.memory(target, "alarm", Type::tuple([Type::Time, Type::Time]), Start::Value(idle));
        self.draft().blueprint.alarms.push(alarm);
        if let Place::Operand(operand) = self.operand(alarm, Role::Trigger) {
            self.b.push(Inst::Arm { operand, due });
        }
    }

    fn advance_clock(
        &mut self,
        target: SignalId,
        since: &Since,
        kept: &Clock,
        fresh: Reg,
        now: Reg,
    ) -> Clock {
        let (none, stopped) = (self.b.int(0), self.b.int(FOREVER));
        let (old_start, old_fault) =
            (self.b.select(fresh, stopped, kept.start), self.b.select(fresh, none, kept.fault));
        match since {
            Since::True(condition) => {
                let Outcome { value, fault } = self.current(*condition, Role::Trigger);
                // How long a condition that comes back true has held is unknown.
                let (holds, sticky) =
                    (value.regs[0], self.b.select(value.regs[0], old_fault, none));
                let was_stopped = self.b.binary(Eq, old_start, stopped);
                let start = self.b.select(was_stopped, now, old_start);
                Clock {
                    start: self.b.select(holds, start, stopped),
                    fault: self.first_fault(fault, sticky),
                }
            }
            Since::Change(source) => {
                let place = self.operand(*source, Role::Trigger);
                let (fired, fault) = (self.b.fired(place), self.b.fault(place));
                // Coming back is no change from which to count.
                let earlier = self.exchange_fault(target, "source before", fault);
                let was_defined = self.b.is_zero(earlier);
                let changed = self.b.and(fired, was_defined);
                let (restarts, sticky) =
                    (self.b.or(fresh, changed), self.b.select(changed, none, old_fault));
                Clock {
                    start: self.b.select(restarts, now, old_start),
                    fault: self.first_fault(fault, sticky),
                }
            }
            Since::Event { signals, from_start } => {
                let (mut good, mut bad) = (none, old_fault);
                for &signal in signals {
                    let place = self.operand(signal, Role::Trigger);
                    let (fired, fault) = (self.b.fired(place), self.b.fault(place));
                    let defined = self.b.is_zero(fault);
                    let heard = self.b.and(fired, defined);
                    (good, bad) = (self.b.or(good, heard), self.b.select(fired, fault, bad));
                }
                let restarts = if *from_start { self.b.or(good, fresh) } else { good };
                Clock {
                    start: self.b.select(restarts, now, old_start),
                    fault: self.b.select(good, none, bad),
                }
            }
        }
    }

    fn span_of_time(&mut self, span: &'t Formula, progress: &mut Progress) -> Reg {
        let always = self.b.int(1);
        let Outcome { value, fault } = self.attempt(span, &Shape::Time, always);
        progress.fault = self.first_fault(progress.fault, fault);
        value.regs[0]
    }

    fn window(&mut self, window: &'t Window, progress: &mut Progress) -> Reg {
        let mut inner =
            |code: &mut Self, window: &'t Window| deep(|| code.window(window, progress));
        match window {
            Window::Not(window) => {
                let holds = inner(self, window);
                self.b.not(holds)
            }
            Window::And(both) | Window::Or(both) => {
                let [a, b] = [inner(self, &both[0]), inner(self, &both[1])];
                if let Window::And(_) = window { self.b.and(a, b) } else { self.b.or(a, b) }
            }
            Window::AtLeast(span) => {
                let span = self.span_of_time(span, progress);
                let (reached, sooner) = (
                    self.b.binary(Le, span, progress.phase),
                    self.b.binary(Lt, span, progress.next),
                );
                let candidate = self.b.select(sooner, span, progress.next);
                progress.next = self.b.select(reached, progress.next, candidate);
                reached
            }
        }
    }
}
