//! One channel of a port or action, as C sees it.

use super::api::Api;
use super::form::Place;
use super::passages::Passage;
use super::spare::Spare;
use super::tokens::{Copier, Destructor, Token};
use cellr_engine::value::Value;
use cellr_engine::{Handle, Reacting};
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
    pub passage: Passage,
    pub slot: *const Slot,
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
    /// False once its machine has been replaced by one that has no use for it.
    pub is_wired: Cell<bool>,
    /// Whether nothing else reads the signal.
    pub is_sole_reader: Cell<bool>,
    /// What the C half points into, unless the engine holds that.
    pub held: Cell<Option<Value>>,
    /// The payload that the C half pointed at last.
    pub shown: Cell<*mut c_void>,
    pub spare: Spare,
}

impl Slot {
    /// # Safety
    /// `port` must be one that the runtime gave to C.
    pub unsafe fn of(port: *mut Head) -> &'static Slot {
        // SAFETY: each head is given its slot when it is made.
        unsafe { &*(*port).slot }
    }

    pub fn wire(&self, handle: Handle) {
        self.handle.set(handle);
        self.is_wired.set(true);
        let passage = Passage::of(self, handle.form());
        self.with_head(|head| head.passage = passage);
    }

    /// Lets go of its machine and its values.
    pub fn unwire(&self) {
        self.is_wired.set(false);
        self.held.set(None);
        self.spare.clear();
    }

    /// Brings the C half up to date.
    #[inline(always)]
    pub fn refresh(&self, engine: &Reacting) {
        let show = self.with_head(|head| head.passage.show);
        show(self, engine, engine.has_fired(self.handle.get()));
    }

    /// Sends what a body has set.
    #[inline(always)]
    pub fn publish(&self, engine: &mut Reacting) {
        let store = self.with_head(|head| head.passage.store);
        if store(self, engine) {
            engine.send(self.handle.get());
        }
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
        // SAFETY: as above, and the place is that of a pointer.
        unsafe { self.head.byte_add(self.value.offset).cast::<*const T>().write(pointer) }
    }

    #[inline(always)]
    pub fn set_present(&self, is_present: bool) {
        self.with_head(|head| {
            head.is_present = is_present;
            if !is_present && self.kind != PortKind::Written {
                head.has_value = false;
                head.length = 0;
            }
        });
    }

    pub fn is_present(&self) -> bool {
        self.with_head(|head| head.is_present)
    }
}
