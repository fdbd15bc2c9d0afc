//! Components that a rule calls, such as `pump = Switch(on, off);`.

use super::{Rules, is_update};
use crate::check::{Home, Member, Progress, Role, stand_in};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, ExprKind, Name};
use crate::tree::*;
use crate::typed::{BaseId, ClockId};
use cellr_engine::span::Span;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub home: Home,
    pub args: &'a [ast::Argument<'a>],
    /// Of a node: the base clock at whose ticks the arguments are taken.
    pub base: Option<BaseId>,
}

/// The instances that rules have made.
#[derive(Default)]
pub struct Calls<'a> {
    all: IndexMap<InstanceId, Call<'a>>,
    /// Those inside an expression, by their places.
    nameless: FxHashMap<Span, Option<InstanceId>>,
    /// How many of those have each name, if their numbers are left out.
    stems: FxHashMap<String, usize>,
    /// The base clocks on which nodes are called.
    bases: FxHashSet<BaseId>,
}

impl<'a> Calls<'a> {
    pub fn get(&self, position: usize) -> Option<(InstanceId, Call<'a>)> {
        self.all.get_index(position).map(|(&instance, &call)| (instance, call))
    }

    pub fn has_node_on(&self, base: BaseId) -> bool {
        self.bases.contains(&base)
    }

    /// `stem`, numbered if a call already has it.
    fn name(&mut self, stem: String) -> String {
        let uses = self.stems.entry(stem.clone()).or_default();
        *uses += 1;
        if *uses == 1 { stem } else { format!("{stem} no. {uses}") }
    }
}

impl<'a> Rules<'_, 'a> {
    /// Whether a rule has made the instance, and so gives all its inputs.
    pub fn is_called(&self, instance: InstanceId) -> bool {
        self.calls.all.contains_key(&instance)
    }

    /// Declares the instance, if the rule's whole value is a call of a component.
    pub fn declare_call(&mut self, home: Home, rule: &ast::Rule<'a>) -> bool {
        let ast::RuleKind::Value { value, .. } = rule.kind else { return false };
        let ExprKind::Apply(ast::Expr { kind: &ExprKind::Name(text), span }, args) =
            *value.expr.kind
        else {
            return false;
        };
        let callee = Name { text, span };
        let name = rule.target;
        let is_component = callee.is_capitalised()
            || self.builder.context.scopes.component(home.scope, text).is_some();
        if !is_component || is_update(rule) || rule.is_tuple {
            return false;
        }
        let Some(decl) = self.builder.context.find_component(home.scope, callee) else {
            return self.builder.add_member(name, Member::Instance(None));
        };
        // Which types a generic one takes depends on signals that may not be declared yet.
        let context = &mut *self.builder.context;
        let is_generic = !context.components[decl].generics.params.is_empty();
        if is_generic || !context.dialects().type_variables(context, decl).is_empty() {
            return false;
        }
        let Some(component) = self.builder.context.component(decl, span) else {
            return self.builder.add_member(name, Member::Instance(None));
        };
        // Another mode may define the same signal.
        if home.mode.is_some() && self.builder.context.tree[component].default_output.is_some() {
            return false;
        }
        // Whether the call has a clock depends on the discrete signals that it reads.
        if self.builder.context.tree[component].kind == ComponentKind::Node
            && matches!(rule.kind, ast::RuleKind::Value { discrete: true, .. })
        {
            return false;
        }
        let instance = self.builder.add_instance(name.text, component, home, value.expr.span);
        self.add_call(instance, home, args);
        let Some(output) = self.builder.context.tree[component]
            .default_output
            .map(|index| self.builder.context.tree[component].outputs[index].clone())
        else {
            return self.builder.add_member(name, Member::Instance(Some(instance)));
        };
        let source = self.builder.inner_port(instance, &output);
        let flow = self.builder[source].flow;
        if let Some(signal) =
            self.builder.declare_signal(name, Role::Derived, flow, Some(output.ty.clone()))
        {
            self.builder.definition_mut(signal).progress = Progress::Done(output.ty);
            self.builder.component_mut().add_copy(source, signal, rule.span);
        }
        true
    }

    fn add_call(&mut self, instance: InstanceId, home: Home, args: &'a [ast::Argument<'a>]) {
        let Instance { component, span, .. } = *self.builder.placed(instance);
        self.streams.clock_instance(&mut self.builder, instance, ClockId::BASE, span);
        let is_node = self.builder.context.tree[component].kind == ComponentKind::Node;
        let base = self.streams.site().base.filter(|_| is_node);
        self.calls.bases.extend(base);
        self.calls.all.insert(instance, Call { home, args, base });
    }

    /// A call inside an expression, which makes an instance without a name and stands for its output.
    pub fn call_in_expression(
        &mut self,
        home: Home,
        name: Name<'a>,
        args: &'a [ast::Argument<'a>],
        span: Span,
    ) -> Expr {
        let known = self.calls.nameless.get(&span).copied();
        let instance = known.unwrap_or_else(|| self.nameless_call(home, name, args, span));
        self.calls.nameless.insert(span, instance);
        let Some((instance, component)) =
            instance.map(|instance| (instance, self.builder.class_of(instance)))
        else {
            return stand_in(span);
        };
        match self.builder.context.tree[component]
            .default_output
            .map(|index| self.builder.context.tree[component].outputs[index].clone())
        {
            Some(output) if !self.builder.context.tree[component][output.signal].many => {
                Expr::signal(self.builder.inner_port(instance, &output), output.ty, span)
            }
            None if self.builder.context.tree[component].kind == ComponentKind::Node => {
                self.all_outputs(instance, name, span)
            }
            _ => {
                let error = Finding::new(
                    Problem::InvalidComponentCall,
                    format!("`{name}` has no single output for this call to stand for"),
                )
                .at(span, "here");
                self.builder.context.reject(
                    error.help("give the instance a name, and choose the output with a dot"),
                )
            }
        }
    }

    fn nameless_call(
        &mut self,
        home: Home,
        class: Name<'a>,
        args: &'a [ast::Argument<'a>],
        span: Span,
    ) -> Option<InstanceId> {
        let component = self.class(home, class, Vec::new(), args)?;
        // Naming it after its rule keeps the name stable when other rules change.
        let owner =
            self.defining.last().map_or("an argument", |&signal| &self.builder[signal].name);
        let name = self.calls.name(format!("{class} in {owner}"));
        let instance = self.builder.add_nameless_instance(&name, component, home, span);
        self.add_call(instance, home, args);
        Some(instance)
    }

    /// The outputs of a call of a node that has several: in order for `(a, b) = ...`, else by name.
    fn all_outputs(&mut self, instance: InstanceId, class: Name, span: Span) -> Expr {
        let ports = self.builder.context.tree[self.builder.class_of(instance)].outputs.clone();
        let read = |port: &Port| {
            Expr::signal(self.builder.inner_port(instance, port), port.ty.clone(), class.span)
        };
        let values: Vec<Expr> = ports.iter().map(read).collect();
        let owner = self.builder.signal_member(&self.streams.site().owner);
        let owner = owner.and_then(|(signal, _)| self.builder.definition(signal));
        if owner.is_some_and(|owner| owner.rules.iter().any(|(_, rule)| rule.is_tuple)) {
            let ty = cellr_engine::types::Type::tuple(ports.into_iter().map(|port| port.ty));
            return Expr::new(Op::Tuple, values, ty, span);
        }
        Expr::record(ports.iter().map(|port| &*port.name).zip(values).collect(), span)
    }
}
