//! An instance whose source is edited as it runs.

use super::compile::{both_backends, shown};
use cellr_host::time::{Duration, SECOND, Tag};
use cellr_host::{Instance, Options, Program, Reloaded};
use std::sync::mpsc;

pub struct Edited {
    pub instance: Instance,
    file: String,
    options: Options,
    printed: mpsc::Receiver<String>,
}

pub fn on_both_backends(file: &str, source: &str, test: impl Fn(&mut Edited)) {
    both_backends().into_iter().for_each(|options| test(&mut Edited::new(file, source, options)));
}

#[track_caller]
fn compile(file: &str, source: &str, options: &Options) -> Program {
    Program::from_source(file, source, options).unwrap_or_else(|error| panic!("{error}"))
}

fn fired(instance: &Instance, printed: &mpsc::Receiver<String>) -> String {
    let outputs = instance.fired_outputs();
    let outputs = outputs.map(|port| format!("{}={}", port.name, shown(instance, &port.name)));
    let texts = printed.try_iter().map(|text| text.trim_end().to_owned());
    outputs.chain(texts).collect::<Vec<_>>().join(" ")
}

impl Edited {
    pub fn new(file: &str, source: &str, options: Options) -> Edited {
        let (mut instance, (sender, printed)) =
            (compile(file, source, &options).instance(), mpsc::channel());
        instance.on_print(move |text| sender.send(text.to_owned()).unwrap());
        Edited { instance, file: file.to_owned(), options, printed }
    }

    pub fn compile(&self, source: &str) -> Program {
        compile(&self.file, source, &self.options)
    }

    pub fn edit(&mut self, source: &str) -> Reloaded {
        self.instance.reload(&self.compile(source)).unwrap()
    }

    /// An edit that must lose nothing and fire nothing.
    #[track_caller]
    pub fn edit_keeping_all(&mut self, source: &str) {
        let carried = self.edit(source);
        assert_eq!(carried, Reloaded { kept: carried.kept.clone(), ..Reloaded::default() });
        assert_eq!(self.fired(), "");
    }

    pub fn stage(&mut self, inputs: &[(&str, &str)]) {
        for (name, literal) in inputs {
            self.instance.set_literal(self.instance.input(name).unwrap(), literal).unwrap();
        }
    }

    /// A line such as `2s+1: n=3` for each instant in which something fired or was printed.
    pub fn step(&mut self, seconds: i64, inputs: &[(&str, &str)]) -> Vec<String> {
        self.stage(inputs);
        let mut lines = Vec::new();
        let note = |instance: &Instance| match (instance.now(), fired(instance, &self.printed)) {
            (_, fired) if fired.is_empty() => {}
            (Tag { time, microstep: 0 }, fired) => {
                lines.push(format!("{}: {fired}", Duration(time)))
            }
            (Tag { time, microstep }, fired) => {
                lines.push(format!("{}+{microstep}: {fired}", Duration(time)));
            }
        };
        self.instance.react_with(seconds * SECOND, note).unwrap();
        lines
    }

    /// What the last instant fired and printed.
    pub fn fired(&self) -> String {
        fired(&self.instance, &self.printed)
    }

    pub fn shown(&self, output: &str) -> String {
        shown(&self.instance, output)
    }

    pub fn now(&self) -> Tag {
        self.instance.now()
    }
}
