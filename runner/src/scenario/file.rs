//! The form of a scenario file.

use super::Failure;
use crate::data::Datum;
use crate::data::arrays::spread;
use crate::data::yaml::{self, Step::Key};
use cellr_host::time::{Time, parse_duration};
use cellr_host::{Port, Program, nearest};

pub type Entries = Vec<(String, Datum)>;

pub struct Scenario {
    pub files: Vec<String>,
    pub main: Option<String>,
    pub params: Vec<(String, String)>,
    pub verdict: Verdict,
}

pub enum Verdict {
    Steps(Vec<Step>),
    /// The program must be refused with this word.
    Rejected(String),
}

#[derive(Clone, Default)]
pub struct Step {
    /// As written, and in nanoseconds.
    pub wait: Option<(Datum, Time)>,
    pub set: Entries,
    pub expect: Entries,
    pub emits: Entries,
    pub undefined: Vec<String>,
    pub prints: Option<Vec<String>>,
}

fn unknown_key(key: &str, known: &[&str]) -> String {
    let hint = nearest(key, known).map_or_else(
        || format!("the keys are {}", known.join(", ")),
        |near| format!("did you mean `{near}`?"),
    );
    format!("unknown key `{key}`; {hint}")
}

fn entries(key: &str, datum: Datum) -> Result<Entries, String> {
    match datum {
        Datum::Map(entries) => Ok(entries),
        Datum::Null => Ok(Vec::new()),
        _ => Err(format!("{key} must be a map, such as {{name: value}}")),
    }
}

fn word(key: &str, datum: &Datum) -> Result<String, String> {
    datum.scalar().ok_or_else(|| format!("`{key}` must be text"))
}

fn words(key: &str, datum: &Datum) -> Result<Vec<String>, String> {
    match datum {
        Datum::List(items) => items.iter().map(|item| word(key, item)).collect(),
        single => Ok(vec![word(key, single)?]),
    }
}

fn by_channel<'p, H: 'p>(
    entries: &Entries,
    channels: impl Fn(&str) -> &'p [Port<H>],
) -> Result<Entries, String> {
    let spread = entries.iter().map(|(name, datum)| spread(channels(name), name, datum));
    Ok(spread.collect::<Result<Vec<_>, _>>()?.concat())
}

impl Step {
    /// The same step, with each channel of a multiport that it names as a whole.
    pub fn by_channel(&self, program: &Program) -> Result<Step, String> {
        let outputs = |entries: &Entries| by_channel(entries, |name| program.output_channels(name));
        let undefined: Entries =
            self.undefined.iter().map(|name| (name.clone(), Datum::Null)).collect();
        let mut set = by_channel(&self.set, |name| program.input_channels(name))?;
        // A `null` in a multiport's list leaves that channel as it is.
        let is_written = |name: &String| self.set.iter().any(|entry| entry.0 == *name);
        set.retain(|(name, datum)| *datum != Datum::Null || is_written(name));
        Ok(Step {
            wait: self.wait.clone(),
            set,
            expect: outputs(&self.expect)?,
            emits: outputs(&self.emits)?,
            undefined: outputs(&undefined)?.into_iter().map(|entry| entry.0).collect(),
            prints: self.prints.clone(),
        })
    }

    fn parse(datum: Datum) -> Result<Step, String> {
        let mut step = Step::default();
        for (key, value) in entries("a step", datum)? {
            match key.as_str() {
                "wait" => {
                    let time = value.scalar().and_then(|text| parse_duration(&text));
                    step.wait = Some((
                        value,
                        time.ok_or("`wait` must be a time with a unit, such as 30s or 250ms")?,
                    ));
                }
                "set" => step.set = entries("`set`", value)?,
                "expect" => step.expect = entries("`expect`", value)?,
                "emits" => step.emits = entries("`emits`", value)?,
                "undefined" => step.undefined = words(&key, &value)?,
                "prints" => step.prints = Some(words(&key, &value)?),
                _ => {
                    return Err(unknown_key(
                        &key,
                        &["wait", "set", "expect", "emits", "undefined", "prints"],
                    ));
                }
            }
        }
        Ok(step)
    }

    /// The step's lines, without their indentation.
    pub fn lines(&self) -> Vec<String> {
        let map = |entries: &Entries| (!entries.is_empty()).then(|| Datum::Map(entries.clone()));
        let list =
            |words: &Vec<String>| Datum::List(words.iter().cloned().map(Datum::Text).collect());
        let parts = [
            ("wait", self.wait.as_ref().map(|wait| wait.0.clone())),
            ("set", map(&self.set)),
            ("expect", map(&self.expect)),
            ("emits", map(&self.emits)),
            ("undefined", (!self.undefined.is_empty()).then(|| list(&self.undefined))),
            ("prints", self.prints.as_ref().map(list)),
        ];
        parts
            .into_iter()
            .filter_map(|(key, value)| Some(format!("{key}: {}", yaml::flow(&value?))))
            .collect()
    }
}

impl Scenario {
    pub fn parse(text: &str) -> Result<Scenario, Failure> {
        let top = yaml::parse(text).map_err(|(line, message)| Failure { line, message })?;
        let mut files = Vec::new();
        let mut main = None;
        let mut params = Vec::new();
        let mut verdicts = Vec::new();
        for (key, value) in entries("a scenario", top)? {
            let here =
                |message: String| Failure { line: yaml::line_of(text, &[Key(&key)]), message };
            match (key.as_str(), value) {
                ("program", value) => files = words(&key, &value).map_err(here)?,
                ("main", value) => main = Some(word(&key, &value).map_err(here)?),
                ("params", value) => {
                    let literal = |(name, value): (String, Datum)| {
                        word(&name, &value).map(|text| (name, text))
                    };
                    params = entries("`params`", value)
                        .and_then(|entries| entries.into_iter().map(literal).collect())
                        .map_err(here)?;
                }
                ("rejected", value) => {
                    verdicts.push(Verdict::Rejected(word(&key, &value).map_err(here)?))
                }
                ("steps", Datum::List(steps)) if !steps.is_empty() => {
                    let step = |(index, step)| {
                        Step::parse(step).map_err(|message| Failure {
                            line: super::step_line(text, index),
                            message,
                        })
                    };
                    verdicts.push(Verdict::Steps(
                        steps.into_iter().enumerate().map(step).collect::<Result<_, _>>()?,
                    ));
                }
                ("steps", _) => {
                    return Err(here("`steps` must be a list of at least one step".into()));
                }
                _ => {
                    return Err(here(unknown_key(
                        &key,
                        &["program", "main", "params", "steps", "rejected"],
                    )));
                }
            }
        }
        match (files.is_empty(), verdicts.pop(), verdicts.is_empty()) {
            (false, Some(verdict), true) => Ok(Scenario { files, main, params, verdict }),
            (true, ..) => Err("a scenario needs `program`, the file to run".to_owned().into()),
            _ => Err("a scenario needs either `steps` or `rejected`".to_owned().into()),
        }
    }
}
