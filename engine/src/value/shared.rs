//! The heap cell behind every compound value.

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
#[derive(Clone, Default)]
pub(super) enum Form {
    #[default]
    Plain,
    Record(PackedRecord),
    Sequence(Sequence),
    Text(Prefix),
}

#[derive(Clone)]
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

    /// Changes the contents, in place when nothing else holds them, and gives them a new form.
    /// `change` returns the weight that it added and the weight that it removed.
    pub(super) fn edit(&mut self, form: Form, change: impl FnOnce(&mut T) -> (u64, u64)) {
        // The other holders keep what is expanded here, in case they are edited again.
        let _: &T = self;
        let cell = Arc::make_mut(&mut self.0);
        cell.form = form;
        let (added, removed) = cell.contents.get_mut().map_or((0, 0), change);
        cell.weight = cell.weight.saturating_add(added).saturating_sub(removed);
    }
}

impl<T: Clone + Default> Deref for Shared<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0.contents.get_or_init(|| (self.0.expand)(&self.0.form))
    }
}
