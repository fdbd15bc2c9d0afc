//! Removes assertions and properties. Each becomes a rule that counts the ticks of the base clock,
//! and tells the host at which of them the condition is false.

use crate::tree::{RuleKind, When};
use crate::typed::{Claim, Typed};
use cellr_engine::types::Type;

pub fn remove(typed: &mut Typed) {
    for (component, constructs) in typed.components_mut() {
        for Claim { condition, heading, timing, span } in std::mem::take(&mut constructs.claims) {
            let name = format!("{} ticks", component[condition].name);
            let count = component.add_preset(&name, Type::INT, 0.into(), span);
            let ticks = constructs.bases[timing.base.index()].ticks(component, span);
            let when =
                When { at: Some(ticks), initially: false, during: Some(constructs.flag(timing)) };
            component.add_rule(count, RuleKind::Claim { condition, heading, when }, None, span);
        }
    }
}
