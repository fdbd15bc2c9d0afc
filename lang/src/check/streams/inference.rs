//! Clocks are inferred by unification, and one that is left open is the base clock.

use crate::tree::SignalId;
use crate::typed::{Clock, ClockId};
use cellr_engine::value::Value;

#[derive(Clone)]
enum Known {
    Base,
    Open,
    Same(ClockId),
    /// The ticks of a clock at which a signal has a value.
    On(ClockId, SignalId, Value),
}

pub struct Clocks {
    all: Vec<Known>,
}

impl Default for Clocks {
    fn default() -> Clocks {
        Clocks { all: vec![Known::Base] }
    }
}

impl Clocks {
    fn add(&mut self, known: Known) -> ClockId {
        self.all.push(known);
        ClockId::new(self.all.len() - 1)
    }

    /// A clock that nothing has determined yet.
    pub fn open(&mut self) -> ClockId {
        self.add(Known::Open)
    }

    pub fn on(&mut self, faster: ClockId, condition: SignalId, value: Value) -> ClockId {
        self.add(Known::On(faster, condition, value))
    }

    /// What each clock has turned out to be.
    pub fn inferred(&mut self) -> Vec<Clock> {
        let clocks = (0..self.all.len()).map(ClockId::new);
        let inferred = clocks.map(|clock| match self.all[clock.index()].clone() {
            Known::Base | Known::Open => Clock::Base,
            Known::Same(other) => Clock::Same(self.resolve(other)),
            Known::On(faster, condition, value) => {
                Clock::On(self.resolve(faster), condition, value)
            }
        });
        inferred.collect()
    }

    pub fn resolve(&mut self, clock: ClockId) -> ClockId {
        let mut found = clock;
        while let Known::Same(next) = self.all[found.index()] {
            found = next;
        }
        let mut passed = clock;
        while let Known::Same(next) = &mut self.all[passed.index()] {
            passed = std::mem::replace(next, found);
        }
        found
    }

    /// The clock and those that it is a part of, fastest last.
    pub fn lineage(&mut self, clock: ClockId) -> Vec<ClockId> {
        let mut line = vec![self.resolve(clock)];
        while let Known::On(parent, ..) = self.all[line[line.len() - 1].index()] {
            line.push(self.resolve(parent));
        }
        line
    }

    pub fn depth(&mut self, clock: ClockId) -> u32 {
        self.lineage(clock).len() as u32 - 1
    }

    /// The signals that select the clock's ticks, each with its value at those, fastest first.
    pub fn conditions(&mut self, clock: ClockId) -> Vec<(SignalId, Value)> {
        let line = self.lineage(clock).into_iter().rev();
        line.filter_map(|clock| match &self.all[clock.index()] {
            Known::On(_, signal, value) => Some((*signal, value.clone())),
            _ => None,
        })
        .collect()
    }

    pub fn unify(&mut self, mut a: ClockId, mut b: ClockId) -> bool {
        loop {
            (a, b) = (self.resolve(a), self.resolve(b));
            match (self.all[a.index()].clone(), self.all[b.index()].clone()) {
                _ if a == b => return true,
                (_, Known::Open) if !self.lineage(a).contains(&b) => {
                    self.all[b.index()] = Known::Same(a)
                }
                (Known::Open, _) if !self.lineage(b).contains(&a) => {
                    self.all[a.index()] = Known::Same(b)
                }
                (Known::On(p, c, v), Known::On(q, d, w)) if (c, &v) == (d, &w) => (a, b) = (p, q),
                _ => return false,
            }
        }
    }
}
