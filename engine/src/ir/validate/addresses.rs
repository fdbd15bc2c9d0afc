//! Checks that each signal is what the instructions that reach it take it for.
//!
//! An instruction makes a *demand* on its operand or on its address register. Demands flow back through
//! copies, channels and calls to the operands that the addresses came from. There they are held against
//! the operand's shape and role, and against the signal that each node supplies. A demand can only grow
//! a fixed number of times, which keeps the whole linear.

use super::demand::Demand;
use super::tables::Purpose;
use super::{Invalid, require, within};
use crate::ir::*;
use rustc_hash::FxHashMap;

/// An operand, a parameter or an address register.
#[derive(Default)]
struct Holder {
    demand: Demand,
    /// The holders that its address may have come from.
    origins: Vec<usize>,
    /// Whether it may be given the address of a channel.
    may_be_channel: bool,
}

pub struct Demands<'a> {
    program: &'a Program,
    holders: Vec<Holder>,
    /// The holder of the first parameter of each function, and of the first operand of each template.
    params: Vec<usize>,
    operands: Vec<usize>,
    /// Of the body that is being added, by register.
    registers: FxHashMap<u32, usize>,
}

impl<'a> Demands<'a> {
    pub fn new(program: &'a Program) -> Demands<'a> {
        let mut demands = Demands {
            program,
            holders: Vec::new(),
            params: Vec::new(),
            operands: Vec::new(),
            registers: FxHashMap::default(),
        };
        demands.params =
            program.functions.iter().map(|it| demands.claim(it.params.len())).collect();
        demands
    }

    /// Returns the first of `count` new holders.
    fn claim(&mut self, count: usize) -> usize {
        let first = self.holders.len();
        self.holders.resize_with(first + count, Holder::default);
        first
    }

    /// The function must have passed [`super::body`].
    pub fn add_function(&mut self, index: usize) {
        let function = &self.program.functions[index];
        let params = function.params.iter().zip(self.params[index]..);
        let addresses = params.filter(|(param, _)| param.kind == Kind::Signal);
        self.registers = addresses.map(|(param, holder)| (param.index, holder)).collect();
        function.body.insts.iter().for_each(|inst| self.add_inst(inst, 0));
    }

    /// Likewise. The templates have to come in order.
    pub fn add_template(&mut self, template: &Template) {
        let first = self.claim(template.operands.len());
        self.operands.push(first);
        self.registers = FxHashMap::default();
        template.body.insts.iter().for_each(|inst| self.add_inst(inst, first));
    }

    fn holder(&mut self, reg: Reg) -> &mut Holder {
        let number = self.number(reg);
        &mut self.holders[number]
    }

    fn number(&mut self, reg: Reg) -> usize {
        let number = self.registers.get(&reg.index).copied().unwrap_or_else(|| self.claim(1));
        *self.registers.entry(reg.index).or_insert(number)
    }

    fn copy(&mut self, from: Reg, to: Reg) {
        let origin = self.number(from);
        self.holder(to).origins.push(origin);
    }

    fn demand(&mut self, holder: usize, demand: Demand) {
        self.holders[holder].demand = self.holders[holder].demand.and(demand);
    }

    fn add_inst(&mut self, inst: &Inst, first_operand: usize) {
        if let Some(place) = inst.place() {
            let holder = match place {
                Place::Operand(operand) => first_operand + operand as usize,
                Place::At(address) => self.number(address),
            };
            self.demand(holder, Demand::of_inst(inst));
        }
        match *inst {
            Inst::Address { dst, operand } => {
                self.holder(dst).origins.push(first_operand + operand as usize)
            }
            Inst::Copy { dst, src } if dst.kind == Kind::Signal => self.copy(src, dst),
            Inst::Select { dst, then, otherwise, .. } if dst.kind == Kind::Signal => {
                self.copy(then, dst);
                self.copy(otherwise, dst);
            }
            Inst::Call(ref call) => {
                let args = call.args.iter().zip(self.params[call.function.index()]..);
                for (&arg, param) in args.filter(|(arg, _)| arg.kind == Kind::Signal) {
                    let origin = self.number(arg);
                    self.holders[param].origins.push(origin);
                }
            }
            Inst::Service(ref call) if let Some(demand) = Demand::of_service(call) => {
                let holder = self.number(call.args[0]);
                self.demand(holder, demand);
                if let Service::Channel = call.service {
                    self.copy(call.args[0], call.results[0]);
                    self.holder(call.results[0]).may_be_channel = true;
                }
            }
            _ => {}
        }
    }

    fn propagate(&mut self) {
        let mut changed: Vec<usize> = (0..self.holders.len()).collect();
        while let Some(holder) = changed.pop() {
            let demand = self.holders[holder].demand;
            for index in 0..self.holders[holder].origins.len() {
                let origin = self.holders[holder].origins[index];
                let before = self.holders[origin].demand;
                self.demand(origin, demand);
                if self.holders[origin].demand != before {
                    changed.push(origin);
                }
            }
        }
    }

    /// `purposes` is by signal.
    pub fn check(mut self, purposes: &[Purpose]) -> Result<(), Invalid> {
        self.propagate();
        let program = self.program;
        let mut channels = self.holders.iter().filter(|holder| holder.may_be_channel);
        let are_plain = channels.all(|holder| !holder.demand.needs_purpose());
        within("a body", require(are_plain, "takes a channel for a source, a mode or a bundle"))?;
        for (template, &first) in program.templates.iter().zip(&self.operands) {
            for (index, (operand, holder)) in
                template.operands.iter().zip(&self.holders[first..]).enumerate()
            {
                let checked = holder.demand.check_operand(operand);
                within(
                    &template.name,
                    checked.map_err(|problem| format!("{problem} in operand {index}")),
                )?;
            }
        }
        for node in program.node_ids() {
            let template = program.template(node);
            let holders =
                &self.holders[self.operands[program.nodes[node.index()].template.index()]..];
            for ((operand, holder), &signal) in
                template.operands.iter().zip(holders).zip(program.operands_of(node))
            {
                let checked = require(
                    operand.shape == program.declaration(signal).shape,
                    "has another shape",
                )
                .and(holder.demand.check_purpose(purposes[signal.index()]));
                within(
                    &template.name,
                    checked.map_err(|problem| format!("{} {problem}", program.name_of(signal))),
                )?;
            }
        }
        Ok(())
    }
}
