//! Numbers in C's memory.

use cellr_engine::value::Value;

/// `_lf_place_t`
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Place {
    pub offset: usize,
    pub size: usize,
    sort: usize,
    pub element_size: usize,
}

const SIGNED: usize = 1;
const UNSIGNED: usize = 2;
const REAL: usize = 3;
const BOOL: usize = 4;

impl Place {
    /// The compiler has said so, whatever the type is called.
    pub fn is_number(&self) -> bool {
        self.sort != 0
    }

    /// `bytes` is the variable.
    pub fn read(&self, bytes: &[u8], is_time: bool) -> Option<Value> {
        let mut word = [0; 8];
        word.get_mut(..bytes.len())?.copy_from_slice(bytes);
        let (word, spare) = (u64::from_le_bytes(word), 64 - 8 * bytes.len() as u32);
        Some(match self.sort {
            SIGNED if is_time => Value::Time(word as i64),
            SIGNED => Value::Int((word << spare) as i64 >> spare),
            UNSIGNED => Value::Int(word as i64),
            REAL if bytes.len() == 4 => Value::Float(f32::from_bits(word as u32).into()),
            REAL => Value::Float(f64::from_bits(word)),
            BOOL => Value::from(word != 0),
            _ => return None,
        })
    }

    /// Converts as C would. False unless both the value and the variable are numbers.
    pub fn write(&self, bytes: &mut [u8], value: &Value) -> bool {
        let (whole, real) = match (value, value.as_bool()) {
            (Value::Int(n) | Value::Time(n), _) => (*n, *n as f64),
            (Value::Float(x), _) => (*x as i64, *x),
            (_, Some(truth)) => (truth.into(), u8::from(truth).into()),
            _ => return false,
        };
        let word = match self.sort {
            SIGNED | UNSIGNED => whole as u64,
            REAL if bytes.len() == 4 => (real as f32).to_bits().into(),
            REAL => real.to_bits(),
            BOOL => (real != 0.0).into(),
            _ => return false,
        };
        bytes.copy_from_slice(&word.to_le_bytes()[..bytes.len()]);
        true
    }

    /// Whether the variable would give the value back. A real may be rounded.
    pub fn holds(&self, value: &Value) -> bool {
        let mut word = [0; 8];
        let Some(bytes) = word.get_mut(..self.size) else { return false };
        self.write(bytes, value)
            && (self.sort == REAL && value.as_bool().is_none()
                || self.read(bytes, matches!(value, Value::Time(_))).as_ref() == Some(value))
    }
}
