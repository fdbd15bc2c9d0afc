//! What all instances of a component share: declarations, templates and how they fit together.

use super::Lowerer;
use super::code::Code;
use crate::tree::{
    Component, ComponentId, Cue, InstanceId, ModeId, Origin, Rule, RuleKind, SignalId,
};
use cellr_engine::ir::{self, Declaration, DeclarationId, Flow, Start, Template, TemplateId};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// One of a component's signals. After those of the tree come the memories of its rules.
#[derive(Clone, Copy)]
pub enum Slot {
    Own(DeclarationId),
    Inner(InstanceId, SignalId),
    Outer(Cue),
    /// Supplied by whoever uses the blueprint.
    Given,
}

pub struct NodePlan {
    pub template: TemplateId,
    pub operands: Vec<SignalId>,
    pub mode: Option<ModeId>,
    /// Of a rule.
    pub target: Option<SignalId>,
    /// The signal that holds a reaction's deadline.
    pub deadline: Option<SignalId>,
}

/// What a template came from, for explaining a causality loop through it.
#[derive(Clone, PartialEq, Eq)]
pub enum NodeKind {
    /// With the operands that only its values read, and which could be read with `@`.
    Update(Vec<u32>),
    Timed,
    Equation,
    Claim,
    Reaction,
    Connection,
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
    /// Pairs of nodes that run in this order.
    pub precedences: Vec<(usize, usize)>,
    /// The slots with several channels, which nodes reach through a bundle.
    pub bundled: FxHashMap<SignalId, DeclarationId>,
}

/// A blueprint under construction.
#[derive(Default)]
pub struct Draft {
    pub conditions: super::rules::Conditions,
    pub blueprint: Blueprint,
    /// By slot.
    pub declarations: Vec<Declaration>,
    /// For each signal that is read with `@`, the slot that trails it.
    pub trailing: IndexMap<SignalId, SignalId>,
    /// Whether the whole component is inside a mode.
    pub in_mode: bool,
    /// The cues of each of its own modes, and those from outside that it has needed.
    pub modes: Vec<[SignalId; 5]>,
    pub outer: FxHashMap<Cue, SignalId>,
    /// The component's foreign class, and the slot that holds an instance's first routine.
    pub foreign: Option<(Arc<crate::foreign::Class>, SignalId)>,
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
        mode: Option<ModeId>,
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
        let mut body = b.finish();
        body.share_boxed_registers(&mut []);
        let template = TemplateId::new(self.program.templates.len());
        self.program.templates.push(Template {
            name,
            operands,
            body,
            observable: matches!(kind, NodeKind::Reaction | NodeKind::Claim),
            mostly_idle: matches!(kind, NodeKind::Update(_) | NodeKind::Timed),
            span,
        });
        self.kinds.push(kind);
        draft.blueprint.nodes.push(NodePlan {
            template,
            operands: used.keys().map(|key| key.0).collect(),
            mode,
            target: None,
            deadline: None,
        });
    }

    pub fn blueprint(&mut self, id: ComponentId, in_mode: bool, wiring: Wiring) -> Blueprint {
        let component = &self.tree[id];
        let mut draft = Draft {
            in_mode,
            foreign: component.foreign.clone(),
            conditions: super::rules::Conditions::of(component),
            modes: component.modes.iter().map(|mode| mode.cues).collect(),
            ..Draft::default()
        };
        for signal in &component.signals {
            let start = match &signal.origin {
                Origin::Own(start) => start.clone(),
                Origin::Inner(..) if signal.flow == Flow::Discrete => {
                    Start::Value(signal.ty.zero().unwrap_or_default())
                }
                Origin::Inner(..) | Origin::Outer(_) => Start::Fresh,
            };
            let declaration = DeclarationId::new(self.program.declarations.len());
            let slot = self.add_slot(
                &mut draft,
                declare(&signal.name, signal.ty.clone(), signal.flow, start, signal.span),
            );
            if let Origin::Outer(cue) = signal.origin {
                draft.blueprint.slots[slot.index()] = Slot::Outer(cue);
            }
            draft.blueprint.bundled.extend(signal.many.then_some((slot, declaration)));
        }
        self.link_instances(&mut draft, component);
        for rule in &component.rules {
            match self.wire_for(&draft, component, rule).filter(|_| wiring == Wiring::Direct) {
                Some(source) => draft.blueprint.wires.push((source, rule.target)),
                None => self.add_rule(&mut draft, component, rule),
            }
        }
        self.reactions(&mut draft, component);
        for (signal, trailing) in std::mem::take(&mut draft.trailing) {
            let Declaration { name, span, .. } = draft.declaration(trailing).clone();
            self.add_node(&mut draft, name, None, span, |code| code.trail(signal, trailing));
        }
        draft.blueprint
    }

    fn add_rule(&mut self, draft: &mut Draft, component: &Component, rule: &'t Rule) {
        let spans_modes = matches!(&rule.kind, RuleKind::Updates { updates, .. } if updates.iter().any(|update| update.mode != rule.mode));
        self.add_node(
            draft,
            component[rule.target].name.clone(),
            rule.mode.filter(|_| !spans_modes),
            rule.span,
            |code| code.rule(rule),
        );
        draft
            .blueprint
            .nodes
            .last_mut()
            .into_iter()
            .for_each(|node| node.target = Some(rule.target));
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
            !draft.is_modal(rule.mode)
                && source != rule.target
                && draft.shape(source) == draft.shape(rule.target)
        })
    }

    /// Takes what the host stages for an input. The operands are the staging and the input.
    pub fn input_template(&mut self, input: &Declaration) -> TemplateId {
        let mut draft = Draft { declarations: vec![input.clone(); 2], ..Draft::default() };
        self.add_node(&mut draft, "input".into(), None, input.span, |code| {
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
