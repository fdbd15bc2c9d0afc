//! The places where a program's own rules read a level. Only there can its author break a loop.

use crate::lower::LoweredComponent;
use crate::tree::{Component, ComponentKind, Expr, Rule, RuleKind, SignalId, Trigger};
use crate::{Dialect, Sources};
use cellr_engine::Link;
use cellr_engine::ir::{Flow, Program, TemplateId};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use rustc_hash::FxHashMap;

/// One rule's reading of a level, which it names in its text.
pub struct Reading<'t> {
    pub name: &'t str,
    pub ty: &'t Type,
    pub span: Span,
    /// Whether `@name` can be written in each place where the rule has the name.
    pub takes_previous: bool,
    /// Whether `delayed(name, first)` can.
    pub takes_delayed: bool,
}

/// The rule behind each template that the program's own files gave rise to.
pub struct Readings<'t> {
    sources: &'t Sources,
    /// Each with its component, and that component's signal for each operand.
    rules: FxHashMap<TemplateId, (&'t Component, &'t Rule, &'t [SignalId])>,
}

/// The values of a rule's updates, which is where it may use `@`.
fn updated_values(rule: &Rule) -> impl Iterator<Item = &Expr> {
    let updates =
        if let RuleKind::Updates { updates, .. } = &rule.kind { &updates[..] } else { &[] };
    let triggered = updates.iter().filter(|update| !matches!(update.trigger, Trigger::While(_)));
    triggered.map(|update| &update.value.expr)
}

impl<'t> Readings<'t> {
    pub fn new(
        program: &Program,
        components: impl Iterator<Item = (&'t Component, &'t LoweredComponent)>,
        sources: &'t Sources,
    ) -> Self {
        let mut rules = FxHashMap::default();
        for (component, lowered) in components {
            let own =
                component.rules.iter().filter(|rule| sources.own_dialect(rule.span).is_some());
            let own: FxHashMap<_, _> = own.map(|rule| ((rule.target, rule.span), rule)).collect();
            for node in &lowered.nodes {
                let span = program.templates[node.template.index()].span;
                if let Some(&rule) = node.target.and_then(|target| own.get(&(target, span))) {
                    rules.insert(node.template, (component, rule, &node.operands[..]));
                }
            }
        }
        Readings { sources, rules }
    }

    /// The reading that makes this step of a loop, if it is in the program's own text.
    pub fn of(&self, program: &Program, link: &Link) -> Option<Reading<'t>> {
        let template = program.nodes[link.node.index()].template;
        let &(component, rule, slots) = self.rules.get(&template)?;
        let operands = slots.iter().zip(program.operands_of(link.node));
        let mut awaited = operands.filter(|(_, signal)| Some(**signal) == link.awaits);
        awaited.find_map(|(&slot, _)| self.of_signal(component, rule, slot))
    }

    fn of_signal(
        &self,
        component: &'t Component,
        rule: &Rule,
        id: SignalId,
    ) -> Option<Reading<'t>> {
        let signal = component.signals.get(id.index())?;
        let name = signal.stands_for.as_deref().unwrap_or(&signal.name);
        let places = rule.formulas().flat_map(|formula| formula.expr.signals());
        let places: Vec<Span> = places.filter(|read| read.0 == id).map(|read| read.1).collect();
        let is_named = places.iter().all(|&place| self.sources.text(place) == name);
        let span = *places.first().filter(|_| is_named && signal.flow == Flow::Continuous)?;
        let in_values = updated_values(rule).flat_map(Expr::signals).filter(|read| read.0 == id);
        Some(Reading {
            name,
            ty: &signal.ty,
            span,
            takes_previous: in_values.count() == places.len() && !name.contains('.'),
            takes_delayed: self.sources.own_dialect(span) == Some(Dialect::Cellr)
                && component.kind != ComponentKind::Node
                && !matches!(rule.kind, RuleKind::Equation { .. }),
        })
    }

    pub fn place(&self, reading: &Reading) -> String {
        self.sources.short_place(reading.span)
    }
}
