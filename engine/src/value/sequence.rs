//! Boxed sequences, which are persistent vectors, runs of a buffer, or both.
//!
//! A run is the faster to read and to append to, but any other change needs the vector. Making
//! one form from the other takes time for every item, so it is paid for: a vector is packed only
//! after two uses for each of its items, and a buffer boxes each of its items at most once.

use super::edit::Overwrite;
use super::shared::Form;
use super::{Run, Shared, Value, total};
use im::Vector;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// A sequence of up to half as many items is packed at its first use.
const FREE_USES: usize = 8;

/// Adding or removing up to this many items one by one costs less than joining or splitting trees.
pub(super) const FEW: usize = 16;

#[derive(Default)]
pub(super) struct Sequence {
    packed: OnceLock<Run>,
    /// The reads and appends that a run would have served, since an item was last replaced.
    uses: AtomicU32,
    /// The item that was replaced last, which is where to look first for a difference.
    replaced: u32,
}

fn expand(form: &Form) -> Vector<Value> {
    let Form::Sequence(sequence) = form else { return Vector::new() };
    sequence.packed.get().map_or_else(Vector::new, |run| run.borrowed().to_vector())
}

impl Shared<Vector<Value>> {
    pub(super) fn of_vector(items: Vector<Value>, weight: u64) -> Self {
        Shared::with_form(items, weight, Form::Sequence(Sequence::default()))
    }

    pub(crate) fn of_run(run: Run) -> Self {
        let weight = run.borrowed().weight();
        Shared::lazy(
            Form::Sequence(Sequence { packed: run.into(), ..Sequence::default() }),
            weight,
            expand,
        )
    }

    fn sequence(&self) -> Option<&Sequence> {
        if let Form::Sequence(sequence) = self.form() { Some(sequence) } else { None }
    }

    pub(crate) fn run(&self) -> Option<&Run> {
        self.sequence()?.packed.get()
    }

    /// The number of items, without boxing them.
    pub(crate) fn size(&self) -> usize {
        self.run().map_or_else(|| self.len(), |run| run.len)
    }

    /// Counts uses that a run would serve. Returns whether they have now paid for one.
    pub(crate) fn count_uses(&self, more: usize) -> bool {
        let Some(Sequence { uses, .. }) = self.sequence() else { return false };
        let count = uses.load(Relaxed).saturating_add(more as u32);
        let is_paid_for = count as usize + FREE_USES > 2 * self.len();
        uses.store(if is_paid_for { 0 } else { count }, Relaxed);
        is_paid_for
    }

    /// `run` must have the same items.
    pub(crate) fn set_run(&self, run: Run) {
        if let Some(sequence) = self.sequence() {
            _ = sequence.packed.set(run);
        }
    }

    /// The form of a sequence that is made from this one, and takes over its uses.
    fn successor(&self) -> Form {
        let mut next = Sequence::default();
        if let Some(Sequence { uses, replaced, .. }) = self.sequence() {
            next.replaced = *replaced;
            next.uses = uses.load(Relaxed).into();
            uses.store(0, Relaxed);
        }
        Form::Sequence(next)
    }

    pub(super) fn item(&self, index: usize) -> Value {
        match (self.expanded(), self.run()) {
            (None, Some(run)) => run.borrowed().get(index),
            _ => self[index].clone(),
        }
    }

    pub(super) fn push(&mut self, item: Value) {
        self.edit(self.successor(), |items| {
            let weight = item.weight();
            items.push_back(item);
            (weight, 0)
        });
    }

    pub(super) fn trim(&mut self, front: usize, back: usize) {
        self.edit(self.successor(), |items| {
            let weight = |item: Option<Value>| item.map_or(0, |item| item.weight());
            let from_front: u64 = (0..front).map(|_| weight(items.pop_front())).sum();
            (0, from_front + (0..back).map(|_| weight(items.pop_back())).sum::<u64>())
        });
    }

    pub(super) fn concatenate(&mut self, more: &Self) {
        if self.size() <= FEW && self.size() < more.size() {
            let first = std::mem::replace(self, more.clone());
            return self.edit(self.successor(), |items| {
                first.iter().rev().for_each(|item| items.push_front(item.clone()));
                (first.weight(), 0)
            });
        }
        self.edit(self.successor(), |items| {
            match more.size() {
                ..=FEW => items.extend(more.iter().cloned()),
                _ => items.append(Vector::clone(more)),
            }
            (more.weight(), 0)
        });
    }

    pub(super) fn replace(&mut self, index: usize, item: &mut Overwrite) {
        // A sequence that stays the same object is known at once not to have changed.
        if self.is_shared() && item.keeps(&self.item(index)) {
            return;
        }
        let form = Form::Sequence(Sequence { replaced: index as u32, ..Sequence::default() });
        self.edit(form, |items| item.write(&mut items[index]));
    }

    pub(super) fn slice(&self, first: usize, count: usize) -> Self {
        if count == self.size() {
            return self.clone();
        }
        if let Some(run) = self.run() {
            return Shared::of_run(Run {
                buffer: run.buffer.clone(),
                first: run.first + first,
                len: count,
            });
        }
        let mut before = (**self).clone();
        let mut kept = before.split_off(first);
        let after = kept.split_off(count);
        // Weigh the shorter part, so that taking one item off a queue stays cheap.
        let weight = match count * 2 < self.len() {
            true => total(&kept),
            false => self.weight() - total(&before) - total(&after),
        };
        Shared::with_form(kept, weight, self.successor())
    }

    pub(super) fn equals(&self, other: &Self) -> bool {
        if self.size() != other.size() {
            return false;
        }
        let runs = self.run().zip(other.run());
        if let Some(same) = runs.and_then(|(a, b)| a.borrowed().equals(b.borrowed())) {
            return same;
        }
        // An item that is most of the sequence is not compared twice, or nesting would multiply that.
        let differs_at = |index: usize| {
            let a = self.item(index);
            let b = other.item(index);
            a.weight() != b.weight() || (a.weight() * 8 < self.weight() && a != b)
        };
        let replaced = [self, other].map(|it| it.sequence().map_or(0, |it| it.replaced as usize));
        if replaced.into_iter().filter(|&index| index < self.size()).any(differs_at) {
            return false;
        }
        self.iter().eq(other.iter())
    }
}
