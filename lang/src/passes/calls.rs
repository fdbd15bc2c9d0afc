//! Removes the calls of nodes. The instance stays, and its caller hands it three hidden inputs:
//! the tick, whether it takes part in that, and whether it starts afresh.
//!
//! A block that is not a node has no such inputs. A restart reaches it as the `reset` of a mode would.

use crate::tree::{Component, Expr, InstanceId, Origin, RuleKind, Signal, SignalId, When};
use crate::typed::{Call, Typed};

pub fn remove(typed: &mut Typed) {
    let mut may_restart = vec![false; typed.constructs.len()];
    // Callers come after what they call.
    for (index, constructs) in typed.constructs.iter_mut().enumerate().rev() {
        let (callees, [caller, ..]) = typed.tree.components.split_at_mut(index) else { return };
        for Call { instance, timing, span } in std::mem::take(&mut constructs.calls) {
            let placed = caller.instances[instance.index()].clone();
            let callee = &callees[placed.component.index()];
            may_restart[placed.component.index()] |= timing.reset.is_some() || may_restart[index];
            let tick = constructs.inputs(timing).tick;
            let Some(inputs) = callee.clock else {
                restart_block(caller, instance, tick, constructs.reset_flag(timing));
                continue;
            };
            let wires = [
                (tick, inputs.tick),
                (constructs.flag(timing), inputs.on),
                (constructs.reset_flag(timing), inputs.reset),
            ];
            for (source, input) in wires {
                let Signal { name, ty, flow, .. } = &callee[input];
                let name = format!("{}.{name}", placed.name);
                let origin = Origin::Inner(instance, input);
                let target = Signal::generated(&name, ty.clone(), *flow, origin, placed.span);
                let target = caller.add_signal(target);
                caller.add_copy(source, target, span);
            }
        }
        let Some(own) = caller.clock.filter(|_| may_restart[index]) else { continue };
        for instance in (0..caller.instances.len()).map(InstanceId::new) {
            let placed = &caller.instances[instance.index()];
            if placed.restart.is_none() && callees[placed.component.index()].clock.is_none() {
                restart_block(caller, instance, own.tick, own.reset);
            }
        }
    }
}

/// Resets the instance at each tick at which `flag` is true.
fn restart_block(caller: &mut Component, instance: InstanceId, tick: SignalId, flag: SignalId) {
    let placed = &caller.instances[instance.index()];
    let span = placed.span;
    let restart = caller.add_event(&format!("{} restarts", placed.name), span);
    let when = When { at: Some(tick), initially: false, during: Some(flag) };
    caller.add_rule(
        restart,
        RuleKind::Equation { value: Expr::unit(span).into(), when },
        None,
        span,
    );
    caller.instances[instance.index()].restart = Some(restart);
}
