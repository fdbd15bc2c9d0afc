//! State variables and discrete signals: all the rules of one target in one node.

use super::Conditions;
use super::formula::FormulaLowerer;
use crate::lower::NodeKind;
use crate::lower::emitter::{Emit, Emitter, Outcome, Val};
use crate::lower::node::NodeBuilder;
use crate::lower::operands::Reading;
use crate::tree::{Formula, ModeId, SignalId, Trigger, Update};
use cellr_engine::ir::{BinaryOp, Flow, Kind, Place, Reg, Role, Service};
use cellr_engine::shape::Shape;
use indexmap::IndexSet;

/// The combined result of the rules so far.
struct Combined {
    value: Val,
    /// Whether a rule has fired.
    fired: Reg,
    fault: Reg,
}

fn is_level(update: &Update) -> bool {
    matches!(update.trigger, Trigger::While(_))
}

fn watched(update: &Update) -> impl Iterator<Item = SignalId> {
    let (fired, silent): (&[_], &[_]) = if let Trigger::Watch(fired, silent) = &update.trigger {
        (fired, silent)
    } else {
        (&[], &[])
    };
    fired.iter().chain(silent).copied()
}

/// Whether their conditions contradict, or one watches a signal that the other needs to be silent.
fn exclusive(a: &Update, b: &Update, conditions: &Conditions) -> bool {
    if let (Trigger::Rises(a), Trigger::Rises(b)) = (&a.trigger, &b.trigger) {
        return conditions.exclude(*a, *b);
    }
    let (Trigger::Watch(a_fired, a_silent), Trigger::Watch(b_fired, b_silent)) =
        (&a.trigger, &b.trigger)
    else {
        return false;
    };
    a_fired.iter().any(|signal| b_silent.contains(signal))
        || b_fired.iter().any(|signal| a_silent.contains(signal))
}

/// Beyond so many rules for one target, no attempt is made to show that they exclude one another.
const MOST_COMPARED: usize = 64;

/// For each rule, whether an earlier one with another value may fire together with it.
fn conflicts(updates: &[Update], conditions: &Conditions) -> Vec<bool> {
    let mut latest_class = 0;
    let may_conflict = |(index, update): (usize, &Update)| {
        let conflicts_with = |other: &Update| {
            !is_level(other) && other.class != update.class && !exclusive(update, other, conditions)
        };
        latest_class = update.class.max(latest_class);
        if index > MOST_COMPARED {
            latest_class > 0
        } else {
            updates[..index].iter().any(conflicts_with)
        }
    };
    updates.iter().enumerate().map(may_conflict).collect()
}

/// What the continuous signals that the rules watch do to the target.
struct WatchedLevels {
    /// The fault of one that is undefined.
    fault: Reg,
    /// The same fault, which also lasts through the instant in which the signal recovers.
    blocking_fault: Reg,
    /// Whether one of them has just become undefined or recovered.
    changed_definedness: Reg,
}

pub struct UpdateLowerer<'a, 'f, 't> {
    node: &'a mut NodeBuilder<'f, 't>,
    target: SignalId,
    conditions: &'a Conditions,
}

impl Emit for UpdateLowerer<'_, '_, '_> {
    fn emit(&mut self) -> &mut Emitter {
        self.node.emit()
    }
}

impl<'a, 'f, 't> UpdateLowerer<'a, 'f, 't> {
    pub fn new(
        node: &'a mut NodeBuilder<'f, 't>,
        target: SignalId,
        conditions: &'a Conditions,
    ) -> Self {
        UpdateLowerer { node, target, conditions }
    }

    pub fn lower(
        mut self,
        initial: Option<&'t Formula>,
        updates: &'t [Update],
        reset: Reg,
    ) -> NodeKind {
        let place = self.node.operand(self.target, Role::Write);
        let shape = self.node.slots().shape(self.target);
        let levels =
            updates.iter().flat_map(|update| watched(update).map(|signal| (signal, update.mode)));
        let levels: IndexSet<_> = levels
            .filter(|level| self.node.slots().declaration(level.0).flow == Flow::Continuous)
            .collect();
        let levels = self.watch_levels(&levels);

        let fresh = if initial.is_some() { self.node.is_fresh(place) } else { self.emit().int(0) };
        let fresh = self.emit().or(fresh, reset);
        let value = if shape == Shape::Boxed {
            self.emit().variables(&shape)
        } else {
            self.emit().zeros(&shape)
        };
        let no = self.emit().int(0);
        let mut combined = Combined { value, fired: no, fault: no };
        let conflicts = conflicts(updates, self.conditions);
        let last_conflict = conflicts.iter().rposition(|&may_conflict| may_conflict).unwrap_or(0);
        // This is the class of the last rule that has fired. Comparing with that one is enough:
        // if those before it differed, there is a fault already.
        let mut class = no;
        for (index, update) in updates.iter().enumerate().filter(|(_, update)| !is_level(update)) {
            let fired_before = combined.fired;
            let triggered = self.triggered(update, &mut combined);
            let fires = self.run_update(initial.is_some(), update, triggered, &mut combined);
            let own = self.emit().int(update.class as i64);
            if conflicts[index] {
                let is_same = self.emit().binary(BinaryOp::Eq, class, own);
                let differs = self.emit().not(is_same);
                let clash = self.emit().all([fires, fired_before, differs]);
                self.detect_clash(update, clash, &mut combined);
            }
            if index < last_conflict {
                class = if self.emit().known(fired_before) == Some(0) {
                    own
                } else {
                    self.emit().select(fires, own, class)
                };
            }
        }
        let by_value_only = self.node.sampled_operands();

        let failed = self.emit().is_set(combined.fault);
        let touched = self.emit().any([combined.fired, failed, levels.changed_definedness]);
        let outcome = Outcome {
            value: combined.value,
            fault: self.emit().first_fault(levels.blocking_fault, combined.fault),
        };
        let is_free = self.follow_levels(updates, &shape);
        let running = self.emit().not(fresh);
        let touched = self.emit().all([touched, running, is_free]);
        self.node.publish(self.target, &outcome, touched);
        if let Some(initial) = initial {
            let starts = self.emit().and(fresh, is_free);
            self.when(starts, |this| this.initialise(initial, levels.fault));
        }
        NodeKind::Update(by_value_only)
    }

    /// Gives the target the value of the first rule with `while` that holds. Returns whether none does.
    fn follow_levels(&mut self, updates: &'t [Update], shape: &Shape) -> Reg {
        let reading = Reading { wakes: true, ..Reading::default() };
        let always = self.emit().int(1);
        let mut is_free = always;
        for update in updates {
            let Trigger::While(condition) = update.trigger else { continue };
            let tests = [
                is_free,
                self.node.is_active(update.mode, Role::Trigger),
                self.node.holds(condition, Role::Trigger),
            ];
            let wins = self.emit().all(tests);
            self.when(wins, |this| {
                let outcome =
                    FormulaLowerer::new(this.node, &reading, &update.value).evaluate(shape, always);
                this.node.publish(this.target, &outcome, always);
            });
            let loses = self.emit().not(wins);
            is_free = self.emit().and(is_free, loses);
        }
        is_free
    }

    fn initialise(&mut self, initial: &'t Formula, unusable: Reg) {
        let reading = Reading::default();
        let always = self.emit().int(1);
        let shape = self.node.slots().shape(self.target);
        let Outcome { value, fault } =
            FormulaLowerer::new(self.node, &reading, initial).evaluate(&shape, always);
        let fault = self.emit().first_fault(unusable, fault);
        self.node.publish(self.target, &Outcome { value, fault }, always);
    }

    fn watch_levels(&mut self, levels: &IndexSet<(SignalId, Option<ModeId>)>) -> WatchedLevels {
        let none = self.emit().int(0);
        if levels.is_empty() {
            return WatchedLevels { fault: none, blocking_fault: none, changed_definedness: none };
        }
        let places: Vec<Place> =
            levels.iter().map(|level| self.node.operand(level.0, Role::Trigger)).collect();
        let fault_if_active = |(&place, level): (&Place, &(_, _))| {
            let active = self.node.is_active(level.1, Role::Trigger);
            let fault = self.emit().fault(place);
            self.emit().select(active, fault, none)
        };
        let faults: Vec<Reg> = places.iter().zip(levels).map(fault_if_active).collect();
        let unusable =
            faults.iter().rfold(none, |later, &fault| self.emit().first_fault(fault, later));
        let mut disturbed = none;
        let mut blocked = unusable;
        for (((signal, _), place), fault) in levels.iter().zip(places).zip(faults) {
            let purpose = format!("watching {}", self.node.slots().declaration(*signal).name);
            let earlier = self.node.exchange_fault(self.target, &purpose, fault);
            let either = self.emit().first_fault(fault, earlier);
            let fired = self.emit().fired(place);
            let undefined = self.emit().is_set(either);
            let flipped = self.emit().and(fired, undefined);
            disturbed = self.emit().or(disturbed, flipped);
            blocked = self.emit().first_fault(blocked, earlier);
        }
        WatchedLevels { fault: unusable, blocking_fault: blocked, changed_definedness: disturbed }
    }

    /// Keeps `fault` if `test` holds and there is none yet.
    fn note_fault(&mut self, test: Reg, fault: Reg, combined: &mut Combined) {
        let none = self.emit().int(0);
        let fault = self.emit().select(test, fault, none);
        combined.fault = self.emit().first_fault(combined.fault, fault);
    }

    /// Whether the signal fired. If it fired undefined, so is the target.
    fn watch(&mut self, signal: SignalId, active: Reg, combined: &mut Combined) -> (Place, Reg) {
        let place = self.node.operand(signal, Role::Trigger);
        let fired = self.emit().fired(place);
        let fault = self.emit().fault(place);
        let fired = self.emit().and(active, fired);
        self.note_fault(fired, fault, combined);
        (place, fired)
    }

    fn triggered(&mut self, update: &Update, combined: &mut Combined) -> Reg {
        let active = self.node.is_active(update.mode, Role::Sample);
        let tests = match &update.trigger {
            Trigger::Watch(fired, silent) => {
                let mut tests: Vec<Reg> =
                    fired.iter().map(|&signal| self.watch(signal, active, combined).1).collect();
                for &signal in silent {
                    let fired = self.watch(signal, active, combined).1;
                    tests.push(self.emit().not(fired));
                }
                tests
            }
            Trigger::While(_) => vec![self.emit().int(0)],
            Trigger::Rises(condition) => {
                let (place, fired) = self.watch(*condition, active, combined);
                let fault = self.emit().fault(place);
                // A condition that is true when it becomes defined again has not risen.
                let earlier = self.node.exchange_fault(*condition, "before", fault);
                let either = self.emit().first_fault(fault, earlier);
                vec![fired, self.emit().load_word(place), self.emit().is_zero(either)]
            }
        };
        self.emit().all(tests)
    }

    /// Evaluates the guard and the value. Returns whether the rule fires.
    fn run_update(
        &mut self,
        is_state: bool,
        update: &'t Update,
        triggered: Reg,
        combined: &mut Combined,
    ) -> Reg {
        let present =
            if let Trigger::Watch(fired, _) = &update.trigger { fired.clone() } else { Vec::new() };
        let reading = Reading {
            wakes: false,
            own: is_state.then_some(self.target),
            present,
            ..Reading::default()
        };
        let mut fires = triggered;
        if let Some(guard) = &update.guard {
            let Outcome { value, fault } = FormulaLowerer::new(self.node, &reading, guard)
                .evaluate(&Shape::symbol(), triggered);
            self.note_fault(triggered, fault, combined);
            let defined = self.emit().is_zero(fault);
            fires = self.emit().all([triggered, defined, value.regs[0]]);
        }
        let Outcome { value, fault } = FormulaLowerer::new(self.node, &reading, &update.value)
            .evaluate(&combined.value.shape.clone(), fires);
        self.note_fault(fires, fault, combined);
        if value.shape == Shape::Boxed {
            self.when(fires, |this| this.emit().assign_value(&combined.value, value));
        } else {
            combined.value = if self.emit().known(combined.fired) == Some(0) {
                value
            } else {
                self.emit().select_value(fires, value, &combined.value)
            };
        }
        combined.fired = self.emit().or(combined.fired, fires);
        fires
    }

    fn detect_clash(&mut self, update: &Update, clash: Reg, combined: &mut Combined) {
        let fault = self.emit().variable(Kind::Int);
        self.emit().assign(fault, combined.fault);
        self.when(clash, |this| {
            let cause = format!(
                "two rules for {} fired together",
                this.node.slots().declaration(this.target).name
            );
            let raised = this.emit().new_fault(Service::Raise(cause.into()), &[], update.span);
            let first = this.emit().first_fault(combined.fault, raised);
            this.emit().assign(fault, first);
        });
        combined.fault = self.emit().frozen(fault);
    }
}
