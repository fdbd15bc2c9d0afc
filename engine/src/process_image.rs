//! Where a host keeps the ports of a program in its own memory, for a native scan.

use crate::ir::Kind;
use crate::value::Symbol;
use std::ops::RangeInclusive;

/// How the host holds a port's value.
#[derive(Clone, Debug)]
pub enum Encoding {
    /// One byte. As an input, anything but zero is true.
    Bool,
    /// Eight bytes of an integer or a time. A scan declines an input outside the range.
    Whole(RangeInclusive<i64>),
    Float,
    /// Four bytes with a position in this list. A scan declines any other.
    Choice(Vec<Symbol>),
    /// No bytes: an event without a value.
    Nothing,
}

impl Encoding {
    fn size(&self) -> usize {
        match self {
            Encoding::Whole(_) | Encoding::Float => 8,
            Encoding::Choice(_) => 4,
            Encoding::Bool => 1,
            Encoding::Nothing => 0,
        }
    }
}

/// Offsets are in bytes.
#[derive(Clone, Debug)]
pub struct PortField {
    pub port: usize,
    pub offset: u32,
    pub encoding: Encoding,
    /// Of a discrete port, the byte that says whether it carries an event.
    pub present: Option<u32>,
}

#[derive(Clone, Debug)]
pub struct ProcessImage {
    pub inputs: Vec<PortField>,
    pub outputs: Vec<PortField>,
    /// The bytes of the outputs that say that all are defined, each with its offset.
    pub flags: Vec<(u32, u8)>,
}

impl ProcessImage {
    /// How many bytes of inputs and of outputs it has.
    pub(crate) fn sizes(&self) -> [usize; 2] {
        let end = |field: &PortField| {
            let after_flag = field.present.map_or(0, |flag| flag as usize + 1);
            after_flag.max(field.offset as usize + field.encoding.size())
        };
        let flags = self.flags.iter().map(|flag| flag.0 as usize + 1);
        [self.inputs.iter().map(end).max(), self.outputs.iter().map(end).chain(flags).max()]
            .map(Option::unwrap_or_default)
    }
}

/// Where a continuous scalar port lies: one byte if it is a `Bool`, else eight.
#[derive(Clone, Copy)]
pub struct Field {
    pub port: usize,
    pub offset: u16,
    pub kind: Option<Kind>,
}

/// The short form of a [`ProcessImage`] that has only such ports.
pub struct Fields {
    pub inputs: Vec<Field>,
    pub outputs: Vec<Field>,
    pub flags: Vec<(u16, u8)>,
}

impl From<Fields> for ProcessImage {
    fn from(fields: Fields) -> ProcessImage {
        let field = |Field { port, offset, kind }: Field| {
            let encoding = match kind {
                None => Encoding::Bool,
                Some(Kind::Float) => Encoding::Float,
                Some(_) => Encoding::Whole(i64::MIN..=i64::MAX),
            };
            PortField { port, offset: offset.into(), encoding, present: None }
        };
        ProcessImage {
            inputs: fields.inputs.into_iter().map(field).collect(),
            outputs: fields.outputs.into_iter().map(field).collect(),
            flags: fields.flags.into_iter().map(|(offset, flag)| (offset.into(), flag)).collect(),
        }
    }
}
