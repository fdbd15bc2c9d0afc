//! The ports of a machine, which are numbered as in the program.

use super::Machine;
use crate::ir::{FRESH, SignalId};
use crate::run::ports::Scalar;
use crate::run::{Fault, Panel, Shortcut, State, Word};
use crate::value::Value;

/// Each `stage` returns false, and changes nothing, unless the input exists and the value fits it.
impl Machine {
    #[inline(always)]
    fn stage_word(&mut self, input: usize, scalar: Scalar, word: u64) -> bool {
        // SAFETY: a machine's ports and state come from one executable.
        unsafe { self.inputs.stage_word(&mut self.state.store.image, input, scalar, word) }
    }

    /// These three are quick ways that may decline a good value, which [`Machine::stage`] takes.
    #[inline(always)]
    pub fn stage_bool(&mut self, input: usize, value: bool) -> bool {
        self.stage_word(input, Scalar::Bool, value.into())
    }

    #[inline(always)]
    pub fn stage_int(&mut self, input: usize, value: i64) -> bool {
        self.stage_word(input, Scalar::Int, value as u64)
    }

    #[inline(always)]
    pub fn stage_float(&mut self, input: usize, value: f64) -> bool {
        self.stage_word(input, Scalar::Float, value.to_bits())
    }

    /// False, and nothing is staged, if the shortcut leads nowhere or some input has never been set.
    #[inline(always)]
    pub fn stage_at<T: Word>(&mut self, input: Shortcut<true>, value: T) -> bool {
        // SAFETY: a machine's ports and state come from one executable.
        unsafe { self.inputs.stage_at(&mut self.state.store.image, input, value) }
    }

    #[inline(never)]
    pub fn stage(&mut self, input: usize, value: &Value) -> bool {
        self.inputs.stage(&mut self.state.store, &mut self.state.scheduler, input, value)
    }

    /// Stages the loss of a continuous input, which is then undefined for `cause` until it is staged again.
    pub fn withdraw(&mut self, input: usize, cause: &str) -> bool {
        let State { store, scheduler, .. } = &mut self.state;
        let is_withdrawn = self.inputs.withdraw(store, scheduler, input, cause);
        if is_withdrawn {
            self.scanner = None;
        }
        is_withdrawn
    }

    #[inline(always)]
    fn output_word(&self, output: usize, scalar: Scalar) -> Option<u64> {
        // SAFETY: a machine's ports and state come from one executable.
        unsafe { self.outputs.word(&self.state.store.image, output, scalar) }
    }

    /// `None` unless the output has a value and is of exactly this type.
    #[inline(always)]
    pub fn output_bool(&self, output: usize) -> Option<bool> {
        self.output_word(output, Scalar::Bool).map(|word| word != 0)
    }

    #[inline(always)]
    pub fn output_int(&self, output: usize) -> Option<i64> {
        self.output_word(output, Scalar::Int).map(|word| word as i64)
    }

    #[inline(always)]
    pub fn output_float(&self, output: usize) -> Option<f64> {
        self.output_word(output, Scalar::Float).map(f64::from_bits)
    }

    /// The [`crate::value::Symbol::id`] of an output of symbols other than `Bool`.
    #[inline(always)]
    pub fn output_symbol(&self, output: usize) -> Option<u64> {
        self.output_word(output, Scalar::Symbol)
    }

    #[inline(always)]
    pub fn output_at<T: Word>(&self, output: Shortcut<false>) -> Option<T> {
        // SAFETY: a machine's ports and state come from one executable.
        unsafe { self.outputs.value_at(&self.state.store.image, output) }
    }

    /// Whether an output fired in the last instant.
    pub fn output_fired(&self, output: usize) -> bool {
        self.outputs.has_fired(&self.state.store.image, output)
    }

    /// Whether a signal of a program that is [observed](crate::ir::Program::observed) fired in the last instant.
    pub fn has_fired(&self, signal: SignalId) -> bool {
        !self.is_before_first_instant() && self.state.store.has_fired(signal)
    }

    /// The value of a signal or, if it is undefined, the root cause. For a discrete signal this is
    /// what it carried when it last fired.
    pub fn read(&self, signal: SignalId) -> Result<Value, &Fault> {
        let store = &self.state.store;
        match store.fault_of(signal) {
            0 => Ok(store.value_of(signal)),
            fault => Err(store.fault(fault)),
        }
    }

    /// Adds a continuous output to those that the last instant lists.
    pub fn announce_level(&mut self, output: usize) {
        let fault = self.state.store.fault_of(self.program().outputs[output].signal);
        let has_run = !self.is_before_first_instant() && fault != FRESH;
        if has_run && !self.outputs.is_discrete(output) {
            self.state.scheduler.announce_output(&self.state.store.image, output as u32);
        }
    }

    /// Lists, in rising order, the outputs that fired in the last instant. The first instant
    /// includes every continuous one.
    pub fn fired_outputs(&self, into: &mut Vec<u32>) {
        let State { planned, store, scheduler, .. } = &self.state;
        self.outputs.list_fired(planned, &store.image, scheduler, into);
    }

    /// Without `may_run`, the panel only stages and reads.
    pub fn panel(&mut self, may_run: bool) -> Panel {
        let step = self.native.as_ref().filter(|_| may_run).map(|native| native.entries.step);
        let scan = self.scanner.as_ref().filter(|_| may_run).map(|scanner| scanner.code);
        Panel::new(&mut self.state, &self.inputs, &self.outputs, step, scan)
    }
}
