//! A `node` of the unified language.

use crate::check::{Builder, Built, Member, Role, Rules, is_update};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::cellr::ast::Node;
use crate::syntax::ast::{Name, Rule, RuleKind, Type};
use cellr_engine::ir::Flow;

pub fn node<'a>(builder: Builder<'_, 'a>, node: &'a Node<'a>) -> Built {
    let home = builder.home();
    let mut rules = Rules::new(builder);
    rules.open_node();
    for &(name, ty) in node.inputs {
        let ty = rules.builder.member_type(home, ty);
        rules.builder.declare_external(name, Role::Input, Flow::Continuous, ty);
    }
    node.rules.iter().for_each(|rule| declare_equation(&mut rules, rule));
    let lasts = node.lasts.iter().map(|last| last.0);
    rules.builder.context.diagnostics.are_distinct("the first value of", lasts);
    node.lasts.iter().for_each(|&(name, first)| rules.declare_last(name, first));
    let variables = node.outputs.iter().chain(node.locals);
    let builder = &mut rules.builder;
    builder
        .context
        .diagnostics
        .are_distinct("the variable", variables.clone().map(|variable| variable.0));
    let declare = |&(name, ty): &(Name<'a>, Type<'a>)| {
        let ty = builder.member_type(home, ty);
        (name, builder.declare_output(home, name, Flow::Continuous, &ty), ty)
    };
    let variables: Vec<_> = variables.map(declare).collect();
    rules.define_signals();
    for (name, signal, ty) in variables.into_iter().take(node.outputs.len()) {
        rules.builder.add_output(name, signal, ty);
    }
    rules.finish();
    rules.builder.finish()
}

fn declare_equation<'a>(rules: &mut Rules<'_, 'a>, rule: &'a Rule<'a>) {
    if !is_update(rule) && matches!(rule.kind, RuleKind::Value { discrete: false, .. }) {
        let home = rules.builder.home();
        return rules
            .under(rules.own_base(), rule.target.text, |rules| rules.declare_rule((home, rule)));
    }
    let error = Finding::new(
        Problem::NotAnEquation,
        "a node holds only equations, which its caller clocks",
    )
    .at(rule.span, "not of the form `name = value;`")
    .help("timed rules, events and watch lists belong in the `rules` of a reactor");
    rules.builder.report(error);
    rules.builder.add_member(rule.target, Member::Instance(None));
}
