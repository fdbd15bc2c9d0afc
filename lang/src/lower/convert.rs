//! Operations on values that depend on their shape alone: conversion, equality and type tests.

use super::code::{Code, Val};
use cellr_engine::ir::{ArrayOp, BinaryOp, Kind, Reg, Service};
use cellr_engine::shape::{ABSENT, Shape};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::{Primitive, Value};
use std::sync::Arc;

impl Val {
    /// One of [`Shape::parts`], of a value in registers.
    pub fn part(&self, index: usize) -> Val {
        let (shape, offset) = (self.shape.parts()[index].clone(), self.shape.offset_of(index));
        Val { regs: self.regs[offset..offset + shape.words()].to_vec(), shape }
    }

    pub fn parts(&self) -> Vec<Val> {
        (0..self.shape.parts().len()).map(|index| self.part(index)).collect()
    }

    /// The variants of a sum, or the value itself.
    fn variants(&self) -> Vec<Val> {
        if let Shape::Sum(_) = self.shape { self.parts() } else { vec![self.clone()] }
    }
}

impl Code<'_, '_> {
    pub fn constant(&mut self, value: &Value, shape: &Shape) -> Val {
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
            let array =
                self.b.array(shape.kinds()[0], ArrayOp::Constant(words.clone()), Vec::new());
            self.tables.insert(array, words);
            return Val { shape: shape.clone(), regs: vec![array] };
        }
        Val {
            regs: shape
                .kinds()
                .into_iter()
                .zip(words)
                .map(|(kind, &bits)| self.b.constant(kind, bits))
                .collect(),
            shape: shape.clone(),
        }
    }

    /// Filler for a value that is never looked at, or for an inactive variant.
    pub fn zeros(&mut self, shape: &Shape) -> Val {
        if *shape == Shape::Boxed {
            self.constant(&Value::default(), shape)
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
        table.or_else(|| value.regs.iter().map(|&reg| self.b.known(reg)).collect())
    }

    /// `then` if `test` holds. Both are of one flat shape.
    pub fn select(&mut self, test: Reg, then: Val, otherwise: &Val) -> Val {
        Val {
            regs: then
                .regs
                .iter()
                .zip(&otherwise.regs)
                .map(|(&a, &b)| self.b.select(test, a, b))
                .collect(),
            ..then
        }
    }

    /// Each variant of a flat value, with whether it is the active one.
    pub fn alternatives(&mut self, value: &Val) -> Vec<(Reg, Val)> {
        let active = |code: &mut Self, variant: &Val| match value.shape {
            Shape::Sum(_) => {
                code.b.with_constant(BinaryOp::Eq, value.regs[0], variant.shape.head() as i64)
            }
            _ => code.b.int(1),
        };
        value.variants().into_iter().map(|variant| (active(self, &variant), variant)).collect()
    }

    /// The same value in another shape, which must be able to hold it.
    pub fn convert(&mut self, value: Val, to: &Shape) -> Val {
        let regs = match (&value.shape, to) {
            (from, _) if from == to => return value,
            (Shape::Never, _) | (_, Shape::Never) => return self.zeros(to),
            (from, Shape::Boxed) => match self.known_words(&value) {
                Some(words) => return self.constant(&from.decode(&words), to),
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
            value.regs[0] = self.b.constant(Kind::Int, ABSENT);
        }
        value
    }

    fn inject(&mut self, value: &Val, variants: &[Shape]) -> Vec<Reg> {
        let head = if let Shape::Sum(_) = value.shape {
            value.regs[0]
        } else {
            self.b.constant(Kind::Int, value.shape.head())
        };
        let (mut regs, sources) = (vec![head], value.variants());
        for variant in variants {
            regs.extend(
                match sources.iter().find(|source| source.shape.head() == variant.head()) {
                    Some(source) if source.shape == *variant => source.regs.clone(),
                    Some(source) => {
                        // Converting the zeros of an inactive variant need not give zeros.
                        let active =
                            self.b.with_constant(BinaryOp::Eq, head, variant.head() as i64);
                        let (converted, zeros) =
                            (self.convert(source.clone(), variant), self.zeros(variant));
                        self.select(active, converted, &zeros).regs
                    }
                    None => self.zeros(variant).regs,
                },
            );
        }
        regs
    }

    pub fn all(&mut self, tests: impl IntoIterator<Item = Reg>) -> Reg {
        let yes = self.b.int(1);
        tests.into_iter().fold(yes, |all, test| self.b.and(all, test))
    }

    pub fn any(&mut self, tests: impl IntoIterator<Item = Reg>) -> Reg {
        let no = self.b.int(0);
        tests.into_iter().fold(no, |any, test| self.b.or(any, test))
    }

    /// Of two values of one shape.
    pub fn equal(&mut self, a: &Val, b: &Val) -> Reg {
        let shape = &a.shape;
        let word = |(&a, &b): (&Reg, &Reg)| match a.kind {
            Kind::Array(_) => self.b.array(Kind::Int, ArrayOp::Equal(shape.clone()), vec![a, b]),
            Kind::Boxed => self.served(
                Service::Primitive(Primitive::Equal),
                &[a, b],
                Kind::Int,
                Span::default(),
            ),
            Kind::Float => self.b.binary(BinaryOp::FSame, a, b),
            _ => self.b.binary(BinaryOp::Eq, a, b),
        };
        let words: Vec<Reg> = a.regs.iter().zip(&b.regs).map(word).collect();
        self.all(words)
    }

    /// Whether the value belongs to `ty`.
    pub fn is(&mut self, value: &Val, ty: &Type) -> Reg {
        if !value.shape.is_in_registers() && *ty != Type::Any {
            let boxed = self.boxed(value.clone());
            return self.served(Service::Test(ty.clone()), &[boxed], Kind::Int, Span::default());
        }
        let mut tests = Vec::new();
        for case in ty.cases() {
            match (&case, &value.shape) {
                (Type::Any | Type::Var(_), _) => return self.b.int(1),
                (Type::Symbol(symbol), Shape::Sum(_)) => tests.push(self.b.with_constant(
                    BinaryOp::Eq,
                    value.regs[0],
                    symbol.id() as i64,
                )),
                (Type::AnySymbol, Shape::Sum(_)) => tests.push(self.b.with_constant(
                    BinaryOp::Lt,
                    value.regs[0],
                    Shape::Int.head() as i64,
                )),
                _ => {
                    for (active, variant) in self.alternatives(value) {
                        let fits = self.variant_is(&variant, &case);
                        tests.push(self.b.and(active, fits));
                    }
                }
            }
        }
        self.any(tests)
    }

    fn variant_is(&mut self, value: &Val, case: &Type) -> Reg {
        let parts = value.parts();
        let tests: Vec<Reg> = match (&value.shape, case) {
            (Shape::Int, &Type::Int(low, high)) => {
                let (n, bounds) = (value.regs[0], [low, high].map(|bound| self.b.int(bound)));
                let needed = [
                    (low != i64::MIN).then_some((bounds[0], n)),
                    (high != i64::MAX).then_some((n, bounds[1])),
                ];
                needed
                    .into_iter()
                    .flatten()
                    .map(|(a, b)| self.b.binary(BinaryOp::Le, a, b))
                    .collect()
            }
            (Shape::Float, Type::Float) | (Shape::Time, Type::Time) => Vec::new(),
            (Shape::Tagged(tag, _), Type::Tagged(wanted, ty))
                if wanted.is_none_or(|wanted| wanted == *tag) =>
            {
                vec![self.is(&parts[0], ty)]
            }
            (Shape::Tuple(_), _) if parts.is_empty() => {
                vec![self.b.int(case.contains(&Value::unit()).into())]
            }
            (Shape::Tuple(_), Type::Seq(ty, _)) => {
                parts.iter().map(|part| self.is(part, ty)).collect()
            }
            (Shape::Tuple(_), Type::Tuple(types)) if types.len() == parts.len() => {
                parts.iter().zip(types.iter()).map(|(part, ty)| self.is(part, ty)).collect()
            }
            (Shape::Record(names), Type::Record(fields))
                if fields.iter().all(|f| f.optional || value.shape.field(f.name).is_some()) =>
            {
                let field = |((name, _), part): (&(_, _), &Val)| {
                    let (there, wanted) =
                        (self.is_there(part), fields.iter().find(|field| field.name == *name));
                    let fits = self.is(part, wanted.map_or(&Type::never(), |field| &field.ty));
                    let may_lack = self.b.int(wanted.is_none_or(|field| field.optional).into());
                    self.b.select(there, fits, may_lack)
                };
                names.iter().zip(&parts).map(field).collect()
            }
            (Shape::Record(names), Type::Map(key, ty, _)) => {
                let field = |((name, _), part): (&(_, _), &Val)| {
                    let (there, yes) = (self.is_there(part), self.b.int(1));
                    let fits = if key.contains(&Value::Symbol(*name)) {
                        self.is(part, ty)
                    } else {
                        self.b.int(0)
                    };
                    self.b.select(there, fits, yes)
                };
                names.iter().zip(&parts).map(field).collect()
            }
            _ => return self.b.int(0),
        };
        self.all(tests)
    }

    /// Whether a record's field is not left out.
    pub fn is_there(&mut self, field: &Val) -> Reg {
        match field.shape {
            Shape::Sum(_) => self.b.with_constant(BinaryOp::Ne, field.regs[0], ABSENT as i64),
            _ => self.b.int(1),
        }
    }
}
