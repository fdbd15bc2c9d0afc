//! Where ticks come from: the caller of a node, or the trigger of a rule.

use super::scalars::truth;
use crate::Diagnostic;
use crate::check::{Checker, Home};
use crate::dialects::cell::ast::Name;
use crate::tree::*;
use cellr_engine::ir::{BinaryOp, Flow, Start};
use cellr_engine::span::Span;
use cellr_engine::types::Type;

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Caller,
    /// A rule for a continuous signal, which also ticks at initialisation.
    Level,
    /// A rule that ticks only when it fires.
    Event,
}

pub enum Cause<'a> {
    /// The discrete signals that the rule reads.
    Reads(Vec<SignalId>),
    Listed(&'a [(Name<'a>, bool)]),
    Found(Trigger),
}

pub struct Root<'a> {
    pub name: String,
    pub home: Home,
    pub source: Source,
    pub cause: Cause<'a>,
    /// The signal that the rule defines.
    target: Option<SignalId>,
    /// These two are made when they are first needed. The first fires at every tick.
    beat: Option<SignalId>,
    pub inputs: Option<ClockInputs>,
    span: Span,
}

fn update(trigger: Trigger, value: Expr, mode: Option<ModeId>) -> Update {
    Update { trigger, guard: None, class: 0, mode, span: value.span, value: value.into() }
}

impl<'a> Checker<'a> {
    /// Starts a root, which is the current one until that is set to another.
    pub(super) fn open_root(
        &mut self,
        name: &str,
        source: Source,
        target: Option<SignalId>,
        home: Home,
        span: Span,
    ) -> usize {
        let name = self.unique_name(format!("clock of {name}"));
        let streams = self.streams();
        streams.roots.push(Root {
            name,
            home,
            source,
            cause: Cause::Reads(Vec::new()),
            target,
            beat: None,
            inputs: None,
            span,
        });
        *streams.root.insert(streams.roots.len() - 1)
    }

    /// Makes the component being checked a node.
    pub(in crate::check::component) fn open_node(&mut self) {
        self.built().component.kind = ComponentKind::Node;
        let span = self.built().component.span;
        self.open_root("the node", Source::Caller, None, self.body.home, span);
    }

    pub(in crate::check::component) fn close_node(&mut self) {
        self.close_streams();
        let (inputs, component) = (self.root().inputs, &mut self.built().component);
        (component.clock, component.positional) = (inputs, (0..component.inputs.len()).collect());
        component.default_output = (component.outputs.len() == 1).then_some(0);
    }

    /// False, after a report, where `what` would have no clock.
    pub(super) fn require_root(&mut self, what: &str, span: Span) -> bool {
        let clocked = self.body.result.is_none()
            && self.building.as_ref().is_some_and(|built| built.streams.root.is_some());
        if !clocked {
            let error = Diagnostic::error(format!("{what} counts ticks, but has no clock here"))
                .at(span, "needs a clock");
            self.report(error.help("use it in a `node`, or in the value of a rule that ends in a watch list, as in `y = 0 fby x : scan;`"));
        }
        clocked
    }

    /// Only where [`Checker::require_root`] holds.
    pub(super) fn root(&mut self) -> &mut Root<'a> {
        let streams = self.streams();
        &mut streams.roots[streams.root.unwrap_or(0)]
    }

    fn event(&mut self, name: &str, span: Span) -> SignalId {
        self.new_signal(name, Type::unit(), Flow::Discrete, span)
    }

    fn define_event(&mut self, event: SignalId, triggers: Vec<Trigger>, span: Span) {
        let mode = self.root().home.mode;
        let updates =
            triggers.into_iter().map(|trigger| update(trigger, Expr::unit(span), mode)).collect();
        self.add_rule(
            event,
            RuleKind::Updates { initial: None, updates, resets: false },
            mode,
            span,
        );
    }

    fn root_cue(&mut self, cue: Cue, span: Span) -> SignalId {
        let mode = self.root().home.mode;
        self.cue_signal(cue, mode, span)
    }

    /// An event at every tick, the first included.
    pub(super) fn beat(&mut self, span: Span) -> SignalId {
        if let Some(beat) = self.root().beat {
            return beat;
        }
        let name = self.root().name.clone();
        let beat = self.event(&name, span);
        self.root().beat = Some(beat);
        if self.root().source == Source::Caller {
            let events = [self.root_cue(Cue::Startup, span), self.clock_inputs(span).tick];
            self.define_event(
                beat,
                events.map(|event| Trigger::Watch(vec![event], Vec::new())).into(),
                span,
            );
        }
        beat
    }

    /// When an equation with this value has to be computed. In a node nothing changes between
    /// ticks, but the signals around a rule do.
    pub(super) fn at_ticks(&mut self, value: &Formula) -> When {
        match self.root().source {
            Source::Caller => return When::default(),
            Source::Level => {
                self.require_continuous(value, "a rule with `=` ticks at the start, so its value")
            }
            Source::Event => {
                let (events, root) = (self.events_in(value), self.root());
                if let Cause::Reads(read) = &mut root.cause {
                    read.extend(
                        events
                            .into_iter()
                            .map(|event| event.0)
                            .filter(|&event| Some(event) != root.target),
                    );
                }
            }
        }
        When { at: Some(self.beat(value.expr.span)), initially: true, during: None }
    }

    pub(super) fn clock_inputs(&mut self, span: Span) -> ClockInputs {
        if let Some(inputs) = self.root().inputs {
            return inputs;
        }
        let (name, source) = (self.root().name.clone(), self.root().source);
        let on = self.preset(
            &format!("{name} on"),
            (source != Source::Event).into(),
            Type::bool(),
            span,
        );
        let reset = self.preset(&format!("{name} reset"), false.into(), Type::bool(), span);
        let tick = if source == Source::Event {
            self.beat(span)
        } else {
            self.event(&format!("{name} again"), span)
        };
        self.root().inputs = Some(ClockInputs { tick, on, reset });
        match source {
            Source::Caller => return ClockInputs { tick, on, reset },
            // The first instant belongs to the tick of the initialisation.
            Source::Level => {
                let later =
                    Trigger::Watch(vec![self.beat(span)], vec![self.root_cue(Cue::Startup, span)]);
                self.define_event(tick, vec![later], span);
            }
            Source::Event => self.equation_when(
                on,
                truth(true, span).into(),
                When { at: Some(tick), ..When::default() },
                span,
            ),
        }
        self.follow_mode_resets(&name, reset, tick, span);
        ClockInputs { tick, on, reset }
    }

    /// Makes `reset` true at the first tick after the mode around the rule was reset.
    fn follow_mode_resets(&mut self, name: &str, reset: SignalId, tick: SignalId, span: Span) {
        let resets = self.new_signal(&format!("{name} resets"), Type::INT, Flow::Continuous, span);
        let (number, read) = (
            |n: i64| Expr::constant(n.into(), span).cast(Type::INT),
            |signal| Expr::signal(signal, Type::INT, span),
        );
        let more =
            Expr::new(Op::Binary(BinaryOp::Add), vec![read(resets), number(1)], Type::INT, span);
        let updates = vec![update(
            Trigger::Watch(vec![self.root_cue(Cue::Reset, span)], Vec::new()),
            more,
            None,
        )];
        self.add_rule(
            resets,
            RuleKind::Updates { initial: Some(number(0).into()), updates, resets: false },
            None,
            span,
        );
        let (seen, memory) = self.new_delay(
            &format!("{name} resets seen"),
            &Type::INT,
            Start::Value(0.into()),
            tick,
            span,
        );
        self.equation(memory, read(resets).into(), span);
        let differ = Expr::test(Op::Binary(BinaryOp::Ne), vec![read(seen), read(resets)], span);
        self.equation(reset, differ.into(), span);
    }

    /// Defines the beat of each rule that needed one.
    pub(super) fn close_roots(&mut self) {
        let current = self.streams().root;
        for index in 0..self.streams().roots.len() {
            self.streams().root = Some(index);
            let Root { home, source, beat, span, .. } = *self.root();
            let Some(beat) = beat.filter(|_| source != Source::Caller) else { continue };
            let trigger = match std::mem::replace(&mut self.root().cause, Cause::Reads(Vec::new()))
            {
                Cause::Found(trigger) => Some(trigger),
                Cause::Listed(list) => self.at_home(home, |checker| checker.watch_list(list)),
                Cause::Reads(events) if events.is_empty() => {
                    let error = Diagnostic::error("this rule counts ticks, but has no clock")
                        .at(span, "it reads no discrete signal");
                    self.report(error.help(
                        "add the signals to watch after a colon, as in `y := 0 fby x : scan;`",
                    ));
                    None
                }
                Cause::Reads(events) => Some(Trigger::Watch(
                    events.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect(),
                    Vec::new(),
                )),
            };
            // To a rule with `=`, a reset of its mode is a new initialisation.
            let restart = (source == Source::Level)
                .then(|| Trigger::Watch(vec![self.root_cue(Cue::Reset, span)], Vec::new()));
            self.define_event(beat, trigger.into_iter().chain(restart).collect(), span);
        }
        self.streams().root = current;
    }
}
