//! One running copy of a program, and how a host moves it through time.

use super::events::Payload;
use super::ports::{InputSlot, OutputSlot};
use super::postponed::Postponed;
use super::shortcuts::Keys;
use super::{Executable, Fault, Host, Limits, State};
use crate::interp;
use crate::ir::{FunctionId, Kind, Program, SignalId, SourceKind};
use crate::jit::{Dispatcher, Stepped};
use crate::plan::layout::INSTANT;
use crate::time::{Duration, FOREVER, Tag, Time};
use crate::value::Value;

/// The stamp of the first instant. Initialisation has the one before.
pub(super) const FIRST_INSTANT: u64 = 2;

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
}

pub struct Machine {
    pub(super) state: State,
    pub(super) native: Option<Dispatcher>,

    pub(super) inputs: Vec<InputSlot>,
    pub(super) outputs: Vec<OutputSlot>,
    pub(super) input_keys: Keys,
    pub(super) output_keys: Keys,

    pub(super) postponed: Postponed,
    pub(super) finished: bool,
    /// The signals to fire in the instant of a reload, while that waits for the next microstep.
    pub(super) swap: Option<Vec<SignalId>>,
    /// A copy from the plan.
    pub(super) levels: Vec<usize>,

    pub(super) scanner: Option<crate::jit::Scanner>,
}

impl Machine {
    pub fn new(executable: &Executable, host: Box<dyn Host>, limits: Limits) -> Machine {
        let planned = &executable.planned;
        Machine {
            state: State::new(planned.clone(), host, limits),
            native: executable.native.as_ref().map(Dispatcher::new),

            inputs: InputSlot::all(planned),
            outputs: OutputSlot::all(planned),
            input_keys: Keys::NONE,
            output_keys: Keys::of(planned),

            postponed: Postponed::new(planned.plan.blocks()),
            finished: false,
            swap: None,
            levels: planned.plan.layout.levels.clone(),

            scanner: None,
        }
    }

    pub fn program(&self) -> &Program {
        &self.state.planned.program
    }

    /// The host that the machine was made with, if it is an `H`.
    pub fn host_mut<H: Host>(&mut self) -> Option<&mut H> {
        self.state.expect_clock(true);
        (&mut *self.state.host as &mut dyn std::any::Any).downcast_mut()
    }

    pub fn replace_host(&mut self, host: Box<dyn Host>) -> Box<dyn Host> {
        self.state.expect_clock(true);
        std::mem::replace(&mut self.state.host, host)
    }

    /// The tag of the last instant.
    #[inline]
    pub fn now(&self) -> Tag {
        self.state.now()
    }

    #[inline]
    pub fn is_before_first_instant(&self) -> bool {
        self.state.image.head()[INSTANT] < FIRST_INSTANT
    }

    pub(super) fn is_at_first_instant(&self) -> bool {
        self.state.image[INSTANT] == FIRST_INSTANT
    }

    /// Whether the shutdown instant has run.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// How many blocks the last instant ran.
    pub fn blocks_run(&self) -> usize {
        self.blocks_of_last_instant().count()
    }

    /// How many times so far a block has run otherwise than in its steady code from end to end.
    pub fn careful_runs(&self) -> u64 {
        self.state.settling.careful_runs
    }

    /// How many words of long arrays native code has had copied, filled or compared in bulk so far.
    pub fn array_work(&self) -> u64 {
        self.state.array_work
    }

    /// Runs every instant due before `time`, then one at `time` that takes the staged inputs, then
    /// the microsteps that follow it.
    #[inline(always)]
    pub fn react(&mut self, time: Time) -> Result<(), RunError> {
        match self.step_natively(time) {
            Stepped::Done => Ok(()),
            unfinished => self.finish_step(unfinished, time),
        }
    }

    #[inline(always)]
    fn step_natively(&mut self, time: Time) -> Stepped {
        // SAFETY: a machine's state and code come from one executable.
        let step = |native: &Dispatcher| unsafe { native.step(&mut self.state, time) };
        self.native.as_ref().map_or(Stepped::Declined, step)
    }

    /// Does what native code has left of a `react(time)`.
    #[inline(never)]
    pub fn finish_step(&mut self, mut stepped: Stepped, time: Time) -> Result<(), RunError> {
        let moves_on = self.now().time < time && time != FOREVER;
        if stepped == Stepped::Declined && moves_on && self.run_all_due(time - 1)? {
            if self.finished {
                return Ok(());
            }
            stepped = self.step_natively(time);
        }
        match stepped {
            Stepped::Declined => while !self.step_towards(time)? {},
            Stepped::Done | Stepped::Unfinished => self.state.tidy(),
        }
        let now = self.now().time;
        if self.state.may_have_events_by(now) {
            self.run_all_due(now)?;
        }
        Ok(())
    }

    /// Runs one instant of a `react(time)`: the next one due before `time` or, if there is none,
    /// the one that takes the staged inputs. True once that one has run, or the program has stopped.
    pub fn step_towards(&mut self, time: Time) -> Result<bool, RunError> {
        let now = self.now();
        match time {
            _ if self.finished => return Err(RunError::Finished),
            FOREVER => return Err(RunError::EndOfTime),
            _ if time < now.time => {
                return Err(RunError::TimeWentBack { now: now.time, asked: time });
            }
            _ => {}
        }
        if self.is_before_first_instant() {
            self.initialise();
            self.run_step(Tag::default());
            self.state.has_stepped = time > 0;
            self.state.tidy();
            return Ok(time == 0 || self.finished);
        }
        if self.run_due(time - 1)? {
            return Ok(self.finished);
        }
        let tag = self.check(now.then(time))?;
        self.run_step(tag);
        Ok(true)
    }

    /// Makes the program shut down at `time`, or as soon as it can if that has passed.
    pub fn stop_at(&mut self, time: Time) {
        let tag = if self.is_before_first_instant() {
            Tag::at(time.max(0))
        } else {
            self.now().then(time)
        };
        self.state.stop_at(tag);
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
        self.state.schedule(source, delay, Payload::Boxed(value.clone()))
    }

    /// Calls a function whose parameters and result are all boxed.
    ///
    /// # Panics
    /// If the program has no such function.
    pub fn call(&mut self, function: FunctionId, args: &[Value]) -> Result<Value, Fault> {
        let planned = self.state.planned.clone();
        let functions = &planned.program.functions;
        assert!(functions[function.index()].params.iter().all(|param| param.kind == Kind::Boxed));
        self.state.call_with_values(args, |state| match &self.native {
            Some(native) => native.code.run_function(state, function),
            None => interp::run_function(state, functions, function),
        })
    }
}
