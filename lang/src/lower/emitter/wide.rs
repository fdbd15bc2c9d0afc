//! Values that are too wide for registers. Each is one array of words in the IR.

use super::{Emitter, Val};
use cellr_engine::ir::{ArrayOp, BinaryOp, Kind, Reg};
use cellr_engine::shape::Shape;

impl Emitter {
    /// The value that consists of the words of `regs`, repeated if they are too few.
    pub fn assemble(&mut self, shape: &Shape, regs: Vec<Reg>) -> Val {
        let regs = match shape.kinds()[..] {
            [kind @ Kind::Array(_)] if regs.iter().all(|reg| reg.kind != kind) => {
                vec![self.array(kind, ArrayOp::Join, regs)]
            }
            ref kinds => regs.into_iter().cycle().take(kinds.len()).collect(),
        };
        Val { shape: shape.clone(), regs }
    }

    /// A field or an item of any flat value.
    pub fn part(&mut self, whole: &Val, index: usize) -> Val {
        if !whole.shape.is_wide() {
            return whole.part(index);
        }
        let position = self.int(whole.shape.offset_of(index) as i64);
        self.part_at(whole, position, whole.shape.part(index))
    }

    /// The value of this shape whose words start at `position` in a wide one.
    pub fn part_at(&mut self, whole: &Val, position: Reg, shape: &Shape) -> Val {
        let get = |(kind, word)| {
            let position = self.with_constant(BinaryOp::Add, position, word);
            self.array(kind, ArrayOp::Get, vec![whole.regs[0], position])
        };
        Val { regs: shape.kinds().into_iter().zip(0..).map(get).collect(), shape: shape.clone() }
    }

    /// A wide value with `part` in the place of its words from `position` on.
    pub fn with_part_at(&mut self, mut whole: Val, position: Reg, part: &Val) -> Val {
        let array = &mut whole.regs[0];
        for (&reg, word) in part.regs.iter().zip(0..) {
            let position = self.with_constant(BinaryOp::Add, position, word);
            *array = self.array(array.kind, ArrayOp::Set, vec![*array, position, reg]);
        }
        whole
    }

    /// A copy of the value that later writes to the signal it was loaded from do not change.
    pub fn detached(&mut self, mut value: Val) -> Val {
        for array in value.regs.iter_mut().filter(|reg| reg.kind.is_array()) {
            *array = self.array(array.kind, ArrayOp::Join, vec![*array]);
        }
        value
    }
}
