//! What an event carries, from its scheduling to its delivery.

use crate::ir::Declaration;
use crate::plan::layout::{FAULT, VALUE};
use crate::run::scheduler::Scheduler;
use crate::run::store::Store;
use crate::run::{Fault, Held};
use crate::shape::Shape;
use crate::value::Value;

#[derive(Default)]
pub enum Payload {
    /// The event leaves its signal's value as it is.
    #[default]
    Nothing,
    /// The empty tuple, for a boxed signal. Unlike the value, it costs nothing to make.
    Unit,
    Word(u64),
    Words(Vec<u64>),
    Boxed(Value),
    Undefined(Box<Fault>),
}

/// The buffers of past payloads, for later ones to use.
#[derive(Default)]
pub struct Buffers(Vec<Vec<u64>>);

impl Buffers {
    #[inline]
    pub fn payload(&mut self, words: &[u64]) -> Payload {
        match *words {
            [] => Payload::Nothing,
            [word] => Payload::Word(word),
            _ => {
                let mut buffer = self.0.pop().unwrap_or_default();
                buffer.clear();
                buffer.extend_from_slice(words);
                Payload::Words(buffer)
            }
        }
    }

    #[inline]
    pub fn discard(&mut self, payload: Payload) {
        if let Payload::Words(buffer) = payload {
            self.0.push(buffer);
        }
    }
}

impl Payload {
    #[cold]
    pub fn undefined(fault: &Fault) -> Payload {
        Payload::Undefined(Box::new(fault.clone()))
    }

    /// What it would give to a signal of this declaration.
    pub fn held(&self, declaration: &Declaration) -> Held {
        match self {
            Payload::Nothing => Ok(declaration.ty.zero().unwrap_or_default()),
            Payload::Unit => Ok(Value::unit()),
            Payload::Word(word) => Ok(declaration.shape.decode(&[*word])),
            Payload::Words(words) => Ok(declaration.shape.decode(words)),
            Payload::Boxed(value) => Ok(value.clone()),
            Payload::Undefined(fault) => Err(Fault::clone(fault)),
        }
    }

    /// Gives the payload to the signal at `address`.
    #[inline]
    pub fn unload(
        self,
        store: &mut Store,
        scheduler: &mut Scheduler,
        address: usize,
        buffers: &mut Buffers,
    ) {
        let mut fault = 0;
        match self {
            Payload::Nothing => {}
            Payload::Unit => {
                let cell = store.image[address + VALUE] as usize;
                if !store.frames.peek_cell(cell).is_some_and(Value::is_unit) {
                    store.frames.set_cell(cell, Value::unit());
                }
            }
            Payload::Word(word) => store.image[address + VALUE] = word,
            Payload::Words(words) => {
                store.image[address + VALUE..][..words.len()].copy_from_slice(&words);
                buffers.0.push(words);
            }
            Payload::Boxed(value) => {
                let signal = store.image.signal_at(address);
                match store.planned().program.declaration(signal).shape {
                    Shape::Boxed => {
                        store.frames.set_cell(store.image[address + VALUE] as usize, value)
                    }
                    _ => store.set(signal, &value),
                }
            }
            Payload::Undefined(record) => fault = store.record(*record),
        }
        if store.image[address + FAULT] != fault {
            scheduler.set_fault(store, address, fault);
        }
    }
}
