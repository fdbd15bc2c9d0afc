//! What the serial numbers in handles stand for, also after a reload.

use crate::{Error, Port, Program};
use rustc_hash::FxHashMap;
use std::sync::Arc;

struct Names {
    in_order: Vec<Arc<str>>,
    positions: FxHashMap<Arc<str>, usize>,
}

/// The ports of one role, such as the inputs, numbered in order from a first serial number.
///
/// After a reload, a number of an earlier program stands for the port that has its name now.
/// Bindings that give out handles of their own keep one of these for each role.
#[derive(Clone)]
pub struct Numbering {
    first: u64,
    names: Arc<Names>,
    /// The first number and the names of each program from before a reload, the latest last.
    earlier: Vec<(u64, Arc<Names>)>,
}

#[inline(always)]
fn offset(first: u64, serial: u64) -> usize {
    usize::try_from(serial.wrapping_sub(first)).unwrap_or(usize::MAX)
}

impl Numbering {
    /// No other program's ports of this role may have any of these numbers.
    pub fn new<H>(first: u64, ports: &[Port<H>]) -> Numbering {
        let in_order: Vec<_> = ports.iter().map(|port| port.name.clone()).collect();
        let positions = in_order.iter().cloned().zip(0..).collect();
        Numbering { first, names: Arc::new(Names { in_order, positions }), earlier: Vec::new() }
    }

    /// The number of the present program's port at `position`.
    pub fn serial(&self, position: usize) -> u64 {
        self.first + position as u64
    }

    /// The position of a port of the present program. It is out of range for any other number.
    #[inline(always)]
    pub fn offset(&self, serial: u64) -> usize {
        offset(self.first, serial)
    }

    /// The position in the present program of the port that `serial` stands for.
    #[inline]
    pub fn position(&self, serial: u64) -> Result<usize, Error> {
        let own = self.offset(serial);
        if own < self.names.in_order.len() { Ok(own) } else { self.follow(serial) }
    }

    pub(crate) fn position_of_name(&self, name: &str) -> Option<usize> {
        self.names.positions.get(name).copied()
    }

    #[cold]
    fn follow(&self, serial: u64) -> Result<usize, Error> {
        let mut earlier = self.earlier.iter().rev();
        let name = earlier.find_map(|(first, names)| names.in_order.get(offset(*first, serial)));
        let name = name.ok_or(Error::ForeignHandle)?;
        self.position_of_name(name).ok_or_else(|| Error::Removed(name.to_string()))
    }

    /// Goes on with the ports of another program. True if they have the same names, in the same order.
    pub fn pass_to(&mut self, next: &Numbering) -> bool {
        let is_alike = |names: &Arc<Names>| names.in_order == next.names.in_order;
        let are_same = is_alike(&self.names);
        // Programs with the same ports share one list, so that memory stays flat over reloads.
        let mut known = std::iter::once(&self.names).chain(self.earlier.iter().map(|it| &it.1));
        let names = known.find(|names| is_alike(names)).unwrap_or(&next.names).clone();
        let first = std::mem::replace(&mut self.first, next.first);
        let names = std::mem::replace(&mut self.names, names);
        if !names.in_order.is_empty() && self.earlier.iter().all(|known| known.0 != first) {
            self.earlier.push((first, names));
        }
        are_same
    }
}

/// The numbers of all handles that an instance takes.
#[derive(Clone)]
pub(crate) struct Numberings {
    pub inputs: Numbering,
    pub outputs: Numbering,
    pub actions: Numbering,
}

impl Numberings {
    pub fn of(program: &Program) -> Numberings {
        Numberings {
            inputs: program.0.inputs.numbering.clone(),
            outputs: program.0.outputs.numbering.clone(),
            actions: program.0.actions.numbering.clone(),
        }
    }

    /// True if each input and each output keeps its position.
    pub fn pass_to(&mut self, next: &Program) -> bool {
        let same_inputs = self.inputs.pass_to(&next.0.inputs.numbering);
        let same_outputs = self.outputs.pass_to(&next.0.outputs.numbering);
        self.actions.pass_to(&next.0.actions.numbering);
        same_inputs && same_outputs
    }
}
