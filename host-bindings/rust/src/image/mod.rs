//! The process image: all inputs in one block of memory and all outputs in another, as in a PLC.

mod arrays;
mod header;
mod scan;
mod values;

pub(crate) use arrays::SetArrays;

use crate::kind::symbols;
use crate::{ArrayType, Input, Output, Port, Symbol, Type, TypeKind};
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
    /// Of an array, the kind of its items.
    pub kind: FieldKind,
    /// Of an array, whose items lie side by side from `offset` on.
    pub array: Option<ArrayType>,
    pub offset: usize,
    /// Of a discrete port, the byte that says whether it carries an event.
    pub present: Option<usize>,
    /// Of an output, the byte that says whether it is undefined.
    pub undefined: Option<usize>,
    port: usize,
}

impl Field {
    /// How many bytes its value takes.
    pub fn size(&self) -> usize {
        self.kind.size() * self.array.as_ref().map_or(1, ArrayType::count)
    }

    /// The lengths of an array as C declares them, such as `[2][3]`.
    fn dimensions(&self) -> String {
        let lengths = self.array.iter().flat_map(ArrayType::lengths);
        lengths.map(|length| format!("[{length}]")).collect()
    }
}

/// The values, widest first so that none needs padding, then the `present` bytes, then for outputs
/// the `undefined` bytes and one that says that all are defined.
#[derive(Clone, Debug)]
pub struct Block {
    pub fields: Vec<Field>,
    /// The ports that it has no field for, such as strings.
    pub omitted: Vec<(Arc<str>, Type)>,
    pub size: usize,
}

impl Block {
    fn new<H>(ports: &[Port<H>], of_outputs: bool, has_arrays: bool) -> Block {
        let mut fields = Vec::new();
        let mut omitted = Vec::new();
        let mut size = 0;
        for (index, port) in ports.iter().enumerate() {
            let array = has_arrays.then(|| ArrayType::of(&port.ty)).flatten();
            let kind = match &array {
                Some(array) => FieldKind::of(array.item(), false),
                None => FieldKind::of(&port.ty, port.discrete),
            };
            match kind {
                Some(kind) => fields.push(Field {
                    name: port.name.clone(),
                    ty: port.ty.clone(),
                    kind,
                    array,
                    offset: 0,
                    present: None,
                    undefined: None,
                    port: index,
                }),
                None => omitted.push((port.name.clone(), port.ty.clone())),
            }
        }
        fields.sort_by_key(|field| Reverse(field.kind.size()));
        let mut take = |bytes: usize| {
            size += bytes;
            size - bytes
        };
        fields.iter_mut().for_each(|field| field.offset = take(field.size()));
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
    /// The layout that also has the arrays, if this one leaves any out.
    with_arrays: Option<Box<ImageLayout>>,
}

impl ImageLayout {
    pub(crate) fn new(name: Arc<str>, inputs: &[Port<Input>], outputs: &[Port<Output>]) -> Self {
        let ports = (inputs, outputs);
        let [plain, whole] = [false, true].map(|has_arrays| {
            let inputs = Block::new(inputs, false, has_arrays);
            let outputs = Block::new(outputs, true, has_arrays);
            let fingerprint = fingerprint([&inputs, &outputs]);
            let plan = scan::Plan::new(&inputs, &outputs, ports);
            let name = name.clone();
            ImageLayout { name, inputs, outputs, fingerprint, plan, with_arrays: None }
        });
        let with_arrays = (whole.fingerprint != plain.fingerprint).then(|| Box::new(whole));
        ImageLayout { with_arrays, ..plain }
    }

    /// The layout that also has a field for each array. A scan takes either, by its fingerprint.
    pub fn with_arrays(&self) -> &ImageLayout {
        self.with_arrays.as_deref().unwrap_or(self)
    }

    /// [`ImageLayout::with_arrays`] if that has this fingerprint, and otherwise this layout.
    #[inline]
    pub fn variant(&self, fingerprint: u64) -> &ImageLayout {
        self.with_arrays.as_deref().filter(|it| it.fingerprint == fingerprint).unwrap_or(self)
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
        let mark = if field.present.is_some() { "*" } else { "" };
        format!("{}{mark} {kind}{};", field.name, field.dimensions())
    };
    let text = blocks.map(|block| block.fields.iter().map(describe).collect::<String>()).join("/");
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}
