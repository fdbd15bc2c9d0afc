//! Writes the instructions of one body: values, conversions, memory accesses and failures.
//!
//! The emitter works on shapes and registers. It knows nothing of the tree.

mod convert;
mod type_tests;
mod val;
mod wide;

pub use val::{Outcome, Val};

use cellr_engine::ir::{Body, Builder, Inst, Kind, Label, Place, Reg, Service};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use rustc_hash::FxHashMap;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

/// A failure leaves its fault in the variable and jumps to the label.
#[derive(Clone, Copy)]
pub struct Handler {
    pub fault: Reg,
    pub label: Label,
}

/// The engine's [`Builder`] of single instructions, extended to whole values.
pub struct Emitter {
    builder: Builder,
    handler: Handler,
    /// While this is set, both sides of a choice are computed and nothing may branch. It holds
    /// the fault that has been met on the way, which counts only if that side is chosen.
    speculation: Option<Reg>,
    /// The user's call, at which failures in inlined library code are reported.
    blame: Option<Span>,
    /// The words of the arrays that are constants.
    tables: FxHashMap<Reg, Arc<[u64]>>,
}

impl Deref for Emitter {
    type Target = Builder;

    fn deref(&self) -> &Builder {
        &self.builder
    }
}

impl DerefMut for Emitter {
    fn deref_mut(&mut self) -> &mut Builder {
        &mut self.builder
    }
}

/// Structured control flow for anything that writes through an emitter.
pub trait Emit: Sized {
    fn emit(&mut self) -> &mut Emitter;

    /// The instructions that `write` emits run only if `test` holds.
    fn when(&mut self, test: Reg, write: impl FnOnce(&mut Self)) {
        let skip = self.emit().label();
        self.emit().jump_unless(test, skip);
        write(self);
        self.emit().place(skip);
    }

    /// Lets `write` emit code without branches. Returns its result, and the fault of the first
    /// undefined signal that it read.
    fn speculate<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> (T, Reg) {
        let none = self.emit().int(0);
        let outer = self.emit().speculation.replace(none);
        let result = write(self);
        (result, std::mem::replace(&mut self.emit().speculation, outer).unwrap_or(none))
    }
}

impl Emit for Emitter {
    fn emit(&mut self) -> &mut Emitter {
        self
    }
}

impl Emitter {
    pub fn new() -> Self {
        let mut builder = Builder::default();
        let handler = Handler { fault: builder.variable(Kind::Int), label: builder.label() };
        Emitter { builder, handler, speculation: None, blame: None, tables: FxHashMap::default() }
    }

    /// Boxed registers are renumbered, those among `params` included.
    pub fn finish(self, params: &mut [Reg]) -> Body {
        let mut body = self.builder.finish();
        body.share_boxed_registers(params);
        body
    }

    pub fn handler(&self) -> Handler {
        self.handler
    }

    /// Sends the failures of what follows to a new handler, whose label the caller has to place.
    pub fn new_handler(&mut self) -> Handler {
        self.handler = Handler { fault: self.variable(Kind::Int), label: self.label() };
        self.handler
    }

    pub fn restore_handler(&mut self, handler: Handler) {
        self.handler = handler;
    }

    pub fn is_speculating(&self) -> bool {
        self.speculation.is_some()
    }

    /// The place to report for a failure at `span`.
    pub fn blamed(&self, span: Span) -> Span {
        self.blame.unwrap_or(span)
    }

    /// Reports later failures at `call`, if there is one. Returns the earlier setting.
    pub fn replace_blame(&mut self, call: Option<Span>) -> Option<Span> {
        std::mem::replace(&mut self.blame, call)
    }

    pub fn temporaries(&mut self, shape: &Shape) -> Val {
        Val {
            regs: shape.kinds().into_iter().map(|kind| self.temporary(kind)).collect(),
            shape: shape.clone(),
        }
    }

    pub fn variables(&mut self, shape: &Shape) -> Val {
        Val {
            regs: shape.kinds().into_iter().map(|kind| self.variable(kind)).collect(),
            shape: shape.clone(),
        }
    }

    pub fn assign_value(&mut self, variables: &Val, value: Val) {
        let value = self.convert(value, &variables.shape);
        variables.regs.iter().zip(value.regs).for_each(|(&dst, src)| self.assign(dst, src));
    }

    /// The scalars of `value` as they are now, whatever is assigned to its variables later.
    pub fn snapshot(&mut self, mut value: Val) -> Val {
        value
            .regs
            .iter_mut()
            .filter(|reg| reg.kind != Kind::Boxed)
            .for_each(|reg| *reg = self.frozen(*reg));
        value
    }

    /// `first` unless that is no fault.
    pub fn first_fault(&mut self, first: Reg, second: Reg) -> Reg {
        if self.known(second) == Some(0) { first } else { self.select(first, first, second) }
    }

    /// Fails with `fault` unless it is zero.
    pub fn check(&mut self, fault: Reg) {
        if let Some(earlier) = self.speculation {
            self.speculation = Some(self.first_fault(earlier, fault));
        } else if self.known(fault) != Some(0) {
            self.builder.assign(self.handler.fault, fault);
            self.builder.jump_if(fault, self.handler.label);
        }
    }

    /// A new fault, from a service that always fails.
    pub fn new_fault(&mut self, service: Service, args: &[Reg], span: Span) -> Reg {
        let span = self.blamed(span);
        self.service(service, args, &[], span).unwrap_or(self.handler.fault)
    }

    pub fn fail(&mut self, service: Service, args: &[Reg], span: Span) {
        let fault = self.new_fault(service, args, span);
        self.builder.assign(self.handler.fault, fault);
        self.builder.jump(self.handler.label);
    }

    pub fn fail_if(&mut self, test: Reg, cause: &str, span: Span) {
        if self.known(test) != Some(0) {
            self.when(test, |this| this.fail(Service::Raise(cause.into()), &[], span));
        }
    }

    /// Calls a service, and fails if it does.
    pub fn serve(&mut self, service: Service, args: &[Reg], results: &[Reg], span: Span) {
        let span = self.blamed(span);
        if let Some(fault) = self.service(service, args, results, span) {
            self.check(fault);
        }
    }

    /// Calls a service with one result.
    pub fn served(&mut self, service: Service, args: &[Reg], result: Kind, span: Span) -> Reg {
        let result = self.temporary(result);
        self.serve(service, args, &[result], span);
        result
    }

    pub fn spend_step(&mut self, span: Span) {
        let exhausted = self.value(Kind::Int, |dst| Inst::Spend { dst });
        self.fail_if(exhausted, "step budget exhausted: a loop or recursion does not end", span);
    }

    /// Schedules an action. Returns the fault that arises if the queue is full.
    pub fn schedule(
        &mut self,
        action: Place,
        delay: Reg,
        fault: Reg,
        payload: &Val,
        span: Span,
    ) -> Reg {
        let payload = self.narrowed(payload.clone());
        let operands = [&[self.address(action), delay, fault], payload.regs.as_slice()].concat();
        self.new_fault(Service::Schedule, &operands, span)
    }

    pub fn load(&mut self, place: Place, shape: &Shape) -> Val {
        let value = self.temporaries(shape);
        if *shape == Shape::Boxed {
            let address = self.address(place);
            self.service(Service::Load, &[address], &value.regs, Span::default());
        } else if shape.is_wide() {
            self.push(Inst::LoadArray { dst: value.regs[0], place });
        } else {
            value
                .regs
                .iter()
                .zip(0..)
                .for_each(|(&dst, word)| self.push(Inst::Read { dst, place, word }));
        }
        value
    }

    pub fn store(&mut self, place: Place, value: &Val) {
        if value.shape == Shape::Boxed {
            let address = self.address(place);
            self.service(Service::Store, &[address, value.regs[0]], &[], Span::default());
        } else if value.shape.is_wide() {
            self.value(Kind::Int, |dst| Inst::StoreArray { dst, place, src: value.regs[0] });
        } else {
            value
                .regs
                .iter()
                .zip(0..)
                .for_each(|(&src, word)| self.push(Inst::Write { place, word, src }));
        }
    }

    /// The first word of a signal.
    pub fn load_word(&mut self, place: Place) -> Reg {
        self.value(Kind::Int, |dst| Inst::Read { dst, place, word: 0 })
    }
}
