//! Rprocs. A `run` is checked with each call replaced by a copy of its callee.

mod expand;
mod frame;
mod leaves;

pub use frame::Frame;

use super::Reactor;
use super::body::{Code, Grants};
use crate::check::{Access, Body, Builder, Home, Role, Written, defined_twice};
use crate::dialects::reactor::ast::{Member, Run};
use crate::syntax::ast;
use crate::tree::{Expr, SignalId};
use crate::typed;
use cellr_engine::ir::Flow;
use cellr_engine::types::Type;
use rustc_hash::FxHashMap;

/// The signals that rprocs emit, each with its declaration.
type Signals<'a> = FxHashMap<SignalId, (Home, ast::Signal<'a>)>;

/// The rprocs of a reactor, and their signals.
#[derive(Default)]
pub struct Rprocs<'a> {
    declared: FxHashMap<&'a str, Written<'a, ast::Rproc<'a>>>,
    signals: Signals<'a>,
}

impl<'a> Rprocs<'a> {
    pub fn declare(&mut self, builder: &mut Builder, members: &[Written<'a, Member<'a>>]) {
        for &(home, member) in members {
            let Member::Rproc(rproc) = *member else { continue };
            if let Some((_, first)) = self.declared.insert(rproc.name.text, (home, rproc)) {
                builder.report(defined_twice("the rproc", rproc.name, first.name));
            }
        }
    }

    pub fn declare_signal(
        &mut self,
        builder: &mut Builder<'_, 'a>,
        home: Home,
        declared: ast::Signal<'a>,
    ) {
        let ty = declared.ty.map_or(Type::unit(), |ty| builder.member_type(home, ty));
        let signal = builder.declare_external(declared.name, Role::Derived, Flow::Discrete, ty);
        self.signals.extend(signal.map(|signal| (signal, (home, declared))));
    }
}

impl<'a> Reactor<'_, 'a> {
    pub fn run(&mut self, home: Home, run: &Run<'a>) {
        let span = run.span;
        let triggers: Vec<_> = run
            .triggers
            .iter()
            .filter_map(|trigger| self.source_of_reaction(home, trigger))
            .collect();
        let expanded = expand::expand(self.rules.builder.context, &self.rprocs, home, run.call);
        let Some((control, written)) = expanded else { return };
        let grants = Grants::reading(&triggers, &[]);
        let mut body = Body::new(home, Access::Reaction).returning("an rproc", Type::unit());
        let mut code = Code::new(&mut self.rules, &mut self.ports, &grants);
        code.rproc = Some(Frame::new(&mut self.rprocs.signals));
        let fired = triggers
            .iter()
            .filter_map(|&trigger| code.presence(&mut body, code.whole_port(trigger, span), span));
        let ticks = Expr::any(fired.collect(), span);
        let leaves = leaves::check(&mut code, &mut body, &control, &written);
        let Some(frame) = code.rproc else { return };
        let builder = &mut code.rules.builder;
        let position = builder.component().reactions.len() + builder.constructs().runs.len();
        builder.constructs_mut().runs.push(typed::Run {
            name: run.call.name.text.to_owned(),
            triggers,
            ticks,
            control,
            leaves,
            locals: body.into_locals(),
            effects: frame.effects().collect(),
            singles: frame.effects().filter(|&signal| frame.is_single(signal)).collect(),
            variables: frame.into_variables(),
            position,
            mode: home.mode,
            span,
        });
    }
}
