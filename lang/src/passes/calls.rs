//! Removes the calls of nodes. The instance stays, and its caller hands it three hidden inputs:
//! the tick, whether it takes part in that, and whether it starts afresh.

use crate::tree::{Origin, Signal};
use crate::typed::{Call, Typed};

pub fn remove(typed: &mut Typed) {
    for (index, constructs) in typed.constructs.iter_mut().enumerate() {
        let (callees, [caller, ..]) = typed.tree.components.split_at_mut(index) else { return };
        for Call { instance, timing, span } in std::mem::take(&mut constructs.calls) {
            let placed = caller.instances[instance.index()].clone();
            let callee = &callees[placed.component.index()];
            let Some(inputs) = callee.clock else { continue };
            let wires = [
                (constructs.inputs(timing).tick, inputs.tick),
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
    }
}
