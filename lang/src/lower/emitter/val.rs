//! A value in registers.

use cellr_engine::ir::Reg;
use cellr_engine::shape::Shape;
use cellr_engine::types::Type;

/// A value in registers: one for each word of a flat shape, or a single array or boxed one.
#[derive(Clone)]
pub struct Val {
    pub shape: Shape,
    pub regs: Vec<Reg>,
}

/// The result of something that can fail. The value means nothing unless the fault is zero.
#[derive(Clone)]
pub struct Outcome {
    pub value: Val,
    pub fault: Reg,
}

impl Val {
    pub fn boolean(reg: Reg) -> Val {
        Val { shape: Shape::symbol(), regs: vec![reg] }
    }

    pub fn unit() -> Val {
        Val { shape: Shape::of(&Type::unit()), regs: Vec::new() }
    }

    /// One of [`Shape::parts`], of a value in registers.
    pub fn part(&self, index: usize) -> Val {
        let shape = self.shape.parts()[index].clone();
        let offset = self.shape.offset_of(index);
        Val { regs: self.regs[offset..offset + shape.words()].to_vec(), shape }
    }

    pub fn parts(&self) -> Vec<Val> {
        (0..self.shape.parts().len()).map(|index| self.part(index)).collect()
    }

    /// The variants of a sum, or the value itself.
    pub fn variants(&self) -> Vec<Val> {
        if let Shape::Sum(_) = self.shape { self.parts() } else { vec![self.clone()] }
    }
}
