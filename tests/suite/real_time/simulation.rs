//! Runs a program on a clock that moves only while the run sleeps, with scripted standard input.

use crate::support::folder::Folder;
use cellr_host::time::Time;
use cellr_host::{Options, Program};
use cellr_runner::drive::{Clock, DriveError, Feed, Interrupter, Run, Settings};
use cellr_runner::output::Format;
use cellr_runner::trace::Trace;
use cellr_runner::watch::News;
use serde_json::Value as Json;
use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

pub const MS: Time = 1_000_000;

/// What the world does to a run.
#[derive(Clone, Debug)]
pub enum Happening {
    Line(String),
    EndOfInput,
    Interrupt,
    /// The new text of `top.cellr`.
    Edit(&'static str),
}

pub fn line(milliseconds: Time, text: &str) -> (Time, Happening) {
    (milliseconds * MS, Happening::Line(format!("{text}\n")))
}

/// Standard input. It says when it is asked for more, since all before has then reached the run.
struct Pipe {
    chunks: Receiver<String>,
    asks: Sender<()>,
    rest: VecDeque<u8>,
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.rest.is_empty() {
            _ = self.asks.send(());
            self.rest = self.chunks.recv().unwrap_or_default().into_bytes().into();
        }
        self.rest.read(buffer)
    }
}

struct World {
    now: Time,
    /// How long after its deadline each sleep ends.
    lateness: Time,
    sleeps: usize,
    script: VecDeque<(Time, Happening)>,
    chunks: Option<Sender<String>>,
    asks: Receiver<()>,
    has_written: bool,
    interrupter: Option<Interrupter>,
    edits: Sender<News>,
}

impl World {
    /// Returns only when the run can see what has happened.
    fn bring_about(&mut self, happening: Happening, wakeups: &Receiver<()>) {
        match happening {
            Happening::Line(text) => {
                if !std::mem::replace(&mut self.has_written, true) {
                    _ = self.asks.recv();
                }
                _ = self.chunks.as_ref().unwrap().send(text);
                _ = self.asks.recv();
            }
            Happening::EndOfInput => {
                _ = wakeups.try_recv();
                self.chunks = None;
                wakeups.recv_timeout(Duration::from_secs(30)).expect("the end wakes the run");
            }
            Happening::Edit(text) => {
                _ = wakeups.try_recv();
                let edit = News::Compiled(compile("top.cellr", text, None), Instant::now());
                assert!(self.edits.send(edit).is_ok());
                wakeups.recv_timeout(Duration::from_secs(30)).expect("the edit wakes the run");
            }
            Happening::Interrupt => _ = self.interrupter.as_ref().unwrap().interrupt(),
        }
    }
}

struct SimulatedClock(Mutex<World>);

impl Clock for SimulatedClock {
    fn now(&self) -> Time {
        self.0.lock().unwrap().now
    }

    fn sleep(&self, deadline: Option<Time>, wakeups: &Receiver<()>) {
        let world = &mut *self.0.lock().unwrap();
        world.sleeps += 1;
        assert!(world.sleeps < 10_000, "the run does not end");
        let deadline = deadline.map(|deadline| deadline + world.lateness);
        let happening = world.script.front().map(|(time, _)| *time);
        let next = deadline.into_iter().chain(happening).min();
        world.now = next.expect("the run would sleep for ever").max(world.now);
        while let Some((_, happening)) = world.script.pop_front_if(|next| next.0 <= world.now) {
            world.bring_about(happening, wakeups);
        }
    }
}

/// Notes the time on the clock at which each line is flushed.
struct Terminal {
    clock: Arc<SimulatedClock>,
    unflushed: Vec<u8>,
    lines: Vec<(Time, Json)>,
}

impl Write for Terminal {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.unflushed.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        let text = String::from_utf8(std::mem::take(&mut self.unflushed)).unwrap();
        let stamped = |line| (self.clock.now(), serde_json::from_str(line).unwrap());
        self.lines.extend(text.lines().map(stamped));
        Ok(())
    }
}

/// Where a run's inputs come from, with the text of a trace file.
#[derive(Clone, Copy, Debug)]
pub enum Command<'a> {
    Run,
    RunFile(&'a str),
    RunStdin,
    Watch(Option<&'a str>),
}

#[derive(Clone, Debug, Default)]
pub struct Simulation {
    pub settings: Settings,
    pub script: Vec<(Time, Happening)>,
    pub lateness: Time,
}

pub struct Played {
    pub outcome: Result<(), DriveError>,
    /// With the time on the clock at which each was shown.
    pub lines: Vec<(Time, Json)>,
    pub sleeps: usize,
    pub ended_at: Time,
}

/// The program may include `held.cell`, which has a timer of 30 ms.
pub fn compile(name: &str, text: &str, timeout: Option<Time>) -> Program {
    let held = "reactive Held x -> y { input: x : Bool; output: y : Bool; rules: y = x for 30ms; }";
    let texts = vec![("held.cell".into(), held.to_owned())];
    let options = Options { timeout, texts, ..Options::default() };
    Program::from_source(name, text, &options).unwrap_or_else(|error| panic!("{error}"))
}

impl Simulation {
    pub fn play(&self, program: &Program, command: Command) -> Played {
        let (sender, chunks) = mpsc::channel();
        let (editor, edits) = mpsc::channel();
        let (asker, asks) = mpsc::channel();
        let stdin = Pipe { chunks, asks: asker, rest: VecDeque::new() };
        let clock = Arc::new(SimulatedClock(Mutex::new(World {
            now: 0,
            lateness: self.lateness,
            sleeps: 0,
            script: self.script.clone().into(),
            chunks: Some(sender),
            asks,
            has_written: false,
            interrupter: None,
            edits: editor,
        })));
        let mut out = Terminal { clock: clock.clone(), unflushed: Vec::new(), lines: Vec::new() };
        let settings = Settings { format: Format::JsonLines, ..self.settings.clone() };
        let run = Run::new(program, settings, &mut out).with_clock(clock.clone());
        clock.0.lock().unwrap().interrupter = Some(run.interrupter());

        let folder = Folder::with(&[]);
        let file = |text: &str| {
            folder.write("rows.csv", text);
            Trace::open(&folder.path("rows.csv"), program).unwrap()
        };
        let outcome = match command {
            Command::Run => run.run(Feed::Nothing),
            Command::RunFile(text) => run.run(Feed::Recorded(file(text))),
            Command::RunStdin => run.run(Feed::Live(Trace::from_reader("<stdin>", stdin, program))),
            Command::Watch(text) => {
                run.with_console(stdin).run(Feed::Operator(Some(edits), text.map(file)))
            }
        };
        let world = clock.0.lock().unwrap();
        Played { outcome, lines: out.lines, sleeps: world.sleeps, ended_at: world.now }
    }
}

pub fn time_of(instant: &Json) -> Time {
    instant["time_ns"].as_i64().unwrap()
}

impl Played {
    /// The lines that have outputs.
    pub fn instants(&self) -> impl Iterator<Item = &(Time, Json)> {
        self.lines.iter().filter(|(_, line)| line["outputs"].is_object())
    }

    /// Each change of an output, as `milliseconds:value`.
    pub fn changes(&self, output: &str) -> String {
        let changes = self.instants().filter_map(|(_, line)| {
            Some(format!("{}:{}", time_of(line) / MS, line["outputs"].get(output)?))
        });
        changes.collect::<Vec<_>>().join(" ")
    }

    pub fn events(&self, name: &str) -> Vec<&Json> {
        self.lines.iter().map(|line| &line.1).filter(|line| line["event"] == name).collect()
    }

    /// The longest that an instant was shown after its time, in a run that started at time zero.
    pub fn worst_lag(&self) -> Time {
        self.instants().map(|(shown, line)| shown - time_of(line)).max().unwrap()
    }
}
