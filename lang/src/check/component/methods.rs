//! Methods: functions that read the signals of an automaton.

use crate::check::{Checker, Command};
use crate::dialects::cell::ast::{self, ExprKind, Name};
use crate::tree::*;
use cellr_engine::span::Span;
use indexmap::{IndexMap, IndexSet};

impl<'a> Checker<'a> {
    pub(super) fn check_methods(&mut self, decl: usize) {
        let (name, scope) = (self.components[decl].name.text, self.components[decl].home.scope);
        let own = self.scopes[scope.index()].methods.get(name).cloned().unwrap_or_default();
        let mut overloads: IndexMap<&str, Vec<FunctionId>> = IndexMap::new();
        for (home, method) in own {
            let id = self.declare_function(home, method);
            overloads.entry(method.name.text).or_default().push(id);
            self.built().add_method(method.name.text, id);
        }
        overloads.values().for_each(|overloads| self.check_overloads(overloads));
        self.built().in_methods = true;
        let methods = self.built().component.methods.clone();
        methods.iter().for_each(|&method| self.check_function(method));
        self.collect_method_signals();
    }

    /// Finds the signals that each method touches, itself or through the others.
    pub(super) fn collect_method_signals(&mut self) {
        let methods: IndexSet<_> = self.built().component.methods.iter().copied().collect();
        for &method in &methods {
            let (mut reached, mut signals, mut assigns) =
                (IndexSet::from([method]), IndexSet::new(), IndexSet::new());
            let mut next = 0;
            while let Some(&method) = reached.get_index(next) {
                next += 1;
                for expr in self.tree[method].body.expr.walk() {
                    match expr.op {
                        Op::Signal(signal) => _ = signals.insert(signal),
                        Op::Port(_, signal) => _ = (signals.insert(signal), assigns.insert(signal)),
                        Op::Call(callee, _) if methods.contains(&callee) => {
                            _ = reached.insert(callee)
                        }
                        _ => {}
                    }
                }
            }
            let signals = signals
                .into_iter()
                .map(|signal| (signal, self.built().component[signal].ty.clone()))
                .collect();
            let function = &mut self.tree.functions[method.index()];
            (function.signals, function.assigns) = (signals, assigns.into_iter().collect());
        }
    }

    /// Whether others can call such a method on it. A reactor's methods are its own.
    pub(super) fn has_method(&self, component: ComponentId, name: &str) -> bool {
        self.tree[component].kind == ComponentKind::Automaton
            && !self.interface(component).methods(name).is_empty()
    }

    /// The methods that a method can call without naming the automaton.
    pub(in crate::check) fn own_methods(&self, name: &str) -> Vec<FunctionId> {
        let building =
            self.building.as_ref().filter(|building| building.in_methods || self.in_reactor_code());
        building.map_or_else(Vec::new, |building| building.interface.methods(name))
    }

    /// `receiver.name(args)`, if the receiver is an instance or automaton with such a method.
    pub(in crate::check) fn method_call(
        &mut self,
        receiver: ast::Expr<'a>,
        name: Name<'a>,
        args: &[ast::Argument<'a>],
        span: Span,
    ) -> Option<Expr> {
        let ExprKind::Name(variable) = *receiver.kind else { return None };
        let (instance, handle) = match self.body.find(variable) {
            Some(local) => (
                None,
                Some(self.as_handle(&Expr::local(
                    local,
                    self.body.locals[local.index()].clone(),
                    receiver.span,
                ))?),
            ),
            None => (
                Some(self.called_instance(variable).filter(|&instance| !self.is_bank(instance))?),
                None,
            ),
        };
        let component = handle
            .as_ref()
            .map(|handle| handle.component)
            .or_else(|| instance.map(|instance| self.component_of(instance)))?;
        let overloads = self.interface(component).methods(name.text);
        let takes_these =
            overloads.iter().any(|&method| self.tree[method].params.len() == args.len());
        if !self.has_method(component, name.text)
            || (!takes_these && self.interface(component).has_output(name.text))
        {
            return None;
        }
        let args = self.arguments(args);
        Some(self.call_with(name, &overloads, args, span, &mut |checker, method| {
            let signals = checker.tree[method].signals.clone();
            let read = |(signal, ty): (SignalId, _)| match (&handle, instance) {
                (Some(handle), _) => Some(handle.read(Command::Read, signal.index(), ty, span)),
                (None, instance) => {
                    let port =
                        Port { name: checker.tree[component][signal].name.clone(), ty, signal };
                    Some(Expr::signal(checker.inner_signal(instance?, &port), port.ty, span))
                }
            };
            signals.into_iter().filter_map(read).collect()
        }))
    }

    /// An instance by its name, also where that name stands for its default output.
    pub(super) fn called_instance(&self, name: &str) -> Option<InstanceId> {
        self.building.as_ref()?.instance(name)
    }
}
