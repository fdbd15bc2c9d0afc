//! The functions that C code calls. No panic may leave one.

use super::multiports::Wires;
use super::ports::{Head, Slot};
use super::tokens::{self, Token};
use crate::link::{Link, Request, lock};
use cellr_engine::Reacting;
use cellr_engine::ir::SignalId;
use cellr_engine::time::Time;
use cellr_engine::value::Value;
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::ffi::{c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

/// So many strings from other languages stay valid for good. Later ones last until the next message.
const LASTING_STRINGS: usize = 4096;

#[repr(C)]
struct CTag {
    time: Time,
    microstep: u32,
}

/// Starts with `_lf_api_t`. It is never freed, and only the engine's thread uses the cells.
#[repr(C)]
pub struct Api {
    refresh: unsafe extern "C" fn(*mut Head, &Reacting),
    refresh_channels: extern "C" fn(&mut Wires, &mut Reacting, bool, bool),
    publish: unsafe extern "C" fn(*mut Head, &mut Reacting),
    leave: extern "C" fn(&Api, &mut Reacting),
    set: unsafe extern "C" fn(*mut Head, c_int, *mut c_void, usize),
    schedule: unsafe extern "C" fn(*mut Head, Time, c_int, *mut c_void, usize) -> c_int,
    new_token: unsafe extern "C" fn(*mut Head, *mut c_void, usize) -> *const Token,
    cancel: unsafe extern "C" fn(*mut Head),
    enter_mode: unsafe extern "C" fn(*mut Head, bool),
    has_missed: unsafe extern "C" fn(*mut Head) -> bool,
    set_deadline: unsafe extern "C" fn(*mut Head, Time),
    stop: extern "C" fn(&Api),
    start: extern "C" fn(&Api) -> Time,
    tag: extern "C" fn(&Api) -> CTag,
    physical: extern "C" fn(&Api) -> Time,
    out: *mut libc::FILE,
    engine: *mut *mut Reacting,
    /// The channels of multiports that the running body has set.
    written: Cell<*mut Head>,
    has_unheld: AtomicBool,
    pub link: &'static Link,
    /// Tokens that a body has made, and that nothing else holds yet.
    unheld: Mutex<Vec<Value>>,
    /// The pointer that C last sent on each `string` port, which a C reader expects to get.
    pub sent_strings: RefCell<FxHashMap<SignalId, *const c_char>>,
    strings: RefCell<FxHashMap<String, Token>>,
}

impl Api {
    pub fn new(link: &'static Link) -> &'static Api {
        let out = link.output.stream();
        let engine = link.engine.as_ptr();
        let written = Cell::new(std::ptr::null_mut());
        Box::leak(Box::new(Api {
            refresh,
            refresh_channels,
            publish,
            leave,
            set,
            schedule,
            new_token,
            cancel,
            enter_mode,
            has_missed,
            set_deadline,
            stop,
            start,
            tag,
            physical,
            out,
            engine,
            written,
            link,
            unheld: Mutex::default(),
            has_unheld: AtomicBool::new(false),
            sent_strings: RefCell::default(),
            strings: RefCell::default(),
        }))
    }

    pub fn note_string(&self, signal: SignalId, pointer: *const c_char) {
        self.sent_strings.borrow_mut().insert(signal, pointer);
    }

    /// The string for `slot` to show.
    pub fn c_string(&self, slot: &Slot, text: &str) -> *const c_char {
        if let Some(pointer) = self.sent_strings.borrow().get(&slot.handle.get().signal()) {
            return *pointer;
        }
        let mut strings = self.strings.borrow_mut();
        if let Some(known) = strings.get(text) {
            return known.value.cast();
        }
        let copy = Token::copy_of(text.as_bytes(), 1);
        let pointer = copy.value.cast();
        if strings.len() < LASTING_STRINGS {
            strings.insert(text.to_owned(), copy);
        } else {
            slot.held.set(Some(copy.into_value()));
        }
        pointer
    }

    fn release_adopted_tokens(&self) {
        if self.has_unheld.load(Ordering::Acquire) {
            let mut unheld = lock(&self.unheld);
            unheld.retain(|token| tokens::holders(token) == 1);
            self.has_unheld.store(!unheld.is_empty(), Ordering::Relaxed);
        }
    }
}

/// The body of a function that is given a port.
///
/// # Safety
/// `port` must be one of the generated code's own, as the functions of the header say.
#[inline(always)]
unsafe fn with_slot<T>(port: *mut Head, fallback: T, work: impl FnOnce(&Slot) -> T) -> T {
    // SAFETY: left to the caller.
    let slot = unsafe { Slot::of(port) };
    slot.contain(fallback, || work(slot))
}

unsafe extern "C" fn refresh(port: *mut Head, engine: &Reacting) {
    // SAFETY: generated code passes one of its own ports.
    unsafe { with_slot(port, (), |slot| slot.refresh(engine)) }
}

extern "C" fn refresh_channels(
    wires: &mut Wires,
    engine: &mut Reacting,
    writes: bool,
    follows: bool,
) {
    let refresh = AssertUnwindSafe(|| wires.refresh(engine, writes, follows));
    catch_unwind(refresh).unwrap_or_else(|panic| engine.report_panic(panic));
}

unsafe extern "C" fn publish(port: *mut Head, engine: &mut Reacting) {
    // SAFETY: as in `refresh`.
    unsafe { with_slot(port, (), |slot| slot.publish(engine)) }
}

/// Sends the channels of multiports that a body has set, and lets go of the tokens that it has made.
extern "C" fn leave(api: &Api, engine: &mut Reacting) {
    api.link.contain((), || {
        let mut next = api.written.replace(std::ptr::null_mut());
        while !next.is_null() {
            // SAFETY: the header links nothing but ports into the list.
            let slot = unsafe { Slot::of(next) };
            next = slot.with_head(|head| {
                head.is_listed = false;
                head.next
            });
            slot.publish(engine);
            slot.set_present(false);
        }
        api.release_adopted_tokens();
    })
}

unsafe extern "C" fn set(port: *mut Head, how: c_int, value: *mut c_void, length: usize) {
    // SAFETY: the header's functions say what they take.
    unsafe {
        if !with_slot(port, true, |slot| slot.set_new(how, value, length)) {
            set_any(port, how, value, length);
        }
    }
}

#[inline(never)]
unsafe extern "C" fn set_any(port: *mut Head, how: c_int, value: *mut c_void, length: usize) {
    // SAFETY: as in `set`.
    unsafe { with_slot(port, (), |slot| slot.set_any(how, value, length)) }
}

/// Returns 1, or -1 if the event is refused.
unsafe extern "C" fn schedule(
    action: *mut Head,
    delay: Time,
    how: c_int,
    value: *mut c_void,
    length: usize,
) -> c_int {
    // SAFETY: as in `set`.
    unsafe {
        if value.is_null() && delay <= 0 {
            return schedule_next(action);
        }
        schedule_any(action, delay, how, value, length)
    }
}

/// For an event without a payload or a delay. It has few arguments to keep for the general way.
#[inline(never)]
unsafe extern "C" fn schedule_next(action: *mut Head) -> c_int {
    // SAFETY: as in `set`, and a null pointer is no payload however it is passed.
    unsafe {
        match with_slot(action, false, Slot::try_schedule_next) {
            true => 1,
            false => schedule_any(action, 0, 0, std::ptr::null_mut(), 0),
        }
    }
}

#[inline(never)]
unsafe extern "C" fn schedule_any(
    action: *mut Head,
    delay: Time,
    how: c_int,
    value: *mut c_void,
    length: usize,
) -> c_int {
    // SAFETY: as in `set`.
    let is_accepted =
        unsafe { with_slot(action, false, |slot| slot.schedule(delay, how, value, length)) };
    if is_accepted { 1 } else { -1 }
}

unsafe extern "C" fn new_token(port: *mut Head, value: *mut c_void, length: usize) -> *const Token {
    let make = |slot: &Slot| {
        let value = slot.adopt(value, length).into_value();
        let token = Token::inside(&value).map_or(std::ptr::null(), std::ptr::from_ref);
        let mut unheld = lock(&slot.api.unheld);
        unheld.push(value);
        slot.api.has_unheld.store(true, Ordering::Release);
        token
    };
    // SAFETY: as in `set`.
    unsafe { with_slot(port, std::ptr::null(), make) }
}

unsafe extern "C" fn cancel(watchdog: *mut Head) {
    let cancel = |slot: &Slot| {
        if slot.at_once(|engine, watchdog| engine.cancel(watchdog.signal())).is_none() {
            slot.api.link.request(Request::Cancel(slot.target));
        }
    };
    // SAFETY: as in `set`.
    unsafe { with_slot(watchdog, (), cancel) }
}

unsafe extern "C" fn enter_mode(mode: *mut Head, reset: bool) {
    let enter = |slot: &Slot| {
        if slot.at_once(|engine, mode| engine.enter(mode.signal(), reset)).is_none() {
            slot.api.link.request(Request::Enter { target: slot.target, reset });
        }
    };
    // SAFETY: as in `set`.
    unsafe { with_slot(mode, (), enter) }
}

unsafe extern "C" fn has_missed(deadline: *mut Head) -> bool {
    // SAFETY: as in `set`.
    unsafe { with_slot(deadline, false, |slot| slot.api.link.has_missed(slot.target)) }
}

unsafe extern "C" fn set_deadline(deadline: *mut Head, length: Time) {
    // SAFETY: as in `set`.
    unsafe { with_slot(deadline, (), |slot| slot.api.link.set_deadline(slot.target, length)) }
}

extern "C" fn stop(api: &Api) {
    api.link.contain(false, || api.link.request(Request::Stop));
}

extern "C" fn start(api: &Api) -> Time {
    api.link.start()
}

extern "C" fn tag(api: &Api) -> CTag {
    let tag = api.link.tag();
    CTag { time: tag.time, microstep: tag.microstep }
}

extern "C" fn physical(api: &Api) -> Time {
    api.link.contain(0, || api.link.physical_time())
}
