//! Between values and registers. A coil is a register that holds 0 or 1.

use cellr_host::time::SECOND;
use cellr_host::{Type, TypeKind, Value, conform};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    U16,
    I16,
    U32,
    I32,
    F32,
}

impl Number {
    pub const NAMES: [(&str, Number); 5] = [
        ("u16", Number::U16),
        ("i16", Number::I16),
        ("u32", Number::U32),
        ("i32", Number::I32),
        ("f32", Number::F32),
    ];

    pub fn registers(self) -> usize {
        if matches!(self, Number::U16 | Number::I16) { 1 } else { 2 }
    }

    pub fn range(self) -> (f64, f64) {
        match self {
            Number::U16 => (0.0, u16::MAX.into()),
            Number::I16 => (i16::MIN.into(), i16::MAX.into()),
            Number::U32 => (0.0, u32::MAX.into()),
            Number::I32 => (i32::MIN.into(), i32::MAX.into()),
            Number::F32 => (f32::MIN.into(), f32::MAX.into()),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Codec {
    pub ty: Type,
    pub kind: TypeKind,
    pub number: Number,
    pub low_word_first: bool,
    /// The value is `raw * scale + offset`.
    pub scale: f64,
    pub offset: f64,
    /// The one bit of the number that counts.
    pub bit: Option<u32>,
    /// The number that stands for each value, if they are listed.
    pub codes: Vec<(Value, i64)>,
}

#[derive(Debug, PartialEq)]
pub enum Encoded {
    Exact(Vec<u16>),
    /// The nearest end of the range.
    Clamped(Vec<u16>),
    Impossible,
}

impl Codec {
    pub fn plain(ty: &Type, number: Number) -> Codec {
        Codec {
            ty: ty.clone(),
            kind: TypeKind::of(ty),
            number,
            low_word_first: false,
            scale: 1.0,
            offset: 0.0,
            bit: None,
            codes: Vec::new(),
        }
    }

    /// Dividing 140 by 100 gives 1.4, which multiplying it by 0.01 does not.
    fn scaled(&self, raw: f64) -> f64 {
        let divisor = self.scale.recip().round();
        self.offset + if divisor.recip() == self.scale { raw / divisor } else { raw * self.scale }
    }

    pub fn decode(&self, words: &[u16]) -> Result<Value, String> {
        let join = |bits: u32, word: &u16| bits << 16 | u32::from(*word);
        let bits = match self.low_word_first {
            true => words.iter().rev().fold(0, join),
            false => words.iter().fold(0, join),
        };
        let raw: f64 = match self.number {
            Number::U16 | Number::U32 => bits.into(),
            Number::I16 => (bits as i16).into(),
            Number::I32 => (bits as i32).into(),
            // By way of its shortest decimal, so that a panel's 0.8 is the program's 0.8.
            Number::F32 => f32::from_bits(bits).to_string().parse().unwrap_or(f64::NAN),
        };
        let scaled = self.scaled(raw);
        let value = match (&self.kind, self.bit) {
            (_, Some(bit)) => Value::bool(bits >> bit & 1 == 1),
            _ if !scaled.is_finite() => return Err(format!("{scaled} is not a finite number")),
            _ if !self.codes.is_empty() => {
                let listed = self.codes.iter().find(|(_, code)| *code as f64 == raw);
                listed.ok_or_else(|| format!("{raw} is not among its `values`"))?.0.clone()
            }
            (TypeKind::Bool, _) => Value::bool(raw != 0.0),
            (TypeKind::Pulse, _) => Value::unit(),
            (TypeKind::Int, _) => Value::Int(scaled as i64),
            (TypeKind::Time, _) => Value::Time((scaled * SECOND as f64).round() as i64),
            _ => Value::Float(scaled),
        };
        conform(value, &self.ty)
    }

    pub fn encode(&self, value: &Value) -> Encoded {
        let code = self.codes.iter().find(|(listed, _)| listed == value);
        let amount = match (code, value) {
            (Some((_, code)), _) => *code as f64,
            (_, Value::Int(n)) => *n as f64,
            (_, Value::Float(x)) => *x,
            (_, Value::Time(time)) => *time as f64 / SECOND as f64,
            _ if self.kind == TypeKind::Pulse => 1.0,
            _ => value.as_bool().map_or(f64::NAN, f64::from),
        };
        let raw = (amount - self.offset) / self.scale;
        if raw.is_nan() {
            return Encoded::Impossible;
        }
        let raw = if self.number == Number::F32 { raw } else { raw.round() };
        let (least, most) = self.number.range();
        let fitted = raw.clamp(least, most);
        let bits = match self.number {
            Number::F32 => (fitted as f32).to_bits(),
            _ => fitted as i64 as u32,
        };
        let high = (bits >> 16) as u16;
        let low = bits as u16;
        let words = match (self.number.registers(), self.low_word_first) {
            (1, _) => vec![low],
            (_, true) => vec![low, high],
            (_, false) => vec![high, low],
        };
        if fitted == raw { Encoded::Exact(words) } else { Encoded::Clamped(words) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const INT: Type = Type::Int(i64::MIN, i64::MAX);

    #[track_caller]
    fn both_ways(codec: &Codec, value: Value, words: &[u16]) {
        assert_eq!(codec.encode(&value), Encoded::Exact(words.to_vec()));
        assert_eq!(codec.decode(words), Ok(value));
    }

    #[test]
    fn every_number_has_its_layout_in_both_word_orders() {
        let cases: [(Type, Number, Value, &[u16]); 5] = [
            (INT, Number::U16, Value::Int(65535), &[0xffff]),
            (INT, Number::I16, Value::Int(-2), &[0xfffe]),
            (INT, Number::U32, Value::Int(0xdead_beef), &[0xdead, 0xbeef]),
            (INT, Number::I32, Value::Int(-65538), &[0xfffe, 0xfffe]),
            (Type::Float, Number::F32, Value::Float(0.8), &[0x3f4c, 0xcccd]),
        ];
        for (ty, number, value, words) in cases {
            let codec = Codec::plain(&ty, number);
            both_ways(&codec, value.clone(), words);
            let swapped: Vec<u16> = words.iter().rev().copied().collect();
            both_ways(&Codec { low_word_first: true, ..codec }, value, &swapped);
        }
    }

    #[test]
    fn decimal_scales_give_decimal_values() {
        let float = Codec::plain(&Type::Float, Number::I16);
        both_ways(&Codec { scale: 0.01, ..float.clone() }, Value::Float(1.4), &[140]);
        both_ways(&Codec { scale: 2.5, offset: -40.0, ..float }, Value::Float(-45.0), &[0xfffe]);
        let time = Codec { scale: 0.001, ..Codec::plain(&Type::Time, Number::U16) };
        both_ways(&time, Value::Time(250_000_000), &[250]);
    }

    #[test]
    fn what_does_not_fit_is_clamped_and_does_not_wrap() {
        let codec = Codec::plain(&Type::Float, Number::U16);
        assert_eq!(codec.encode(&Value::Float(65535.6)), Encoded::Clamped(vec![65535]));
        assert_eq!(codec.encode(&Value::Float(-1.0)), Encoded::Clamped(vec![0]));
        assert_eq!(codec.encode(&Value::Float(f64::NAN)), Encoded::Impossible);
    }

    #[test]
    fn what_a_port_cannot_hold_is_refused() {
        assert!(Codec::plain(&Type::Float, Number::F32).decode(&[0x7fc0, 0]).is_err());
        assert!(Codec::plain(&Type::Int(0, 9), Number::U16).decode(&[10]).is_err());
        let codes = vec![(Value::bool(false), 2), (Value::bool(true), 1)];
        let coded = Codec { codes, ..Codec::plain(&Type::bool(), Number::U16) };
        both_ways(&coded, Value::bool(false), &[2]);
        assert_eq!(coded.decode(&[0]), Err("0 is not among its `values`".to_owned()));
    }

    #[test]
    fn bits_count_from_the_least_significant() {
        let bit = |bit| Codec { bit: Some(bit), ..Codec::plain(&Type::bool(), Number::U32) };
        let set: Vec<u32> =
            (0..32).filter(|&n| bit(n).decode(&[1, 4]) == Ok(Value::bool(true))).collect();
        assert_eq!(set, [2, 16]);
    }
}
