//! A chronogram of a node's run: a row for each signal, and a column for each tick.

use super::{Change, Printer, seconds};
use cellr_host::time::Tag;
use cellr_host::{Program, Value};
use std::io::{self, Write};

/// A run that would make lines longer is printed in several blocks.
const WIDEST_LINE: usize = 100;
const ABSENT: &str = ".";

struct Signal {
    name: String,
    /// What it shows at the current tick.
    cell: String,
    discrete: bool,
}

pub struct Chronogram {
    /// The tick, the time, the inputs and then the outputs.
    signals: Vec<Signal>,
    first_output: usize,
    /// The block so far, a line for each signal, and why values in it are undefined.
    lines: Vec<String>,
    causes: Vec<String>,
    ticks: u64,
    has_times: bool,
}

impl Chronogram {
    pub fn new(program: &Program) -> Chronogram {
        let inputs = program.inputs().iter().map(|port| (&*port.name, port.discrete));
        let outputs = program.outputs().iter().map(|port| (&*port.name, port.discrete));
        let all = [("tick", false), ("time", false)].into_iter().chain(inputs).chain(outputs);
        let signals: Vec<Signal> = all
            .map(|(name, discrete)| Signal { name: name.into(), cell: ABSENT.into(), discrete })
            .collect();
        let first_output = signals.len() - program.outputs().len();
        Chronogram {
            signals,
            first_output,
            lines: Vec::new(),
            causes: Vec::new(),
            ticks: 0,
            has_times: false,
        }
    }

    fn widest(&self, text: fn(&Signal) -> &String) -> usize {
        self.signals.iter().map(|signal| text(signal).chars().count()).max().unwrap_or(0)
    }
}

impl Printer for Chronogram {
    fn instant(&mut self, _: &mut dyn Write, _: Tag, changes: &[Change]) -> io::Result<()> {
        for Change { port, value } in changes {
            self.signals[self.first_output + port.handle.index()].cell = match value {
                Ok(value) => value.to_string(),
                Err(cause) => {
                    let tick = self.ticks;
                    let name = &port.name;
                    self.causes.push(format!("at tick {tick}, {name} is undefined: {cause}"));
                    "undefined".to_owned()
                }
            };
        }
        Ok(())
    }

    fn step(
        &mut self,
        out: &mut dyn Write,
        tag: Tag,
        inputs: &[(String, Value)],
    ) -> io::Result<()> {
        self.signals[0].cell = self.ticks.to_string();
        self.signals[1].cell =
            if tag.time > 0 { format!("{}s", seconds(tag.time)) } else { "0".into() };
        for signal in &mut self.signals[2..self.first_output] {
            if let Some((_, value)) = inputs.iter().rfind(|input| input.0 == signal.name) {
                signal.cell = value.to_string();
            }
        }
        let width = self.widest(|signal| &signal.cell);
        if self.lines.first().is_some_and(|line| line.len() + 2 + width > WIDEST_LINE) {
            self.finish(out)?;
            writeln!(out)?;
        }
        if self.lines.is_empty() {
            let width = self.widest(|signal| &signal.name);
            self.lines = self
                .signals
                .iter()
                .map(|signal| {
                    signal.name.clone() + &" ".repeat(width - signal.name.chars().count())
                })
                .collect();
        }
        for (line, signal) in self.lines.iter_mut().zip(&mut self.signals) {
            let padding = 2 + width - signal.cell.chars().count();
            line.extend([&*" ".repeat(padding), &signal.cell]);
            if signal.discrete {
                signal.cell = ABSENT.to_owned();
            }
        }
        self.ticks += 1;
        self.has_times |= tag.time > 0;
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let lines = self.lines.drain(..).enumerate();
        let shown = lines.filter(|(row, _)| *row != 1 || self.has_times).map(|line| line.1);
        shown.chain(self.causes.drain(..)).try_for_each(|line| writeln!(out, "{line}"))
    }
}
