//! The IR as text, for people who work on the compiler.

use super::*;
use std::fmt::{self, Display, Formatter};

fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

impl Display for Reg {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let letter = match self.kind {
            Kind::Int => 'i',
            Kind::Float => 'f',
            Kind::Signal => 's',
            Kind::Boxed => 'b',
            Kind::Array(_) => 'a',
        };
        write!(f, "{}{letter}{}", if self.mutable { "$" } else { "" }, self.index)
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Place::Operand(operand) => write!(f, "#{operand}"),
            Place::At(address) => write!(f, "*{address}"),
        }
    }
}

impl Display for Inst {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Inst::Const { dst, bits } if dst.kind == Kind::Float => {
                write!(f, "{dst} = {:?}", f64::from_bits(*bits))
            }
            Inst::Const { dst, bits } => write!(f, "{dst} = {}", *bits as i64),
            Inst::Copy { dst, src } => write!(f, "{dst} = {src}"),
            Inst::Unary { dst, op, a } => write!(f, "{dst} = {op:?} {a}"),
            Inst::Binary { dst, op, a, b } => write!(f, "{dst} = {op:?} {a}, {b}"),
            Inst::Select { dst, test, then, otherwise } => {
                write!(f, "{dst} = {test} ? {then} : {otherwise}")
            }
            Inst::Global { dst, global } => write!(f, "{dst} = {global:?}"),
            Inst::Label(label) => write!(f, "L{}:", label.0),
            Inst::Jump(to) => write!(f, "jump L{}", to.0),
            Inst::JumpIf { test, to } => write!(f, "jump L{} if {test}", to.0),
            Inst::Address { dst, operand } => write!(f, "{dst} = address #{operand}"),
            Inst::Fired { dst, place } => write!(f, "{dst} = fired {place}"),
            Inst::Changed { dst, operand } => write!(f, "{dst} = changed #{operand}"),
            Inst::Bail { test } => write!(f, "bail if {test}"),
            Inst::Fault { dst, place } => write!(f, "{dst} = fault {place}"),
            Inst::Read { dst, place, word } => write!(f, "{dst} = {place}[{word}]"),
            Inst::Write { place, word, src } => write!(f, "{place}[{word}] = {src}"),
            Inst::LoadArray { dst, place } => write!(f, "{dst} = {place}[..]"),
            Inst::StoreArray { dst, place, src } => {
                write!(f, "{dst} = differs {place}[..] = {src}")
            }
            Inst::Array(array) => {
                write!(f, "{} = {:?}({})", array.dst, array.op, list(&array.args))
            }
            Inst::SetFault { place, fault } => write!(f, "fault {place} = {fault}"),
            Inst::Fire { place, test } => write!(f, "fire {place} if {test}"),
            Inst::TakeStaged { dst, operand, test } => {
                write!(f, "{dst} = take #{operand} if {test}")
            }
            Inst::Arm { operand, due } => write!(f, "arm #{operand} at {due}"),
            Inst::Refuel => f.write_str("refuel"),
            Inst::Spend { dst } => write!(f, "{dst} = spend"),
            Inst::Call(call) => {
                let results = list(call.results.iter().chain([&call.fault]));
                write!(f, "{results} = call F{}({})", call.function.0, list(&call.args))
            }
            Inst::Return { fault, results } => {
                write!(f, "return {}", list(results.iter().chain([fault])))
            }
            Inst::Service(call) => {
                let results = list(call.results.iter().chain(&call.fault));
                let equals = if results.is_empty() { "" } else { " = " };
                write!(f, "{results}{equals}{:?}({})", call.service, list(&call.args))
            }
        }
    }
}

impl Display for Body {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.insts.iter().try_for_each(|inst| {
            writeln!(f, "{}{inst}", if matches!(inst, Inst::Label(_)) { "  " } else { "    " })
        })
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for signal in self.signal_ids() {
            let Declaration { ty, flow, start, .. } = self.declaration(signal);
            writeln!(f, "signal {}: {ty}, {flow:?}, {start:?}", self.name_of(signal))?;
        }
        for (signal, value) in &self.presets {
            writeln!(f, "preset {} = {value}", self.name_of(*signal))?;
        }
        for input in &self.inputs {
            writeln!(f, "input {}", input.name)?;
        }
        for output in &self.outputs {
            writeln!(f, "output {} = {}", output.name, self.name_of(output.signal))?;
        }
        for source in &self.sources {
            writeln!(f, "source {}: {:?}", self.name_of(source.signal), source.kind)?;
        }
        let names = |signals: &[SignalId]| list(signals.iter().map(|&signal| self.name_of(signal)));
        for bundle in &self.bundles {
            writeln!(f, "bundle {} = {}", self.name_of(bundle.signal), names(&bundle.channels))?;
        }
        for mode in &self.modes {
            writeln!(
                f,
                "mode {}, first {}",
                self.name_of(mode.active),
                self.modes[mode.initial.index()].name
            )?;
        }
        for node in self.node_ids() {
            let template = self.nodes[node.index()].template.0;
            writeln!(f, "node N{} = T{template}({})", node.0, names(self.operands_of(node)))?;
        }
        for (first, second) in &self.precedences {
            writeln!(f, "order N{} < N{}", first.0, second.0)?;
        }
        for (index, template) in self.templates.iter().enumerate() {
            let roles = list(template.operands.iter().map(|operand| format!("{:?}", operand.role)));
            write!(f, "template T{index} {}({roles})\n{}", template.name, template.body)?;
        }
        for (index, Function { name, params, body, .. }) in self.functions.iter().enumerate() {
            write!(f, "function F{index} {name}({})\n{body}", list(params))?;
        }
        Ok(())
    }
}
