//! Finds the outputs that may show the missing first value of a `pre`.

use crate::Diagnostic;
use crate::tree::*;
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

struct Analysis<'t> {
    tree: &'t Tree,
    known: FxHashMap<(ComponentId, Given), Rc<[Fact]>>,
}

fn formulas(rule: &Rule) -> Vec<&Formula> {
    match &rule.kind {
        RuleKind::Derived(value) | RuleKind::Equation { value, .. } => vec![value],
        RuleKind::Updates { initial, updates, .. } => updates
            .iter()
            .flat_map(|update| update.guard.iter().chain([&update.value]))
            .chain(initial)
            .collect(),
        _ => Vec::new(),
    }
}

/// The depth of the clock, if `test` is that of a `->`.
fn arrow_depth(mut test: &Expr, depths: &Depths) -> Option<u32> {
    while let [inner, Expr { op: Op::IsUnset(_), .. }] = &test.args[..] {
        test = inner;
    }
    if let Op::Signal(first) = &test.op { depths.firsts.get(first).copied() } else { None }
}

fn of_expr(expr: &Expr, facts: &[Fact], depths: &Depths) -> Fact {
    let inner = |expr| deep(|| of_expr(expr, facts, depths));
    match (&expr.op, &expr.args[..]) {
        (Op::Signal(signal), _) => facts[signal.index()],
        (Op::If, [test, start, rest]) if let Some(depth) = arrow_depth(test, depths) => {
            let (here, start, rest) = (Gap::First(depth), inner(start), inner(rest));
            worse((start.0.min(here), start.1), if rest.0 <= here { Fact::default() } else { rest })
        }
        (_, args) => args.iter().map(inner).fold(Fact::default(), worse),
    }
}

fn of_rule(rule: &Rule, facts: &[Fact], depths: &Depths) -> Fact {
    match (&rule.kind, depths.delays.get(&rule.target)) {
        (RuleKind::Delay { memory, .. }, Some(&depth)) => match facts[memory.index()] {
            (Gap::None, _) => (Gap::First(depth), Some(rule.span)),
            (_, origin) => (Gap::Any, origin.or(Some(rule.span))),
        },
        _ => formulas(rule)
            .into_iter()
            .map(|formula| of_expr(&formula.expr, facts, depths))
            .fold(Fact::default(), worse),
    }
}

impl Analysis<'_> {
    /// What a call says about the caller's names for the callee's signals.
    fn of_call(
        &mut self,
        caller: &Component,
        instance: usize,
        ports: &[(SignalId, SignalId)],
        facts: &[Fact],
    ) -> Vec<(SignalId, Fact)> {
        let class = caller.instances[instance].component;
        let of_inputs: IndexSet<_> =
            self.tree[class].inputs.iter().map(|port| port.signal).collect();
        let (inputs, outputs): (Vec<_>, Vec<_>) =
            ports.iter().copied().partition(|port| of_inputs.contains(&port.1));
        let depth = caller.depths.calls.get(&InstanceId::new(instance)).copied();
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

    /// The fact of every signal. Rules, then instances, are numbered together as tasks.
    fn facts(&mut self, id: ComponentId, given: Given) -> Rc<[Fact]> {
        if let Some(known) = self.known.get(&(id, given.clone())) {
            return known.clone();
        }
        let component = &self.tree[id];
        let (rules, mut facts) =
            (component.rules.len(), vec![Fact::default(); component.signals.len()]);
        given.iter().for_each(|&(signal, gap)| facts[signal.index()].0 = gap);
        let (mut readers, mut ports) =
            (vec![Vec::new(); facts.len()], vec![Vec::new(); component.instances.len()]);
        for (task, rule) in component.rules.iter().enumerate() {
            let memory =
                if let RuleKind::Delay { memory, .. } = rule.kind { Some(memory) } else { None };
            let read = formulas(rule)
                .into_iter()
                .flat_map(|formula| formula.expr.signals())
                .map(|read| read.0);
            read.chain(memory).for_each(|signal| readers[signal.index()].push(task));
        }
        for (index, signal) in component.signals.iter().enumerate() {
            if let Origin::Inner(instance, inner) = signal.origin
                && is_node(self.tree, component, instance)
            {
                ports[instance.index()].push((SignalId::new(index), inner));
                readers[index].push(rules + instance.index());
            }
        }
        let mut tasks: IndexSet<usize> = (0..rules + ports.len()).rev().collect();
        while let Some(task) = tasks.pop() {
            let found = match component.rules.get(task) {
                Some(rule) => vec![(rule.target, of_rule(rule, &facts, &component.depths))],
                None if ports[task - rules].is_empty() => continue,
                None => self.of_call(component, task - rules, &ports[task - rules], &facts),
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
fn visible(tree: &Tree, component: &Component) -> IndexSet<SignalId> {
    let outputs = component.outputs.iter().map(|port| port.signal);
    let wired =
        component.connections.iter().flat_map(|connection| &connection.from).map(|end| end.signal);
    let heard = component
        .reactions
        .iter()
        .flat_map(|reaction| reaction.triggers.iter().chain(&reaction.uses))
        .copied();
    let targets = component.rules.iter().map(|rule| rule.target);
    let passed = targets.filter(|&signal| matches!(component[signal].origin, Origin::Inner(instance, _) if !is_node(tree, component, instance)));
    outputs.chain(wired).chain(heard).chain(passed).collect()
}

/// Checks the nodes in `mains`, and every component that is not a node. Other nodes are checked as
/// parts of those, since a caller may supply the first value.
pub fn uninitialised_outputs(tree: &Tree, mains: &[ComponentId]) -> Vec<Diagnostic> {
    let (mut analysis, mut errors) = (Analysis { tree, known: FxHashMap::default() }, Vec::new());
    let mains: IndexSet<_> = mains.iter().collect();
    for (index, component) in tree.components.iter().enumerate() {
        let id = ComponentId::new(index);
        let has_streams = !component.depths.delays.is_empty() || !component.depths.calls.is_empty();
        if !has_streams || (component.kind == ComponentKind::Node && !mains.contains(&id)) {
            continue;
        }
        let facts = analysis.facts(id, Vec::new());
        for signal in visible(tree, component) {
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
            let error = Diagnostic::error(format!("`{name}` may be uninitialised {when}"));
            let error = error
                .at(facts[signal.index()].1.unwrap_or(component.span), "this has no first value");
            errors
                .push(error.at(component[signal].span, format!("and reaches `{name}`")).help(help));
        }
    }
    errors
}
