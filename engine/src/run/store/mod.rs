//! Where values are kept: words in the image, boxed values in slots, and the causes of faults in a table.
//!
//! Nothing here fires a signal or wakes a block.

mod arrays;
mod faults;
mod frames;
mod moves;
mod primitives;
mod transients;

pub use faults::Fault;
pub use frames::{Frames, MAX_DEPTH, SHALLOW_DEPTH};

use super::image::Image;
use super::invariants::{Checked, ensure};
use super::{BundleTable, Planned};
use crate::ir::{FRESH, SignalId, Start, UNSET};
use crate::plan::layout::*;
use crate::shape::Shape;
use crate::span::Span;
use crate::value::Value;
use faults::Faults;
use std::sync::Arc;

/// The back ends work on the image and the frames directly.
pub struct Store {
    pub image: Image,
    pub frames: Frames,
    planned: Arc<Planned>,
    faults: Faults,
    /// Where the scratch area starts: a copy from the layout.
    scratch: usize,
    /// The channels that were last listed for a foreign body.
    present: Vec<u32>,
}

impl Store {
    /// `budget` is the most steps that one rule or reaction may take.
    pub fn new(planned: Arc<Planned>, budget: u64) -> Store {
        let Planned { program, plan } = &*planned;
        let mut store = Store {
            image: Image::new(plan.layout.words),
            frames: Frames::new(program),
            planned: planned.clone(),
            faults: Faults::new(program.signals.len()),
            scratch: plan.layout.scratch,
            present: Vec::new(),
        };
        store.image[BUDGET] = budget.min(i64::MAX as u64);
        store.fill_signals(&planned);
        BundleTable::fill_all(&planned, &mut store.image);
        store
    }

    fn fill_signals(&mut self, Planned { program, plan }: &Planned) {
        let faults: Vec<u64> = (program.declarations.iter())
            .map(|declaration| match &declaration.start {
                Start::Fresh => FRESH,
                Start::Value(_) => 0,
                Start::Undefined(cause) => self.raise(cause.clone(), declaration.span),
                Start::Unset(cause) => self.raise(cause.clone(), declaration.span) | UNSET,
            })
            .collect();
        for (id, signal) in program.signal_ids().zip(&program.signals) {
            let address = plan.address(id);
            let declaration = program.declaration(id);
            self.image[address + ID] = id.0.into();
            self.image[address + FAULT] = faults[signal.declaration.index()];
            if declaration.shape == Shape::Boxed {
                self.image[address + VALUE] = self.frames.add_cell() as u64;
            }
            if let Start::Value(value) = &declaration.start {
                self.set(id, value);
            }
        }
        for (signal, value) in &program.presets {
            self.set(*signal, value);
        }
    }

    #[inline(always)]
    pub fn planned(&self) -> &Planned {
        &self.planned
    }

    /// The words through which scalars pass to and from services.
    #[inline(always)]
    pub fn scratch(&self) -> &[u64] {
        &self.image[self.scratch..]
    }

    #[inline(always)]
    pub fn scratch_mut(&mut self) -> &mut [u64] {
        &mut self.image[self.scratch..]
    }

    /// The source, bundle or mode that the signal at `address` stands for.
    #[inline(always)]
    pub fn owner_at(&self, address: usize) -> usize {
        self.planned.plan.owner(self.image.signal_at(address))
    }

    pub fn fault_of(&self, signal: SignalId) -> u64 {
        self.image[self.planned.plan.address(signal) + FAULT]
    }

    pub fn has_fired(&self, signal: SignalId) -> bool {
        self.image.has_fired_at(self.planned.plan.address(signal))
    }

    /// The value last stored, whether or not the signal is defined.
    pub fn get(&self, signal: SignalId) -> Value {
        let words = &self.image[self.planned.plan.address(signal) + VALUE..];
        match &self.planned.program.declaration(signal).shape {
            Shape::Boxed => self.frames.cell(words[0] as usize),
            shape if shape.is_wide() => shape.decode(self.array(signal).unwrap_or(words)),
            shape => shape.decode(words),
        }
    }

    /// `value` must belong to the signal's type.
    pub fn set(&mut self, signal: SignalId, value: &Value) {
        let words = &mut self.image[self.planned.plan.address(signal) + VALUE..];
        match &self.planned.program.declaration(signal).shape {
            Shape::Boxed => self.frames.set_cell(words[0] as usize, value.clone()),
            shape if shape.is_wide() => {
                let shape = shape.clone();
                self.array_mut(signal).into_iter().for_each(|words| _ = shape.encode(value, words));
            }
            shape => _ = shape.encode(value, words),
        }
    }

    /// Lists the channels of a bundle that are present, in rising order.
    pub fn present_channels(&mut self, bundle: SignalId) -> &[u32] {
        let table = BundleTable::of(&self.planned, bundle);
        self.present.clear();
        self.present.extend(table.present(&mut self.image).iter().map(|&index| index as u32));
        &self.present
    }

    /// The record that a fault word stands for.
    pub fn fault(&self, id: u64) -> &Fault {
        self.faults.get(id)
    }

    pub fn have_same_origin(&self, a: u64, b: u64) -> bool {
        self.faults.have_same_origin(a, b)
    }

    /// Returns the fault word that stands for the record.
    pub fn record(&mut self, fault: Fault) -> u64 {
        let id = self.faults.add(fault);
        if self.faults.is_sweep_due() {
            self.image.request_check();
        }
        id
    }

    /// Records a fault that arises in the current instant.
    pub fn raise(&mut self, cause: Arc<str>, span: Span) -> u64 {
        self.record(Fault { cause, span, tag: self.image.now() })
    }

    /// The fault of a call beyond [`MAX_DEPTH`].
    pub fn too_deep(&mut self, span: Span) -> u64 {
        self.raise("step budget exhausted: the recursion is too deep".into(), span)
    }

    /// Drops unused records if there are many. Only between instants, when no register holds a fault.
    #[inline(always)]
    pub fn sweep_faults(&mut self) {
        if self.faults.is_sweep_due() {
            self.faults.sweep(&mut self.image, &self.planned.plan.layout.addresses);
        }
    }

    /// Each signal has its own number and cell, a stamp from the past and a fault that is on record.
    pub fn check(&self) -> Checked {
        let Planned { program, plan } = &*self.planned;
        let mut cells = 0..;
        for signal in program.signal_ids() {
            let address = plan.address(signal);
            let words = &self.image[address..];
            let name = || program.name_of(signal);
            ensure!(self.image.signal_at(address) == signal, "{} has lost its number", name());
            // An input that is staged has the stamp 1, even before initialisation.
            let is_past = words[STAMP] <= self.image.instant().max(1);
            ensure!(is_past, "{} has the stamp of an instant to come", name());
            ensure!(self.faults.knows(words[FAULT]), "the fault of {} has no record", name());
            if program.declaration(signal).shape == Shape::Boxed {
                ensure!(cells.next() == Some(words[VALUE]), "{} has lost its cell", name());
            }
        }
        ensure!(self.frames.scalars.is_empty(), "the interpreter has left a frame behind");
        self.check_arrays()?;
        BundleTable::check_all(&self.planned, &self.image)
    }
}
