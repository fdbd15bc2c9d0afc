//! The variables in scope while types are inferred.

use super::terms::Term;
use crate::syntax::Name;
use rustc_hash::FxHashMap;

pub struct Local<'a> {
    pub name: Name<'a>,
    pub ty: Term,
    /// Whether an equation defines it, so that it has a `last`.
    pub is_equation: bool,
}

/// A stack, in which a later variable hides an earlier one of the same name.
#[derive(Default)]
pub struct Locals<'a> {
    all: Vec<Local<'a>>,
    positions: FxHashMap<&'a str, Vec<usize>>,
}

impl<'a> Locals<'a> {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.all.iter().map(|local| local.name.text)
    }

    pub fn push(&mut self, local: Local<'a>) {
        self.positions.entry(local.name.text).or_default().push(self.all.len());
        self.all.push(local);
    }

    /// Takes all but the first `kept` out of scope.
    pub fn split_off(&mut self, kept: usize) -> Vec<Local<'a>> {
        let taken = self.all.split_off(kept);
        for local in &taken {
            self.positions.entry(local.name.text).or_default().pop();
        }
        taken
    }

    /// Looks only among those from the position `first` on.
    pub fn find(&self, name: &str, first: usize) -> Option<&Local<'a>> {
        let position = *self.positions.get(name)?.last()?;
        (position >= first).then(|| &self.all[position])
    }
}
