//! The instances inside the component, and its names for their signals.

use super::{Builder, Interface, Member};
use crate::check::Home;
use crate::diagnostic::{Finding, Problem};
use crate::syntax::Name;
use crate::syntax::ast::{self, ExprKind};
use crate::tree::*;
use cellr_engine::span::Span;
use cellr_engine::types::Type;

impl<'a> Builder<'_, 'a> {
    pub fn add_instance(
        &mut self,
        name: &str,
        component: ComponentId,
        home: Home,
        span: Span,
    ) -> InstanceId {
        let id = InstanceId::new(self.component.instances.len());
        let name = self.full_name(name);
        self.instances.entry(name.into()).or_insert(id);
        self.component.instances.push(Instance {
            restart: None,
            name: name.into(),
            generated: false,
            component,
            width: None,
            arguments: Vec::new(),
            mode: home.mode,
            span,
        });
        id
    }

    /// As [`Builder::add_instance`], with a name of the compiler's.
    pub fn add_nameless_instance(
        &mut self,
        name: &str,
        component: ComponentId,
        home: Home,
        span: Span,
    ) -> InstanceId {
        let id = self.add_instance(name, component, home, span);
        self.component.instances[id.index()].generated = true;
        id
    }

    /// An instance by its name, also where that name stands for its default output.
    pub fn instance(&self, name: &str) -> Option<InstanceId> {
        self.instances.get(self.full_name(name)).copied().or_else(|| {
            match self.called.get(name)?[..] {
                [(_, only)] => Some(only),
                ref several => {
                    several.iter().find(|call| call.0 == self.viewpoint).map(|call| call.1)
                }
            }
        })
    }

    /// Lets `name.output` reach an instance that the rule for `name` in `mode` has made.
    pub fn name_call(&mut self, name: &'a str, mode: Option<ModeId>, instance: InstanceId) {
        self.called.entry(name).or_default().push((mode, instance));
    }

    /// The instance that the name itself stands for.
    pub fn named_instance(&self, name: &str) -> Option<InstanceId> {
        if let Member::Instance(instance) = self.member(name)? { instance } else { None }
    }

    /// The type that is declared for `signal`, `instance.output` or `bank[i].output`.
    pub fn declared_type(&self, level: ast::Expr) -> Option<Type> {
        let ExprKind::Field(owner, output) = *level.kind else {
            return self.definition(self.signal_member(level.as_name()?)?.0)?.declared.clone();
        };
        let (owner, is_member) = match *owner.kind {
            ExprKind::Index(bank, _) => (bank, true),
            _ => (owner, false),
        };
        let instance = self.named_instance(owner.as_name()?)?;
        let class = &self.context.tree[self.class_of(instance)];
        let port = class.outputs.iter().find(|port| *port.name == *output.text)?;
        let is_one_channel = self.is_bank(instance) == is_member && !class[port.signal].many;
        is_one_channel.then(|| port.ty.clone())
    }

    pub fn placed(&self, instance: InstanceId) -> &Instance {
        &self.component.instances[instance.index()]
    }

    pub fn record_instance(&mut self, used: Span, instance: InstanceId) {
        if let Some((_, declared)) = self.members.get(&*self.placed(instance).name) {
            self.context.index.record(used, declared.span, None);
        }
    }

    pub fn class_of(&self, instance: InstanceId) -> ComponentId {
        self.placed(instance).component
    }

    pub fn interface_of(&self, instance: InstanceId) -> &Interface {
        self.context.components.interface(self.class_of(instance))
    }

    pub fn is_bank(&self, instance: InstanceId) -> bool {
        self.placed(instance).width.is_some()
    }

    /// This component's name for a port of one of its instances.
    pub fn inner_port(&mut self, instance: InstanceId, port: &Port) -> SignalId {
        if let Some(known) = self.known_inner(instance, port.signal) {
            return known;
        }
        let placed = self.placed(instance);
        let inner = &self.context.tree[placed.component][port.signal];
        let name = format!("{}.{}", placed.name, port.name);
        let origin = Origin::Inner(instance, port.signal);
        let signal = self.component.add_signal(Signal {
            generated: placed.generated || (inner.generated && inner.name == port.name),
            many: inner.many || placed.width.is_some(),
            c_type: inner.c_type.clone(),
            ..Signal::new(&name, port.ty.clone(), inner.flow, origin, placed.span)
        });
        self.inner.insert((instance, port.signal), signal);
        signal
    }

    /// As [`Builder::inner_port`], for any signal of the instance.
    pub fn inner_signal(&mut self, instance: InstanceId, signal: SignalId) -> SignalId {
        let Signal { name, ty, .. } = self.context.tree[self.class_of(instance)][signal].clone();
        self.inner_port(instance, &Port { name, ty, signal })
    }

    /// This component's name for a signal of an instance, if it has needed one.
    pub fn known_inner(&self, instance: InstanceId, signal: SignalId) -> Option<SignalId> {
        self.inner.get(&(instance, signal)).copied()
    }

    /// `instance.name`. `None`, after a report, if there is no such port.
    pub fn find_inner_port(
        &mut self,
        home: Home,
        instance: InstanceId,
        input: bool,
        name: Name,
    ) -> Option<SignalId> {
        let id = self.class_of(instance);
        let position = self.context.find_port(home.scope, id, input, name)?;
        let class = &self.context.tree[id];
        let port = if input { &class.inputs[position] } else { &class.outputs[position] };
        Some(self.inner_port(instance, &port.clone()))
    }

    pub fn instance_as_value(&self, instance: InstanceId, name: Name) -> Finding {
        let class = &self.context.tree[self.class_of(instance)];
        let error = Finding::new(
            Problem::NotAValue,
            format!("`{name}` is an instance of `{}`, not a signal", class.name),
        )
        .at(name.span, "here");
        let outputs =
            class.outputs.iter().take(5).map(|output| format!("`{name}.{}`", output.name));
        let outputs: Vec<String> = outputs.collect();
        if outputs.is_empty() {
            error
        } else {
            error.help(format!("its outputs are {}", outputs.join(", ")))
        }
    }
}
