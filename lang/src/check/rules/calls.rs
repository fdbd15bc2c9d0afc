//! Components that a rule calls, such as `pump = Switch(on, off);`.

use super::Rules;
use super::unrolling::Unrolled;
use crate::check::is_update;
use crate::check::unique_names::UniqueNames;
use crate::check::{
    Body, Context, Definition, Expressions, Home, Member, Progress, Role, Surroundings, stand_in,
};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, ExprKind, Name};
use crate::tree::*;
use crate::typed::{BaseId, ClockId};
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone)]
pub struct Call<'a> {
    pub home: Home,
    pub args: &'a [ast::Argument<'a>],
    /// Of a node: the base clock at whose ticks the arguments are taken.
    pub base: Option<BaseId>,
    pub unrolled: Unrolled<'a>,
}

/// The instances that rules have made.
#[derive(Default)]
pub struct Calls<'a> {
    all: IndexMap<InstanceId, Call<'a>>,
    /// Those inside an expression, by their places in the text and in comprehensions.
    nameless: FxHashMap<(Span, Vec<i64>), Option<InstanceId>>,
    /// The names of those.
    names: UniqueNames,
    /// The base clocks on which nodes are called.
    bases: FxHashSet<BaseId>,
}

impl<'a> Calls<'a> {
    pub fn get(&self, position: usize) -> Option<(InstanceId, Call<'a>)> {
        self.all.get_index(position).map(|(&instance, call)| (instance, call.clone()))
    }

    pub fn has_node_on(&self, base: BaseId) -> bool {
        self.bases.contains(&base)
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
        let Context { scopes, tree, .. } = &*self.builder.context;
        let is_constant = scopes.functions(home.scope, text).any(|id| tree[id].is_constant());
        let is_component = (callee.is_capitalised() && !is_constant)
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
        let Some(component) = self.variant(home, decl, callee, Vec::new(), args) else {
            return self.builder.add_member(name, Member::Instance(None));
        };
        // Another mode may define the same signal, and an array has to be gathered from its channels.
        let class = &self.builder.context.tree[component];
        let is_array = |output: &Signal| output.many && output.flow == Flow::Continuous;
        if class
            .default_output
            .is_some_and(|at| home.mode.is_some() || is_array(&class[class.outputs[at].signal]))
        {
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
        self.calls.all.insert(instance, Call { home, args, base, unrolled: self.unrolled.clone() });
    }

    /// A call inside an expression, which makes an instance without a name and stands for its output.
    pub fn call_in_expression(
        &mut self,
        home: Home,
        name: Name<'a>,
        args: &'a [ast::Argument<'a>],
        span: Span,
    ) -> Expr {
        let instance = self.nameless_call(home, name, args, span);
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
            Some(output)
                if self.builder.context.tree[component][output.signal].flow == Flow::Continuous =>
            {
                let multiport = self.builder.inner_port(instance, &output);
                self.arrays().read_channels(multiport, span)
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

    /// `Block(...).name`, if the block has such an output.
    pub fn output_of_call(
        &mut self,
        body: &mut Body<'a>,
        call: ast::Expr<'a>,
        name: Name<'a>,
        span: Span,
    ) -> Option<Expr> {
        let ExprKind::Apply(ast::Expr { kind: &ExprKind::Name(text), span: at }, args) = *call.kind
        else {
            return None;
        };
        let mut exprs = Expressions::new(self, body);
        let overloads = exprs.overloads(text);
        if !exprs.means_component(text, &overloads)
            || exprs.body.find(text).is_some()
            || exprs.member(text).is_some()
        {
            return None;
        }
        let Some(instance) =
            self.nameless_call(body.home, Name { text, span: at }, args, call.span)
        else {
            return Some(stand_in(span));
        };
        if self.stands_for_record(instance) {
            return None;
        }
        let output = self.builder.find_inner_port(body.home, instance, false, name);
        Some(output.map_or_else(|| stand_in(span), |output| self.read_output(body, output, span)))
    }

    /// Whether a dot after the call may mean a field of its value.
    fn stands_for_record(&self, instance: InstanceId) -> bool {
        let class = &self.builder.context.tree[self.builder.class_of(instance)];
        let has_fields =
            |case: &Type| matches!(case, Type::Record(_) | Type::Tagged(..) | Type::Map(..));
        match class.default_output {
            Some(output) => class.outputs[output].ty.cases().iter().any(has_fields),
            None => class.kind == ComponentKind::Node,
        }
    }

    /// The instance for a call. An expression may be checked twice, and still makes only one.
    fn nameless_call(
        &mut self,
        home: Home,
        class: Name<'a>,
        args: &'a [ast::Argument<'a>],
        span: Span,
    ) -> Option<InstanceId> {
        let place = (span, self.unrolled.positions());
        if let Some(&known) = self.calls.nameless.get(&place) {
            return known;
        }
        let instance = self.class(home, class, Vec::new(), args).map(|component| {
            // Naming it after its rule keeps the name stable when other rules change.
            let owner = self.defining.last().map(|&signal| &*self.builder[signal].name);
            let owner = owner.or(self.guard.as_deref()).unwrap_or("an argument");
            let item: String = place.1.iter().map(|position| format!(" item {position}")).collect();
            let name = self.calls.names.give(format!("{class} in {owner}{item}"));
            let instance = self.builder.add_nameless_instance(&name, component, home, span);
            self.add_call(instance, home, args);
            self.name_after_rule(instance, home, span);
            instance
        });
        self.calls.nameless.insert(place, instance);
        instance
    }

    /// If the call is the whole value of a rule, lets the rule's name reach its other outputs.
    fn name_after_rule(&mut self, instance: InstanceId, home: Home, call: Span) {
        let definition = self.defining.last().and_then(|&signal| self.builder.definition(signal));
        let Some(Definition { name, role: Role::Derived, rules, .. }) = definition else { return };
        let is_whole = |(_, rule): &(Home, &ast::Rule)| matches!(rule.kind, ast::RuleKind::Value { value, .. } if value.expr.span == call);
        if rules.iter().any(is_whole) && !self.stands_for_record(instance) {
            self.builder.name_call(name.text, home.mode, instance);
        }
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
            let ty = Type::tuple(ports.into_iter().map(|port| port.ty));
            return Expr::new(Op::Tuple, values, ty, span);
        }
        Expr::record(ports.iter().map(|port| &*port.name).zip(values).collect(), span)
    }
}
