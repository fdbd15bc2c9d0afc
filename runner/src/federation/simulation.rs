//! Random federations over a simulated stream, with delays, lost turns and kills, against one process.

use super::ledger::{Ledger, Routes};
use super::network::Identity;
use super::part::{Outside, Part, Ran};
use super::protocol::{Entry, Stamp, Turn};
use cellr_host::time::{FOREVER, SECOND, Tag};
use cellr_host::{Backend, Instance, Options, Program, Snapshot};
use std::collections::VecDeque;
use std::sync::mpsc;

struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }
}

/// `sum` depends on all that the node has heard, and in which order. A message dies out after some hops.
const NODE: &str = "
reactor Node(id: Int = 0, period: Time = 0 s, ticks: Int = 0, stops_at: Int = -1) {
  input a: Int
  input b: Int
  input signal s: Int
  output x: Int
  output signal level: Int
  state level: Int = 10 + id
  state sum: Int = 0
  state count: Int = 0
  state first: Int = START
  logical action tick
  logical action again: Int
  reaction(startup, tick) -> tick, x {
    count += 1;
    if count <= ticks { tick.schedule(period); x.set(4); }
    if count == stops_at { request_stop(); }
  }
  reaction(a) -> again { sum = sum * 3 + a; if a > 0 { again.schedule(0 s, a - 1); } }
  reaction(b) -> x { sum = sum * 5 + b; if b > 0 { x.set(b - 1); } }
  reaction(again) -> x { x.set(again); level = again + count; }
  reaction(s) { sum = sum * 7 + s; }
  reaction(shutdown) -> x { x.set(0); }
  reaction(a, b, s, tick, shutdown) { print((id, sum, first)); }
}";

fn federation(dice: &mut Dice, count: usize) -> String {
    // A federate that can request the stop keeps all in lockstep, which would hide faults.
    let node =
        if dice.below(4) == 0 { NODE.to_owned() } else { NODE.replace("request_stop();", "") };
    let mut text = node.replace("START", "0")
        + &NODE.replace("request_stop();", "").replace("Node", "Primed").replace("START", "s")
        + "federated reactor Net {\n";
    for to in 0..count {
        let mut class = "Node";
        for (from_port, to_port) in [("x", "a"), ("x", "b"), ("level", "s")] {
            let from = dice.below(count);
            let delay = ["", " after 0 s", " after 1 ms", " after 3 ms"]
                [if from < to { dice.below(6) % 4 } else { 1 + dice.below(3) }];
            text += &format!("n{from}.{from_port} -> n{to}.{to_port}{delay}\n");
            class = if to_port == "s" && delay.is_empty() { "Primed" } else { class };
        }
        let period = dice.below(4);
        let ticks = dice.below(6);
        let stops_at = dice.below(30);
        text += &format!(
            "n{to} = new {class}(id = {to}, period = {period} ms, ticks = {ticks}, stops_at = {stops_at})\n"
        );
    }
    text + "}"
}

type Said = Vec<(Tag, String)>;

fn listened_to(program: &Program) -> (Instance, mpsc::Receiver<String>) {
    let mut instance = program.instance();
    let (texts, said) = mpsc::channel();
    instance.on_print(move |text| texts.send(text.to_owned()).unwrap());
    (instance, said)
}

fn in_one_process(program: &Program) -> Said {
    let (mut instance, said) = listened_to(program);
    let mut all = Said::new();
    instance.step(0).unwrap();
    loop {
        all.extend(said.try_iter().map(|text| (instance.now(), text)));
        if instance.is_starving() {
            instance.stop_at(0);
        }
        if !instance.step_due(FOREVER).unwrap() {
            return all;
        }
    }
}

struct Process {
    instance: Instance,
    said: mpsc::Receiver<String>,
    part: Part,
    position: usize,
    /// Turns on their way to the stream, each with what was shown before it.
    unsent: VecDeque<(Turn, Said)>,
}

struct Saved(Option<Snapshot>, Ledger, usize);

fn copy(turn: &Turn) -> Turn {
    serde_json::from_str(&serde_json::to_string(turn).unwrap()).unwrap()
}

impl Process {
    fn join(
        program: &Program,
        Saved(snapshot, ledger, position): &Saved,
        stream: &mut Vec<Entry>,
    ) -> Process {
        let federation = program.federation().unwrap();
        let identity = Identity::new(program, federation);
        let mut ledger = ledger.clone();
        let mut turns = Vec::new();
        let routes = Routes::new(federation, &ledger);
        stream.push(Entry::Arrive { from: identity.own, writer: identity.writer });
        for entry in &stream[*position..] {
            match entry {
                &Entry::Arrive { from, writer } => ledger.admit(from, writer),
                Entry::Turn(turn) => turns.extend(ledger.accept(turn, &routes).then(|| copy(turn))),
                Entry::Begin(_) => {}
            }
        }
        let (mut instance, said) = listened_to(program);
        let part = Part::new(
            &identity,
            federation,
            ledger,
            turns,
            snapshot.as_ref(),
            &mut instance,
            Outside::default(),
        );
        Process { instance, said, part, position: stream.len(), unsent: VecDeque::new() }
    }

    fn read(&mut self, entry: &Entry) {
        self.position += 1;
        match entry {
            &Entry::Arrive { from, writer } => self.part.ledger.admit(from, writer),
            Entry::Turn(turn) => self.part.hear(turn, &mut self.instance),
            Entry::Begin(_) => {}
        }
    }

    fn run(&mut self, most: usize) {
        self.part.initialise(&mut self.instance);
        let bound = self.part.safe_bound(&mut self.instance, true);
        let mut shown = Said::new();
        for _ in 0..most {
            let ran = self.part.step(&mut self.instance, bound, Stamp::NEVER.0).unwrap();
            let said: Said = self.said.try_iter().map(|text| (self.instance.now(), text)).collect();
            shown.extend(said.into_iter().filter(|_| matches!(ran, Ran::New)));
        }
        self.unsent.extend(self.part.turn(&mut self.instance).map(|turn| (turn, shown)));
    }
}

/// Also returns the number of kills.
fn federated(programs: &[Program], dice: &mut Dice) -> (Said, usize) {
    let terms: Vec<_> =
        programs.iter().map(|it| Identity::new(it, it.federation().unwrap()).terms).collect();
    let mut saved: Vec<Saved> =
        programs.iter().map(|_| Saved(None, Ledger::new(&terms), 0)).collect();
    let mut stream = Vec::new();
    let mut all = Said::new();
    let mut kills = 0;
    let mut processes: Vec<Process> = programs
        .iter()
        .zip(&saved)
        .map(|(it, saved)| Process::join(it, saved, &mut stream))
        .collect();
    for _ in 0..500_000 {
        if processes.iter().all(|it| it.instance.has_stopped() && it.unsent.is_empty()) {
            return (all, kills);
        }
        let index = dice.below(programs.len());
        let process = &mut processes[index];
        match dice.below(100) {
            _ if process.instance.has_stopped() && process.unsent.is_empty() => {}
            0 if kills < 6 => {
                *process = Process::join(&programs[index], &saved[index], &mut stream);
                kills += 1;
            }
            1..5 if process.unsent.is_empty() && process.part.is_at_rest(&process.instance) => {
                saved[index] = Saved(
                    Some(process.instance.snapshot()),
                    process.part.ledger.clone(),
                    process.position,
                )
            }
            5..30 if let Some((turn, shown)) = process.unsent.pop_front() => {
                stream
                    .extend((0..1 + dice.below(9) / 8).map(|_| Entry::Turn(Box::new(copy(&turn)))));
                all.extend(shown);
            }
            30..75 if let Some(entry) = stream.get(process.position) => process.read(entry),
            75.. => process.run(1 + dice.below(5)),
            _ => {}
        }
    }
    let ledgers: Vec<_> =
        processes.iter().map(|it| serde_json::to_string(&it.part.ledger).unwrap()).collect();
    panic!("the federation does not end:\n{}", ledgers.join("\n"));
}

#[test]
fn a_federation_says_what_one_process_says() {
    let seeds = std::env::var("CELLR_SEEDS").map_or(40, |count| count.parse().unwrap());
    let mut lines = 0;
    let mut kills = 0;
    for seed in 0..seeds {
        let mut dice = Dice(seed);
        let count = 2 + dice.below(3);
        let text = federation(&mut dice, count);

        let backend = if seed % 10 == 0 { Backend::Jit } else { Backend::Interpreter };
        let timeout = Some(dice.below(16) as i64 * SECOND / 1000).filter(|_| dice.below(2) == 0);
        let load = |federate| {
            let options = Options { federate, backend, timeout, ..Options::default() };
            Program::from_source("net.cellr", &text, &options)
                .unwrap_or_else(|error| panic!("{error}"))
        };
        let programs: Vec<Program> =
            (0..count).map(|index| load(Some(format!("n{index}")))).collect();
        let mut expected = in_one_process(&load(None));
        let (mut said, killed) = federated(&programs, &mut dice);
        [&mut expected, &mut said].into_iter().for_each(|all| all.sort());
        assert_eq!(said, expected, "seed {seed}\n{text}");
        lines += said.len() as u64;
        kills += killed as u64;
    }
    assert!(lines > 10 * seeds && kills > seeds, "only {lines} lines and {kills} kills");
}
