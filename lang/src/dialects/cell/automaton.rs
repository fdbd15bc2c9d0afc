//! Reactive automata and their rules.

use super::Parser;
use super::ast::*;
use crate::Diagnostic;
use crate::syntax::{Cursor, Kind, Parsed};

const SECTIONS: [(&str, Option<Section>); 5] = [
    ("input", Some(Section::Input)),
    ("output", Some(Section::Output)),
    ("state", Some(Section::State)),
    ("static", Some(Section::Static)),
    ("rules", None),
];

/// The section whose heading comes next. `input : Int;` declares a signal called `input`.
fn heading(cursor: &Cursor) -> Option<Option<Section>> {
    let next = cursor.look(2);
    let type_follows = next.text.starts_with(|c: char| c.is_ascii_uppercase() || "<([".contains(c));
    let found = SECTIONS.iter().find(|section| cursor.at(section.0) && cursor.look(1).text == ":");
    found.filter(|_| !type_follows).map(|section| section.1)
}

/// Whether a line starts with what can only be a declaration outside the automaton.
fn at_next_item(cursor: &Cursor) -> bool {
    let token = cursor.peek();
    let next = cursor.look(1);
    let opens = token.text.starts_with(|c: char| c.is_ascii_uppercase())
        || matches!(token.text, "type" | "reactive");
    token.starts_line && opens && (next.kind == Kind::Name || matches!(next.text, "(" | "["))
}

/// Adds advice to a syntax error that a habit from another language explains.
pub fn with_hint(error: Diagnostic, cursor: &Cursor) -> Diagnostic {
    let hint = match (cursor.previous().text, cursor.peek().text) {
        _ if error.help.is_some() => return error,
        ("&", "&") => "conditions are joined with `and`",
        (_, "|") if cursor.look(1).text == "|" => "conditions are joined with `or`",
        (_, "!") => "a condition is negated with `not`",
        (_, "%") => "the remainder is `mod(a, b)`",
        (_, "=") if !cursor.previous().starts_line => "a comparison is written `==`",
        (_, "for" | "after" | "sans" | "since") => {
            "a timer must be a whole rule; give it a name, and use that here"
        }
        _ => return error,
    };
    error.help(hint)
}

impl<'a> Parser<'a> {
    pub(super) fn automaton(&mut self) -> Parsed<Automaton<'a>> {
        let name = self.capitalised("an automaton")?;
        let base =
            |parser: &mut Self| parser.after(":", |parser| parser.name("the base automaton"));
        let early_base = base(self)?;
        let named = self.peek().kind == Kind::Name;
        let positional =
            if named { self.separated(",", |parser| parser.name("an input"))? } else { &[] };
        let default_output = self.after("->", |parser| parser.name("an output"))?;
        let base = if early_base.is_some() { early_base } else { base(self)? };
        self.expect("{")?;
        let mut members = Vec::new();
        let mut rules = Vec::new();
        let mut section = None;
        while !self.eat("}") {
            if self.at_end() || (section.is_some() && at_next_item(self)) {
                let error = Diagnostic::error(format!("`{name}` is never closed"))
                    .at(self.previous().span, "a `}` is missing after this");
                self.diagnostics.push(error.at(name.span, "it starts here"));
                break;
            }
            if let Some(next) = heading(self) {
                section = Some(next);
                self.position += 2;
                continue;
            }
            let start = self.position;
            let parsed = match section {
                _ if self.at_misspelt_heading() || section.is_none() => {
                    let error =
                        self.unexpected("`input:`, `output:`, `state:`, `static:` or `rules:`");
                    Err(error.suggest(self.peek().text, SECTIONS.map(|section| section.0)))
                }
                Some(Some(section)) => self.member(section).map(|member| members.push(member)),
                _ => self.rule().map(|rule| rules.push(rule)),
            };
            if let Err(error) = parsed {
                if section.is_none() || (self.position == start && self.at_misspelt_heading()) {
                    return Err(error);
                }
                let error = with_hint(error, self);
                self.recover(error, start, |cursor| {
                    heading(cursor).is_some() || at_new_line_of_rule(cursor)
                });
            }
        }
        Ok(Automaton {
            name,
            base,
            positional,
            default_output,
            members: self.slice(&members),
            rules: self.slice(&rules),
        })
    }

    fn at_misspelt_heading(&self) -> bool {
        let next = self.look(2);
        self.look(1).text == ":"
            && next.starts_line
            && next.text.starts_with(|c: char| c.is_ascii_lowercase())
    }

    fn member(&mut self, section: Section) -> Parsed<Member<'a>> {
        let name = self.name("the name of a signal")?;
        let has_value = matches!(section, Section::State | Section::Static);
        let discrete = !has_value && self.eat("*");
        let mut ty = None;
        if section != Section::Static || self.at(":") {
            self.expect(":")?;
            ty = Some(self.ty()?);
        }
        if has_value && self.at(";") {
            let error =
                Diagnostic::error(format!("`{name}` needs a value")).at(name.span, "declared here");
            return Err(error.help("add `= value` before the `;`"));
        }
        let value =
            if has_value { Some(self.expect("=").and_then(|_| self.expr())?) } else { None };
        self.expect(";")?;
        Ok(Member { section, name, discrete, ty, value })
    }

    pub fn rule(&mut self) -> Parsed<Rule<'a>> {
        let target = self.name("a rule")?;
        self.rule_for(target)
    }

    pub(super) fn rule_for(&mut self, target: Name<'a>) -> Parsed<Rule<'a>> {
        let discrete = self.eat(":=");
        if !discrete {
            self.expect("=")?;
        }
        let kind = self.rule_kind(discrete)?;
        if discrete && matches!(kind, RuleKind::Timed { .. }) {
            let error = Diagnostic::error(format!("`{target}` is timed, so it is continuous"))
                .at(target.span, "defined with `:=`");
            return Err(error.help("use `=`"));
        }
        let span = self.since(target.span);
        self.expect(";")?;
        Ok(Rule { target, kind, span })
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
        let value = self.spelled()?;
        if self.at("for") || self.at("after") {
            let origin = if self.advance().text == "for" { Origin::For } else { Origin::After };
            let (window, period) = self.window()?;
            return Ok(RuleKind::Timed { origin: origin(value.expr), window, period });
        }
        let guard = self.after("if", Self::expr)?;
        let trigger = if self.eat("when") {
            Trigger::When(self.spelled()?)
        } else if self.eat(":") {
            Trigger::Watch(self.separated(",", |parser| {
                let negated = parser.eat("not");
                Ok((parser.watched_name()?, negated))
            })?)
        } else {
            Trigger::Unstated
        };
        Ok(RuleKind::Value { discrete, value, guard, trigger })
    }

    fn watched_name(&mut self) -> Parsed<Name<'a>> {
        let name = self.name("the name of a signal")?;
        if !self.at(".") {
            return Ok(name);
        }
        let error = Diagnostic::error("only plain names can be watched")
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
            return self.postfixed();
        }
        Err(self.unexpected("a time such as `30s`"))
    }
}

/// Where a rule or declaration visibly begins, after one that lacks its `;`.
pub fn at_new_line_of_rule(cursor: &Cursor) -> bool {
    let token = cursor.peek();
    let ends_line = !matches!(cursor.previous().text, "," | "(" | ")");
    token.starts_line
        && ends_line
        && token.kind == Kind::Name
        && matches!(cursor.look(1).text, "=" | ":=")
}
