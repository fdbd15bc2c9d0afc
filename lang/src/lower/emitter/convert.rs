//! Operations on values that depend on their shape alone: constants, conversion and equality.

use super::{Emitter, Val};
use cellr_engine::ir::{ArrayOp, BinaryOp, Kind, Reg, Service};
use cellr_engine::shape::{ABSENT, Shape};
use cellr_engine::span::Span;
use cellr_engine::value::{Primitive, Value};
use std::sync::Arc;

impl Emitter {
    pub fn constant_value(&mut self, value: &Value, shape: &Shape) -> Val {
        if *shape == Shape::Boxed {
            let boxed =
                self.served(Service::Constant(value.clone()), &[], Kind::Boxed, Span::default());
            return Val { shape: Shape::Boxed, regs: vec![boxed] };
        }
        let mut words = vec![0; shape.words()];
        shape.encode(value, &mut words);
        self.words(shape, &words)
    }

    fn words(&mut self, shape: &Shape, words: &[u64]) -> Val {
        if shape.is_wide() {
            let words: Arc<[u64]> = words.into();
            let array = self.array(shape.kinds()[0], ArrayOp::Constant(words.clone()), Vec::new());
            self.tables.insert(array, words);
            return Val { shape: shape.clone(), regs: vec![array] };
        }
        Val {
            regs: shape
                .kinds()
                .into_iter()
                .zip(words)
                .map(|(kind, &bits)| self.constant(kind, bits))
                .collect(),
            shape: shape.clone(),
        }
    }

    /// Filler for a value that is never looked at, or for an inactive variant.
    pub fn zeros(&mut self, shape: &Shape) -> Val {
        if *shape == Shape::Boxed {
            self.constant_value(&Value::default(), shape)
        } else {
            self.words(shape, &vec![0; shape.words()])
        }
    }

    pub fn boxed(&mut self, value: Val) -> Reg {
        self.convert(value, &Shape::Boxed).regs[0]
    }

    /// The value in a shape that a function or an event can take.
    pub fn narrowed(&mut self, value: Val) -> Val {
        let shape = value.shape.clone().narrow();
        self.convert(value, &shape)
    }

    fn known_words(&self, value: &Val) -> Option<Arc<[u64]>> {
        let table = value.regs.first().and_then(|array| self.tables.get(array)).cloned();
        table.or_else(|| value.regs.iter().map(|&reg| self.known(reg)).collect())
    }

    /// `then` if `test` holds. Both are of one flat shape.
    pub fn select_value(&mut self, test: Reg, then: Val, otherwise: &Val) -> Val {
        Val {
            regs: then
                .regs
                .iter()
                .zip(&otherwise.regs)
                .map(|(&a, &b)| self.select(test, a, b))
                .collect(),
            ..then
        }
    }

    /// Each variant of a flat value, with whether it is the active one.
    pub fn alternatives(&mut self, value: &Val) -> Vec<(Reg, Val)> {
        let active = |this: &mut Self, variant: &Val| match value.shape {
            Shape::Sum(_) => {
                this.with_constant(BinaryOp::Eq, value.regs[0], variant.shape.head() as i64)
            }
            _ => this.int(1),
        };
        value.variants().into_iter().map(|variant| (active(self, &variant), variant)).collect()
    }

    /// The same value in another shape, which must be able to hold it.
    pub fn convert(&mut self, value: Val, to: &Shape) -> Val {
        let regs = match (&value.shape, to) {
            (from, _) if from == to => return value,
            (Shape::Never, _) | (_, Shape::Never) => return self.zeros(to),
            (from, Shape::Boxed) => match self.known_words(&value) {
                Some(words) => return self.constant_value(&from.decode(&words), to),
                None => vec![self.served(
                    Service::Pack(from.clone()),
                    &value.regs,
                    Kind::Boxed,
                    Span::default(),
                )],
            },
            (Shape::Boxed, _) => {
                let words = self.temporaries(to).regs;
                self.serve(Service::Unpack(to.clone()), &value.regs, &words, Span::default());
                words
            }
            (from, _) if from.is_wide() || to.is_wide() => {
                let boxed = self.convert(value, &Shape::Boxed);
                return self.convert(boxed, to);
            }
            (_, Shape::Sum(variants)) => self.inject(&value, variants),
            (Shape::Sum(_), _) => {
                match value.parts().into_iter().find(|variant| variant.shape.head() == to.head()) {
                    Some(variant) => return self.convert(variant, to),
                    None => return self.zeros(to),
                }
            }
            (Shape::Record(_), Shape::Record(fields)) => {
                let field = |(name, shape): &(_, Shape)| match value.shape.field(*name) {
                    Some((index, _)) => self.convert(value.part(index), shape).regs,
                    None => self.absent(shape).regs,
                };
                fields.iter().flat_map(field).collect()
            }
            (from, _) if from.head() == to.head() && from.parts().len() == to.parts().len() => {
                value
                    .parts()
                    .into_iter()
                    .zip(to.parts())
                    .flat_map(|(part, shape)| self.convert(part, shape).regs)
                    .collect()
            }
            _ => return self.zeros(to),
        };
        Val { shape: to.clone(), regs }
    }

    /// An optional field that is left out.
    pub fn absent(&mut self, shape: &Shape) -> Val {
        let mut value = self.zeros(shape);
        if let Shape::Sum(_) = shape {
            value.regs[0] = self.constant(Kind::Int, ABSENT);
        }
        value
    }

    fn inject(&mut self, value: &Val, variants: &[Shape]) -> Vec<Reg> {
        let head = if let Shape::Sum(_) = value.shape {
            value.regs[0]
        } else {
            self.constant(Kind::Int, value.shape.head())
        };
        let mut regs = vec![head];
        let sources = value.variants();
        for variant in variants {
            regs.extend(
                match sources.iter().find(|source| source.shape.head() == variant.head()) {
                    Some(source) if source.shape == *variant => source.regs.clone(),
                    Some(source) => {
                        // Converting the zeros of an inactive variant need not give zeros.
                        let active = self.with_constant(BinaryOp::Eq, head, variant.head() as i64);
                        let converted = self.convert(source.clone(), variant);
                        let zeros = self.zeros(variant);
                        self.select_value(active, converted, &zeros).regs
                    }
                    None => self.zeros(variant).regs,
                },
            );
        }
        regs
    }

    pub fn all(&mut self, tests: impl IntoIterator<Item = Reg>) -> Reg {
        let yes = self.int(1);
        tests.into_iter().fold(yes, |all, test| self.and(all, test))
    }

    pub fn any(&mut self, tests: impl IntoIterator<Item = Reg>) -> Reg {
        let no = self.int(0);
        tests.into_iter().fold(no, |any, test| self.or(any, test))
    }

    /// Whether two values of one shape are equal.
    pub fn equal(&mut self, a: &Val, b: &Val) -> Reg {
        let shape = &a.shape;
        let word = |(&a, &b): (&Reg, &Reg)| match a.kind {
            Kind::Array(_) => self.array(Kind::Int, ArrayOp::Equal(shape.clone()), vec![a, b]),
            Kind::Boxed => self.served(
                Service::Primitive(Primitive::Equal),
                &[a, b],
                Kind::Int,
                Span::default(),
            ),
            Kind::Float => self.binary(BinaryOp::FSame, a, b),
            _ => self.binary(BinaryOp::Eq, a, b),
        };
        let words: Vec<Reg> = a.regs.iter().zip(&b.regs).map(word).collect();
        self.all(words)
    }
}
