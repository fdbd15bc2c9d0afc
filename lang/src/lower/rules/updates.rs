//! State variables and discrete signals: all the rules of one target in one node.

use super::formula::Outcome;
use crate::lower::NodeKind;
use crate::lower::code::{Code, Reading, Val};
use crate::tree::{Formula, ModeId, SignalId, Trigger, Update};
use cellr_engine::ir::{BinaryOp, Flow, Inst, Kind, Place, Reg, Role, Service, Start};
use cellr_engine::shape::Shape;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use indexmap::IndexSet;

/// What the rules have come to so far.
struct Tally {
    value: Val,
    /// Whether a rule has fired.
    fired: Reg,
    fault: Reg,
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
fn exclusive(a: &Update, b: &Update, conditions: &super::Conditions) -> bool {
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
fn rivalries(updates: &[Update], conditions: &super::Conditions) -> Vec<bool> {
    let mut latest_class = 0;
    let has_rival = |(index, update): (usize, &Update)| {
        let is_rival =
            |other: &Update| other.class != update.class && !exclusive(update, other, conditions);
        latest_class = update.class.max(latest_class);
        if index > MOST_COMPARED { latest_class > 0 } else { updates[..index].iter().any(is_rival) }
    };
    updates.iter().enumerate().map(has_rival).collect()
}

impl<'t> Code<'_, 't> {
    pub(super) fn updates(
        &mut self,
        target: SignalId,
        initial: Option<&'t Formula>,
        updates: &'t [Update],
        reset: Reg,
    ) -> NodeKind {
        let (place, shape) = (self.operand(target, Role::Write), self.draft().shape(target));
        let levels =
            updates.iter().flat_map(|update| watched(update).map(|signal| (signal, update.mode)));
        let levels: IndexSet<_> = levels
            .filter(|level| self.draft().declaration(level.0).flow == Flow::Continuous)
            .collect();
        let (unusable, blocked, disturbed) = self.watch_levels(target, &levels);

        let fresh = if initial.is_some() { self.is_fresh(place) } else { self.b.int(0) };
        let fresh = self.b.or(fresh, reset);
        let (value, no) = (
            if shape == Shape::Boxed { self.variables(&shape) } else { self.zeros(&shape) },
            self.b.int(0),
        );
        let mut tally = Tally { value, fired: no, fault: no };
        let rivalries = rivalries(updates, &self.draft().conditions);
        let last_rivalry = rivalries.iter().rposition(|&has_rival| has_rival).unwrap_or(0);
        // Of the last rule that has fired. If those before it differed, there is a fault already.
        let mut class = no;
        for (index, update) in updates.iter().enumerate() {
            let fired_before = tally.fired;
            let triggered = self.triggered(update, &mut tally);
            let fires = self.run_update(target, initial.is_some(), update, triggered, &mut tally);
            let own = self.b.int(update.class as i64);
            if rivalries[index] {
                let is_same = self.b.binary(BinaryOp::Eq, class, own);
                let differs = self.b.not(is_same);
                let clash = self.all([fires, fired_before, differs]);
                self.detect_clash(target, update, clash, &mut tally);
            }
            if index < last_rivalry {
                class = if index == 0 { own } else { self.b.select(fires, own, class) };
            }
        }
        let edges = self.operands.iter().filter(|(_, role)| **role == Role::Sample);
        let by_value_only: Vec<u32> = edges
            .filter_map(|(key, _)| self.operands.get_index_of(key))
            .map(|index| index as u32)
            .collect();

        let failed = self.b.is_set(tally.fault);
        let touched = self.any([tally.fired, failed, disturbed]);
        let outcome = Outcome { value: tally.value, fault: self.first_fault(blocked, tally.fault) };
        let running = self.b.not(fresh);
        let touched = self.b.and(touched, running);
        self.publish(target, &outcome, touched);
        if let Some(initial) = initial {
            self.when(fresh, |code| code.initialise(target, initial, unusable));
        }
        NodeKind::Update(by_value_only)
    }

    fn initialise(&mut self, target: SignalId, initial: &'t Formula, unusable: Reg) {
        self.reading = Reading::default();
        let (always, shape) = (self.b.int(1), self.draft().shape(target));
        let Outcome { value, fault } = self.attempt(initial, &shape, always);
        let fault = self.first_fault(unusable, fault);
        self.publish(target, &Outcome { value, fault }, always);
    }

    /// Stores `fault`, and returns the one that the node stored when it last ran.
    pub(super) fn exchange_fault(&mut self, target: SignalId, purpose: &str, fault: Reg) -> Reg {
        let memory = self.memory(target, purpose, Type::unit(), Start::Value(Value::unit()));
        let place = self.operand(memory, Role::Write);
        let earlier = self.b.fault(place);
        self.b.push(Inst::SetFault { place, fault });
        earlier
    }

    /// Looks at the continuous signals that the rules watch.
    ///
    /// Returns the fault of one that is undefined; the same, but also in the instant in which it
    /// comes back; and whether one of them fired while the second is set.
    fn watch_levels(
        &mut self,
        target: SignalId,
        levels: &IndexSet<(SignalId, Option<ModeId>)>,
    ) -> (Reg, Reg, Reg) {
        let none = self.b.int(0);
        if levels.is_empty() {
            return (none, none, none);
        }
        let places: Vec<Place> =
            levels.iter().map(|level| self.operand(level.0, Role::Trigger)).collect();
        let fault_if_active = |(&place, level): (&Place, &(_, _))| {
            let (active, fault) = (self.is_active(level.1, Role::Trigger), self.b.fault(place));
            self.b.select(active, fault, none)
        };
        let faults: Vec<Reg> = places.iter().zip(levels).map(fault_if_active).collect();
        let unusable = faults.iter().rfold(none, |later, &fault| self.first_fault(fault, later));
        let mut disturbed = none;
        let mut blocked = unusable;
        for (((signal, _), place), fault) in levels.iter().zip(places).zip(faults) {
            let purpose = format!("watching {}", self.draft().declaration(*signal).name);
            let earlier = self.exchange_fault(target, &purpose, fault);
            let (either, fired) = (self.first_fault(fault, earlier), self.b.fired(place));
            let undefined = self.b.is_set(either);
            let flipped = self.b.and(fired, undefined);
            (disturbed, blocked) =
                (self.b.or(disturbed, flipped), self.first_fault(blocked, earlier));
        }
        (unusable, blocked, disturbed)
    }

    /// Keeps `fault` if `test` holds and there is none yet.
    fn note_fault(&mut self, test: Reg, fault: Reg, tally: &mut Tally) {
        let none = self.b.int(0);
        let fault = self.b.select(test, fault, none);
        tally.fault = self.first_fault(tally.fault, fault);
    }

    /// Whether the signal fired. If it fired undefined, so is the target.
    fn heard(&mut self, signal: SignalId, active: Reg, tally: &mut Tally) -> (Place, Reg) {
        let place = self.operand(signal, Role::Trigger);
        let (fired, fault) = (self.b.fired(place), self.b.fault(place));
        let fired = self.b.and(active, fired);
        self.note_fault(fired, fault, tally);
        (place, fired)
    }

    fn triggered(&mut self, update: &Update, tally: &mut Tally) -> Reg {
        let active = self.is_active(update.mode, Role::Sample);
        let tests = match &update.trigger {
            Trigger::Watch(fired, silent) => {
                let mut tests: Vec<Reg> =
                    fired.iter().map(|&signal| self.heard(signal, active, tally).1).collect();
                for &signal in silent {
                    let fired = self.heard(signal, active, tally).1;
                    tests.push(self.b.not(fired));
                }
                tests
            }
            Trigger::Rises(condition) => {
                let (place, fired) = self.heard(*condition, active, tally);
                let fault = self.b.fault(place);
                // Coming back true is not an edge.
                let earlier = self.exchange_fault(*condition, "before", fault);
                let either = self.first_fault(fault, earlier);
                vec![fired, self.load_word(place), self.b.is_zero(either)]
            }
        };
        self.all(tests)
    }

    /// Evaluates the guard and the value. Returns whether the rule fires.
    fn run_update(
        &mut self,
        target: SignalId,
        is_state: bool,
        update: &'t Update,
        triggered: Reg,
        tally: &mut Tally,
    ) -> Reg {
        let present =
            if let Trigger::Watch(fired, _) = &update.trigger { fired.clone() } else { Vec::new() };
        self.reading = Reading {
            wakes: false,
            own: is_state.then_some(target),
            present,
            ..Reading::default()
        };
        let mut fires = triggered;
        if let Some(guard) = &update.guard {
            let Outcome { value, fault } = self.attempt(guard, &Shape::symbol(), triggered);
            self.note_fault(triggered, fault, tally);
            let defined = self.b.is_zero(fault);
            fires = self.all([triggered, defined, value.regs[0]]);
        }
        let Outcome { value, fault } =
            self.attempt(&update.value, &tally.value.shape.clone(), fires);
        self.note_fault(fires, fault, tally);
        if value.shape == Shape::Boxed {
            self.when(fires, |code| code.assign(&tally.value, value));
        } else {
            tally.value = if self.b.known(tally.fired) == Some(0) {
                value
            } else {
                self.select(fires, value, &tally.value)
            };
        }
        tally.fired = self.b.or(tally.fired, fires);
        fires
    }

    fn detect_clash(&mut self, target: SignalId, update: &Update, clash: Reg, tally: &mut Tally) {
        let fault = self.b.variable(Kind::Int);
        self.b.assign(fault, tally.fault);
        self.when(clash, |code| {
            let cause =
                format!("two rules for {} fired together", code.draft().declaration(target).name);
            let raised = code.new_fault(Service::Raise(cause.into()), &[], update.span);
            let first = code.first_fault(tally.fault, raised);
            code.b.assign(fault, first);
        });
        tally.fault = self.b.frozen(fault);
    }
}
