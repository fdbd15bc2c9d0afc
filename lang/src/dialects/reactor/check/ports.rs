//! What is kept about a reactor's ports and modes while its reactions and connections are checked.

use super::drivers::{Driver, Drivers};
use crate::check::{Builder, Home, Rules};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::Name;
use crate::tree::*;
use cellr_engine::ir::{Flow, Start};
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Ports {
    drivers: Drivers,
    /// For a continuous port that reactions set, the signal that they write.
    written: FxHashMap<SignalId, SignalId>,
    mutable: FxHashSet<SignalId>,
    /// For a multiport of a bank, the signal that holds where each member's channels start.
    offsets: FxHashMap<SignalId, SignalId>,
    /// The modes that something enters by reset, and where.
    reset_modes: Vec<(ModeId, Span)>,
}

/// `instance.name`, which must be an input exactly if `input` says so.
pub fn inner_port(
    builder: &mut Builder,
    home: Home,
    instance: InstanceId,
    name: Name,
    input: bool,
) -> Option<SignalId> {
    let has = |input| builder.interface_of(instance).port(input, name.text).is_some();
    if has(input) || !has(!input) {
        return builder.find_inner_port(home, instance, input, name);
    }
    let class = &builder.context.tree[builder.class_of(instance)].name;
    let (is, can) = if input { ("an output", "read") } else { ("an input", "written") };
    let error = Finding::new(
        Problem::InvalidConnection,
        format!("`{name}` is {is} of `{class}`, so from here it can only be {can}"),
    );
    builder.report(error.at(name.span, "here"));
    None
}

impl Ports {
    pub fn make_mutable(&mut self, input: SignalId) {
        self.mutable.insert(input);
    }

    pub fn is_mutable(&self, input: SignalId) -> bool {
        self.mutable.contains(&input)
    }

    pub fn driver_count(&self, port: SignalId) -> usize {
        self.drivers.count(port)
    }

    /// Notes what writes a port. False, after a report, if something else already does.
    pub fn drive(&mut self, rules: &mut Rules, port: SignalId, driver: Driver) -> bool {
        let Signal { name, origin, span, .. } = &rules.builder[port];
        let is_argument =
            matches!(*origin, Origin::Inner(instance, _) if rules.is_called(instance));
        let Some(first) = self.drivers.add(port, driver).or(is_argument.then_some(*span)) else {
            return true;
        };
        let error =
            Finding::new(Problem::SeveralWriters, format!("`{name}` is written from two places"))
                .at(driver.span, "here")
                .at(first, "and here");
        rules.builder.report(error.help(
            "a port is set by one connection or by reactions, unless those are in different modes",
        ));
        false
    }

    /// The signal that setting `port` writes. A continuous port follows it once all reactions are done.
    pub fn written_for(&mut self, builder: &mut Builder, port: SignalId) -> SignalId {
        if builder[port].flow == Flow::Discrete {
            return port;
        }
        *self.written.entry(port).or_insert_with(|| {
            let Signal { name, ty, span, .. } = builder[port].clone();
            let start = Start::Undefined(format!("{name} has not been set").into());
            let component = builder.component_mut();
            let written = component.add_form(&name, "set", ty, Flow::Continuous, span);
            component[written].origin = Origin::Own(start);
            component.add_rule(port, RuleKind::Settled(written), None, span);
            written
        })
    }

    /// The sequence of the positions at which each member's channels start in a bank's multiport.
    pub fn offsets(&mut self, builder: &mut Builder, port: SignalId, span: Span) -> Expr {
        let ty = Type::seq(Type::NAT);
        let offsets = *self.offsets.entry(port).or_insert_with(|| {
            let name = format!("{} offsets", builder[port].name);
            let component = builder.component_mut();
            let offsets = component.add_preset(&name, ty.clone(), Value::unit(), span);
            component.offsets.push((offsets, port));
            offsets
        });
        Expr::signal(offsets, ty, span)
    }

    pub fn note_reset(&mut self, mode: ModeId, transition: Span) {
        self.reset_modes.push((mode, transition));
    }

    pub fn take_reset_modes(&mut self) -> Vec<(ModeId, Span)> {
        std::mem::take(&mut self.reset_modes)
    }
}
