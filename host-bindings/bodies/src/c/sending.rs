//! Takes what C sets on a port or schedules on an action.

use super::ports::Slot;
use super::tokens::Token;
use crate::link::Request;
use cellr_engine::time::Time;
use cellr_engine::value::Value;
use cellr_engine::{Form, Handle, Reacting};
use cellr_lang::foreign::Carriage;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// How a body hands over a payload, as numbered in `cellr-base.h`.
const COPY: c_int = 1;
const ADOPT: c_int = 2;
const SHARE: c_int = 3;
const INTEGER: c_int = 4;

impl Slot {
    /// Gives the signal what a body has set, whatever its type. False if the signal refuses that.
    pub fn store(&self, engine: &mut Reacting) -> bool {
        let _aside = self.api.link.set_engine_aside();
        let handle = self.handle.get();
        let value = match self.carriage {
            Carriage::Nothing => Value::unit(),
            Carriage::Token => self.take_message().unwrap_or_else(|| engine.get(handle.signal())),
            Carriage::Text => {
                // SAFETY: the value of a `string` port is a pointer, to a C string unless it is null.
                let (pointer, text) = unsafe {
                    let pointer =
                        self.head.byte_add(self.value.offset).cast::<*const c_char>().read();
                    (pointer, if pointer.is_null() { c"" } else { CStr::from_ptr(pointer) })
                };
                self.api.note_string(handle.signal(), pointer);
                Value::text(&*text.to_string_lossy())
            }
            _ => self.with_bytes(|bytes| self.by_value(bytes, |token| self.spare.wrap(token))),
        };
        if handle.form() == Form::Any {
            self.spare.recycle(engine.store_boxed(handle, value));
            return true;
        }
        let outcome = engine.set(handle.signal(), &value);
        outcome.map_err(|reason| self.api.link.complain(handle.signal(), reason)).is_ok()
    }

    /// What the running body has given to a port of pointers.
    fn take_message(&self) -> Option<Value> {
        self.spare.take().or_else(|| self.held.take())
    }

    fn by_value(&self, bytes: &[u8], wrap: impl FnOnce(Token) -> Value) -> Value {
        let is_number = self.value.is_number() && bytes.len() == self.value.size;
        let number = is_number.then(|| self.value.read(bytes, self.carriage == Carriage::Time));
        number.flatten().unwrap_or_else(|| wrap(Token::copy_of(bytes, self.value.element_size)))
    }

    #[inline(always)]
    pub fn adopt(&self, value: *mut c_void, length: usize) -> Token {
        // SAFETY: any thread may read what a body has registered.
        let (destructor, copier) = unsafe { ((*self.head).destructor, (*self.head).copier) };
        Token { value, length, element_size: self.value.element_size, destructor, copier }
    }

    /// `None` if there is no payload. Any thread may call it.
    ///
    /// # Safety
    /// `pointer` must be what the function that passes `how` documents.
    #[inline]
    unsafe fn payload(&self, how: c_int, pointer: *mut c_void, length: usize) -> Option<Value> {
        // SAFETY: left to the caller.
        Some(unsafe {
            match how {
                _ if pointer.is_null() => return None,
                INTEGER if self.value.is_number() => {
                    Value::Int(pointer.cast::<c_int>().read().into())
                }
                INTEGER => {
                    let bytes = pointer.cast::<c_int>().read().to_ne_bytes();
                    Token::copy_of(&bytes, bytes.len()).into_value()
                }
                COPY => {
                    let size = length * self.value.element_size;
                    self.by_value(
                        std::slice::from_raw_parts(pointer.cast(), size),
                        Token::into_value,
                    )
                }
                ADOPT => self.adopt(pointer, length).into_value(),
                SHARE => Token::share(pointer.cast()),
                _ => return None,
            }
        })
    }

    /// `lf_set` and its relatives, for a payload on the heap. False if it takes [`Slot::set_any`].
    #[inline(always)]
    pub fn set_new(&self, how: c_int, pointer: *mut c_void, length: usize) -> bool {
        let is_new = how == ADOPT && !pointer.is_null() && pointer != self.shown.get();
        if !(is_new && self.carriage == Carriage::Token && self.spare.is_empty()) {
            return false;
        }
        self.show_token(self.spare.fill(self.adopt(pointer, length)));
        true
    }

    /// # Safety
    /// As for [`Slot::payload`].
    pub unsafe fn set_any(&self, how: c_int, pointer: *mut c_void, length: usize) {
        let last = self.take_message();
        let sent = || self.api.link.with_engine(|engine| engine.get(self.handle.get().signal()));
        // Sending the same memory again must not free it.
        let is_same = |value: &Value| Token::inside(value).is_some_and(|it| it.value == pointer);
        let same = match how {
            ADOPT => last.clone().or_else(sent).filter(is_same),
            _ => None,
        };
        // SAFETY: left to the caller.
        let value = same.or_else(|| unsafe { self.payload(how, pointer, length) });
        let value = value.unwrap_or_else(Value::unit);
        self.show(&value);
        if how == ADOPT {
            self.with_head(|head| head.length = length);
        }
        // With the spare gone, a later message in this body comes here too, and takes this one's place.
        self.spare.clear();
        self.held.set(Some(value));
    }

    /// Runs `work` on the slot's signal. `None` if the request has to go by post instead.
    #[inline(always)]
    pub fn at_once<T>(&self, work: impl FnOnce(&mut Reacting, Handle) -> T) -> Option<T> {
        let if_wired =
            |engine: &mut _| self.is_wired.get().then(|| work(engine, self.handle.get()));
        self.api.link.with_engine(if_wired).flatten()
    }

    /// As [`crate::link::Link::contain`], which it looks up only after a panic.
    #[inline(always)]
    pub fn contain<T>(&self, fallback: T, work: impl FnOnce() -> T) -> T {
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            self.api.link.abandon(panic);
            fallback
        })
    }

    /// Schedules an event without a payload or a delay. False if it takes [`Slot::schedule`].
    #[inline(always)]
    pub fn try_schedule_next(&self) -> bool {
        self.at_once(Reacting::try_schedule_next) == Some(true)
    }

    /// `lf_schedule` and its relatives, on any thread. False if the event was refused.
    ///
    /// # Safety
    /// As for [`Slot::payload`].
    #[inline(always)]
    pub unsafe fn schedule(
        &self,
        delay: Time,
        how: c_int,
        pointer: *mut c_void,
        length: usize,
    ) -> bool {
        let link = self.api.link;
        // SAFETY: left to the caller.
        let mut value = unsafe { self.payload(how, pointer, length) };
        let at_once = self.at_once(|engine, action| {
            let outcome = engine.schedule_handle(action, delay, value.take());
            outcome.map_err(|reason| link.complain(action.signal(), reason)).is_ok()
        });
        at_once.unwrap_or_else(|| {
            let value = value.unwrap_or_else(Value::unit);
            link.request(Request::Schedule { target: self.target, delay, value })
        })
    }
}
