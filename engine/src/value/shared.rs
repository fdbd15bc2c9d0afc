//! The heap cell behind every compound value.

use crate::stack;
use std::ops::Deref;
use std::sync::Arc;

/// Shared, copy-on-write contents together with the number of atoms in them.
///
/// Sharing lets a few steps build a value that would take for ever to compare or print. Knowing
/// the weight lets the engine refuse such a value when it is made.
#[derive(Clone, Default)]
pub struct Shared<T: Clone + Default>(Arc<Cell<T>>);

#[derive(Clone, Default)]
struct Cell<T: Default> {
    weight: u64,
    contents: T,
}

impl<T: Default> Drop for Cell<T> {
    fn drop(&mut self) {
        // A list made of nested tags is as deep as it is long.
        if self.weight > 16 && stack::is_low() {
            let contents = std::mem::take(&mut self.contents);
            stack::deep(|| drop(contents));
        }
    }
}

impl<T: Clone + Default> Shared<T> {
    pub(super) fn new(contents: T, weight: u64) -> Self {
        Shared(Arc::new(Cell { weight, contents }))
    }

    pub(super) fn weight(&self) -> u64 {
        self.0.weight
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Changes the contents, in place when nothing else holds them. `change` returns the weight
    /// that it added and the weight that it removed.
    pub(super) fn edit(&mut self, change: impl FnOnce(&mut T) -> (u64, u64)) {
        let cell = Arc::make_mut(&mut self.0);
        let (added, removed) = change(&mut cell.contents);
        cell.weight = cell.weight.saturating_add(added).saturating_sub(removed);
    }
}

impl<T: Clone + Default> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.contents
    }
}
