//! Takes the steps of a scenario, and compares what happens with what was expected.

use super::file::{Entries, Step};
use crate::data::Datum;
use crate::data::arrays::{ArrayAssembler, Item};
use crate::output::changes;
use cellr_host::time::{Duration, Time};
use cellr_host::{Cause, Error, Instance, Notice, Output, Port, Program, Type, Value};
use std::sync::mpsc;

type Outcome = Result<Value, Box<Cause>>;

pub struct Player {
    instance: Instance,
    printed: mpsc::Receiver<String>,
    failures: mpsc::Receiver<Notice>,
    time: Time,
    assembler: ArrayAssembler,
}

/// What one step did.
pub struct Observed {
    time: Time,
    /// Each thing that differs: what it is, what was expected and what was found.
    differences: Vec<[String; 3]>,
    /// The expectations that would have held.
    actual: Step,
}

fn shown(outcome: &Outcome) -> String {
    outcome.as_ref().map_or_else(|cause| format!("undefined ({cause})"), Value::to_string)
}

fn listed(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<String> = items.take(51).collect();
    items.iter_mut().skip(50).for_each(|last| *last = "...".into());
    format!("[{}]", items.join(", "))
}

impl Player {
    pub fn new(program: &Program) -> Player {
        let mut instance = program.instance();
        let (sender, printed) = mpsc::channel();
        instance.on_print(move |text| _ = sender.send(text.to_owned()));
        let (sender, failures) = mpsc::channel();
        // In a program with outputs, a failure shows as an undefined output, which a step can expect.
        if program.outputs().is_empty() {
            instance.on_notice(move |notice| _ = sender.send(notice));
        }
        Player { instance, printed, failures, time: 0, assembler: ArrayAssembler::default() }
    }

    /// The error says why the step could not be taken at all.
    pub fn play(&mut self, step: &Step) -> Result<Observed, String> {
        let program = self.instance.program().clone();
        let step = &step.by_channel(&program)?;
        self.stage(&step.set)?;
        self.time = self.time.saturating_add(step.wait.as_ref().map_or(0, |wait| wait.1));
        let mut carried: Vec<(Output, Outcome)> = Vec::new();
        // Time goes on after a shutdown, though nothing happens in it.
        if !(self.instance.has_stopped() && step.set.is_empty()) {
            let named = |port: &Port<Output>| {
                step.emits
                    .iter()
                    .map(|entry| &entry.0)
                    .chain(&step.undefined)
                    .any(|name| **name == *port.name)
            };
            let record = |instance: &Instance| {
                carried.extend(
                    changes(instance).filter(|c| named(c.port)).map(|c| (c.port.handle, c.value)),
                )
            };
            self.instance.react_with(self.time, record).map_err(|error| error.to_string())?;
        }
        if let Ok(Notice { heading, cause }) = self.failures.try_recv() {
            return Err(format!("{heading} at {}: {cause}", cause.tag));
        }
        let mut observed =
            Observed { time: self.time, differences: Vec::new(), actual: Step::default() };
        let output = |name: &str| program.output(name).map_err(|error| error.to_string());
        let carried_by = |port: &Port<Output>| {
            carried
                .iter()
                .filter(|event| event.0 == port.handle)
                .map(|event| event.1.clone())
                .collect::<Vec<_>>()
        };
        for (name, datum) in &step.expect {
            let (port, actual) = self.expected(name)?;
            observed.expect(&port, datum, actual)?;
        }
        for (name, datum) in &step.emits {
            observed.emits(
                output(name)?,
                datum,
                carried_by(output(name)?),
                step.undefined.contains(name),
            )?;
        }
        for name in &step.undefined {
            if let Some(port) = output(name).ok().filter(|port| port.discrete) {
                observed.undefined(port, carried_by(port));
            } else {
                let (port, actual) = self.expected(name)?;
                observed.undefined(&port, vec![actual]);
            }
        }
        observed.prints(step.prints.as_ref(), &self.printed.try_iter().collect::<String>());
        Ok(observed)
    }

    /// Takes the step, and returns it with an expectation for all that it did.
    pub fn describe(&mut self, step: &Step) -> Result<Step, String> {
        let program = self.instance.program().clone();
        let mut open = Step { prints: Some(Vec::new()), ..step.clone() };
        for port in program.outputs() {
            match port.discrete {
                true => open.emits.push((port.name.to_string(), Datum::List(Vec::new()))),
                false => open.expect.push((port.name.to_string(), Datum::Null)),
            }
        }
        let mut described = self.play(&open)?.corrected(step);
        described.prints.take_if(|lines| lines.is_empty());
        Ok(described)
    }

    fn stage(&mut self, entries: &Entries) -> Result<(), String> {
        let program = self.instance.program().clone();
        let input = |name: &str| program.input(name).map_err(|error| error.to_string());
        let mut cells = Vec::new();
        let mut items = Vec::new();
        for (name, datum) in entries {
            let read =
                |ty: &Type| datum.to_value(ty).map_err(|message| format!("`{name}`: {message}"));
            match Item::find(name, |whole| Some(&program.input(whole).ok()?.ty)) {
                Some((whole, item)) => {
                    items.push((input(whole)?.clone(), item.clone(), read(item.array.item())?))
                }
                None => cells.push((input(name)?.handle, read(&input(name)?.ty)?)),
            }
        }
        self.assembler.complete(&mut cells, items)?;
        let staged = cells.iter().try_for_each(|(input, value)| self.instance.set(*input, value));
        staged.map_err(|error| error.to_string())
    }

    /// The continuous output of this name, or an item of one as if it were a port, with its value.
    fn expected(&self, name: &str) -> Result<(Port<Output>, Outcome), String> {
        let program = self.instance.program();
        let output = |name: &str| program.output(name).map_err(|error| error.to_string());
        let Some((whole, item)) = Item::find(name, |whole| Some(&program.output(whole).ok()?.ty))
        else {
            return Ok((output(name)?.clone(), self.level(output(name)?)?));
        };
        let whole = output(whole)?;
        let actual = self.level(whole)?.map(|array| item.of(&array).unwrap_or(&array).clone());
        Ok((Port { name: name.into(), ty: item.array.item().clone(), ..whole.clone() }, actual))
    }

    fn level(&self, port: &Port<Output>) -> Result<Outcome, String> {
        match self.instance.get(port.handle) {
            _ if port.discrete => {
                Err(format!("`{}` is discrete; list what it carries under `emits`", port.name))
            }
            Ok(value) => Ok(Ok(value)),
            Err(Error::Undefined { cause, .. }) => Ok(Err(cause)),
            Err(error) => Err(error.to_string()),
        }
    }
}

impl Observed {
    fn note_level(&mut self, port: &Port<Output>, actual: &Outcome) {
        match actual {
            Ok(value) => self.actual.expect.push((port.name.to_string(), Datum::from_value(value))),
            Err(_) => self.actual.undefined.push(port.name.to_string()),
        }
    }

    fn expect(
        &mut self,
        port: &Port<Output>,
        datum: &Datum,
        actual: Outcome,
    ) -> Result<(), String> {
        // A value that is left empty is there for `--update` to fill in.
        let expected = (*datum != Datum::Null)
            .then(|| datum.to_value(&port.ty))
            .transpose()
            .map_err(|message| format!("`{}`: {message}", port.name))?;
        if expected.is_none() || expected.as_ref() != actual.as_ref().ok() {
            self.differences.push([
                port.name.to_string(),
                expected.map_or("(not given)".into(), |value| value.to_string()),
                shown(&actual),
            ]);
        }
        self.note_level(port, &actual);
        Ok(())
    }

    fn emits(
        &mut self,
        port: &Port<Output>,
        datum: &Datum,
        mut actual: Vec<Outcome>,
        may_be_undefined: bool,
    ) -> Result<(), String> {
        let name = port.name.to_string();
        let Datum::List(items) = datum else {
            return Err(format!("under `emits`, `{name}` must be a list of all that it carries"));
        };
        let expected = items
            .iter()
            .map(|item| item.to_value(&port.ty).map(Ok))
            .collect::<Result<Vec<Outcome>, _>>();
        let expected = expected.map_err(|message| format!("`{name}`: {message}"))?;
        if !may_be_undefined && actual.iter().any(Result::is_err) {
            self.actual.undefined.push(name.clone());
        }
        actual.retain(|event| event.is_ok() || !may_be_undefined);
        if expected != actual {
            self.differences.push([
                name.clone(),
                listed(expected.iter().map(shown)),
                listed(actual.iter().map(shown)),
            ]);
        }
        self.actual
            .emits
            .push((name, Datum::List(actual.iter().flatten().map(Datum::from_value).collect())));
        Ok(())
    }

    fn undefined(&mut self, port: &Port<Output>, actual: Vec<Outcome>) {
        if actual.iter().any(Result::is_err) {
            return self.actual.undefined.push(port.name.to_string());
        }
        let found = if port.discrete {
            listed(actual.iter().map(shown))
        } else {
            actual.iter().map(shown).collect()
        };
        self.differences.push([port.name.to_string(), "undefined".into(), found]);
        actual.iter().filter(|_| !port.discrete).for_each(|level| self.note_level(port, level));
    }

    fn prints(&mut self, expected: Option<&Vec<String>>, printed: &str) {
        let lines: Vec<String> = printed.lines().map(str::to_owned).collect();
        let quoted = |lines: &[String]| listed(lines.iter().map(|line| format!("{line:?}")));
        if let Some(expected) = expected.filter(|expected| **expected != lines) {
            self.differences.push(["(printed)".into(), quoted(expected), quoted(&lines)]);
        }
        self.actual.prints = expected.map(|_| lines);
    }

    /// The error sets expected beside actual.
    pub fn verify(&self, index: usize) -> Result<(), String> {
        if self.differences.is_empty() {
            return Ok(());
        }
        let heading = ["signal", "expected", "actual"].map(String::from);
        let rows = || [&heading].into_iter().chain(&self.differences);
        let [first, second] = [0, 1]
            .map(|column| rows().map(|row| row[column].chars().count().min(60)).max().unwrap_or(0));
        let table: String = rows()
            .map(|[name, expected, actual]| {
                format!("\n  {name:first$}  {expected:second$}  {actual}")
            })
            .collect();
        Err(format!("step {}, at {}:{table}", index + 1, Duration(self.time)))
    }

    /// `step` with the expectations that would have held.
    pub fn corrected(self, step: &Step) -> Step {
        Step { wait: step.wait.clone(), set: step.set.clone(), ..self.actual }
    }
}
