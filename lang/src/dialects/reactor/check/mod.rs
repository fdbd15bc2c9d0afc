//! Reactors. Their rules are checked like an automaton's; this adds everything around them.

mod arrays;
mod body;
mod connections;
mod drivers;
mod foreign;
mod members;
mod modes;
mod ports;
mod reactions;
mod rprocs;
mod transitions;

pub use foreign::declare_file;

use super::ast::{self, Member};
use crate::check::{Builder, Built, Context, DeclId, Generics, Home, Rules, Written};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::{Definitions, Syntax};
use crate::syntax::ast::TypeKind;
use crate::tree::ComponentKind;
use cellr_engine::stack::deep;
use foreign::ForeignClass;
use indexmap::IndexMap;
use ports::Ports;
use rprocs::Rprocs;
use rustc_hash::FxHashSet;

/// Checks one reactor.
struct Reactor<'c, 'a> {
    rules: Rules<'c, 'a>,
    ports: Ports,
    rprocs: Rprocs<'a>,
    /// If the reactor is written in a target language.
    foreign: Option<ForeignClass>,
}

/// A call gives a reactor's inputs, and then its parameters.
pub fn generics<'a>(reactor: &ast::Reactor<'a>) -> Generics<'a> {
    let inputs = reactor.members.iter().filter_map(|member| match member {
        Member::Port(port) if port.is_input => Some((port.name, port.ty)),
        _ => None,
    });
    let arguments = inputs.chain(reactor.params.iter().map(|param| (param.name, param.ty)));
    let arguments = arguments.map(|(name, ty)| match ty.map(|ty| ty.kind) {
        Some(TypeKind::Named(written, [])) => (name.text, Some(written.text)),
        _ => (name.text, None),
    });
    Generics {
        params: reactor.type_params,
        arguments: arguments.collect(),
        sizes: arrays::size_parameters(reactor),
        lengths: arrays::input_lengths(reactor),
    }
}

/// Adds the reactor after its bases, depth first and each only once.
fn lineage<'a>(
    context: &mut Context<'a>,
    definitions: &Definitions<'a>,
    decl: DeclId,
    path: &mut FxHashSet<DeclId>,
    line: &mut IndexMap<DeclId, Written<'a, ast::Reactor<'a>>>,
) {
    let home = context.components[decl].home;
    let Syntax::Reactor(reactor) = definitions.syntax(decl) else { return };
    path.insert(decl);
    for &base in reactor.bases {
        let Some(next) =
            context.find_component(home.scope, base).filter(|next| !line.contains_key(next))
        else {
            continue;
        };
        let problem = match definitions.syntax(next) {
            _ if path.contains(&next) => "inherits from itself",
            Syntax::Reactor(_) if context.components[next].home.dialect != home.dialect => {
                "is in another language, so it can be instantiated but not extended"
            }
            Syntax::Reactor(ast::Reactor { type_params: [], .. }) => {
                context.components.mark_as_base(next);
                deep(|| lineage(context, definitions, next, path, line));
                continue;
            }
            Syntax::Reactor(_) => "is generic, and cannot be extended",
            _ => "is not a reactor, so a reactor cannot extend it",
        };
        context.report(
            Finding::new(Problem::InvalidBase, format!("`{base}` {problem}"))
                .at(base.span, "extended here"),
        );
    }
    path.remove(&decl);
    line.insert(decl, (home, reactor));
}

pub fn reactor<'a>(
    mut builder: Builder<'_, 'a>,
    definitions: &Definitions<'a>,
    decl: DeclId,
) -> Built {
    let mut line = IndexMap::new();
    lineage(builder.context, definitions, decl, &mut FxHashSet::default(), &mut line);
    let line: Vec<Written<ast::Reactor>> = line.into_values().collect();
    builder.component_mut().kind = ComponentKind::Reactor;
    let foreign = ForeignClass::open(&builder, &line);
    let mut reactor = Reactor {
        rules: Rules::new(builder),
        ports: Ports::default(),
        rprocs: Rprocs::default(),
        foreign,
    };
    reactor.check(&line);
    reactor.rules.builder.finish()
}

impl<'a> Reactor<'_, 'a> {
    /// Checks each member with the names of its own mode in sight.
    fn in_their_modes(
        &mut self,
        members: &[Written<'a, Member<'a>>],
        mut check: impl FnMut(&mut Self, Home, &'a Member<'a>),
    ) {
        for &(home, member) in members {
            self.rules.builder.look_from(home.mode);
            check(self, home, member);
        }
        self.rules.builder.look_from(None);
    }

    /// `line` has the reactor's bases, and ends with the reactor itself.
    fn check(&mut self, line: &[Written<'a, ast::Reactor<'a>>]) {
        self.declare_parameters(line);
        let members = modes::declare(&mut self.rules.builder, line);
        self.in_their_modes(&members, |this, home, member| this.declare_member((home, member)));
        let in_modes = members.iter().filter_map(|(home, member)| match member {
            Member::Rule(rule) if home.mode.is_some() => Some(rule.target.text),
            _ => None,
        });
        self.rules.expect_rules_in_modes(in_modes);
        self.in_their_modes(&members, |this, home, member| {
            if let Member::Rule(rule) = member {
                this.rules.declare_rule((home, rule));
            }
        });
        self.rules.builder.share_state();
        let outputs = self.declare_outputs(&members);
        self.rules.define_signals();
        self.add_outputs(outputs);

        self.check_methods(&members);
        self.rprocs.declare(&mut self.rules.builder, &members);
        self.check_reactions(&members);
        self.in_their_modes(&members, |this, home, member| match member {
            Member::Connection(connection) => this.connection(home, connection),
            Member::Goto(goto) => this.transition(home, goto),
            _ => {}
        });
        self.rules.finish();
        self.check_drivers();
        let builder = &mut self.rules.builder;
        modes::warn_of_missing_defaults(builder);
        modes::warn_of_slips(builder);
        modes::check_reset_state(builder, self.ports.take_reset_modes());
        if let Some(foreign) = self.foreign.take() {
            foreign.close(builder, &members);
        }
        builder.allow_plain_calls();
    }
}
