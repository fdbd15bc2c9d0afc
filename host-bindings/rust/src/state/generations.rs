//! What the handles of the programs that an instance has run stand for.

use crate::{Action, Error, Input, Output, Port, Program};
use std::sync::Arc;

#[derive(PartialEq)]
struct Names {
    inputs: Vec<Arc<str>>,
    outputs: Vec<Arc<str>>,
    actions: Vec<Arc<str>>,
}

/// For each program, the serial number of its first handle and the names of its ports.
#[derive(Clone, Default)]
pub(crate) struct Generations(Vec<(u64, Arc<Names>)>);

fn names<H>(ports: &[Port<H>]) -> Vec<Arc<str>> {
    ports.iter().map(|port| port.name.clone()).collect()
}

fn at(names: &[Arc<str>], position: Option<u64>) -> Option<&Arc<str>> {
    names.get(usize::try_from(position?).ok()?)
}

/// Each method gives the port of `program` that is called what the handle's port was.
impl Generations {
    pub fn input<'p>(&self, old: Input, program: &'p Program) -> Result<&'p Port<Input>, Error> {
        let name = self.name(|first, names| at(&names.inputs, old.0.checked_sub(first)))?;
        program.input(name).map_err(|_| Error::Removed(name.to_owned()))
    }

    pub fn output<'p>(&self, old: Output, program: &'p Program) -> Result<&'p Port<Output>, Error> {
        let name = self.name(|first, names| at(&names.outputs, old.0.checked_sub(first)))?;
        program.output(name).map_err(|_| Error::Removed(name.to_owned()))
    }

    pub fn action<'p>(&self, old: Action, program: &'p Program) -> Result<&'p Port<Action>, Error> {
        let position = |first| (first == old.program).then_some(old.index.into());
        let name = self.name(|first, names| at(&names.actions, position(first)))?;
        program.action(name).map_err(|_| Error::Removed(name.to_owned()))
    }

    fn name(&self, find: impl Fn(u64, &Names) -> Option<&Arc<str>>) -> Result<&str, Error> {
        let name = self.0.iter().rev().find_map(|(first, names)| find(*first, names));
        name.map(|name| &**name).ok_or(Error::ForeignHandle)
    }
}

impl Generations {
    /// Returns whether the ports are those of the program before.
    pub fn add(&mut self, program: &Program) -> bool {
        let names = Names {
            inputs: names(program.inputs()),
            outputs: names(program.outputs()),
            actions: names(program.actions()),
        };
        let age = self.0.iter().rev().position(|known| *known.1 == names);
        let shared = age.map(|age| self.0[self.0.len() - 1 - age].1.clone());
        self.0.retain(|generation| generation.0 != program.0.id);
        self.0.push((program.0.id, shared.unwrap_or_else(|| Arc::new(names))));
        age == Some(0)
    }
}
