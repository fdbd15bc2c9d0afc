//! This federate's part: what it takes from the others' turns, when it may run, and what goes into its own.

use super::ledger::{Ledger, Routes, arrival};
use super::network::Identity;
use super::protocol::{Cells, Stamp, Standing, Turn};
use cellr_host::federation::{Federation, Passage};
use cellr_host::time::Time;
use cellr_host::{Instance, RunError, Snapshot, decode_value};
use serde_json::Value as Json;
use std::collections::{HashMap, VecDeque};

/// In bytes: a turn is sent once it has this much, and one instant may add this much more. A NATS
/// message has 1 MB at most.
const FULL: usize = 200_000;
const LARGEST: usize = 700_000;
/// Without a clock to hold it back, a federate gets this many turns ahead of those that it feeds.
const LEAD: usize = 32;

pub enum Ran {
    Nothing,
    /// An instant that an earlier process has shown.
    Repeat,
    New,
}

/// What a federate has beside the stream.
#[derive(Default)]
pub struct Outside {
    /// The time on its clock.
    pub now: Time,
    /// Whether inputs or threads bring it events.
    pub has_events: bool,
}

pub struct Part {
    pub ledger: Ledger,
    routes: Routes,
    federation: Federation,
    /// The port of each outlet.
    ports: HashMap<usize, usize>,
    receivers: Vec<usize>,
    /// Its next turn, so far.
    next_turn: Turn,
    bytes: usize,
    /// Inputs that wait for their instant.
    inputs: VecDeque<(Stamp, Cells)>,
    /// The last instant that an earlier process has run. Up to there, this one only repeats.
    repeats_until: Option<Stamp>,
    /// The arrivals that it has noted, in order.
    repeated: VecDeque<Stamp>,
    is_initialised: bool,
    /// The last instant of each of its latest turns.
    recent: VecDeque<Stamp>,
}

impl Part {
    /// Gives a new instance the `saved` state, and the `backlog` of turns since then, which `ledger` has accepted.
    pub fn new(
        identity: &Identity,
        federation: &Federation,
        ledger: Ledger,
        mut backlog: Vec<Turn>,
        saved: Option<&Snapshot>,
        instance: &mut Instance,
        outside: Outside,
    ) -> Part {
        if let Some(saved) = saved {
            instance.restore(saved);
            instance.take_sent();
        }
        let routes = Routes::new(federation, &ledger);
        let own = ledger.members[identity.own].standing.clone();
        let mut repeated = VecDeque::new();
        let mut inputs = VecDeque::new();
        for turn in backlog.iter_mut().filter(|turn| turn.from == identity.own) {
            repeated.extend(turn.arrivals.drain(..));
            inputs.extend(turn.inputs.drain(..));
        }
        let mut inward = federation.wires.iter().filter(|wire| wire.to == identity.own);
        let is_open =
            outside.has_events || inward.any(|wire| matches!(wire.passage, Passage::Physical(_)));
        let mut receivers: Vec<usize> = routes.receivers(identity.own).collect();
        receivers.sort_unstable();
        receivers.dedup();
        let mut part = Part {
            ledger,
            routes,
            federation: federation.clone(),
            ports: federation.outlets.iter().copied().collect(),
            receivers,
            bytes: 0,
            inputs,
            repeats_until: own.last,
            repeated,
            is_initialised: false,
            recent: VecDeque::new(),
            next_turn: Turn {
                from: identity.own,
                writer: identity.writer,
                standing: Standing {
                    floor: own.floor.max(is_open.then_some(outside.now.max(0))),
                    ..own
                },
                ..Turn::default()
            },
        };
        backlog.iter().for_each(|turn| part.take(turn, instance));
        part
    }

    /// The number of its last turn.
    pub fn turns(&self) -> u64 {
        self.ledger.members[self.next_turn.from].turns
    }

    fn told(&self) -> &Standing {
        &self.ledger.members[self.next_turn.from].standing
    }

    pub fn standing(&mut self) -> &mut Standing {
        &mut self.next_turn.standing
    }

    /// The earliest tag for something from outside, `delay` from now.
    fn present(&self, delay: Time) -> Stamp {
        let Standing { last, floor, .. } = self.next_turn.standing;
        last.unwrap_or_default().then(floor.unwrap_or(0).saturating_add(delay))
    }

    /// Takes another's turn, if the ledger accepts it.
    pub fn hear(&mut self, turn: &Turn, instance: &mut Instance) {
        if self.ledger.accept(turn, &self.routes) {
            self.take(turn, instance);
        }
    }

    /// Hands the instance what an accepted turn has for it.
    fn take(&mut self, turn: &Turn, instance: &mut Instance) {
        let own = self.next_turn.from;
        let inward = |port| self.routes.wires(turn.from, port).filter(move |wire| wire.to == own);
        for (port, level) in &turn.levels {
            inward(*port)
                .filter(|wire| wire.is_level)
                .filter_map(|wire| wire.inlet)
                .for_each(|inlet| instance.prime(inlet, level));
        }
        for (sent, port, message) in &turn.sent {
            for wire in inward(*port) {
                self.next_turn.standing.seen[turn.from] = turn.number;
                let arrives = match wire.passage {
                    Passage::Physical(_) if let Some(noted) = self.repeated.pop_front() => noted,
                    Passage::Physical(delay) => {
                        let now = self.present(delay).max(sent.after(delay));
                        *self.next_turn.arrivals.push_mut(now)
                    }
                    Passage::Direct | Passage::After(_) => arrival(*sent, wire),
                };
                wire.inlet
                    .into_iter()
                    .for_each(|inlet| instance.deliver(inlet, arrives.tag(), message));
            }
        }
    }

    pub fn is_before_start(&self) -> bool {
        self.turns() == 0 && !self.is_initialised
    }

    /// Inputs that have just come. Those from before the start are the program's first.
    pub fn queue_inputs(&mut self, cells: Cells) {
        let behind = self.inputs.back().map(|(last, _)| last.after(0));
        let at = if self.is_before_start() {
            Stamp::default()
        } else {
            self.present(0).max(behind.unwrap_or_default())
        };
        self.next_turn.inputs.push((at, cells.clone()));
        self.bytes += cells
            .iter()
            .map(|(name, value)| name.len() + value.to_string().len() + 40)
            .sum::<usize>();
        self.inputs.push_back((at, cells));
    }

    /// Stages the inputs for the instant `at`. False if there are none.
    fn stage(&mut self, at: Stamp, instance: &mut Instance) -> bool {
        let before = self.inputs.len();
        while let Some((_, cells)) = self.inputs.pop_front_if(|(due, _)| *due <= at) {
            for (name, cell) in cells {
                // A value that was good when it came is refused only by a program that has been edited since.
                let _ = instance.input(&name).and_then(|input| match decode_value(&cell) {
                    Some(value) => instance.set(input, &value),
                    None => instance.unset(input, cell["undefined"].as_str().unwrap_or_default()),
                });
            }
        }
        self.inputs.len() < before
    }

    /// Initialises the program once it has the first values of the others' ports.
    pub fn initialise(&mut self, instance: &mut Instance) {
        let own = self.next_turn.from;
        let mut feeders =
            self.federation.wires.iter().filter(|wire| wire.to == own && wire.is_level);
        if !self.is_initialised && feeders.all(|wire| self.ledger.members[wire.from].turns > 0) {
            self.is_initialised = true;
            self.stage(Stamp::default(), instance);
            instance.initialise();
            for (outlet, port) in self.federation.outlets.clone() {
                if let Some(level) = instance.level(outlet).filter(|_| self.turns() == 0) {
                    let level = self.weighed(outlet, level, instance);
                    self.next_turn.levels.push((port, level));
                }
            }
        }
    }

    /// The message, unless the turn has no room for it.
    fn weighed(&mut self, outlet: usize, message: Json, instance: &Instance) -> Json {
        let bytes = if let Some([Json::Number(_)]) = message.as_array().map(Vec::as_slice) {
            22
        } else {
            message.to_string().len()
        };
        if self.bytes + bytes > FULL + LARGEST {
            return instance
                .undefined_message(outlet, "the value is too large to pass between federates");
        }
        self.bytes += bytes + 40;
        message
    }

    fn next_event(&self, instance: &mut Instance) -> Stamp {
        let event = instance.next_event().map_or(Stamp::NEVER, Stamp::from);
        self.inputs.front().map_or(event, |(at, _)| event.min(*at))
    }

    /// The tag of its next instant, unless a message comes first.
    pub fn next_instant(&self, instance: &mut Instance) -> Stamp {
        self.next_event(instance).min(instance.stop_tag().map_or(Stamp::NEVER, Stamp::from))
    }

    /// Whether an earlier process has run this instant, and has sent and shown what came of it.
    fn is_repeat(&self, instant: Stamp) -> bool {
        Some(instant) <= self.repeats_until
    }

    /// Whether it has yet to get as far as an earlier process did.
    pub fn is_repeating(&self, instance: &mut Instance) -> bool {
        !self.is_initialised
            || !instance.has_stopped() && self.is_repeat(self.next_instant(instance))
    }

    /// Whether it has run all its inputs, and all that can happen up to `time`.
    pub fn is_past(&self, time: Time, bound: Stamp, instance: &mut Instance) -> bool {
        let are_all_past = || self.ledger.members.iter().all(|member| member.due().0 > time);
        self.inputs.is_empty()
            && self.next_instant(instance).0 > time
            && (bound.0 > time || are_all_past())
    }

    /// Moves the floor up to the clock. Without waiting for the clock, it moves past the earliest event of all.
    pub fn follow_clock(&mut self, now: Time, is_fast: bool) {
        let dues = self.ledger.members.iter().map(|member| member.due()).chain(self.ledger.stop());
        let leap =
            dues.min().filter(|due| is_fast && *due < Stamp::NEVER).map_or(0, |due| due.0 + 1);
        self.next_turn
            .standing
            .floor
            .iter_mut()
            .for_each(|floor| *floor = now.max(leap).max(*floor));
    }

    /// When its floor next has to be told, because another federate may be waiting for that.
    pub fn floor_wanted(&self) -> Option<Time> {
        let told = self.told().floor.filter(|_| self.routes.holds_others(self.next_turn.from))?;
        let others = self
            .ledger
            .members
            .iter()
            .enumerate()
            .filter(|(index, _)| *index != self.next_turn.from);
        let dues = others.map(|(_, member)| member.due()).chain(self.ledger.stop());
        dues.filter(|due| *due < Stamp::NEVER && due.0 >= told).map(|due| due.0 + 1).min()
    }

    /// Stays where it is, for a stop that all agree on.
    pub fn halt(&mut self) {
        let standing = &mut self.next_turn.standing;
        standing.halted.get_or_insert(standing.last.unwrap_or_default());
    }

    /// It may run the instants before this tag. All that it has done must have been told.
    pub fn safe_bound(&mut self, instance: &mut Instance, is_fast: bool) -> Stamp {
        self.ledger.stop().into_iter().for_each(|stop| instance.stop_at_tag(stop.tag()));
        if self.ledger.is_halting() {
            self.halt();
        }
        let oldest = self.recent.front().filter(|_| is_fast && self.recent.len() == LEAD);
        let is_ahead = oldest.is_some_and(|oldest| {
            self.receivers.iter().any(|&to| self.ledger.members[to].due() < *oldest)
        });
        if is_ahead || self.next_turn.standing.halted.is_some() && self.ledger.rest().is_none() {
            return Stamp::default();
        }
        let own = Standing { due: self.next_event(instance), ..self.next_turn.standing.clone() };
        self.ledger.safe_bound((self.next_turn.from, &own), &self.routes)
    }

    /// Runs the next instant, if that is before `bound`, its time is at most `now`, and the turn has room.
    pub fn step(
        &mut self,
        instance: &mut Instance,
        bound: Stamp,
        now: Time,
    ) -> Result<Ran, RunError> {
        let next = self.next_instant(instance);
        let may_run = self.is_repeat(next) || next < bound && next.0 <= now && self.bytes < FULL;
        if !may_run || !self.is_initialised || instance.has_stopped() {
            return Ok(Ran::Nothing);
        }
        if self.stage(next, instance) || !instance.has_started() {
            instance.step(next.0)?;
        } else {
            instance.step_due(next.0)?;
        }
        let now = Stamp::from(instance.now());
        let sent = instance.take_sent();
        if self.is_repeat(now) {
            return Ok(Ran::Repeat);
        }
        self.next_turn.standing.last = Some(now);
        for (outlet, message) in sent {
            let message = self.weighed(outlet, message, instance);
            self.next_turn.sent.extend(self.ports.get(&outlet).map(|&port| (now, port, message)));
        }
        Ok(Ran::New)
    }

    /// Whether its state is all in the instance, as of its last turn.
    pub fn is_at_rest(&self, instance: &Instance) -> bool {
        instance.has_started()
            && self.inputs.is_empty()
            && self.next_turn.standing.seen == self.told().seen
            && Some(instance.now().into()) == self.told().last
    }

    /// Its next turn, if it has anything to tell.
    pub fn turn(&mut self, instance: &mut Instance) -> Option<Turn> {
        let due = self.next_event(instance);
        let stop = instance.stop_tag().map(Stamp::from);
        let is_leaving = self.next_turn.standing.is_done;
        if !is_leaving && self.is_repeating(instance) {
            return None;
        }
        let standing = Standing {
            due,
            stop,
            is_done: is_leaving || instance.has_stopped(),
            ..self.next_turn.standing.clone()
        };
        let is_wanted = self.floor_wanted().is_some_and(|wanted| standing.floor >= Some(wanted));
        let is_news = Standing { floor: self.told().floor, ..standing.clone() } != *self.told();
        if !(is_news || is_wanted || self.turns() == 0 || !self.next_turn.inputs.is_empty()) {
            return None;
        }
        let next = Turn {
            from: self.next_turn.from,
            writer: self.next_turn.writer,
            standing: standing.clone(),
            ..Turn::default()
        };
        let turn = Turn {
            number: self.turns() + 1,
            standing,
            ..std::mem::replace(&mut self.next_turn, next)
        };
        self.ledger.accept(&turn, &self.routes);
        self.bytes = 0;
        self.recent.extend(turn.standing.last.filter(|_| !turn.sent.is_empty()));
        self.recent.drain(..self.recent.len().saturating_sub(LEAD));
        Some(turn)
    }
}
