//! What the handles of the programs that an instance has run stand for.

use crate::{Error, Port, Program};
use std::sync::Arc;

#[derive(PartialEq)]
struct Names {
    inputs: Vec<Arc<str>>,
    outputs: Vec<Arc<str>>,
}

/// For each program, the serial number of its first handle and the names of its ports.
#[derive(Default)]
pub(crate) struct Generations(Vec<(u64, Arc<Names>)>);

fn names<H>(ports: &[Port<H>]) -> Vec<Arc<str>> {
    ports.iter().map(|port| port.name.clone()).collect()
}

impl Generations {
    /// Returns whether the ports are those of the program before.
    pub fn add(&mut self, program: &Program) -> bool {
        let names = Names { inputs: names(program.inputs()), outputs: names(program.outputs()) };
        let same = self.0.last().map(|last| last.1.clone()).filter(|last| **last == names);
        let unchanged = same.is_some();
        self.0.retain(|generation| generation.0 != program.0.id);
        self.0.push((program.0.id, same.unwrap_or_else(|| Arc::new(names))));
        unchanged
    }

    /// The port that is now called what the handle's port was.
    pub fn follow<'p, H>(
        &self,
        serial: u64,
        is_input: bool,
        find: impl Fn(&str) -> Result<&'p Port<H>, Error>,
    ) -> Result<&'p Port<H>, Error> {
        let name = self.0.iter().rev().find_map(|(first, names)| {
            let names = if is_input { &names.inputs } else { &names.outputs };
            names.get(usize::try_from(serial.checked_sub(*first)?).ok()?)
        });
        let name = name.ok_or(Error::ForeignHandle)?;
        find(name).map_err(|_| Error::Removed(name.to_string()))
    }
}
