//! Reactors, in Lingua Franca files of both generations and in the unified language.
//!
//! The two differ only in their values, types and bodies: those of a `.lf` file belong to its
//! target language, and are kept opaque.

pub mod ast;
pub mod check;
mod file;
mod import;
mod member;
mod reaction;
mod target;
mod values;

pub use reaction::references;

use super::cell::ItemParser;
use crate::Dialect;
use crate::dialects::Item;
use crate::syntax::{Cursor, deref_to_cursor};
use values::ValueParser;

/// Parses a Lingua Franca file.
pub fn items<'a>(cursor: &mut Cursor<'a>) -> &'a [Item<'a>] {
    let item = |cursor: &mut Cursor<'a>| ReactorParser::new(cursor, Dialect::LinguaFranca).item();
    ItemParser::new(cursor, Dialect::LinguaFranca).items(item)
}

/// Parses reactors and their members.
pub struct ReactorParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
    dialect: Dialect,
}

deref_to_cursor!(ReactorParser);

impl<'c, 'a> ReactorParser<'c, 'a> {
    pub fn new(cursor: &'c mut Cursor<'a>, dialect: Dialect) -> Self {
        ReactorParser { cursor, dialect }
    }

    fn values(&mut self) -> ValueParser<'_, 'a> {
        ValueParser::new(self.cursor, self.dialect)
    }

    fn is_lingua_franca(&self) -> bool {
        self.dialect == Dialect::LinguaFranca
    }
}
