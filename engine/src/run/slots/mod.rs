//! The slots that hold boxed values: a cell for each signal, and a stack of frames for registers.
//!
//! A slot holds a [`Value`], or a *view* of a sequence of unboxed items. Native code reads, slices,
//! appends to and copies views by itself, and leaves every other case to the methods here.

mod edits;
mod heap;
mod sequences;
mod slot;

pub use heap::Mark;
pub use slot::{Slot, View};

use crate::ir::{Kind, Reg};
use crate::value::{Shared, Value};
use heap::Heap;
use slot::EditBox;
use std::mem::offset_of;

/// A value is copied out of a buffer that is this many times its size, so as not to keep it alive.
const MOST_WASTE: usize = 64;

#[derive(Default)]
pub struct Slots {
    /// The address of the current frame in `stack`, for native code.
    frame_address: usize,
    cells_address: usize,
    cell_count: usize,
    heap: Heap,
    cells: Vec<Slot>,
    /// The bottom frame is shared by all templates.
    stack: Vec<Slot>,
    /// Where the current frame starts, and where those of its callers do.
    base: usize,
    callers: Vec<usize>,
    /// Arguments or results on their way.
    passing: Vec<Slot>,
    /// The last value that an edit in place has put out of a map, to make the next one from.
    pub displaced: Value,
    spare_box: EditBox,
}

/// Where native code finds the addresses of the arrays and the number of cells, in bytes.
impl Slots {
    pub const FRAME: usize = offset_of!(Slots, frame_address);
    pub const CELLS: usize = offset_of!(Slots, cells_address);
    pub const CELL_COUNT: usize = offset_of!(Slots, cell_count);
    pub const MARKS: usize = offset_of!(Slots, heap.marks_address);
}

fn boxed(regs: &[Reg]) -> impl Iterator<Item = Reg> {
    regs.iter().copied().filter(|reg| reg.kind == Kind::Boxed)
}

impl Heap {
    fn boxed(&self, view: View) -> Value {
        let run = self.run(view);
        if view.len <= 4 && run.buffer.size() > MOST_WASTE * view.item_bytes() {
            return Value::seq((0..view.len).map(|index| run.get(index)));
        }
        Value::Seq(Shared::of_run(self.shared_run(view)))
    }

    #[inline(never)]
    fn make_plain(&self, slot: &mut Slot) {
        match slot.view() {
            Some(view) => slot.set(self.boxed(view)),
            None => _ = slot.settled(),
        }
    }

    fn value(&self, slot: &mut Slot) -> Value {
        slot.view().map_or_else(|| slot.settled().clone(), |view| self.boxed(view))
    }
}

impl Slots {
    /// With a bottom frame of this many registers.
    pub fn new(registers: usize) -> Slots {
        let mut slots = Slots::default();
        slots.open_frame(registers);
        slots
    }

    /// Makes room for the value of a boxed signal, and returns its number.
    pub fn add_cell(&mut self) -> usize {
        self.cells.push(Slot::default());
        self.cells_address = self.cells.as_mut_ptr().expose_provenance();
        self.cell_count = self.cells.len();
        self.cell_count - 1
    }

    /// The value of a cell. Only registers hold edits that wait, so there is none to carry out.
    pub fn cell(&self, cell: usize) -> Value {
        let slot = &self.cells[cell];
        slot.view().map_or_else(|| slot.value.clone(), |view| self.heap.boxed(view))
    }

    pub fn set_cell(&mut self, cell: usize, value: Value) {
        self.cells[cell].set(value);
    }

    /// `None` if there is no such cell, or it holds a view.
    #[inline]
    pub fn peek_cell(&self, cell: usize) -> Option<&Value> {
        self.cells.get(cell).filter(|slot| slot.view().is_none()).map(|slot| &slot.value)
    }

    /// Returns what the cell held, which means nothing if that was a view.
    #[inline]
    pub fn swap_cell(&mut self, cell: usize, value: Value) -> Value {
        self.cells[cell].swap(value)
    }

    #[inline]
    fn slot(&mut self, reg: Reg) -> &mut Slot {
        &mut self.stack[self.base + reg.index as usize]
    }

    /// The value of a register, which no longer holds a view.
    #[inline]
    pub fn get(&mut self, reg: Reg) -> &mut Value {
        let slot = &mut self.stack[self.base + reg.index as usize];
        if !slot.is_plain() {
            self.heap.make_plain(slot);
        }
        &mut slot.value
    }

    #[inline]
    pub fn value(&mut self, reg: Reg) -> Value {
        self.heap.value(&mut self.stack[self.base + reg.index as usize])
    }

    #[inline]
    pub fn set(&mut self, reg: Reg, value: Value) {
        self.slot(reg).set(value);
    }

    pub fn copy(&mut self, from: Reg, to: Reg) {
        *self.slot(to) = self.slot(from).share();
    }

    #[inline]
    pub fn load(&mut self, cell: usize, to: Reg) {
        self.stack[self.base + to.index as usize].copy(&mut self.cells[cell]);
    }

    #[inline]
    pub fn release(&mut self, regs: &[Reg]) {
        for reg in boxed(regs) {
            self.slot(reg).release();
        }
    }

    /// Lets the next [`Slots::send`] of these registers take their values.
    pub fn lend(&mut self, regs: &[Reg]) {
        boxed(regs).for_each(|reg| self.slot(reg).lend());
    }

    /// Passes on the boxed ones among `regs`.
    pub fn send(&mut self, regs: &[Reg]) {
        self.passing.clear();
        for (position, &reg) in regs.iter().enumerate().filter(|it| it.1.kind == Kind::Boxed) {
            let slot = self.slot(reg);
            let is_again = |other: &Reg| other.kind == Kind::Boxed && other.index == reg.index;
            let is_moved = slot.is_lent() && !regs[position + 1..].iter().any(is_again);
            let passed = if is_moved { slot.take() } else { slot.share() };
            self.passing.push(passed);
        }
    }

    pub fn pass_values(&mut self, values: &[Value]) {
        self.passing = values.iter().cloned().map(Slot::from).collect();
    }

    pub fn receive(&mut self, regs: &[Reg]) {
        for (reg, slot) in boxed(regs).zip(self.passing.drain(..)) {
            self.stack[self.base + reg.index as usize] = slot;
        }
    }

    pub fn receive_value(&mut self) -> Option<Value> {
        self.passing.pop().map(|mut slot| self.heap.value(&mut slot))
    }

    fn open_frame(&mut self, registers: usize) {
        self.base = self.stack.len();
        self.stack.resize_with(self.base + registers, Slot::default);
        self.point_at_frame();
    }

    pub fn push_frame(&mut self, registers: usize) {
        self.callers.push(self.base);
        self.open_frame(registers);
    }

    pub fn pop_frame(&mut self) {
        if let Some(caller) = self.callers.pop() {
            self.stack.truncate(self.base);
            self.base = caller;
            self.point_at_frame();
        }
    }

    fn point_at_frame(&mut self) {
        self.frame_address = self.stack.as_mut_ptr().wrapping_add(self.base).expose_provenance();
    }

    /// Every view that is still needed must be in a slot.
    fn sweep_if_due(&mut self) {
        if self.heap.is_sweep_due(self.cells.len() + self.stack.len()) {
            let slots = self.cells.iter().chain(&self.stack).chain(&self.passing);
            self.heap.sweep(slots.filter_map(Slot::view));
        }
    }
}
