//! What the compiler has to say about a program: plain data, rendered afterwards.

mod allowed;
mod finding;
mod registry;
mod render;

pub(crate) use finding::{Finding, ProblemIndex};
pub use registry::Problem;

use crate::Sources;
use cellr_engine::span::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// The first is the place of the diagnostic itself.
    pub labels: Vec<Label>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Error,
            message: message.into(),
            labels: Vec::new(),
            help: None,
        }
    }

    #[allow(clippy::disallowed_methods, reason = "both constructors are for hosts")]
    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(message) }
    }

    pub fn at(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        self.labels.push(Label { span, text: text.into() });
        self
    }

    pub fn help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic { help: Some(help.into()), ..self }
    }

    /// Adds "did you mean" if one of `known` is close to `name`.
    pub fn suggest<S: AsRef<str>>(
        self,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Diagnostic {
        match nearest(name, known) {
            Some(near) => self.help(format!("did you mean `{}`?", near.as_ref())),
            None => self,
        }
    }

    /// The kind of problem, and with it the code, if the compiler reported this about `sources`.
    pub fn problem(&self, sources: &Sources) -> Option<Problem> {
        sources.problems.of(self)
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Whether `word` occurs in the diagnostic's own words, as opposed to the source it quotes.
    pub fn mentions(&self, word: &str) -> bool {
        let labels = self.labels.iter().map(|label| &label.text);
        labels.chain([&self.message]).chain(&self.help).any(|text| text.contains(word))
    }
}

/// The entry of `known` that `name` is most likely a slip for.
pub fn nearest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    let wanted = Some(name.to_lowercase()).filter(|name| name.len() <= 100)?;
    let scored = known.into_iter().filter_map(|candidate| {
        let text = candidate.as_ref().to_lowercase();
        let distance = strsim::osa_distance(&wanted, text.get(..200).unwrap_or(&text));
        let abbreviates = wanted.len().min(text.len()) >= 4
            && (text.contains(&wanted) || wanted.starts_with(&text));
        let close = distance <= wanted.len().div_ceil(3) && distance < wanted.len();
        ((close || abbreviates) && candidate.as_ref() != name).then_some((distance, candidate))
    });
    scored.min_by_key(|scored| scored.0).map(|scored| scored.1)
}
