//! What each name in the program's text was found to mean.

use cellr_engine::span::Span;
use cellr_engine::types::Type;
use std::collections::BTreeMap;

/// One use of a name.
#[derive(Clone, Debug)]
pub struct Use {
    pub span: Span,
    /// Where the name is declared.
    pub definition: Span,
    /// Of the value that the name stands for here. A component, an instance or an rproc has none.
    pub ty: Option<Type>,
}

/// The uses of names, in the order of their places.
#[derive(Debug, Default)]
pub struct Index {
    uses: BTreeMap<(u32, u32), Use>,
}

impl Index {
    /// Text that is checked several times, as a generic reactor is, keeps what was found last.
    pub(crate) fn record(&mut self, span: Span, definition: Span, ty: Option<Type>) {
        if span != definition {
            self.uses.insert((span.file, span.start), Use { span, definition, ty });
        }
    }

    /// Gives a type to a use that was recorded before its type was known.
    pub(crate) fn set_type(&mut self, span: Span, ty: Type) {
        if let Some(known) = self.uses.get_mut(&(span.file, span.start)) {
            known.ty = Some(ty);
        }
    }

    /// The use that covers a byte of a file.
    pub fn at(&self, file: u32, offset: u32) -> Option<&Use> {
        let (_, nearest) = self.uses.range((file, 0)..=(file, offset)).next_back()?;
        (offset < nearest.span.end).then_some(nearest)
    }

    pub fn uses(&self) -> impl Iterator<Item = &Use> {
        self.uses.values()
    }

    pub fn uses_of(&self, definition: Span) -> impl Iterator<Item = &Use> {
        self.uses.values().filter(move |found| found.definition == definition)
    }
}
