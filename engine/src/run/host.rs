//! The engine's only window on the world.

use super::Fault;
use crate::time::Time;
use crate::value::Value;
use std::sync::Arc;

/// Something that went wrong in a program which nevertheless goes on.
#[derive(Clone, Debug)]
pub struct Notice {
    /// What kind of thing it was, such as `reaction failed`.
    pub heading: Arc<str>,
    pub fault: Fault,
}

pub trait Host: std::any::Any + Send {
    /// Takes text that the program printed, with its line ends.
    fn print(&mut self, _text: &str) {}

    fn notify(&mut self, _notice: Notice) {}

    fn miss_deadline(&mut self) {}

    /// The time since the program started. `None` makes physical time follow logical time.
    fn physical_time(&mut self) -> Option<Time> {
        None
    }

    /// Runs a function that the program left to its host. An error makes the call undefined.
    fn call(&mut self, function: &str, _args: &[Value]) -> Result<Value, String> {
        Err(format!("the host has no function {function}"))
    }
}

/// Discards what the program prints, and has no clock.
pub struct SilentHost;

impl Host for SilentHost {}

/// A machine's host. A panic of the host is not the machine's, and does not end the run.
pub struct GuardedHost {
    host: Box<dyn Host>,
    is_connected: bool,
}

impl GuardedHost {
    pub fn new(host: Box<dyn Host>) -> GuardedHost {
        GuardedHost { host, is_connected: true }
    }

    /// `None` if the host has panicked or is disconnected.
    pub fn ask<R>(&mut self, call: impl FnOnce(&mut dyn Host) -> R) -> Option<R> {
        let call = std::panic::AssertUnwindSafe(|| call(&mut *self.host));
        self.is_connected.then(|| std::panic::catch_unwind(call).ok())?
    }

    /// The program reaches the host no more.
    pub fn disconnect(&mut self) {
        self.is_connected = false;
    }

    pub fn downcast_mut<H: Host>(&mut self) -> Option<&mut H> {
        (&mut *self.host as &mut dyn std::any::Any).downcast_mut()
    }

    pub fn replace(&mut self, host: Box<dyn Host>) -> Box<dyn Host> {
        std::mem::replace(&mut self.host, host)
    }
}
