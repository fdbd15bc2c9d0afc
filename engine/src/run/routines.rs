//! Reactions whose bodies are machine code from elsewhere.

use super::{Machine, Reacting, State};
use std::ffi::c_void;

/// Takes `data`, an array of words and the engine. The first three words come as arguments, and not in the array.
pub type RoutineCode =
    unsafe extern "C" fn(*mut c_void, *mut u64, *mut Reacting, u64, u64, u64) -> Returned;

/// The first two results; the others are left in the array. The first result of a routine that can
/// fail is zero, or what [`Reacting::fail`] gave.
#[derive(Default)]
#[repr(C)]
pub struct Returned(pub u64, pub u64);

/// What [`crate::ir::Service::Routine`] calls.
#[derive(Clone, Copy)]
pub struct Routine {
    pub code: RoutineCode,
    pub data: *mut c_void,
}

// SAFETY: whoever binds a routine promises that it can run on any thread.
unsafe impl Send for Routine {}

impl Routine {
    pub const IDLE: Routine = {
        extern "C" fn idle(
            _: *mut c_void,
            _: *mut u64,
            _: *mut Reacting,
            _: u64,
            _: u64,
            _: u64,
        ) -> Returned {
            Returned::default()
        }
        Routine { code: idle, data: std::ptr::null_mut() }
    };
}

impl State {
    pub(super) fn bind(&mut self, routines: impl Iterator<Item = Routine>) {
        let table = &mut self.image[self.planned.plan.layout.routines.clone()];
        for (entry, Routine { code, data }) in table.chunks_mut(2).zip(routines) {
            entry.copy_from_slice(&[code as usize as u64, data.expose_provenance() as u64]);
        }
    }

    /// The scratch area holds the routine's number, and `count` words in all.
    pub(super) fn run_routine(&mut self, count: usize) -> u64 {
        let scratch = self.planned.plan.layout.scratch;
        let table = &self.image[self.planned.plan.layout.routines.clone()];
        let entry = &table[2 * (self.image[scratch] as usize % (table.len() / 2))..];
        // SAFETY: only `bind` writes the table.
        let code = unsafe { std::mem::transmute::<usize, RoutineCode>(entry[0] as usize) };
        let data = std::ptr::with_exposed_provenance_mut(entry[1] as usize);
        self.image.copy_within(scratch + 1..scratch + count, scratch);
        let [a, b, c] = [0, 1, 2].map(|word| self.image[scratch + word]);
        let words = self.image[scratch..].as_mut_ptr();
        // SAFETY: `Machine::bind` vouches for the routine, and `Reacting` is a state in all but name.
        let Returned(first, second) =
            unsafe { code(data, words, std::ptr::from_mut(self).cast(), a, b, c) };
        self.image[scratch..scratch + 2].copy_from_slice(&[first, second]);
        first
    }
}

impl Machine {
    /// Supplies the program's routines. Until then they do nothing.
    ///
    /// # Safety
    /// While the machine lasts, each must be safe to call, from any thread, with the words that the
    /// program passes it. It must not unwind.
    pub unsafe fn bind(&mut self, routines: impl IntoIterator<Item = Routine>) {
        self.state.bind(routines.into_iter().take(self.program().routines as usize));
    }

    /// For what foreign threads have asked for, between two instants.
    pub fn reacting(&mut self) -> &mut Reacting {
        // SAFETY: `Reacting` is transparent.
        unsafe { &mut *std::ptr::from_mut(&mut self.state).cast() }
    }
}
