//! One running copy of a program, as a host sees it.

mod exchange;
#[allow(unsafe_code)]
mod instant;
#[allow(unsafe_code)]
mod ports;
mod reload;
#[allow(unsafe_code)]
mod scan;
#[allow(unsafe_code)]
mod stepping;
#[cfg(test)]
mod tests;

use super::events::Payload;
use super::invariants::{self, ensure};
use super::ports::{Inputs, Outputs};
use super::scheduler::Postponed;
use super::{Executable, Fault, Host, Limits, Panel, Reacting, Routine, State, Violation};
use crate::interp;
use crate::ir::{FRESH, FunctionId, Kind, Program, SignalId, SourceKind};
use crate::jit::{Dispatcher, Scanner};
use crate::span::Span;
use crate::time::{Duration, Tag, Time};
use crate::value::Value;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RunError {
    #[error("time cannot go back from {} to {}", Duration(*.now), Duration(*.asked))]
    TimeWentBack { now: Time, asked: Time },
    #[error("time cannot reach `forever`")]
    EndOfTime,
    #[error("the program has shut down")]
    Finished,
    #[error("time is stuck at {}: more than {limit} microsteps ran without it advancing", Duration(*.time))]
    Stuck { time: Time, limit: u32 },
    /// The runtime has panicked in an instant, with this message. The machine's values mean nothing
    /// any more, and every later step gives the same error.
    #[error("a bug in cellr: {0}")]
    Internal(Box<str>),
}

pub struct Machine {
    state: State,
    native: Option<Dispatcher>,
    scanner: Option<Scanner>,
    inputs: Inputs,
    outputs: Outputs,
    postponed: Postponed,
    /// The last microstep that may run at one time.
    last_microstep: u32,
    finished: bool,
    /// The signals to fire in the instant of a reload, while that waits for the next microstep.
    swap: Option<Vec<SignalId>>,
    /// Where the arrays lay that a [`Panel`] leads to, when the machine was made.
    panel_arrays: [usize; 3],
    checks_each_instant: bool,
}

impl Machine {
    pub fn new(executable: &Executable, host: Box<dyn Host>, limits: Limits) -> Machine {
        let planned = &executable.planned;
        let state = State::new(planned.clone(), host, limits);
        let inputs = Inputs::new(planned);
        let outputs = Outputs::new(planned);
        Machine {
            panel_arrays: Panel::arrays(&state, &inputs, &outputs),
            state,
            native: executable.native.as_ref().map(Dispatcher::new),
            scanner: None,
            inputs,
            outputs,
            postponed: Postponed::new(&planned.plan),
            last_microstep: limits.microsteps.min(u32::MAX - 1),
            finished: false,
            swap: None,
            checks_each_instant: invariants::are_checked_at_each_instant(),
        }
    }

    pub fn program(&self) -> &Program {
        &self.state.planned.program
    }

    /// The host that the machine was made with, if it is an `H`.
    pub fn host_mut<H: Host>(&mut self) -> Option<&mut H> {
        self.state.events.expect_clock(&mut self.state.store.image, true);
        self.state.host.downcast_mut()
    }

    pub fn replace_host(&mut self, host: Box<dyn Host>) -> Box<dyn Host> {
        self.state.events.expect_clock(&mut self.state.store.image, true);
        self.state.host.replace(host)
    }

    /// Supplies the program's routines. Until then they do nothing.
    ///
    /// # Safety
    /// While the machine lasts, each must be safe to call, from any thread, with the words that the
    /// program passes it. It must not unwind.
    #[allow(unsafe_code)]
    pub unsafe fn bind(&mut self, routines: impl IntoIterator<Item = Routine>) {
        let count = self.program().routines as usize;
        self.state.routines.bind(routines.into_iter().take(count));
    }

    /// For what foreign threads have asked for, between two instants.
    pub fn reacting(&mut self) -> &mut Reacting {
        self.state.reacting()
    }

    /// The tag of the last instant.
    #[inline]
    pub fn now(&self) -> Tag {
        self.state.now()
    }

    #[inline]
    pub fn is_before_first_instant(&self) -> bool {
        self.state.store.image.is_before_first_instant()
    }

    /// Whether the shutdown instant has run.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// How many blocks the last instant ran.
    pub fn blocks_run(&self) -> usize {
        self.state.scheduler.blocks_of_last_instant(&self.state.store.image).count()
    }

    /// How many times so far a block has run otherwise than in its steady code from end to end.
    pub fn careful_runs(&self) -> u64 {
        self.state.scheduler.settling().careful_runs()
    }

    /// How many words of long arrays native code has had copied, filled or compared in bulk so far.
    pub fn array_work(&self) -> u64 {
        self.state.array_work
    }

    /// How many heap operations the event queue has done so far, and how many times a watchdog has
    /// been held against the clock: a measure of their cost that needs no clock.
    pub fn queue_work(&self) -> u64 {
        self.state.events.work()
    }

    /// Makes the program shut down at `time`, or as soon as it can if that has passed.
    pub fn stop_at(&mut self, time: Time) {
        self.stop_at_tag(Tag::at(time.max(0)));
    }

    /// Schedules the physical action that is `Program::sources[source]`.
    pub fn schedule(&mut self, source: usize, delay: Time, value: &Value) -> Result<(), String> {
        let program = self.program();
        let action = (program.sources.get(source))
            .filter(|source| matches!(source.kind, SourceKind::Action { physical: true, .. }))
            .ok_or("no such physical action")?;
        let ty = &program.declaration(action.signal).ty;
        if !ty.contains(value) {
            return Err(format!("{} is not of type {ty}", value.brief()));
        }
        self.state.schedule(source, 0, delay, Payload::Boxed(value.clone()))
    }

    /// Calls a function whose parameters and result are all boxed.
    ///
    /// # Panics
    /// If the program has no such function.
    pub fn call(&mut self, function: FunctionId, args: &[Value]) -> Result<Value, Fault> {
        let planned = self.state.planned.clone();
        let functions = &planned.program.functions;
        assert!(functions[function.index()].params.iter().all(|param| param.kind == Kind::Boxed));
        let outcome = self.state.call_with_values(args, |state| match &self.native {
            Some(native) => native.code.run_function(state, function),
            None => state.contain(FRESH, |state| interp::run_function(state, functions, function)),
        });
        let fault = |error: RunError| Fault {
            cause: error.to_string().into(),
            span: Span::default(),
            tag: self.now(),
        };
        self.state.health().map_err(fault).and(outcome)
    }

    /// Checks the invariants that the crate's documentation lists, which hold between any two calls.
    /// It visits the whole program, so it is for tests.
    pub fn check_invariants(&self) -> Result<(), Violation> {
        let State { planned, store, scheduler, .. } = &self.state;
        self.state.check_invariants()?;
        self.inputs.check(planned, &store.image)?;
        self.outputs.check(planned, &store.image, scheduler)?;
        let arrays = Panel::arrays(&self.state, &self.inputs, &self.outputs);
        ensure!(arrays == self.panel_arrays, "a panel would point at memory that has moved");
        let may_scan = self.scanner.as_ref().is_none_or(|scanner| self.has_all_inputs_of(scanner));
        ensure!(may_scan, "the scanner would take an input that is undefined");
        Ok(())
    }

    /// Costs nothing in a build without debug assertions.
    #[inline(always)]
    fn check_if_asked(&self) {
        if cfg!(debug_assertions) && self.checks_each_instant && self.state.panic.is_none() {
            self.check_invariants().unwrap_or_else(|violation| panic!("{violation}"));
        }
    }
}
