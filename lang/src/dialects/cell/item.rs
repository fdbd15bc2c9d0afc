//! The declarations at the top of a file.

use super::automaton::AutomatonParser;
use super::{FunctionParser, TypeParser, with_hint};
use crate::Dialect;
use crate::diagnostic::{Finding, Problem};
use crate::dialects::Item;
use crate::syntax::{Cursor, Kind, Parsed, Token, deref_to_cursor};
use cellr_engine::span::Span;
use rustc_hash::FxHashMap;

pub fn items<'a>(cursor: &mut Cursor<'a>) -> &'a [Item<'a>] {
    ItemParser::new(cursor, Dialect::Cell).items(|_| Ok(None))
}

fn at_item_keyword(cursor: &Cursor) -> bool {
    const KEYWORDS: [&str; 10] = [
        "type",
        "const",
        "reactive",
        "schema",
        "reactor",
        "main",
        "federated",
        "import",
        "node",
        "rproc",
    ];
    let token = cursor.peek();
    token.starts_line && KEYWORDS.contains(&token.text) && cursor.look(1).kind == Kind::Name
}

/// Parses a file of Cell, or of a dialect that adds declarations to Cell's.
pub struct ItemParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
    dialect: Dialect,
    /// Whether a part of a relational automaton has been reported.
    has_schema: bool,
}

deref_to_cursor!(ItemParser);

impl<'c, 'a> ItemParser<'c, 'a> {
    pub fn new(cursor: &'c mut Cursor<'a>, dialect: Dialect) -> Self {
        ItemParser { cursor, dialect, has_schema: false }
    }

    /// `added` parses the next declaration if it is one that the dialect adds.
    pub fn items(
        &mut self,
        added: fn(&mut Cursor<'a>) -> Parsed<Option<Item<'a>>>,
    ) -> &'a [Item<'a>] {
        let schemas = self.schemas();
        let mut items = Vec::new();
        while !self.at_end() {
            let position = self.position();
            if self.at_relational_item() {
                self.refuse_relational(self.peek().span);
                self.skip_declaration(position);
                continue;
            }
            let start = self.checkpoint();
            let item = added(self).and_then(|item| item.map_or_else(|| self.item(), Ok));
            let item = item.map_err(|error| {
                let error = with_hint(error, self);
                self.report(error);
                self.skip_declaration(position);
            });
            // What seems wrong in a declaration that uses a schema follows from the schema's error.
            let is_schema = |token: &Token| schemas.get(token.text).copied();
            if let Some(schema) = self.tokens_since(position).iter().find_map(is_schema) {
                self.discard_since(start);
                self.refuse_relational(schema);
            } else {
                items.extend(item.ok());
            }
        }
        self.slice(&items)
    }

    fn skip_declaration(&mut self, start: usize) {
        self.skip_construct(start, at_item_keyword);
        self.eat("}");
    }

    /// The schemas that the file declares, each with the place of its keyword.
    fn schemas(&self) -> FxHashMap<&'a str, Span> {
        let mut names = FxHashMap::default();
        let mut depth = 0;
        for ahead in (0..).take_while(|&ahead| self.look(ahead).kind != Kind::End) {
            let token = self.look(ahead);
            depth += i32::from(token.text == "{") - i32::from(token.text == "}");
            let name = self.look(ahead + 1);
            let is_capitalised = name.text.starts_with(|c: char| c.is_ascii_uppercase());
            if depth == 0 && token.starts_line && token.text == "schema" && is_capitalised {
                names.insert(name.text, token.span);
            }
        }
        names
    }

    /// Whether a schema, a `using` block or a message handler such as `Counter.reset { }` comes
    /// next. In a dialect with reactors, a name and a dot are more likely a misplaced connection.
    fn at_relational_item(&self) -> bool {
        let first = self.peek().text;
        let declares = matches!(first, "schema" | "using") && self.look(1).kind == Kind::Name;
        let handles =
            first.starts_with(|c: char| c.is_ascii_uppercase()) && self.look(1).text == ".";
        match self.dialect {
            Dialect::Cell => declares || handles,
            Dialect::Cellr => declares || (handles && self.has_schema),
            _ => false,
        }
    }

    /// One error stands for all the relational parts of a file.
    fn refuse_relational(&mut self, keyword: Span) {
        if !std::mem::replace(&mut self.has_schema, true) {
            let help = "cellr runs Cell's reactive automata; keep schemas and their handlers in files that you leave out";
            let error = Finding::new(
                Problem::RelationalCell,
                "relational automata (`schema`) are not supported",
            );
            let error = error.at(keyword, "part of a relational automaton");
            self.report(error.help(help));
        }
    }

    fn item(&mut self) -> Parsed<Item<'a>> {
        let token = self.peek();
        if self.eat("type") {
            let declaration = TypeParser::new(self).declaration()?;
            return Ok(Item::Type(self.alloc(declaration)));
        }
        if self.eat("reactive") {
            let automaton = AutomatonParser::new(self.cursor, self.dialect).automaton()?;
            return Ok(Item::Automaton(self.alloc(automaton)));
        }
        if matches!(token.text, "protocol" | "implicit") {
            return Err(Finding::new(
                Problem::UnsupportedFeature,
                format!("cellr does not support `{}`", token.text),
            )
            .at(token.span, "here"));
        }
        if token.text.starts_with(|c: char| c.is_ascii_lowercase()) {
            let error = self
                .unexpected("a declaration")
                .suggest(token.text, ["type", "reactive", "reactor", "import"]);
            let unified = matches!(
                token.text,
                "reactor" | "main" | "import" | "node" | "rproc" | "extern" | "const"
            );
            let connects = self.dialect == Dialect::Cellr && self.look(1).text == ".";
            return Err(if connects {
                error.help("a connection belongs inside the reactor that has its instances")
            } else if unified {
                error.help("that is part of the unified language, whose files end in .cellr")
            } else {
                error
            });
        }
        let function = FunctionParser::new(self.cursor, self.dialect).function(false)?;
        Ok(Item::Function(self.alloc(function)))
    }
}
