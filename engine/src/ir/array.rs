//! Operations on values that are too wide for registers.
//!
//! Such a value is an *array* of words, whatever its type. It never changes: each operation gives a new one,
//! and it is up to a back end to leave out the copies. No operation fails. A position that lies outside is
//! taken for the last one that does not, and the front end tests an index first.

use super::{Kind, Reg};
use crate::shape::Shape;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct ArrayInst {
    pub dst: Reg,
    pub op: ArrayOp,
    pub args: Vec<Reg>,
}

/// Each lists its operands. The length of a result is that of its register.
#[derive(Clone, Debug)]
pub enum ArrayOp {
    Constant(Arc<[u64]>),
    /// Array, position, to a scalar or to the array of the words from there on.
    Get,
    /// Array, position, scalar or array, to the first with those words in that place.
    Set,
    /// Scalars and arrays, to all their words, over and over until the result is full.
    Join,
    /// Two arrays of this shape, to whether their values are equal.
    Equal(Shape),
}

impl Kind {
    /// How many words a register of this kind holds.
    pub fn words(self) -> usize {
        if let Kind::Array(words) = self { words as usize } else { 1 }
    }

    pub fn is_array(self) -> bool {
        matches!(self, Kind::Array(_))
    }
}

impl ArrayInst {
    /// Whether its operands and its result are of kinds that fit.
    pub fn is_well_formed(&self) -> bool {
        let is_data = |kind: Kind| matches!(kind, Kind::Int | Kind::Float | Kind::Array(1..));
        let fits = |part: Kind, whole: Kind| whole.is_array() && part.words() <= whole.words();
        let dst = self.dst.kind;
        let kinds: Vec<Kind> = self.args.iter().map(|arg| arg.kind).collect();
        let is_of_form = match (&self.op, &kinds[..]) {
            (ArrayOp::Constant(words), []) => dst.is_array() && dst.words() == words.len(),
            (ArrayOp::Get, &[whole, Kind::Int]) => fits(dst, whole),
            (ArrayOp::Set, &[whole, Kind::Int, part]) => dst == whole && fits(part, whole),
            (ArrayOp::Join, [_, ..]) => {
                dst.is_array()
                    && dst.words().is_multiple_of(kinds.iter().map(|it| it.words()).sum())
            }
            (ArrayOp::Equal(shape), &[a, b]) => {
                dst == Kind::Int && a == b && shape.kinds() == [a] && a.is_array()
            }
            _ => false,
        };
        is_of_form && is_data(dst) && kinds.into_iter().all(is_data)
    }

    /// The words of the result. A scalar has one.
    pub fn apply(&self, args: &[&[u64]]) -> Arc<[u64]> {
        let length = self.dst.kind.words();
        let position = |width: usize| args[1][0].min((args[0].len() - width) as u64) as usize;
        match &self.op {
            ArrayOp::Constant(words) => words.clone(),
            ArrayOp::Get => args[0][position(length)..][..length].into(),
            ArrayOp::Set => {
                let mut words = args[0].to_vec();
                words[position(args[2].len())..][..args[2].len()].copy_from_slice(args[2]);
                words.into()
            }
            ArrayOp::Join => args.iter().copied().flatten().copied().cycle().take(length).collect(),
            ArrayOp::Equal(shape) => [shape.has_same_value(args[0], args[1]).into()].into(),
        }
    }

    /// Roughly how many machine instructions it takes.
    pub(super) fn cost(&self) -> usize {
        match self.op {
            ArrayOp::Constant(_) | ArrayOp::Get | ArrayOp::Set => 2,
            // A longer one is a call, which takes little room.
            ArrayOp::Join | ArrayOp::Equal(_) => self.args.len() + self.dst.kind.words().min(128),
        }
    }
}
