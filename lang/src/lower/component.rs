//! Lowers a component to the nodes that all its instances share.

use super::connections::ConnectionLowerer;
use super::node::NodeBuilder;
use super::reactions::{ReactionLowerer, ReactionOrder, touched};
use super::rules::{Conditions, lower_rule};
use super::slots::{Slot, SlotTable};
use super::{LoweredComponent, LoweredNode, Lowerer, NodeKind, Wiring};
use crate::tree::{Component, ModeId, Origin, Rule, RuleKind, SignalId};
use cellr_engine::ir::{self, Declaration, Program, Template, TemplateId};
use cellr_engine::span::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

pub struct ComponentLowerer<'a, 't> {
    lowerer: &'a mut Lowerer<'t>,
    program: &'a mut Program,
    slots: SlotTable,
    lowered: LoweredComponent,
}

impl<'a, 't> ComponentLowerer<'a, 't> {
    pub fn new(lowerer: &'a mut Lowerer<'t>, program: &'a mut Program, slots: SlotTable) -> Self {
        ComponentLowerer { lowerer, program, slots, lowered: LoweredComponent::default() }
    }

    pub fn finish(self) -> LoweredComponent {
        self.slots.finish(self.program, self.lowered)
    }

    /// Adds the template that `write` fills, and a node for it.
    pub fn add_node(
        &mut self,
        name: Arc<str>,
        mode: Option<ModeId>,
        span: Span,
        write: impl FnOnce(&mut NodeBuilder<'_, 't>) -> NodeKind,
    ) -> &mut LoweredNode {
        let mut node = NodeBuilder::new(std::mem::take(&mut self.slots), self.lowerer.functions());
        let kind = write(&mut node);
        let (body, operands) = node.finish();
        let (slots, operands) = operands.finish();
        self.slots = slots;
        let (operands, operand_slots): (Vec<ir::Operand>, _) = operands.into_iter().unzip();
        let template = TemplateId::new(self.program.templates.len());
        self.program.templates.push(Template {
            name,
            operands,
            body,
            observable: matches!(kind, NodeKind::Reaction | NodeKind::Claim),
            mostly_idle: matches!(kind, NodeKind::Update(_) | NodeKind::Timed),
            span,
        });
        self.lowerer.kinds.push(kind);
        self.lowered.nodes.push_mut(LoweredNode {
            template,
            operands: operand_slots,
            mode,
            target: None,
            deadline: None,
        })
    }

    pub fn lower(mut self, component: &'t Component, wiring: Wiring) -> LoweredComponent {
        self.link_instances(component);
        let conditions = Conditions::of(component);
        for rule in &component.rules {
            match self.wire_for(component, rule).filter(|_| wiring == Wiring::Direct) {
                Some(source) => self.lowered.wires.push((source, rule.target)),
                None => self.add_rule(component, rule, &conditions),
            }
        }
        self.add_reactions(component);
        for (signal, previous) in self.slots.take_previous() {
            let Declaration { name, span, .. } = self.slots.declaration(previous).clone();
            self.add_node(name, None, span, |node| {
                ConnectionLowerer::new(node, signal, previous).keep_previous();
                NodeKind::Other
            });
        }
        self.finish()
    }

    /// An instance's input that a rule defines is this component's own signal, wired to the input.
    fn link_instances(&mut self, component: &Component) {
        let defined: FxHashSet<_> = component.rules.iter().map(|rule| rule.target).collect();
        for (index, signal) in component.signals.iter().enumerate() {
            let Origin::Inner(instance, inner) = signal.origin else { continue };
            let own = SignalId::new(index);
            let port = Slot::Inner(instance, inner);
            if defined.contains(&own) {
                let input = self.slots.add(port, self.slots.declaration(own).clone());
                self.lowered.wires.push((own, input));
            } else {
                self.slots.replace(own, port);
            }
        }
    }

    /// The signal for which the rule's target can be a second name, if the rule only copies it.
    fn wire_for(&self, component: &Component, rule: &Rule) -> Option<SignalId> {
        rule.copied(component).filter(|&source| {
            !self.slots.is_modal(rule.mode)
                && source != rule.target
                && self.slots.shape(source) == self.slots.shape(rule.target)
        })
    }

    fn add_rule(&mut self, component: &Component, rule: &'t Rule, conditions: &Conditions) {
        let spans_modes = match &rule.kind {
            RuleKind::Updates { updates, .. } => {
                updates.iter().any(|update| update.mode != rule.mode)
            }
            _ => false,
        };
        let name = component[rule.target].name.clone();
        let mode = rule.mode.filter(|_| !spans_modes);
        let node = self.add_node(name, mode, rule.span, |node| lower_rule(node, rule, conditions));
        node.target = Some(rule.target);
    }

    /// The node that restores each `reset state` of the reactions.
    fn reset_nodes(&self, component: &Component) -> FxHashMap<SignalId, usize> {
        let resets = |rule: &&Rule| {
            matches!(rule.kind, RuleKind::Updates { resets: true, .. })
                && component[rule.target].shared
        };
        let state: FxHashSet<_> =
            component.rules.iter().filter(resets).map(|rule| rule.target).collect();
        let nodes = self.lowered.nodes.iter().enumerate();
        nodes.filter_map(|(index, node)| Some((*state.get(&node.target?)?, index))).collect()
    }

    fn add_reactions(&mut self, component: &'t Component) {
        let tree = self.lowerer.functions().tree();
        let resets = self.reset_nodes(component);
        let sources: FxHashSet<_> = component.sources.iter().map(|source| source.signal).collect();
        let mut order = ReactionOrder::new(component);
        for reaction in &component.reactions {
            let index = self.lowered.nodes.len();
            let mut free = touched(tree, reaction);
            free.retain(|signal| component[*signal].shared || sources.contains(signal));
            let node = self.add_node(reaction.name.clone(), reaction.mode, reaction.span, |node| {
                ReactionLowerer::new(node, tree, component, reaction).lower(&free);
                NodeKind::Reaction
            });
            node.deadline = reaction.deadline.as_ref().map(|deadline| deadline.0);
            // State is reset before a reaction sees it.
            let awaited = free.iter().filter_map(|state| resets.get(state).copied());
            let earlier = awaited.chain(order.add(reaction, index));
            self.lowered.precedences.extend(earlier.map(|earlier| (earlier, index)));
        }
    }
}
