//! What instructions take a signal for.

use super::tables::Purpose;
use super::{Checked, require};
use crate::ir::*;
use crate::shape::{MAX_WORDS, Shape};

// What a signal may have to be, one bit for each.
const WRITABLE: u8 = 1;
const BOXED: u8 = 2;
const ALARM: u8 = 4;
const SOURCE: u8 = 8;
const MODE: u8 = 16;
const BUNDLE: u8 = 32;
/// The bits that the signal's purpose decides, and not its shape or its role.
const PURPOSES: u8 = ALARM | SOURCE | MODE | BUNDLE;

/// A number that all who name one must agree on.
#[derive(Clone, Copy, Default, PartialEq)]
enum Exactly {
    #[default]
    Any,
    This(usize),
    Contradiction,
}

impl Exactly {
    fn and(self, other: Exactly) -> Exactly {
        match (self, other) {
            (Exactly::Any, only) | (only, Exactly::Any) => only,
            _ if self == other => self,
            _ => Exactly::Contradiction,
        }
    }

    fn allows(self, number: Option<usize>) -> bool {
        self == Exactly::Any || number.is_some_and(|number| self == Exactly::This(number))
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Demand {
    flags: u8,
    /// A bit for each word that has to be an integer, and for each that has to be a float.
    ints: u64,
    floats: u64,
    /// The length of the array that it has to be.
    array: Exactly,
    /// How many words the payloads have that are scheduled on it without a box.
    payload: Exactly,
}

impl Demand {
    fn of(flags: u8) -> Demand {
        Demand { flags, ..Demand::default() }
    }

    fn word(word: usize, kind: Kind) -> Demand {
        let bit = 1 << word.min(MAX_WORDS);
        match kind {
            Kind::Float => Demand { floats: bit, ..Demand::default() },
            _ => Demand { ints: bit, ..Demand::default() },
        }
    }

    fn array(reg: Reg) -> Demand {
        Demand { array: Exactly::This(reg.kind.words()), ..Demand::default() }
    }

    fn payload(regs: &[Reg]) -> Demand {
        if let [Reg { kind: Kind::Boxed, .. }] = regs {
            return Demand::default();
        }
        let words = regs.iter().enumerate().map(|(word, reg)| Demand::word(word, reg.kind));
        words.fold(Demand { payload: Exactly::This(regs.len()), ..Demand::default() }, Demand::and)
    }

    pub fn and(self, other: Demand) -> Demand {
        Demand {
            flags: self.flags | other.flags,
            ints: self.ints | other.ints,
            floats: self.floats | other.floats,
            array: self.array.and(other.array),
            payload: self.payload.and(other.payload),
        }
    }

    /// What the instruction asks of its place.
    pub fn of_inst(inst: &Inst) -> Demand {
        match *inst {
            Inst::Read { dst, word, .. } => Demand::word(word as usize, dst.kind),
            Inst::Write { src, word, .. } => {
                Demand::word(word as usize, src.kind).and(Demand::of(WRITABLE))
            }
            Inst::LoadArray { dst, .. } => Demand::array(dst),
            Inst::StoreArray { src, .. } => Demand::array(src).and(Demand::of(WRITABLE)),
            Inst::SetFault { .. } | Inst::Fire { .. } => Demand::of(WRITABLE),
            Inst::Arm { .. } => Demand::of(ALARM),
            _ => Demand::default(),
        }
    }

    /// What the call asks of the signal that is its first operand, if one is.
    pub fn of_service(call: &ServiceCall) -> Option<Demand> {
        use Service::*;
        Some(match call.service {
            Load => Demand::of(BOXED),
            Store | Replace => Demand::of(BOXED | WRITABLE),
            Schedule => Demand::payload(&call.args[3..]).and(Demand::of(SOURCE)),
            Cancel => Demand::of(SOURCE),
            SetMode { .. } => Demand::of(MODE),
            Width | Channel | PresentCount | PresentAt => Demand::of(BUNDLE),
            _ => return None,
        })
    }

    /// Whether only an alarm, another source, a mode or a bundle can meet it.
    pub fn needs_purpose(self) -> bool {
        self.flags & PURPOSES != 0
    }

    pub fn check_operand(self, Operand { role, shape }: &Operand) -> Checked {
        require(self.flags & WRITABLE == 0 || *role == Role::Write, "writes an input")?;
        require(self.flags & BOXED == 0 || *shape == Shape::Boxed, "takes words for a box")?;
        let kinds = shape.kinds();
        let bits = |wanted: Kind| {
            let words = kinds.iter().enumerate().filter(|word| *word.1 == wanted);
            words.fold(0_u64, |bits, word| bits | 1 << word.0)
        };
        let has_words = self.ints & !bits(Kind::Int) == 0 && self.floats & !bits(Kind::Float) == 0;
        require(has_words, "no such word")?;
        require(self.array.allows(shape.is_wide().then(|| shape.words())), "no such array")?;
        let payload = shape.is_in_registers().then_some(kinds.len());
        require(self.payload.allows(payload), "a payload of another shape")
    }

    pub fn check_purpose(self, purpose: Purpose) -> Checked {
        let offered = match purpose {
            Purpose::Plain => 0,
            Purpose::Source(SourceKind::Alarm) => ALARM | SOURCE,
            Purpose::Source(_) => SOURCE,
            Purpose::Bundle => BUNDLE,
            Purpose::Mode => MODE,
        };
        let problem = match self.flags & PURPOSES & !offered {
            0 => return Ok(()),
            ALARM => "is no alarm",
            SOURCE => "is no source of events",
            MODE => "is no mode",
            BUNDLE => "is no bundle",
            _ => "is taken for several things",
        };
        Err(problem.into())
    }
}
