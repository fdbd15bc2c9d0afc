//! The buffers that the views in slots refer to, and their reuse.
//!
//! Views are not counted. A sweep finds the buffers that no slot and no value refers to. It runs
//! once enough words have been handed out to pay for it, in the middle of a loop if need be.

use super::slot::View;
use crate::shape::Packing;
use crate::value::{Buffer, Run};
use rustc_hash::FxHashMap;
use std::mem::offset_of;
use std::sync::Arc;

/// The words to hand out before a sweep, for each slot and buffer that it has to look at.
const WORDS_PER_VISIT: usize = 4;

/// How far a buffer is filled. A view that ends at `fill`, below `limit`, is appended to in place.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Mark {
    pub(super) fill: usize,
    pub(super) limit: usize,
}

/// In bytes.
impl Mark {
    pub const FILL: usize = offset_of!(Mark, fill);
    pub const LIMIT: usize = offset_of!(Mark, limit);
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Used,
    /// It belongs to another heap, which may be appending to it.
    Borrowed,
    Free,
}

struct Entry {
    buffer: Option<Arc<Buffer>>,
    status: Status,
    is_viewed: bool,
}

#[derive(Default)]
pub struct Heap {
    /// The address of `marks`, for native code.
    pub(super) marks_address: usize,
    marks: Vec<Mark>,
    entries: Vec<Entry>,
    /// The number of each buffer, by the address of its words.
    numbers: FxHashMap<usize, u32>,
    /// The free buffers, by the logarithm of their size.
    free: [Vec<u32>; 32],
    /// Buffers of the least size, one for each that a new sequence has had allocated. A short
    /// window moves between the two, and so allocates nothing after its first item.
    spare: Vec<u32>,
    /// The entries without a buffer.
    vacant: Vec<u32>,
    /// The words handed out since the last sweep.
    debt: usize,
}

impl Heap {
    pub fn buffer(&self, view: View) -> &Arc<Buffer> {
        self.entries[view.buffer as usize].buffer.as_ref().expect("a viewed buffer is kept")
    }

    pub fn run(&self, view: View) -> Run<&Buffer> {
        let buffer = &**self.buffer(view);
        Run { buffer, first: (view.address - buffer.address(0)) / view.item_bytes(), len: view.len }
    }

    pub fn shared_run(&self, view: View) -> Run {
        Run { buffer: self.buffer(view).clone(), first: self.run(view).first, len: view.len }
    }

    pub fn mark(&mut self, view: View) -> &mut Mark {
        &mut self.marks[view.buffer as usize]
    }

    fn enter(&mut self, buffer: Arc<Buffer>, status: Status) -> u32 {
        let number = self.vacant.pop().unwrap_or_else(|| {
            self.entries.push(Entry { buffer: None, status, is_viewed: false });
            self.marks.push(Mark::default());
            self.marks_address = self.marks.as_mut_ptr().expose_provenance();
            self.entries.len() as u32 - 1
        });
        self.numbers.insert(buffer.address(0), number);
        // A sweep must find room in the list, for it may come when nothing else allocates.
        self.free[buffer.size().ilog2() as usize].reserve(self.entries.len().min(1 << 16));
        self.entries[number as usize] = Entry { buffer: Some(buffer), status, is_viewed: false };
        self.marks[number as usize] = Mark::default();
        number
    }

    /// A view of a run that a value holds.
    pub fn view_of(&mut self, run: &Run) -> View {
        let known = self.numbers.get(&run.buffer.address(0)).copied();
        let buffer = known.unwrap_or_else(|| {
            self.debt += run.buffer.size();
            self.enter(run.buffer.clone(), Status::Borrowed)
        });
        let kind = View::kind_of(run.buffer.packing());
        View { address: run.buffer.address(run.first), len: run.len, kind, buffer }
    }

    pub fn is_borrowed(&self, view: View) -> bool {
        self.entries[view.buffer as usize].status == Status::Borrowed
    }

    /// Whether [`Heap::allocate`] would find a buffer to reuse.
    pub fn has_free(&self, size: usize, is_move: bool) -> bool {
        let has_spare = is_move && size == Buffer::LEAST_SIZE && !self.spare.is_empty();
        has_spare || !self.free[size.ilog2() as usize].is_empty()
    }

    /// An empty view at the start of a buffer of `size` words, which is a power of two.
    /// `is_move` tells that it is for a sequence whose buffer is full.
    pub fn allocate(&mut self, packing: Packing, size: usize, is_move: bool) -> View {
        let is_least = size == Buffer::LEAST_SIZE;
        let reused = self.free[size.ilog2() as usize].pop();
        let reused = reused.or_else(|| self.spare.pop_if(|_| is_move && is_least));
        let number = reused.unwrap_or_else(|| {
            if is_least && !is_move {
                let spare = self.enter(Arc::new(Buffer::new(packing, size)), Status::Free);
                self.spare.push(spare);
            }
            self.enter(Arc::new(Buffer::new(packing, size)), Status::Free)
        });
        self.debt += size;
        let entry = &mut self.entries[number as usize];
        entry.status = Status::Used;
        let buffer = entry.buffer.as_mut().and_then(Arc::get_mut).expect("nothing holds it");
        buffer.reset(packing);
        let fill = buffer.address(0);
        let limit = buffer.address(size / packing.words());
        self.marks[number as usize] = Mark { fill, limit };
        View { address: fill, len: 0, kind: View::kind_of(packing), buffer: number }
    }

    /// Appends `count` items to a view that ends at the fill mark of a buffer with room for them.
    pub fn extend(&mut self, view: View, count: usize, words: impl Iterator<Item = u64>) -> View {
        let run = self.run(view);
        run.buffer.write(run.range().end, words);
        self.filled(view, count)
    }

    /// As [`Heap::extend`], with the items of another view.
    pub fn extend_from(&mut self, view: View, more: View) -> View {
        let run = self.run(view);
        run.buffer.write(run.range().end, self.run(more).words());
        self.filled(view, more.len)
    }

    fn filled(&mut self, mut view: View, count: usize) -> View {
        view.len += count;
        self.mark(view).fill = view.end();
        view
    }

    pub fn is_sweep_due(&self, slots: usize) -> bool {
        self.debt >= WORDS_PER_VISIT * (slots + self.entries.len())
    }

    /// `views` must be all that there are.
    pub fn sweep(&mut self, views: impl Iterator<Item = View>) {
        self.debt = 0;
        views.for_each(|view| self.entries[view.buffer as usize].is_viewed = true);
        for (number, entry) in (0..).zip(&mut self.entries) {
            if std::mem::take(&mut entry.is_viewed) {
                continue;
            }
            if let Some(buffer) = entry.buffer.take_if(|_| entry.status == Status::Borrowed) {
                self.numbers.remove(&buffer.address(0));
                self.vacant.push(number);
            } else if entry.status == Status::Used
                && let Some(buffer) = entry.buffer.as_mut().and_then(Arc::get_mut)
            {
                buffer.reset(buffer.packing());
                entry.status = Status::Free;
                self.free[buffer.size().ilog2() as usize].push(number);
            }
        }
    }
}
