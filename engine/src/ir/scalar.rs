//! Operations on machine words. None can fail; the front end tests for a zero divisor first.

use super::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    /// Of a boolean.
    Not,
    ToFloat,
    /// Truncates, saturates, and maps NaN to zero.
    ToInt,
    FNeg,
    FAbs,
    Sqrt,
    Floor,
    Ceil,
    Round,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Exp,
    Ln,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    /// For times, so that `forever` stays for ever.
    SaturatingAdd,
    /// Rounds towards zero. Every division gives zero for a zero divisor.
    Div,
    Rem,
    /// Rounds so that the remainder is never negative.
    DivEuclid,
    RemEuclid,
    And,
    Or,
    Xor,
    /// `And` and `Or` of two booleans, which fold further.
    Both,
    Either,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    FAdd,
    FSub,
    FMul,
    FDiv,
    FPow,
    FLt,
    FLe,
    /// As in IEEE 754.
    FEq,
    /// Structural: NaN is the same as NaN, and the two zeros differ.
    FSame,
}

/// What an operation comes to when some operands are known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Folded {
    Constant(u64),
    Left,
    Right,
}

impl UnaryOp {
    /// The kinds of the operand and of the result.
    pub fn kinds(self) -> (Kind, Kind) {
        match self {
            UnaryOp::Not => (Kind::Int, Kind::Int),
            UnaryOp::ToFloat => (Kind::Int, Kind::Float),
            UnaryOp::ToInt => (Kind::Float, Kind::Int),
            _ => (Kind::Float, Kind::Float),
        }
    }

    pub fn apply(self, a: u64) -> u64 {
        let x = f64::from_bits(a);
        let result = match self {
            UnaryOp::Not => return a ^ 1,
            UnaryOp::ToInt => return x as i64 as u64,
            UnaryOp::ToFloat => a as i64 as f64,
            UnaryOp::FNeg => -x,
            UnaryOp::FAbs => x.abs(),
            UnaryOp::Sqrt => x.sqrt(),
            UnaryOp::Floor => x.floor(),
            UnaryOp::Ceil => x.ceil(),
            UnaryOp::Round => x.round(),
            UnaryOp::Sin => x.sin(),
            UnaryOp::Cos => x.cos(),
            UnaryOp::Tan => x.tan(),
            UnaryOp::Asin => x.asin(),
            UnaryOp::Acos => x.acos(),
            UnaryOp::Atan => x.atan(),
            UnaryOp::Exp => x.exp(),
            UnaryOp::Ln => x.ln(),
        };
        result.to_bits()
    }
}

impl BinaryOp {
    /// The kinds of the operands and of the result.
    pub fn kinds(self) -> (Kind, Kind) {
        use BinaryOp::*;
        match self {
            FAdd | FSub | FMul | FDiv | FPow => (Kind::Float, Kind::Float),
            FLt | FLe | FEq | FSame => (Kind::Float, Kind::Int),
            _ => (Kind::Int, Kind::Int),
        }
    }

    #[inline]
    pub fn apply(self, a: u64, b: u64) -> u64 {
        use BinaryOp::*;
        let (m, n) = (a as i64, b as i64);
        let (x, y) = (f64::from_bits(a), f64::from_bits(b));
        match self {
            Add => a.wrapping_add(b),
            Sub => a.wrapping_sub(b),
            Mul => a.wrapping_mul(b),
            SaturatingAdd => m.saturating_add(n) as u64,
            Div | Rem | DivEuclid | RemEuclid if n == 0 => 0,
            Div => m.wrapping_div(n) as u64,
            Rem => m.wrapping_rem(n) as u64,
            DivEuclid => m.wrapping_div_euclid(n) as u64,
            RemEuclid => m.wrapping_rem_euclid(n) as u64,
            And | Both => a & b,
            Or | Either => a | b,
            Xor => a ^ b,
            Shl => a.wrapping_shl(b as u32),
            Shr => m.wrapping_shr(b as u32) as u64,
            Eq => (a == b).into(),
            Ne => (a != b).into(),
            Lt => (m < n).into(),
            Le => (m <= n).into(),
            FAdd => (x + y).to_bits(),
            FSub => (x - y).to_bits(),
            FMul => (x * y).to_bits(),
            FDiv => (x / y).to_bits(),
            FPow => x.powf(y).to_bits(),
            FLt => (x < y).into(),
            FLe => (x <= y).into(),
            FEq => (x == y).into(),
            FSame => (a == b || (x.is_nan() && y.is_nan())).into(),
        }
    }

    pub fn fold(self, a: Option<u64>, b: Option<u64>) -> Option<Folded> {
        use BinaryOp::*;
        match (self, a, b) {
            (_, Some(a), Some(b)) => Some(Folded::Constant(self.apply(a, b))),
            (And | Both | Mul, Some(0), _) | (And | Both | Mul, _, Some(0)) => {
                Some(Folded::Constant(0))
            }
            (Either, Some(1), _) | (Either, _, Some(1)) => Some(Folded::Constant(1)),
            (Add | Or | Either | Xor, Some(0), _) | (Both | Mul, Some(1), _) => Some(Folded::Right),
            (Add | Sub | Or | Either | Xor | SaturatingAdd, _, Some(0))
            | (Both | Mul, _, Some(1)) => Some(Folded::Left),
            _ => None,
        }
    }
}
