//! From the start of the process to its place in a run, with all that happened there before.

use super::connection::Connection;
use super::member::{Cursor, Member};
use super::saving::Saving;
use crate::drive::control::Control;
use crate::drive::session::Session;
use crate::drive::{DriveError, Settings};
use crate::federation::Server;
use crate::federation::checkpoint::{Checkpoint, Place};
use crate::federation::ledger::{Ledger, Routes};
use crate::federation::network::{Identity, Network, NetworkEvent, Stored};
use crate::federation::part::{Outside, Part};
use crate::federation::protocol::{Entry, Turn};
use crate::links::Links;
use cellr_host::Snapshot;
use cellr_host::federation::Federation;
use cellr_host::time::{SECOND, Time};
use serde_json::json;

/// Time starts this long after the run does, so that all federates are ready for it.
const LEAD_IN: Time = SECOND / 20;

/// The stream so far, from the beginning of the run or from a saved place in it.
struct Backlog {
    run: u64,
    /// `None` until the beginning of the run has been read.
    place: Option<(Place, Routes)>,
    turns: Vec<Turn>,
}

impl Backlog {
    /// At the arrival of `writer`, returns the place and its logical time. That is told by the
    /// server's clock, so that those of the machines need not agree.
    fn take(
        &mut self,
        Stored { position, time, entry }: Stored,
        federation: &Federation,
        own_writer: u64,
    ) -> Result<Option<(Place, Time)>, DriveError> {
        match (entry, &mut self.place) {
            (Entry::Begin(terms), None) if terms.len() == federation.names.len() => {
                let ledger = Ledger::new(&terms);
                let routes = Routes::new(federation, &ledger);
                let start = time.saturating_add(LEAD_IN);
                self.place = Some((Place { run: self.run, start, position, ledger }, routes));
            }
            (_, None) => {
                let reason = "the server's stream is not that of this federation";
                return Err(DriveError::Federation(reason.to_owned()));
            }
            (Entry::Arrive { from, writer }, Some((place, _))) => {
                place.ledger.admit(from, writer);
                if writer == own_writer {
                    let place = Place { position, ..place.clone() };
                    let now = time.saturating_sub(place.start);
                    return Ok(Some((place, now)));
                }
            }
            (Entry::Turn(turn), Some((place, routes))) => {
                self.turns.extend(place.ledger.accept(&turn, routes).then_some(*turn))
            }
            (Entry::Begin(_), Some(_)) => {}
        }
        Ok(None)
    }
}

pub struct Joining {
    federation: Federation,
    server: Server,
    identity: Identity,
    is_fast: bool,
    saving: Option<Saving>,
    /// The run and the position that the state file names.
    resumption: Option<(u64, u64)>,
    snapshot: Option<Snapshot>,
    /// Once it has connected.
    connection: Option<Connection>,
    backlog: Backlog,
}

impl Joining {
    pub fn new(
        session: &mut Session,
        settings: &Settings,
        server: &Server,
    ) -> Result<Joining, DriveError> {
        let program = session.instance.program();
        let federation = program.federation().cloned();
        let federation = federation
            .ok_or_else(|| DriveError::Federation("the program is not a federate".to_owned()))?;
        let identity = Identity::new(program, &federation);
        let opened = settings.state.as_deref().map(|path| Saving::open(path, &identity));
        let (saving, saved) = opened.transpose()?.unzip();
        session.open_files(&Settings { state: None, ..settings.clone() })?;

        let saved = saved.flatten();
        let resumption = saved.as_ref().map(Checkpoint::resumption);
        let (place, snapshot) =
            saved.and_then(|saved| Some((saved.place, saved.snapshot?))).unzip();
        let routes = place.as_ref().map(|place| Routes::new(&federation, &place.ledger));
        let mut joining = Joining {
            federation,
            server: server.clone(),
            identity,
            is_fast: settings.fast,
            saving,
            resumption,
            snapshot,
            connection: None,
            backlog: Backlog { run: 0, place: place.zip(routes), turns: Vec::new() },
        };
        // A saved state has its inputs already.
        match joining.snapshot {
            Some(_) => joining.connect(session),
            None => session.open_links()?,
        }
        Ok(joining)
    }

    pub fn needs_first_inputs(&self) -> bool {
        self.connection.is_none()
    }

    pub fn connect(&mut self, session: &Session) {
        let wake = session.interrupter().waker().callback();
        let network = Network::open(&self.server, &self.identity, self.resumption, wake);
        self.connection = Some(Connection {
            network,
            identity: self.identity.clone(),
            server: self.server.clone(),
            is_connected: true,
        });
    }

    /// Reads what has been heard so far. At its own arrival, it becomes a member.
    pub fn catch_up(&mut self, control: &mut Control) -> Result<Option<Member>, DriveError> {
        let Some(mut connection) = self.connection.take() else { return Ok(None) };
        while let Ok(heard) = connection.network.heard.try_recv() {
            match heard {
                NetworkEvent::Entry(stored) => {
                    let arrival =
                        self.backlog.take(stored, &self.federation, self.identity.writer)?;
                    if let Some((place, now)) = arrival {
                        return self.join(control, connection, place, now).map(Some);
                    }
                }
                NetworkEvent::Joined(run) => self.backlog.run = run,
                other => connection.report(&mut control.session, other, None)?,
            }
        }
        self.connection = Some(connection);
        Ok(None)
    }

    fn join(
        &mut self,
        control: &mut Control,
        connection: Connection,
        Place { run, start, position, ledger }: Place,
        now: Time,
    ) -> Result<Member, DriveError> {
        let clock = control.timeline.clock().set_to(if self.is_fast { now.max(0) } else { now });
        let session = &mut control.session;
        session.set_clock(&clock)?;
        let program = session.instance.program();
        let has_threads = program.has_foreign_bodies() && !program.actions().is_empty();
        let has_events = !program.inputs().is_empty() || has_threads;
        let mut part = Part::new(
            &self.identity,
            &self.federation,
            ledger,
            std::mem::take(&mut self.backlog.turns),
            self.snapshot.take().as_ref(),
            &mut session.instance,
            Outside { now: clock.now(), has_events },
        );
        if let Some(last) = part.standing().last {
            session.observers.links.iter_mut().for_each(Links::withhold);
            let json = json!({"event": "rejoined", "time_ns": last.0, "microstep": last.1});
            let text = format!(
                "rejoined the federation, in which this federate had got to {}",
                last.tag()
            );
            session.event(json, &text)?;
        }
        let cursor = Cursor { run, start, position };
        let saving = self.saving.take();
        let member = Member::new(connection, part, cursor, saving, clock, now, self.is_fast);
        if self.resumption.is_none() {
            member.save_place();
        }
        Ok(member)
    }
}
