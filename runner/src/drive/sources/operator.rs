//! The operator of `cellr watch`, `--ui` and `--links`: the console, the page and edits.

use super::show::show;
use super::{FirstInputs, Source, Supply};
use crate::drive::console::{self, Command};
use crate::drive::control::Control;
use crate::drive::mailbox::Mailbox;
use crate::drive::{DriveError, Inputs};
use crate::journal::Act;
use crate::ui::{self, Monitor, PageRequest};
use crate::watch::News;
use crate::why::Explanation;
use cellr_host::time::Time;
use cellr_host::{Error, Value};
use serde_json::json;
use std::io::{BufRead, BufReader, Read};
use std::net::SocketAddr;
use std::sync::mpsc::Receiver;

pub enum Message {
    /// A command, from the console or the page.
    Line(String),
    ConsoleEnded,
    News(News),
    PageRequest(PageRequest),
    Answer(Result<Explanation, String>),
}

pub struct Operator {
    messages: Receiver<Message>,
    mailbox: Mailbox<Message>,
    has_console: bool,
    has_page: bool,
}

fn read_lines(console: impl Read, mailbox: Mailbox<Message>) {
    let mut lines = BufReader::new(console).split(b'\n').map_while(Result::ok);
    if lines.all(|line| mailbox.send(Message::Line(cellr_host::decode(&line).trim().to_owned()))) {
        mailbox.send(Message::ConsoleEnded);
    }
}

impl Operator {
    pub fn new(
        control: &mut Control,
        console: Box<dyn Read + Send>,
        edits: Option<Receiver<News>>,
        page: Option<SocketAddr>,
    ) -> Result<Operator, DriveError> {
        let session = &mut control.session;
        let (mailbox, messages) = Mailbox::new(session.interrupter().waker());
        let for_lines = mailbox.clone();
        std::thread::spawn(move || read_lines(console, for_lines));
        if let Some(edits) = edits {
            let for_edits = mailbox.clone();
            std::thread::spawn(move || {
                edits.iter().all(|news| for_edits.send(Message::News(news)))
            });
        }
        if let Some(address) = page {
            let url = ui::serve(address, mailbox.clone()).map_err(|error| {
                DriveError::File(format!("cannot serve the page on {address}: {error}"))
            })?;
            session.event(json!({"event": "ui", "url": url}), &format!("the page is at {url}"))?;
            session.observers.monitor = Some(Monitor::new(&session.instance));
        }
        Ok(Operator { messages, mailbox, has_console: true, has_page: page.is_some() })
    }

    /// For a run in which only the operator can give the first inputs.
    pub fn prompt(control: &Control) {
        if control.session.lacks_levels() {
            crate::tell(
                "waiting for the first inputs, such as {\"name\": value}; `help` lists the commands",
            );
        }
    }

    fn obey(&self, control: &mut Control, command: Command) -> Result<(), DriveError> {
        let time = control.present();
        let has_started = control.session.instance.has_started();
        match command {
            Command::Set(inputs) => set(control, inputs),
            Command::Force(name, value) => force(control, time, name, Some(value)),
            Command::Release(Some(name)) => force(control, time, name, None),
            Command::Release(None) => {
                let forces = control.session.instance.forces().to_vec();
                forces.into_iter().try_for_each(|(name, _)| force(control, time, name, None))
            }
            Command::Show(name) => show(&mut control.session, &name),
            Command::Why(signal) => {
                if let Some(past) = control.session.past_until(time) {
                    let mailbox = self.mailbox.clone();
                    std::thread::spawn(move || mailbox.send(Message::Answer(past.explain(signal))));
                }
                Ok(())
            }
            Command::Pause => {
                control.timeline.pause(time);
                control.session.event(json!({"event": "paused", "time_ns": time}), "paused")
            }
            Command::Resume => {
                if let Some(paused_at) = control.timeline.resume().filter(|_| has_started) {
                    control.start_clock(paused_at.max(time))?;
                }
                control.session.event(json!({"event": "resumed", "time_ns": time}), "resumed")
            }
            Command::Step if !control.timeline.is_paused() => {
                control.session.complain("`step` needs `pause` first")
            }
            Command::Step if !has_started || control.is_stuck() => set(control, Vec::new()),
            Command::Step => {
                control.request_instant();
                Ok(())
            }
            Command::Help => {
                let json = json!({"event": "help", "text": console::HELP});
                control.session.event(json, console::HELP)
            }
            Command::Quit if !has_started || control.is_stuck() => Err(DriveError::Interrupted),
            Command::Quit => {
                control.session.perform(Act::Stop)?;
                control.session.run_due()
            }
        }
    }
}

fn set(control: &mut Control, inputs: Inputs) -> Result<(), DriveError> {
    if control.is_stuck() {
        let reason = "the program is stuck, and takes no inputs until it is edited";
        return control.session.complain(reason);
    }
    if let Some(reason) = control.session.clash_with_links(&inputs) {
        return control.session.complain(&reason);
    }
    control.offer(inputs);
    Ok(())
}

fn force(
    control: &mut Control,
    time: Time,
    name: String,
    value: Option<Value>,
) -> Result<(), DriveError> {
    match control.session.perform(Act::Force(time, name, value)) {
        Err(DriveError::Refused(error)) => control.session.complain(&error.to_string()),
        other => other,
    }
}

/// Reports what an edit has come to, and swaps it in if it is a program that can run.
fn take_news(control: &mut Control, news: News) -> Result<(), DriveError> {
    let Some((program, noticed)) = control.session.tell(news)? else { return Ok(()) };
    let time = control.present();
    let session = &mut control.session;
    let refusal = match session.admit_to_links(&program) {
        Err(problem) => problem,
        Ok(()) => match session.swap_in(program, time, noticed) {
            Err(DriveError::Refused(Error::Bodies(reason))) => reason,
            outcome => return outcome.map(|()| control.note_edit()),
        },
    };
    session.tell(News::refusal(refusal)).map(drop)
}

/// A browser that has gone is not waited for.
fn answer_page(control: &mut Control, request: PageRequest) {
    let paused_at = control.timeline.paused_at();
    let time = control.present().max(paused_at.unwrap_or(0));
    let session = &mut control.session;
    match request {
        PageRequest::Look(query, reply) => {
            if let Some(monitor) = &mut session.observers.monitor {
                _ = reply.try_send(monitor.look(
                    &session.instance,
                    query,
                    time,
                    paused_at.is_some(),
                ));
            }
        }
        PageRequest::Recall(reply) => {
            if let Some(past) = session.past_until(time) {
                _ = reply.try_send(past);
            }
        }
    }
}

impl Source for Operator {
    /// Takes one message, so that each command finds the effect of the one before.
    fn poll(&mut self, control: &mut Control) -> Result<bool, DriveError> {
        if control.is_over() {
            return Ok(false);
        }
        let Ok(message) = self.messages.try_recv() else { return Ok(false) };
        match message {
            Message::Line(line) if line.is_empty() => {}
            Message::Line(line) => {
                match console::parse(&line, control.session.instance.program()) {
                    Ok(command) => self.obey(control, command)?,
                    Err(reason) => control.session.complain(&reason)?,
                }
            }
            Message::ConsoleEnded => self.has_console = false,
            Message::News(news) => take_news(control, news)?,
            Message::PageRequest(request) => answer_page(control, request),
            Message::Answer(Ok(answer)) => {
                control.session.event(answer.json(), &answer.to_string())?
            }
            Message::Answer(Err(reason)) => control.session.complain(&reason)?,
        }
        Ok(true)
    }

    fn first_inputs(&self, _: &Control) -> FirstInputs {
        if self.has_console || self.has_page { FirstInputs::Possible } else { FirstInputs::None }
    }

    /// The run goes on when the console ends.
    fn supply(&self) -> Supply {
        Supply::Open
    }
}
