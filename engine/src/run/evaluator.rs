//! Runs functions while a program is still being built, for parameters and widths.

use super::{Fault, Limits, Planned, SilentHost, State};
use crate::interp;
use crate::ir::{Function, FunctionId};
use crate::plan::layout::{self, Layout};
use crate::value::Value;
use std::sync::Arc;

pub struct Evaluator {
    state: State,
    /// How many functions the scratch area has been sized for.
    measured: usize,
}

impl Default for Evaluator {
    fn default() -> Evaluator {
        let mut planned = Planned::default();
        planned.plan.layout = Layout::new(&planned.program, 0, &[], 0);
        let state = State::new(Arc::new(planned), Box::new(SilentHost), Limits::default());
        Evaluator { state, measured: 0 }
    }
}

impl Evaluator {
    /// Calls a function whose parameters and result are boxed. `functions` may only grow.
    pub fn call(
        &mut self,
        functions: &[Function],
        function: FunctionId,
        args: &[Value],
    ) -> Result<Value, Fault> {
        let scratch = layout::scratch_words(&functions[self.measured..], std::iter::empty());
        self.measured = functions.len();
        self.state.store.image.grow(self.state.planned.plan.layout.scratch + scratch);
        self.state.call_with_values(args, |state| interp::run_function(state, functions, function))
    }
}
