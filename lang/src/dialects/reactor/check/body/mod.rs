//! The surroundings of the code in a reaction, a method or an rproc.

mod access;
mod channels;
mod emissions;
mod operations;

pub use channels::Selection;

use super::ports::Ports;
use super::rprocs::Frame;
use crate::check::{Body, Builder, Channels, Context, Rules, Surroundings, stand_in};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, Name};
use crate::tree::{Expr, ModeId, SignalId};
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use indexmap::{IndexMap, IndexSet};

/// What the heading of a reaction declares.
#[derive(Default)]
pub struct Grants {
    pub reads: IndexSet<SignalId>,
    /// How many of those, from the first, are triggers.
    pub triggers: usize,
    /// Ports, actions and watchdogs.
    pub effects: IndexSet<SignalId>,
    /// Each mode, and whether it is entered by reset.
    pub modes: IndexMap<ModeId, bool>,
    pub deadline: Option<SignalId>,
}

impl Grants {
    pub fn reading(triggers: &[SignalId], uses: &[SignalId]) -> Grants {
        let mut reads: IndexSet<_> = triggers.iter().copied().collect();
        let triggers = reads.len();
        reads.extend(uses);
        Grants { reads, triggers, ..Grants::default() }
    }
}

pub struct Code<'r, 'c, 'a> {
    pub rules: &'r mut Rules<'c, 'a>,
    ports: &'r mut Ports,
    grants: &'r Grants,
    pub rproc: Option<Frame<'r, 'a>>,
}

impl<'r, 'c, 'a> Code<'r, 'c, 'a> {
    pub fn new(rules: &'r mut Rules<'c, 'a>, ports: &'r mut Ports, grants: &'r Grants) -> Self {
        Code { rules, ports, grants, rproc: None }
    }
}

impl<'c, 'a> Surroundings<'c, 'a> for Code<'_, 'c, 'a> {
    fn context(&self) -> &Context<'a> {
        self.rules.context()
    }

    fn context_mut(&mut self) -> &mut Context<'a> {
        self.rules.context_mut()
    }

    fn component(&self) -> Option<&Builder<'c, 'a>> {
        Some(&self.rules.builder)
    }

    fn component_mut(&mut self) -> Option<&mut Builder<'c, 'a>> {
        Some(&mut self.rules.builder)
    }

    fn own_expr(&mut self, body: &mut Body<'a>, expr: ast::Expr<'a>) -> Option<Expr> {
        self.reactor_expr(body, expr)
    }

    fn signal_type(&mut self, signal: SignalId) -> Type {
        self.rules.signal_type(signal)
    }

    fn read_signal(&mut self, body: &mut Body<'a>, signal: SignalId, name: Name<'a>) -> Expr {
        self.read_output(body, signal, name.span)
    }

    fn read_output(&mut self, body: &mut Body<'a>, signal: SignalId, span: Span) -> Expr {
        self.read_port(body, self.whole_port(signal, span)).unwrap_or_else(|| stand_in(span))
    }

    fn has_channels(&self, body: &Body<'a>, source: ast::Expr<'a>) -> bool {
        self.names_channels(body, source)
    }

    fn channels(&mut self, body: &mut Body<'a>, source: ast::Expr<'a>) -> Option<Channels> {
        let Some(port) = self.port_ref(body, source, false, false)? else {
            return Some(Channels::Refused);
        };
        if !matches!(port.selection, Selection::All) {
            let error = Finding::new(
                Problem::NotAMultiport,
                "only a whole multiport or bank can be walked",
            )
            .at(source.span, "one member's channels")
            .help("count up to its width, `|...|`");
            self.rules.builder.report(error);
            return Some(Channels::Refused);
        }
        Some(self.granted(body, &port, false).map_or(Channels::Refused, |signal| Channels::Of {
            signal,
            ty: self.signal_type(signal),
            is_continuous: self.rules.builder[signal].flow == Flow::Continuous,
        }))
    }

    fn keeps_variables(&self) -> bool {
        self.rproc.is_some()
    }

    fn declare_variable(&mut self, name: Name<'a>, ty: Type) {
        if let Some(frame) = &mut self.rproc {
            frame.declare_variable(&mut self.rules.builder, name, ty);
        }
    }

    fn declare_signal(&mut self, body: &Body<'a>, signal: ast::Signal<'a>) {
        if let Some(frame) = &mut self.rproc {
            frame.declare_signal(&mut self.rules.builder, body.home, signal);
        }
    }

    fn assigned_state(&mut self, name: Name<'a>) -> Option<SignalId> {
        self.state_named(name)
    }
}
