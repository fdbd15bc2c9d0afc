//! The C and Python bodies of an instance.

use crate::{Cause, Error, Instance, Notice, Program, Reloaded};
use cellr_bodies::{Complaint, Outcome, Runtime, Variables};
use cellr_engine::span::Span;
use cellr_engine::{Fault, Machine};

pub(crate) struct Bodies {
    pub runtime: Runtime,
    is_loaded: bool,
}

impl Instance {
    /// Gives the instance a runtime if `program` needs one.
    pub(crate) fn provide_for(&mut self, program: &Program) {
        if program.0.code.is_some() && self.bodies.is_none() {
            let runtime = Runtime::new(self.waker());
            let output = runtime.output();
            self.hook(|hooks| hooks.foreign_output = Some(output));
            self.bodies = Some(Box::new(Bodies { runtime, is_loaded: false }));
        }
    }

    /// Loads the C and Python bodies and runs their preambles, which otherwise delays the first
    /// instant. If it fails there, the program gives a notice and stops.
    pub fn prepare(&mut self) -> Result<(), Error> {
        if self.bodies.as_ref().is_some_and(|bodies| !bodies.is_loaded) {
            self.load_bodies(&self.program.clone(), None)?;
            self.bodies.iter().for_each(|bodies| bodies.runtime.bind(&mut self.machine));
        }
        Ok(())
    }

    /// Lets C and Python bodies print on the process's standard output, rather than through
    /// [`Instance::on_print`]. Call it before the first instant.
    pub fn print_directly(&mut self) {
        self.bodies.iter().for_each(|bodies| bodies.runtime.output().make_direct());
    }

    /// Writes out what bodies have printed directly.
    pub fn flush(&self) {
        self.bodies.iter().for_each(|bodies| bodies.runtime.flush());
    }

    /// The machine must be replaced or bound next.
    pub(crate) fn load_bodies(
        &mut self,
        program: &Program,
        saved: Option<&Variables>,
    ) -> Result<Outcome, Error> {
        self.provide_for(program);
        let Some(bodies) = &mut self.bodies else { return Ok(Outcome::default()) };
        let outcome = bodies.runtime.load(program.0.code.as_ref(), saved).map_err(Error::Bodies)?;
        bodies.is_loaded = true;
        Ok(outcome)
    }

    fn give_notice(&mut self, heading: &str, reason: String, span: Span) {
        let fault = Fault { cause: reason.into(), span, tag: self.now() };
        let cause = Cause::new(&fault, &self.program.report().sources);
        self.hook(|hooks| (hooks.notice)(Notice { heading: heading.to_owned(), cause }));
    }

    #[cold]
    pub(crate) fn stop_for(&mut self, error: Error) {
        let span = self.program.0.controller.bodies.classes.first().map(|class| class.span);
        self.give_notice("cannot start", error.to_string(), span.unwrap_or_default());
        self.bodies.iter_mut().for_each(|bodies| bodies.is_loaded = true);
        self.stop_at(0);
    }

    /// Runs `work`, in which bodies may run.
    #[inline]
    pub(crate) fn with_bodies<T>(&mut self, work: impl FnOnce(&mut Machine) -> T) -> T {
        if let Err(error) = self.prepare() {
            self.stop_for(error);
        }
        let Some(bodies) = &mut self.bodies else { return work(&mut self.machine) };
        let result = bodies.runtime.drive(&mut self.machine, work);
        let printed = bodies.runtime.output().take();
        let complaints = bodies.runtime.take_complaints();
        if let Some(text) = printed {
            self.hook(|hooks| (hooks.print)(&text));
        }
        for Complaint { signal, reason } in complaints {
            self.give_notice(
                "event dropped",
                reason,
                self.machine.program().declaration(signal).span,
            );
        }
        result
    }
}

/// Adds what became of the foreign state.
pub(crate) fn merge(reloaded: &mut Reloaded, outcome: Outcome) {
    let Outcome { carried, restarts } = outcome;
    reloaded.kept.extend(carried.kept);
    reloaded.reset.extend(carried.reset);
    reloaded.added.extend(carried.added);
    reloaded.dropped.extend(carried.dropped);
    reloaded.reset.extend(restarts.iter().map(|path| format!("{path}startup")));
}
