//! Where every federate stands as of some position in the stream, and what follows from that.
//!
//! Whatever a federate writes later comes from an event that it has declared, from a message that it
//! has not yet acknowledged, or from outside. So the earliest tag of anything that is still to come
//! can be read off any prefix of the stream.

use super::protocol::{Stamp, Standing, Terms, Turn};
use cellr_host::federation::{Federation, Passage, Wire};
use cellr_host::time::Time;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Member {
    terms: Terms,
    writer: u64,
    pub turns: u64,
    pub standing: Standing,
    /// By sender, the turns that it has not acknowledged, each with its earliest arrival. A turn is
    /// left out if a later one arrives no later, so the first is the earliest.
    unread: Vec<VecDeque<(u64, Stamp)>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Ledger {
    pub members: Vec<Member>,
}

/// The connections between the federates, and their delays.
pub struct Routes {
    /// The wires from each port.
    by_port: Vec<Vec<Wire>>,
    /// By sender and receiver, the shortest logical delay. `None` is within the instant.
    delays: BTreeMap<(usize, usize), Option<Time>>,
}

impl Routes {
    pub fn new(federation: &Federation, ledger: &Ledger) -> Routes {
        let ports = federation.wires.iter().map(|wire| wire.port + 1).max().unwrap_or(0);
        let mut by_port = vec![Vec::new(); ports];
        let mut delays = BTreeMap::new();
        let mut connect = |ends, delay: Option<Time>| {
            delays
                .entry(ends)
                .and_modify(|known: &mut Option<Time>| *known = delay.min(*known))
                .or_insert(delay);
        };
        for wire in &federation.wires {
            by_port[wire.port].push(wire.clone());
            match wire.passage {
                Passage::Direct => connect((wire.from, wire.to), None),
                Passage::After(delay) => connect((wire.from, wire.to), Some(delay)),
                Passage::Physical(_) => {}
            }
        }
        // A request to stop is a message to all, a microstep later.
        let count = ledger.members.len();
        for from in (0..count).filter(|&from| ledger.members[from].terms.may_stop) {
            (0..count).filter(|&to| to != from).for_each(|to| connect((from, to), Some(0)));
        }
        Routes { by_port, delays }
    }

    pub fn wires(&self, from: usize, port: usize) -> impl Iterator<Item = &Wire> {
        self.by_port.get(port).into_iter().flatten().filter(move |wire| wire.from == from)
    }

    /// Whether another federate's bound depends on this one.
    pub fn holds_others(&self, from: usize) -> bool {
        self.delays.range((from, 0)..(from + 1, 0)).next().is_some()
    }

    pub fn receivers(&self, from: usize) -> impl Iterator<Item = usize> {
        self.by_port.iter().flatten().filter(move |wire| wire.from == from).map(|wire| wire.to)
    }
}

fn delayed(sent: Stamp, delay: Option<Time>) -> Stamp {
    delay.map_or(sent, |delay| sent.after(delay))
}

/// When a message arrives. One on a physical connection has no tag until it does, and counts as due at once.
pub fn arrival(sent: Stamp, wire: &Wire) -> Stamp {
    if let Passage::After(delay) = wire.passage { sent.after(delay) } else { sent }
}

impl Member {
    /// Its next event, with the messages on their way to it.
    pub fn due(&self) -> Stamp {
        let unread = self.unread.iter().filter_map(|turns| Some(turns.front()?.1));
        if self.standing.is_done {
            Stamp::NEVER
        } else {
            unread.fold(self.standing.due, Stamp::min)
        }
    }
}

impl Ledger {
    pub fn new(terms: &[Terms]) -> Ledger {
        let standing = Standing { seen: vec![0; terms.len()], ..Standing::default() };
        let unread = vec![VecDeque::new(); terms.len()];
        let member = |&terms| Member {
            terms,
            standing: standing.clone(),
            unread: unread.clone(),
            ..Member::default()
        };
        Ledger { members: terms.iter().map(member).collect() }
    }

    /// Whether it has the shape of a ledger of `count` federates.
    pub fn fits(&self, count: usize) -> bool {
        let fits =
            |member: &Member| member.unread.len() == count && member.standing.seen.len() == count;
        self.members.len() == count && self.members.iter().all(fits)
    }

    pub fn admit(&mut self, from: usize, writer: u64) {
        self.members.get_mut(from).into_iter().for_each(|member| member.writer = writer);
    }

    /// False, and nothing changes, unless this is its writer's next turn.
    pub fn accept(&mut self, turn: &Turn, routes: &Routes) -> bool {
        let is_whole = turn.standing.seen.len() == self.members.len();
        let is_next = |member: &&mut Member| {
            is_whole && (member.writer, member.turns + 1) == (turn.writer, turn.number)
        };
        let Some(member) = self.members.get_mut(turn.from).filter(is_next) else { return false };
        member.turns = turn.number;
        member.standing = turn.standing.clone();
        for (unread, &seen) in member.unread.iter_mut().zip(&turn.standing.seen) {
            while unread.pop_front_if(|(number, _)| *number <= seen).is_some() {}
        }
        for &(sent, port, _) in &turn.sent {
            for wire in routes.wires(turn.from, port) {
                let unread = &mut self.members[wire.to].unread[turn.from];
                let arrives = arrival(sent, wire);
                while unread.pop_back_if(|(_, other)| *other >= arrives).is_some() {}
                if unread.back().is_none_or(|(number, _)| *number != turn.number) {
                    unread.push_back((turn.number, arrives));
                }
            }
        }
        true
    }

    fn standings(&self) -> impl Iterator<Item = &Standing> {
        self.members.iter().map(|member| &member.standing)
    }

    pub fn has_timeout(&self) -> bool {
        self.members.iter().any(|member| member.terms.timeout.is_some())
    }

    pub fn is_halting(&self) -> bool {
        self.standings().any(|standing| standing.halted.is_some())
    }

    /// The tag at which the last federate has come to rest, once all have been asked to or have run dry.
    pub fn rest(&self) -> Option<Stamp> {
        let halted =
            |standing: &Standing| standing.halted.or(standing.last.filter(|_| standing.is_done));
        let declared = self.declared_stop().unwrap_or(Stamp(Time::MAX - 1, u32::MAX));
        let is_dry = |member: &&Member| member.due() > declared && !member.standing.waits;
        let all_halted: Option<Vec<_>> = self.standings().map(halted).collect();
        let all_dry = || {
            self.members.iter().map(|member| Some(member).filter(is_dry)?.standing.last).collect()
        };
        all_halted.or_else(all_dry)?.into_iter().max()
    }

    fn declared_stop(&self) -> Option<Stamp> {
        let timeouts =
            self.members.iter().filter_map(|member| Some(Stamp(member.terms.timeout?, 0)));
        timeouts.chain(self.standings().filter_map(|standing| standing.stop)).min()
    }

    /// The last instant of all federates, once it is known.
    pub fn stop(&self) -> Option<Stamp> {
        self.declared_stop().into_iter().chain(self.rest().map(|last| last.after(0))).min()
    }

    /// No message can reach `own` with an earlier tag. `latest` is where it stands, which it may not have told.
    pub fn safe_bound(&self, (own, latest): (usize, &Standing), routes: &Routes) -> Stamp {
        let stop = self.stop().unwrap_or(Stamp::NEVER);
        let by_itself = |(index, member): (usize, &Member)| {
            let Standing { due, floor, .. } = if index == own { latest } else { &member.standing };
            let outside = floor.map_or(Stamp::NEVER, |floor| Stamp(floor, 0));
            if member.standing.is_done {
                Stamp::NEVER
            } else {
                member.due().min(*due).min(outside).min(stop)
            }
        };
        let mut earliest: Vec<Stamp> = self.members.iter().enumerate().map(by_itself).collect();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (&(from, to), &delay) in &routes.delays {
                let arrives = delayed(earliest[from], delay);
                if arrives < earliest[to] && !self.members[to].standing.is_done {
                    earliest[to] = arrives;
                    has_changed = true;
                }
            }
        }
        let incoming = routes.delays.iter().filter(|((_, to), _)| *to == own);
        // While others have work left, they may yet run dry before the timeout, which brings the stop forward.
        let is_certain =
            self.standings().any(|it| it.waits) || self.members.iter().all(|it| it.due() >= stop);
        let limit = if is_certain { Stamp::NEVER } else { stop };
        incoming.map(|(&(from, _), &delay)| delayed(earliest[from], delay)).fold(limit, Stamp::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A ring of three: 0 -> 1 -> 2, and back to 0 after 10.
    fn ring() -> (Ledger, Routes) {
        let wire = |(from, passage)| Wire {
            from,
            to: (from + 1) % 3,
            port: from,
            passage,
            is_level: false,
            inlet: None,
            ends: Default::default(),
        };
        let wires =
            [(0, Passage::Direct), (1, Passage::Direct), (2, Passage::After(10))].map(wire).into();
        let ledger = Ledger::new(&[Terms::default(); 3]);
        let routes = Routes::new(&Federation { wires, ..Federation::default() }, &ledger);
        (ledger, routes)
    }

    fn turn(from: usize, number: u64, due: Stamp, seen: [u64; 3]) -> Turn {
        let standing = Standing {
            last: Some(Stamp(number as Time, 0)),
            due,
            seen: seen.into(),
            ..Standing::default()
        };
        Turn { from, number, standing, ..Turn::default() }
    }

    #[test]
    fn a_message_on_its_way_holds_back_all_that_its_receiver_feeds() {
        let (mut ledger, routes) = ring();
        let bounds = |ledger: &Ledger| {
            [0, 1, 2].map(|own| ledger.safe_bound((own, &ledger.members[own].standing), &routes).0)
        };
        let sent = vec![(Stamp(5, 0), 0, true.into())];
        let turns = [
            turn(1, 1, Stamp::NEVER, [0; 3]),
            turn(2, 1, Stamp::NEVER, [0; 3]),
            Turn { sent, ..turn(0, 1, Stamp(100, 0), [0; 3]) },
        ];
        assert!(turns.iter().all(|turn| ledger.accept(turn, &routes)));
        assert_eq!(bounds(&ledger), [15, 15, 5]);
        assert!(ledger.accept(&turn(1, 2, Stamp::NEVER, [1, 0, 0]), &routes));
        assert_eq!((bounds(&ledger), ledger.stop()), ([110, 100, 100], None));
        assert!(ledger.accept(&turn(0, 2, Stamp::NEVER, [0; 3]), &routes));
        assert_eq!(ledger.stop(), Some(Stamp(2, 1)));
    }

    #[test]
    fn a_turn_counts_once_in_its_place_and_only_from_the_latest_process() {
        let (mut ledger, routes) = ring();
        let accepted = [2, 1, 1, 2]
            .map(|number| ledger.accept(&turn(0, number, Stamp::NEVER, [0; 3]), &routes));
        assert_eq!(accepted, [false, true, false, true]);
        ledger.admit(0, 7);
        assert!(!ledger.accept(&turn(0, 3, Stamp::NEVER, [0; 3]), &routes));
        assert!(!ledger.accept(&turn(9, 1, Stamp::NEVER, [0; 3]), &routes));
        assert!(ledger.accept(&Turn { writer: 7, ..turn(0, 3, Stamp::NEVER, [0; 3]) }, &routes));
    }
}
