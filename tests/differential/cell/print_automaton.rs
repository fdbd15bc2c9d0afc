//! Automata as Cell text.

use super::model::{
    Automaton, Clock, Definition, Expr, Rule, Signal, Tick, Timing, Trigger, Watched, Window,
};
use super::print_expr::root;
use crate::dice::Dice;

pub fn print(automaton: &Automaton, tick: Tick, dice: &mut Dice) -> String {
    let name = &automaton.name;
    let positional: Vec<&str> =
        automaton.inputs().take(automaton.positional).map(|input| &*input.name).collect();
    let mut heading = format!("{name} {}", positional.join(", "));
    if automaton.has_default_output {
        heading += &format!(" -> {}", automaton.outputs[0].name);
    }
    let (mut parent, mut child) = (Sections::new(tick), Sections::new(tick));
    let inherited = automaton.base.as_ref().map_or(0, |base| base.size);
    for (index, (signal, definition)) in automaton.definitions.iter().enumerate() {
        let mut overridden = automaton.base.iter().flat_map(|base| &base.overridden);
        let home = if index < inherited { &mut parent } else { &mut child };
        if automaton.outputs.iter().any(|output| output.name == signal.name) {
            home.outputs.push(declaration(signal));
        }
        match overridden.find(|(at, _)| *at == index) {
            Some((_, replaced)) => {
                override_with(&mut parent, &mut child, signal, replaced, definition, dice)
            }
            None => home.define(signal, definition, dice),
        }
    }
    let mut text = String::new();
    if automaton.base.is_some() {
        text += &parent.text(&format!("{name}Base"), dice);
        heading += &format!(" : {name}Base");
    }
    text += &child.text(&heading, dice);
    for method in &automaton.methods {
        let result = method.result.name();
        text += &format!("{result} {name}.{}(Int first) = {};\n", method.name, method.body);
    }
    text
}

/// A child may replace a variable's initial value, its rules, or both.
fn override_with(
    parent: &mut Sections,
    child: &mut Sections,
    signal: &Signal,
    replaced: &Definition,
    actual: &Definition,
    dice: &mut Dice,
) {
    use Definition::State;
    let (mut replaced, mut actual) = (replaced.clone(), actual.clone());
    if let (State(old_initial, old_rules), State(initial, rules)) = (&mut replaced, &mut actual) {
        if dice.feature("only the rules are overridden", 33) {
            *old_initial = initial.take();
        } else if dice.feature("only the initial value is overridden", 50) {
            *old_rules = std::mem::take(rules);
        }
    }
    parent.define(signal, &replaced, dice);
    child.define(signal, &actual, dice);
}

fn declaration(signal: &Signal) -> String {
    format!("{}{} : {}", signal.name, if signal.discrete { "*" } else { "" }, signal.ty.name())
}

struct Sections {
    tick: Tick,
    inputs: Vec<String>,
    outputs: Vec<String>,
    state: Vec<String>,
    constants: Vec<String>,
    rules: Vec<String>,
}

impl Sections {
    fn new(tick: Tick) -> Sections {
        let [inputs, outputs, state, constants, rules] = Default::default();
        Sections { tick, inputs, outputs, state, constants, rules }
    }

    fn text(mut self, heading: &str, dice: &mut Dice) -> String {
        // The order of rules must not matter.
        dice.shuffle(&mut self.rules);
        let mut text = format!("reactive {heading} {{\n");
        let titles = ["input", "output", "state", "static", "rules"];
        let sections = [self.inputs, self.outputs, self.state, self.constants, self.rules];
        for (title, lines) in titles.iter().zip(sections).filter(|(_, lines)| !lines.is_empty()) {
            text += &format!("  {title}:\n");
            text.extend(lines.iter().map(|line| format!("    {line};\n")));
        }
        text + "}\n"
    }

    fn define(&mut self, signal: &Signal, definition: &Definition, dice: &mut Dice) {
        let name = &signal.name;
        let declared = |value| format!("{} = {}", declaration(signal), root(value));
        match definition {
            Definition::Input => self.inputs.push(declaration(signal)),
            Definition::Constant(value) => self.constants.push(declared(value)),
            Definition::Derived(value) => self.rules.push(format!("{name} = {}", root(value))),
            Definition::Timed(clock, timing) => {
                self.rules.push(format!("{name} = {}", timed(clock, timing, self.tick)));
            }
            Definition::State(initial, rules) => {
                self.state.extend(initial.iter().map(declared));
                self.rules.extend(rules.iter().map(|each| format!("{name} = {}", rule(each))));
            }
            Definition::Discrete(rules) => {
                self.rules.extend(rules.iter().map(|each| format!("{name} := {}", rule(each))));
            }
            Definition::Instance(inner, arguments) => {
                self.rules.push(format!("{name} = {}", instance(inner, arguments, dice)));
            }
        }
    }
}

fn instance(inner: &Automaton, arguments: &[Expr], dice: &mut Dice) -> String {
    let unnamed = if dice.feature("positional arguments", 70) { inner.positional } else { 0 };
    let mut texts: Vec<String> = arguments.iter().map(root).collect();
    for (text, input) in texts.iter_mut().zip(inner.inputs()).skip(unnamed) {
        *text = format!("{} = {text}", input.name);
    }
    dice.shuffle(&mut texts[unnamed..]);
    format!("{}({})", inner.name, texts.join(", "))
}

fn rule(rule: &Rule) -> String {
    let mut text = root(&rule.value);
    match &rule.trigger {
        Trigger::When(condition) => text += &format!(" when {}", root(condition)),
        Trigger::Watch { guard, list, implicit } => {
            text.extend(guard.iter().map(|guard| format!(" if {}", root(guard))));
            let entry =
                |w: &Watched| format!("{}{}", if w.negated { "not " } else { "" }, w.signal.name);
            if !implicit {
                text += &format!(" : {}", list.iter().map(entry).collect::<Vec<_>>().join(", "));
            }
        }
    }
    text
}

fn timed(clock: &Clock, timing: &Timing, tick: Tick) -> String {
    let mut time = window(&timing.window, tick);
    time.extend(timing.period.map(|period| format!(" every {}", span(period, tick))));
    match clock {
        Clock::For(source) => format!("{} for {time}", root(source)),
        Clock::After(source) => format!("{} after {time}", root(source)),
        Clock::Sans(names) => format!("{time} sans {}", names.join(", ")),
        Clock::Since(names) => format!("{time} since {}", names.join(", ")),
    }
}

fn span(ticks: i64, tick: Tick) -> String {
    format!("{}{}", ticks * tick.count, tick.unit)
}

fn window(of: &Window, tick: Tick) -> String {
    match of {
        Window::AtLeast(ticks) => span(*ticks, tick),
        Window::Not(inner) => match **inner {
            Window::AtLeast(ticks) => format!("not {}", span(ticks, tick)),
            _ => format!("not ({})", window(inner, tick)),
        },
        Window::Logic(connective, sides) => {
            let [left, right] = sides.each_ref().map(|side| window(side, tick));
            match sides[1] {
                Window::Logic(..) => format!("{left} {connective} ({right})"),
                _ => format!("{left} {connective} {right}"),
            }
        }
    }
}
