//! The callbacks through which a running program reaches its host.

use crate::functions::Bound;
use crate::{Cause, Value};
use cellr_engine::Host;
use cellr_engine::time::Time;
use cellr_lang::Report;
use std::sync::Arc;

/// Something that went wrong in a program which nevertheless goes on.
#[derive(Clone, Debug)]
pub struct Notice {
    /// What kind of thing it was, such as `reaction failed`.
    pub heading: String,
    pub cause: Cause,
}

pub type Printer = Box<dyn FnMut(&str) + Send>;

pub(crate) struct Hooks {
    pub report: Arc<Report>,
    pub print: Printer,
    pub notice: Box<dyn FnMut(Notice) + Send>,
    pub clock: Option<Box<dyn FnMut() -> Time + Send>>,
    /// Stands in for the clock while an event from a scheduler joins the queue.
    pub event_time: Option<Time>,
    pub foreign_output: Option<&'static cellr_bodies::Output>,
    pub missed_deadlines: u64,
    functions: Bound,
}

impl Hooks {
    pub fn new(report: Arc<Report>, functions: Bound) -> Hooks {
        Hooks {
            report,
            print: Box::new(|_| {}),
            notice: Box::new(|_| {}),
            clock: None,
            event_time: None,
            foreign_output: None,
            missed_deadlines: 0,
            functions,
        }
    }
    /// Keeps the host's callbacks for another program.
    pub fn follow(&mut self, program: &crate::Program) {
        self.report = program.0.report.clone();
        self.functions = program.0.functions.clone();
    }
}

impl Host for Hooks {
    fn print(&mut self, text: &str) {
        if let Some(earlier) = self.foreign_output.and_then(|output| output.take()) {
            (self.print)(&earlier);
        }
        (self.print)(text);
    }

    fn notify(&mut self, notice: cellr_engine::Notice) {
        (self.notice)(Notice {
            heading: notice.heading.to_string(),
            cause: Cause::new(&notice.fault, &self.report.sources),
        });
    }

    fn miss_deadline(&mut self) {
        self.missed_deadlines += 1;
    }

    fn physical_time(&mut self) -> Option<Time> {
        self.event_time.or_else(|| self.clock.as_mut().map(|clock| clock()))
    }

    fn call(&mut self, function: &str, args: &[Value]) -> Result<Value, String> {
        self.functions.call(function, args)
    }
}
