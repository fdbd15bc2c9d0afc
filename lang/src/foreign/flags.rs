//! The ports whose presence passes in a routine's first word, although their values stay with the engine.

use super::{Class, Language, PortKind, Routine};
use cellr_engine::types::Type;

#[derive(Clone, Copy, Debug)]
pub struct Flag {
    pub port: usize,
    /// The bit of the first word that is set if the port is present. For a written port, the
    /// routine only sets the bit in its result, and the reaction then fires the port.
    pub bit: usize,
}

impl Class {
    /// The single actions, and the single ports of values that only C can read, as far as there are bits.
    pub fn flags(&self, routine: &Routine) -> Vec<Flag> {
        // A body can call its deadline's handler, and then both must see the same ports.
        if self.language != Language::C || routine.deadline.is_some() {
            return Vec::new();
        }
        let is_flagged = |&port: &usize| {
            let port = &self.ports[port];
            let is_opaque = port.c_type.is_opaque() && port.ty == Type::Any;
            match port.kind {
                PortKind::Action => true,
                PortKind::Read { .. } | PortKind::Written => is_opaque && !port.many,
                PortKind::Watchdog | PortKind::Mode | PortKind::Deadline => false,
            }
        };
        let last_word = routine.uses.iter().filter_map(|used| used.word).max().unwrap_or(0);
        let ports = routine.uses.iter().map(|used| used.port).filter(is_flagged);
        ports.zip(last_word + 1..u64::BITS as usize).map(|(port, bit)| Flag { port, bit }).collect()
    }
}
