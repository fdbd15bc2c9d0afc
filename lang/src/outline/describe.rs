//! From a component of the typed tree to its class.

use super::*;
use crate::tree::{
    self, Component, Lifecycle, Op, Origin, PortOp, RuleKind, Since, SourceKind, Tree, Trigger,
    Window,
};
use cellr_engine::ir::Flow;

fn numbers(signals: &[tree::SignalId]) -> Vec<usize> {
    signals.iter().map(|signal| signal.index()).collect()
}

/// The children's classes are left for whoever places them.
pub fn describe(component: &Component, tree: &Tree) -> Class {
    let ports = |ports: &[tree::Port]| {
        ports.iter().map(|port| (port.name.clone(), port.signal.index())).collect()
    };
    let child = |instance: &tree::Instance| Child {
        name: instance.name.clone(),
        generated: instance.generated,
        class: None,
        is_bank: instance.width.is_some(),
        mode: instance.mode.map(tree::ModeId::index),
    };
    let connection = |connection: &tree::Connection| {
        let [from, to] = [&connection.from, &connection.to]
            .map(|ends| ends.iter().map(|end| end.signal.index()).collect());
        let delay = connection.delay.as_ref().map(|delay| delay.span);
        Connection { from, to, delay, physical: connection.physical, span: connection.span }
    };
    Class {
        name: component.name.clone(),
        members: members(component, tree),
        inputs: ports(&component.inputs),
        outputs: ports(&component.outputs),
        default_output: component.default_output,
        reactions: component.reactions.iter().map(|each| reaction(each, component, tree)).collect(),
        connections: component.connections.iter().map(connection).collect(),
        children: component.instances.iter().map(child).collect(),
        modes: component
            .modes
            .iter()
            .map(|mode| Mode {
                name: mode.name.clone(),
                initial: mode.initial,
                member: mode.lifecycle[Lifecycle::Active as usize].index(),
            })
            .collect(),
    }
}

fn members(component: &Component, tree: &Tree) -> Vec<Member> {
    let member = |signal: &tree::Signal| Member {
        name: signal.name.clone(),
        generated: signal.generated,
        role: match signal.origin {
            Origin::Inner(child, member) => Role::Port(child.index(), member.index()),
            Origin::Outer(Lifecycle::Active | Lifecycle::Paused) => Role::Machinery,
            Origin::Outer(_) => Role::Cue,
            Origin::Own(_) if signal.shared => Role::State,
            Origin::Own(_) => Role::Signal,
        },
        ty: signal.ty.clone(),
        discrete: signal.flow == Flow::Discrete,
        many: signal.many,
        rule: None,
        other_rules: Vec::new(),
        mode: None,
        span: signal.span,
    };
    let mut members: Vec<Member> = component.signals.iter().map(member).collect();
    let mut assign = |signal: tree::SignalId, role| members[signal.index()].role = role;
    let clock = component.clock.iter().flat_map(|clock| [clock.tick, clock.on, clock.reset]);
    let settings = component
        .settings
        .iter()
        .map(|setting| setting.0)
        .chain(component.offsets.iter().map(|offset| offset.0));
    component.inputs.iter().for_each(|port| assign(port.signal, Role::Input));
    (clock.chain(settings).chain(component.first_ticks.iter().copied()))
        .for_each(|signal| assign(signal, Role::Machinery));
    component.parameters.iter().for_each(|parameter| assign(parameter.signal, Role::Parameter));
    for (index, mode) in component.modes.iter().enumerate() {
        let roles = [Role::Mode(index), Role::Machinery, Role::Cue, Role::Cue, Role::Cue];
        mode.lifecycle.into_iter().zip(roles).for_each(|(which, role)| assign(which, role));
    }
    for source in &component.sources {
        let member = &mut members[source.signal.index()];
        member.role =
            if let SourceKind::Timer { .. } = source.kind { Role::Timer } else { Role::Action };
        member.mode = source.mode.map(tree::ModeId::index);
    }
    for rule in &component.rules {
        let member = &mut members[rule.target.index()];
        member.other_rules.extend(member.rule.take().map(|earlier| (member.mode, earlier)));
        member.rule = form(&rule.kind, tree).map(|form| Rule { form, span: rule.span });
        member.mode = rule.mode.map(tree::ModeId::index);
    }
    for mode in &component.modes {
        for which in Lifecycle::ALL {
            let name =
                if which == Lifecycle::Active { mode.name.clone() } else { which.name().into() };
            let member = &mut members[mode.lifecycle[which as usize].index()];
            member.name = name;
            member.generated = false;
        }
    }
    members
}

fn form(rule: &RuleKind, tree: &Tree) -> Option<Form> {
    let term = |formula: &tree::Formula| Term::of(&formula.expr, tree);
    Some(match rule {
        RuleKind::Derived(value) => Form::Formula(term(value)),
        RuleKind::Equation { value, when } if *when == tree::When::default() => {
            Form::Formula(term(value))
        }
        RuleKind::Equation { value, when } => {
            Form::Sampled(term(value), when.at.map(tree::SignalId::index))
        }
        RuleKind::Settled(source) => Form::Formula(Term::Now(source.index())),
        RuleKind::Delay { memory, .. } => Form::Delay(memory.index()),
        RuleKind::Claim { .. } => return None,
        RuleKind::Updates { initial, updates, .. } => {
            let update = |update: &tree::Update| {
                let (rises, fired, silent) = match &update.trigger {
                    Trigger::Rises(condition) | Trigger::While(condition) => {
                        (true, vec![condition.index()], Vec::new())
                    }
                    Trigger::Watch(fired, silent) => (false, numbers(fired), numbers(silent)),
                };
                Update {
                    rises,
                    lasts: matches!(update.trigger, Trigger::While(_)),
                    fired,
                    silent,
                    guard: update.guard.as_ref().map(term),
                    value: term(&update.value),
                    span: update.span,
                }
            };
            Form::Updates {
                initial: initial.as_ref().map(term),
                updates: updates.iter().map(update).collect(),
            }
        }
        RuleKind::Timed(timed) => {
            let mut bounds: Vec<Term> = timed.period.iter().map(term).collect();
            let mut pending = vec![&timed.window];
            while let Some(window) = pending.pop() {
                match window {
                    Window::AtLeast(time) => bounds.push(term(time)),
                    Window::Not(inner) => pending.push(inner),
                    Window::And(both) | Window::Or(both) => pending.extend(both.iter()),
                }
            }
            match &timed.since {
                Since::True(signal) | Since::Change(signal) => {
                    Form::Timed(vec![signal.index()], bounds)
                }
                Since::Event { signals, .. } => Form::Timed(numbers(signals), bounds),
            }
        }
    })
}

fn reaction(reaction: &tree::Reaction, component: &Component, tree: &Tree) -> Reaction {
    let mut reads = reaction.uses.clone();
    let mut effects = reaction.effects.clone();
    let mut resumes = Vec::new();
    let handler = reaction.deadline.iter().map(|deadline| &deadline.1);
    for expr in [&reaction.body].into_iter().chain(handler).flat_map(|body| body.expr.walk()) {
        match expr.op {
            Op::Signal(signal) | Op::Port(PortOp::Read, signal) if component[signal].shared => {
                reads.push(signal)
            }
            Op::Port(PortOp::Set | PortOp::Schedule | PortOp::Enter { reset: true }, signal) => {
                effects.push(signal)
            }
            Op::Port(PortOp::Enter { reset: false }, mode) => resumes.push(mode),
            Op::Call(method, _) => effects.extend(&tree[method].assigns),
            Op::Routine(routine) if let Some((class, _)) = &component.foreign => {
                for used in &class.routines[routine].uses {
                    use crate::foreign::PortKind::{Action, Mode, Watchdog};
                    let port = &class.ports[used.port];
                    match port.kind {
                        Mode if !used.resets => resumes.push(port.signal),
                        // Foreign code can schedule any action that it can see.
                        Mode | Action | Watchdog => effects.push(port.signal),
                        _ => {}
                    }
                }
            }
            _ => {}
        }
    }
    effects.extend(&resumes);
    let [triggers, reads, effects, resumes] =
        [&reaction.triggers, &reads, &effects, &resumes].map(|signals| {
            numbers(signals).into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect()
        });
    let name = reaction.name.clone();
    let mode = reaction.mode.map(tree::ModeId::index);
    let is_rproc = reaction.is_rproc;
    Reaction { name, is_rproc, triggers, reads, effects, resumes, mode, span: reaction.span }
}
