//! Prints the tree as any stage leaves it, a line for each signal, rule and construct.

use super::*;
use crate::control::Control;
use crate::tree::print::Printer;
use crate::tree::{Origin, SignalId};
use cellr_engine::stack::deep;

/// Leaves out the components for which `is_shown` is false.
pub fn print(typed: &Typed, is_shown: impl Fn(&Component) -> bool) -> String {
    let mut lines = Vec::new();
    for (component, constructs) in typed.tree.components.iter().zip(&typed.constructs) {
        if is_shown(component) {
            let tree = Printer::new(&typed.tree, component);
            let printer = ConstructPrinter { tree, component, constructs };
            lines.push(printer.tree.heading());
            let body = printer.tree.members().into_iter().chain(printer.lines());
            lines.extend(body.map(|line| format!("  {line}")));
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

struct ConstructPrinter<'t> {
    tree: Printer<'t>,
    component: &'t Component,
    constructs: &'t Constructs,
}

impl ConstructPrinter<'_> {
    fn name(&self, signal: SignalId) -> String {
        self.tree.signal(signal)
    }

    fn lines(&self) -> Vec<String> {
        let constructs = self.constructs;
        let mut lines: Vec<String> = constructs.bases.iter().map(|base| self.base(base)).collect();
        for (&clock, flag) in &constructs.flags {
            lines.push(format!(
                "clock {} = base{}",
                self.name(flag.signal),
                self.conditions(clock)
            ));
        }
        for Reset { signal, condition, timing } in &constructs.resets {
            let condition = self.tree.expr(condition);
            lines.push(format!(
                "reset {} every {condition}{}",
                self.name(*signal),
                self.timing(*timing)
            ));
        }
        for (number, Start { name, timing, .. }) in constructs.starts.iter().enumerate() {
            lines.push(format!("start {number} is `{name}`{}", self.timing(*timing)));
        }
        for Delay { output, operand, timing, .. } in &constructs.delays {
            let operand = operand.iter().map(|operand| self.tree.expr(&operand.expr));
            let operand: String = operand.collect();
            lines.push(format!(
                "delay {} = pre {operand}{}",
                self.name(*output),
                self.timing(*timing)
            ));
        }
        lines.extend(constructs.equations.iter().map(|equation| self.equation(equation)));
        for Call { instance, timing, .. } in &constructs.calls {
            let name = &self.component.instances[instance.index()].name;
            lines.push(format!("call `{name}`{}", self.timing(*timing)));
        }
        for Claim { condition, heading, timing, .. } in &constructs.claims {
            lines.push(format!(
                "claim {} as \"{heading}\"{}",
                self.name(*condition),
                self.timing(*timing)
            ));
        }
        for Transition { from, to, resumes, event, delay, condition, .. } in &constructs.transitions
        {
            let parts = [
                resumes.then(|| " by history".to_owned()),
                event.map(|event| format!(" on {}", self.name(event))),
                delay.as_ref().map(|delay| format!(" after {}", self.tree.expr(&delay.expr))),
                condition.map(|condition| format!(" if {}", self.name(condition))),
            ];
            let parts: String = parts.into_iter().flatten().collect();
            lines.push(format!(
                "goto {}{parts}{}",
                self.component.modes[to.index()].name,
                self.tree.mode(*from)
            ));
        }
        for run in &constructs.runs {
            lines.push(format!("run {} on {}", run.name, self.tree.signals(&run.triggers)));
            self.control(&run.control, run, 1, &mut lines);
        }
        lines
    }

    fn base(&self, base: &BaseClock) -> String {
        let trigger = base.trigger.as_ref().map(|trigger| self.tree.trigger(trigger));
        let source = match (base.source, trigger) {
            (TickSource::Level, Some(trigger)) => format!("at the start and {trigger}"),
            (TickSource::Event, Some(trigger)) => trigger,
            (TickSource::Caller, _) => "with the caller".to_owned(),
            (_, None) => "never".to_owned(),
        };
        format!("base `{}` ticks {source}{}", base.name, self.tree.mode(base.mode))
    }

    fn conditions(&self, clock: ClockId) -> String {
        if clock == ClockId::BASE {
            return String::new();
        }
        let conditions: Vec<_> = self.constructs.conditions(clock).collect();
        let on = |&(signal, value): &(SignalId, _)| format!(" on {value}({})", self.name(signal));
        conditions.iter().rev().map(on).collect()
    }

    fn clock(&self, base: BaseId, clock: ClockId) -> String {
        format!(" :: `{}`{}", self.constructs.bases[base.index()].name, self.conditions(clock))
    }

    fn timing(&self, Timing { base, clock, reset }: Timing) -> String {
        let reset = reset.map(|reset| self.constructs.resets[reset.index()].signal);
        let reset = reset.map(|signal| format!(" under {}", self.name(signal)));
        self.clock(base, clock) + &reset.unwrap_or_default()
    }

    fn equation(&self, Equation { target, value, base, clock, kind, .. }: &Equation) -> String {
        let kind = match *kind {
            EquationKind::Plain => String::new(),
            EquationKind::Held(flag) => format!(" held unless {}", self.name(flag)),
            EquationKind::Fired(flag) => format!(" fired if {}", self.name(flag)),
        };
        let is_argument = matches!(self.component[*target].origin, Origin::Inner(..));
        let word = if is_argument { "argument" } else { "equation" };
        let value = self.tree.expr(&value.expr);
        format!("{word} {} = {value}{kind}{}", self.name(*target), self.clock(*base, *clock))
    }

    fn control(&self, control: &Control<LeafId>, run: &Run, depth: usize, lines: &mut Vec<String>) {
        let leaf = |leaf: &LeafId| match &run.leaves[leaf.index()] {
            Leaf::Expr(expr) => self.tree.expr(expr),
            Leaf::TimeLimit(time) => format!("for {}", self.tree.expr(time)),
            Leaf::Arguments(assignments, _) => self.tree.exprs(assignments),
        };
        let line = match control {
            Control::Do(statement) | Control::Exec(statement) => leaf(statement),
            Control::Sequence(_) => "sequence".to_owned(),
            Control::Stop => "stop".to_owned(),
            Control::Suspend => "suspend".to_owned(),
            Control::Halt => "halt".to_owned(),
            Control::If(test, _) => format!("if {}", leaf(test)),
            Control::Loop(_) => "loop".to_owned(),
            Control::Repeat(count, _) => format!("repeat {}", leaf(count)),
            Control::Every(test, _) => format!("every {}", leaf(test)),
            Control::Watching(test, _) => format!("watching {}", leaf(test)),
            Control::Select(test, _) => format!("select {}", leaf(test)),
            Control::Par(_) => "par".to_owned(),
            Control::Catch(exception, _) => format!("catch {exception}"),
            Control::Raise(exception) => format!("raise {exception}"),
            Control::Close(_) => "close".to_owned(),
            Control::Within(arguments, _) => format!("call({})", leaf(arguments)),
        };
        lines.push("  ".repeat(depth) + &line);
        for part in control.parts() {
            deep(|| self.control(part, run, depth + 1, lines));
        }
    }
}
