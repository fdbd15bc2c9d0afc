//! A federate that has its place in a run: it hears the others' turns, runs what is safe, and sends its own.

use super::connection::Connection;
use super::inputs::Inputs;
use super::saving::Saving;
use crate::drive::DriveError;
use crate::drive::clock::LogicalClock;
use crate::drive::control::Control;
use crate::drive::event_loop::Next;
use crate::drive::session::{SAVE_PERIOD, Session};
use crate::drive::sources::Sources;
use crate::federation::checkpoint::{Checkpoint, Place};
use crate::federation::network::{NetworkEvent, Stored};
use crate::federation::part::{Part, Ran};
use crate::federation::protocol::{Entry, Stamp};
use cellr_host::Snapshot;
use cellr_host::time::{SECOND, Time};
use std::time::{Duration, Instant};

/// The most instants in one turn.
const BATCH: usize = 4096;
/// How long a federate that has been interrupted waits for the server to take its last turn.
const PARTING: Duration = Duration::from_secs(2);
/// For this long after its arrival, a federate corrects its clock by the server's. A later step of
/// the server's clock moves nothing.
const SYNCHRONISING: Time = 2 * SECOND;

/// Where a federate is in the server's stream.
pub struct Cursor {
    pub run: u64,
    /// The server's time at logical time zero.
    pub start: i64,
    /// The last entry that has been taken in.
    pub position: u64,
}

pub struct Member {
    connection: Connection,
    part: Part,
    cursor: Cursor,
    inputs: Inputs,
    saving: Option<Saving>,
    clock: LogicalClock,
    is_fast: bool,
    /// What the clock showed when the last round began.
    looked_at: Time,
    /// The logical time at which this process joined.
    arrival: Time,
    is_repeating: bool,
    /// The last of its own turns that has come back from the stream.
    confirmed: u64,
}

impl Member {
    pub fn new(
        connection: Connection,
        part: Part,
        cursor: Cursor,
        saving: Option<Saving>,
        clock: LogicalClock,
        arrival: Time,
        is_fast: bool,
    ) -> Member {
        Member {
            confirmed: part.turns(),
            connection,
            part,
            cursor,
            inputs: Inputs::default(),
            saving,
            clock,
            is_fast,
            looked_at: arrival,
            arrival,
            is_repeating: true,
        }
    }

    /// From here on the run can be found again, even if all federates are killed.
    pub fn save_place(&self) {
        self.saving.iter().for_each(|saving| saving.offer(self.checkpoint(None)));
    }

    /// With a state file it can come back, so the others are left to go on.
    pub fn interrupt(&mut self) -> Result<(), DriveError> {
        if self.saving.is_some() {
            return Err(DriveError::Interrupted);
        }
        if self.part.standing().halted.is_none() {
            crate::tell(
                "stopping the federation, which needs all federates; a second Ctrl-C leaves at once",
            );
            self.part.halt();
        }
        Ok(())
    }

    pub fn advance(
        &mut self,
        control: &mut Control,
        sources: &mut Sources,
    ) -> Result<Next, DriveError> {
        if control.is_over() {
            return Ok(Next::Stop);
        }
        self.looked_at = self.clock.now();
        self.part.follow_clock(self.looked_at, self.is_fast);
        while let Ok(heard) = self.connection.network.heard.try_recv() {
            self.hear(&mut control.session, heard)?;
        }
        let has_inputs = self.inputs.queue(&mut self.part, &self.clock, control, sources)?;
        let session = &mut control.session;
        self.part.initialise(&mut session.instance);
        let has_run = self.run_instants(session)?;
        let has_told = self.tell(session)?;
        self.save_if_due(session);
        Ok(if has_inputs || has_run || has_told { Next::Again } else { self.sleep(session) })
    }

    /// The clock was set late by as long as its arrival took to come back. Any entry shows a time that has passed.
    fn catch_up(&mut self, session: &mut Session, passed: Time) -> Result<(), DriveError> {
        let now = self.clock.now();
        if passed <= now || now.saturating_sub(self.arrival) > SYNCHRONISING {
            return Ok(());
        }
        self.clock = self.clock.set_to(passed);
        session.set_clock(&self.clock)
    }

    fn hear(&mut self, session: &mut Session, heard: NetworkEvent) -> Result<(), DriveError> {
        let NetworkEvent::Entry(Stored { position, time, entry }) = heard else {
            return self.connection.report(session, heard, Some(&self.part.ledger));
        };
        self.catch_up(session, time.saturating_sub(self.cursor.start))?;
        let identity = &self.connection.identity;
        self.cursor.position = position;
        match entry {
            Entry::Arrive { from, writer } if from == identity.own && writer != identity.writer => {
                return Err(DriveError::Federation(format!(
                    "another process has taken over as {}",
                    identity.names[from]
                )));
            }
            Entry::Arrive { from, writer } => self.part.ledger.admit(from, writer),
            Entry::Turn(turn) if turn.from != identity.own => {
                self.part.hear(&turn, &mut session.instance)
            }
            Entry::Turn(turn)
                if (turn.writer, turn.number) == (identity.writer, self.confirmed + 1) =>
            {
                self.confirmed += 1
            }
            Entry::Turn(_) | Entry::Begin(_) => {}
        }
        Ok(())
    }

    /// Runs those that no message can come before, and whose time has come. False if there was none.
    fn run_instants(&mut self, session: &mut Session) -> Result<bool, DriveError> {
        let bound = self.part.safe_bound(&mut session.instance, self.is_fast);
        let now = if self.is_fast { Stamp::NEVER.0 } else { self.looked_at };
        for count in 0..BATCH {
            self.end_repeats_if_due(session)?;
            let began = session.begin_instant();
            match self.part.step(&mut session.instance, bound, now)? {
                Ran::Nothing => {
                    self.release_links_if_due(session, bound);
                    return Ok(count > 0);
                }
                Ran::Repeat => session.discard_printed(),
                Ran::New => session.end_instant(began)?,
            }
        }
        Ok(true)
    }

    /// With a saved state the links open only now, so that they find the inputs that it has.
    fn end_repeats_if_due(&mut self, session: &mut Session) -> Result<(), DriveError> {
        if self.is_repeating && !self.part.is_repeating(&mut session.instance) {
            self.is_repeating = false;
            if session.links().is_none() {
                session.open_links()?;
            }
        }
        Ok(())
    }

    /// The plant is not put through the time that a federate has missed, but shown where that has led.
    fn release_links_if_due(&mut self, session: &mut Session, bound: Stamp) {
        if !self.is_repeating && self.part.is_past(self.arrival, bound, &mut session.instance) {
            session.release_links();
        }
    }

    /// The output goes first, so that a kill between the two repeats lines and loses none.
    fn tell(&mut self, session: &mut Session) -> Result<bool, DriveError> {
        let flushed = session.flush();
        let Some(turn) = self.part.turn(&mut session.instance) else {
            return flushed.map(|()| false);
        };
        self.connection.network.send(turn.number, &Entry::Turn(Box::new(turn)));
        flushed.map(|()| true)
    }

    /// Until its next instant, until another federate needs to hear its time, or until the next save.
    fn sleep(&mut self, session: &mut Session) -> Next {
        let instant = Some(self.part.next_instant(&mut session.instance).0);
        let instant = instant.filter(|&time| !self.is_fast && time >= self.looked_at);
        let next_save = self.looked_at.saturating_add(SAVE_PERIOD.as_nanos() as Time);
        let times = [instant, self.part.floor_wanted(), self.saving.as_ref().map(|_| next_save)];
        Next::Sleep(times.into_iter().flatten().min().map(|time| self.clock.deadline(time)))
    }

    /// Without a snapshot, it only says which run to repeat, or that the run has ended.
    fn checkpoint(&self, snapshot: Option<Snapshot>) -> Checkpoint {
        let Connection { identity, network, .. } = &self.connection;
        let Cursor { run, start, position } = self.cursor;
        Checkpoint {
            federate: identity.names[identity.own].clone(),
            fingerprint: identity.fingerprint,
            place: Place { run, start, position, ledger: self.part.ledger.clone() },
            snapshot,
            kept: network.kept.clone(),
        }
    }

    /// For a part that is at rest. A state that lacks anything would change the trace, so the last whole one stays.
    fn whole_checkpoint(&self, session: &mut Session) -> Option<Checkpoint> {
        let snapshot = session.snapshot();
        snapshot.unsaved().is_empty().then(|| self.checkpoint(Some(snapshot)))
    }

    fn save_if_due(&mut self, session: &mut Session) {
        let Some(mut saving) = self.saving.take() else {
            return self.connection.network.release(self.cursor.position);
        };
        if saving.is_due() && self.part.is_at_rest(&session.instance) {
            saving.hold(self.part.turns(), self.whole_checkpoint(session));
        }
        saving.confirm(self.confirmed);
        self.saving = Some(saving);
    }

    /// Waits until all its turns are in the stream. A federate that has failed stops the others too.
    pub fn leave(
        mut self,
        session: &mut Session,
        outcome: Result<(), DriveError>,
    ) -> Result<(), DriveError> {
        match outcome {
            Err(DriveError::Federation(_)) => return outcome,
            Ok(()) | Err(DriveError::Interrupted) => {}
            Err(_) => {
                self.part.halt();
                self.part.standing().is_done = true;
            }
        }
        // The server may be away for long, and the plant cannot wait for it.
        session.links().into_iter().for_each(|links| links.closer().begin());
        let told = self.tell(session);
        let last = match self.part.ledger.members[self.connection.identity.own].standing.is_done {
            _ if self.saving.is_none() => None,
            true => Some(self.checkpoint(None)),
            false if self.part.is_at_rest(&session.instance) => self.whole_checkpoint(session),
            false => None,
        };
        let is_stored = self.close_network(session, outcome.is_err())?;
        if self.saving.is_some_and(|saving| !saving.close(last.filter(|_| is_stored))) {
            return Err(DriveError::Unsaved);
        }
        outcome.and(told.map(drop))
    }

    /// False if it gave up before the server had taken the last turn.
    fn close_network(
        &mut self,
        session: &mut Session,
        has_failed: bool,
    ) -> Result<bool, DriveError> {
        self.connection.network.close();
        let start = Instant::now();
        loop {
            let is_hurried = has_failed || session.interrupter().is_interrupted();
            match self.connection.network.heard.recv_timeout(PARTING / 10) {
                Ok(NetworkEvent::Closed(Ok(()))) => return Ok(true),
                Ok(heard) => self.connection.report(session, heard, Some(&self.part.ledger))?,
                Err(_) if is_hurried && start.elapsed() > PARTING => return Ok(false),
                Err(_) => {}
            }
        }
    }
}
