//! The parameters that sizes name, in one variant of a component.

use crate::check::sizes::{GivenSizes, Size};
use crate::syntax::ast;
use indexmap::IndexMap;

#[derive(Default)]
pub struct SizeParameters<'a> {
    /// Each one's value, and whether the component has come to depend on that.
    values: IndexMap<&'a str, (Size, bool)>,
}

impl<'a> SizeParameters<'a> {
    pub fn new(given: GivenSizes<'a>) -> Self {
        SizeParameters {
            values: given.into_iter().map(|(name, size)| (name, (size, false))).collect(),
        }
    }

    /// Gives a parameter its default, unless the instance has given it a value.
    pub fn set_default(&mut self, name: &'a str, default: Size) {
        self.values.entry(name).or_insert((default, false));
    }

    /// The value of `expr`, if it is the name of one.
    pub fn read(&mut self, expr: ast::Expr) -> Option<Size> {
        let (value, is_used) = self.values.get_mut(expr.as_name()?)?;
        *is_used = true;
        Some(*value)
    }

    /// The value that the component was checked for, if it would differ with another.
    pub fn used(&self, name: &str) -> Option<Size> {
        Some(self.values.get(name).filter(|(_, is_used)| *is_used)?.0)
    }
}
