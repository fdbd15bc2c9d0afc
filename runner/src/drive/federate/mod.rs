//! Runs one federate, in step with the others.

mod inputs;
mod joining;
mod meeting;

use super::clock::{self, WallClock};
use super::live::read_rows;
use super::session::SAVE_PERIOD;
use super::{DriveError, Run};
use crate::federation::Server;
use crate::federation::checkpoint::{Checkpoint, File, Place};
use crate::federation::network::{Heard, Stored};
use crate::federation::part::{Part, Ran};
use crate::federation::protocol::{Entry, Stamp};
use crate::trace::Trace;
use cellr_host::Snapshot;
use cellr_host::time::{Tag, Time};
use meeting::Meeting;
use std::time::{Duration, Instant};

/// The most instants in one turn.
const BATCH: usize = 4096;
/// How long a federate that has been interrupted waits for the server to take its last turn.
const PARTING: Duration = Duration::from_secs(2);

/// After this long the server's clock has no more say, so that a step of it moves nothing.
const SETTING: Duration = Duration::from_secs(2);

struct Federate<'r, 'a> {
    run: &'r mut Run<'a>,
    meeting: Meeting,
    part: Part,
    clock: WallClock,
    /// What the clock showed when the last round began.
    looked_at: Time,
    joined: Instant,
    /// What the clock showed then.
    arrival: Time,
    is_repeating: bool,
    run_id: u64,
    start: i64,
    /// The last entry that has been taken in.
    position: u64,
    /// The last of its own turns that has come back from the stream.
    confirmed: u64,
    file: Option<File>,
    saved_at: Instant,
    /// Waits until the turn of this number is confirmed.
    unsaved: Option<(u64, Checkpoint)>,
}

impl Run<'_> {
    /// Runs a program that was compiled as one federate. `rows` has its inputs, as they happen.
    pub fn federate(mut self, server: &Server, rows: Option<Trace>) -> Result<(), DriveError> {
        let federation = self.session.instance.program().federation().cloned();
        let federation = federation
            .ok_or_else(|| DriveError::Federation("the program is not a federate".to_owned()))?;
        let (has_rows, messages) = (rows.is_some(), self.interrupter.wake.clone());
        rows.map(|rows| std::thread::spawn(move || read_rows(rows, messages)));
        if !self.settings.fast {
            clock::wake_punctually();
        }
        let outcome = self.join(server, &federation).and_then(|(mut federate, early)| {
            federate.part.standing().waits = has_rows || federate.run.settings.keepalive;
            let outcome = early.into_iter().try_for_each(|message| federate.receive(message));
            let outcome = outcome.and_then(|()| federate.take_part());
            federate.leave(outcome)
        });
        self.conclude(outcome)
    }
}

impl Federate<'_, '_> {
    fn is_interrupted(&self) -> bool {
        self.run.interrupter.attention.is_interrupted()
    }

    fn take_part(&mut self) -> Result<(), DriveError> {
        while !self.run.session.instance.has_stopped() {
            // With a state file it can come back, so the others are left to go on.
            match (self.is_interrupted(), &self.file) {
                (true, Some(_)) => return Err(DriveError::Interrupted),
                (true, None) if self.part.standing().halted.is_none() => {
                    crate::tell(
                        "stopping the federation, which needs all federates; a second Ctrl-C leaves at once",
                    );
                    self.part.halt()
                }
                _ => {}
            }
            self.looked_at = self.clock.now();
            self.part.follow_clock(self.looked_at, self.run.settings.fast);
            while let Ok(heard) = self.meeting.network.heard.try_recv() {
                self.hear(heard)?;
            }
            self.follow_links()?;
            self.part.initialise(&mut self.run.session.instance);
            let has_run = self.run_instants()?;
            let has_told = self.tell()?;
            self.save_if_due();
            let patience = if has_run || has_told { Duration::ZERO } else { self.patience() };
            let first = self.run.messages.recv_timeout(patience).ok();
            for message in first
                .into_iter()
                .chain(self.run.messages.try_iter().take(BATCH / 16))
                .collect::<Vec<_>>()
            {
                self.receive(message)?;
            }
        }
        Ok(())
    }

    /// The clock was set late by as long as its arrival took to come back. Any entry shows a time that has passed.
    fn catch_up(&mut self, passed: Time) -> Result<(), DriveError> {
        if self.joined.elapsed() > SETTING || passed <= self.clock.now() {
            return Ok(());
        }
        self.clock = WallClock::starting_at(passed);
        self.run.session.set_clock(self.clock)
    }

    fn hear(&mut self, heard: Heard) -> Result<(), DriveError> {
        let Heard::Entry(Stored { position, time, entry }) = heard else {
            return self.meeting.report(&mut self.run.session, heard, Some(&self.part.ledger));
        };
        self.catch_up(time.saturating_sub(self.start))?;
        let seat = &self.meeting.seat;
        self.position = position;
        match entry {
            Entry::Arrive { from, writer } if from == seat.own && writer != seat.writer => {
                return Err(DriveError::Federation(format!(
                    "another process has taken over as {}",
                    seat.names[from]
                )));
            }
            Entry::Arrive { from, writer } => self.part.ledger.admit(from, writer),
            Entry::Turn(turn) if turn.from != seat.own => {
                self.part.hear(&turn, &mut self.run.session.instance)
            }
            Entry::Turn(turn)
                if (turn.writer, turn.number) == (seat.writer, self.confirmed + 1) =>
            {
                self.confirmed += 1
            }
            Entry::Turn(_) | Entry::Begin(_) => {}
        }
        Ok(())
    }

    /// Runs those that no message can come before, and whose time has come. False if there was none.
    fn run_instants(&mut self) -> Result<bool, DriveError> {
        let is_fast = self.run.settings.fast;
        let horizon = self.part.horizon(&mut self.run.session.instance, is_fast);
        let now = if is_fast { Stamp::NEVER.0 } else { self.looked_at };
        for count in 0..BATCH {
            self.end_repeats_if_due()?;
            let session = &mut self.run.session;
            let start = session.stats.is_some().then(Instant::now);
            match self.part.step(&mut session.instance, horizon, now)? {
                Ran::Nothing => {
                    self.release_links_if_due(horizon);
                    return Ok(count > 0);
                }
                Ran::Repeat => session.forget_said(),
                Ran::New => {
                    session.count_instant(start)?;
                    session.report(session.instance.now() == Tag::default())?;
                }
            }
        }
        Ok(true)
    }

    /// The output goes first, so that a kill between the two repeats lines and loses none.
    fn tell(&mut self) -> Result<bool, DriveError> {
        let flushed = self.run.session.flush();
        let Some(turn) = self.part.turn(&mut self.run.session.instance) else {
            return flushed.map(|()| false);
        };
        self.meeting.network.send(turn.number, &Entry::Turn(Box::new(turn)));
        flushed.map(|()| true)
    }

    /// How long nothing is to be done, unless something is heard.
    fn patience(&mut self) -> Duration {
        let next = Some(self.part.next_instant(&mut self.run.session.instance).0);
        let next = next.filter(|&time| !self.run.settings.fast && time >= self.looked_at);
        let waits =
            next.into_iter().chain(self.part.floor_wanted()).map(|time| self.clock.until(time));
        waits
            .chain(self.file.as_ref().map(|_| SAVE_PERIOD))
            .fold(Duration::from_secs(3600), Duration::min)
    }

    /// Without a snapshot, it only says which run to repeat, or that the run has ended.
    fn checkpoint(&self, snapshot: Option<Snapshot>) -> Checkpoint {
        let Meeting { seat, network, .. } = &self.meeting;
        Checkpoint {
            federate: seat.names[seat.own].clone(),
            fingerprint: seat.fingerprint,
            place: Place {
                run: self.run_id,
                start: self.start,
                position: self.position,
                ledger: self.part.ledger.clone(),
            },
            snapshot,
            kept: network.kept.clone(),
        }
    }

    /// For a part that is at rest. A state that lacks anything would change the trace, so the last whole one stays.
    fn whole_checkpoint(&mut self) -> Option<Checkpoint> {
        let snapshot = self.run.session.snapshot();
        snapshot.unsaved().is_empty().then(|| self.checkpoint(Some(snapshot)))
    }

    /// A state that is ahead of the stream would lose the messages between, so it waits for them.
    fn save_if_due(&mut self) {
        if self.file.is_none() {
            return self.meeting.network.release(self.position);
        }
        if self.unsaved.is_none()
            && self.saved_at.elapsed() >= SAVE_PERIOD
            && self.part.is_at_rest(&self.run.session.instance)
        {
            self.unsaved =
                self.whole_checkpoint().map(|checkpoint| (self.part.turns(), checkpoint));
            self.saved_at = Instant::now();
        }
        let ready = self.unsaved.take_if(|(turn, _)| *turn <= self.confirmed);
        self.file.iter().zip(ready).for_each(|(file, (_, checkpoint))| file.offer(checkpoint));
    }

    /// Waits until all its turns are in the stream. A federate that has failed stops the others too.
    fn leave(mut self, outcome: Result<(), DriveError>) -> Result<(), DriveError> {
        match outcome {
            Err(DriveError::Federation(_)) => return outcome,
            Ok(()) | Err(DriveError::Interrupted) => {}
            Err(_) => {
                self.part.halt();
                self.part.standing().is_done = true;
            }
        }
        // The server may be away for long, and the plant cannot wait for it.
        self.run.session.links().into_iter().for_each(|links| links.closer().begin());
        let told = self.tell();
        let last = match self.part.ledger.members[self.meeting.seat.own].standing.is_done {
            _ if self.file.is_none() => None,
            true => Some(self.checkpoint(None)),
            false if self.part.is_at_rest(&self.run.session.instance) => self.whole_checkpoint(),
            false => None,
        };
        self.meeting.network.close();
        let start = Instant::now();
        let is_stored = loop {
            match self.meeting.network.heard.recv_timeout(PARTING / 10) {
                Ok(Heard::Closed(Ok(()))) => break true,
                Ok(heard) => {
                    self.meeting.report(&mut self.run.session, heard, Some(&self.part.ledger))?
                }
                Err(_)
                    if (self.is_interrupted() || outcome.is_err()) && start.elapsed() > PARTING =>
                {
                    break false;
                }
                Err(_) => {}
            }
        };
        if self.file.is_some_and(|file| !file.close(last.filter(|_| is_stored))) {
            return Err(DriveError::Unsaved);
        }
        outcome.and(told.map(drop))
    }
}
