//! One instance of a C class: its `self`, and the channels of its ports.

use super::api::Api;
use super::form::Place;
use super::library::Table;
use super::multiports::Wires;
use super::passages::Passage;
use super::ports::{Head, Slot};
use super::spare::Spare;
use crate::runtime::Targets;
use cellr_engine::ir::SignalId;
use cellr_engine::{Reacting, Routine};
use cellr_lang::foreign::{CType, Carriage, Class, Instance};
use std::alloc::Layout;
use std::cell::Cell;
use std::ffi::{CString, c_char, c_int, c_void};
use std::sync::Arc;

/// `self_base_t`
#[repr(C)]
struct Base {
    name: *const c_char,
    full_name: *const c_char,
    deadline: usize,
    handler: usize,
    member: c_int,
}

struct Port {
    slots: Vec<&'static Slot>,
    /// The signal of each slot, in the program that was loaded last.
    signals: Vec<SignalId>,
    widths: Vec<usize>,
    /// If it has several channels.
    wires: Option<*mut Wires>,
}

pub struct Object {
    api: &'static Api,
    pub class: Arc<Class>,
    table: &'static Table,
    /// `self`. It is never freed, since a thread may have it.
    memory: *mut u8,
    member: c_int,
    ports: Vec<Port>,
    /// What was computed for each variable, unless it is a number or may point at something that changes.
    at_first: rustc_hash::FxHashMap<usize, Vec<u8>>,
}

fn allocate(size: usize, alignment: usize) -> *mut u8 {
    let layout = Layout::from_size_align(size.max(1), alignment).unwrap_or(Layout::new::<u128>());
    // SAFETY: the size is not zero.
    let memory = unsafe { std::alloc::alloc_zeroed(layout) };
    if memory.is_null() { std::alloc::handle_alloc_error(layout) } else { memory }
}

impl Object {
    /// Its variables are zero, and its ports are not wired.
    pub fn new(
        api: &'static Api,
        class: &Arc<Class>,
        table: &'static Table,
        instance: &Instance,
        targets: &Targets,
        main: &str,
    ) -> Object {
        let memory = allocate(table.size, table.alignment);
        let member = instance.member as c_int;
        let mut object = Object {
            api,
            class: class.clone(),
            table,
            memory,
            member,
            ports: Vec::new(),
            at_first: Default::default(),
        };
        object.ports = (0..class.ports.len())
            .map(|index| object.new_port(index, &instance.ports[index], &targets[index]))
            .collect();
        let full_name = format!("{main}.{}", instance.path);
        let full_name = full_name.trim_end_matches('.');
        let own_name = full_name.rfind('.').map_or(0, |dot| dot + 1);
        let full_name = CString::new(full_name).unwrap_or_default().into_raw();
        // SAFETY: `self` starts with its base, and its ports have just been made.
        unsafe {
            let name = full_name.add(own_name);
            memory.cast::<Base>().write(Base { name, full_name, deadline: 0, handler: 0, member });
            (table.gather_children)(memory);
        }
        object
    }

    /// The parameters come first, then the state variables.
    pub fn place(&self, index: usize) -> Place {
        assert!(
            index
                < self.class.parameters.len() + self.class.state.len() + 2 * self.class.ports.len()
        );
        // SAFETY: the generator lists so many.
        unsafe { *self.table.places.add(index) }
    }

    fn new_port(
        &self,
        index: usize,
        wires: &cellr_lang::foreign::Wires,
        targets: &[usize],
    ) -> Port {
        let class = &self.class;
        let api = self.api;
        let port = &class.ports[index];
        let first = class.parameters.len() + class.state.len() + 2 * index;
        let own = self.place(first);
        let value = self.place(first + 1);
        let field = self.memory.wrapping_add(own.offset);
        let (heads, many) = match port.many {
            true => {
                (allocate(own.size * targets.len(), own.element_size), Some(field.cast::<Wires>()))
            }
            false => (field, None),
        };
        let slot = |(channel, &target): (usize, &usize)| {
            let head = heads.wrapping_add(channel * own.size).cast::<Head>();
            let slot = &*Box::leak(Box::new(Slot {
                api,
                head,
                value,
                carriage: port.c_type.carriage,
                kind: port.kind,
                target,
                handle: Cell::default(),
                is_wired: Cell::new(false),
                is_sole_reader: Cell::new(false),
                held: Cell::new(None),
                shown: Cell::new(std::ptr::null_mut()),
                spare: Spare::new(),
            }));
            let wires = many.map_or(std::ptr::null(), |wires| wires.cast_const().cast::<c_void>());
            // SAFETY: there is room for a port at `head`, and zeros are valid for its other fields.
            unsafe {
                (*head).slot = slot;
                (*head).channel = channel as u32;
                (*head).wires = wires;
                (*head).passage = Passage::GENERAL;
            }
            slot
        };
        let slots: Vec<_> = targets.iter().enumerate().map(slot).collect();
        if let Some(many) = many {
            // SAFETY: the generator declares the field with this type.
            unsafe { many.write(Wires::new(&slots, &wires.widths)) };
        }
        Port { slots, signals: Vec::new(), widths: wires.widths.clone(), wires: many }
    }

    /// Whether it can stand for `instance`, which has the same path.
    pub fn fits(&self, table: &Table, instance: &Instance) -> bool {
        std::ptr::eq(self.table, table)
            && self
                .ports
                .iter()
                .zip(&instance.ports)
                .all(|(port, wires)| port.widths == wires.widths)
    }

    pub fn wire(&mut self, instance: &Instance, is_sole_reader: impl Fn(SignalId) -> bool) {
        for (port, wires) in self.ports.iter_mut().zip(&instance.ports) {
            port.signals.clone_from(&wires.channels);
            if let Some(many) = port.wires {
                // SAFETY: the wires are part of `self`, and no body is running.
                unsafe { (*many).wire(wires.bundle, instance.in_mode) };
            }
            for (slot, &signal) in port.slots.iter().zip(&wires.channels) {
                slot.is_sole_reader.set(is_sole_reader(signal));
            }
        }
    }

    /// Finds its signals in a machine that runs the program for which it was wired.
    pub fn attach(&self, engine: &Reacting) {
        for port in &self.ports {
            for (slot, &signal) in port.slots.iter().zip(&port.signals) {
                slot.wire(engine.handle(signal));
            }
        }
    }

    pub fn routines(&self) -> impl Iterator<Item = Routine> {
        (0..self.class.routines.len()).map(|index| Routine {
            // SAFETY: the generator lists one for each of the class's.
            code: unsafe { *self.table.routines.add(index) },
            data: self.memory.cast(),
        })
    }

    pub fn variable(&self, index: usize) -> Vec<u8> {
        let Place { offset, size, .. } = self.place(index);
        // SAFETY: the compiler gave the place.
        unsafe { std::slice::from_raw_parts(self.memory.add(offset), size) }.to_vec()
    }

    pub fn set_variable(&mut self, index: usize, bytes: &[u8]) {
        let Place { offset, size, .. } = self.place(index);
        // SAFETY: as above.
        unsafe { std::slice::from_raw_parts_mut(self.memory.add(offset), size) }
            .copy_from_slice(bytes);
    }

    /// Gives a variable its own first value, or that of an argument in `parent`.
    pub fn compute(&mut self, index: usize, argument: Option<(&Object, usize)>) {
        let (owner, which) = argument.unwrap_or((self, index));
        // SAFETY: the generator numbers the values this way, and each has its variable's type.
        unsafe {
            (owner.table.compute)(
                owner.memory,
                which,
                self.member,
                self.memory.add(self.place(index).offset),
            )
        };
        let state =
            index.checked_sub(self.class.parameters.len()).map(|index| &self.class.state[index]);
        let bytes = self.variable(index);
        let is_flat = |ty: &str| {
            CType::new(Some(ty)).carriage != Carriage::Token || bytes.iter().all(|byte| *byte == 0)
        };
        if !self.place(index).is_number()
            && state.and_then(|it| it.ty.as_deref()).is_some_and(is_flat)
        {
            self.at_first.insert(index, bytes);
        }
    }

    pub fn is_as_at_first(&self, state: usize) -> bool {
        let index = self.class.parameters.len() + state;
        self.at_first.get(&index) == Some(&self.variable(index))
    }
}

impl Drop for Object {
    fn drop(&mut self) {
        self.ports.iter().flat_map(|port| &port.slots).for_each(|slot| slot.unwire());
    }
}
