//! The types, values and bodies in a reactor. In a `.lf` file they belong to the target language,
//! and in a `.cellr` file they are Cell's.

use super::ast::Code;
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::dialects::cell::{ExprParser, StatementParser, TypeParser, scalars, unescape};
use crate::syntax::ast::{Entry, Expr, ExprKind, Name, Operator, Type, TypeKind};
use crate::syntax::{Combinators, Cursor, Kind, Parsed, deref_to_cursor};
use cellr_engine::span::Span;
use cellr_engine::time;

/// Code such as `4` or `MSEC(10)`, which cellr can then use for a width or a time.
fn plain_number(code: &str) -> Option<ExprKind<'static>> {
    let is_decimal = |digits: &&str| {
        digits.bytes().all(|digit| digit.is_ascii_digit())
            && (*digits == "0" || !digits.starts_with('0'))
    };
    let Some((unit, count)) = code.trim().strip_suffix(')').and_then(|call| call.split_once('('))
    else {
        return Some(code.trim()).filter(is_decimal)?.parse().ok().map(ExprKind::Int);
    };
    let unit = time::unit(&unit.to_ascii_lowercase())
        .filter(|_| unit.len() > 2 && unit == unit.to_ascii_uppercase())?;
    time::scale(Some(count.trim()).filter(is_decimal)?, unit).map(ExprKind::Time)
}

/// Skips one token, or a bracket with all that it encloses.
pub fn skip_brackets(cursor: &mut Cursor) -> Parsed<()> {
    let start = cursor.peek().span;
    let mut depth = 0;
    loop {
        if cursor.at_end() {
            return Err(Finding::new(Problem::Unclosed, "this bracket is never closed")
                .at(start, "opened here"));
        }
        match cursor.advance().text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            _ => {}
        }
        if depth <= 0 {
            return Ok(());
        }
    }
}

/// Parses what is written in the language of a reactor's bodies.
pub struct ValueParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
    dialect: Dialect,
}

deref_to_cursor!(ValueParser);

impl<'c, 'a> ValueParser<'c, 'a> {
    pub fn new(cursor: &'c mut Cursor<'a>, dialect: Dialect) -> Self {
        ValueParser { cursor, dialect }
    }

    fn is_lingua_franca(&self) -> bool {
        self.dialect == Dialect::LinguaFranca
    }

    pub(super) fn foreign_code(&mut self) -> Parsed<Span> {
        if self.peek().kind != Kind::Code {
            return Err(self.unexpected("`{=`"));
        }
        if !self.is_lingua_franca() {
            let error = Finding::new(
                Problem::MisplacedForeignCode,
                "`{= =}` holds C or Python, which belongs in a .lf file",
            )
            .at(self.peek().span, "here");
            return Err(error.help("a .cellr file has its own statements, between plain braces"));
        }
        let span = self.advance().span;
        Ok(Span { start: span.start + 2, end: span.end - 2, ..span })
    }

    pub(super) fn code(&mut self) -> Parsed<Code<'a>> {
        match self.peek().kind {
            Kind::Code => self.foreign_code().map(Code::Foreign),
            _ if self.is_lingua_franca() && !self.at("{") => Ok(Code::Missing),
            _ if self.is_lingua_franca() => Err(self
                .unexpected("`{=`")
                .help("statements in plain braces belong in a .cellr file")),
            _ => StatementParser::new(self.cursor, self.dialect).block().map(Code::Native),
        }
    }

    /// For the Rust target, a type parameter may come with its bounds, as `{= T: Sync =}`.
    pub(super) fn type_parameter(&mut self) -> Parsed<Name<'a>> {
        let token = self.peek();
        if token.kind != Kind::Code {
            return self.name("a type parameter");
        }
        let span = self.foreign_code()?;
        let code = &token.text[2..token.text.len() - 2];
        Ok(Name { text: code.split(':').next().unwrap_or(code).trim(), span })
    }

    /// A target language's type is kept as text.
    pub fn ty(&mut self) -> Parsed<Type<'a>> {
        if !self.is_lingua_franca() {
            return TypeParser::new(self).ty();
        }
        let start = self.peek().span;
        let first = self.position();
        if self.peek().kind == Kind::Code {
            self.advance();
        } else {
            self.separated("::", |parser| parser.name("a type"))?;
            while self.touches() && self.eat(".") {
                self.name("a type")?;
            }
            if self.eat("<") {
                self.nested(|parser| parser.separated(",", Self::ty))?;
                self.angle(">")?;
            }
        }
        while self.at("*") || (self.at("[") && !self.peek().starts_line) {
            skip_brackets(self)?;
        }
        let written = self.spelling_since(first).replacen("{=", "", 1).replacen("=}", "", 1);
        let mut text = String::new();
        for word in written.split_whitespace() {
            let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
            text.extend((text.ends_with(is_word) && word.starts_with(is_word)).then_some(' '));
            text.push_str(word);
        }
        Ok(self.node(start, TypeKind::Foreign(self.alloc_str(&text))))
    }

    /// A parameter's value, a width or a delay.
    pub(super) fn value(&mut self) -> Parsed<Expr<'a>> {
        if !self.is_lingua_franca() {
            return ExprParser::new(self.cursor, self.dialect).expr();
        }
        let mut sum = self.target_atom()?;
        while self.eat("+") {
            let term = self.target_atom()?;
            self.lengthen()?;
            sum = self.node(sum.span, ExprKind::Binary(Operator::Add, sum, term));
        }
        Ok(sum)
    }

    pub(super) fn target_atom(&mut self) -> Parsed<Expr<'a>> {
        let start = self.peek().span;
        let sign = if self.eat("-") { -1 } else { 1 };
        let token = self.peek();
        let kind = match (token.kind, token.text) {
            (Kind::Int | Kind::Float, _) => match scalars::number(self.cursor, self.dialect)? {
                // `1.` is two tokens.
                ExprKind::Int(n) if self.touches() && self.eat(".") => {
                    ExprKind::Float((sign * n) as f64)
                }
                ExprKind::Int(n) => ExprKind::Int(sign * n),
                ExprKind::Time(time) => ExprKind::Time(sign * time),
                ExprKind::Float(x) => ExprKind::Float(sign as f64 * x),
                other => other,
            },
            (_, ".") if matches!(self.look(1).kind, Kind::Int | Kind::Float) => {
                self.advance();
                let digits = format!("0.{}", self.advance().text);
                ExprKind::Float(sign as f64 * digits.parse().unwrap_or(f64::NAN))
            }
            _ if sign < 0 => return Err(self.unexpected("a number")),
            (Kind::Name, "true" | "True") => self.take_as(ExprKind::Symbol("true")),
            (Kind::Name, "false" | "False") => self.take_as(ExprKind::Symbol("false")),
            (Kind::Text, text) => {
                let plain = unescape(text).map(|text| ExprKind::Text(self.alloc_str(&text)));
                self.take_as(plain.unwrap_or(ExprKind::ForeignText))
            }
            (Kind::Char, _) => self.take_as(ExprKind::ForeignText),
            (Kind::Code, code) => {
                let span = self.foreign_code()?;
                plain_number(&code[2..code.len() - 2]).unwrap_or(ExprKind::Foreign(span))
            }
            (_, "(" | "[" | "{") => {
                let closer = match self.advance().text {
                    "(" => ")",
                    "[" => "]",
                    _ => "}",
                };
                ExprKind::ForeignList(self.nested(|parser| parser.list_until(closer, Self::value))?)
            }
            _ => ExprKind::Name(self.name("a value")?.text),
        };
        Ok(self.node(start, kind))
    }

    /// Takes the token that stands for `kind`.
    fn take_as(&mut self, kind: ExprKind<'a>) -> ExprKind<'a> {
        self.advance();
        kind
    }

    /// `= value`, C++'s `{values}`, or the older `(value)`, where several values are a list.
    pub(super) fn initialiser(&mut self) -> Parsed<Option<Expr<'a>>> {
        let start = self.peek().span;
        if self.is_lingua_franca() && self.at("{") && !self.peek().starts_line {
            return self.target_atom().map(Some);
        }
        if self.peek().starts_line || !self.eat("(") {
            return self.after("=", Self::value);
        }
        Ok(match self.list_until(")", Self::value)? {
            [] => None,
            [only] => Some(*only),
            items if self.is_lingua_franca() => {
                Some(self.node(start, ExprKind::ForeignList(items)))
            }
            items => {
                let entries: Vec<_> = items
                    .iter()
                    .map(|&value| Entry { key: None, value, condition: None })
                    .collect();
                Some(self.node(start, ExprKind::Seq(self.slice(&entries))))
            }
        })
    }
}
