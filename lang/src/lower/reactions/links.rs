//! Connections that convert, delay, or belong to a mode.

use crate::lower::blueprint::Draft;
use crate::lower::code::Code;
use crate::lower::rules::Outcome;
use crate::lower::{Blueprint, Lowerer, NodeKind};
use crate::tree::{Cue, SignalId};
use cellr_engine::ir::{Declaration, Flow, Global, Kind, Role, Service, UnaryOp};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use cellr_engine::types::Type;

const SOURCE: SignalId = SignalId(0);
const TARGET: SignalId = SignalId(1);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Link {
    /// Whether the target is an action to schedule, and not a signal to write.
    pub schedules: bool,
    pub in_mode: bool,
    /// Whether the source's values may not belong to the target's type.
    pub checks: bool,
    pub span: Span,
}

impl Lowerer<'_> {
    /// One node. The first two slots stand for the source and the target.
    pub fn link(&mut self, source: &Declaration, target: &Declaration, link: Link) -> Blueprint {
        let mut draft = Draft {
            declarations: vec![source.clone(), target.clone()],
            in_mode: link.in_mode,
            ..Draft::default()
        };
        draft.blueprint.slots = vec![crate::lower::Slot::Given; 2];
        self.add_node(&mut draft, target.name.clone(), None, link.span, |code| code.link(link));
        draft.blueprint
    }
}

impl Code<'_, '_> {
    /// The value in the target's shape, or a fault if it is not of the target's type.
    fn checked(&mut self, sent: Outcome, span: Span) -> Outcome {
        let Declaration { name, ty, shape, .. } = self.draft().declaration(TARGET).clone();
        let (value, fault, done) =
            (self.variables(&shape), self.b.variable(Kind::Int), self.b.label());
        let nothing = self.zeros(&shape);
        self.assign(&value, nothing);
        self.b.assign(fault, sent.fault);
        self.b.jump_if(sent.fault, done);
        let fits = self.is(&sent.value, &ty);
        self.when(fits, |code| {
            code.assign(&value, sent.value.clone());
            code.b.jump(done);
        });
        if shape == Shape::Float {
            let is_whole = self.is(&sent.value, &Type::INT);
            self.when(is_whole, |code| {
                let whole = code.convert(sent.value.clone(), &Shape::Int).regs[0];
                let float = code.b.unary(UnaryOp::ToFloat, whole);
                code.b.assign(value.regs[0], float);
                code.b.jump(done);
            });
        }
        let cause = format!("{name} takes {ty}, and was sent something else");
        let wrong = self.new_fault(Service::Raise(cause.into()), &[], span);
        self.b.assign(fault, wrong);
        self.b.place(done);
        Outcome { value, fault }
    }

    fn link(&mut self, link: Link) -> NodeKind {
        let [from, to] = [SOURCE, TARGET].map(|slot| self.draft().declaration(slot).flow);
        let source = self.operand(SOURCE, Role::Trigger);
        let mut news = vec![self.b.fired(source)];
        if from == Flow::Continuous {
            // A continuous source also sends the value that it has at the start, or on a mode's return.
            let cues = [Some(Cue::Startup), link.in_mode.then_some(Cue::Active)];
            news.extend(cues.into_iter().flatten().map(|cue| self.cue_fired(None, cue)));
        }
        let (mut news, active) = (self.any(news), self.is_active(None, Role::Sample));
        if from == Flow::Continuous && to == Flow::Continuous {
            let at_start = if link.schedules { Global::Initialising } else { Global::Refreshing };
            let (initialising, fault) = (self.b.global(at_start), self.b.fault(source));
            let undefined = self.b.is_set(fault);
            news = self.any([news, initialising, undefined]);
        }
        let passes = self.b.and(active, news);
        self.when(passes, |code| {
            let (mut outcome, shape) =
                (code.current(SOURCE, Role::Trigger), code.draft().shape(TARGET));
            if link.checks {
                outcome = code.checked(outcome, link.span);
            }
            outcome.value = code.convert(outcome.value, &shape);
            if !link.schedules {
                let always = code.b.int(1);
                return code.publish(TARGET, &outcome, always);
            }
            let (action, no_extra) = (code.operand(TARGET, Role::Free), code.b.int(0));
            let lost = code.schedule(action, no_extra, outcome.fault, &outcome.value, link.span);
            code.when(lost, |code| {
                _ = code.b.service(Service::Notify("message lost".into()), &[lost], &[], link.span)
            });
        });
        NodeKind::Connection
    }
}
