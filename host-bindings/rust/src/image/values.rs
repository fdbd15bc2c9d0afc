//! Between a field's bytes and its port's value.

use super::{Field, FieldKind};
use crate::Value;
use cellr_engine::Machine;

#[inline(always)]
pub fn bytes<const N: usize>(image: &[u8], offset: usize) -> [u8; N] {
    let mut bytes = [0; N];
    bytes.copy_from_slice(&image[offset..offset + N]);
    bytes
}

#[inline(always)]
pub fn put<const N: usize>(image: &mut [u8], offset: usize, bytes: [u8; N]) {
    image[offset..offset + N].copy_from_slice(&bytes);
}

impl FieldKind {
    /// A choice that is out of range comes back as its number, which its type does not contain.
    fn read(&self, image: &[u8], offset: usize) -> Value {
        match self {
            FieldKind::Bool => Value::bool(image[offset] != 0),
            FieldKind::Int => Value::Int(i64::from_ne_bytes(bytes(image, offset))),
            FieldKind::Float => Value::Float(f64::from_ne_bytes(bytes(image, offset))),
            FieldKind::Time => Value::Time(i64::from_ne_bytes(bytes(image, offset))),
            FieldKind::Bare => Value::unit(),
            FieldKind::Choice(symbols) => {
                let number = i32::from_ne_bytes(bytes(image, offset));
                let symbol = usize::try_from(number).ok().and_then(|index| symbols.get(index));
                symbol.map_or(Value::Int(number.into()), |&symbol| Value::Symbol(symbol))
            }
        }
    }

    fn write(&self, image: &mut [u8], offset: usize, value: &Value) {
        match (self, value) {
            (_, Value::Int(n) | Value::Time(n)) => put(image, offset, n.to_ne_bytes()),
            (_, Value::Float(x)) => put(image, offset, x.to_ne_bytes()),
            (FieldKind::Bool, _) => image[offset] = (value.as_bool() == Some(true)).into(),
            (FieldKind::Choice(symbols), Value::Symbol(symbol)) => {
                let position = symbols.iter().position(|known| known == symbol).unwrap_or(0);
                put(image, offset, (position as i32).to_ne_bytes());
            }
            _ => image[offset..][..self.size()].fill(0),
        }
    }
}

impl Field {
    pub(super) fn is_given(&self, image: &[u8]) -> bool {
        self.present.is_none_or(|flag| image[flag] != 0)
    }

    fn item_offsets(&self) -> impl Iterator<Item = usize> {
        (self.offset..self.offset + self.size()).step_by(self.kind.size())
    }

    pub(super) fn decode(&self, image: &[u8]) -> Value {
        let read = |offset| self.kind.read(image, offset);
        match &self.array {
            Some(array) => array.assemble(self.item_offsets().map(read).collect()),
            None => read(self.offset),
        }
    }

    /// Copies the output into the image. False if it is undefined.
    pub(super) fn publish(&self, machine: &Machine, image: &mut [u8]) -> bool {
        // Making a value of a symbol would take the lock of the symbol table.
        if let (FieldKind::Choice(symbols), None) = (&self.kind, &self.array)
            && let Some(id) = machine.output_symbol(self.port)
        {
            let position = symbols.iter().position(|known| known.id() == id).unwrap_or(0);
            put(image, self.offset, (position as i32).to_ne_bytes());
            self.undefined.into_iter().for_each(|flag| image[flag] = 0);
            return true;
        }
        let value = machine.read(machine.program().outputs[self.port].signal).ok();
        match (&value, &self.array) {
            (None, _) => image[self.offset..][..self.size()].fill(0),
            (Some(value), None) => self.kind.write(image, self.offset, value),
            (Some(value), Some(array)) => {
                for (offset, item) in self.item_offsets().zip(array.items(value)) {
                    self.kind.write(image, offset, item);
                }
            }
        }
        self.undefined.into_iter().for_each(|flag| image[flag] = value.is_none().into());
        value.is_some()
    }
}
