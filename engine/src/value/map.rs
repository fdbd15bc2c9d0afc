//! Finding and replacing the values of a map.
//!
//! Searching the sorted tree is what an update costs most. So once a map has had many values
//! replaced in place, the new ones go into a hash table that lies over the tree. They are written
//! to the tree only when something needs it whole, which the updates that made them have paid for.

use super::edit::Overwrite;
use super::shared::Form;
use super::{Shared, Value};
use im::OrdMap;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The values to replace in place before the next go into an overlay.
const PATIENCE: u32 = 64;
/// The most entries in an overlay, which bounds the time for writing it back.
const MOST_OVERLAID: usize = 4096;

pub(super) struct Overlay {
    /// The map before the latest replacements, which has all the keys.
    tree: OrdMap<Value, Value>,
    newer: IndexMap<Value, Value, FxBuildHasher>,
    /// The position in `newer` of the last key that was found. An update asks for one key several times.
    last_found: AtomicUsize,
}

/// Whether the hash of such a key tells it from the others.
#[inline]
fn is_hashed(key: &Value) -> bool {
    matches!(key, Value::Int(_) | Value::Time(_) | Value::Symbol(_) | Value::Text(_))
}

fn expand(form: &Form) -> OrdMap<Value, Value> {
    let Form::Overlay(Overlay { tree, newer, .. }) = form else { return OrdMap::new() };
    let mut whole = tree.clone();
    whole.extend(newer.iter().map(|(key, value)| (key.clone(), value.clone())));
    whole
}

#[inline(never)]
fn find_in_tree<'a>(tree: &'a OrdMap<Value, Value>, key: &Value) -> Option<&'a Value> {
    tree.get(key)
}

/// Returns the weight that it added and the weight that it removed.
#[inline(never)]
fn put_in_tree(tree: &mut OrdMap<Value, Value>, key: Value, value: &mut Overwrite) -> (u64, u64) {
    if let Some(place) = tree.get_mut(&key) {
        return value.write(place);
    }
    let value = value.take();
    let added = key.weight() + value.weight();
    tree.insert(key, value);
    (added, 0)
}

impl Overlay {
    /// Where the key is in `newer`.
    #[inline(always)]
    fn position(&self, key: &Value) -> Option<usize> {
        let last = self.last_found.load(Relaxed);
        let is_again = self.newer.get_index(last).is_some_and(|entry| entry.0 == key);
        if is_again { Some(last) } else { self.search(key) }
    }

    #[inline(never)]
    fn search(&self, key: &Value) -> Option<usize> {
        self.newer.get_index_of(key).inspect(|&position| self.last_found.store(position, Relaxed))
    }

    #[inline(always)]
    fn get(&self, key: &Value) -> Option<&Value> {
        match self.position(key) {
            Some(position) => Some(&self.newer[position]),
            None => find_in_tree(&self.tree, key),
        }
    }

    #[inline]
    fn put(&mut self, key: Value, value: &mut Overwrite) -> (u64, u64) {
        if let Some(position) = self.position(&key) {
            return value.write(&mut self.newer[position]);
        }
        if self.newer.len() < MOST_OVERLAID
            && is_hashed(&key)
            && let Some(old) = self.tree.get(&key)
        {
            return value.write(self.newer.entry(key).or_insert(old.clone()));
        }
        put_in_tree(&mut self.tree, key, value)
    }
}

impl Shared<OrdMap<Value, Value>> {
    pub(super) fn size(&self) -> usize {
        if let Form::Overlay(overlay) = self.form() { overlay.tree.len() } else { self.len() }
    }

    #[inline(always)]
    pub(super) fn value_of(&self, key: &Value) -> Option<&Value> {
        if let Form::Overlay(overlay) = self.form() {
            overlay.get(key)
        } else {
            find_in_tree(self, key)
        }
    }

    #[inline]
    pub(super) fn put(&mut self, key: Value, value: &mut Overwrite) {
        if let Some((Form::Overlay(overlay), weight)) = self.only_form() {
            let (added, removed) = overlay.put(key, value);
            *weight = *weight + added - removed;
        } else {
            self.put_without_overlay(key, value);
        }
    }

    #[inline(never)]
    fn put_without_overlay(&mut self, key: Value, value: &mut Overwrite) {
        let streak = match self.form() {
            Form::Updated(streak) if !self.is_shared() => streak + 1,
            _ => 0,
        };
        let is_hashed = is_hashed(&key);
        self.edit(Form::Updated(streak.min(PATIENCE)), |tree| put_in_tree(tree, key, value));
        if streak >= PATIENCE && is_hashed && value.has_replaced() {
            let overlay = Overlay {
                tree: OrdMap::clone(self),
                newer: IndexMap::default(),
                last_found: AtomicUsize::new(0),
            };
            *self = Shared::lazy(Form::Overlay(overlay), self.weight(), expand);
        }
    }
}
