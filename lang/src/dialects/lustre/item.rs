//! Declarations, types and equations.

use super::LustreParser;
use super::ast::*;
use crate::diagnostic::{Finding, Problem};
use crate::dialects;
use crate::syntax::ast::Import;
use crate::syntax::{Combinators, Cursor, Kind, Parsed};

use cellr_engine::span::Span;

const ITEMS: [&str; 6] = ["node", "function", "type", "const", "include", "contract"];

fn at_item(cursor: &Cursor) -> bool {
    ITEMS.contains(&cursor.peek().text)
}

impl<'a> LustreParser<'_, 'a> {
    pub(super) fn items(&mut self) -> &'a [dialects::Item<'a>] {
        let mut items = Vec::new();
        while !self.at_end() {
            let start = self.position();
            if let Err(error) = self.item(&mut items) {
                self.skip_item(error, start, at_item);
            }
        }
        self.slice(&items)
    }

    fn item(&mut self, items: &mut Vec<dialects::Item<'a>>) -> Parsed<()> {
        let start = self.peek().span;
        let mut own = Vec::new();
        match self.peek().text {
            "include" if self.look(1).kind == Kind::Text => {
                self.advance();
                let path = self.advance();
                items.push(dialects::Item::Import(Import {
                    path: Name { text: path.text.trim_matches('"'), span: path.span },
                    names: &[],
                }));
            }
            "type" | "const" => self.definitions(&mut own)?,
            "node" | "function" => own.push(Item::Node(self.node()?)),
            "contract" => self.skip_contract_until("tel", start)?,
            _ => {
                return Err(self
                    .unexpected("`node`, `function`, `type` or `const`")
                    .suggest(self.peek().text, ITEMS));
            }
        }
        let _ = self.eat(";") || self.eat(".");
        items.extend(own.into_iter().map(|item| dialects::Item::Lustre(self.alloc(item))));
        Ok(())
    }

    fn note_contract(&mut self, span: Span) {
        let note = Finding::new(Problem::UncheckedContract, "contracts are not checked");
        self.report(
            note.at(Span { end: span.end.min(span.start + 3), ..span }, "this one is skipped"),
        );
    }

    fn skip_contract_until(&mut self, closer: &str, start: Span) -> Parsed<()> {
        while !self.at_end() && !self.at(closer) {
            self.advance();
        }
        self.note_contract(start);
        self.expect(closer).map(drop)
    }

    fn skip_contracts(&mut self) -> Parsed<()> {
        loop {
            match self.peek() {
                token if token.kind == Kind::Code => {
                    self.advance();
                    self.note_contract(token.span);
                }
                token if token.text == "con" => self.skip_contract_until("noc", token.span)?,
                _ => return Ok(()),
            }
        }
    }

    fn at_variable(&self) -> bool {
        self.peek().kind == Kind::Name
            && matches!(self.look(1).text, ":" | "," | "=")
            && !at_item(self)
    }

    /// `type` or `const`, and the definitions that follow it.
    fn definitions(&mut self, items: &mut Vec<Item<'a>>) -> Parsed<()> {
        let is_type = self.advance().text == "type";
        loop {
            let name = self.name("a name")?;
            let declared = if is_type { None } else { self.after(":", Self::ty)? };
            self.expect("=").map_err(|error| {
                error.help("a program that runs needs a definition for every type and constant")
            })?;
            items.push(if is_type {
                Item::Type(name, self.ty()?)
            } else {
                Item::Constant(name, declared, self.expr()?)
            });
            self.expect(";")?;
            if !self.at_variable() {
                return Ok(());
            }
        }
    }

    fn ty(&mut self) -> Parsed<Type<'a>> {
        let mut ty = self.nested(Self::simple_type)?;
        loop {
            let size = if self.eat("^") {
                self.atom()?
            } else if self.eat("[") {
                self.expr().and_then(|size| self.expect("]").and(Ok(size)))?
            } else {
                return Ok(ty);
            };
            self.lengthen()?;
            ty = Type::Array(self.alloc(ty), size);
        }
    }

    fn simple_type(&mut self) -> Parsed<Type<'a>> {
        if self.eat("subrange") {
            self.expect("[")?;
            let low = self.expr()?;
            self.expect(",")?;
            let high = self.expr()?;
            ["]", "of", "int"].into_iter().try_for_each(|word| self.expect(word).map(drop))?;
            Ok(Type::Subrange(low, high))
        } else if self.eat("enum") {
            self.expect("{")?;
            self.separated(",", |parser| parser.name("a value"))
                .and_then(|values| self.expect("}").and(Ok(Type::Enum(values))))
        } else if self.eat("struct") || self.at("{") {
            self.expect("{")?;
            self.variables("}").map(Type::Record)
        } else if self.eat("[") {
            self.list_until("]", Self::ty).map(Type::Tuple)
        } else {
            self.name("a type").map(Type::Named)
        }
    }

    /// `a, b : int when c`
    fn variable_group(&mut self, into: &mut Vec<Variable<'a>>) -> Parsed<()> {
        self.eat("const");
        let names = self.separated(",", |parser| parser.name("a name"))?;
        self.expect(":")?;
        let ty = self.ty()?;
        let clock = self.after("when", Self::condition)?;
        into.extend(names.iter().map(|&name| Variable { name, ty, clock }));
        Ok(())
    }

    fn variables(&mut self, closer: &str) -> Parsed<&'a [Variable<'a>]> {
        let mut variables = Vec::new();
        while !self.eat(closer) {
            self.variable_group(&mut variables)?;
            if !self.at(closer) && !self.eat(",") {
                self.expect(";")?;
            }
        }
        Ok(self.slice(&variables))
    }

    fn node(&mut self) -> Parsed<Node<'a>> {
        let is_function = self.advance().text == "function";
        let _ = self.look(1).kind == Kind::Name && self.eat("imported");
        let name = self.name("the name of the node")?;
        let inputs = self.expect("(").and_then(|_| self.variables(")"))?;
        self.expect("returns")?;
        let outputs = self.expect("(").and_then(|_| self.variables(")"))?;
        self.eat(";");
        self.skip_contracts()?;
        let mut node = Node {
            name,
            is_function,
            is_main: false,
            inputs,
            outputs,
            locals: &[],
            constants: &[],
            body: None,
        };
        let rest = (0..).map(|ahead| self.look(ahead));
        let next = rest.filter(|token| token.text != "const").find(|token| {
            token.kind == Kind::End
                || matches!(token.text, "let" | "var")
                || ITEMS.contains(&token.text)
        });
        if !next.is_some_and(|token| matches!(token.text, "let" | "var")) {
            return Ok(node);
        }
        let mut locals = Vec::new();
        let mut constants = Vec::new();
        while !self.eat("let") {
            if self.at("const") {
                self.definitions(&mut constants)?;
                continue;
            }
            self.expect("var").map_err(|_| self.unexpected("`var` or `let`"))?;
            while self.at_variable() {
                self.variable_group(&mut locals)?;
                self.expect(";")?;
            }
        }
        node.locals = self.slice(&locals);
        node.constants = self.slice(&constants);
        node.body = Some(self.body(&mut node.is_main)?);
        Ok(node)
    }

    fn body(&mut self, is_main: &mut bool) -> Parsed<&'a [Statement<'a>]> {
        let mut statements = Vec::new();
        while !self.eat("tel") {
            let start = self.position();
            if self.at_end() || at_item(self) {
                return Err(self.unexpected("`tel`"));
            } else if self.eat("--%MAIN") {
                *is_main = true;
                self.eat(";");
            } else {
                match self.statement() {
                    Ok(statement) => statements.push(statement),
                    Err(error) => {
                        self.recover(error, start, |cursor| cursor.at("tel") || at_item(cursor))
                    }
                }
            }
        }
        Ok(self.slice(&statements))
    }

    fn statement(&mut self) -> Parsed<Statement<'a>> {
        let start = self.peek().span;
        let heading = match self.peek().text {
            _ if matches!(self.look(1).text, "=" | ",") => None,
            "assert" => Some("assertion failed"),
            "--%PROPERTY" | "check" => Some("property failed"),
            _ => None,
        };
        let statement = if let Some(heading) = heading {
            self.advance();
            let label =
                (self.peek().kind == Kind::Text).then(|| self.advance().text.trim_matches('"'));
            let position = self.position();
            let condition = self.expr()?;
            Statement::Claim(
                heading,
                label.unwrap_or_else(|| self.spelling_since(position)),
                condition,
            )
        } else {
            let name = |parser: &mut Self| parser.name("a variable");
            let targets = if self.eat("(") {
                self.list_until(")", name)?
            } else {
                self.separated(",", name)?
            };
            self.expect("=")?;
            Statement::Equation(targets, self.expr()?, self.since(start))
        };
        self.expect(";").and(Ok(statement))
    }
}
