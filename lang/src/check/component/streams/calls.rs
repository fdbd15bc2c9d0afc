//! Calls from stream equations, and the other ways in which a tick is seen from outside.

use super::{Clock, Nested, Stream};
use crate::Diagnostic;
use crate::check::Checker;
use crate::syntax::Name;
use crate::tree::*;
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::types::Type;

impl Checker<'_> {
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

    /// Checks a component that an equation calls. Streams must be able to stand for its ports.
    pub(in crate::check::component) fn stream_component(
        &mut self,
        decl: usize,
        name: Name,
    ) -> Option<ComponentId> {
        let id = self.component(decl, name.span)?;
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

    /// Makes an instance that runs on `clock`, and returns its outputs. `args` must fit its inputs.
    pub(in crate::check::component) fn call_on(
        &mut self,
        class: ComponentId,
        args: Vec<Expr>,
        clock: Clock,
        span: Span,
    ) -> Vec<Stream> {
        let Component { name, inputs, outputs, kind, sampled, .. } = &self.tree[class];
        let (name, inputs, outputs, kind, sampled) =
            (name.clone(), inputs.clone(), outputs.clone(), *kind, sampled.clone());
        let name = self.owned_name(&name);
        let instance = self.add_instance(&name, class, self.body.home, span);
        self.clock_instance(instance, clock, span);
        for (port, arg) in inputs.iter().zip(args) {
            let (target, span) = (self.inner_signal(instance, port), arg.span);
            match kind {
                ComponentKind::Node => self.equation(target, arg.into(), span),
                _ => self.latch(target, arg.into(), clock),
            }
        }
        let output = |port: Port| {
            let behind = sampled.iter().find(|(shown, _)| *shown == port.signal).map(|pair| pair.1);
            let signal = self.inner_signal(
                instance,
                &Port { signal: behind.unwrap_or(port.signal), ..port.clone() },
            );
            Stream {
                expr: Expr::signal(signal, port.ty, span),
                clock: if behind.is_some() { self.open_clock() } else { clock },
            }
        };
        outputs.into_iter().map(output).collect()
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
            signal = shown;
        }
        self.built().component.outputs.push(Port { name: name.into(), ty, signal });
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
            self.auxiliary(&name, condition.expr.into()),
            self.preset(&format!("{name} ticks"), 0.into(), Type::INT, span),
        );
        self.add_rule(ticks, RuleKind::Claim { condition, heading, when }, None, span);
    }
}
