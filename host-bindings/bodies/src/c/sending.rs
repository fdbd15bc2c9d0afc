//! Takes what C sets on a port or schedules on an action.

use super::ports::{Passage, Slot};
use super::tokens::{Spare, Token};
use crate::link::Request;
use cellr_engine::time::Time;
use cellr_engine::value::Value;
use cellr_engine::{Form, Reacting};
use cellr_lang::foreign::Carriage;
use std::ffi::{CStr, c_char, c_int, c_void};

/// How a body hands over a payload, as numbered in `cellr-base.h`.
const COPY: c_int = 1;
const ADOPT: c_int = 2;
const SHARE: c_int = 3;
const INTEGER: c_int = 4;

impl Slot {
    /// Sends what a body has set.
    #[inline(always)]
    pub fn publish(&self, engine: &mut Reacting) {
        let handle = self.handle.get();
        match self.passage.get() {
            Passage::Token => match self.held.take() {
                Some(value) => self.recycle(engine.send_boxed(handle, value)),
                None => engine.send(handle),
            },
            Passage::Word => {
                engine.send_word(handle, self.with_bytes(|bytes| self.value.read_word(bytes)))
            }
            Passage::Pure => engine.send(handle),
            Passage::Any | Passage::Unwired => self.publish_any(engine),
        }
    }

    #[inline(never)]
    fn publish_any(&self, engine: &mut Reacting) {
        let _aside = self.api.link.set_engine_aside();
        let handle = self.handle.get();
        let value = match self.carriage {
            Carriage::Nothing => Value::unit(),
            Carriage::Token => self.held.take().unwrap_or_else(|| engine.get(handle.signal())),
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
            _ => self.with_bytes(|bytes| self.by_value(bytes, |token| self.wrap(token))),
        };
        if handle.form() == Form::Any {
            self.recycle(engine.send_boxed(handle, value));
        } else if let Err(reason) = engine.set(handle.signal(), &value) {
            self.api.link.complain(handle.signal(), reason);
        }
    }

    /// Makes a value of the token, in the memory of an earlier one if there is such.
    #[inline(always)]
    pub fn wrap(&self, token: Token) -> Value {
        match self.spare.take() {
            Some(spare) => spare.fill(token),
            None => token.into_value(),
        }
    }

    /// Lets go of a value. A token that has no other holder is kept for [`Slot::wrap`].
    #[inline(always)]
    pub fn recycle(&self, value: Value) {
        let _aside = self.api.link.set_engine_aside();
        self.spare.set(Spare::from_last_holder(value));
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

    /// `lf_set` and its relatives, for a payload on the heap.
    ///
    /// # Safety
    /// As for [`Slot::payload`].
    #[inline(always)]
    pub unsafe fn set(&self, how: c_int, pointer: *mut c_void, length: usize) {
        let is_new = how == ADOPT && !pointer.is_null() && pointer != self.shown.get();
        if is_new && self.passage.get() == Passage::Token {
            let value = self.wrap(self.adopt(pointer, length));
            Token::inside(&value).into_iter().for_each(|token| self.show_token(token));
            return self.held.set(Some(value));
        }
        // SAFETY: left to the caller.
        unsafe { self.set_any(how, pointer, length) }
    }

    /// # Safety
    /// As for [`Slot::payload`].
    #[inline(never)]
    unsafe fn set_any(&self, how: c_int, pointer: *mut c_void, length: usize) {
        let sent = || self.api.link.with_engine(|engine| engine.get(self.handle.get().signal()));
        // Sending the same memory again must not free it.
        let is_same = |value: &Value| Token::inside(value).is_some_and(|it| it.value == pointer);
        let same = (how == ADOPT).then(|| self.held.take().or_else(sent).filter(is_same)).flatten();
        // SAFETY: left to the caller.
        let value = same.or_else(|| unsafe { self.payload(how, pointer, length) });
        let value = value.unwrap_or_else(Value::unit);
        self.show(&value);
        if how == ADOPT {
            self.with_head(|head| head.length = length);
        }
        self.held.set(Some(value));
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
        let at_once = link.with_engine(|engine| {
            let handle = (self.passage.get() != Passage::Unwired).then(|| self.handle.get())?;
            let outcome = engine.schedule_handle(handle, delay, value.take());
            Some(outcome.map_err(|reason| link.complain(handle.signal(), reason)).is_ok())
        });
        at_once.flatten().unwrap_or_else(|| {
            let value = value.unwrap_or_else(Value::unit);
            link.request(Request::Schedule { target: self.target, delay, value })
        })
    }
}
