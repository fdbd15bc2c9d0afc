//! Calls from stream equations, and the other ways in which a tick is seen from outside.

use super::{Stream, Streams, no_clock};
use crate::check::components::inferred_type_argument;
use crate::check::{Access, Builder, Context, DeclId, Expressions};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::Name;
use crate::tree::*;
use crate::typed::{Call, Claim, ClockId, EquationKind};
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use rustc_hash::FxHashMap;

/// Checks a component that an equation calls with `args`. Streams must be able to stand for
/// its ports.
pub fn stream_component(
    context: &mut Context,
    decl: DeclId,
    name: Name,
    args: &[Stream],
) -> Option<ComponentId> {
    let of_args = |positions: Vec<usize>| {
        inferred_type_argument(
            positions.into_iter().filter_map(|at| Some(args.get(at)?.expr.ty.clone())),
        )
    };
    let types: Vec<Type> =
        context.dialects().type_variables(context, decl).into_iter().map(of_args).collect();
    let id = if types.is_empty() {
        context.component(decl, name.span)
    } else {
        context.variant(decl, types, name.span)
    }?;
    let class = &context.tree[id];
    let mut ports =
        class.inputs.iter().chain(&class.outputs).filter(|_| class.kind != ComponentKind::Node);
    let Some(port) = ports.find(|port| class[port.signal].flow == Flow::Discrete) else {
        return Some(id);
    };
    let error = Finding::new(
        Problem::InvalidComponentCall,
        format!("an equation cannot call `{name}`, whose port `{}` is discrete", port.name),
    );
    context.report(
        error
            .at(name.span, "called here")
            .help("wrap it in a reactor whose ports are all `signal` ports"),
    );
    None
}

impl Streams {
    /// Gives an instance of a node its clock. Other components need none, unless they are restarted.
    pub fn clock_instance(
        &mut self,
        builder: &mut Builder,
        instance: InstanceId,
        clock: ClockId,
        span: Span,
    ) {
        let class = &builder.context.tree[builder.class_of(instance)];
        if class.clock.is_none() && self.reset.is_none() {
            return;
        }
        if self.site.base.is_none() {
            return builder.report(no_clock(&format!("the node `{}`", class.name), span));
        }
        let timing = self.timing(builder, clock, span);
        builder.constructs_mut().calls.push(Call { instance, timing, span });
    }

    /// Calls a function of another dialect.
    pub fn call_function(
        &mut self,
        builder: &mut Builder,
        name: Name,
        overloads: &[FunctionId],
        args: Vec<Stream>,
        span: Span,
    ) -> Stream {
        let clock = self.common_clock(builder, &args);
        let args = args.into_iter().map(|arg| arg.expr).collect();
        let home = builder.home();
        let value = Expressions::formula(builder.context, home, Access::Current, |exprs| {
            exprs.call(name, overloads, args, span)
        });
        if value.locals.is_empty() {
            return Stream { expr: value.expr, clock };
        }
        let name = self.unique_name(format!("result of {name}"));
        let ty = value.expr.ty.clone();
        Stream { expr: Expr::signal(self.auxiliary(builder, &name, value, clock), ty, span), clock }
    }

    /// Makes an instance, and returns the clock of the call and the outputs. `args` must fit the
    /// inputs. With `activate`, the instance runs only at the ticks at which that is true.
    pub fn call_on(
        &mut self,
        builder: &mut Builder,
        class: ComponentId,
        args: Vec<Stream>,
        activate: Option<Stream>,
        span: Span,
    ) -> (ClockId, Vec<Stream>) {
        let Component { name, inputs, outputs, kind, sampled, slower, .. } =
            &builder.context.tree[class];
        let name = name.clone();
        let inputs = inputs.clone();
        let outputs = outputs.clone();
        let kind = *kind;
        let sampled: FxHashMap<_, _> = sampled.iter().copied().collect();
        let slower: FxHashMap<_, _> = slower.iter().cloned().collect();
        let conditions = |port: &Port| slower.get(&port.signal).map_or(&[][..], Vec::as_slice);
        let on_base = args.iter().zip(&inputs).filter(|(_, port)| conditions(port).is_empty());
        let outer = self.common_clock(builder, on_base.map(|pair| pair.0).chain(&activate));
        let is_activated = activate.is_some();
        let clock =
            activate.map_or(outer, |condition| self.sub_clock(builder, &condition, true.into()));
        self.warn_of_unclocked(builder, class, is_activated, span);
        let name = self.owned_name(&name);
        let instance = builder.add_nameless_instance(&name, class, builder.home(), span);
        self.clock_instance(builder, instance, clock, span);
        for (port, arg) in inputs.iter().zip(&args) {
            if !conditions(port).is_empty() {
                let wanted =
                    self.port_clock(builder, instance, &args, outer, conditions(port), span);
                self.synchronise(builder, arg, wanted, span);
            }
            let target = builder.inner_port(instance, port);
            let value = arg.expr.clone().into();
            match kind {
                ComponentKind::Node => {
                    self.equation(builder, target, value, arg.clock, arg.expr.span)
                }
                _ => self.hold(builder, target, value, clock),
            }
        }
        let output = |port: Port| {
            let behind = sampled.get(&port.signal).copied();
            let clock = self.port_clock(builder, instance, &args, clock, conditions(&port), span);
            let port = Port { signal: behind.unwrap_or(port.signal), ..port };
            Stream { expr: Expr::signal(builder.inner_port(instance, &port), port.ty, span), clock }
        };
        (outer, outputs.into_iter().map(output).collect())
    }

    /// Only a node has ticks to skip, and a restart does not reach all that a reactor can have.
    fn warn_of_unclocked(
        &mut self,
        builder: &mut Builder,
        class: ComponentId,
        is_activated: bool,
        span: Span,
    ) {
        let is_restarted = self.reset.is_some() && survives_restart(&builder.context.tree, class);
        let Component { name, kind, rules, instances, reactions, .. } =
            &builder.context.tree[class];
        let constructs = &builder.context.constructs[class.index()];
        let is_stateless = instances.is_empty()
            && reactions.is_empty()
            && constructs.equations.is_empty()
            && constructs.runs.is_empty()
            && rules.iter().all(|rule| matches!(rule.kind, RuleKind::Derived(_)));
        if *kind != ComponentKind::Node && !is_stateless && (is_restarted || is_activated) {
            let effect = if is_restarted {
                "its modes, its timers and any state that is not `reset state` do not restart"
            } else {
                "its timers run on while it is not active"
            };
            let warning = Finding::new(
                Problem::UnclockedBlock,
                format!("`{name}` is not a node, so {effect}"),
            );
            builder
                .report(warning.at(span, "called here").help("put the condition into its inputs"));
        }
    }

    /// The caller's view of a clock of the callee, in which each input stands for its argument.
    fn port_clock(
        &mut self,
        builder: &mut Builder,
        instance: InstanceId,
        args: &[Stream],
        mut clock: ClockId,
        conditions: &[(SignalId, Value)],
        span: Span,
    ) -> ClockId {
        for &(signal, ref value) in conditions {
            let class = &builder.context.tree[builder.class_of(instance)];
            let input = class.inputs.iter().position(|port| port.signal == signal);
            let is_output = class.outputs.iter().any(|port| port.signal == signal)
                || class.sampled.iter().any(|pair| pair.1 == signal);
            let expr = match input.and_then(|position| args.get(position)) {
                Some(arg) => arg.expr.clone(),
                // Only the equation around the call knows what the caller names that result.
                None if is_output => return self.open_clock(),
                None => {
                    let ty = class[signal].ty.clone();
                    Expr::signal(builder.inner_signal(instance, signal), ty, span)
                }
            };
            clock = self.sub_clock(builder, &Stream { expr, clock }, value.clone());
        }
        clock
    }

    /// Records the clock of a node's port for its callers, once that is known.
    pub fn clock_port(&mut self, builder: &mut Builder, port: SignalId, clock: ClockId) {
        let conditions = self.clocks.conditions(clock);
        if !conditions.is_empty() {
            builder.component_mut().slower.push((port, conditions));
        }
    }

    /// Declares an output of a node. One on a slower clock is shown as a discrete signal.
    pub fn stream_output(
        &mut self,
        builder: &mut Builder,
        name: &str,
        Stream { expr, clock }: Stream,
    ) {
        let ty = expr.ty.clone();
        let span = expr.span;
        let mut signal = match expr.op {
            Op::Signal(signal) => signal,
            _ => {
                let output = builder.component_mut().add_form(
                    name,
                    "output",
                    ty.clone(),
                    Flow::Continuous,
                    span,
                );
                self.equation(builder, output, expr.into(), clock, span);
                output
            }
        };
        if self.faster_clock(clock).is_some() {
            let shown = format!("{name} when present");
            let shown =
                builder.component_mut().add_hidden(&shown, ty.clone(), Flow::Discrete, span);
            let kind = EquationKind::Fired(self.flag(builder, clock, span));
            self.add_equation(
                builder,
                shown,
                Expr::signal(signal, ty.clone(), span).into(),
                clock,
                kind,
                span,
            );
            builder.component_mut().sampled.push((shown, signal));
            self.clock_port(builder, shown, clock);
            signal = shown;
        }
        builder.add_port(false, Port { name: name.into(), ty, signal });
    }

    /// Tells the host, under `heading`, of each tick at which the condition is false.
    pub fn claim(
        &mut self,
        builder: &mut Builder,
        heading: &'static str,
        spelling: &str,
        Stream { expr, clock }: Stream,
    ) {
        let span = expr.span;
        let name = self.unique_name(format!("`{spelling}`"));
        let timing = self.timing(builder, clock, span);
        let condition = self.auxiliary(builder, &name, expr.cast(Type::bool()).into(), clock);
        builder.constructs_mut().claims.push(Claim { condition, heading, timing, span });
    }
}

/// Whether the component, or one inside it, has something that the event `reset` alone leaves as it is.
fn survives_restart(tree: &Tree, class: ComponentId) -> bool {
    let mut seen = rustc_hash::FxHashSet::from_iter([class]);
    let mut pending = vec![class];
    while let Some(next) = pending.pop() {
        let Component { modes, sources, neglected_state, instances, .. } = &tree[next];
        let has_timer =
            sources.iter().any(|source| matches!(source.kind, SourceKind::Timer { .. }));
        if has_timer || !modes.is_empty() || neglected_state.is_some() {
            return true;
        }
        pending.extend(
            instances.iter().map(|inner| inner.component).filter(|&inner| seen.insert(inner)),
        );
    }
    false
}
