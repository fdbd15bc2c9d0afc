//! Reactions whose bodies are machine code from elsewhere.

use super::{Reacting, State};
use crate::ir::Program;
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

/// The routines of one machine. They lie outside the image, where no program can write.
pub struct Routines {
    /// The address of `table`, for native code.
    address: usize,
    /// The address of the code of each routine, and then that of the data of each.
    table: Vec<usize>,
}

impl Routines {
    pub const TABLE: usize = std::mem::offset_of!(Routines, address);

    /// How many the program's table has: a power of two, so that a mask keeps any number inside.
    pub fn count(program: &Program) -> usize {
        (program.routines as usize).next_power_of_two()
    }

    pub fn new(program: &Program) -> Routines {
        let mut table = vec![0; 2 * Routines::count(program)];
        let mut routines = Routines { address: table.as_mut_ptr().expose_provenance(), table };
        routines.bind(std::iter::repeat(Routine::IDLE));
        routines
    }

    pub fn bind(&mut self, routines: impl Iterator<Item = Routine>) {
        let count = self.table.len() / 2;
        for (number, Routine { code, data }) in routines.take(count).enumerate() {
            self.table[number] = code as usize;
            self.table[count + number] = data.expose_provenance();
        }
    }

    fn get(&self, number: u64) -> Routine {
        let count = self.table.len() / 2;
        let number = number as usize & (count - 1);
        // SAFETY: only `bind` writes the table.
        let code = unsafe { std::mem::transmute::<usize, RoutineCode>(self.table[number]) };
        Routine { code, data: std::ptr::with_exposed_provenance_mut(self.table[count + number]) }
    }
}

impl State {
    /// The scratch area holds the routine's number, and `count` words in all.
    pub(super) fn run_routine(&mut self, count: usize) -> u64 {
        let words = self.store.scratch_mut();
        let Routine { code, data } = self.routines.get(words[0]);
        words.copy_within(1..count, 0);
        let [a, b, c] = [words[0], words[1], words[2]];
        let words = words.as_mut_ptr();
        // SAFETY: the caller of `Machine::bind` vouches for the routine.
        let Returned(first, second) = unsafe { code(data, words, self.reacting(), a, b, c) };
        self.store.scratch_mut()[..2].copy_from_slice(&[first, second]);
        first
    }

    pub(super) fn reacting(&mut self) -> &mut Reacting {
        // SAFETY: `Reacting` is a transparent wrapper of a state.
        unsafe { &mut *std::ptr::from_mut(self).cast() }
    }
}
