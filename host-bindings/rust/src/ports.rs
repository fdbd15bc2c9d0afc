//! A program's inputs and outputs, and the handles by which a host names them.

use crate::Error;
use cellr_engine::types::Type;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Serves every instance of the program that gave it out.
///
/// Handles are serial numbers that no two programs share, so the bounds check that finds the port
/// also catches another program's handle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Input(pub(crate) u64);

/// Serves every instance of the program that gave it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Output(pub(crate) u64, pub(crate) u32);

impl Output {
    /// Its position among the program's outputs.
    pub fn index(self) -> usize {
        self.1 as usize
    }
}

#[derive(Clone, Debug)]
pub struct Port<H> {
    pub name: Arc<str>,
    pub ty: Type,
    /// Whether it carries events, and not a value that lasts.
    pub discrete: bool,
    pub handle: H,
}

pub(crate) struct Ports<H> {
    pub all: Vec<Port<H>>,
    by_name: FxHashMap<Arc<str>, usize>,
}

impl<H> Ports<H> {
    pub fn new(all: Vec<Port<H>>) -> Self {
        Ports { by_name: all.iter().map(|port| port.name.clone()).zip(0..).collect(), all }
    }

    /// `kind` is `input` or `output`.
    pub fn find(&self, kind: &str, name: &str) -> Result<&Port<H>, Error> {
        let index = self
            .by_name
            .get(name)
            .ok_or_else(|| unknown_name(kind, name, self.all.iter().map(|port| &*port.name)))?;
        Ok(&self.all[*index])
    }
}

pub(crate) fn unknown_name<'a>(
    kind: &str,
    name: &str,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Error {
    let hint = match (cellr_lang::nearest(name, known.clone()), known.clone().count()) {
        (Some(near), _) => format!("; did you mean `{near}`?"),
        (None, 1..=8) => format!("; there is {}", known.collect::<Vec<_>>().join(", ")),
        (None, _) => String::new(),
    };
    Error::UnknownName(format!("the program has no {kind} `{}`{hint}", name.escape_debug()))
}
