//! Source files, and how the compiler asks for them.

use crate::diagnostic::ProblemIndex;
use cellr_engine::span::Span;
use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

/// Supplies source text, so that the compiler itself never touches the file system.
pub trait Loader {
    fn read(&self, path: &Path) -> io::Result<String>;

    /// One name for all the paths that lead to a file.
    fn identity(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Cell,
    /// The unified language.
    Cellr,
    LinguaFranca,
    Lustre,
    Lucid,
}

impl Dialect {
    pub const EXTENSIONS: [(&str, Dialect); 5] = [
        ("cellr", Dialect::Cellr),
        ("cell", Dialect::Cell),
        ("lf", Dialect::LinguaFranca),
        ("lus", Dialect::Lustre),
        ("ls", Dialect::Lucid),
    ];

    pub fn of(path: &Path) -> Option<Dialect> {
        let extension = path.extension()?;
        Dialect::EXTENSIONS
            .iter()
            .find(|known| extension.eq_ignore_ascii_case(known.0))
            .map(|known| known.1)
    }
}

#[derive(Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    pub text: String,
    line_starts: Vec<usize>,
}

impl SourceFile {
    /// Whether it is one of the standard blocks', which are not on the disk.
    pub fn is_library(&self) -> bool {
        cellr_stdlib::LIBRARY.iter().any(|file| self.path == Path::new(file.0))
    }
}

/// Every file of one compilation. A span's `file` is an index into it.
#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
    /// The kind of problem behind each diagnostic about these files.
    pub(crate) problems: ProblemIndex,
    /// The definition behind each use of a name in these files.
    pub(crate) names: crate::Index,
}

/// A place as people name it. Lines and columns count from 1, columns in characters.
#[derive(Clone, Copy, Debug)]
pub struct Location<'a> {
    pub path: &'a Path,
    pub line: usize,
    pub column: usize,
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.path.display(), self.line, self.column)
    }
}

impl Sources {
    pub fn add(&mut self, path: PathBuf, text: String) -> u32 {
        let line_starts =
            [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        self.files.push(SourceFile { path, text, line_starts });
        self.files.len() as u32 - 1
    }

    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    /// Those that are not part of the prelude.
    pub fn own_files(&self) -> &[SourceFile] {
        self.files.get(cellr_stdlib::PRELUDE.len()..).unwrap_or_default()
    }

    pub fn file(&self, file: u32) -> &SourceFile {
        &self.files[file as usize]
    }

    /// The dialect of the file that has `span`, unless that is the prelude or a standard block.
    pub(crate) fn own_dialect(&self, span: Span) -> Option<Dialect> {
        let file = self.file(span.file);
        let is_own = span.file as usize >= cellr_stdlib::PRELUDE.len() && !file.is_library();
        Dialect::of(&file.path).filter(|_| is_own)
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).text.get(span.start as usize..span.end as usize).unwrap_or_default()
    }

    pub fn locate(&self, span: Span) -> Location<'_> {
        let file = self.file(span.file);
        let line = file.line_starts.partition_point(|&start| start <= span.start as usize);
        let before =
            file.text.get(file.line_starts[line - 1]..span.start as usize).unwrap_or_default();
        Location { path: &file.path, line, column: before.chars().count() + 1 }
    }

    /// The file's name without its folder, and the line: `mix.cell:14`.
    pub fn short_place(&self, span: Span) -> String {
        let Location { path, line, .. } = self.locate(span);
        format!("{}:{line}", path.file_name().unwrap_or(path.as_os_str()).display())
    }
}
