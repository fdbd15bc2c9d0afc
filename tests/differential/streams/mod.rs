//! The families of stream equations: Lustre nodes, and clocked rules that call nodes.

mod make;
mod model;
mod oracle;
mod print;

use crate::case::{Case, Instant, Step};
use crate::dice::Dice;
use cellr_host::Value;
use cellr_host::time::{SECOND, Tag};
use make::Maker;
use model::{FLAGS, NUMBERS};
use oracle::{Inputs, Memory};
use std::collections::BTreeMap;

const STEPS: usize = 60;
const EVENTS: [&str; 2] = ["scan", "poll"];

/// Bursts of changes, with pauses in which blocks fall to rest.
fn steps(dice: &mut Dice) -> Vec<(Step, Inputs)> {
    let (mut inputs, mut busy) = (Inputs::default(), true);
    let step = |index: usize| {
        let mut set: Vec<(String, Value)> = Vec::new();
        for position in 0..2 {
            if index == 0 || (busy && dice.chance(30)) {
                inputs.numbers[position] = dice.between(-3, 3);
                set.push((NUMBERS[position].to_owned(), inputs.numbers[position].into()));
            }
            if index == 0 || (busy && dice.chance(50)) {
                inputs.flags[position] = dice.chance(50);
                set.push((FLAGS[position].to_owned(), inputs.flags[position].into()));
            }
        }
        busy ^= dice.chance(15);
        (Step { time: index as i64 * SECOND, inputs: set }, inputs)
    };
    (0..STEPS).map(step).collect()
}

/// The instants of a run, in which a continuous output fires only when it changes.
#[derive(Default)]
struct Recording {
    held: BTreeMap<String, i64>,
    fired: BTreeMap<String, Option<Value>>,
    steps: Vec<Step>,
    expected: Vec<Vec<Instant>>,
}

impl Recording {
    fn event(&mut self, name: String, value: i64) {
        self.fired.insert(name, Some(value.into()));
    }

    fn level(&mut self, name: String, value: i64) {
        if self.held.insert(name.clone(), value) != Some(value) {
            self.event(name, value);
        }
    }

    fn end(&mut self, step: Step) {
        let fired = std::mem::take(&mut self.fired);
        self.expected.push(vec![Instant { tag: Tag::at(step.time), fired, printed: Vec::new() }]);
        self.steps.push(step);
    }

    fn case(self, file: &'static str, source: String) -> Case {
        Case { file, source, main: "Top".to_owned(), steps: self.steps, expected: self.expected }
    }
}

pub fn lustre_case(dice: &mut Dice) -> Case {
    let mut maker = Maker { dice, clocks: true, nodes: Vec::new() };
    maker.library();
    let main = maker.node("Top".to_owned(), 6);
    let mut source = print::lustre_prelude();
    source.extend(maker.nodes.iter().map(|node| print::lustre_node(node, false)));
    source += &print::lustre_node(&main, true);
    let (mut memory, mut recording) = (Memory::default(), Recording::default());
    for (step, inputs) in steps(dice) {
        let values = oracle::tick(&main, &mut memory, inputs);
        for (index, &value) in values.iter().enumerate() {
            recording.level(format!("v{index}"), value);
        }
        if inputs.flags[0] {
            recording.event("slow".to_owned(), values[values.len() - 1]);
        }
        recording.end(step);
    }
    recording.case("generated.lus", source)
}

/// Each rule is a node of one equation that ticks on its own event, beside a timer that must
/// change nothing.
pub fn rules_case(dice: &mut Dice) -> Case {
    let mut maker = Maker { dice, clocks: false, nodes: Vec::new() };
    maker.library();
    let (mut ports, mut text, mut rules) = (String::new(), String::new(), Vec::new());
    for index in 0..5 {
        let rule = maker.node(format!("r{index}_"), 1);
        let (is_level, event) = (maker.dice.feature("a rule with =", 50), maker.dice.pick(&EVENTS));
        let (name, value) =
            (format!("{}0", rule.name), print::value(&rule.name, &rule.equations[0]));
        let (kind, sign) = if is_level { ("output signal", "=") } else { ("output", ":=") };
        ports += &format!("  {kind} {name}: Int\n");
        text += &format!("    {name} {sign} {value} : {event};\n");
        rules.push((name, rule, is_level, event, Memory::default()));
    }
    let mut source = print::unified_prelude();
    source.extend(maker.nodes.iter().map(|node| print::unified_node(node)));
    source += &format!(
        "reactor Top {{\n  input signal x: Int\n  input signal y: Int\n  input signal c: Bool\n  \
         input signal d: Bool\n  input scan\n  input poll\n{ports}  timer other(0, 400 ms)\n  \
         rules {{\n{text}    noise = 0 fby (noise + 1) : other;\n  }}\n}}\n"
    );
    let mut recording = Recording::default();
    for (mut step, inputs) in steps(dice) {
        let present: Vec<&str> = EVENTS.into_iter().filter(|_| dice.feature("event", 55)).collect();
        step.inputs.extend(present.iter().map(|&event| (event.to_owned(), Value::unit())));
        for (name, rule, is_level, event, memory) in &mut rules {
            if present.contains(event) || (*is_level && step.time == 0) {
                let record = if *is_level { Recording::level } else { Recording::event };
                record(&mut recording, name.clone(), oracle::tick(rule, memory, inputs)[0]);
            }
        }
        recording.end(step);
    }
    recording.case("generated.cellr", source)
}
