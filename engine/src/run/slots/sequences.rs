//! The operations on views, and when a sequence becomes a view or stops being one.
//!
//! None takes time for every item of a long sequence, except where earlier operations have paid
//! for it. A method that would have to says so, and the persistent vector does the work.

use super::heap::Heap;
use super::{Slot, Slots, View};
use crate::ir::{BinaryOp, Reg};
use crate::shape::Packing;
use crate::value::{Buffer, Run, Value, index_in, range_in};
use im::Vector;

/// Up to this many bytes, copying a sequence costs less than changing a persistent vector.
const SHORT: usize = 2048;
/// The same for replacing one item, which the vector may do in place.
const VERY_SHORT: usize = 512;

impl Heap {
    pub(super) fn are_equal(&self, a: &mut Slot, b: &mut Slot) -> bool {
        let size =
            |slot: &mut Slot| slot.view().map_or_else(|| slot.settled().size(), |it| Some(it.len));
        if size(a) != size(b) {
            return false;
        }
        let views = a.view().zip(b.view());
        let by_words = views.and_then(|(a, b)| self.run(a).equals(self.run(b)));
        by_words.unwrap_or_else(|| self.value(a) == self.value(b))
    }
}

impl Slots {
    /// An empty view with room for `len` items. Every view that is still needed must be in a slot.
    fn allocate(&mut self, packing: Packing, len: usize, is_move: bool) -> Option<View> {
        let size = Buffer::size_for(packing, len)?;
        if !self.heap.has_free(size, is_move) {
            self.sweep_if_due();
        }
        Some(self.heap.allocate(packing, size, is_move))
    }

    fn pack(&mut self, items: &Vector<Value>, packing: Packing) -> Option<Run> {
        let mut view = self.allocate(packing, items.len(), false)?;
        for item in items {
            view = self.heap.extend(view, 1, packing.pack(item)?.into_iter());
        }
        self.heap.buffer(view).remember_boxed(items);
        Some(self.heap.shared_run(view))
    }

    /// A view of the same items that `count` more can follow in place.
    fn with_room(&mut self, view: View, count: usize) -> Option<View> {
        let mark = *self.heap.mark(view);
        let is_last = view.end() == mark.fill && mark.limit != 0;
        if is_last && view.end() + count * view.item_bytes() <= mark.limit {
            return Some(view);
        }
        if !is_last && view.len * view.item_bytes() > SHORT {
            return None;
        }
        let empty = self.allocate(self.heap.buffer(view).packing(), view.len + count, is_last)?;
        if is_last {
            // The appends that filled the buffer pay for one move only.
            self.heap.mark(view).limit = 0;
        }
        Some(self.heap.extend_from(empty, view))
    }

    fn followed_by(&mut self, view: View, item: &[u64]) -> Option<View> {
        // A rule that is evaluated again on the same sequence finds its item there already.
        let is_followed = view.end() < self.heap.mark(view).fill;
        let run = self.heap.run(view);
        if is_followed && *run.buffer.item(run.range().end) == *item {
            return Some(View { len: view.len + 1, ..view });
        }
        let view = self.with_room(view, 1)?;
        Some(self.heap.extend(view, 1, item.iter().copied()))
    }

    /// The view of a register's sequence, if it has a run. If not, and a packing is given, this
    /// counts towards giving it one.
    #[inline]
    fn view(&mut self, reg: Reg, packing: Option<Packing>) -> Option<View> {
        self.view_for(reg, packing, |_| 1)
    }

    /// Likewise. `uses` gives the number of items that the operation visits, from their count.
    fn view_for(
        &mut self,
        reg: Reg,
        packing: Option<Packing>,
        uses: fn(usize) -> usize,
    ) -> Option<View> {
        if let Some(view) = self.slot(reg).view() {
            return Some(view);
        }
        let Value::Seq(items) = self.slot(reg).settled() else { return None };
        if items.run().is_none() {
            let packing = packing.filter(|_| items.count_uses(uses(items.len())))?;
            let items = items.clone();
            items.set_run(self.pack(&items, packing)?);
        }
        let slot = &mut self.stack[self.base + reg.index as usize];
        let Value::Seq(items) = &slot.value else { return None };
        let view = self.heap.view_of(items.run()?);
        slot.set_view(view);
        if self.heap.is_borrowed(view) {
            self.sweep_if_due();
        }
        Some(view)
    }

    fn give_view(&mut self, reg: Reg, view: Option<View>) -> bool {
        view.inspect(|&view| self.slot(reg).set_view(view)).is_some()
    }

    /// The number of items in a collection.
    #[inline]
    pub fn size(&mut self, reg: Reg) -> Option<usize> {
        let slot = self.slot(reg);
        slot.view().map_or_else(|| slot.settled().size(), |view| Some(view.len))
    }

    /// Writes the words of an item. `None` if the register holds no sequence.
    pub fn item(
        &mut self,
        reg: Reg,
        index: i64,
        packing: Packing,
        words: &mut [u64],
    ) -> Option<Result<(), String>> {
        let Some(view) = self.view(reg, Some(packing)) else {
            let items = self.get(reg).as_seq()?;
            let item = index_in(index, items.len()).map(|index| &items[index]);
            return Some(item.map(|item| packing.encode(item, words)));
        };
        let run = self.heap.run(view);
        Some(index_in(index, view.len).map(|index| match run.buffer.packing() == packing {
            true => words[..packing.words()].copy_from_slice(&run.buffer.item(run.first + index)),
            false => _ = packing.shape().encode(&run.get(index), words),
        }))
    }

    /// Returns whether it could append the item to a view.
    pub fn push(&mut self, reg: Reg, packing: Packing, item: &[u64], to: Reg) -> bool {
        let is_empty = self.slot(reg).view().is_none() && self.get(reg).is_unit();
        let view =
            if is_empty { self.allocate(packing, 1, false) } else { self.view(reg, Some(packing)) };
        let longer = view.and_then(|view| match self.heap.buffer(view).packing() {
            actual if actual == packing => self.followed_by(view, item),
            actual => self.followed_by(view, &actual.pack(&packing.shape().decode(item))?),
        });
        self.give_view(to, longer)
    }

    /// The bits of the sum of a view whose items have this packing, and how many there are.
    pub fn sum(&mut self, reg: Reg, packing: Packing, add: BinaryOp) -> Option<(u64, usize)> {
        let view = self.view_for(reg, Some(packing), |len| len)?;
        let run = Some(self.heap.run(view)).filter(|run| run.buffer.packing() == packing)?;
        Some((run.words().fold(0, |sum, word| add.apply(sum, word)), run.len))
    }

    /// Returns whether it could slice a view.
    pub fn slice(&mut self, reg: Reg, first: i64, count: i64, to: Reg) -> bool {
        let part = self.view(reg, None).and_then(|view| {
            let (first, len) = range_in(first, count, view.len).ok()?;
            Some(View { address: view.address + first * view.item_bytes(), len, ..view })
        });
        self.give_view(to, part)
    }

    /// Returns whether it could join two sequences as a view.
    pub fn concatenate(&mut self, left: Reg, right: Reg, to: Reg) -> bool {
        let Some(known) = self.view(left, None).or_else(|| self.view(right, None)) else {
            return false;
        };
        let packing = Some(self.heap.buffer(known).packing());
        let is_short = self.size(right).is_some_and(|size| size * known.item_bytes() <= SHORT);
        let views = is_short.then(|| self.view(left, packing).zip(self.view(right, packing)));
        let alike = views.flatten().filter(|(left, right)| left.kind == right.kind);
        let joined = alike.and_then(|(left, right)| {
            let left = self.with_room(left, right.len)?;
            Some(self.heap.extend_from(left, right))
        });
        self.give_view(to, joined)
    }

    /// Returns whether it could replace the item in a copy of a view.
    pub fn update(&mut self, reg: Reg, index: i64, item: &Value, to: Reg) -> bool {
        let short = self.slot(reg).view().filter(|it| it.len * it.item_bytes() <= VERY_SHORT);
        let updated = short.and_then(|view| {
            let packing = self.heap.buffer(view).packing();
            let index = index_in(index, view.len).ok()?;
            let item = packing.pack(item)?;
            let empty = self.allocate(packing, view.len, false)?;
            let copy = self.heap.extend_from(empty, view);
            self.heap.buffer(copy).write(index, item);
            Some(copy)
        });
        self.give_view(to, updated)
    }

    /// Whether two registers have equal values, if one has a view, and how many items that visits.
    pub fn compare_views(&mut self, a: Reg, b: Reg) -> Option<(bool, u64)> {
        let len = self.slot(a).view().or(self.slot(b).view())?.len;
        let visited = if self.size(a) == self.size(b) { len as u64 } else { 0 };
        let mut a = self.slot(a).share();
        let mut b = self.slot(b).share();
        Some((self.heap.are_equal(&mut a, &mut b), visited))
    }
}
