//! Ends a run from another thread, and stops a stretch of instants that nobody watches.

use super::mailbox::Waker;
use crate::links::Closer;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};

#[derive(Default)]
struct Shared {
    is_interrupted: AtomicBool,
    /// Raised by an interrupt, and by anything that the program prints or reports.
    needs_attention: AtomicBool,
    links: OnceLock<Closer>,
}

/// Ends a run from another thread.
#[derive(Clone)]
pub struct Interrupter {
    shared: Arc<Shared>,
    waker: Waker,
}

impl Interrupter {
    pub(super) fn new(waker: Waker) -> Interrupter {
        Interrupter { shared: Arc::default(), waker }
    }

    /// Starts on the safe values, whatever the run is doing. Returns whether it had been interrupted before.
    pub fn interrupt(&self) -> bool {
        let again = self.shared.is_interrupted.swap(true, SeqCst);
        self.call_attention();
        self.shared.links.get().into_iter().for_each(Closer::begin);
        self.waker.wake();
        again
    }

    /// For a process that is about to exit, after an interrupt. The wait is bounded.
    pub fn await_safe_values(&self) {
        self.shared.links.get().into_iter().for_each(Closer::wait);
    }

    pub(super) fn is_interrupted(&self) -> bool {
        self.shared.is_interrupted.load(SeqCst)
    }

    pub(super) fn waker(&self) -> &Waker {
        &self.waker
    }

    /// Makes an interrupt close these links, also one that has already come.
    pub(super) fn guard_links(&self, closer: Closer) {
        let closer = self.shared.links.get_or_init(|| closer);
        if self.is_interrupted() {
            closer.begin();
        }
    }

    pub(super) fn call_attention(&self) {
        self.attention().store(true, SeqCst);
    }

    /// The flag at which the engine stops running unwatched instants.
    pub(super) fn attention(&self) -> &AtomicBool {
        &self.shared.needs_attention
    }

    /// Lowers the flag, unless the run has been interrupted. Returns whether it was raised.
    #[inline]
    pub(super) fn clear_attention(&self) -> bool {
        let was_raised = self.attention().load(SeqCst);
        if was_raised {
            self.attention().store(false, SeqCst);
            self.attention().fetch_or(self.is_interrupted(), SeqCst);
        }
        was_raised
    }
}
