//! The process image: all inputs in one block of memory and all outputs in another, as in a PLC.

mod header;
mod scan;

use crate::kind::symbols;
use crate::{Input, Output, Port, Symbol, Type, TypeKind};
use std::cmp::Reverse;
use std::sync::Arc;

/// How a port's value is held.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FieldKind {
    /// One byte. As an input, anything but zero is true.
    Bool,
    /// An `i64`.
    Int,
    /// An `f64`.
    Float,
    /// An `i64` of nanoseconds.
    Time,
    /// An `i32`, the position in this list.
    Choice(Vec<Symbol>),
    /// Nothing: an event without a value.
    Bare,
}

impl FieldKind {
    fn of(ty: &Type, discrete: bool) -> Option<FieldKind> {
        match TypeKind::of(ty) {
            // A byte could hold the value that a type of one Boolean lacks.
            TypeKind::Bool if !ty.is_equivalent(&Type::bool()) => {
                symbols(ty).map(FieldKind::Choice)
            }
            TypeKind::Bool => Some(FieldKind::Bool),
            TypeKind::Int => Some(FieldKind::Int),
            TypeKind::Float => Some(FieldKind::Float),
            TypeKind::Time => Some(FieldKind::Time),
            TypeKind::Choice(cases) => Some(FieldKind::Choice(cases)),
            TypeKind::Pulse => discrete.then_some(FieldKind::Bare),
            TypeKind::Text | TypeKind::Other => None,
        }
    }

    pub fn size(&self) -> usize {
        match self {
            FieldKind::Int | FieldKind::Float | FieldKind::Time => 8,
            FieldKind::Choice(_) => 4,
            FieldKind::Bool => 1,
            FieldKind::Bare => 0,
        }
    }
}

/// A port's place in the image. Offsets are in bytes, and numbers in the processor's byte order.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: Arc<str>,
    pub ty: Type,
    pub kind: FieldKind,
    pub offset: usize,
    /// Of a discrete port, the byte that says whether it carries an event.
    pub present: Option<usize>,
    /// Of an output, the byte that says whether it is undefined.
    pub undefined: Option<usize>,
    port: usize,
}

/// The values, widest first so that none needs padding, then the `present` bytes, then for outputs
/// the `undefined` bytes and one that says that all are defined.
#[derive(Clone, Debug)]
pub struct Block {
    pub fields: Vec<Field>,
    /// The ports whose types have no fixed size, such as strings.
    pub omitted: Vec<(Arc<str>, Type)>,
    pub size: usize,
}

impl Block {
    fn new<H>(ports: &[Port<H>], of_outputs: bool) -> Block {
        let mut placed = Vec::new();
        let mut omitted = Vec::new();
        let mut size = 0;
        for (index, port) in ports.iter().enumerate() {
            match FieldKind::of(&port.ty, port.discrete) {
                Some(kind) => placed.push((index, kind)),
                None => omitted.push((port.name.clone(), port.ty.clone())),
            }
        }
        placed.sort_by_key(|(_, kind)| Reverse(kind.size()));
        let mut take = |bytes: usize| {
            size += bytes;
            size - bytes
        };
        let field = |(port, kind): (usize, FieldKind)| {
            let Port { name, ty, .. } = &ports[port];
            let offset = take(kind.size());
            let name = name.clone();
            let ty = ty.clone();
            Field { name, ty, kind, offset, present: None, undefined: None, port }
        };
        let mut fields: Vec<Field> = placed.into_iter().map(field).collect();
        for field in fields.iter_mut().filter(|field| ports[field.port].discrete) {
            field.present = Some(take(1));
        }
        if of_outputs {
            fields.iter_mut().for_each(|field| field.undefined = Some(take(1)));
            take(1);
        }
        Block { fields, omitted, size }
    }
}

#[derive(Clone, Debug)]
pub struct ImageLayout {
    /// The name of the main component.
    pub name: Arc<str>,
    pub inputs: Block,
    pub outputs: Block,
    /// Changes with the name, kind or place of any field, and with nothing else.
    pub fingerprint: u64,
    plan: scan::Plan,
}

impl ImageLayout {
    pub(crate) fn new(name: Arc<str>, inputs: &[Port<Input>], outputs: &[Port<Output>]) -> Self {
        let ports = (inputs, outputs);
        let inputs = Block::new(inputs, false);
        let outputs = Block::new(outputs, true);
        let fingerprint = fingerprint([&inputs, &outputs]);
        let plan = scan::Plan::new(&inputs, &outputs, ports);
        ImageLayout { name, inputs, outputs, fingerprint, plan }
    }
}

/// FNV-1a, because compiled hosts hold the result, and the standard hashers may change.
fn fingerprint(blocks: [&Block; 2]) -> u64 {
    let describe = |field: &Field| {
        let kind = match &field.kind {
            FieldKind::Bool => "Bool".to_owned(),
            FieldKind::Int => "Int".to_owned(),
            FieldKind::Float => "Float".to_owned(),
            FieldKind::Time => "Time".to_owned(),
            FieldKind::Bare => String::new(),
            FieldKind::Choice(symbols) => symbols.iter().map(|name| format!("|{name}")).collect(),
        };
        format!("{}{} {kind};", field.name, if field.present.is_some() { "*" } else { "" })
    };
    let text = blocks.map(|block| block.fields.iter().map(describe).collect::<String>()).join("/");
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}
