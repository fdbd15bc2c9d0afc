//! Statements. One that is plain C throughout stays a single piece of text.

use super::declarations::automatic_variables;
use super::lexer::{Kind, Token, tokenize};
use crate::control::{BREAK, CONTINUE, Control, OWN_EXCEPTIONS, RETURN};
use cellr_engine::stack::deep;
use indexmap::IndexSet;
use std::ops::Range;

const DEEPEST: usize = 1000;

/// C for a statement, a condition or a call.
#[derive(Default)]
pub struct Piece<'a> {
    pub text: String,
    /// The variables that it declares, or the rproc that it calls.
    pub names: Vec<&'a str>,
}

/// Its leaves are indices of pieces.
pub type Statement = Control<usize>;
pub type Parsed<T> = Result<T, String>;

pub struct ReactiveCParser<'a> {
    pub text: &'a str,
    pub tokens: Vec<Token<'a>>,
    pub position: usize,
    pub pieces: Vec<Piece<'a>>,
    exceptions: &'a mut IndexSet<String>,
    /// How many reactive statements have been met.
    pub reactive: usize,
    /// Each `goto` (true) and label, with that count.
    pub jumps: Vec<(bool, Token<'a>, usize)>,
    /// Outside an rproc, gathers the outermost reactive statements, each with its tokens.
    pub islands: Option<Vec<(Range<usize>, Statement)>>,
    pub in_rproc: bool,
    /// The rprocs that the function being read needs to have declared.
    pub called: IndexSet<&'a str>,
    depth: usize,
}

impl<'a> ReactiveCParser<'a> {
    pub fn new(text: &'a str, exceptions: &'a mut IndexSet<String>) -> Self {
        ReactiveCParser {
            text,
            tokens: tokenize(text),
            position: 0,
            pieces: Vec::new(),
            exceptions,
            reactive: 0,
            jumps: Vec::new(),
            islands: None,
            in_rproc: false,
            called: IndexSet::new(),
            depth: 0,
        }
    }

    pub fn look(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    pub fn error(&self, token: Token, message: impl std::fmt::Display) -> String {
        format!("{}: {message}", token.place())
    }

    pub fn unexpected(&self, wanted: &str) -> String {
        let found = self.look(0);
        let shown = if found.text.is_empty() {
            "the end of the file".to_owned()
        } else {
            format!("`{}`", found.text)
        };
        self.error(found, format_args!("expected {wanted}, but found {shown}"))
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.look(0).text == text;
        self.position += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    /// Moves past the next `end` that is outside all brackets, and gives the tokens before it.
    pub fn up_to(&mut self, end: &str) -> Parsed<Range<usize>> {
        let start = self.position;
        let mut depth = 0usize;
        while depth > 0 || !self.eat(end) {
            match self.look(0).text {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" if depth > 0 => depth -= 1,
                ")" | "]" | "}" | "" => return Err(self.unexpected(&format!("`{end}`"))),
                _ => {}
            }
            self.position += 1;
        }
        Ok(start..self.position - 1)
    }

    pub fn source(&self, tokens: Range<usize>) -> String {
        let first = self.tokens[tokens.start];
        if tokens.is_empty() {
            String::new()
        } else {
            first.marker() + &self.text[first.start..self.tokens[tokens.end - 1].end()]
        }
    }

    fn piece(&mut self, text: String, names: Vec<&'a str>) -> usize {
        self.pieces.push(Piece { text, names });
        self.pieces.len() - 1
    }

    fn condition(&mut self) -> Parsed<usize> {
        self.expect("(")?;
        if self.look(0).text == ")" {
            return Err(self.unexpected("an expression"));
        }
        let inside = self.up_to(")")?;
        Ok(self.piece(self.source(inside), Vec::new()))
    }

    fn exception(&mut self) -> usize {
        self.position += 1;
        OWN_EXCEPTIONS
            + self.exceptions.insert_full(self.tokens[self.position - 1].text.to_owned()).0
    }

    /// No word is reserved: `select`, `close` and `raise` are also functions of Unix.
    fn at_reactive(&mut self) -> bool {
        let word = self.look(0).text;
        let next = self.look(1);
        let after = self.look(2).text;
        let starts_statement = next.kind == Kind::Name
            || matches!(next.text, "{" | "*" | ";")
            || matches!(next.text, "++" | "--") && after != ";";
        match word {
            "stop" | "suspend" => next.text == ";",
            "exec" | "raise" | "catch" => next.kind == Kind::Name,
            "loop" | "par" => starts_statement || next.text == "(",
            "close" => starts_statement,
            "every" | "repeat" | "await" | "watching" => next.text == "(",
            "select" if next.text == "(" => {
                let start = self.position;
                self.position += 2;
                let has_arguments = self.up_to(",").is_ok();
                self.position = start;
                !has_arguments
            }
            _ => false,
        }
    }

    pub fn statement(&mut self) -> Parsed<Statement> {
        if self.depth == DEEPEST {
            return Err(self.error(
                self.look(0),
                format_args!("this is nested more than {DEEPEST} levels deep"),
            ));
        }
        self.depth += 1;
        let statement =
            deep(|| if self.at_reactive() { self.island() } else { self.c_statement() });
        self.depth -= 1;
        statement
    }

    fn island(&mut self) -> Parsed<Statement> {
        let start = self.position;
        let outer = self.islands.take();
        self.reactive += 1;
        let statement = self.reactive_statement()?;
        self.reactive += 1;
        let Some(mut islands) = outer else { return Ok(statement) };
        if statement.raises(BREAK) || statement.raises(CONTINUE) {
            return Err(self.error(
                self.tokens[start],
                "`break` and `continue` cannot leave a reactive statement outside an rproc",
            ));
        }
        islands.push((start..self.position, statement));
        self.islands = Some(islands);
        Ok(Control::nothing())
    }

    fn two(&mut self) -> Parsed<Box<[Statement; 2]>> {
        Ok(Box::new([self.statement()?, self.statement()?]))
    }

    /// A statement, and perhaps `word` and another.
    fn with_sequel(&mut self, word: &str) -> Parsed<Box<[Statement; 2]>> {
        let first = self.statement()?;
        let has_sequel =
            !matches!(self.look(1).text, "=" | "." | "->" | "[" | "+=" | "-=") && self.eat(word);
        Ok(Box::new([first, if has_sequel { self.statement()? } else { Control::nothing() }]))
    }

    fn reactive_statement(&mut self) -> Parsed<Statement> {
        let word = self.look(0);
        let name = self.look(1);
        self.position += 1;
        let simple = match word.text {
            "loop" => {
                return Ok(Control::Loop(Box::new(self.statement()?.until(CONTINUE))).until(BREAK));
            }
            "repeat" => {
                return Ok(Control::Repeat(
                    self.condition()?,
                    Box::new(self.statement()?.until(CONTINUE)),
                )
                .until(BREAK));
            }
            "every" => return Ok(Control::Every(self.condition()?, Box::new(self.statement()?))),
            "watching" => {
                return Ok(Control::Watching(self.condition()?, self.with_sequel("timeout")?));
            }
            "select" => return Ok(Control::Select(self.condition()?, self.two()?)),
            "par" => return Ok(Control::Par((self.two()? as Box<[_]>).into_vec())),
            "catch" => return Ok(Control::Catch(self.exception(), self.with_sequel("handle")?)),
            "close" => return Ok(Control::Close(Box::new(self.statement()?))),
            "stop" => Control::Stop,
            "suspend" => Control::Suspend,
            "await" => Control::awaiting(self.condition()?),
            "raise" => {
                let note = format!(
                    "_rc_raised = \"{}: the exception {} was not caught\";",
                    word.place(),
                    name.text
                );
                Control::Sequence(vec![
                    Control::Do(self.piece(note, Vec::new())),
                    Control::Raise(self.exception()),
                ])
            }
            _ => {
                let start = self.position;
                self.position += 1;
                self.expect("(").and_then(|()| self.up_to(")"))?;
                self.called.insert(name.text);
                Control::Exec(self.piece(self.source(start..self.position), vec![name.text]))
            }
        };
        self.expect(";").map(|()| simple)
    }

    fn c_statement(&mut self) -> Parsed<Statement> {
        let start = self.position;
        let reactive = self.reactive;
        let statement = self.c_statement_in_parts()?;
        let is_plain = reactive == self.reactive
            && ![RETURN, BREAK, CONTINUE].into_iter().any(|exit| statement.raises(exit));
        Ok(match statement {
            _ if self.islands.is_some() => Control::nothing(),
            Control::Do(_) => statement,
            _ if is_plain => Control::Do(self.piece(self.source(start..self.position), Vec::new())),
            _ => statement,
        })
    }

    /// An expression or a declaration.
    fn simple_statement(&mut self) -> Parsed<Statement> {
        let tokens = self.up_to(";").map(|tokens| tokens.start..tokens.end + 1)?;
        let names = automatic_variables(&self.tokens[tokens.clone()]);
        // What is kept from one instant to the next needs an address.
        let text = self.source(tokens.clone());
        let text = if self.tokens[tokens.start].text == "register" {
            text.replacen("\nregister", "\nauto", 1)
        } else {
            text
        };
        Ok(Control::Do(self.piece(text, names)))
    }

    fn c_statement_in_parts(&mut self) -> Parsed<Statement> {
        let word = self.look(0);
        let next = self.look(1);
        let looping = |parts| Control::Loop(Box::new(Control::Sequence(parts))).until(BREAK);
        self.position += 1;
        Ok(match word.text {
            "{" => {
                let mut parts = Vec::new();
                while !self.eat("}") {
                    parts.push(self.statement()?);
                }
                Control::Sequence(parts)
            }
            "if" => Control::If(self.condition()?, self.with_sequel("else")?),
            "while" => looping(vec![
                Control::provided(self.condition()?),
                self.statement()?.until(CONTINUE),
            ]),
            "do" => {
                let body = self.statement()?.until(CONTINUE);
                let condition = self.expect("while").and_then(|()| self.condition())?;
                self.expect(";").map(|()| looping(vec![body, Control::provided(condition)]))?
            }
            "for" => {
                let first = self.expect("(").and_then(|()| self.simple_statement())?;
                let test = self.up_to(";")?;
                let step = self.up_to(")")?;
                let test = if test.is_empty() { "1".to_owned() } else { self.source(test) };
                let [test, step] =
                    [test, self.source(step) + ";"].map(|text| self.piece(text, Vec::new()));
                Control::Sequence(vec![
                    first,
                    looping(vec![
                        Control::provided(test),
                        self.statement()?.until(CONTINUE),
                        Control::Do(step),
                    ]),
                ])
            }
            "switch" => self.switch()?,
            "break" => self.expect(";").map(|()| Control::Raise(BREAK))?,
            "continue" => self.expect(";").map(|()| Control::Raise(CONTINUE))?,
            "return" if self.in_rproc && next.text != ";" => {
                return Err(self.error(word, "an rproc returns no value"));
            }
            "return" if self.in_rproc => self.expect(";").map(|()| Control::Raise(RETURN))?,
            _ if word.text == "case" || word.kind == Kind::Name && next.text == ":" => {
                self.jumps.push((false, word, self.reactive));
                let label = self.up_to(":")?;
                let label = self.piece(self.source(label.start - 1..label.end) + ": ;", Vec::new());
                // In a block, the label joins the statements around it.
                Control::Do(label)
            }
            "" | "}" | "else" => {
                self.position -= 1;
                return Err(self.unexpected("a statement"));
            }
            _ => {
                self.jumps.extend((word.text == "goto").then_some((true, next, self.reactive)));
                self.position -= 1;
                self.simple_statement()?
            }
        })
    }

    /// The cases become a sequence, of which those before the chosen one are skipped.
    fn switch(&mut self) -> Parsed<Statement> {
        let variable = format!("_rc_case_{}", self.position);
        let subject = self.condition()?;
        if !self.eat("{") {
            return Ok(Control::Sequence(vec![self.statement()?.until(BREAK)]));
        }
        let mut choice = format!(
            "static int {variable}; {variable} = -1; switch ({}) {{",
            self.pieces[subject].text
        );
        let mut cases = vec![Vec::new()];
        while !self.eat("}") {
            if matches!(self.look(0).text, "case" | "default") {
                let label = self.up_to(":")?;
                choice += &format!("{}: {variable} = {}; break;", self.source(label), cases.len());
                cases.push(Vec::new());
            } else if let Some(case) = cases.last_mut() {
                case.push(self.statement()?);
            }
        }
        let mut parts = vec![Control::Do(self.piece(choice + "}", Vec::new()))];
        // Declarations may stand before the first case.
        parts.append(&mut cases[0]);
        for (number, case) in cases.into_iter().enumerate().skip(1) {
            let is_reached =
                self.piece(format!("{variable} > 0 && {variable} <= {number}"), Vec::new());
            parts.push(Control::If(
                is_reached,
                Box::new([Control::Sequence(case), Control::nothing()]),
            ));
        }
        Ok(Control::Sequence(parts).until(BREAK))
    }
}
