//! From the start of the process to its seat in a run, with all that happened there before.

use super::{Federate, Meeting};
use crate::drive::clock::WallClock;
use crate::drive::{DriveError, Message, Run};
use crate::federation::checkpoint::{Checkpoint, File, Place};
use crate::federation::ledger::{Ledger, Routes};
use crate::federation::network::{Heard, Network, Seat, Stored};
use crate::federation::part::{Outside, Part};
use crate::federation::protocol::{Entry, Turn};
use crate::links::Links;
use cellr_host::federation::Federation;
use cellr_host::time::{SECOND, Time};
use serde_json::json;
use std::time::Instant;

/// Time starts this long after the run does, so that all federates are ready for it.
const LEAD_IN: Time = SECOND / 20;

/// The stream up to this process's arrival.
struct Backlog {
    place: Place,
    turns: Vec<Turn>,
    /// The logical time of the arrival. It is told by the server's clock, so that those of the machines need not agree.
    now: Time,
}

impl<'a> Run<'a> {
    fn open_checkpoint(
        &mut self,
        seat: &Seat,
    ) -> Result<(Option<File>, Option<Checkpoint>), DriveError> {
        let Some(path) = self.settings.state.take() else { return Ok((None, None)) };
        let (file, saved) = File::open(&path).map_err(DriveError::File)?;
        let refused = |reason| {
            DriveError::File(format!("cannot use the state file {}: {reason}", path.display()))
        };
        let saved = saved.map(|saved| saved.for_seat(seat)).transpose().map_err(refused)?;
        if let Some(None) = saved {
            crate::tell(format_args!(
                "the run that {} is from has ended, so this one starts afresh",
                path.display()
            ));
        }
        Ok((Some(file), saved.flatten()))
    }

    fn read_backlog(
        &mut self,
        meeting: &mut Meeting,
        federation: &Federation,
        mut place: Option<Place>,
        early: &mut Vec<Message>,
    ) -> Result<Backlog, DriveError> {
        let (mut run, mut turns) = (0, Vec::new());
        let mut routes = place.as_ref().map(|place| Routes::new(federation, &place.ledger));
        loop {
            let Ok(heard) = meeting.network.heard.try_recv() else {
                self.session.report_links()?;
                early.extend(
                    self.next_message(None)?.filter(|message| !matches!(message, Message::Wake)),
                );
                continue;
            };
            let Stored { position, time, entry } = match heard {
                Heard::Entry(stored) => stored,
                Heard::Joined(joined) => {
                    run = joined;
                    continue;
                }
                other => {
                    meeting.report(&mut self.session, other, None)?;
                    continue;
                }
            };
            match (entry, place.as_mut().zip(routes.as_ref())) {
                (Entry::Begin(terms), None) if terms.len() == federation.names.len() => {
                    let ledger = Ledger::new(&terms);
                    routes = Some(Routes::new(federation, &ledger));
                    place =
                        Some(Place { run, start: time.saturating_add(LEAD_IN), position, ledger });
                }
                (_, None) => {
                    return Err(DriveError::Federation(
                        "the server's stream is not that of this federation".to_owned(),
                    ));
                }
                (Entry::Arrive { from, writer }, Some((place, _))) => {
                    place.ledger.admit(from, writer);
                    if writer == meeting.seat.writer {
                        let place = Place { position, ..place.clone() };
                        return Ok(Backlog { now: time.saturating_sub(place.start), place, turns });
                    }
                }
                (Entry::Turn(turn), Some((place, routes))) => {
                    turns.extend(place.ledger.accept(&turn, routes).then_some(*turn))
                }
                _ => {}
            }
        }
    }

    /// Also returns the inputs that came meanwhile.
    pub(super) fn join<'r>(
        &'r mut self,
        server: &crate::federation::Server,
        federation: &Federation,
    ) -> Result<(Federate<'r, 'a>, Vec<Message>), DriveError> {
        let program = self.session.instance.program().clone();
        let seat = Seat::new(&program, federation);
        let (file, saved) = self.open_checkpoint(&seat)?;
        self.session.open_files(&self.settings)?;
        let (is_new, resume) = (saved.is_none(), saved.as_ref().map(Checkpoint::resumption));
        let (place, snapshot) =
            saved.and_then(|saved| Some((saved.place, saved.snapshot?))).unzip();
        let mut early = Vec::new();
        if snapshot.is_none() {
            self.open_links()?;
            early = self.first_inputs()?;
        }

        let network = Network::open(server, &seat, resume, self.interrupter.waker());
        let mut meeting = Meeting { network, seat, server: server.clone(), is_connected: true };

        let Backlog { place, turns, now } =
            self.read_backlog(&mut meeting, federation, place, &mut early)?;

        let clock = WallClock::starting_at(if self.settings.fast { now.max(0) } else { now });
        self.session.set_clock(clock)?;
        let has_threads = program.has_foreign_bodies() && !program.actions().is_empty();
        let Place { run, start, position, ledger } = place;
        let outside =
            Outside { now: clock.now(), has_events: !program.inputs().is_empty() || has_threads };
        let instance = &mut self.session.instance;
        let mut part = Part::new(
            &meeting.seat,
            federation,
            ledger,
            turns,
            snapshot.as_ref(),
            instance,
            outside,
        );
        if let Some(last) = part.standing().last {
            self.session.observers.links.iter_mut().for_each(Links::withhold);
            let text = format!(
                "rejoined the federation, in which this federate had got to {}",
                last.tag()
            );
            self.session.event(
                json!({"event": "rejoined", "time_ns": last.0, "microstep": last.1}),
                &text,
            )?;
        }
        let (confirmed, saved_at) = (part.turns(), Instant::now());
        let federate = Federate {
            run: self,
            meeting,
            part,
            clock,
            looked_at: now,
            arrival: now,
            is_repeating: true,
            joined: saved_at,
            run_id: run,
            start,
            position,
            confirmed,
            file,
            saved_at,
            unsaved: None,
        };
        // From here on the run can be found again, even if all federates are killed.
        federate
            .file
            .iter()
            .filter(|_| is_new)
            .for_each(|file| file.offer(federate.checkpoint(None)));
        Ok((federate, early))
    }
}
