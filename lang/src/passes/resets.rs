//! Removes resets. The signal of each is true when its condition is, at a tick of the condition's
//! clock, and whenever the reset around it takes effect.

use crate::tree::Expr;
use crate::typed::{Reset, Typed};

pub fn remove(typed: &mut Typed) {
    for constructs in &mut typed.constructs {
        let flags =
            |reset: &Reset| (constructs.reset_flag(reset.timing), constructs.flag(reset.timing));
        let flags: Vec<_> = constructs.resets.iter().map(flags).collect();
        for (reset, (outer, on)) in std::mem::take(&mut constructs.resets).into_iter().zip(flags) {
            let span = reset.condition.span;
            let value = Expr::flag(outer, span).or(Expr::flag(on, span).and(reset.condition));
            constructs.equate(reset.signal, value, reset.timing.base, span);
        }
    }
}
