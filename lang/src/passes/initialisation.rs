//! Finds the outputs that may show the missing first value of a `pre`.
//!
//! The *depth* of a timing is the number of clock conditions and resets around it. An arrow fills
//! the first gap of a delay that is no deeper than itself.

use crate::diagnostic::{Finding, Problem};
use crate::tree::*;
use crate::typed::{ClockId, Constructs, Timing, Typed};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// At which ticks a stream may have no value.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Gap {
    #[default]
    None,
    /// The first tick of a clock at this depth.
    First(u32),
    Any,
}

/// A gap, and the delay that it comes from, unless that is outside the component.
type Fact = (Gap, Option<Span>);

fn worse(a: Fact, b: Fact) -> Fact {
    if b.0 > a.0 { b } else { a }
}

/// The gaps in a node's inputs.
type Given = Vec<(SignalId, Gap)>;

/// Something that gives a signal its value.
enum Definition<'t> {
    Values(Vec<&'t Expr>),
    Delay(&'t Expr, u32, Span),
    Flag(ClockId),
}

impl Definition<'_> {
    fn reads(&self, constructs: &Constructs) -> Vec<SignalId> {
        let signals = |expr: &Expr| expr.signals().map(|read| read.0).collect::<Vec<_>>();
        match self {
            Definition::Values(values) => values.iter().flat_map(|value| signals(value)).collect(),
            Definition::Delay(operand, ..) => signals(operand),
            Definition::Flag(clock) => constructs.conditions(*clock).map(|on| on.0).collect(),
        }
    }

    fn fact(&self, facts: &[Fact], constructs: &Constructs) -> Fact {
        let of = |expr: &&Expr| of_expr(expr, facts, constructs);
        match self {
            Definition::Values(values) => values.iter().map(of).fold(Fact::default(), worse),
            Definition::Delay(operand, depth, span) => match of(operand) {
                (Gap::None, _) => (Gap::First(*depth), Some(*span)),
                (_, origin) => (Gap::Any, origin.or(Some(*span))),
            },
            Definition::Flag(_) => {
                let conditions = self.reads(constructs).into_iter();
                conditions.map(|signal| facts[signal.index()]).fold(Fact::default(), worse)
            }
        }
    }
}

fn definitions<'t>(
    component: &'t Component,
    constructs: &'t Constructs,
) -> Vec<(SignalId, Definition<'t>)> {
    let rules = component.rules.iter().map(|rule| {
        (rule.target, Definition::Values(rule.formulas().map(|formula| &formula.expr).collect()))
    });
    let equations = (constructs.equations.iter())
        .map(|equation| (equation.target, Definition::Values(vec![&equation.value.expr])));
    let delays = constructs.delays.iter().filter_map(|delay| {
        let operand = &delay.operand.as_ref()?.expr;
        Some((
            delay.output,
            Definition::Delay(operand, depth(delay.timing, constructs), delay.span),
        ))
    });
    let flags =
        constructs.flags.iter().map(|(&clock, flag)| (flag.signal, Definition::Flag(clock)));
    delays.chain(equations).chain(rules).chain(flags).collect()
}

fn depth(timing: Timing, constructs: &Constructs) -> u32 {
    let outer = |reset: &crate::typed::ResetId| constructs.resets[reset.index()].timing.reset;
    let resets = std::iter::successors(timing.reset, outer).count();
    (constructs.conditions(timing.clock).count() + resets) as u32
}

fn of_expr(expr: &Expr, facts: &[Fact], constructs: &Constructs) -> Fact {
    let inner = |expr| deep(|| of_expr(expr, facts, constructs));
    match (&expr.op, &expr.args[..]) {
        (Op::Signal(signal), _) => facts[signal.index()],
        (Op::Otherwise(_), [_, fallback]) => inner(fallback),
        (Op::Stream(StreamOp::Arrow(start)), [first, rest]) => {
            let here = Gap::First(depth(constructs.starts[start.index()].timing, constructs));
            let (gap, origin) = inner(first);
            let rest = Some(inner(rest)).filter(|rest| rest.0 > here).unwrap_or_default();
            worse((gap.min(here), origin), rest)
        }
        (_, args) => args.iter().map(inner).fold(Fact::default(), worse),
    }
}

/// The instance of a node, as its caller sees it.
#[derive(Clone, Default)]
struct Callee {
    /// The caller's signals, each with the node's own.
    ports: Vec<(SignalId, SignalId)>,
    /// Of the call, if the node counts ticks.
    depth: Option<u32>,
}

struct Analysis<'t> {
    typed: &'t Typed,
    known: FxHashMap<(ComponentId, Given), Rc<[Fact]>>,
}

impl Analysis<'_> {
    /// What a call says about the caller's names for the callee's signals.
    fn of_call(
        &mut self,
        class: ComponentId,
        callee: &Callee,
        facts: &[Fact],
    ) -> Vec<(SignalId, Fact)> {
        let of_inputs: IndexSet<_> =
            self.typed.tree[class].inputs.iter().map(|port| port.signal).collect();
        let (inputs, outputs): (Vec<_>, Vec<_>) =
            callee.ports.iter().copied().partition(|port| of_inputs.contains(&port.1));
        let depth = callee.depth;
        let worst = inputs.iter().map(|port| facts[port.0.index()]).fold(Fact::default(), worse);
        let inward = |gap| match gap {
            Gap::First(outer) if depth.is_none_or(|depth| outer <= depth) => Gap::First(0),
            Gap::First(_) => Gap::Any,
            gap => gap,
        };
        let given = inputs.iter().map(|&(own, inner)| (inner, inward(facts[own.index()].0)));
        let inside =
            deep(|| self.facts(class, given.filter(|given| given.1 != Gap::None).collect()));
        let outward = |(gap, origin): Fact| match gap {
            Gap::None => Fact::default(),
            Gap::First(0) => (depth.map_or(worst.0, Gap::First), origin.or(worst.1)),
            _ => (Gap::Any, origin.or(worst.1)),
        };
        outputs.iter().map(|&(own, inner)| (own, outward(inside[inner.index()]))).collect()
    }

    /// The fact of every signal. Definitions, then instances, are numbered together as tasks.
    fn facts(&mut self, id: ComponentId, given: Given) -> Rc<[Fact]> {
        if let Some(known) = self.known.get(&(id, given.clone())) {
            return known.clone();
        }
        let component = &self.typed.tree[id];
        let constructs = &self.typed.constructs[id.index()];
        let definitions = definitions(component, constructs);
        let mut facts = vec![Fact::default(); component.signals.len()];
        given.iter().for_each(|&(signal, gap)| facts[signal.index()].0 = gap);
        let mut readers = vec![Vec::new(); facts.len()];
        for (task, (_, definition)) in definitions.iter().enumerate() {
            definition
                .reads(constructs)
                .iter()
                .for_each(|signal| readers[signal.index()].push(task));
        }
        let mut callees = vec![Callee::default(); component.instances.len()];
        for call in &constructs.calls {
            callees[call.instance.index()].depth = Some(depth(call.timing, constructs));
        }
        for (index, signal) in component.signals.iter().enumerate() {
            if let Origin::Inner(instance, inner) = signal.origin
                && is_node(&self.typed.tree, component, instance)
            {
                callees[instance.index()].ports.push((SignalId::new(index), inner));
                readers[index].push(definitions.len() + instance.index());
            }
        }
        let mut tasks: IndexSet<usize> = (0..definitions.len() + callees.len()).rev().collect();
        while let Some(task) = tasks.pop() {
            let found = match task.checked_sub(definitions.len()) {
                None => vec![(definitions[task].0, definitions[task].1.fact(&facts, constructs))],
                Some(instance) if callees[instance].ports.is_empty() => continue,
                Some(instance) => self.of_call(
                    component.instances[instance].component,
                    &callees[instance],
                    &facts,
                ),
            };
            for (signal, fact) in found {
                if fact.0 > facts[signal.index()].0 {
                    facts[signal.index()] = fact;
                    tasks.extend(&readers[signal.index()]);
                }
            }
        }
        self.known.entry((id, given)).or_insert(facts.into()).clone()
    }
}

fn is_node(tree: &Tree, component: &Component, instance: InstanceId) -> bool {
    tree[component.instances[instance.index()].component].kind == ComponentKind::Node
}

/// What the world outside the equations sees of a component.
fn visible(tree: &Tree, component: &Component, constructs: &Constructs) -> IndexSet<SignalId> {
    let outputs = component.outputs.iter().map(|port| port.signal);
    let wired =
        component.connections.iter().flat_map(|connection| &connection.from).map(|end| end.signal);
    let heard = component
        .reactions
        .iter()
        .flat_map(|reaction| reaction.triggers.iter().chain(&reaction.uses))
        .chain(constructs.runs.iter().flat_map(|run| &run.triggers))
        .copied();
    let equations = constructs.equations.iter().map(|equation| equation.target);
    let targets = component.rules.iter().map(|rule| rule.target).chain(equations);
    let passed = targets.filter(|&signal| matches!(component[signal].origin, Origin::Inner(instance, _) if !is_node(tree, component, instance)));
    outputs.chain(wired).chain(heard).chain(passed).collect()
}

/// Checks the nodes in `mains`, and every component that is not a node. Other nodes are checked as
/// parts of those, since a caller may supply the first value.
pub fn check(typed: &Typed, mains: &[ComponentId]) -> Vec<Finding> {
    let mut analysis = Analysis { typed, known: FxHashMap::default() };
    let mut errors = Vec::new();
    let mains: IndexSet<_> = mains.iter().collect();
    for (index, component) in typed.tree.components.iter().enumerate() {
        let id = ComponentId::new(index);
        let constructs = &typed.constructs[index];
        let has_streams = !constructs.delays.is_empty() || !constructs.calls.is_empty();
        if !has_streams || (component.kind == ComponentKind::Node && !mains.contains(&id)) {
            continue;
        }
        let facts = analysis.facts(id, Vec::new());
        for signal in visible(&typed.tree, component, constructs) {
            let (when, help) = match facts[signal.index()].0 {
                Gap::None => continue,
                Gap::First(0) => (
                    "at the first tick",
                    "give the delay a first value: `0 -> pre x`, or `0 fby x`",
                ),
                _ => (
                    "even after the first tick",
                    "give this delay a first value of its own, as in `0 -> pre x`; an outer `->` covers only one tick",
                ),
            };
            let port = component.outputs.iter().find(|port| port.signal == signal);
            let name = port.map_or(&component[signal].name, |port| &port.name);
            let error = Finding::new(
                Problem::Uninitialised,
                format!("`{name}` may be uninitialised {when}"),
            );
            let error = error
                .at(facts[signal.index()].1.unwrap_or(component.span), "this has no first value");
            errors
                .push(error.at(component[signal].span, format!("and reaches `{name}`")).help(help));
        }
    }
    errors
}
