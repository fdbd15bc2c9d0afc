//! Explains causality loops: every step, and each way to break one that would work.

use super::readings::Readings;
use crate::diagnostic::{Finding, Problem};
use crate::lower::NodeKind;
use cellr_engine::ir::{Flow, NodeId, Program, Role, SignalId};
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use cellr_engine::{Link, find_cycles};
use rustc_hash::FxHashSet;

/// A loop with more steps than this is shown by its beginning.
const MOST_STEPS: usize = 40;
/// Each loop that is reported may cost another search of the whole program.
const MOST_LOOPS: usize = 20;
/// Each new order of reactions that is tried costs a search too.
const MOST_MOVES: usize = 6;

const BY_STREAM_DELAY: &str =
    "read one of these through a delay, as in `0 fby x` or `0 -> pre x`; `->` alone is no delay";
const BY_STATE: &str = "make one of these a state variable that an outside signal updates, \
    and read the rest of the loop there with `@`";

/// `kinds` has the kind of each template.
pub fn explain(program: &mut Program, kinds: &[NodeKind], readings: &Readings) -> Vec<Finding> {
    let mut seen = FxHashSet::default();
    let mut cycles = find_cycles(program);
    // The instances of one component all have its loop.
    cycles.retain(|cycle| {
        let mut spans: Vec<_> = cycle.iter().map(|link| program.template(link.node).span).collect();
        spans.sort_unstable();
        spans.dedup();
        seen.insert(spans)
    });
    let mut explainer = Explainer { program, kinds, readings };
    cycles.into_iter().take(MOST_LOOPS).map(|cycle| explainer.explain_one(cycle)).collect()
}

fn stands_for(program: &Program, signal: SignalId) -> Option<&str> {
    program.generated(signal)?.stands_for.as_deref()
}

fn written(program: &Program, node: NodeId) -> Option<SignalId> {
    let mut operands = program.template(node).operands.iter().zip(program.operands_of(node));
    operands.find(|(operand, _)| operand.role == Role::Write).map(|(_, &signal)| signal)
}

fn declared_before(program: &Program, node: NodeId) -> impl Iterator<Item = NodeId> {
    program.precedences.iter().filter(move |pair| pair.1 == node).map(|pair| pair.0)
}

fn is_free_if_moved(program: &mut Program, later: NodeId, earlier: NodeId) -> bool {
    let mut moved = vec![(later, earlier)];
    moved.extend(declared_before(program, earlier).map(|first| (first, later)));
    for &(first, then) in &program.precedences {
        if first == later {
            moved.extend(declared_before(program, later).map(|first| (first, then)));
        } else if then != later {
            moved.push((first, then));
        }
    }
    let original = std::mem::replace(&mut program.precedences, moved);
    let free = !find_cycles(program).iter().flatten().any(|link| link.node == later);
    program.precedences = original;
    free
}

struct Explainer<'a> {
    /// It is changed only while a new order of reactions is tried.
    program: &'a mut Program,
    kinds: &'a [NodeKind],
    readings: &'a Readings<'a>,
}

impl Explainer<'_> {
    fn kind(&self, node: NodeId) -> &NodeKind {
        &self.kinds[self.program.nodes[node.index()].template.index()]
    }

    fn name(&self, node: NodeId) -> String {
        let program = &*self.program;
        let prefix = program.prefix(program.nodes[node.index()].scope);
        let template = program.template(node);
        match (self.kind(node), prefix.strip_suffix('.'), written(program, node)) {
            (NodeKind::Reaction, Some(instance), _) => format!("{} of `{instance}`", template.name),
            (NodeKind::Reaction, None, _) => template.name.to_string(),
            (NodeKind::Connection, _, Some(port)) => format!("`{}`", program.name_of(port)),
            _ => match written(program, node).and_then(|signal| stands_for(program, signal)) {
                Some(signal) => format!("the final value of `{prefix}{signal}`"),
                None => format!("`{prefix}{}`", template.name),
            },
        }
    }

    fn explain_one(&mut self, mut cycle: Vec<Link>) -> Finding {
        let program = &*self.program;
        let first = (0..cycle.len())
            .min_by_key(|&step| program.template(cycle[step].node).span)
            .unwrap_or(0);
        cycle.rotate_left(first);
        let names: Vec<String> =
            cycle.iter().take(MOST_STEPS + 1).map(|link| self.name(link.node)).collect();
        let mut error = Finding::new(
            Problem::CausalityLoop,
            format!("causality loop: {} depends on itself within one instant", names[0]),
        );
        for (step, link) in cycle.iter().enumerate().take(MOST_STEPS) {
            let this = &names[step];
            let next = &names[(step + 1) % cycle.len()];
            let mut text = match (link.awaits, self.kind(cycle[(step + 1) % cycle.len()].node)) {
                (None, _) => {
                    format!("{}. {this} is declared after {next}, so it runs after it", step + 1)
                }
                (Some(signal), NodeKind::Reaction) => format!(
                    "{}. {this} needs `{}`, which {next} sets",
                    step + 1,
                    program.name_of(signal)
                ),
                (Some(_), _) => format!("{}. {this} needs {next}", step + 1),
            };
            if step + 1 == MOST_STEPS && cycle.len() > MOST_STEPS {
                text.push_str(&format!(", and so on for {} steps", cycle.len()));
            }
            error = error.at(program.template(link.node).span, text);
        }
        let in_a_rule = self.by_earlier_value(&cycle).or_else(|| self.by_delayed_level(&cycle));
        let remedies: Vec<String> = [self.by_reordering(&cycle), in_a_rule, self.by_delay(&cycle)]
            .into_iter()
            .flatten()
            .collect();
        let passes = |kind| cycle.iter().any(|link| *self.kind(link.node) == kind);
        error.help(match remedies.is_empty() {
            false => remedies.join("; or "),
            true if passes(NodeKind::Reaction) => {
                "have the reaction schedule an action, and set the value when that fires".to_owned()
            }
            true if passes(NodeKind::Equation) => BY_STREAM_DELAY.to_owned(),
            true => BY_STATE.to_owned(),
        })
    }

    fn by_earlier_value(&self, cycle: &[Link]) -> Option<String> {
        let program = &*self.program;
        cycle.iter().find_map(|link| {
            let NodeKind::Update(read_by_value) = self.kind(link.node) else { return None };
            let reading = self.readings.of(program, link).filter(|it| it.takes_previous)?;
            let awaited = link.awaits?;
            let possible = read_by_value
                .iter()
                .any(|&operand| program.operands_of(link.node)[operand as usize] == awaited);
            let signal = reading.name;
            possible.then(|| {
                format!(
                    "in the rule for {}, read `@{signal}`, the value from before this instant",
                    self.name(link.node)
                )
            })
        })
    }

    /// A reaction in the loop has a better way, which is to schedule an action.
    fn by_delayed_level(&self, cycle: &[Link]) -> Option<String> {
        if cycle.iter().any(|link| *self.kind(link.node) == NodeKind::Reaction) {
            return None;
        }
        let readings = cycle.iter().filter_map(|link| self.readings.of(self.program, link));
        let first_value = |ty: &Type| {
            let zero = ty.zero().filter(|_| !ty.is_never())?;
            match zero {
                Value::Symbol(symbol) if zero.as_bool().is_none() => {
                    Some(format!(":{}", symbol.name()))
                }
                Value::Symbol(_) | Value::Int(_) | Value::Float(_) => Some(zero.to_string()),
                _ => None,
            }
        };
        // A loop through a Bool comes to rest soonest, and feedback is usually written last.
        let reading = readings.filter(|reading| reading.takes_delayed).max_by_key(|reading| {
            (first_value(reading.ty).is_some(), reading.ty.is_subtype(&Type::bool()), reading.span)
        })?;
        let name = reading.name;
        let (first, note) = match first_value(reading.ty) {
            Some(first) => (first, ""),
            None => ("first".to_owned(), ", with its value at the start for `first`"),
        };
        Some(format!(
            "if the loop comes to rest, read `delayed({name}, {first})` in place of `{name}` at {}{note}; \
             that is its value one microstep later",
            self.readings.place(&reading)
        ))
    }

    fn by_delay(&self, cycle: &[Link]) -> Option<String> {
        let program = &*self.program;
        let is_continuous = |node| {
            written(program, node)
                .is_some_and(|port| program.declaration(port).flow == Flow::Continuous)
        };
        let connections = cycle
            .iter()
            .map(|link| link.node)
            .filter(|&node| *self.kind(node) == NodeKind::Connection);
        // The outermost is in the file of whoever closed the loop.
        let chosen = connections
            .min_by_key(|&node| (program.nodes[node.index()].scope, is_continuous(node)))?;
        let port = self.name(chosen);
        Some(match is_continuous(chosen) {
            false => format!("add `after 0`, or a longer delay, to the connection to {port}"),
            // A delay alone would leave the port undefined at the start, and the loop with it.
            true => format!(
                "feed {port} from a `Hold`, and connect to that with `after 0` or a longer delay"
            ),
        })
    }

    /// Tries moving a reaction in front of the one that it waits for, and then further up.
    fn by_reordering(&mut self, cycle: &[Link]) -> Option<String> {
        let step = |index: usize| cycle[index % cycle.len()];
        let starts = (0..cycle.len()).filter(|&index| {
            step(index).awaits.is_none() && step(index + cycle.len() - 1).awaits.is_some()
        });
        let mut moves = Vec::new();
        for start in starts {
            let end = (start..).find(|&index| step(index).awaits.is_some())?;
            let places = std::iter::successors(Some(step(end).node), |&node| {
                declared_before(self.program, node).next()
            });
            let places = places.take_while(|&node| *self.kind(node) == NodeKind::Reaction);
            moves.extend(
                places.map(|place| (step(start).node, place)).take(MOST_MOVES - moves.len()),
            );
        }
        let (later, earlier) = moves
            .into_iter()
            .find(|&(later, earlier)| is_free_if_moved(self.program, later, earlier))?;
        Some(format!(
            "reorder the reactions, moving {} before {}",
            self.name(later),
            self.name(earlier)
        ))
    }
}
