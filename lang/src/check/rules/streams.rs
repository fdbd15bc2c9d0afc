//! Stream operators in the rules of the unified language.

use super::Rules;
use super::unrolling::Unrolled;
use crate::check::streams::{OpenDelay, Site, Stream};
use crate::check::types::{bounded, generalised};
use crate::check::{Access, Body, Expressions, Home, Progress};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, ExprKind, Name, StreamOp};
use crate::tree::{
    self, ComponentKind, Connection, Expr, Formula, Op, RuleKind, Setting, SettingKind, SignalId,
    Trigger, Update,
};
use crate::typed::{BaseId, ClockId, TickSource};
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use rustc_hash::FxHashMap;

/// The operand of a delay. It may read what the delay helps to define, so it is checked last.
struct Postponed<'a> {
    delay: OpenDelay,
    operand: ast::Expr<'a>,
    home: Home,
    site: Site,
    unrolled: Unrolled<'a>,
}

/// The operand of `delayed`, with the signal that is to follow it.
struct Level<'a> {
    input: SignalId,
    operand: ast::Expr<'a>,
    home: Home,
    owner: String,
    unrolled: Unrolled<'a>,
}

/// What is kept about the rules that count ticks.
#[derive(Default)]
pub struct Clocked<'a> {
    postponed: Vec<Postponed<'a>>,
    levels: Vec<Level<'a>>,
    /// The watch lists that are base clocks.
    lists: Vec<(BaseId, Home, ast::WatchList<'a>)>,
    /// The type of the first value of the nearest `->` around the expression.
    hint: Option<Type>,
    /// The first values that a node gives to `last x`.
    lasts: FxHashMap<&'a str, ast::Expr<'a>>,
}

impl<'a> Rules<'_, 'a> {
    /// Makes the component a node, whose rules are equations on its caller's clock.
    pub fn open_node(&mut self) {
        self.streams.open_node(&mut self.builder);
    }

    /// `last name = first;`
    pub fn declare_last(&mut self, name: Name<'a>, first: ast::Expr<'a>) {
        self.builder.find_signal(self.builder.home(), name);
        self.clocked.lasts.insert(name.text, first);
    }

    /// Checks something on another base clock, or on none.
    pub fn under<T>(
        &mut self,
        base: Option<BaseId>,
        owner: &str,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.streams.move_to(Site { base, owner: owner.to_owned() });
        let hint = self.clocked.hint.take();
        let checked = check(self);
        self.streams.move_to(outer);
        self.clocked.hint = hint;
        checked
    }

    /// The base clock that everything in the component is on: its caller's, if it is a node.
    pub fn own_base(&self) -> Option<BaseId> {
        (self.builder.component().kind == ComponentKind::Node).then_some(BaseId(0))
    }

    /// `y = value : list;`, or an equation of a node. Returns the type of the value.
    pub fn clocked_rule(
        &mut self,
        signal: SignalId,
        home: Home,
        rule: &ast::Rule<'a>,
        value: impl FnOnce(&mut Self) -> Formula,
    ) -> Type {
        self.under(self.own_base(), rule.target.text, |rules| {
            if let ast::RuleKind::Value { trigger: ast::Trigger::Watch(list), .. } = rule.kind {
                let base = rules.streams.open_base(
                    &mut rules.builder,
                    TickSource::Level,
                    Some(signal),
                    home.mode,
                    rule.span,
                );
                rules.clocked.lists.push((base, home, list));
            }
            let value = value(rules);
            let ty = bounded(value.expr.uncast().ty.clone());
            rules.streams.equation(&mut rules.builder, signal, value, ClockId::BASE, rule.span);
            ty
        })
    }

    /// Checks the value of a rule that fires. If it counts ticks, also gives the base clock that it
    /// counts on, and the value is a signal that is computed at those ticks.
    pub fn counting_firings(
        &mut self,
        home: Home,
        rule: &ast::Rule<'a>,
        value: impl FnOnce(&mut Self) -> Formula,
    ) -> (Formula, Option<BaseId>) {
        let name = rule.target.text;
        let target = self.builder.signal_member(name).map(|(signal, _)| signal);
        self.under(None, name, |rules| {
            let base = rules.streams.open_base(
                &mut rules.builder,
                TickSource::Event,
                target,
                home.mode,
                rule.span,
            );
            let value = value(rules);
            let counts_ticks = rules.builder.constructs().bases[base.index()].inputs.is_some();
            if !counts_ticks && !rules.calls.has_node_on(base) {
                return (value, None);
            }
            let name = rules.streams.owned_name("value");
            let ty = value.expr.ty.clone();
            let span = value.expr.span;
            let signal = rules.streams.auxiliary(&mut rules.builder, &name, value, ClockId::BASE);
            (Expr::signal(signal, ty, span).into(), Some(base))
        })
    }

    /// Gives a rule's base clock its trigger, if the rule states one, and returns the rule's new trigger.
    pub fn tick_on(&mut self, base: BaseId, trigger: Option<Trigger>, span: Span) -> Trigger {
        self.builder.constructs_mut().bases[base.index()].trigger = trigger;
        Trigger::at(self.streams.ticks(&mut self.builder, base, span))
    }

    pub fn stream_operator(
        &mut self,
        body: &mut Body<'a>,
        operator: StreamOp<'a>,
        span: Span,
    ) -> Expr {
        let home = body.home;
        match operator {
            StreamOp::Pre(operand) => self.pre(home, operand, None, span),
            StreamOp::Last(name, operand) => match self.clocked.lasts.get(name.text).copied() {
                Some(first) => self.arrow(body, first, operand, Some(span), span),
                None => self.pre(home, operand, None, span),
            },
            StreamOp::Fby(first, rest) => self.arrow(body, first, rest, Some(span), span),
            StreamOp::Arrow(first, rest) => match *rest.kind {
                ExprKind::Stream(StreamOp::Pre(operand)) => {
                    self.arrow(body, first, operand, Some(rest.span), span)
                }
                _ => self.arrow(body, first, rest, None, span),
            },
        }
    }

    /// `first -> rest`, or `first -> pre rest` if the place of that delay is given.
    fn arrow(
        &mut self,
        body: &mut Body<'a>,
        first: ast::Expr<'a>,
        rest: ast::Expr<'a>,
        delay: Option<Span>,
        span: Span,
    ) -> Expr {
        let first = Expressions::new(self, body).expr(first);
        // A choice between numbers says no more about later values than one number does.
        let is_choice = matches!(first.op, Op::If | Op::Stream(tree::StreamOp::Arrow(_)));
        let is_integer = first.ty.is_subtype(&Type::INT);
        let ty = if is_choice && is_integer { Type::INT } else { generalised(&first.ty) };
        let outer = self.clocked.hint.replace(ty.clone());
        let rest = match delay {
            Some(delay) => self.pre(body.home, rest, Some(ty), delay),
            None => Expressions::new(self, body).expr(rest),
        };
        self.clocked.hint = outer;
        let first = Expressions::new(self, body).adapted(first, &rest.ty);
        let [first, rest] = [first, rest].map(|expr| Stream { expr, clock: ClockId::BASE });
        self.streams.arrow(&mut self.builder, first, rest, span).expr
    }

    /// `first` is the type of the value that comes before the delayed ones, if there is one.
    fn pre(
        &mut self,
        home: Home,
        mut operand: ast::Expr<'a>,
        first: Option<Type>,
        span: Span,
    ) -> Expr {
        while let ExprKind::Group(inner) = *operand.kind {
            operand = inner;
        }
        let name = if let ExprKind::Name(name) = *operand.kind { Some(name) } else { None };
        let signal = name.and_then(|name| self.builder.signal_member(name));
        let definition = signal.and_then(|(signal, _)| self.builder.definition(signal));
        let is_being_checked = definition.is_some_and(|known| known.progress == Progress::Started);
        let hint = self.clocked.hint.clone().filter(|_| is_being_checked);
        if let Some(ty) = definition.and_then(|known| known.known_type()).or(first).or(hint) {
            let delay =
                self.streams.open_delay(&mut self.builder, name, ty.clone(), ClockId::BASE, span);
            let value = Expr::signal(delay.output, ty, span);
            self.clocked.postponed.push(Postponed {
                delay,
                operand,
                home,
                site: self.streams.site().clone(),
                unrolled: self.unrolled.clone(),
            });
            return value;
        }
        let value = self.formula(home, Access::Current, |exprs| exprs.expr(operand));
        if value.expr.ty.is_never() && !self.builder.context.diagnostics.has_errors() {
            let error = Finding::new(
                Problem::CircularDefinition,
                "the type of this delay depends on itself",
            )
            .at(span, "its type is unknown");
            return self.builder.context.reject(error.help(
                "give it a first value, as in `0 fby x`, or declare the type of the signal",
            ));
        }
        self.streams.delayed(&mut self.builder, value, ClockId::BASE, span)
    }

    /// Checks the operand of one delay. False if none was left.
    pub fn connect_delay(&mut self) -> bool {
        let Some(Postponed { delay, operand, home, site, unrolled }) = self.clocked.postponed.pop()
        else {
            return self.connect_level();
        };
        let ty = self.builder[delay.output].ty.clone();
        let outer = std::mem::replace(&mut self.unrolled, unrolled);
        self.under(site.base, &site.owner, |rules| {
            let value = rules.formula(home, Access::Current, |exprs| {
                let value = exprs.expr(operand);
                if ty.is_subtype(&Type::INT) && value.ty.is_equivalent(&Type::Float) {
                    let error = Finding::new(
                        Problem::TypeMismatch,
                        "this is a Float, but its first value is an Int",
                    )
                    .at(value.span, "delayed here")
                    .help("write the first value with a point, as in `0.0`");
                    return exprs.reject(error).cast(ty.clone());
                }
                exprs.fit(value, &ty, || "like its first value, a delayed value".to_owned())
            });
            rules.streams.close_delay(&mut rules.builder, delay, value);
        });
        self.unrolled = outer;
        true
    }

    /// `delayed(x, first)`, unless the program has given that name a meaning.
    ///
    /// The level travels over a connection with a delay of one microstep, into a state variable.
    pub fn delayed(
        &mut self,
        body: &mut Body<'a>,
        args: &[ast::Argument<'a>],
        span: Span,
    ) -> Option<Expr> {
        let home = body.home;
        let scopes = &self.builder.context.scopes;
        let is_defined = scopes.functions(home.scope, "delayed").next().is_some()
            || scopes.component(home.scope, "delayed").is_some();
        if is_defined || body.find("delayed").is_some() || self.builder.member("delayed").is_some()
        {
            return None;
        }
        let (
            &[
                ast::Argument { name: None, value: operand },
                ast::Argument { name: None, value: first },
            ],
            None,
        ) = (args, self.own_base())
        else {
            let error = match self.own_base() {
                Some(_) => Finding::new(
                    Problem::NotAnEquation,
                    "a node has no microsteps for `delayed` to wait",
                )
                .help("use `first fby x`"),
                None => Finding::new(
                    Problem::ArgumentCount,
                    "`delayed` takes a level and its first value",
                )
                .help("write `delayed(x, false)`"),
            };
            return Some(self.builder.context.reject(error.at(span, "here")));
        };
        let name = if let ExprKind::Name(name) = *operand.kind { Some(name) } else { None };
        let known = self.builder.declared_type(operand);
        let first = self.formula(home, Access::Current, |exprs| {
            let first = exprs.expr(first);
            let ty = known.unwrap_or_else(|| generalised(&first.ty));
            exprs.fit(first, &ty, || "the first value of `delayed`".to_owned())
        });
        self.builder.require_continuous(&first, "the first value of `delayed`");
        let ty = first.expr.ty.clone();
        let name = match name {
            Some(name) => self.streams.unique_name(format!("delayed {name}")),
            None => self.streams.owned_name("delayed"),
        };
        let component = self.builder.component_mut();
        let output = component.add_level(&name, ty.clone(), span);
        let input = component.add_level(&format!("{name} source"), ty.clone(), span);
        let arrives =
            component.add_hidden(&format!("{name} arrives"), ty.clone(), Flow::Discrete, span);
        let updates = vec![Update::new(
            Trigger::at(arrives),
            Expr::signal(arrives, ty.clone(), span).into(),
            home.mode,
            span,
        )];
        component.add_rule(
            output,
            RuleKind::Updates { initial: Some(first), updates, resets: true },
            home.mode,
            span,
        );
        let delay = Some(Setting { kind: SettingKind::Value(Value::Time(0)), span });
        component
            .connections
            .push(Connection { delay, ..Connection::between(input, arrives, home.mode, span) });
        let owner = self.streams.site().owner.clone();
        self.clocked.levels.push(Level {
            input,
            operand,
            home,
            owner,
            unrolled: self.unrolled.clone(),
        });
        Some(Expr::signal(output, ty, span))
    }

    /// Checks the operand of one `delayed`. False if none was left.
    fn connect_level(&mut self) -> bool {
        let Some(Level { input, operand, home, owner, unrolled }) = self.clocked.levels.pop()
        else {
            return false;
        };
        let ty = self.builder[input].ty.clone();
        let value = self.within(unrolled, |rules| {
            rules.under(None, &owner, |rules| {
                rules.formula(home, Access::Current, |exprs| {
                    let value = exprs.expr(operand);
                    exprs.fit(value, &ty, || "like its first value, a delayed value".to_owned())
                })
            })
        });
        self.builder.require_continuous(&value, "the operand of `delayed`");
        self.builder.component_mut().add_rule(
            input,
            RuleKind::Derived(value),
            home.mode,
            operand.span,
        );
        true
    }

    pub fn close_streams(&mut self) {
        for (base, home, list) in std::mem::take(&mut self.clocked.lists) {
            self.builder.constructs_mut().bases[base.index()].trigger = self.watch_list(home, list);
        }
        match self.own_base() {
            Some(_) => self.streams.close_node(&mut self.builder),
            None => self.streams.close(&mut self.builder),
        }
    }
}
