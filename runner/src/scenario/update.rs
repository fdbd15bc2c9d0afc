//! Rewrites single steps of a scenario, and leaves the rest of the file as it is.

use super::file::Step;
use std::io::{self, Write};
use std::path::Path;

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

/// The comment at the end of a line.
fn comment(line: &str) -> Option<&str> {
    let mut quote = None;
    let start = line.char_indices().find(|&(at, c)| {
        let opens = line[..at].trim_end().ends_with([':', ',', '[', '{', '-']);
        quote = match (quote, c) {
            (None, '"' | '\'') if opens => Some(c),
            (Some(open), _) if c == open && !line[..at].ends_with('\\') => None,
            _ => quote,
        };
        quote.is_none() && c == '#' && (at == 0 || line[..at].ends_with(' '))
    });
    start.map(|(at, _)| &line[at..])
}

/// `corrections` are in rising order. The comments of a rewritten step move to just above it.
pub fn rewrite(text: &str, corrections: &[(usize, Step)]) -> Result<String, String> {
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    for (index, step) in corrections.iter().rev() {
        let unusual =
            || "cannot be updated in place: each step must start a line with `-`".to_owned();
        let first = super::step_line(text, *index)
            .filter(|&line| line <= lines.len())
            .ok_or_else(unusual)?;
        let start = lines[..first]
            .iter()
            .rposition(|line| line.trim_start().starts_with('-'))
            .ok_or_else(unusual)?;
        let margin = indentation(&lines[start]);
        let is_blank = |line: &String| line.trim().is_empty() || line.trim_start().starts_with('#');
        let length = lines[start + 1..]
            .iter()
            .take_while(|line| is_blank(line) || indentation(line) > margin)
            .count();
        let end = start
            + 1
            + lines[start + 1..][..length]
                .iter()
                .rposition(|line| !is_blank(line))
                .map_or(0, |last| last + 1);
        let comments = lines[start..end].iter().filter_map(|line| comment(line)).map(str::to_owned);
        let body = Some(step.lines())
            .filter(|lines| !lines.is_empty())
            .unwrap_or_else(|| vec!["{}".to_owned()]);
        let body = body
            .into_iter()
            .enumerate()
            .map(|(position, line)| format!("{} {line}", if position == 0 { '-' } else { ' ' }));
        let new: Vec<String> =
            comments.chain(body).map(|line| format!("{:margin$}{line}", "")).collect();
        lines.splice(start..end, new);
    }
    Ok(lines.join("\n") + "\n")
}

/// Leaves the old contents or the new, never a part of either. Windows line ends are kept.
pub fn replace_file(path: &Path, text: &str) -> io::Result<()> {
    let path = path.canonicalize()?;
    let windows = cellr_host::decode(&std::fs::read(&path)?).contains("\r\n");
    let text = text.replace('\n', if windows { "\r\n" } else { "\n" });
    let mut new = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    new.write_all(text.as_bytes())?;
    new.as_file().set_permissions(path.metadata()?.permissions())?;
    new.as_file().sync_all()?;
    new.persist(&path).map(drop).map_err(|failure| failure.error)
}
