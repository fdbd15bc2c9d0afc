//! Random nodes that are well clocked, causal and initialised.

use super::model::{Call, Clock, Expr, FLAGS, NUMBERS, Node};
use crate::dice::Dice;
use std::rc::Rc;

#[derive(Clone, Copy, Debug)]
enum Form {
    Add,
    Subtract,
    Clamp,
    IfLess,
    ArrowPre,
    Arrow,
    Fby,
    Call,
    Merge,
    Current,
}

pub struct Maker<'d> {
    pub dice: &'d mut Dice,
    /// Whether the dialect has clocks and resets.
    pub clocks: bool,
    pub nodes: Vec<Rc<Node>>,
}

#[derive(Clone, Copy)]
struct Place {
    /// How many variables may be read here, and how many through a delay.
    readable: usize,
    variables: usize,
    /// Clocks nest through calls only.
    is_sampled: bool,
}

impl Maker<'_> {
    /// Nodes that call each other, so that a call of the last makes many instances.
    pub fn library(&mut self) {
        for index in 0..self.dice.between(2, 4) {
            let count = self.dice.between(1, 3) as usize;
            let node = self.node(format!("N{index}"), count);
            self.nodes.push(Rc::new(node));
        }
    }

    pub fn node(&mut self, name: String, variables: usize) -> Node {
        let equation = |readable| {
            let value = self.expr(3, Place { readable, variables, is_sampled: false });
            Expr::Clamp(value.into())
        };
        Node { name, equations: (0..variables).map(equation).collect() }
    }

    fn leaf(&mut self, place: Place) -> Expr {
        match self.dice.below(5) {
            0 => Expr::Constant(self.dice.between(0, 3)),
            1 | 2 if place.readable > 0 => Expr::Variable(self.dice.below(place.readable)),
            _ => Expr::Input(self.dice.below(NUMBERS.len())),
        }
    }

    fn several<const N: usize>(&mut self, depth: usize, place: Place) -> [Expr; N] {
        std::array::from_fn(|_| self.expr(depth, place))
    }

    fn expr(&mut self, depth: usize, place: Place) -> Expr {
        if depth == 0 || self.dice.chance(20) {
            return self.leaf(place);
        }
        let mut forms = {
            use Form::*;
            vec![Add, Subtract, Clamp, IfLess, ArrowPre, Arrow, Fby]
        };
        forms.extend([Form::Call].into_iter().filter(|_| !self.nodes.is_empty()));
        let may_sample = self.clocks && !place.is_sampled;
        forms.extend([Form::Merge, Form::Current].into_iter().filter(|_| may_sample));
        let depth = depth - 1;
        let delayed = Place { readable: place.variables, ..place };
        let sampled = Place { is_sampled: true, ..place };
        match self.dice.form(&forms) {
            Form::Add => Expr::Add(self.several(depth, place).into()),
            Form::Subtract => Expr::Subtract(self.several(depth, place).into()),
            Form::Clamp => Expr::Clamp(self.expr(depth, place).into()),
            Form::IfLess => Expr::IfLess(self.several(depth.min(1), place).into()),
            Form::ArrowPre => {
                let rest = [Expr::Pre(self.expr(depth, delayed).into()), self.leaf(place)];
                Expr::Arrow([self.expr(depth, place), Expr::Add(rest.into())].into())
            }
            Form::Arrow => Expr::Arrow(self.several(depth, place).into()),
            Form::Fby => Expr::Fby([self.expr(depth, place), self.expr(depth, delayed)].into()),
            Form::Call => Expr::Call(self.call(depth, place).into()),
            Form::Merge => Expr::Merge(self.flag().0, self.several(depth, sampled).into()),
            Form::Current => Expr::Current(self.flag().0, self.expr(depth, sampled).into()),
        }
    }

    fn flag(&mut self) -> Clock {
        (self.dice.below(FLAGS.len()), self.dice.chance(70))
    }

    fn call(&mut self, depth: usize, place: Place) -> Call {
        let mut call = Call {
            node: self.dice.pick(&self.nodes),
            numbers: self.several(depth, place),
            flags: [self.flag(), self.flag()],
            restart: None,
            activate: None,
        };
        if self.clocks {
            call.restart = self.dice.feature("restart", 35).then(|| self.flag());
            call.activate =
                self.dice.feature("condact", 35).then(|| (self.flag(), self.leaf(place)));
            let both = call.restart.is_some() && call.activate.is_some();
            for (construct, taken) in [("both", both), ("a call on a clock", place.is_sampled)] {
                *self.dice.constructs.entry(construct.to_owned()).or_default() |= taken;
            }
        }
        call
    }
}
