//! Stream operators in the rules of the unified language.

use super::Clock;
use super::roots::{Cause, Source};
use crate::Diagnostic;
use crate::check::component::reactor::generalised;
use crate::check::component::{Member, Progress};
use crate::check::env::Access;
use crate::check::types::bounded;
use crate::check::{Checker, Home, stand_in};
use crate::dialects::cell::ast::{self, ExprKind, Name, StreamOp};
use crate::tree::*;
use cellr_engine::span::Span;
use cellr_engine::types::Type;

/// The operand of a delay. It may read what the delay helps to define, so it is checked last.
pub struct Postponed<'a> {
    memory: SignalId,
    operand: ast::Expr<'a>,
    home: Home,
    root: Option<usize>,
    owner: String,
}

impl<'a> Checker<'a> {
    /// Checks something under another root, or under none.
    pub(in crate::check::component) fn under_root<T>(
        &mut self,
        root: Option<usize>,
        owner: &str,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let streams = self.streams();
        let outer = (
            std::mem::replace(&mut streams.root, root),
            std::mem::replace(&mut streams.owner, owner.to_owned()),
            streams.hint.take(),
        );
        let checked = check(self);
        let streams = self.streams();
        (streams.root, streams.owner, streams.hint) = outer;
        checked
    }

    /// The root that everything in the component is under: its caller's, if it is a node.
    pub(in crate::check::component) fn own_root(&mut self) -> Option<usize> {
        (self.built().component.kind == ComponentKind::Node).then_some(0)
    }

    /// `y = value : list;`, or an equation of a node. Returns the type of the value.
    pub(in crate::check::component) fn clocked_rule(
        &mut self,
        signal: SignalId,
        home: Home,
        rule: &ast::Rule<'a>,
        value: impl FnOnce(&mut Self) -> Formula,
    ) -> Type {
        let own = self.own_root();
        self.under_root(own, rule.target.text, |checker| {
            if let ast::RuleKind::Value { trigger: ast::Trigger::Watch(list), .. } = rule.kind {
                checker.open_root(rule.target.text, Source::Level, Some(signal), home, rule.span);
                checker.root().cause = Cause::Listed(list);
            }
            let value = value(checker);
            let ty = bounded(value.expr.uncast().ty.clone());
            checker.equation(signal, value, rule.span);
            ty
        })
    }

    /// Checks the value of a rule that fires. If it counts ticks, also gives the root that it
    /// counts on, and the value is a signal that is computed at those ticks.
    pub(in crate::check::component) fn counting_firings(
        &mut self,
        home: Home,
        rule: &ast::Rule<'a>,
        value: impl FnOnce(&mut Self) -> Formula,
    ) -> (Formula, Option<usize>) {
        let name = rule.target.text;
        let target =
            if let Some(Member::Signal(signal)) = self.member(name) { Some(signal) } else { None };
        self.under_root(None, name, |checker| {
            let (root, value) =
                (checker.open_root(name, Source::Event, target, home, rule.span), value(checker));
            let calls_node = checker.streams().calling_roots.contains(&root);
            if checker.root().inputs.is_none() && !calls_node {
                return (value, None);
            }
            let (name, ty, span) =
                (checker.owned_name("value"), value.expr.ty.clone(), value.expr.span);
            (Expr::signal(checker.auxiliary(&name, value), ty, span).into(), Some(root))
        })
    }

    /// Gives a rule's root its trigger, if the rule states one, and returns the rule's new trigger.
    pub(in crate::check::component) fn tick_on(
        &mut self,
        root: usize,
        trigger: Option<Trigger>,
        span: Span,
    ) -> Trigger {
        trigger
            .into_iter()
            .for_each(|trigger| self.streams().roots[root].cause = Cause::Found(trigger));
        Trigger::Watch(
            vec![self.under_root(Some(root), "", |checker| checker.beat(span))],
            Vec::new(),
        )
    }

    pub(in crate::check) fn stream_operator(&mut self, operator: StreamOp<'a>, span: Span) -> Expr {
        let word = match operator {
            StreamOp::Pre(_) => "`pre`",
            StreamOp::Last(..) => "`last`",
            StreamOp::Arrow(..) => "`->`",
            StreamOp::Fby(..) => "`fby`",
        };
        if !self.require_root(word, span) {
            return stand_in(span);
        }
        match operator {
            StreamOp::Pre(operand) => self.pre_of(operand, None, span),
            StreamOp::Last(name, operand) => match self.built().lasts.get(name.text).copied() {
                Some(start) => self.starting_with(
                    start,
                    |checker, ty| checker.pre_of(operand, Some(ty), span),
                    span,
                ),
                None => self.pre_of(operand, None, span),
            },
            StreamOp::Fby(start, rest) => {
                self.starting_with(start, |checker, ty| checker.pre_of(rest, Some(ty), span), span)
            }
            StreamOp::Arrow(
                start,
                ast::Expr { kind: &ExprKind::Stream(StreamOp::Pre(rest)), span: delay },
            ) => {
                self.starting_with(start, |checker, ty| checker.pre_of(rest, Some(ty), delay), span)
            }
            StreamOp::Arrow(start, rest) => {
                self.starting_with(start, |checker, _| checker.expr(rest), span)
            }
        }
    }

    fn starting_with(
        &mut self,
        start: ast::Expr<'a>,
        rest: impl FnOnce(&mut Self, Type) -> Expr,
        span: Span,
    ) -> Expr {
        let start = self.expr(start);
        // A choice between numbers says no more about later values than one number does.
        let is_choice = matches!(start.op, Op::If) && start.ty.is_subtype(&Type::INT);
        let ty = if is_choice { Type::INT } else { generalised(&start.ty) };
        let outer = self.streams().hint.replace(ty.clone());
        let rest = rest(self, ty);
        self.streams().hint = outer;
        self.starting(self.adapted(start, &rest.ty), rest, Clock::BASE, span)
    }

    /// The type of a signal, if that is known without checking anything, and whether its own rule
    /// is being checked.
    fn settled_type(&mut self, name: &str) -> (Option<Type>, bool) {
        let Some(Member::Signal(signal)) = self.member(name) else { return (None, false) };
        match self
            .built()
            .definitions
            .get(&signal)
            .map(|definition| (&definition.declared, &definition.progress))
        {
            Some((Some(ty), _) | (_, Progress::Done(ty))) => (Some(ty.clone()), false),
            other => (None, matches!(other, Some((_, Progress::Started)))),
        }
    }

    /// `first` is the type of the value that comes before the delayed ones, if there is one.
    fn pre_of(&mut self, mut operand: ast::Expr<'a>, first: Option<Type>, span: Span) -> Expr {
        while let ExprKind::Group(inner) = *operand.kind {
            operand = inner;
        }
        let name = if let ExprKind::Name(name) = *operand.kind { Some(name) } else { None };
        let (settled, in_progress) = name.map(|name| self.settled_type(name)).unwrap_or_default();
        let (home, hint) = (self.body.home, self.streams().hint.clone().filter(|_| in_progress));
        if let Some(ty) = settled.or(first).or(hint) {
            let (output, memory) = self.open_pre(name, &ty, Clock::BASE, span);
            let streams = self.streams();
            streams.postponed.push(Postponed {
                memory,
                operand,
                home,
                root: streams.root,
                owner: streams.owner.clone(),
            });
            return Expr::signal(output, ty, span);
        }
        let value = self.formula(home, Access::Current, |checker| checker.expr(operand));
        if value.expr.ty.is_never() && !self.diagnostics.iter().any(Diagnostic::is_error) {
            let error = Diagnostic::error("the type of this delay depends on itself")
                .at(span, "its type is unknown");
            return self.reject(error.help(
                "give it a first value, as in `0 fby x`, or declare the type of the signal",
            ));
        }
        self.delayed(value, Clock::BASE, span)
    }

    /// Checks the operand of one delay. False if none was left.
    pub(in crate::check::component) fn connect_delay(&mut self) -> bool {
        let Some(Postponed { memory, operand, home, root, owner }) = self.streams().postponed.pop()
        else {
            return false;
        };
        let ty = self.built().component[memory].ty.clone();
        self.under_root(root, &owner, |checker| {
            let value = checker.formula(home, Access::Current, |checker| {
                let value = checker.expr(operand);
                if ty.is_subtype(&Type::INT) && value.ty.is_equivalent(&Type::Float) {
                    let error = Diagnostic::error("this is a Float, but its first value is an Int")
                        .at(value.span, "delayed here")
                        .help("write the first value with a point, as in `0.0`");
                    return checker.reject(error).cast(ty.clone());
                }
                checker.fit(value, &ty, || "like its first value, a delayed value".to_owned())
            });
            checker.latch(memory, value, Clock::BASE);
        });
        true
    }

    /// The outputs of a call of a node that has several: in order for `(a, b) = ...`, else by name.
    pub(in crate::check::component) fn all_outputs(
        &mut self,
        instance: InstanceId,
        class: Name,
        span: Span,
    ) -> Expr {
        let ports = {
            let class = self.component_of(instance);
            self.tree[class].outputs.clone()
        };
        let values: Vec<Expr> = ports
            .iter()
            .map(|port| {
                Expr::signal(self.inner_signal(instance, port), port.ty.clone(), class.span)
            })
            .collect();
        if self.streams().owner.starts_with('(') {
            let ty = Type::tuple(ports.into_iter().map(|port| port.ty));
            return Expr::new(Op::Tuple, values, ty, span);
        }
        Expr::record(ports.iter().map(|port| &*port.name).zip(values).collect(), span)
    }
}
