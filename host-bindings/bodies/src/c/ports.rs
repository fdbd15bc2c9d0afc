//! One channel of a port or action, as C sees it.

use super::api::Api;
use super::form::Place;
use super::tokens::{Copier, Destructor, Spare, Token};
use cellr_engine::value::Value;
use cellr_engine::{Form, Handle};
use cellr_lang::foreign::{Carriage, PortKind};
use std::cell::Cell;
use std::ffi::c_void;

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

/// How values pass between a slot and its signal.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Passage {
    /// The slot belongs to no machine, or to one that has been replaced.
    #[default]
    Unwired,
    /// There is no value.
    Pure,
    /// A number of the same sort on both sides.
    Word,
    /// A pointer, which the body sees where it is.
    Token,
    /// Whatever has to be converted, checked or copied.
    Any,
}

/// The runtime's half of a channel. Neither half is ever freed. Only the engine's thread uses the cells.
pub struct Slot {
    pub api: &'static Api,
    pub head: *mut Head,
    pub value: Place,
    pub carriage: Carriage,
    pub kind: PortKind,
    pub target: usize,
    pub handle: Cell<Handle>,
    pub passage: Cell<Passage>,
    /// Whether nothing else reads the signal.
    pub is_sole_reader: Cell<bool>,
    /// What the C half points into, unless the engine holds that.
    pub held: Cell<Option<Value>>,
    /// The payload that the C half pointed at last.
    pub shown: Cell<*mut c_void>,
    pub spare: Cell<Option<Spare>>,
}

impl Slot {
    /// # Safety
    /// `port` must be one that the runtime gave to C.
    pub unsafe fn of(port: *mut Head) -> &'static Slot {
        // SAFETY: each head is given its slot when it is made.
        unsafe { &*(*port).slot }
    }

    pub fn wire(&self, handle: Handle) {
        let is_port = matches!(self.kind, PortKind::Read { .. } | PortKind::Written);
        let is_mutable = self.kind == PortKind::Read { mutable: true };
        self.handle.set(handle);
        self.passage.set(match (self.carriage, handle.form()) {
            (Carriage::Token, Form::Any) if !is_mutable => Passage::Token,
            (Carriage::Nothing, Form::Unit) => Passage::Pure,
            (Carriage::Int | Carriage::Time | Carriage::Float | Carriage::Bool, form)
                if is_port && self.value.is_word_of(form, self.carriage == Carriage::Time) =>
            {
                Passage::Word
            }
            _ => Passage::Any,
        });
    }

    /// Lets go of its machine and its values.
    pub fn unwire(&self) {
        self.passage.set(Passage::Unwired);
        self.held.set(None);
        self.spare.set(None);
    }

    #[inline(always)]
    pub fn with_head<T>(&self, work: impl FnOnce(&mut Head) -> T) -> T {
        // SAFETY: the head is never freed, and the reference does not last while C runs.
        work(unsafe { &mut *self.head })
    }

    #[inline(always)]
    pub fn with_bytes<T>(&self, work: impl FnOnce(&mut [u8]) -> T) -> T {
        // SAFETY: as above, and the compiler gave the value's place.
        work(unsafe {
            std::slice::from_raw_parts_mut(
                self.head.cast::<u8>().add(self.value.offset),
                self.value.size,
            )
        })
    }

    /// For a port whose value is a pointer.
    #[inline(always)]
    pub fn point_at<T>(&self, pointer: *const T) {
        self.with_bytes(|bytes| bytes.copy_from_slice(&pointer.expose_provenance().to_ne_bytes()));
    }

    #[inline(always)]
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
}
