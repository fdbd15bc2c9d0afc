//! The heap cell behind every compound value.

use super::map::Overlay;
use super::record::PackedRecord;
use super::sequence::Sequence;
use super::text::Prefix;
use crate::stack;
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

/// Shared, copy-on-write contents together with the number of atoms in them.
///
/// Sharing lets a few steps build a value that would take for ever to compare or print. Knowing
/// the weight lets the engine refuse such a value when it is made.
#[derive(Clone, Default)]
pub struct Shared<T: Clone + Default>(Arc<Cell<T>>);

/// A cheaper form that a value has besides its contents, or until somebody asks for them.
pub(super) enum Form {
    Plain,
    /// A map, with the number of values that have been put into it in place.
    Updated(u32),
    Overlay(Overlay),
    Record(PackedRecord),
    Sequence(Sequence),
    Text(Prefix),
}

struct Cell<T: Default> {
    weight: u64,
    form: Form,
    /// Makes the contents from the form.
    expand: fn(&Form) -> T,
    contents: OnceLock<T>,
}

impl<T: Default> Default for Cell<T> {
    fn default() -> Self {
        Cell { weight: 0, form: Form::Plain, expand: |_| T::default(), contents: OnceLock::new() }
    }
}

impl<T: Default> Drop for Cell<T> {
    fn drop(&mut self) {
        // A list made of nested tags is as deep as it is long.
        if self.weight > 16 && self.contents.get().is_some() && stack::is_low() {
            let contents = self.contents.take();
            stack::deep(|| drop(contents));
        }
    }
}

impl<T: Clone + Default> Shared<T> {
    pub(super) fn new(contents: T, weight: u64) -> Self {
        Shared::with_form(contents, weight, Form::Plain)
    }

    pub(super) fn with_form(contents: T, weight: u64, form: Form) -> Self {
        Shared(Arc::new(Cell { weight, form, expand: |_| T::default(), contents: contents.into() }))
    }

    /// Leaves the contents to be made when they are first asked for.
    pub(super) fn lazy(form: Form, weight: u64, expand: fn(&Form) -> T) -> Self {
        Shared(Arc::new(Cell { weight, form, expand, contents: OnceLock::new() }))
    }

    pub(super) fn weight(&self) -> u64 {
        self.0.weight
    }

    pub(super) fn form(&self) -> &Form {
        &self.0.form
    }

    /// The contents, if they have been made.
    pub(super) fn expanded(&self) -> Option<&T> {
        self.0.contents.get()
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(super) fn is_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    /// The form and the weight, if nothing else holds them and the contents have not been made.
    #[inline]
    pub(super) fn only_form(&mut self) -> Option<(&mut Form, &mut u64)> {
        if self.expanded().is_some() {
            return None;
        }
        let cell = Arc::get_mut(&mut self.0).filter(|cell| cell.contents.get().is_none())?;
        Some((&mut cell.form, &mut cell.weight))
    }

    /// Changes the contents, in place when nothing else holds them, and gives them a new form.
    /// `change` returns the weight that it added and the weight that it removed.
    pub(super) fn edit(&mut self, form: Form, change: impl FnOnce(&mut T) -> (u64, u64)) {
        let weight = self.weight();
        let reweighed = |(added, removed)| weight.saturating_add(added).saturating_sub(removed);
        if let Some(cell) = Arc::get_mut(&mut self.0) {
            cell.contents.get_or_init(|| (cell.expand)(&cell.form));
            cell.form = form;
            cell.weight = reweighed(cell.contents.get_mut().map_or((0, 0), change));
        } else {
            let mut contents = T::clone(self);
            let weight = reweighed(change(&mut contents));
            *self = Shared::with_form(contents, weight, form);
        }
    }
}

impl<T: Clone + Default> Deref for Shared<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0.contents.get_or_init(|| (self.0.expand)(&self.0.form))
    }
}
