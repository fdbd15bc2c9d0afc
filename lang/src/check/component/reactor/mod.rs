//! Reactors. Their rules are checked like an automaton's; this adds everything around them.

mod body;
mod connections;
mod drivers;
mod foreign;
mod instances;
mod members;
mod modes;
mod parameters;
mod ports;
mod reactions;
mod rproc;

pub use parameters::generalised;
pub use rproc::Rprocs;

use super::{Syntax, Written};
use crate::Diagnostic;
use crate::check::Checker;
use crate::dialects::reactor::ast::{Member, Reactor};
use crate::tree::{ModeId, SignalId};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use drivers::{Driver, Drivers};
use reactions::Grants;
use rustc_hash::{FxHashMap, FxHashSet};

/// What the checker keeps about the reactor being checked.
#[derive(Default)]
pub struct Reacting {
    /// For state that reactions write, the copy that rules, wires and outputs see, if any do.
    pub published: FxHashMap<SignalId, Option<SignalId>>,
    /// For a continuous port that reactions set, the signal that they write.
    drafts: FxHashMap<SignalId, SignalId>,
    mutable: FxHashSet<SignalId>,
    drivers: Drivers,
    /// For a multiport of a bank, the signal that holds where each member's channels start.
    offsets: FxHashMap<SignalId, SignalId>,
    /// The modes that some reaction enters by reset, and where.
    reset_modes: Vec<(ModeId, Span)>,
    /// Of the reaction being checked.
    grants: Grants,
    /// If the reactor is written in a target language.
    class: Option<crate::foreign::Class>,
    /// The position of each signal among the ports of that.
    class_ports: FxHashMap<SignalId, usize>,
}

impl<'a> Checker<'a> {
    pub(super) fn reacting(&mut self) -> &mut Reacting {
        &mut self.built().reacting
    }

    /// Adds the reactor after its bases, depth first and each only once.
    fn lineage(
        &mut self,
        decl: usize,
        path: &mut FxHashSet<usize>,
        line: &mut indexmap::IndexMap<usize, Written<'a, Reactor<'a>>>,
    ) {
        let (home, Syntax::Reactor(reactor)) =
            (self.components[decl].home, self.components[decl].syntax)
        else {
            return;
        };
        path.insert(decl);
        for &base in reactor.bases {
            let Some(next) =
                self.find_component(home.scope, base).filter(|next| !line.contains_key(next))
            else {
                continue;
            };
            let problem = match self.components[next].syntax {
                _ if path.contains(&next) => "inherits from itself",
                Syntax::Reactor(_) if self.components[next].home.dialect != home.dialect => {
                    "is in another language, so it can be instantiated but not extended"
                }
                Syntax::Reactor(Reactor { type_params: [], .. }) => {
                    self.components[next].is_base = true;
                    deep(|| self.lineage(next, path, line));
                    continue;
                }
                Syntax::Reactor(_) => "is generic, and cannot be extended",
                _ => "is not a reactor, so a reactor cannot extend it",
            };
            self.report(
                Diagnostic::error(format!("`{base}` {problem}")).at(base.span, "extended here"),
            );
        }
        path.remove(&decl);
        line.insert(decl, (home, reactor));
    }

    pub(super) fn reactor(&mut self, decl: usize) {
        let mut line = indexmap::IndexMap::new();
        self.lineage(decl, &mut FxHashSet::default(), &mut line);
        let line: Vec<Written<Reactor>> = line.into_values().collect();
        self.built().component.kind = crate::tree::ComponentKind::Reactor;
        self.open_foreign_class(&line);
        self.declare_parameters(&line);
        let members = self.open_modes(&line);

        members.iter().for_each(|&member| self.declare_reactor_member(member));
        for (home, member) in &members {
            if let Member::Rule(rule) = member {
                self.declare_rule((*home, rule));
            }
        }
        self.share_state();
        let outputs = self.declare_reactor_outputs(&members);
        self.define_signals();
        self.add_reactor_outputs(outputs);

        self.check_reactor_methods(&members);
        self.declare_rprocs(&members);
        self.check_reactions(&members);
        for &(home, member) in &members {
            if let Member::Connection(connection) = member {
                self.at_home(home, |checker| checker.connection(connection));
            }
        }
        self.connect_calls();
        self.close_streams();
        self.check_drivers();
        self.check_reset_state();
        self.close_foreign_class(&members);
        let component = &mut self.built().component;
        (component.positional, component.default_output) =
            ((0..component.inputs.len()).collect(), (component.outputs.len() == 1).then_some(0));
    }
}
