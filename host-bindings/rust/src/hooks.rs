//! The callbacks through which a running program reaches its host.

use crate::Cause;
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
}

impl Hooks {
    pub fn new(report: Arc<Report>) -> Hooks {
        Hooks { report, print: Box::new(|_| {}), notice: Box::new(|_| {}), clock: None }
    }
}

impl Host for Hooks {
    fn print(&mut self, text: &str) {
        (self.print)(text);
    }

    fn notify(&mut self, notice: cellr_engine::Notice) {
        (self.notice)(Notice {
            heading: notice.heading.to_string(),
            cause: Cause::new(&notice.fault, &self.report.sources),
        });
    }

    fn physical_time(&mut self) -> Option<Time> {
        self.clock.as_mut().map(|clock| clock())
    }
}
