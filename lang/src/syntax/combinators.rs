//! The ways in which every parser combines its rules.

use super::{Cursor, Parsed};
use cellr_engine::stack::deep;
use std::ops::DerefMut;

pub trait Combinators<'a>: DerefMut<Target = Cursor<'a>> + Sized {
    /// Runs `parse` one level deeper.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let siblings = self.descend()?;
        let parsed = deep(|| parse(self));
        self.ascend(siblings, parsed.is_ok());
        parsed
    }

    /// One or more items between separators.
    fn separated<T: Copy>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<&'a [T]> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(self.slice(&items))
    }

    /// Any number of items between commas, then `closer`.
    fn list_until<T: Copy>(
        &mut self,
        closer: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<&'a [T]> {
        let mut items = Vec::new();
        while !self.eat(closer) {
            items.push(item(self)?);
            if !self.eat(",") && !self.at(closer) {
                return Err(self.unexpected(&format!("`,` or `{closer}`")));
            }
        }
        Ok(self.slice(&items))
    }

    /// What follows `keyword`, if that comes next.
    fn after<T>(
        &mut self,
        keyword: &str,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        if self.eat(keyword) { parse(self).map(Some) } else { Ok(None) }
    }

    /// Tries `parse`, and goes back if it fails.
    fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        let checkpoint = self.checkpoint();
        parse(self).inspect_err(|_| self.restore(checkpoint)).ok()
    }

    /// Whether `parse` would succeed here.
    fn would_parse<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> bool {
        let checkpoint = self.checkpoint();
        let succeeds = parse(self).is_ok();
        self.restore(checkpoint);
        succeeds
    }
}

impl<'a, P: DerefMut<Target = Cursor<'a>>> Combinators<'a> for P {}

/// Gives a parser, which is a struct that borrows a `cursor`, the methods of that cursor and the
/// [`Combinators`].
macro_rules! deref_to_cursor {
    ($parser:ident) => {
        impl<'a> std::ops::Deref for $parser<'_, 'a> {
            type Target = $crate::syntax::Cursor<'a>;

            fn deref(&self) -> &Self::Target {
                self.cursor
            }
        }

        impl std::ops::DerefMut for $parser<'_, '_> {
            fn deref_mut(&mut self) -> &mut Self::Target {
                self.cursor
            }
        }
    };
}

/// Lets [`Cursor::node`] make each `Node { kind, span }` from its kind.
macro_rules! node_kinds {
    ($($kind:ident => $node:ident),*) => {$(
        impl<'a> $crate::syntax::NodeKind<'a> for $kind<'a> {
            type Node = $node<'a>;

            fn at(&'a self, span: cellr_engine::span::Span) -> $node<'a> {
                $node { kind: self, span }
            }
        }
    )*};
}

pub(crate) use {deref_to_cursor, node_kinds};
