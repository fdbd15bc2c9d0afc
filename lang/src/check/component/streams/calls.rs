//! Calls from stream equations, and the other ways in which a tick is seen from outside.

use super::{Clock, Nested, Stream};
use crate::Diagnostic;
use crate::check::Checker;
use crate::syntax::Name;
use crate::tree::*;
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use rustc_hash::FxHashMap;

impl<'a> Checker<'a> {
    /// Gives an instance of a node its clock. Other components need none.
    pub(in crate::check::component) fn clock_instance(
        &mut self,
        instance: InstanceId,
        clock: Clock,
        span: Span,
    ) {
        let class = self.component_of(instance);
        let Some(inputs) = self.tree[class].clock else { return };
        if !self.require_root(&format!("the node `{}`", self.tree[class].name), span) {
            return;
        }
        let own =
            [self.clock_inputs(span).tick, self.clock_flag(clock, span), self.reset_flag(span)];
        for (source, signal) in own.into_iter().zip([inputs.tick, inputs.on, inputs.reset]) {
            let Signal { name, ty, .. } = self.tree[class][signal].clone();
            let target = self.inner_signal(instance, &Port { name, ty, signal });
            self.copy_signal(source, target, span);
        }
        let pace = self.pace(clock);
        self.streams().nested.push((Nested::Call(instance), pace));
    }

    /// An instance made with `new` has no caller to clock it.
    pub(in crate::check::component) fn refuse_unclocked_node(
        &mut self,
        id: ComponentId,
        name: Name,
    ) {
        if self.tree[id].clock.is_some() {
            let error =
                Diagnostic::error(format!("the node `{name}` counts ticks, but has no clock here"))
                    .at(name.span, "made with `new`")
                    .help(format!(
                        "call it from a rule, as in `y = {name}(x) : scan;`, and connect `y`"
                    ));
            self.report(error);
        }
    }

    /// Checks a component that an equation calls with `args`. Streams must be able to stand for
    /// its ports.
    pub(in crate::check::component) fn stream_component(
        &mut self,
        decl: usize,
        name: Name,
        args: &[Stream],
    ) -> Option<ComponentId> {
        let of_arg = |_: &mut Self, position: usize| Some(args.get(position)?.expr.ty.clone());
        let id = match self.lucid_type_arguments(decl, of_arg) {
            Some(types) => self.specialised(decl, types, name.span)?,
            None => self.component(decl, name.span)?,
        };
        let class = &self.tree[id];
        let mut ports =
            class.inputs.iter().chain(&class.outputs).filter(|_| class.kind != ComponentKind::Node);
        let Some(port) = ports.find(|port| class[port.signal].flow == Flow::Discrete) else {
            return Some(id);
        };
        let error = Diagnostic::error(format!(
            "an equation cannot call `{name}`, whose port `{}` is discrete",
            port.name
        ));
        self.report(
            error
                .at(name.span, "called here")
                .help("wrap it in a reactor whose ports are all `signal` ports"),
        );
        None
    }

    /// Calls a function of another dialect.
    pub(in crate::check::component) fn call_function(
        &mut self,
        name: Name<'a>,
        overloads: &[FunctionId],
        args: Vec<Stream>,
        span: Span,
    ) -> Stream {
        let (clock, args) =
            (self.common_clock(&args), args.into_iter().map(|arg| arg.expr).collect());
        let (home, access) = (self.body.home, self.body.access);
        let value = self.formula(home, access, |checker| checker.call(name, overloads, args, span));
        if value.locals.is_empty() {
            return Stream { expr: value.expr, clock };
        }
        let (name, ty) = (self.unique_name(format!("result of {name}")), value.expr.ty.clone());
        Stream { expr: Expr::signal(self.auxiliary(&name, value), ty, span), clock }
    }

    /// Makes an instance, and returns the clock of the call and the outputs. `args` must fit the
    /// inputs. With `activate`, the instance runs only at the ticks at which that is true.
    pub(in crate::check::component) fn call_on(
        &mut self,
        class: ComponentId,
        args: Vec<Stream>,
        activate: Option<Stream>,
        span: Span,
    ) -> (Clock, Vec<Stream>) {
        let Component { name, inputs, outputs, kind, sampled, slower, .. } = &self.tree[class];
        let (name, inputs, outputs) = (name.clone(), inputs.clone(), outputs.clone());
        let kind = *kind;
        let sampled: FxHashMap<_, _> = sampled.iter().copied().collect();
        let slower: FxHashMap<_, _> = slower.iter().cloned().collect();
        let conditions = |port: &Port| slower.get(&port.signal).map_or(&[][..], Vec::as_slice);
        let on_base = args.iter().zip(&inputs).filter(|(_, port)| conditions(port).is_empty());
        let outer = self.common_clock(on_base.map(|pair| pair.0).chain(&activate));
        let is_activated = activate.is_some();
        let clock = activate.map_or(outer, |condition| self.sub_clock(&condition, true.into()));
        self.warn_of_unclocked(class, is_activated, span);
        let name = self.owned_name(&name);
        let instance = self.add_instance(&name, class, self.body.home, span);
        self.clock_instance(instance, clock, span);
        for (port, arg) in inputs.iter().zip(&args) {
            if !conditions(port).is_empty() {
                let wanted = self.port_clock(instance, &args, outer, conditions(port), span);
                self.synchronise(arg, wanted, span);
            }
            let (target, value) = (self.inner_signal(instance, port), arg.expr.clone().into());
            match kind {
                ComponentKind::Node => self.equation(target, value, arg.expr.span),
                _ => self.latch(target, value, clock),
            }
        }
        let output = |port: Port| {
            let behind = sampled.get(&port.signal).copied();
            let clock = self.port_clock(instance, &args, clock, conditions(&port), span);
            let port = Port { signal: behind.unwrap_or(port.signal), ..port };
            Stream { expr: Expr::signal(self.inner_signal(instance, &port), port.ty, span), clock }
        };
        (outer, outputs.into_iter().map(output).collect())
    }

    /// Only a node has ticks to skip and a start to return to.
    fn warn_of_unclocked(&mut self, class: ComponentId, is_activated: bool, span: Span) {
        let is_restarted = self.streams().reset.is_some();
        let Component { name, kind, rules, instances, reactions, .. } = &self.tree[class];
        let is_stateless = instances.is_empty()
            && reactions.is_empty()
            && rules.iter().all(|rule| matches!(rule.kind, RuleKind::Derived(_)));
        if *kind != ComponentKind::Node && !is_stateless && (is_restarted || is_activated) {
            let effect = if is_restarted {
                "it does not restart"
            } else {
                "its timers run on while it is not active"
            };
            let warning = Diagnostic::warning(format!("`{name}` is not a node, so {effect}"));
            self.report(warning.at(span, "called here").help("put the condition into its inputs"));
        }
    }

    /// The caller's view of a clock of the callee, in which each input stands for its argument.
    fn port_clock(
        &mut self,
        instance: InstanceId,
        args: &[Stream],
        mut clock: Clock,
        conditions: &[(SignalId, Value)],
        span: Span,
    ) -> Clock {
        for &(signal, ref value) in conditions {
            let class = self.component_of(instance);
            let class = &self.tree[class];
            let input = class.inputs.iter().position(|port| port.signal == signal);
            let is_output = class.outputs.iter().any(|port| port.signal == signal)
                || class.sampled.iter().any(|pair| pair.1 == signal);
            let expr = match input.and_then(|position| args.get(position)) {
                Some(arg) => arg.expr.clone(),
                // Only the equation around the call knows what the caller names that result.
                None if is_output => return self.open_clock(),
                None => {
                    let Signal { name, ty, .. } = class[signal].clone();
                    let port = Port { name, ty, signal };
                    Expr::signal(self.inner_signal(instance, &port), port.ty, span)
                }
            };
            clock = self.sub_clock(&Stream { expr, clock }, value.clone());
        }
        clock
    }

    /// Records the clock of a node's port for its callers, once that is known.
    pub(in crate::check::component) fn clock_port(&mut self, port: SignalId, clock: Clock) {
        let conditions = self.streams().clocks.conditions(clock);
        if !conditions.is_empty() {
            self.built().component.slower.push((port, conditions));
        }
    }

    fn each_tick_of(&mut self, clock: Clock, span: Span) -> When {
        When {
            at: Some(self.beat(span)),
            initially: false,
            during: Some(self.clock_flag(clock, span)),
        }
    }

    /// Declares an output of a node. One on a slower clock is shown as a discrete signal.
    pub(in crate::check::component) fn stream_output(&mut self, name: &str, stream: Stream) {
        let (ty, span) = (stream.expr.ty.clone(), stream.expr.span);
        let mut signal = match stream.expr.op {
            Op::Signal(signal) => signal,
            _ => self.auxiliary(&format!("{name} as output"), stream.expr.clone().into()),
        };
        if self.faster_clock(stream.clock).is_some() {
            let (shown, when) = (
                self.new_signal(&format!("{name} when present"), ty.clone(), Flow::Discrete, span),
                self.each_tick_of(stream.clock, span),
            );
            self.equation_when(shown, Expr::signal(signal, ty.clone(), span).into(), when, span);
            self.built().component.sampled.push((shown, signal));
            self.clock_port(shown, stream.clock);
            signal = shown;
        }
        self.built().add_port(false, Port { name: name.into(), ty, signal });
    }

    /// Tells the host, under `heading`, of each tick at which the condition is false.
    pub(in crate::check::component) fn claim(
        &mut self,
        heading: &'static str,
        spelling: &str,
        condition: Stream,
    ) {
        let span = condition.expr.span;
        let (name, when) =
            (self.unique_name(format!("`{spelling}`")), self.each_tick_of(condition.clock, span));
        let (condition, ticks) = (
            self.auxiliary(&name, condition.expr.cast(Type::bool()).into()),
            self.preset(&format!("{name} ticks"), 0.into(), Type::INT, span),
        );
        self.add_rule(ticks, RuleKind::Claim { condition, heading, when }, None, span);
    }
}
