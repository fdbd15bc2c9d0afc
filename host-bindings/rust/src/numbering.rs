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
    /// Each list of names from before a reload, with the first number of each program that had it.
    /// So a reload that keeps the names costs only one number.
    earlier: Vec<(Arc<Names>, Vec<u64>)>,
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
        let name = self.earlier.iter().find_map(|(names, firsts)| {
            firsts.iter().find_map(|&first| names.in_order.get(offset(first, serial)))
        });
        let name = name.ok_or(Error::ForeignHandle)?;
        self.position_of_name(name).ok_or_else(|| Error::Removed(name.to_string()))
    }

    /// Goes on with the ports of another program. True if they have the same names, in the same order.
    pub fn pass_to(&mut self, next: &Numbering) -> bool {
        let first = std::mem::replace(&mut self.first, next.first);
        let names = std::mem::replace(&mut self.names, next.names.clone());
        let are_same = names.in_order == next.names.in_order;
        match self.earlier.iter_mut().find(|(known, _)| known.in_order == names.in_order) {
            _ if names.in_order.is_empty() => {}
            Some((_, firsts)) if firsts.contains(&first) => {}
            Some((_, firsts)) => firsts.push(first),
            None => self.earlier.push((names, vec![first])),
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
