//! What all instances of a component share: declarations, templates and how they fit together.

use super::Lowerer;
use super::code::Code;
use crate::tree::{Component, ComponentId, InstanceId, Origin, Rule, SignalId};
use cellr_engine::ir::{self, Declaration, DeclarationId, Flow, Start, Template, TemplateId};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use indexmap::IndexMap;
use std::sync::Arc;

/// One of a component's signals. After those of the tree come the memories of its rules.
#[derive(Clone, Copy)]
pub enum Slot {
    Own(DeclarationId),
    Inner(InstanceId, SignalId),
}

pub struct NodePlan {
    pub template: TemplateId,
    pub operands: Vec<SignalId>,
}

/// What a template came from, for explaining a causality loop through it.
#[derive(Clone, PartialEq, Eq)]
pub enum NodeKind {
    /// With the operands that only its values read, and which could be read with `@`.
    Update(Vec<u32>),
    Timed,
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wiring {
    /// A rule that only copies a signal becomes a second name for it.
    Direct,
    /// Every rule is a node, so that a loop can be shown step by step.
    Stepwise,
}

#[derive(Default)]
pub struct Blueprint {
    pub slots: Vec<Slot>,
    pub nodes: Vec<NodePlan>,
    /// Pairs of a source and a slot that is the same signal.
    pub wires: Vec<(SignalId, SignalId)>,
    pub alarms: Vec<SignalId>,
}

/// A blueprint under construction.
#[derive(Default)]
pub struct Draft {
    pub blueprint: Blueprint,
    /// By slot.
    pub declarations: Vec<Declaration>,
    /// For each signal that is read with `@`, the slot that trails it.
    pub trailing: IndexMap<SignalId, SignalId>,
}

impl Draft {
    pub fn declaration(&self, slot: SignalId) -> &Declaration {
        &self.declarations[slot.index()]
    }

    pub fn shape(&self, slot: SignalId) -> Shape {
        self.declaration(slot).shape.clone()
    }
}

impl<'t> Lowerer<'t> {
    pub(super) fn add_slot(&mut self, draft: &mut Draft, declaration: Declaration) -> SignalId {
        draft.blueprint.slots.push(Slot::Own(DeclarationId::new(self.program.declarations.len())));
        self.program.declarations.push(declaration.clone());
        draft.declarations.push(declaration);
        SignalId::new(draft.declarations.len() - 1)
    }

    pub(super) fn add_node(
        &mut self,
        draft: &mut Draft,
        name: Arc<str>,
        span: Span,
        write: impl FnOnce(&mut Code<'_, 't>) -> NodeKind,
    ) {
        let mut code = Code::new(self, Some(draft));
        let kind = write(&mut code);
        let Code { b, operands: used, .. } = code;
        let operands = used
            .iter()
            .map(|(&(slot, _), &role)| ir::Operand { role, shape: draft.shape(slot) })
            .collect();
        let template = TemplateId::new(self.program.templates.len());
        self.program.templates.push(Template {
            name,
            operands,
            body: b.finish(),
            observable: false,
            mostly_idle: kind != NodeKind::Other,
            span,
        });
        self.kinds.push(kind);
        draft
            .blueprint
            .nodes
            .push(NodePlan { template, operands: used.keys().map(|key| key.0).collect() });
    }

    pub fn blueprint(&mut self, id: ComponentId, wiring: Wiring) -> Blueprint {
        let component = &self.tree[id];
        let mut draft = Draft::default();
        for signal in &component.signals {
            let start = match &signal.origin {
                Origin::Own(start) => start.clone(),
                Origin::Inner(..) if signal.flow == Flow::Discrete => {
                    Start::Value(signal.ty.zero().unwrap_or_default())
                }
                Origin::Inner(..) => Start::Fresh,
            };
            self.add_slot(
                &mut draft,
                declare(&signal.name, signal.ty.clone(), signal.flow, start, signal.span),
            );
        }
        self.link_instances(&mut draft, component);
        for rule in &component.rules {
            match self.wire_for(&draft, component, rule).filter(|_| wiring == Wiring::Direct) {
                Some(source) => draft.blueprint.wires.push((source, rule.target)),
                None => self.add_node(
                    &mut draft,
                    component[rule.target].name.clone(),
                    rule.span,
                    |code| code.rule(rule),
                ),
            }
        }
        for (signal, trailing) in std::mem::take(&mut draft.trailing) {
            let Declaration { name, span, .. } = draft.declaration(trailing).clone();
            self.add_node(&mut draft, name, span, |code| code.trail(signal, trailing));
        }
        draft.blueprint
    }

    /// An instance's input that a rule defines is this component's own signal, wired to the input.
    fn link_instances(&self, draft: &mut Draft, component: &Component) {
        let mut defined = vec![false; component.signals.len()];
        component.rules.iter().for_each(|rule| defined[rule.target.index()] = true);
        for (index, signal) in component.signals.iter().enumerate() {
            let Origin::Inner(instance, inner) = signal.origin else { continue };
            let Draft { blueprint, declarations, .. } = draft;
            if defined[index] {
                blueprint.wires.push((SignalId::new(index), SignalId::new(blueprint.slots.len())));
                blueprint.slots.push(Slot::Inner(instance, inner));
                declarations.push(declarations[index].clone());
            } else {
                blueprint.slots[index] = Slot::Inner(instance, inner);
            }
        }
    }

    fn wire_for(&self, draft: &Draft, component: &Component, rule: &Rule) -> Option<SignalId> {
        rule.copied(component).filter(|&source| {
            source != rule.target && draft.shape(source) == draft.shape(rule.target)
        })
    }

    /// Takes what the host stages for an input. The operands are the staging and the input.
    pub fn input_template(&mut self, input: &Declaration) -> TemplateId {
        let mut draft = Draft { declarations: vec![input.clone(); 2], ..Draft::default() };
        self.add_node(&mut draft, "input".into(), input.span, |code| {
            code.take_input(SignalId(0), SignalId(1))
        });
        draft.blueprint.nodes[0].template
    }
}

pub fn declare(name: &str, ty: Type, flow: Flow, start: Start, span: Span) -> Declaration {
    Declaration { name: name.into(), shape: Shape::of(&ty), ty, flow, start, span }
}

impl Code<'_, '_> {
    /// A slot in which the rule for `owner` remembers something between instants.
    pub fn memory(&mut self, owner: SignalId, purpose: &str, ty: Type, start: Start) -> SignalId {
        let draft = self.draft.as_mut().expect("only templates have memories");
        let Declaration { name, span, .. } = draft.declaration(owner);
        let declaration = declare(&format!("{name} {purpose}"), ty, Flow::Continuous, start, *span);
        self.lowerer.add_slot(draft, declaration)
    }
}
