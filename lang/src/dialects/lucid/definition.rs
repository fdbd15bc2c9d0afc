//! Definitions and patterns.

use super::LucidParser;
use super::ast::*;
use crate::diagnostic::{Finding, Problem};
use crate::dialects::Item;
use crate::syntax::ast::Import;
use crate::syntax::{Combinators, Kind, Parsed};

const KEYWORDS: [&str; 23] = [
    "let", "rec", "node", "and", "in", "where", "fun", "if", "then", "else", "pre", "last", "fby",
    "run", "when", "whenot", "merge", "reset", "every", "or", "mod", "open", "clock",
];

impl<'a> LucidParser<'_, 'a> {
    pub(super) fn at_name(&self) -> bool {
        self.peek().kind == Kind::Name && !KEYWORDS.contains(&self.peek().text)
    }

    pub(super) fn identifier(&mut self, what: &str) -> Parsed<Name<'a>> {
        if self.at_name() { self.name(what) } else { Err(self.unexpected(what)) }
    }

    pub(super) fn items(&mut self) -> &'a [Item<'a>] {
        let mut items = Vec::new();
        while !self.at_end() {
            let start = self.position();
            if let Err(error) = self.item(&mut items) {
                // The next definition is the next `let` that opens a line, unless that is a local one.
                self.skip_item(error, start, |cursor| {
                    cursor.at("let") && !matches!(cursor.previous().text, "=" | "in" | "->" | "=>")
                });
            }
        }
        self.slice(&items)
    }

    fn item(&mut self, items: &mut Vec<Item<'a>>) -> Parsed<()> {
        if self.eat("open") {
            let token = self.peek();
            let text = match token.kind {
                Kind::Text => token.text.trim_matches('"'),
                Kind::Name => self.alloc_str(&format!(
                    "{}{}.ls",
                    token.text[..1].to_lowercase(),
                    &token.text[1..]
                )),
                _ => return Err(self.unexpected("a module, or a path in quotes")),
            };
            items.push(Item::Import(Import {
                path: Name { text, span: self.advance().span },
                names: &[],
            }));
        } else {
            self.expect("let")?;
            for binding in self.bindings()?.1 {
                let &Binding::Value(Pattern::Name(name), value) = binding else {
                    let (Binding::Value(_, value) | Binding::Last(_, value)) = binding;
                    return Err(Finding::new(
                        Problem::MalformedDefinition,
                        "a global definition gives one name to one value",
                    )
                    .at(value.span, "this value"));
                };
                items.push(Item::Lucid(self.alloc(Definition { name, value })));
            }
        }
        self.eat(";;");
        Ok(())
    }

    /// What follows `let` or `where`: whether it is recursive, and the bindings.
    pub(super) fn bindings(&mut self) -> Parsed<(bool, &'a [Binding<'a>])> {
        Ok((self.eat("rec"), self.separated("and", Self::binding)?))
    }

    fn binding(&mut self) -> Parsed<Binding<'a>> {
        if self.eat("last") {
            let name = self.identifier("a variable")?;
            self.expect("=")?;
            return Ok(Binding::Last(name, self.expr()?));
        }
        if self.at("reset") {
            return self.nested(Self::reset_equations);
        }
        let is_node = self.eat("node");
        self.eat("clock");
        let target = self.pattern()?;
        let params = self.params()?;
        if is_node && params.is_empty() {
            return Err(self.unexpected("a parameter").help("a node without inputs takes `()`"));
        }
        self.expect("=")?;
        // After a variable's value, a `where` would leave it unclear what the next `and` continues.
        let body = if params.is_empty() && !self.at("fun") {
            self.expr()?
        } else {
            self.expr_with_where()?
        };
        Ok(Binding::Value(target, self.function(&params, body, is_node)))
    }

    /// `reset a = e and b = f every c`, which is `(a, b) = reset (e, f) every c`.
    fn reset_equations(&mut self) -> Parsed<Binding<'a>> {
        let start = self.advance().span;
        let equations = self.separated("and", |parser| match parser.binding()? {
            Binding::Value(pattern, value) => Ok((pattern, value)),
            Binding::Last(name, _) => Err(Finding::new(
                Problem::MalformedDefinition,
                "`last` cannot be defined under `reset`",
            )
            .at(name.span, "here")
            .help("move this equation out of the `reset`")),
        })?;
        let (patterns, values): (Vec<_>, Vec<_>) = equations.iter().copied().unzip();
        let body = self.node(start, ExprKind::Tuple(self.slice(&values)));
        let condition = self.expect("every").and_then(|_| self.expr())?;
        let pattern = Pattern::Tuple(self.slice(&patterns), start);
        Ok(Binding::Value(pattern, self.node(start, ExprKind::Reset(body, condition))))
    }

    pub(super) fn params(&mut self) -> Parsed<Vec<Pattern<'a>>> {
        let mut params = Vec::new();
        while self.at_name() || self.at("(") {
            self.lengthen()?;
            params.push(self.simple_pattern()?);
        }
        Ok(params)
    }

    /// Only the last parameter makes a node run.
    pub(super) fn function(
        &self,
        params: &[Pattern<'a>],
        body: Expr<'a>,
        is_node: bool,
    ) -> Expr<'a> {
        params.iter().rev().enumerate().fold(body, |body, (index, &param)| {
            self.node(
                param.span(),
                ExprKind::Function { param, body, is_node: is_node && index == 0 },
            )
        })
    }

    fn pattern(&mut self) -> Parsed<Pattern<'a>> {
        let start = self.peek().span;
        let parts = self.separated(",", Self::simple_pattern)?;
        Ok(if let [only] = *parts { only } else { Pattern::Tuple(parts, self.since(start)) })
    }

    fn simple_pattern(&mut self) -> Parsed<Pattern<'a>> {
        let start = self.peek().span;
        if !self.eat("(") {
            return self.identifier("a name").map(Pattern::Name);
        }
        let inner =
            if self.at(")") { Pattern::Tuple(&[], start) } else { self.nested(Self::pattern)? };
        let ty = self.after(":", |parser| parser.name("`int`, `float` or `bool`"))?;
        self.expect(")")?;
        Ok(ty.map_or(inner, |ty| Pattern::Typed(self.alloc(inner), ty)))
    }
}
