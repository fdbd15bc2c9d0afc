//! Comments that silence a warning, such as `// cellr: allow W0602`.

use super::{Finding, Problem, Severity};
use crate::syntax::Tokens;
use crate::{Dialect, Sources};
use rustc_hash::{FxHashMap, FxHashSet};

const MARKER: &str = "cellr: allow ";

/// For each file that has been asked about, the problems that its comments allow on each line.
#[derive(Default)]
pub struct Allowed(FxHashMap<u32, FxHashSet<(usize, Problem)>>);

impl Allowed {
    /// Whether the finding is a warning that a comment allows on one of the lines that it points at.
    pub fn covers(&mut self, finding: &Finding, sources: &Sources) -> bool {
        finding.severity == Severity::Warning
            && finding.labels.iter().any(|label| {
                let file = label.span.file;
                let allowed = self.0.entry(file).or_insert_with(|| allowed_in(file, sources));
                allowed.contains(&(sources.locate(label.span).line, finding.problem()))
            })
    }
}

/// A comment after code is about its own line, and any other about the next line with code.
fn allowed_in(file: u32, sources: &Sources) -> FxHashSet<(usize, Problem)> {
    let source = sources.file(file);
    let mut allowed = FxHashSet::default();
    let Some(dialect) = Dialect::of(&source.path).filter(|_| source.text.contains(MARKER)) else {
        return allowed;
    };
    let tokens = Tokens::of(dialect, file, &source.text);
    for (index, token) in tokens.tokens().iter().enumerate() {
        for &comment in tokens.leading_comments(index).iter().chain(tokens.trailing_comments(index))
        {
            let Some((_, codes)) = tokens.text(comment).split_once(MARKER) else { continue };
            let words = codes.split(|c: char| !c.is_ascii_alphanumeric());
            let line = sources.locate(token.span).line;
            allowed.extend(words.filter_map(Problem::from_code).map(|problem| (line, problem)));
        }
    }
    allowed
}
