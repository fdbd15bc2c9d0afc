//! The instructions of templates and functions: a register machine with explicit jumps.

use super::{ArrayInst, BinaryOp, FunctionId, ServiceCall, UnaryOp};
use crate::span::Span;

/// The fault of a signal that its writer has not initialised yet. Zero means defined.
pub const FRESH: u64 = 1;
/// Set in the fault of a delay that has had no value yet, as opposed to an undefined one.
pub const UNSET: u64 = 1 << 62;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Also booleans (0 or 1), times, heads of sums and faults.
    Int,
    Float,
    /// The address of a signal.
    Signal,
    /// Lives in the runtime's frame, where only services and calls touch it.
    Boxed,
    /// This many words. See [`super::ArrayOp`].
    Array(u32),
}

/// Boxed registers are numbered apart from the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Reg {
    pub index: u32,
    pub kind: Kind,
    /// If not, it is assigned at one place, which comes before every use on every path.
    ///
    /// A mutable or boxed register may be read where a failure has skipped its assignment, and then
    /// holds any value of its kind. Only an address has to be assigned on every path in any case.
    pub mutable: bool,
}

crate::index!(Label);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Operand(u32),
    /// A channel of a bundle.
    At(Reg),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Global {
    Time,
    Microstep,
    /// Whether this is the pass before the first instant, which gives signals their first values.
    Initialising,
    /// Whether this is that pass or the instant of a reload, in which every formula is computed.
    Refreshing,
    /// Whether this instant takes the staged continuous inputs.
    TakesLevels,
    /// Whether this instant takes the staged discrete inputs.
    TakesEvents,
}

#[derive(Clone, Debug, Default)]
pub struct Body {
    pub insts: Vec<Inst>,
    pub scalars: u32,
    pub boxed: u32,
    /// The position in `insts` of each label.
    pub labels: Vec<u32>,
}

#[derive(Clone, Debug)]
pub enum Inst {
    Const {
        dst: Reg,
        bits: u64,
    },
    Copy {
        dst: Reg,
        src: Reg,
    },
    Unary {
        dst: Reg,
        op: UnaryOp,
        a: Reg,
    },
    Binary {
        dst: Reg,
        op: BinaryOp,
        a: Reg,
        b: Reg,
    },
    Select {
        dst: Reg,
        test: Reg,
        then: Reg,
        otherwise: Reg,
    },
    Global {
        dst: Reg,
        global: Global,
    },
    /// A label that only later jumps reach must also be reached by falling through.
    Label(Label),
    Jump(Label),
    /// Jumps if `test` is not zero.
    JumpIf {
        test: Reg,
        to: Label,
    },
    Address {
        dst: Reg,
        operand: u32,
    },
    Fired {
        dst: Reg,
        place: Place,
    },
    /// As `Fired`, where running the node in vain only costs time. It may be 1 in any instant.
    Changed {
        dst: Reg,
        operand: u32,
    },
    Fault {
        dst: Reg,
        place: Place,
    },
    Read {
        dst: Reg,
        place: Place,
        word: u32,
    },
    Write {
        place: Place,
        word: u32,
        src: Reg,
    },
    /// What a wide signal holds. It may not be used after the node has stored to that signal.
    LoadArray {
        dst: Reg,
        place: Place,
    },
    /// Gives a wide signal a value, and tells whether that differs from the one before.
    StoreArray {
        dst: Reg,
        place: Place,
        src: Reg,
    },
    Array(Box<ArrayInst>),
    /// A continuous signal keeps its fault if the new one has the same cause and place.
    SetFault {
        place: Place,
        fault: Reg,
    },
    /// If `test` is 1, stamps the signal and wakes its readers.
    Fire {
        place: Place,
        test: Reg,
    },
    /// If `test` is 1, tells whether the host has staged the operand, and forgets that it has.
    TakeStaged {
        dst: Reg,
        operand: u32,
        test: Reg,
    },
    /// Makes an alarm fire at the time `due`, and no longer at any other. `FOREVER` cancels it.
    Arm {
        operand: u32,
        due: Reg,
    },
    /// Only the simplifier writes it. If `test` is not zero, a presumption has failed before the node has
    /// changed anything, and the node starts again in its original form.
    Bail {
        test: Reg,
    },
    /// Restores the step budget.
    Refuel,
    /// Takes a step from the budget, and tells whether it is used up.
    Spend {
        dst: Reg,
    },
    Call(Box<Call>),
    /// Ends a function. `results` is empty unless `fault` is zero.
    Return {
        fault: Reg,
        results: Vec<Reg>,
    },
    Service(Box<ServiceCall>),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub function: FunctionId,
    pub args: Vec<Reg>,
    pub results: Vec<Reg>,
    pub fault: Reg,
    pub span: Span,
}

impl Body {
    /// Whether the body can make a fault of its own, beyond passing on those of its operands.
    pub fn raises(&self) -> bool {
        self.insts.iter().any(|inst| match inst {
            Inst::Service(call) => call.fault.is_some(),
            other => matches!(other, Inst::Call(_)),
        })
    }

    /// What a call adds to the depth of recursion, in words of stack. The same on both back ends.
    pub(crate) fn frame_cost(&self) -> u64 {
        16 + u64::from(self.scalars) + 2 * u64::from(self.boxed)
    }
}
