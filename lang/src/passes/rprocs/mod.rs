//! Removes rprocs. A `run` becomes a reaction whose body is one activation: the steps that
//! `control` makes of its statements, over state variables that hold its position.

mod emissions;
mod steps;
mod time_limits;

use crate::Sources;
use crate::control::{Control, lower_unscoped};
use crate::tree::*;
use crate::typed::{Run, Typed};
use cellr_engine::ir::{Flow, Start};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::{Symbol, Value};
use rustc_hash::FxHashSet;
use steps::Steps;
use time_limits::TimeLimits;

pub fn remove(typed: &mut Typed, sources: &Sources) {
    for (component, constructs) in typed.components_mut() {
        let mut reactions = std::mem::take(&mut component.reactions).into_iter();
        for run in std::mem::take(&mut constructs.runs) {
            component
                .reactions
                .extend(reactions.by_ref().take(run.position - component.reactions.len()));
            let reaction = reaction_of(run, component, sources);
            component.reactions.push(reaction);
        }
        component.reactions.extend(reactions);
    }
}

/// Declares the state in which a run keeps its position.
struct Position<'c> {
    component: &'c mut Component,
    /// What the names start with. A change of the rproc's structure gives it another.
    prefix: String,
    /// The state that only the run's own reaction touches.
    own: FxHashSet<SignalId>,
    mode: Option<ModeId>,
}

impl Position<'_> {
    fn add(&mut self, signal: Signal) -> SignalId {
        let signal = self.component.add_signal(Signal { shared: true, ..signal });
        self.own.insert(signal);
        signal
    }

    fn state(&mut self, what: &str, start: Value, span: Span) -> SignalId {
        let name = format!("{} {what}", self.prefix);
        let ty = if let Value::Time(_) = start { Type::Time } else { Type::INT };
        self.add(Signal::generated(
            &name,
            ty,
            Flow::Continuous,
            Origin::Own(Start::Value(start)),
            span,
        ))
    }

    fn lifecycle(&mut self, which: Lifecycle, span: Span) -> SignalId {
        self.component.lifecycle_signal(which, self.mode, span)
    }
}

/// FNV-1a, because state files depend on it staying the same.
fn digest(text: &str) -> u64 {
    let add = |sum: u64, byte| (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    text.bytes().fold(0xcbf2_9ce4_8422_2325, add)
}

fn reaction_of(run: Run, component: &mut Component, sources: &Sources) -> Reaction {
    let Run { name, mut triggers, leaves, mut locals, mode, span, .. } = run;
    let control = Control::Close(Box::new(run.control));
    let lowered = lower_unscoped(&control);
    let structure = format!("{:x}", digest(&lowered.structure));
    let own = run.variables.iter().copied().collect();
    let mut position = Position { component, prefix: format!("{name} {structure}"), own, mode };
    let reset = position.lifecycle(Lifecycle::Reset, span);
    let [status, ticks, earliest] = [Type::INT, Type::bool(), Type::Time].map(|ty| {
        locals.push(ty);
        LocalId::new(locals.len() - 1)
    });

    // This value no longer fits after a change of structure, so that a reload reports a reset.
    let marker = Value::Symbol(Symbol::new(&format!("structure_{structure}")));
    let start = Origin::Own(Start::Value(marker.clone()));
    let marked = position.add(Signal::new(&name, Type::of(&marker), Flow::Continuous, start, span));

    let slots = (0..lowered.slots).map(|slot| position.state(&slot.to_string(), 0.into(), span));
    let slots: Vec<SignalId> = slots.collect();
    let limits = TimeLimits::declare(&control, &leaves, earliest, &mut position);
    let steps = Steps { leaves: &leaves, slots: &slots, limits: &limits, status, ticks };
    let recovered =
        run.variables.iter().filter_map(|&variable| recover(variable, position.component));
    let restart = steps
        .reset(0..slots.len(), span)
        .after(recovered.collect())
        .only_if(Expr::is_present(reset, span));
    let waits = steps.all(&lowered.waits, span);
    let is_tick = Expr::local(ticks, Type::bool(), span);
    let (activation, wake) =
        limits.activation(steps.all(&lowered.steps, span), waits, is_tick, &mut position);
    let mark = Expr::set(marked, Expr::constant(marker, span));
    let expr = Expr::block(vec![mark, restart, Expr::assign(ticks, run.ticks), activation], span);
    let mut body = Formula { expr, locals };
    emissions::guard(&mut body, &run.effects, &run.singles, position.component, sources);
    triggers.extend(wake.into_iter().chain([reset]));
    Reaction {
        name: format!("the rproc {name}").into(),
        triggers,
        uses: Vec::new(),
        effects: run.effects,
        is_apart: is_apart(&body.expr, wake, &position),
        is_rproc: true,
        runs_on_reload: false,
        body,
        deadline: None,
        mode,
        span,
    }
}

/// Gives a variable that a failure has left undefined its first value again.
fn recover(variable: SignalId, component: &Component) -> Option<Expr> {
    let Signal { ty, span, origin: Origin::Own(Start::Value(first)), .. } = &component[variable]
    else {
        return None;
    };
    let first = Expr::constant(first.clone(), *span).cast(ty.clone());
    Some(Expr::set(variable, Expr::signal(variable, ty.clone(), *span).otherwise(first, *span)))
}

/// Whether the body shares nothing but ports with the other reactions.
fn is_apart(body: &Expr, wake: Option<SignalId>, position: &Position) -> bool {
    !body.walk().any(|expr| match &expr.op {
        Op::Signal(signal) | Op::Port(PortOp::Set, signal) => {
            position.component[*signal].shared && !position.own.contains(signal)
        }
        Op::Port(PortOp::Schedule | PortOp::Cancel | PortOp::Enter { .. }, signal) => {
            Some(*signal) != wake
        }
        Op::Call(function, _) => position.component.methods.contains(function),
        _ => false,
    })
}
