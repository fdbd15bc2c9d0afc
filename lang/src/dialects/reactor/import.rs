//! Imports.

use crate::dialects::cell::scalars;
use crate::syntax::ast::Import;
use crate::syntax::{Combinators, Cursor, Kind, Name, Parsed, deref_to_cursor};

/// Parses an `import` line.
pub struct ImportParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
}

deref_to_cursor!(ImportParser);

impl<'c, 'a> ImportParser<'c, 'a> {
    pub fn new(cursor: &'c mut Cursor<'a>) -> Self {
        ImportParser { cursor }
    }

    pub fn import(&mut self) -> Parsed<Import<'a>> {
        self.expect("import")?;
        let mut names: &[_] = &[];
        if self.eat("{") {
            names = self.list_until("}", Self::imported_name)?;
        } else if self.peek().kind == Kind::Name && !matches!(self.look(1).text, "." | "/") {
            names = self.separated(",", Self::imported_name)?;
        }
        if !names.is_empty() {
            self.expect("from")?;
        }
        Ok(Import { path: self.path()?, names })
    }

    fn imported_name(&mut self) -> Parsed<(Name<'a>, Name<'a>)> {
        let name = self.name("a name to import")?;
        Ok((name, self.after("as", |parser| parser.name("another name"))?.unwrap_or(name)))
    }

    /// In quotes, in angle brackets, or bare.
    fn path(&mut self) -> Parsed<Name<'a>> {
        let start = self.peek().span;
        if self.peek().kind == Kind::Text {
            return Ok(Name { text: scalars::text(self)?, span: start });
        }
        let mut text = String::new();
        while !self.at_end()
            && !self.at(";")
            && !self.peek().starts_line
            && (text.is_empty() || self.touches())
        {
            text.push_str(self.advance().text);
        }
        match text.trim_matches(['<', '>']) {
            "" => Err(self.unexpected("the path of a file, in quotes")),
            path => Ok(Name { text: self.alloc_str(path), span: self.since(start) }),
        }
    }
}
