//! Diagnostics as the compiler makes them, which is always with a kind of problem.

use super::allowed::Allowed;
use super::{Diagnostic, Label, Problem, Severity};
use crate::Report;
use cellr_engine::span::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Deref;

/// A diagnostic and the kind of problem that it reports.
#[derive(Clone, Debug)]
pub struct Finding {
    problem: Problem,
    diagnostic: Diagnostic,
}

impl Deref for Finding {
    type Target = Diagnostic;

    fn deref(&self) -> &Diagnostic {
        &self.diagnostic
    }
}

impl Finding {
    pub fn new(problem: Problem, message: impl Into<String>) -> Finding {
        let severity = problem.severity();
        let diagnostic =
            Diagnostic { severity, message: message.into(), labels: Vec::new(), help: None };
        Finding { problem, diagnostic }
    }

    pub fn problem(&self) -> Problem {
        self.problem
    }

    pub fn at(self, span: Span, text: impl Into<String>) -> Finding {
        Finding { diagnostic: self.diagnostic.at(span, text), ..self }
    }

    pub fn with_severity(mut self, severity: Severity) -> Finding {
        self.diagnostic.severity = severity;
        self
    }

    pub fn without_labels(mut self) -> Finding {
        self.diagnostic.labels.clear();
        self
    }

    pub fn help(self, help: impl Into<String>) -> Finding {
        Finding { diagnostic: self.diagnostic.help(help), ..self }
    }

    /// Adds "did you mean" if one of `known` is close to `name`.
    pub fn suggest<S: AsRef<str>>(self, name: &str, known: impl IntoIterator<Item = S>) -> Finding {
        Finding { diagnostic: self.diagnostic.suggest(name, known), ..self }
    }
}

/// The kind of problem behind each diagnostic of one compilation.
///
/// Hosts build and destructure [`Diagnostic`] and [`Report`] field by field, so neither can gain a
/// field. The index is a private part of the sources, which a diagnostic already needs for its spans.
#[derive(Debug, Default)]
pub struct ProblemIndex {
    problems: FxHashMap<(String, Vec<Label>), Problem>,
    /// Each problem that has been reported, with its places.
    reported: FxHashSet<(Problem, Vec<Span>)>,
}

impl ProblemIndex {
    /// The key leaves out the severity and the help, which a host may change.
    fn key(diagnostic: &Diagnostic) -> (String, Vec<Label>) {
        (diagnostic.message.clone(), diagnostic.labels.clone())
    }

    pub(super) fn of(&self, diagnostic: &Diagnostic) -> Option<Problem> {
        self.problems.get(&Self::key(diagnostic)).copied()
    }
}

impl Report {
    /// Adds findings, and keeps the diagnostics sorted by place. Inheritance and instances can
    /// repeat a problem under several names, so each kind is kept once for the same places.
    /// A warning that a comment allows is left out.
    pub(crate) fn add(&mut self, findings: impl IntoIterator<Item = Finding>) {
        let mut allowed = Allowed::default();
        for finding in findings {
            if allowed.covers(&finding, &self.sources) {
                continue;
            }
            let Finding { problem, diagnostic } = finding;
            let index = &mut self.sources.problems;
            let places = diagnostic.labels.iter().map(|label| label.span).collect();
            if index.reported.insert((problem, places)) {
                index.problems.insert(ProblemIndex::key(&diagnostic), problem);
                self.diagnostics.push(diagnostic);
            }
        }
        self.diagnostics
            .sort_by_key(|diagnostic| diagnostic.labels.first().map(|label| label.span));
    }
}
