//! What calls a run away from instants that have nothing to show.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

#[derive(Default)]
pub struct Attention {
    interrupted: AtomicBool,
    /// Raised by an interrupt, and by anything that the program says.
    wanted: AtomicBool,
}

impl Attention {
    /// Returns whether the run had been interrupted before.
    pub fn interrupt(&self) -> bool {
        let again = self.interrupted.swap(true, SeqCst);
        self.call();
        again
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(SeqCst)
    }

    pub fn call(&self) {
        self.wanted.store(true, SeqCst);
    }

    pub fn flag(&self) -> &AtomicBool {
        &self.wanted
    }

    /// Lowers the flag, unless the run has been interrupted.
    pub fn answer(&self) {
        if self.wanted.load(SeqCst) {
            self.wanted.store(false, SeqCst);
            self.wanted.fetch_or(self.is_interrupted(), SeqCst);
        }
    }
}
