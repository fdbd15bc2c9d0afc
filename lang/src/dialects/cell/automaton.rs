//! Reactive automata.

use super::ast::{Automaton, Member, Section};
use super::recovery::{at_new_line_of_rule, with_hint};
use super::types::capitalised_name;
use super::{ExprParser, RuleParser, TypeParser};
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::syntax::{Combinators, Cursor, Kind, Parsed, deref_to_cursor};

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

/// Parses what follows `reactive`.
pub struct AutomatonParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
    dialect: Dialect,
}

deref_to_cursor!(AutomatonParser);

impl<'c, 'a> AutomatonParser<'c, 'a> {
    pub fn new(cursor: &'c mut Cursor<'a>, dialect: Dialect) -> Self {
        AutomatonParser { cursor, dialect }
    }

    fn exprs(&mut self) -> ExprParser<'_, 'a> {
        ExprParser::new(self.cursor, self.dialect)
    }

    pub(super) fn automaton(&mut self) -> Parsed<Automaton<'a>> {
        let name = capitalised_name(self, "an automaton")?;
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
                let error = Finding::new(Problem::Unclosed, format!("`{name}` is never closed"))
                    .at(self.previous().span, "a `}` is missing after this");
                self.report(error.at(name.span, "it starts here"));
                break;
            }
            if let Some(next) = heading(self) {
                section = Some(next);
                self.skip(2);
                continue;
            }
            let start = self.position();
            let parsed = match section {
                _ if self.at_misspelt_heading() || section.is_none() => {
                    let error =
                        self.unexpected("`input:`, `output:`, `state:`, `static:` or `rules:`");
                    Err(error.suggest(self.peek().text, SECTIONS.map(|section| section.0)))
                }
                Some(Some(section)) => self.member(section).map(|member| members.push(member)),
                _ => RuleParser::new(self.cursor, self.dialect).rule().map(|rule| rules.push(rule)),
            };
            if let Err(error) = parsed {
                if section.is_none() || (self.position() == start && self.at_misspelt_heading()) {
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
            ty = Some(TypeParser::new(self).ty()?);
        }
        if has_value && self.at(";") {
            let error = Finding::new(Problem::MissingValue, format!("`{name}` needs a value"))
                .at(name.span, "declared here");
            return Err(error.help("add `= value` before the `;`"));
        }
        let value = if has_value {
            Some(self.expect("=").and_then(|_| self.exprs().expr())?)
        } else {
            None
        };
        self.expect(";")?;
        Ok(Member { section, name, discrete, ty, value })
    }
}
