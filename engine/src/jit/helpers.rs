//! The runtime's entry points for native code.
//!
//! Each receives, as references, the state that the running code was given and parts of the
//! program it was compiled from. Native code touches neither while a helper runs.
//!
//! No panic may leave one, so each does its work inside [`State::contain`].

use super::FunctionCode;
use super::groups::Table;
use crate::ir::{BinaryOp, Call, FRESH, Function, Inst, ServiceCall, UnaryOp};
use crate::plan::layout::DEPTH;
use crate::run::{BundleTable, MAX_DEPTH, State};
use crate::time::Time;

/// The body of a helper that has no result.
#[inline(always)]
fn perform(state: &mut State, work: impl FnOnce(&mut State)) -> u64 {
    state.contain((), work);
    0
}

/// The body of a helper that returns a fault, or zero. A panic gives a fault.
#[inline(always)]
fn attempt(state: &mut State, work: impl FnOnce(&mut State) -> u64) -> u64 {
    state.contain(FRESH, work)
}

pub extern "C" fn serve(state: &mut State, call: &ServiceCall) -> u64 {
    attempt(state, |state| state.serve(call))
}

pub extern "C" fn schedule_word(
    state: &mut State,
    call: &ServiceCall,
    address: usize,
    delay: Time,
    fault: u64,
    word: u64,
) -> u64 {
    attempt(state, |state| state.serve_schedule_word(call, address, delay, fault, word))
}

pub extern "C" fn request_mode(state: &mut State, address: usize, reset: u64) -> u64 {
    perform(state, |state| state.serve_set_mode(address, reset != 0))
}

pub extern "C" fn open_step_with_events(state: &mut State, time: Time) -> u64 {
    state.contain(false, |state| state.open_step_with_events(time)).into()
}

pub extern "C" fn fire_immediate(state: &mut State, address: usize) -> u64 {
    perform(state, |State { events, store, scheduler, .. }| {
        events.fire_immediate(store, scheduler, address)
    })
}

pub extern "C" fn set_fault(state: &mut State, address: usize, fault: u64) -> u64 {
    perform(state, |state| state.scheduler.set_fault(&mut state.store, address, fault))
}

pub extern "C" fn fire(state: &mut State, address: usize) -> u64 {
    perform(state, |State { store, scheduler, .. }| {
        let signal = store.image.signal_at(address);
        scheduler.fire(&mut store.image, signal)
    })
}

pub extern "C" fn wake_at_next_tick(state: &mut State, subscriber: usize) -> u64 {
    perform(state, |state| state.scheduler.wake_at_next_tick(subscriber as u32))
}

pub extern "C" fn queue_alarm(state: &mut State, address: usize) -> u64 {
    perform(state, |State { events, store, .. }| {
        let alarm = store.owner_at(address);
        events.queue_alarm(&mut store.image, alarm, address)
    })
}

pub extern "C" fn sort_present(state: &mut State, bundle: usize) -> u64 {
    perform(state, |State { planned, store, .. }| {
        BundleTable::new(planned, store.owner_at(bundle)).present(&mut store.image);
    })
}

/// Runs a block's careful code, and finds out whether its steady code can run next time.
pub extern "C" fn run_carefully(state: &mut State, careful: &Table, block: u32) -> u64 {
    state.contain(0, |state| {
        let entry = careful.entries[block as usize];
        let row = careful.rows[entry.row as usize..].as_ptr();
        state.scheduler.settling_mut().before_careful_run(&mut state.store.image, block);
        let image = state.store.image.as_mut_ptr();
        // SAFETY: the table belongs to the module that is running, which was given this same state.
        let stays = unsafe { (entry.code)(image, state, row, entry.base.into(), block.into()) };
        state.scheduler.settling_mut().after_careful_run(&mut state.store.image, block);
        stays
    })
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
    perform(unsafe { &mut *state }, |state| crate::interp::run_block(state, block as u32, 0))
}

pub extern "C" fn resume(state: &mut State, block: u32, position: usize) -> u64 {
    perform(state, |state| state.resume_block(block, position))
}

pub extern "C" fn unary(state: &mut State, op: &UnaryOp, a: u64) -> u64 {
    state.contain(0, |_| op.apply(a))
}

pub extern "C" fn binary(state: &mut State, op: &BinaryOp, a: u64, b: u64) -> u64 {
    state.contain(0, |_| op.apply(a, b))
}

pub extern "C" fn send(state: &mut State, call: &Call) -> u64 {
    perform(state, |state| state.store.frames.send(&call.args))
}

pub extern "C" fn receive(state: &mut State, call: &Call) -> u64 {
    perform(state, |state| state.store.frames.receive(&call.results))
}

pub extern "C" fn enter(state: &mut State, function: &Function) -> u64 {
    perform(state, |state| state.store.frames.enter(function))
}

pub extern "C" fn leave(state: &mut State, inst: &Inst) -> u64 {
    let Inst::Return { results, .. } = inst else { return 0 };
    perform(state, |state| state.store.frames.leave(results))
}

/// Makes a call for which the current stack may have no room.
pub extern "C" fn call_deep(state: &mut State, call: &Call, callee: FunctionCode) -> u64 {
    attempt(state, |state| {
        if state.store.image[DEPTH] > MAX_DEPTH {
            return state.store.too_deep(call.span);
        }
        // SAFETY: `callee` belongs to the module that is running, which was given this same state.
        crate::stack::deep(|| unsafe { callee(state.store.image.as_mut_ptr(), state) })
    })
}
