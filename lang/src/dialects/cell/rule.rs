//! Rules, with their triggers and their conditions on time.

use super::ExprParser;
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::*;
use crate::syntax::{Combinators, Cursor, Kind, Parsed, deref_to_cursor};

/// Parses the rules of automata, reactors and nodes.
pub struct RuleParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
    dialect: Dialect,
}

deref_to_cursor!(RuleParser);

impl<'c, 'a> RuleParser<'c, 'a> {
    pub fn new(cursor: &'c mut Cursor<'a>, dialect: Dialect) -> Self {
        RuleParser { cursor, dialect }
    }

    fn exprs(&mut self) -> ExprParser<'_, 'a> {
        ExprParser::new(self.cursor, self.dialect)
    }

    pub fn rule(&mut self) -> Parsed<Rule<'a>> {
        let target = self.name("a rule")?;
        self.rule_for(target)
    }

    pub fn rule_for(&mut self, target: Name<'a>) -> Parsed<Rule<'a>> {
        let discrete = self.eat(":=");
        if !discrete {
            self.expect("=")?;
        }
        let kind = self.rule_kind(discrete)?;
        if discrete && matches!(kind, RuleKind::Timed { .. }) {
            let error = Finding::new(
                Problem::FlowMismatch,
                format!("`{target}` is timed, so it is continuous"),
            )
            .at(target.span, "defined with `:=`");
            return Err(error.help("use `=`"));
        }
        if let RuleKind::Value { guard, trigger: Trigger::While(condition), .. } = kind
            && (discrete || guard.is_some())
        {
            let error = Finding::new(
                Problem::MalformedDefinition,
                "a rule with `while` takes neither `:=` nor `if`",
            )
            .at(condition.expr.span, "holds for a time");
            return Err(error.help("write `v = e while c;`, with all the conditions in `c`"));
        }
        let span = self.since(target.span);
        self.expect(";")?;
        Ok(Rule { target, is_tuple: false, kind, span })
    }

    fn rule_kind(&mut self, discrete: bool) -> Parsed<RuleKind<'a>> {
        let counts_events = |parser: &mut Self| {
            let window = parser.window()?;
            if parser.at("sans") || parser.at("since") {
                Ok(window)
            } else {
                Err(parser.unexpected("`sans`"))
            }
        };
        if let Some((window, mut period)) = self.attempt(counts_events) {
            let origin = if self.advance().text == "sans" { Origin::Sans } else { Origin::Since };
            let origin = origin(self.separated(",", Self::watched_name)?);
            period = period.or(self.after("every", Self::span_of_time)?);
            return Ok(RuleKind::Timed { origin, window, period });
        }
        let value = self.exprs().spelled()?;
        if self.at("for") || self.at("after") {
            let origin = if self.advance().text == "for" { Origin::For } else { Origin::After };
            let (window, period) = self.window()?;
            return Ok(RuleKind::Timed { origin: origin(value.expr), window, period });
        }
        let guard = self.after("if", |parser| parser.exprs().expr())?;
        let trigger = if self.eat("when") {
            Trigger::When(self.exprs().spelled()?)
        } else if self.dialect != Dialect::Cell && self.eat("while") {
            Trigger::While(self.exprs().spelled()?)
        } else if self.eat(":") {
            Trigger::Watch(self.watch_list()?)
        } else {
            Trigger::Unstated
        };
        Ok(RuleKind::Value { discrete, value, guard, trigger })
    }

    fn watch_list(&mut self) -> Parsed<WatchList<'a>> {
        let together = |parser: &mut Self| {
            parser.separated(",", |parser| {
                let negated = parser.eat("not");
                Ok((parser.watched_name()?, negated))
            })
        };
        if self.dialect != Dialect::Cell {
            return self.separated("|", together);
        }
        let only = together(self)?;
        Ok(self.slice(&[only]))
    }

    fn watched_name(&mut self) -> Parsed<Name<'a>> {
        let name = self.name("the name of a signal")?;
        if !self.at(".") {
            return Ok(name);
        }
        let error = Finding::new(Problem::InvalidWatchList, "only plain names can be watched")
            .at(name.span.to(self.look(1).span), "part of an instance");
        Err(error.help("give it a name in a rule of its own, and watch that"))
    }

    /// A condition on elapsed time, and the period after which it repeats.
    fn window(&mut self) -> Parsed<(Window<'a>, Option<Expr<'a>>)> {
        Ok((self.window_chain()?, self.after("every", Self::span_of_time)?))
    }

    fn window_chain(&mut self) -> Parsed<Window<'a>> {
        let mut left = self.nested(Self::window_term)?;
        while self.at("and") || self.at("or") {
            let join = if self.advance().text == "and" { Window::And } else { Window::Or };
            let right = self.nested(Self::window_term)?;
            self.lengthen()?;
            left = join(self.alloc(left), self.alloc(right));
        }
        Ok(left)
    }

    fn window_term(&mut self) -> Parsed<Window<'a>> {
        if self.eat("not") {
            return self.nested(Self::window_term).map(|inner| Window::Not(self.alloc(inner)));
        }
        if !self.eat("(") {
            return self.span_of_time().map(Window::AtLeast);
        }
        let inner = self.window_chain()?;
        self.expect(")")?;
        Ok(inner)
    }

    /// A literal, a name, or an expression in braces.
    fn span_of_time(&mut self) -> Parsed<Expr<'a>> {
        if matches!(self.peek().kind, Kind::Int | Kind::Float | Kind::Name) || self.at("{") {
            return self.exprs().postfixed();
        }
        Err(self.unexpected("a time such as `30s`"))
    }
}
