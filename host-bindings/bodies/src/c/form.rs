//! Numbers in C's memory.

use cellr_engine::Form;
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

    /// Whether its values are those of a signal of this form.
    pub fn is_word_of(&self, form: Form, is_time: bool) -> bool {
        form == match self.sort {
            SIGNED if is_time => Form::Time,
            SIGNED | UNSIGNED => Form::Int,
            REAL => Form::Float,
            BOOL => Form::Bool,
            _ => return false,
        }
    }

    /// The number in `bytes`, which is the variable, as the engine has it: a 64-bit integer or float.
    #[inline(always)]
    pub fn read_word(&self, bytes: &[u8]) -> u64 {
        let word = match *bytes {
            [a] => u64::from(a),
            [a, b] => u16::from_ne_bytes([a, b]).into(),
            [a, b, c, d] => u32::from_ne_bytes([a, b, c, d]).into(),
            _ => return bytes.first_chunk().map_or(0, |word| u64::from_ne_bytes(*word)),
        };
        let spare = 64 - 8 * bytes.len() as u32;
        match self.sort {
            SIGNED => ((word << spare) as i64 >> spare) as u64,
            REAL => f64::from(f32::from_bits(word as u32)).to_bits(),
            _ => word,
        }
    }

    /// The reverse of [`Place::read_word`]. It rounds or truncates as C would.
    #[inline(always)]
    pub fn write_word(&self, bytes: &mut [u8], word: u64) {
        match bytes.len() {
            8 => bytes.copy_from_slice(&word.to_ne_bytes()),
            4 if self.sort == REAL => {
                bytes.copy_from_slice(&(f64::from_bits(word) as f32).to_ne_bytes())
            }
            4 => bytes.copy_from_slice(&(word as u32).to_ne_bytes()),
            2 => bytes.copy_from_slice(&(word as u16).to_ne_bytes()),
            _ => bytes[0] = word as u8,
        }
    }

    /// `bytes` is the variable.
    #[inline]
    pub fn read(&self, bytes: &[u8], is_time: bool) -> Option<Value> {
        let word = self.read_word(bytes);
        Some(match self.sort {
            SIGNED if is_time => Value::Time(word as i64),
            SIGNED | UNSIGNED => Value::Int(word as i64),
            REAL => Value::Float(f64::from_bits(word)),
            BOOL => Value::from(word != 0),
            _ => return None,
        })
    }

    /// Converts as C would. False unless both the value and the variable are numbers.
    #[inline]
    pub fn write(&self, bytes: &mut [u8], value: &Value) -> bool {
        let (whole, real) = match (value, value.as_bool()) {
            (Value::Int(n) | Value::Time(n), _) => (*n, *n as f64),
            (Value::Float(x), _) => (*x as i64, *x),
            (_, Some(truth)) => (truth.into(), u8::from(truth).into()),
            _ => return false,
        };
        let word = match self.sort {
            SIGNED | UNSIGNED => whole as u64,
            REAL => real.to_bits(),
            BOOL => (real != 0.0).into(),
            _ => return false,
        };
        self.write_word(bytes, word);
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
