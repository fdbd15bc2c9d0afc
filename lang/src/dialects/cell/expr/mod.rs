//! Operators and atoms.

mod brackets;
mod cases;

use super::{TypeParser, scalars};
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::dialects::cellr::streams;
use crate::syntax::ast::*;
use crate::syntax::{Combinators, Cursor, Kind, Parsed, deref_to_cursor};
use cellr_engine::span::Span;

/// The binary operators, loosest first. The flag says whether those of a level chain.
const LEVELS: [(&[(&str, Operator)], bool); 5] = {
    use Operator::*;
    [
        (&[("or", Or), ("and", And)], true),
        (&[("==", Eq), ("!=", Ne)], false),
        (&[("<", Lt), ("<=", Le), (">", Gt), (">=", Ge)], false),
        (&[("+", Add), ("-", Sub), ("&", Concat)], true),
        (&[("*", Mul), ("/", Div)], true),
    ]
};

impl Operator {
    pub fn spelling(self) -> &'static str {
        let mut known = LEVELS.iter().flat_map(|level| level.0);
        known.find(|known| known.1 == self).map_or("^", |known| known.0)
    }

    fn is_logical(self) -> bool {
        matches!(self, Operator::And | Operator::Or)
    }

    fn is_equality(self) -> bool {
        matches!(self, Operator::Eq | Operator::Ne)
    }

    pub fn is_ordering(self) -> bool {
        matches!(self, Operator::Lt | Operator::Le | Operator::Gt | Operator::Ge)
    }
}

/// Parses the expressions of Cell and of the unified language.
pub struct ExprParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
    dialect: Dialect,
    /// Whether `->` is the stream operator here, as it is not in a map.
    arrows: bool,
}

deref_to_cursor!(ExprParser);

impl<'c, 'a> ExprParser<'c, 'a> {
    pub fn new(cursor: &'c mut Cursor<'a>, dialect: Dialect) -> Self {
        ExprParser { cursor, dialect, arrows: false }
    }

    /// Parses with `->` as the stream operator, or without.
    pub fn with_arrows<T>(&mut self, allowed: bool, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.arrows, allowed && self.dialect != Dialect::Cell);
        let parsed = parse(self);
        self.arrows = outer;
        parsed
    }

    pub fn expr(&mut self) -> Parsed<Expr<'a>> {
        self.nested(|parser| {
            let value = parser.arrows()?;
            // A member of a reactor may have this name, and begin the next line.
            let names_member = matches!(parser.look(1).text, "=" | "." | "->" | "~>" | ",");
            if parser.dialect == Dialect::Cell || names_member || !parser.eat("otherwise") {
                return Ok(value);
            }
            let fallback = parser.expr()?;
            Ok(parser.node(value.span, ExprKind::Otherwise(value, fallback)))
        })
    }

    /// Anything but `otherwise`, which is the loosest operator.
    pub fn arrows(&mut self) -> Parsed<Expr<'a>> {
        let first = self.level(0)?;
        if self.arrows { streams::arrow_after(self, first) } else { Ok(first) }
    }

    pub fn spelled(&mut self) -> Parsed<Spelled<'a>> {
        let position = self.position();
        Ok(Spelled {
            expr: self.with_arrows(true, Self::expr)?,
            spelling: self.spelling_since(position),
        })
    }

    /// In Cell, parentheses around an operand group only if they hold an operation of its family.
    fn operand_of(&self, outer: Operator, operand: Expr<'a>) -> Expr<'a> {
        let ExprKind::Parenthesised(inner @ Expr { kind: &ExprKind::Binary(op, ..), .. }) =
            *operand.kind
        else {
            return operand;
        };
        let comparison = outer.is_equality() || outer.is_ordering();
        let groups = !comparison && outer.is_logical() == (op.is_logical() || op.is_equality());
        if groups { Expr { kind: self.alloc(ExprKind::Group(inner)), ..operand } } else { operand }
    }

    fn combine(&self, op: Operator, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        self.node(
            left.span,
            ExprKind::Binary(op, self.operand_of(op, left), self.operand_of(op, right)),
        )
    }

    fn level(&mut self, level: usize) -> Parsed<Expr<'a>> {
        let Some(&(operators, chains)) = LEVELS.get(level) else { return self.prefixed() };
        let mut left = self.level(level + 1)?;
        let mut previous: Option<Operator> = None;
        while let Some(&(_, op)) = operators.iter().find(|known| self.at(known.0)) {
            let at = self.advance().span;
            if previous.is_some() && !chains {
                let error = Finding::new(Problem::ChainedComparison, "comparisons do not chain")
                    .at(at, "a second comparison");
                return Err(error.help("join two comparisons with `and`"));
            }
            if previous == Some(Operator::Or) && op == Operator::And {
                self.ambiguous_logic(at, left.span);
            }
            let right = self.level(level + 1)?;
            self.lengthen()?;
            left = self.combine(op, left, right);
            previous = Some(op);
        }
        Ok(left)
    }

    fn ambiguous_logic(&mut self, and: Span, left: Span) {
        let diagnostic = match self.dialect == Dialect::Cell {
            true => Finding::new(
                Problem::LeftGroupedLogic,
                "`a or b and c` means `{a or b} and c` in Cell",
            )
            .help("Cell groups `and` and `or` from the left; add braces to say which you mean"),
            false => Finding::new(Problem::AmbiguousLogic, "`a or b and c` needs parentheses")
                .help("write `(a or b) and c` or `a or (b and c)`"),
        };
        self.report(diagnostic.at(and, "this `and`").at(left, "follows this `or`"));
    }

    fn prefixed(&mut self) -> Parsed<Expr<'a>> {
        let start = self.peek().span;
        let operand = |parser: &mut Self, family| {
            let operand = parser.nested(Self::prefixed)?;
            Ok(parser.operand_of(family, operand))
        };
        if self.at("-")
            && self.look(1).kind == Kind::Int
            && self.look(1).text == "9223372036854775808"
        {
            self.skip(2);
            return Ok(self.node(start, ExprKind::Int(i64::MIN)));
        }
        let kind = if self.eat("-") {
            ExprKind::Negate(operand(self, Operator::Sub)?)
        } else if self.eat("not") {
            ExprKind::Not(operand(self, Operator::And)?)
        } else {
            let mut base = self.tested()?;
            if self.dialect != Dialect::Cell {
                base = streams::fby_after(self, base, Self::prefixed)?;
            }
            let exponent = self.after("^", |parser| parser.nested(Self::prefixed))?;
            return Ok(
                exponent.map_or(base, |exponent| self.combine(Operator::Pow, base, exponent))
            );
        };
        Ok(self.node(start, kind))
    }

    fn tested(&mut self) -> Parsed<Expr<'a>> {
        let start = self.peek().span;
        if self.dialect != Dialect::Cell
            && let Some(delay) = streams::delay(self, Self::tested)?
        {
            return Ok(self.node(start, ExprKind::Stream(delay)));
        }
        let value = self.postfixed()?;
        let ty = self.after("::", |parser| TypeParser::new(parser).ty())?;
        Ok(ty.map_or(value, |ty| self.node(value.span, ExprKind::Test(value, ty))))
    }

    pub fn postfixed(&mut self) -> Parsed<Expr<'a>> {
        let mut value = self.atom()?;
        if matches!(value.kind, ExprKind::If(..) | ExprKind::Match(..)) {
            return Ok(value);
        }
        loop {
            // A bracket that opens a line begins something new.
            let continues = !self.peek().starts_line;
            let kind = if self.eat(".") {
                ExprKind::Field(value, self.name("a field name")?)
            } else if self.eat("?") {
                ExprKind::Present(value)
            } else if self.eat("??") {
                ExprKind::Defined(value)
            } else if continues && self.eat("[") {
                let index = self.expr()?;
                self.expect("]")?;
                ExprKind::Index(value, index)
            } else if continues && self.at("(") {
                self.application(value)?
            } else {
                return Ok(value);
            };
            self.lengthen()?;
            value = self.node(value.span, kind);
        }
    }

    fn application(&mut self, callee: Expr<'a>) -> Parsed<ExprKind<'a>> {
        let start = self.peek().span;
        let is_record = self.at_record();
        let tag = match *callee.kind {
            ExprKind::Name(tag) if is_record => {
                Some(Expr { kind: self.alloc(ExprKind::Symbol(tag)), ..callee })
            }
            ExprKind::Symbol(_) => Some(callee),
            _ => None,
        };
        if let Some(tag) = tag {
            let payload = self.parenthesised()?;
            let payload = match payload {
                ExprKind::Parenthesised(only) | ExprKind::Group(only) => only,
                several => self.node(start, several),
            };
            return Ok(ExprKind::Tag(tag, payload));
        }
        self.expect("(")?;
        Ok(ExprKind::Apply(callee, self.list_until(")", Self::argument)?))
    }

    fn argument(&mut self) -> Parsed<Argument<'a>> {
        let mut name = None;
        if self.look(1).text == "=" {
            name = Some(self.name("the name of an input")?);
            self.advance();
        }
        Ok(Argument { name, value: self.expr()? })
    }

    fn atom(&mut self) -> Parsed<Expr<'a>> {
        let token = self.peek();
        let kind = match (token.kind, token.text) {
            (Kind::Int | Kind::Float, _) => scalars::number(self.cursor, self.dialect)?,
            (Kind::Text, _) => ExprKind::Text(scalars::text(self)?),
            (Kind::Char, text) if text.starts_with('\'') => {
                return Err(self
                    .unexpected("a value")
                    .help("a string is written \"text\", and a character's code `c`"));
            }
            (Kind::Char, _) => {
                ExprKind::Int(scalars::text(self)?.chars().next().map_or(0, |c| c as i64))
            }
            (_, "(") => self.with_arrows(true, Self::parenthesised)?,
            (_, "[") => self.with_arrows(false, Self::bracketed)?,
            (_, "{") => ExprKind::Group(self.enclosed("}")?),
            (_, "|") => ExprKind::Size(self.enclosed("|")?),
            (_, ":") if self.look(1).kind == Kind::Name => {
                self.advance();
                ExprKind::Symbol(self.advance().text)
            }
            (_, "@") => {
                self.advance();
                ExprKind::Previous(self.name("the name of a signal")?)
            }
            (_, "$") => return Err(closures_unsupported(token.span)),
            (_, "if") => self.conditional()?,
            (_, "match") if self.look(1).text == "(" => {
                self.skip(2);
                ExprKind::Match(self.list_until(")", Self::expr)?, self.cases()?)
            }
            (_, "apply")
                if self.look(1).kind == Kind::Name && matches!(self.look(2).text, ";" | "if") =>
            {
                self.advance();
                ExprKind::ApplyAutomaton(self.atom()?)
            }
            (_, "then" | "else" | "and" | "or") => return Err(self.unexpected("a value")),
            _ => match self.name("a value")?.text {
                text @ ("true" | "false") => ExprKind::Symbol(text),
                "undefined" => ExprKind::Undefined,
                text => ExprKind::Name(text),
            },
        };
        Ok(self.node(token.span, kind))
    }

    fn enclosed(&mut self, closer: &str) -> Parsed<Expr<'a>> {
        self.advance();
        let inner = self.expr()?;
        self.expect(closer)?;
        Ok(inner)
    }

    fn conditional(&mut self) -> Parsed<ExprKind<'a>> {
        self.advance();
        let test = self.expr()?;
        self.expect("then")?;
        let then = self.expr()?;
        if !self.at("elif") {
            self.expect("else")?;
            return Ok(ExprKind::If(test, then, self.nested(Self::arrows)?));
        }
        let start = self.peek().span;
        let rest = self.nested(Self::conditional)?;
        Ok(ExprKind::If(test, then, self.node(start, rest)))
    }
}

pub(super) fn closures_unsupported(span: Span) -> Finding {
    Finding::new(Problem::UnsupportedFeature, "cellr has no functions as arguments in Cell code")
        .at(span, "a closure")
        .help("use a comprehension such as `(f(x) : x <- xs)`")
}
