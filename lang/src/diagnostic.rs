//! What the compiler has to say about a program: plain data, rendered afterwards.

use crate::Sources;
use ariadne::{Color, Config, IndexType, Report, ReportKind};
use cellr_engine::span::Span;

/// Quoting a longer line helps nobody, and takes the renderer quadratic time.
const LONGEST_QUOTED_LINE: usize = 400;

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

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Whether `word` occurs in the diagnostic's own words, as opposed to the source it quotes.
    pub fn mentions(&self, word: &str) -> bool {
        let labels = self.labels.iter().map(|label| &label.text);
        labels.chain([&self.message]).chain(&self.help).any(|text| text.contains(word))
    }

    pub fn render(&self, sources: &Sources, color: bool) -> String {
        let quotable = |label: &Label| {
            let text = &sources.file(label.span.file).text;
            let Span { start, end, .. } = label.span;
            let start = text[..start as usize].rfind('\n').unwrap_or(0);
            let end =
                text[end as usize..].find('\n').map_or(text.len(), |rest| end as usize + rest);
            !text.is_empty()
                && text[start..end].lines().all(|line| line.len() <= LONGEST_QUOTED_LINE)
        };
        let quoted = self.labels.iter().all(quotable).then(|| self.render_quoting(sources, color));
        quoted.flatten().unwrap_or_else(|| self.render_plain(sources))
    }

    fn render_plain(&self, sources: &Sources) -> String {
        let labels = self
            .labels
            .iter()
            .map(|label| format!("  {}: {}\n", sources.locate(label.span), label.text));
        let help = self.help.iter().map(|help| format!("  help: {help}\n"));
        format!(
            "{}: {}\n{}",
            self.severity.name(),
            self.message,
            labels.chain(help).collect::<String>()
        )
    }

    fn render_quoting(&self, sources: &Sources, color: bool) -> Option<String> {
        let name = |span: Span| sources.file(span.file).path.display().to_string();
        let place = |span: Span| (name(span), span.start as usize..span.end as usize);
        let (kind, tint) = match self.severity {
            Severity::Error => (ReportKind::Error, Color::Red),
            Severity::Warning => (ReportKind::Warning, Color::Yellow),
            Severity::Note => (ReportKind::Advice, Color::Cyan),
        };
        let mut labels: Vec<&Label> = self.labels.iter().collect();
        labels.sort_by_key(|label| label.span);
        let labels = labels.into_iter().map(|label| {
            let primary = std::ptr::eq(label, &self.labels[0]);
            ariadne::Label::new(place(label.span))
                .with_message(&label.text)
                .with_color(if primary { tint } else { Color::Blue })
        });
        let mut report = Report::build(kind, place(self.labels.first()?.span))
            .with_config(Config::default().with_color(color).with_index_type(IndexType::Byte))
            .with_message(&self.message)
            .with_labels(labels);
        report.with_helps(&self.help);
        let texts = self
            .labels
            .iter()
            .map(|label| (name(label.span), sources.file(label.span.file).text.as_str()));
        let texts: std::collections::HashMap<String, &str> = texts.collect();
        let mut rendered = Vec::new();
        report.finish().write(ariadne::sources(texts), &mut rendered).ok()?;
        let rendered = String::from_utf8_lossy(&rendered);
        Some(rendered.lines().flat_map(|line| [line.trim_end(), "\n"]).collect())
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
