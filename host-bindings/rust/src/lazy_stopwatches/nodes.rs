//! The two nodes that make a stopwatch lazy: one before its reactions, and one after them.

use super::Stopwatch;
use cellr_engine::ir::BinaryOp::{Add, Div, Le, Mul, Sub};
use cellr_engine::ir::{
    Builder, Global, Inst, Kind, Label, Node, NodeId, Operand, Place, Program, Reg, Role, Service,
    SignalId, Template, TemplateId,
};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use rustc_hash::FxHashMap;
use std::sync::Arc;

// The operands of both nodes start alike.
const TICK: Place = Place::Operand(0);
const STEP: Place = Place::Operand(1);

/// The program has the same signals as before.
pub fn with_lazy_stopwatches(ir: &Arc<Program>, watches: &[Stopwatch]) -> Arc<Program> {
    let mut ir = ir.clone();
    let mut templates = FxHashMap::default();
    for watch in watches {
        add_nodes(Arc::make_mut(&mut ir), watch, &mut templates);
    }
    ir
}

/// The templates that have been made, by their name and that of the stopwatch's own reaction.
type Templates = FxHashMap<(&'static str, TemplateId), TemplateId>;

fn add_nodes(ir: &mut Program, watch: &Stopwatch, templates: &mut Templates) -> Option<()> {
    let in_role = |ir: &Program, node: NodeId, role: Role| -> Vec<SignalId> {
        let uses = ir.template(node).operands.iter().zip(ir.operands_of(node));
        uses.filter(|(operand, _)| operand.role == role).map(|(_, &signal)| signal).collect()
    };
    let is_ticked = |&&node: &&NodeId| in_role(ir, node, Role::Trigger).contains(&watch.tick);
    let reaction = *watch.nodes.iter().find(is_ticked)?;
    let mut triggers = in_role(ir, reaction, Role::Trigger);
    triggers.retain(|&signal| signal != watch.tick);
    let limit = *triggers.iter().find(|&&signal| ir.declaration(signal).shape == Shape::Time)?;

    let mut add = |name, operands: &[(SignalId, Role)], write: fn(&mut Builder, u32, Span)| {
        let own = ir.nodes[reaction.index()].clone();
        let template = *templates.entry((name, own.template)).or_insert_with(|| {
            let span = ir.template(reaction).span;
            let mut builder = Builder::default();
            write(&mut builder, operands.len() as u32, span);
            let operand = |&(signal, role): &(SignalId, Role)| Operand {
                role,
                shape: ir.declaration(signal).shape.clone(),
            };
            ir.templates.push(Template {
                name: name.into(),
                operands: operands.iter().map(operand).collect(),
                body: builder.finish(),
                observable: false,
                mostly_idle: true,
                span,
            });
            TemplateId::new(ir.templates.len() - 1)
        });
        let first = ir.operands.len() as u32;
        ir.operands.extend(operands.iter().map(|operand| operand.0));
        ir.nodes.push(Node { template, operands: first..ir.operands.len() as u32, ..own });
        NodeId::new(ir.nodes.len() - 1)
    };
    let mut operands = vec![(watch.tick, Role::Trigger)];
    operands.extend([watch.step, watch.updated, watch.total].map(|state| (state, Role::Write)));
    operands.extend(triggers.iter().map(|&trigger| (trigger, Role::Trigger)));
    let before = add("catching up", &operands, catch_up);
    let operands = [
        (watch.tick, Role::Free),
        (watch.step, Role::Trigger),
        (watch.elapsed, Role::Sample),
        (limit, Role::Sample),
    ];
    add("skipping ticks", &operands, skip_ticks);

    for &node in &watch.nodes {
        let is_writer = |state| in_role(ir, node, Role::Write).contains(&state);
        if [watch.step, watch.updated, watch.total].into_iter().any(is_writer) {
            // The other writers give the first values.
            let is_reaction = ir.template(node).observable;
            ir.precedences.push(if is_reaction { (before, node) } else { (node, before) });
        }
    }
    Some(())
}

fn read(b: &mut Builder, place: Place) -> Reg {
    b.value(Kind::Int, |dst| Inst::Read { dst, place, word: 0 })
}

/// Jumps to `done` unless `is_woken` and the stopwatch is running. Returns its step.
fn step_if_running(b: &mut Builder, is_woken: Reg, done: Label) -> Reg {
    b.jump_unless(is_woken, done);
    let fault = b.fault(STEP);
    b.jump_if(fault, done);
    let step = read(b, STEP);
    let is_stopped = b.with_constant(Le, step, 0);
    b.jump_if(is_stopped, done);
    step
}

fn in_whole_steps(b: &mut Builder, length: Reg, step: Reg) -> Reg {
    let steps = b.binary(Div, length, step);
    b.binary(Mul, steps, step)
}

/// It takes the place of the pending tick, by the action's policy.
fn schedule_tick(b: &mut Builder, delay: Reg, span: Span) {
    let operands = [b.address(TICK), delay, b.int(0)];
    b.service(Service::Schedule, &operands, &[], span);
}

/// Leaves the state and the pending tick as if every tick before this instant had come.
fn catch_up(b: &mut Builder, operands: u32, span: Span) {
    const UPDATED: Place = Place::Operand(2);
    const TOTAL: Place = Place::Operand(3);
    let done = b.label();
    let mut is_woken = b.fired(TICK);
    for trigger in 4..operands {
        let has_fired = b.fired(Place::Operand(trigger));
        is_woken = b.or(is_woken, has_fired);
    }
    let step = step_if_running(b, is_woken, done);
    let now = b.global(Global::Time);
    let updated = read(b, UPDATED);
    let passed = b.binary(Sub, now, updated);
    // A tick at this very time belongs to its first microstep.
    let microstep = b.global(Global::Microstep);
    let is_first = b.is_zero(microstep);
    let behind = b.binary(Sub, passed, is_first);
    let skipped = in_whole_steps(b, behind, step);
    for place in [UPDATED, TOTAL] {
        let old = read(b, place);
        let src = b.binary(Add, old, skipped);
        b.push(Inst::Write { place, word: 0, src });
    }
    let until_next = b.binary(Add, skipped, step);
    let delay = b.binary(Sub, until_next, passed);
    let is_due_now = b.label();
    b.jump_unless(delay, is_due_now);
    schedule_tick(b, delay, span);
    b.jump(done);
    b.place(is_due_now);
    let tick = b.address(TICK);
    b.service(Service::Cancel, &[tick], &[], span);
    b.place(done);
}

/// Puts the pending tick off to the last whole step before the limit.
fn skip_ticks(b: &mut Builder, _: u32, span: Span) {
    const ELAPSED: Place = Place::Operand(2);
    const LIMIT: Place = Place::Operand(3);
    let done = b.label();
    let is_woken = b.fired(STEP);
    let step = step_if_running(b, is_woken, done);
    let limit = read(b, LIMIT);
    let elapsed = read(b, ELAPSED);
    let left = b.binary(Sub, limit, elapsed);
    let delay = in_whole_steps(b, left, step);
    schedule_tick(b, delay, span);
    b.place(done);
}
