//! A diagnostic as text for a terminal.

use super::{Diagnostic, Label, Severity};
use crate::Sources;
use ariadne::{Color, Config, IndexType, Report, ReportKind};
use cellr_engine::span::Span;

/// Quoting a longer line helps nobody, and takes the renderer quadratic time.
const LONGEST_QUOTED_LINE: usize = 400;

impl Diagnostic {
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

    /// The code has a line of its own, so that a script can still match the first line whole.
    fn code_note(&self, sources: &Sources) -> Option<String> {
        self.problem(sources).map(|problem| format!("code {}", problem.code()))
    }

    fn render_plain(&self, sources: &Sources) -> String {
        let labels = self
            .labels
            .iter()
            .map(|label| format!("  {}: {}\n", sources.locate(label.span), label.text));
        let help = self.help.iter().map(|help| format!("  help: {help}\n"));
        let note = self.code_note(sources).map(|note| format!("  note: {note}\n"));
        format!(
            "{}: {}\n{}",
            self.severity.name(),
            self.message,
            labels.chain(help).chain(note).collect::<String>()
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
        report.with_notes(self.code_note(sources));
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
