//! Stream equations over integers, in a form that both Lustre and the unified language can spell.

use std::rc::Rc;

/// Every node has these inputs.
pub const NUMBERS: [&str; 2] = ["x", "y"];
pub const FLAGS: [&str; 2] = ["c", "d"];
/// `Clamp` keeps a value within this distance of zero, so that streams settle.
pub const BOUND: i64 = 6;

/// The ticks at which the flag at this position has this value.
pub type Clock = (usize, bool);

pub enum Expr {
    Constant(i64),
    Input(usize),
    Variable(usize),
    Add(Box<[Expr; 2]>),
    Subtract(Box<[Expr; 2]>),
    Clamp(Box<Expr>),
    /// `if a < b then c else d`
    IfLess(Box<[Expr; 4]>),
    /// Only inside the right of an `Arrow`, with no memory in between.
    Pre(Box<Expr>),
    Arrow(Box<[Expr; 2]>),
    Fby(Box<[Expr; 2]>),
    /// On this flag: a stream for when it is true, and one for when it is false.
    Merge(usize, Box<[Expr; 2]>),
    /// A stream for when this flag is true, held in between. It is zero before the first.
    Current(usize, Box<Expr>),
    Call(Box<Call>),
}

pub struct Call {
    pub node: Rc<Node>,
    pub numbers: [Expr; 2],
    pub flags: [Clock; 2],
    pub restart: Option<Clock>,
    /// When the node runs, and the result until it has.
    pub activate: Option<(Clock, Expr)>,
}

/// Each equation reads those above it, and any through a delay. The last is the result.
pub struct Node {
    pub name: String,
    pub equations: Vec<Expr>,
}
