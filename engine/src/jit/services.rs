//! Machine code for service calls. Those without code of their own go to the runtime.

use super::body::Translator;
use super::emit::{Word, pointer};
use super::helpers;
use super::sequences::Comparison;
use crate::ir::ServiceCall;

impl Translator<'_, '_> {
    pub fn service(&mut self, call: &ServiceCall) {
        if self.event_service(call) || self.sequence_service(call, Comparison::ByValue) {
            return;
        }
        let fault = self.serve(call);
        call.fault.into_iter().for_each(|reg| self.set(reg, fault));
    }

    /// Returns the fault.
    pub fn serve(&mut self, call: &ServiceCall) -> Word {
        self.send(&call.args);
        let fault = self.emitter.helper(helpers::serve as _, &[pointer(call)]);
        self.receive(&call.results);
        fault
    }
}
