//! Wakes the control thread, once for however much there is to take.

use std::sync::atomic::{AtomicBool, Ordering};

pub struct Notifier {
    is_pending: AtomicBool,
    wake: Box<dyn Fn() + Send + Sync>,
}

impl Notifier {
    pub fn new(wake: impl Fn() + Send + Sync + 'static) -> Notifier {
        Notifier { is_pending: AtomicBool::new(false), wake: Box::new(wake) }
    }

    pub fn notify(&self) {
        if !self.is_pending.swap(true, Ordering::SeqCst) {
            (self.wake)();
        }
    }

    /// To be called before looking at what there is, so that nothing later goes unnoticed.
    pub fn acknowledge(&self) {
        self.is_pending.store(false, Ordering::SeqCst);
    }
}
