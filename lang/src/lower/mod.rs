//! Turns the typed tree into engine IR: functions on demand, and a blueprint for each component.

mod blueprint;
mod code;
mod constants;
mod convert;
mod expr;
mod functions;
mod modes;
mod reactions;
mod rules;
mod wide;

pub use blueprint::{Blueprint, NodeKind, Slot, Wiring, declare};
pub use constants::fold_constants;
pub use reactions::Link;

use crate::tree::{FunctionId, Tree};
use cellr_engine::ir::{self, Program};
use cellr_engine::shape::Shape;
use cellr_engine::value::Symbol;
use rustc_hash::FxHashMap;

/// The shape that each type variable of a generic function stands for.
type Shapes = Vec<(Symbol, Shape)>;

pub struct Lowerer<'t> {
    pub tree: &'t Tree,
    pub program: Program,
    /// By template.
    pub kinds: Vec<NodeKind>,
    specialised: FxHashMap<(FunctionId, Shapes), ir::FunctionId>,
    /// Functions that have a number but no body yet.
    unwritten: Vec<(FunctionId, Shapes, ir::FunctionId)>,
}

impl<'t> Lowerer<'t> {
    pub fn new(tree: &'t Tree) -> Self {
        Lowerer {
            tree,
            program: Program::default(),
            kinds: Vec::new(),
            specialised: Default::default(),
            unwritten: Vec::new(),
        }
    }
}
