//! The operations that a body asks of the runtime.

use super::Reg;
use crate::shape::{Packing, Shape};
use crate::span::Span;
use crate::types::Type;
use crate::value::{Primitive, Value};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct ServiceCall {
    pub service: Service,
    pub args: Vec<Reg>,
    pub results: Vec<Reg>,
    /// Present exactly if [`Service::can_fail`].
    pub fault: Option<Reg>,
    pub span: Span,
}

/// Work that both back ends hand to the runtime. Operands and results are listed in order.
///
/// If a boxed result goes to the register of the first operand, that operand is edited in place.
#[derive(Clone, Debug)]
pub enum Service {
    /// To boxed.
    Constant(Value),
    /// Boxed to boxed.
    Copy,
    /// Words to boxed.
    Pack(Shape),
    /// Boxed to words.
    Unpack(Shape),
    /// Scalar operands are boxed as numbers; a scalar result is the number or symbol's word.
    Primitive(Primitive),
    /// Sequence or text, index, to the words of that item.
    Item(Packing),
    /// Sequence, the words of an item, to the sequence with that item at its end.
    Push(Packing),
    /// Map, key, to the words of the key's value.
    Entry(Packing),
    /// Map, key, the words of a value, to the map in which the key has that value.
    SetEntry(Packing),
    /// Boxed to whether the type contains it.
    Test(Type),
    /// Signal to boxed.
    Load,
    /// Signal, boxed.
    Store,
    /// Signal, boxed, to whether that differs from the signal's value. It moves it into the signal.
    Replace,
    /// Any number of boxed registers, whose values are not read again. Leaving it out is harmless.
    Release,
    /// Likewise, but the call that follows reads them, and may take their values.
    Lend,
    /// Fails with this cause, followed by the text operand if there is one.
    Raise(Arc<str>),
    /// Fault. Fails with that fault's cause, placed at this call.
    Blame,
    /// Text.
    Print,
    /// Fault. Tells the host, under this heading.
    Notify(Arc<str>),
    /// Bound to a number below it.
    Random,
    /// Any number of boxed values to one, computed by the host.
    Extern(Arc<str>),
    /// The number of a [`crate::Routine`], then words for it, to the words that it gives back.
    /// It may touch only the signals whose addresses are among them.
    Routine {
        can_fail: bool,
    },
    /// Action or watchdog, extra delay, fault, payload.
    Schedule,
    /// Watchdog or action.
    Cancel,
    /// The `active` signal of the mode to enter when the instant ends.
    SetMode {
        reset: bool,
    },
    RequestStop,
    /// Tells the host that a reaction has missed its deadline.
    MissDeadline,
    /// To the time on the host's clock.
    PhysicalTime,
    /// Bundle to its number of channels.
    Width,
    /// Bundle, index to signal.
    Channel,
    /// Bundle to how many of its channels have fired.
    PresentCount,
    /// Bundle, n to the index of the nth channel that has fired.
    PresentAt,
}

impl Service {
    pub fn can_fail(&self) -> bool {
        use Service::*;
        match self {
            Primitive(primitive) => primitive.can_fail(),
            Routine { can_fail, .. } => *can_fail,
            Item(_) | Push(_) | Entry(_) | SetEntry(_) => true,
            _ => matches!(self, Raise(_) | Blame | Random | Extern(_) | Schedule | Channel),
        }
    }

    /// Whether its results depend on its operands alone, and leaving it out changes nothing else.
    pub fn is_pure(&self) -> bool {
        use Service::*;
        matches!(self, Constant(_) | Copy | Pack(_) | Unpack(_) | Primitive(_) | Test(_))
            || matches!(self, Item(_) | Push(_) | Entry(_) | SetEntry(_))
    }
}
