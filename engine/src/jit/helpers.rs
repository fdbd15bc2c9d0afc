//! The runtime's entry points for native code.
//!
//! Each receives, as references, the state that the running code was given and parts of the
//! program it was compiled from. Native code touches neither while a helper runs.

use super::FunctionCode;
use super::groups::Table;
use crate::ir::{BinaryOp, Call, Function, Inst, ServiceCall, UnaryOp};
use crate::plan::layout::DEPTH;
use crate::run::{MAX_DEPTH, State};

pub extern "C" fn serve(state: &mut State, call: &ServiceCall) -> u64 {
    state.serve(call)
}

pub extern "C" fn set_fault(state: &mut State, address: usize, fault: u64) -> u64 {
    state.set_fault(address, fault);
    0
}

pub extern "C" fn fire(state: &mut State, address: usize) -> u64 {
    state.fire(state.signal_at(address));
    0
}

pub extern "C" fn wake_at_next_tick(state: &mut State, sleeper: usize) -> u64 {
    state.wake_at_next_tick(sleeper as u32);
    0
}

pub extern "C" fn queue_alarm(state: &mut State, address: usize) -> u64 {
    state.queue_alarm(address);
    0
}

pub extern "C" fn sort_present(state: &mut State, bundle: usize) -> u64 {
    state.present_channels_at(bundle);
    0
}

/// Runs a block's careful code, and finds out whether its steady code can run next time.
pub extern "C" fn run_carefully(state: &mut State, careful: &Table, block: u32) -> u64 {
    let entry = careful.entries[block as usize];
    let row = careful.rows[entry.row as usize..].as_ptr();
    state.before_careful_run(block);
    // SAFETY: the table belongs to the module that is running, which was given this same state.
    let stays = unsafe {
        (entry.code)(state.image.as_mut_ptr(), state, row, entry.base.into(), block.into())
    };
    state.after_careful_run(block);
    stays
}

/// Stands in for careful code that has not been compiled.
pub extern "C" fn interpret(
    _: *mut u64,
    state: *mut State,
    _: *const u32,
    _: u64,
    block: u64,
) -> u64 {
    // SAFETY: `run_carefully` passes the state that it has borrowed, and leaves it alone during the call.
    crate::interp::run_block(unsafe { &mut *state }, block as u32, 0);
    0
}

pub extern "C" fn resume(state: &mut State, block: u32, position: usize) -> u64 {
    state.resume_block(block, position);
    0
}

pub extern "C" fn unary(_: &mut State, op: &UnaryOp, a: u64) -> u64 {
    op.apply(a)
}

pub extern "C" fn binary(_: &mut State, op: &BinaryOp, a: u64, b: u64) -> u64 {
    op.apply(a, b)
}

pub extern "C" fn send(state: &mut State, call: &Call) -> u64 {
    state.frames.send(&call.args);
    0
}

pub extern "C" fn receive(state: &mut State, call: &Call) -> u64 {
    state.frames.receive(&call.results);
    0
}

pub extern "C" fn enter(state: &mut State, function: &Function) -> u64 {
    state.frames.enter(function);
    0
}

pub extern "C" fn leave(state: &mut State, inst: &Inst) -> u64 {
    if let Inst::Return { results, .. } = inst {
        state.frames.leave(results);
    }
    0
}

/// Makes a call for which the current stack may have no room.
pub extern "C" fn call_deep(state: &mut State, call: &Call, callee: FunctionCode) -> u64 {
    if state.image[DEPTH] > MAX_DEPTH {
        return state.too_deep(call.span);
    }
    // SAFETY: `callee` belongs to the module that is running, which was given this same state.
    crate::stack::deep(|| unsafe { callee(state.image.as_mut_ptr(), state) })
}
