//! The Rust handles behind the ports of one role.

use crate::program::Port;
use crate::status::{Outcome, Status, fail};
use cellr_host::{Error, Numbering};
use std::sync::Arc;

#[derive(Clone)]
pub struct Handles<H> {
    numbering: Numbering,
    all: Arc<[H]>,
    role: &'static str,
}

impl<H: Copy> Handles<H> {
    pub fn new(first: Port, ports: &[cellr_host::Port<H>], role: &'static str) -> Handles<H> {
        let all = ports.iter().map(|port| port.handle).collect();
        Handles { numbering: Numbering::new(first, ports), all, role }
    }

    #[inline(always)]
    pub fn get(&self, port: Port) -> Outcome<H> {
        match self.all.get(self.offset(port)) {
            Some(handle) => Ok(*handle),
            None => self.position(port).map(|position| self.all[position]),
        }
    }

    /// Out of range unless the port is one of the present program's.
    #[inline(always)]
    pub fn offset(&self, port: Port) -> usize {
        self.numbering.offset(port)
    }

    /// Its position among the ports of the present program, also if it is from before a reload.
    #[inline(never)]
    pub fn position(&self, port: Port) -> Outcome<usize> {
        self.numbering.position(port).map_err(|error| match error {
            Error::ForeignHandle => fail(
                Status::BadArgument,
                format_args!("the port is not {} of this program", self.role),
            ),
            other => other.into(),
        })
    }

    pub fn port(&self, position: usize) -> Port {
        self.numbering.serial(position)
    }

    /// Takes the ports of another program, and goes on knowing the present ones.
    pub fn pass_to(&mut self, next: &Handles<H>) {
        self.numbering.pass_to(&next.numbering);
        self.all = next.all.clone();
    }
}
