//! The Rust handles behind the ports of one role.

use crate::program::Port;
use crate::status::{Outcome, Status, fail};
use cellr_host::Error;
use std::sync::Arc;

type Names = Arc<[Arc<str>]>;

#[derive(Clone)]
pub struct Handles<H> {
    first: Port,
    all: Arc<[H]>,
    names: Names,
    /// The first port and the names of each program from before a reload.
    earlier: Vec<(Port, Names)>,
    role: &'static str,
}

fn offset(first: Port, port: Port) -> usize {
    usize::try_from(port.wrapping_sub(first)).unwrap_or(usize::MAX)
}

impl<H: Copy> Handles<H> {
    pub fn new(first: Port, ports: &[cellr_host::Port<H>], role: &'static str) -> Handles<H> {
        let all = ports.iter().map(|port| port.handle).collect();
        let names = ports.iter().map(|port| port.name.clone()).collect();
        Handles { first, all, names, earlier: Vec::new(), role }
    }

    #[inline(always)]
    pub fn get(&self, port: Port) -> Outcome<H> {
        match self.all.get(offset(self.first, port)) {
            Some(handle) => Ok(*handle),
            None => self.follow(port).map(|position| self.all[position]),
        }
    }

    /// Out of range unless the port is one of the present program's.
    #[inline(always)]
    pub fn offset(&self, port: Port) -> usize {
        offset(self.first, port)
    }

    /// Its position among the ports of the present program.
    pub fn position(&self, port: Port) -> Outcome<usize> {
        self.own_position(port).map_or_else(|| self.follow(port), Ok)
    }

    /// `None` also for a port from before a reload.
    pub fn own_position(&self, port: Port) -> Option<usize> {
        Some(offset(self.first, port)).filter(|&position| position < self.all.len())
    }

    pub fn port(&self, position: usize) -> Port {
        self.first + position as u64
    }

    #[cold]
    fn follow(&self, port: Port) -> Outcome<usize> {
        let mut earlier = self.earlier.iter().map(|(first, names)| (offset(*first, port), names));
        let (position, names) = earlier.find(|(at, names)| *at < names.len()).ok_or_else(|| {
            fail(Status::BadArgument, format_args!("the port is not {} of this program", self.role))
        })?;
        let name = &names[position];
        if self.names.get(position) == Some(name) {
            return Ok(position);
        }
        let moved = self.names.iter().position(|known| known == name);
        Ok(moved.ok_or_else(|| Error::Removed(name.to_string()))?)
    }

    /// Takes the ports of another program, and goes on knowing the present ones.
    pub fn pass_to(&mut self, next: &Handles<H>) {
        let mut earlier = std::mem::take(&mut self.earlier);
        if !self.all.is_empty() && earlier.iter().all(|known| known.0 != self.first) {
            let alike = earlier.iter().map(|known| &known.1).find(|names| **names == self.names);
            earlier.push((self.first, alike.unwrap_or(&self.names).clone()));
        }
        *self = Handles { earlier, ..next.clone() };
    }
}
