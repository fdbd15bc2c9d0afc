//! What writes each port: one connection or any reactions, unless those are in different modes.

use crate::tree::{ModeId, SignalId};
use cellr_engine::span::Span;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub struct Driver {
    pub is_reaction: bool,
    pub mode: Option<ModeId>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Region {
    Anywhere,
    /// A mode, or else what is outside all of them.
    Just(Option<ModeId>),
}

#[derive(Default)]
pub struct Drivers {
    counts: FxHashMap<SignalId, usize>,
    /// The number and place of a port's first reaction, and of its first connection, in each region.
    firsts: FxHashMap<(SignalId, bool, Region), (usize, Span)>,
}

impl Drivers {
    pub fn count(&self, port: SignalId) -> usize {
        self.counts.get(&port).copied().unwrap_or(0)
    }

    /// Gives the place of the earliest driver that this one conflicts with.
    pub fn add(&mut self, port: SignalId, driver: Driver) -> Option<Span> {
        let regions = match driver.mode {
            Some(_) => &[Region::Just(None), Region::Just(driver.mode)][..],
            None => &[Region::Anywhere],
        };
        let sorts = if driver.is_reaction { &[false][..] } else { &[false, true] };
        let rivals = sorts.iter().flat_map(|&is_reaction| {
            regions.iter().map(move |&region| (port, is_reaction, region))
        });
        let rival = rivals.filter_map(|key| self.firsts.get(&key)).min().map(|first| first.1);

        let count = self.counts.entry(port).or_default();
        *count += 1;
        for region in [Region::Anywhere, Region::Just(driver.mode)] {
            self.firsts.entry((port, driver.is_reaction, region)).or_insert((*count, driver.span));
        }
        rival
    }
}
