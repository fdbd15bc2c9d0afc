//! The real-time loop of `cellr watch`, `--ui` and `--links`, which takes edits, an operator's
//! commands and inputs from the field.

use super::clock::WallClock;
use super::console::{self, Command};
use super::linked::QUIET_WAIT;
use super::session::Session;
use super::{DriveError, Message, Run};

use crate::journal::Act;
use crate::links::{Links, Reading};
use crate::trace::{Row, Trace};
use crate::ui::{self, Monitor, Visit};
use crate::watch::News;
use cellr_host::time::{FOREVER, Time};
use cellr_host::{Error, RunError};
use serde_json::json;
use std::io::BufRead;
use std::sync::mpsc::{Receiver, SyncSender};
use std::time::{Duration, Instant};

struct Desk {
    clock: WallClock,
    paused: bool,
    /// Whether the program loops through microsteps, so that only an edit can help.
    stuck: bool,
    /// When a node that has a period ticks next.
    next_tick: Option<Time>,
    /// Inputs that wait for that tick, or for the start.
    waiting: Vec<(String, cellr_host::Value)>,
    /// Whether the operator has given all the first inputs that are to come.
    may_start: bool,
    /// Whether it has been said that the start waits for the links.
    has_told_of_wait: bool,
}

fn read_lines(messages: SyncSender<Message>) {
    let lines = std::io::stdin().lock().split(b'\n').map_while(Result::ok);
    let lines = lines.map(|line| Message::Line(cellr_host::decode(&line).trim().to_owned()));
    let _ = lines.chain([Message::End]).try_for_each(|message| messages.send(message));
}

/// Hands over each row when its time has come.
fn play(mut trace: Trace, period: Option<Time>, messages: SyncSender<Message>) {
    let start = Instant::now();
    for index in 0.. {
        let mut row = Row::default();
        let Some(read) = trace.read(&mut row).map(|more| more.then_some(row)).transpose() else {
            return;
        };
        trace.take_warnings().for_each(crate::warn);
        let time = read
            .as_ref()
            .ok()
            .and_then(|row| row.time)
            .unwrap_or(period.unwrap_or(0).saturating_mul(index));
        std::thread::sleep(Duration::from_nanos(time as u64).saturating_sub(start.elapsed()));
        let failed = read.is_err();
        if messages.send(Message::Row(read)).is_err() || failed {
            return;
        }
    }
}

impl Run<'_> {
    pub(super) fn operate(
        &mut self,
        edits: Option<Receiver<News>>,
        trace: Option<Trace>,
        is_attended: bool,
    ) -> Result<(), DriveError> {
        let [lines, news, rows] = [(); 3].map(|()| self.interrupter.wake.clone());
        let (period, mut has_trace) = (self.settings.period, false);
        std::thread::spawn(move || read_lines(lines));
        if let Some(edits) = edits {
            std::thread::spawn(move || {
                edits.iter().try_for_each(|edit| news.send(Message::News(edit))).ok()
            });
        }
        if let Some(trace) = trace {
            has_trace = true;
            std::thread::spawn(move || play(trace, period, rows));
        }
        if let Some(address) = self.settings.page {
            let url = ui::serve(address, self.interrupter.wake.clone()).map_err(|error| {
                DriveError::File(format!("cannot serve the page on {address}: {error}"))
            })?;
            self.session
                .event(json!({"event": "ui", "url": url}), &format!("the page is at {url}"))?;
            self.session.observers.monitor = Some(Monitor::new(&self.session.instance));
        }
        self.open_links()?;
        let mut desk = Desk {
            clock: WallClock::starting_at(self.session.origin),
            paused: false,
            stuck: false,
            next_tick: None,
            waiting: Vec::new(),
            may_start: false,
            has_told_of_wait: false,
        };
        if self.session.instance.has_started() {
            self.run_clock(&mut desk)?;
        } else if !has_trace && self.needs_first_inputs() {
            crate::tell(
                "waiting for the first inputs, such as {\"name\": value}; `help` lists the commands",
            );
        }
        while !self.is_over() {
            match self.attend(&mut desk, has_trace) {
                Err(DriveError::Run(error @ RunError::Stuck { .. })) if is_attended => {
                    desk.stuck = true;
                    self.session.links().into_iter().for_each(Links::make_safe);
                    self.session.event(
                        json!({"event": "stuck", "reason": error.to_string()}),
                        &format!("{error}; waiting for an edit"),
                    )?;
                }
                other => other?,
            }
        }
        if desk.stuck { Ok(()) } else { self.finish() }
    }

    /// Runs the first instant, unless a link has yet to give a level: state that starts from an
    /// undefined input may stay undefined. Tells when to look again, if no message comes.
    fn start(&mut self, desk: &mut Desk) -> Result<Option<Duration>, DriveError> {
        let awaited = self.session.links().map(Links::awaited).unwrap_or_default();
        if awaited.is_empty() {
            self.run_clock(desk)?;
            let readings = self.session.links().map(Links::first_inputs).unwrap_or_default();
            return self.step(desk, self.present(desk), readings).map(|()| Some(Duration::ZERO));
        }
        let (names, waited) =
            (super::listed(&awaited), Duration::from_nanos(desk.clock.now() as u64));
        let timeout = self.session.instance.program().properties().timeout;
        let timeout = timeout.map(|timeout| Duration::from_nanos(timeout as u64).max(QUIET_WAIT));
        if timeout.is_some_and(|timeout| waited >= timeout) {
            return Err(DriveError::Links(format!(
                "the program has not started by its timeout, for want of {names}"
            )));
        }
        if waited >= QUIET_WAIT && !std::mem::replace(&mut desk.has_told_of_wait, true) {
            self.session.tell_of_wait(&awaited)?;
        }
        let next = if desk.has_told_of_wait { timeout } else { Some(QUIET_WAIT) };
        Ok(next.map(|next| next.saturating_sub(waited)))
    }

    /// One step, with the inputs that wait and with those that the links gave.
    fn step(
        &mut self,
        desk: &mut Desk,
        time: Time,
        readings: Vec<(String, Reading)>,
    ) -> Result<(), DriveError> {
        self.steps += 1;
        let mut inputs = std::mem::take(&mut desk.waiting);
        inputs.extend(self.session.stage_readings(readings)?);
        self.session.perform(Act::Step(time, inputs))
    }

    /// Takes a step if the links have inputs for one. A node with a period takes them at its ticks.
    fn follow_links(&mut self, desk: &mut Desk) -> Result<(), DriveError> {
        let listens = self.session.instance.has_started()
            && !desk.paused
            && !desk.stuck
            && desk.next_tick.is_none();
        match self.session.links().filter(|_| listens).map(|links| links.next_inputs(false)) {
            Some(readings) if !readings.is_empty() => self.step(desk, self.present(desk), readings),
            _ => Ok(()),
        }
    }

    /// Lets time run on from the last instant.
    fn run_clock(&mut self, desk: &mut Desk) -> Result<(), DriveError> {
        let now = self.session.instance.now().time;
        desk.clock = WallClock::starting_at(now);
        desk.next_tick = desk.next_tick.or(self.tick_after(now));
        self.session.set_clock(desk.clock)
    }

    fn tick_after(&self, time: Time) -> Option<Time> {
        self.settings
            .period
            .filter(|_| self.session.instance.program().properties().clocked)
            .map(|period| time.saturating_add(period).min(FOREVER - 1))
    }

    /// When something that the operator does now takes place.
    fn present(&self, desk: &Desk) -> Time {
        let (now, frozen) = (self.session.instance.now().time, desk.paused || self.settings.fast);
        let latest = desk.next_tick.map_or(FOREVER, |tick| tick - 1);
        if frozen || !self.session.instance.has_started() {
            now
        } else {
            desk.clock.now().min(latest).max(now)
        }
    }

    fn next_instant(&mut self, desk: &Desk) -> Option<Time> {
        self.session
            .instance
            .next_due()
            .into_iter()
            .chain(desk.next_tick)
            .min()
            .filter(|_| !desk.stuck)
    }

    fn run_next(&mut self, desk: &mut Desk) -> Result<(), DriveError> {
        match (desk.next_tick, self.session.instance.next_due()) {
            (Some(tick), due) if due.is_none_or(|due| tick <= due) => {
                desk.next_tick = self.tick_after(tick);
                let readings = self.session.links().map(|links| links.next_inputs(true));
                self.step(desk, tick, readings.unwrap_or_default())
            }
            _ => self.session.perform(Act::RunDue(1)),
        }
    }

    /// Runs the next instant if it is time. Tells how long it was until then.
    fn run_if_due(&mut self, desk: &mut Desk) -> Result<Option<Duration>, DriveError> {
        let due = self.next_instant(desk).filter(|_| !desk.paused && !self.is_over());
        let wait =
            due.map(|due| if self.settings.fast { Duration::ZERO } else { desk.clock.until(due) });
        if wait == Some(Duration::ZERO) {
            self.run_next(desk)?;
        }
        Ok(wait)
    }

    /// Does what is due, then waits for the next instant or for a message.
    fn attend(&mut self, desk: &mut Desk, has_trace: bool) -> Result<(), DriveError> {
        self.session.report_links()?;
        self.follow_links(desk)?;
        if !desk.stuck {
            self.session.release_links();
        }
        let wait = if self.session.instance.has_started() {
            self.run_if_due(desk)?
        } else if (desk.may_start || !self.needs_first_inputs()) && !desk.paused {
            self.start(desk)?
        } else {
            None
        };
        self.session.wall_time = self.present(desk);
        let wait = if self.is_over() { Some(Duration::ZERO) } else { wait };
        match self.next_message(wait)? {
            Some(Message::Line(line)) if !line.is_empty() => {
                match console::parse(&line, self.session.instance.program()) {
                    Ok(command) => self.obey(desk, command),
                    Err(reason) => self.complain(&reason),
                }
            }
            Some(Message::Row(Ok(row))) => self.set(desk, self.session.named(&row)),
            Some(Message::Row(Err(error))) => self.complain(&error.to_string()),
            Some(Message::News(news)) => self.hear(desk, news),
            Some(Message::Answer(Ok(answer))) => {
                self.session.event(answer.json(), &answer.to_string())
            }
            Some(Message::Answer(Err(reason))) => self.complain(&reason),
            Some(Message::Visit(visit)) => {
                self.receive_visit(desk, visit);
                Ok(())
            }
            Some(Message::End)
                if !has_trace
                    && self.settings.page.is_none()
                    && !self.session.instance.has_started() =>
            {
                self.set(desk, Vec::new())
            }
            _ => Ok(()),
        }
    }

    /// A browser that has gone is not waited for.
    fn receive_visit(&mut self, desk: &Desk, visit: Visit) {
        let time = if desk.paused {
            desk.clock.stopped_at.max(self.present(desk))
        } else {
            self.present(desk)
        };
        let Session { instance, observers, past, .. } = &mut self.session;
        match (visit, &mut observers.monitor, past) {
            (Visit::Look(wishes, reply), Some(monitor), _) => {
                _ = reply.try_send(monitor.look(instance, wishes, time, desk.paused))
            }
            (Visit::Recall(reply), _, Some(past)) => _ = reply.try_send(past.until(time)),
            _ => {}
        }
    }

    pub(super) fn complain(&mut self, reason: &str) -> Result<(), DriveError> {
        self.session.event(json!({"event": "error", "reason": reason}), &format!("error: {reason}"))
    }

    fn set(
        &mut self,
        desk: &mut Desk,
        inputs: Vec<(String, cellr_host::Value)>,
    ) -> Result<(), DriveError> {
        if desk.stuck {
            return self.complain("the program is stuck, and takes no inputs until it is edited");
        }
        if self.refuses_linked(&inputs)? {
            return Ok(());
        }
        desk.waiting.extend(inputs);
        if !self.session.instance.has_started() {
            desk.may_start = true;
            self.start(desk).map(drop)
        } else if desk.next_tick.is_none() {
            self.step(desk, self.present(desk), Vec::new())
        } else {
            Ok(())
        }
    }

    fn hear(&mut self, desk: &mut Desk, news: News) -> Result<(), DriveError> {
        let Some((program, noticed)) = self.session.tell(news)? else { return Ok(()) };
        if let Some(Err(problem)) = self.settings.links.as_ref().map(|file| file.admit(&program)) {
            return self.session.tell(News::refusal(problem)).map(drop);
        }
        self.session.edit_noticed = Some(noticed);
        let time = self.present(desk);
        if program.has_foreign_bodies() {
            self.session.instance.on_wake(self.interrupter.waker());
        }
        match self.session.perform(Act::Reload(time, program)) {
            Err(DriveError::Refused(Error::Bodies(reason))) => {
                return self.session.tell(News::refusal(reason)).map(drop);
            }
            other => other?,
        }
        desk.stuck = false;
        desk.next_tick = self
            .tick_after(time)
            .filter(|_| self.session.instance.has_started())
            .map(|tick| desk.next_tick.unwrap_or(tick));
        Ok(())
    }

    fn obey(&mut self, desk: &mut Desk, command: Command) -> Result<(), DriveError> {
        let time = self.present(desk);
        match command {
            Command::Set(inputs) => self.set(desk, inputs),
            Command::Force(name, value) => self.force(Act::Force(time, name, Some(value))),
            Command::Release(Some(name)) => self.force(Act::Force(time, name, None)),
            Command::Release(None) => self
                .session
                .instance
                .forces()
                .to_vec()
                .into_iter()
                .try_for_each(|(name, _)| self.force(Act::Force(time, name, None))),
            Command::Show(name) => self.show(&name),
            Command::Why(name) => {
                self.ask_why(name, time);
                Ok(())
            }
            Command::Pause | Command::Resume => {
                let pausing = matches!(command, Command::Pause);
                if desk.paused && !pausing && self.session.instance.has_started() {
                    desk.clock = WallClock::starting_at(desk.clock.stopped_at.max(time));
                    self.session.set_clock(desk.clock)?;
                } else if !desk.paused {
                    desk.clock.stopped_at = time;
                }
                desk.paused = pausing;
                let word = if pausing { "paused" } else { "resumed" };
                self.session.event(json!({"event": word, "time_ns": time}), word)
            }
            Command::Step if !desk.paused => self.complain("`step` needs `pause` first"),
            Command::Step if self.next_instant(desk).is_some() => self.run_next(desk),
            Command::Step
                if self.session.instance.program().properties().clocked
                    || !self.session.instance.has_started() =>
            {
                self.set(desk, Vec::new())
            }
            Command::Step => self.complain("no instant is due; set an input"),
            Command::Help => {
                self.session.event(json!({"event": "help", "text": console::HELP}), console::HELP)
            }
            Command::Quit if desk.stuck || !self.session.instance.has_started() => {
                Err(DriveError::Interrupted)
            }
            Command::Quit => self.session.perform(Act::Stop).and_then(|()| self.session.run_due()),
        }
    }

    fn force(&mut self, act: Act) -> Result<(), DriveError> {
        match self.session.perform(act) {
            Err(DriveError::Refused(error)) => self.complain(&error.to_string()),
            other => other,
        }
    }
}
