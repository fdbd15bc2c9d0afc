//! Evaluates every expression at every tick of its clock, straight from the model.

use super::model::{BOUND, Call, Clock, Expr, Node};
use std::collections::HashMap;

#[derive(Clone, Copy, Default)]
pub struct Inputs {
    pub numbers: [i64; 2],
    pub flags: [bool; 2],
}

/// What an instance remembers, by the address of the expression. To reset it is to forget all.
#[derive(Default)]
pub struct Memory {
    values: HashMap<*const Expr, i64>,
    calls: HashMap<*const Expr, Memory>,
}

struct Tick<'t> {
    memory: &'t mut Memory,
    inputs: Inputs,
    variables: Vec<i64>,
    /// Delays that have been read, each with its operand, which may need any variable.
    delays: Vec<(&'t Expr, &'t Expr)>,
}

/// The value of each variable.
pub fn tick(node: &Node, memory: &mut Memory, inputs: Inputs) -> Vec<i64> {
    let mut tick = Tick { memory, inputs, variables: Vec::new(), delays: Vec::new() };
    for equation in &node.equations {
        let value = tick.value(equation);
        tick.variables.push(value);
    }
    while let Some((delay, operand)) = tick.delays.pop() {
        let value = tick.value(operand);
        tick.memory.values.insert(delay, value);
    }
    tick.variables
}

impl<'t> Tick<'t> {
    fn holds(&self, (flag, value): Clock) -> bool {
        self.inputs.flags[flag] == value
    }

    fn values<const N: usize>(&mut self, exprs: &'t [Expr; N]) -> [i64; N] {
        exprs.each_ref().map(|expr| self.value(expr))
    }

    fn value(&mut self, expr: &'t Expr) -> i64 {
        let remembered = self.memory.values.get(&std::ptr::from_ref(expr)).copied();
        match expr {
            Expr::Constant(n) => *n,
            Expr::Input(index) => self.inputs.numbers[*index],
            Expr::Variable(index) => self.variables[*index],
            Expr::Add(operands) => self.values(operands).iter().sum(),
            Expr::Subtract(operands) => self.value(&operands[0]) - self.value(&operands[1]),
            Expr::Clamp(operand) => self.value(operand).clamp(-BOUND, BOUND),
            Expr::IfLess(operands) => {
                let [a, b, then, otherwise] = self.values(operands);
                if a < b { then } else { otherwise }
            }
            Expr::Pre(operand) => {
                self.delays.push((expr, operand));
                remembered.unwrap_or_default()
            }
            Expr::Arrow(operands) => {
                self.memory.values.insert(expr, 0);
                self.values(operands)[usize::from(remembered.is_some())]
            }
            Expr::Fby(operands) => {
                self.delays.push((expr, &operands[1]));
                let first = self.value(&operands[0]);
                remembered.unwrap_or(first)
            }
            Expr::Merge(flag, branches) => {
                self.value(&branches[usize::from(!self.inputs.flags[*flag])])
            }
            Expr::Current(flag, operand) if self.inputs.flags[*flag] => {
                let value = self.value(operand);
                self.memory.values.insert(expr, value);
                value
            }
            Expr::Current(..) => remembered.unwrap_or(0),
            Expr::Call(call) => {
                let default = call.activate.as_ref().map(|(_, default)| self.value(default));
                let result = self.call(expr, call).or(remembered).or(default).unwrap();
                self.memory.values.insert(expr, result);
                result
            }
        }
    }

    /// The result, if the node runs. Its arguments do in any case.
    fn call(&mut self, expr: &'t Expr, call: &'t Call) -> Option<i64> {
        let inputs = Inputs {
            numbers: self.values(&call.numbers),
            flags: call.flags.map(|flag| self.holds(flag)),
        };
        if call.restart.is_some_and(|clock| self.holds(clock)) {
            self.memory.calls.remove(&std::ptr::from_ref(expr));
        }
        if call.activate.as_ref().is_some_and(|(clock, _)| !self.holds(*clock)) {
            return None;
        }
        tick(&call.node, self.memory.calls.entry(expr).or_default(), inputs).pop()
    }
}
