//! One body under construction, and how failure travels through it.

use super::blueprint::Draft;
use super::{Lowerer, Shapes};
use crate::tree::{Formula, FunctionId, SignalId};
use cellr_engine::ir::{Builder, Inst, Kind, Label, Place, Reg, Role, Service};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A value in registers: one for each word of a flat shape, or a single array or boxed one.
#[derive(Clone)]
pub struct Val {
    pub shape: Shape,
    pub regs: Vec<Reg>,
}

/// The function, inlined call or formula whose expressions are being lowered.
#[derive(Default)]
pub struct Frame<'t> {
    pub function: Option<FunctionId>,
    pub local_types: &'t [Type],
    pub locals: FxHashMap<u32, Val>,
    pub shapes: Shapes,
    /// The signals that a method was given.
    pub signals: FxHashMap<SignalId, Val>,
    /// Where each enclosing loop is left.
    pub loops: Vec<Label>,
    /// Where `return` puts its value, and jumps.
    pub exit: Option<(Val, Label)>,
    /// The user's call, which failures in inlined library code are reported at.
    pub blame: Option<Span>,
}

/// How a formula depends on the signals in it.
#[derive(Clone, Default)]
pub struct Reading {
    pub wakes: bool,
    /// The state variable being updated, whose name means its old value.
    pub own: Option<SignalId>,
    /// The discrete signals that are known to have fired.
    pub present: Vec<SignalId>,
    /// Whether an undefined signal matters only where it is actually read.
    pub lazy: bool,
    /// For a reaction, how it depends on what it declares and on what reactions share.
    pub roles: FxHashMap<SignalId, Role>,
}

pub struct Code<'l, 't> {
    pub lowerer: &'l mut Lowerer<'t>,
    pub b: Builder,
    pub frame: Frame<'t>,
    /// A failure leaves its fault in this variable and jumps to the label.
    pub handler: (Reg, Label),
    /// The functions being inlined, and how many nodes have been.
    pub inlining: Vec<FunctionId>,
    pub inlined: usize,
    /// While it is set, nothing may branch: both sides of a choice are computed. It holds the
    /// fault that has been met on the way, which counts only if that side is chosen.
    pub speculation: Option<Reg>,
    /// In a reaction that has one, the deadline's signal and, outside it, its handler.
    pub deadline: Option<(SignalId, Option<&'t Formula>)>,
    /// The component, in a template.
    pub draft: Option<&'l mut Draft>,
    /// Each operand's slot and how it is kept apart from other uses of it, then its role.
    pub operands: IndexMap<(SignalId, Option<Role>), Role>,
    pub reading: Reading,
    /// The words of the arrays that are constants.
    pub tables: FxHashMap<Reg, Arc<[u64]>>,
}

impl<'l, 't> Code<'l, 't> {
    pub fn new(lowerer: &'l mut Lowerer<'t>, draft: Option<&'l mut Draft>) -> Self {
        let mut b = Builder::default();
        let handler = (b.variable(Kind::Int), b.label());
        let (frame, inlining, operands, reading) = Default::default();
        Code {
            lowerer,
            b,
            frame,
            handler,
            inlining,
            inlined: 0,
            speculation: None,
            deadline: None,
            draft,
            operands,
            reading,
            tables: FxHashMap::default(),
        }
    }

    pub fn shape(&self, ty: &Type) -> Shape {
        self.fitting(Shape::of_generic(ty, &self.frame.shapes))
    }

    /// Only templates work with arrays.
    pub fn fitting(&self, shape: Shape) -> Shape {
        if self.draft.is_some() { shape } else { shape.narrow() }
    }

    pub fn temporaries(&mut self, shape: &Shape) -> Val {
        Val {
            regs: shape.kinds().into_iter().map(|kind| self.b.temporary(kind)).collect(),
            shape: shape.clone(),
        }
    }

    pub fn variables(&mut self, shape: &Shape) -> Val {
        Val {
            regs: shape.kinds().into_iter().map(|kind| self.b.variable(kind)).collect(),
            shape: shape.clone(),
        }
    }

    pub fn assign(&mut self, variables: &Val, value: Val) {
        let value = self.convert(value, &variables.shape);
        variables.regs.iter().zip(value.regs).for_each(|(&dst, src)| self.b.assign(dst, src));
    }

    /// The scalars of `value` as they are now, whatever is assigned to its variables later.
    pub fn snapshot(&mut self, mut value: Val) -> Val {
        value
            .regs
            .iter_mut()
            .filter(|reg| reg.kind != Kind::Boxed)
            .for_each(|reg| *reg = self.b.frozen(*reg));
        value
    }

    pub fn boolean(reg: Reg) -> Val {
        Val { shape: Shape::symbol(), regs: vec![reg] }
    }

    pub fn unit() -> Val {
        Val { shape: Shape::of(&Type::unit()), regs: Vec::new() }
    }

    /// `first` unless that is no fault.
    pub fn first_fault(&mut self, first: Reg, second: Reg) -> Reg {
        if self.b.known(second) == Some(0) { first } else { self.b.select(first, first, second) }
    }

    /// Fails with `fault` unless it is zero.
    pub fn check(&mut self, fault: Reg) {
        if let Some(earlier) = self.speculation {
            self.speculation = Some(self.first_fault(earlier, fault));
        } else if self.b.known(fault) != Some(0) {
            self.b.assign(self.handler.0, fault);
            self.b.jump_if(fault, self.handler.1);
        }
    }

    /// Runs `emit` only if `test` holds.
    pub fn when(&mut self, test: Reg, emit: impl FnOnce(&mut Self)) {
        let skip = self.b.label();
        self.b.jump_unless(test, skip);
        emit(self);
        self.b.place(skip);
    }

    /// A new fault, from a service that always fails.
    pub fn new_fault(&mut self, service: Service, args: &[Reg], span: Span) -> Reg {
        self.b
            .service(service, args, &[], self.frame.blame.unwrap_or(span))
            .unwrap_or(self.handler.0)
    }

    pub fn fail(&mut self, service: Service, args: &[Reg], span: Span) {
        let fault = self.new_fault(service, args, span);
        self.b.assign(self.handler.0, fault);
        self.b.jump(self.handler.1);
    }

    pub fn fail_if(&mut self, test: Reg, cause: &str, span: Span) {
        if self.b.known(test) != Some(0) {
            self.when(test, |code| code.fail(Service::Raise(cause.into()), &[], span));
        }
    }

    /// Calls a service, and fails if it does.
    pub fn serve(&mut self, service: Service, args: &[Reg], results: &[Reg], span: Span) {
        if let Some(fault) =
            self.b.service(service, args, results, self.frame.blame.unwrap_or(span))
        {
            self.check(fault);
        }
    }

    /// Calls a service with one result.
    pub fn served(&mut self, service: Service, args: &[Reg], result: Kind, span: Span) -> Reg {
        let result = self.b.temporary(result);
        self.serve(service, args, &[result], span);
        result
    }

    pub fn spend_step(&mut self, span: Span) {
        let exhausted = self.b.value(Kind::Int, |dst| Inst::Spend { dst });
        self.fail_if(exhausted, "step budget exhausted: a loop or recursion does not end", span);
    }

    /// Makes the slot an operand of the template.
    pub fn operand(&mut self, slot: SignalId, role: Role) -> Place {
        let apart = matches!(role, Role::Write | Role::Earlier | Role::Free).then_some(role);
        let entry = self.operands.entry((slot, apart));
        let index = entry.index();
        entry.and_modify(|old| *old = role.max(*old)).or_insert(role);
        Place::Operand(index as u32)
    }

    pub fn draft(&mut self) -> &mut Draft {
        self.draft.as_mut().expect("only templates touch signals")
    }

    pub fn load(&mut self, place: Place, shape: &Shape) -> Val {
        let value = self.temporaries(shape);
        if *shape == Shape::Boxed {
            let address = self.b.address(place);
            self.b.service(Service::Load, &[address], &value.regs, Span::default());
        } else if shape.is_wide() {
            self.b.push(Inst::LoadArray { dst: value.regs[0], place });
        } else {
            value
                .regs
                .iter()
                .zip(0..)
                .for_each(|(&dst, word)| self.b.push(Inst::Read { dst, place, word }));
        }
        value
    }

    pub fn store(&mut self, place: Place, value: &Val) {
        if value.shape == Shape::Boxed {
            let address = self.b.address(place);
            self.b.service(Service::Store, &[address, value.regs[0]], &[], Span::default());
        } else if value.shape.is_wide() {
            self.b.value(Kind::Int, |dst| Inst::StoreArray { dst, place, src: value.regs[0] });
        } else {
            value
                .regs
                .iter()
                .zip(0..)
                .for_each(|(&src, word)| self.b.push(Inst::Write { place, word, src }));
        }
    }

    /// The first word of a signal.
    pub fn load_word(&mut self, place: Place) -> Reg {
        self.b.value(Kind::Int, |dst| Inst::Read { dst, place, word: 0 })
    }
}
