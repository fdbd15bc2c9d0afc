//! Schedules a program that runs on its own: its steps and its timers in the order of their times.

use super::DriveError;
use super::control::Control;
use super::event_loop::{Next, Scheduler};
use super::policy::{Kind, Pace};
use super::sources::{Sampling, Sources, Supply, Upcoming};
use crate::journal::Act;
use crate::trace::Row;
use cellr_host::time::{FOREVER, Time};

#[derive(Default)]
pub struct Standalone {
    has_begun: bool,
}

/// The next thing to run, with its time.
#[derive(Clone, Copy)]
enum Due {
    Step(Upcoming),
    /// An instant that the program has scheduled itself.
    Instant(Time),
}

impl Due {
    /// A step takes in the events that are due at its time.
    fn first_of(step: Option<Upcoming>, instant: Option<Time>) -> Option<Due> {
        match step {
            Some(step) if instant.is_none_or(|instant| step.time <= instant) => {
                Some(Due::Step(step))
            }
            _ => instant.map(Due::Instant),
        }
    }

    fn time(self) -> Time {
        match self {
            Due::Step(step) => step.time,
            Due::Instant(time) => time,
        }
    }
}

/// Takes a row or a tick. The source lets go of it even if the step fails, so that none is taken twice.
#[inline]
fn take_step(
    control: &mut Control,
    sources: &mut Sources,
    step: Upcoming,
    sampling: Option<Sampling>,
) -> Result<(), DriveError> {
    let readings = sampling.map(|sampling| sources.sample(control, sampling)).unwrap_or_default();
    let outcome = control.step(step.time, sources.row(step), readings);
    sources.consume(step);
    outcome
}

/// What the operator and the links have brought is a step at once, except for a node that ticks.
fn take_arrivals(control: &mut Control, sources: &mut Sources) -> Result<(), DriveError> {
    if control.tick_period().is_none() {
        let readings = match control.timeline.is_paused() {
            true => Vec::new(),
            false => sources.sample(control, Sampling::Next),
        };
        if control.has_offer() || !readings.is_empty() {
            control.step(control.present(), &Row::default(), readings)?;
        }
    }
    control.session.release_links();
    Ok(())
}

/// Runs what is due, and perhaps more of the program's own instants, up to `limit`.
fn run(
    control: &mut Control,
    sources: &mut Sources,
    due: Due,
    limit: Time,
) -> Result<(), DriveError> {
    match due {
        Due::Step(step) => {
            let sampling = control.tick_period().map(|_| Sampling::Latest);
            take_step(control, sources, step, sampling)
        }
        Due::Instant(_) => control.session.advance(limit),
    }
}

/// The console's `step`.
fn run_one(
    control: &mut Control,
    sources: &mut Sources,
    due: Option<Due>,
) -> Result<(), DriveError> {
    match due {
        Some(due) => run(control, sources, due, due.time()),
        None if control.session.properties().clocked => {
            control.step(control.present(), &Row::default(), Vec::new())
        }
        None => control.session.complain("no instant is due; set an input"),
    }
}

/// Whether the end of its rows ends the run. Otherwise a limit does, or the program itself.
fn ends_with_rows(control: &Control) -> bool {
    let has_timeout = control.session.properties().timeout.is_some();
    match control.tick_period() {
        Some(_) => !has_timeout && control.policy().most_steps.is_none(),
        None => !has_timeout && control.steps() > 0,
    }
}

/// Shuts down a program to which nothing more can happen. One that has had inputs lasts to its timeout.
fn stop_if_starving(control: &mut Control) -> Result<(), DriveError> {
    let has_timeout = control.session.properties().timeout.is_some();
    if control.policy().keepalive || (has_timeout && control.steps() > 0) {
        return Ok(());
    }
    let instance = &mut control.session.instance;
    // An idle stopwatch skips its ticks, and some of those may come before the timeout.
    if has_timeout && instance.is_starving() {
        instance.keep_every_tick()?;
    }
    if instance.is_starving() { control.session.perform(Act::Stop) } else { Ok(()) }
}

/// A round in which time moves on by itself, with the clock or ahead of it.
fn advance_in_time(control: &mut Control, sources: &mut Sources) -> Result<Next, DriveError> {
    if control.policy().kind == Kind::Operated && !control.is_stuck() {
        take_arrivals(control, sources)?;
        if control.is_over() {
            return Ok(Next::Stop);
        }
    }
    let step = sources.upcoming(control);
    match sources.supply() {
        Supply::Ended if ends_with_rows(control) => return Ok(Next::Stop),
        Supply::Ended | Supply::None if step.is_none() => stop_if_starving(control)?,
        _ => {}
    }
    control.timeline.expect_step(step.map(|step| step.time));
    // A node that runs unattended goes on from its last tick after a restart.
    if control.policy().kind == Kind::Operated || control.tick_period().is_none() {
        control.session.note_time(control.present());
    }

    let due = Due::first_of(step, control.session.instance.next_due());
    if control.take_instant_request() {
        return run_one(control, sources, due).map(|()| Next::Again);
    }
    // Without a clock to hold it back, time would run past a row that is still being read.
    let awaits_row = control.timeline.pace() == Pace::Fast && sources.awaits_row();
    let is_held = awaits_row || control.is_stuck() || control.timeline.is_paused();
    let Some(due) = due.filter(|_| !is_held) else { return Ok(Next::Sleep(None)) };
    let reached = control.timeline.reached();
    if due.time() > reached {
        return Ok(Next::Sleep(Some(control.timeline.clock().deadline(due.time()))));
    }
    let limit = step.map_or(FOREVER, |step| step.time - 1).min(reached);
    run(control, sources, due, limit).map(|()| Next::Again)
}

impl Scheduler for Standalone {
    fn awaits_start(&self) -> bool {
        !self.has_begun
    }

    fn start(&mut self, control: &mut Control, sources: &mut Sources) -> Result<(), DriveError> {
        self.has_begun = true;
        let first = sources.upcoming(control);
        control.timeline.expect_step(first.map(|step| step.time));
        control.start_clock(control.session.instance.now().time)?;
        if control.session.instance.has_started() {
            return Ok(());
        }
        match first {
            Some(step) if step.time == 0 || control.timeline.pace() == Pace::Steps => {
                take_step(control, sources, step, Some(Sampling::First))
            }
            Some(step) => {
                let readings = sources.sample(control, Sampling::First);
                let outcome = control.start_ahead_of(step.time, sources.row(step), readings);
                if control.steps() > 0 {
                    sources.consume(step);
                }
                outcome
            }
            None if control.policy().kind == Kind::Operated => {
                let readings = sources.sample(control, Sampling::First);
                control.step(0, &Row::default(), readings)
            }
            None => control.session.start(),
        }
    }

    #[inline]
    fn advance(
        &mut self,
        control: &mut Control,
        sources: &mut Sources,
    ) -> Result<Next, DriveError> {
        if control.is_over() {
            return Ok(Next::Stop);
        }
        if control.timeline.pace() != Pace::Steps {
            return advance_in_time(control, sources);
        }
        match sources.upcoming(control) {
            Some(step) => take_step(control, sources, step, None).map(|()| Next::Again),
            None if sources.awaits_row() => Ok(Next::Sleep(None)),
            None => Ok(Next::Stop),
        }
    }

    /// Runs on, at full speed, to the timeout if there is one, and shuts the program down.
    fn finish(
        self,
        control: &mut Control,
        outcome: Result<(), DriveError>,
    ) -> Result<(), DriveError> {
        outcome?;
        if control.is_stuck() {
            return Ok(());
        }
        control.session.start()?;
        let runs_on = control.session.properties().timeout.is_some() && !control.is_over();
        // A question about a later time is not answered by shutting down.
        if !runs_on && !control.session.is_asked_about_a_time() {
            control.session.perform(Act::Stop)?;
        }
        control.session.run_due()
    }
}
