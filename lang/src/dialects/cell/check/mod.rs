//! The sections and methods of a reactive automaton.

mod inherit;

use super::ast::{Automaton, Member, Section};
use crate::check::{Builder, Built, DeclId, Role, Rules, Written, check_function};
use crate::dialects::Definitions;
use crate::tree::FunctionId;
use cellr_engine::ir::Flow;
use cellr_engine::types::Type;
use indexmap::IndexMap;

pub fn automaton<'a>(
    builder: Builder<'_, 'a>,
    definitions: &Definitions<'a>,
    decl: DeclId,
    automaton: &Automaton<'a>,
) -> Built {
    let flat = inherit::flatten(builder.context, definitions, decl);
    let mut rules = Rules::new(builder);
    let (outputs, others): (Vec<_>, Vec<_>) =
        flat.members.iter().partition(|(_, member)| member.section == Section::Output);
    others.into_iter().for_each(|member| declare_member(&mut rules.builder, member));
    flat.rules.iter().for_each(|&rule| rules.declare_rule(rule));
    let builder = &mut rules.builder;
    let names = outputs.iter().map(|(_, output): &Written<Member>| output.name);
    builder.context.diagnostics.are_distinct("the output", names);
    let declare = |(home, output): Written<'a, Member<'a>>| {
        let ty = output.ty.map_or(Type::Any, |ty| builder.member_type(home, ty));
        (output.name, builder.declare_output(home, output.name, flow(output), &ty), ty)
    };
    let outputs: Vec<_> = outputs.into_iter().map(declare).collect();
    rules.define_signals();
    for (name, signal, ty) in outputs {
        rules.builder.add_output(name, signal, ty);
    }
    rules.finish();
    declare_call_syntax(&mut rules.builder, automaton);
    check_methods(&mut rules, automaton);
    rules.builder.finish()
}

fn flow(member: &Member) -> Flow {
    if member.discrete { Flow::Discrete } else { Flow::Continuous }
}

fn declare_member<'a>(builder: &mut Builder<'_, 'a>, (home, member): Written<'a, Member<'a>>) {
    let declared = member.ty.map(|ty| builder.member_type(home, ty));
    let role = match member.section {
        Section::Input => {
            let ty = declared.unwrap_or_else(Type::never);
            builder.declare_external(member.name, Role::Input, flow(member), ty);
            return;
        }
        Section::State => Role::State,
        Section::Static | Section::Output => Role::Constant,
    };
    let Some(signal) = builder.declare_signal(member.name, role, flow(member), declared) else {
        return;
    };
    let definition = builder.definition_mut(signal);
    definition.initial = member.value.as_ref().map(|value| (home, value));
    // An automaton cannot ask for its state to be reset, and holds nothing that a reset would lose.
    definition.resets = true;
}

fn declare_call_syntax(builder: &mut Builder, automaton: &Automaton) {
    let names = automaton.positional.iter().copied();
    builder.context.diagnostics.are_distinct("the positional input", names.clone());
    builder.component_mut().positional =
        names.filter_map(|name| builder.find_own_port(true, name)).collect();
    builder.component_mut().default_output =
        automaton.default_output.and_then(|name| builder.find_own_port(false, name));
}

/// A method is a function that reads the signals of its automaton.
fn check_methods(rules: &mut Rules, automaton: &Automaton) {
    let builder = &mut rules.builder;
    let mut overloads: IndexMap<&str, Vec<FunctionId>> = IndexMap::new();
    for (home, method) in builder.context.scopes.methods(builder.home().scope, automaton.name.text)
    {
        let id = builder.context.declare_function(home, method);
        overloads.entry(method.name.text).or_default().push(id);
        builder.add_method(method.name.text, id);
    }
    overloads.values().for_each(|overloads| builder.context.check_overloads(overloads));
    for method in builder.component().methods.clone() {
        check_function(rules, method);
    }
    rules.builder.collect_method_signals();
}
