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
