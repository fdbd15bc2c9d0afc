//! Wakes the control thread, once for however much there is to take.

use std::sync::atomic::{AtomicBool, Ordering};

pub struct Bell {
    has_rung: AtomicBool,
    wake: Box<dyn Fn() + Send + Sync>,
}

impl Bell {
    pub fn new(wake: impl Fn() + Send + Sync + 'static) -> Bell {
        Bell { has_rung: AtomicBool::new(false), wake: Box::new(wake) }
    }

    pub fn ring(&self) {
        if !self.has_rung.swap(true, Ordering::SeqCst) {
            (self.wake)();
        }
    }

    /// To be called before looking at what there is, so that nothing later goes unnoticed.
    pub fn answer(&self) {
        self.has_rung.store(false, Ordering::SeqCst);
    }
}
