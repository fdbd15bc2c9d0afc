//! Collects what the checks have to say.

use crate::diagnostic::{Finding, Problem};
use crate::syntax::Name;
use crate::tree::Expr;
use cellr_engine::span::Span;

pub struct Diagnostics {
    all: Vec<Finding>,
}

/// How much had been reported at some moment.
#[derive(Clone, Copy)]
pub struct Mark(usize);

/// What takes the place of an expression that has an error.
pub fn stand_in(span: Span) -> Expr {
    Expr::fail("the program has errors", span)
}

pub fn defined_twice(what: &str, name: Name, first: Name) -> Finding {
    Finding::new(Problem::DefinedTwice, format!("{what} `{name}` is defined twice"))
        .at(name.span, "defined again here")
        .at(first.span, "first defined here")
}

impl Diagnostics {
    pub fn new(earlier: Vec<Finding>) -> Diagnostics {
        Diagnostics { all: earlier }
    }

    pub fn into_vec(self) -> Vec<Finding> {
        self.all
    }

    pub fn report(&mut self, diagnostic: Finding) {
        self.all.push(diagnostic);
    }

    /// Reports an error, and returns what stands in for the expression.
    pub fn reject(&mut self, diagnostic: Finding) -> Expr {
        let span = diagnostic.labels.first().map(|label| label.span).unwrap_or_default();
        self.report(diagnostic);
        stand_in(span)
    }

    pub fn has_errors(&self) -> bool {
        self.all.iter().any(|finding| finding.is_error())
    }

    pub fn mark(&self) -> Mark {
        Mark(self.all.len())
    }

    pub fn since(&self, mark: Mark) -> &[Finding] {
        &self.all[mark.0..]
    }

    /// Takes back what was reported about something that is about to be checked again.
    pub fn forget_since(&mut self, mark: Mark) {
        self.all.truncate(mark.0);
    }

    /// Reports names that repeat.
    pub fn are_distinct<'n>(&mut self, what: &str, names: impl Iterator<Item = Name<'n>>) -> bool {
        let mut seen = rustc_hash::FxHashMap::default();
        let mark = self.mark();
        for name in names.filter(|name| name.text != "_") {
            if let Some(first) = seen.insert(name.text, name) {
                self.report(defined_twice(what, name, first));
            }
        }
        self.since(mark).is_empty()
    }
}
