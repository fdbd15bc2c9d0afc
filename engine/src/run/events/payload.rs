//! What an event carries, from its scheduling to its delivery.

use crate::plan::layout::{FAULT, VALUE};
use crate::run::{Fault, Held, State};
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

impl State {
    pub fn held(&self, source: usize, payload: &Payload) -> Held {
        let declaration = self.planned.program.declaration(self.events.lines[source].signal);
        match payload {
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
    pub fn unload(&mut self, address: usize, payload: Payload) {
        let mut fault = 0;
        match payload {
            Payload::Nothing => {}
            Payload::Unit => {
                let cell = self.image[address + VALUE] as usize;
                if !self.frames.peek_cell(cell).is_some_and(Value::is_unit) {
                    self.frames.set_cell(cell, Value::unit());
                }
            }
            Payload::Word(word) => self.image[address + VALUE] = word,
            Payload::Words(words) => {
                self.image[address + VALUE..][..words.len()].copy_from_slice(&words);
                self.events.buffers.0.push(words);
            }
            Payload::Boxed(value) => self.unload_value(address, value),
            Payload::Undefined(record) => fault = self.record(*record),
        }
        if self.image[address + FAULT] != fault {
            self.set_fault(address, fault);
        }
    }

    #[inline]
    fn unload_value(&mut self, address: usize, value: Value) {
        let signal = self.signal_at(address);
        if matches!(self.planned.program.declaration(signal).shape, Shape::Boxed) {
            self.frames.set_cell(self.image[address + VALUE] as usize, value);
        } else {
            self.store(signal, &value);
        }
    }
}
