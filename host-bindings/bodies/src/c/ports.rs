//! One channel of a port or action as C sees it, and how values get in and out.

use super::api::Api;
use super::form::Place;
use super::tokens::{self, Copier, Destructor, Token};
use cellr_engine::Reacting;
use cellr_engine::ir::SignalId;
use cellr_engine::value::Value;
use cellr_lang::foreign::{Carriage, PortKind};
use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_void};

/// `lf_port_base_t`
#[repr(C)]
pub struct Head {
    pub token: *const Token,
    pub length: usize,
    pub is_present: bool,
    pub has_value: bool,
    pub is_listed: bool,
    pub channel: u32,
    pub destructor: Destructor,
    pub copier: Copier,
    pub next: *mut Head,
    pub wires: *const c_void,
    pub slot: *const Slot,
}

/// How a body hands over a payload, as numbered in `cellr-base.h`.
const COPY: c_int = 1;
const ADOPT: c_int = 2;
const SHARE: c_int = 3;
const INTEGER: c_int = 4;

/// The runtime's half of a channel. Neither half is ever freed. Only the engine's thread uses the cells.
pub struct Slot {
    pub api: &'static Api,
    pub head: *mut Head,
    pub value: Place,
    pub carriage: Carriage,
    pub kind: PortKind,
    pub target: usize,
    pub signal: Cell<SignalId>,
    /// Whether nothing else reads the signal.
    pub is_sole_reader: Cell<bool>,
    /// What the C half points into, unless the engine holds that.
    pub held: Cell<Option<Value>>,
}

impl Slot {
    /// # Safety
    /// `port` must be one that the runtime gave to C.
    pub unsafe fn of(port: *mut Head) -> &'static Slot {
        // SAFETY: each head is given its slot when it is made.
        unsafe { &*(*port).slot }
    }

    fn with_head<T>(&self, work: impl FnOnce(&mut Head) -> T) -> T {
        // SAFETY: the head is never freed, and the reference does not last while C runs.
        work(unsafe { &mut *self.head })
    }

    fn with_bytes<T>(&self, work: impl FnOnce(&mut [u8]) -> T) -> T {
        // SAFETY: as above, and the compiler gave the value's place.
        work(unsafe {
            std::slice::from_raw_parts_mut(
                self.head.cast::<u8>().add(self.value.offset),
                self.value.size,
            )
        })
    }

    /// For a port whose value is a pointer.
    fn point_at<T>(&self, pointer: *const T) {
        self.with_bytes(|bytes| bytes.copy_from_slice(&pointer.expose_provenance().to_ne_bytes()));
    }

    pub fn set_present(&self, is_present: bool) {
        self.with_head(|head| {
            head.is_present = is_present;
            if !is_present && self.kind != PortKind::Written {
                (head.has_value, head.length) = (false, 0);
            }
        });
    }

    pub fn is_present(&self) -> bool {
        self.with_head(|head| head.is_present)
    }

    /// Brings the C half up to date.
    pub fn refresh(&self, engine: &Reacting) {
        let (signal, is_present) = (self.signal.get(), engine.is_present(self.signal.get()));
        // What a body has filled in without publishing it stays.
        if self.kind != PortKind::Written || self.carriage == Carriage::Token {
            let value = engine.get(signal);
            let is_private = self.is_sole_reader.get() && tokens::holders(&value) == 2;
            let wants_copy =
                self.kind == PortKind::Read { mutable: true } && self.carriage == Carriage::Token;
            let made = match (value.as_foreign::<Token>(), value.as_text()) {
                (Some(token), _) => {
                    (wants_copy && is_present && !is_private).then(|| token.private_copy())
                }
                (_, Some(text)) if self.carriage == Carriage::Token => {
                    Some(Token::copy_of(&[text.as_bytes(), &[0]].concat(), 1))
                }
                _ => None,
            };
            let made = made.map(Token::into_value);
            self.show(made.as_ref().unwrap_or(&value));
            if made.is_some() {
                self.held.set(made);
            }
        } else if is_present && self.value.is_number() {
            // Another reaction may have set it in words.
            self.show(&engine.get(signal));
        }
        self.set_present(is_present);
    }

    fn show(&self, value: &Value) {
        let token = value.as_foreign::<Token>();
        let mut has_value = token.is_some_and(|token| !token.value.is_null());
        match (token, value.as_text()) {
            _ if self.carriage == Carriage::Token => {
                self.point_at(token.map_or(std::ptr::null_mut(), |token| token.value))
            }
            (Some(token), _) => self.with_bytes(|bytes| {
                let payload = token.bytes(bytes.len());
                bytes[..payload.len()].copy_from_slice(payload);
            }),
            (_, Some(text)) if self.carriage == Carriage::Text => {
                has_value = true;
                self.point_at(self.api.c_string(self, text));
            }
            _ => has_value = self.with_bytes(|bytes| self.value.write(bytes, value)),
        }
        let token = match token {
            Some(token) => std::ptr::from_ref(token),
            None if has_value && self.kind == PortKind::Action => self.token_for_number(),
            None => std::ptr::null(),
        };
        // SAFETY: the engine or the slot holds the token.
        let length = unsafe { token.as_ref() }.map_or(0, |token| token.length);
        self.with_head(|head| {
            (head.token, head.length, head.has_value) = (token, length, has_value)
        });
    }

    /// A number travels without a token, but a body may ask an action for one.
    fn token_for_number(&self) -> *const Token {
        let spare = self.held.take().filter(|held| tokens::holders(held) == 1);
        let held = spare.unwrap_or_else(|| {
            self.with_bytes(|bytes| Token::copy_of(bytes, bytes.len())).into_value()
        });
        let token = held.as_foreign::<Token>().map_or(std::ptr::null(), |token| {
            // SAFETY: the payload was made for this value, and has no other holder.
            self.with_bytes(|bytes| unsafe {
                token.value.cast::<u8>().copy_from(bytes.as_ptr(), bytes.len())
            });
            std::ptr::from_ref(token)
        });
        self.held.set(Some(held));
        token
    }

    /// Sends what a body has set.
    pub fn publish(&self, engine: &mut Reacting) {
        let signal = self.signal.get();
        let value = match self.carriage {
            Carriage::Nothing => Value::unit(),
            Carriage::Token => self.held.take().unwrap_or_else(|| engine.get(signal)),
            Carriage::Text => {
                // SAFETY: the value of a `string` port is a pointer, to a C string unless it is null.
                let (pointer, text) = unsafe {
                    let pointer =
                        self.head.byte_add(self.value.offset).cast::<*const c_char>().read();
                    (pointer, if pointer.is_null() { c"" } else { CStr::from_ptr(pointer) })
                };
                self.api.note_string(signal, pointer);
                Value::text(&*text.to_string_lossy())
            }
            _ => self.with_bytes(|bytes| self.by_value(bytes)),
        };
        if let Err(reason) = engine.set(signal, &value) {
            self.api.link.complain(signal, reason);
        }
    }

    fn by_value(&self, bytes: &[u8]) -> Value {
        let number = (bytes.len() == self.value.size)
            .then(|| self.value.read(bytes, self.carriage == Carriage::Time));
        number
            .flatten()
            .unwrap_or_else(|| Token::copy_of(bytes, self.value.element_size).into_value())
    }

    pub fn adopt(&self, value: *mut c_void, length: usize) -> Token {
        // SAFETY: any thread may read what a body has registered.
        let (destructor, copier) = unsafe { ((*self.head).destructor, (*self.head).copier) };
        Token { value, length, element_size: self.value.element_size, destructor, copier }
    }

    /// # Safety
    /// `pointer` must be what the function that passes `how` documents.
    pub unsafe fn payload(&self, how: c_int, pointer: *mut c_void, length: usize) -> Value {
        // SAFETY: left to the caller.
        unsafe {
            match how {
                _ if pointer.is_null() => Value::unit(),
                INTEGER if self.value.is_number() => {
                    Value::Int(pointer.cast::<c_int>().read().into())
                }
                INTEGER => Token::copy_of(
                    &pointer.cast::<c_int>().read().to_ne_bytes(),
                    size_of::<c_int>(),
                )
                .into_value(),
                COPY => self.by_value(std::slice::from_raw_parts(
                    pointer.cast(),
                    length * self.value.element_size,
                )),
                ADOPT => self.adopt(pointer, length).into_value(),
                SHARE => Token::share(pointer.cast()),
                _ => Value::unit(),
            }
        }
    }

    /// `lf_set` and its relatives, for a payload on the heap.
    ///
    /// # Safety
    /// As for [`Slot::payload`].
    pub unsafe fn set(&self, how: c_int, pointer: *mut c_void, length: usize) {
        let current = self
            .held
            .take()
            .or_else(|| self.api.link.with_engine(|engine| engine.get(self.signal.get())));
        // Sending the same memory again must not free it.
        let is_same = |value: &Value| {
            value.as_foreign::<Token>().is_some_and(|token| how == ADOPT && token.value == pointer)
        };
        let value = match current.filter(is_same) {
            Some(same) => same,
            // SAFETY: left to the caller.
            None => unsafe { self.payload(how, pointer, length) },
        };
        self.show(&value);
        if how == ADOPT {
            self.with_head(|head| head.length = length);
        }
        self.held.set(Some(value));
    }
}
