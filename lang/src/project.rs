//! Finds and parses the files of a program.

use crate::check::Module;
use crate::dialects::cell;
use crate::{Diagnostic, Dialect, Loader, Sources};
use bumpalo::Bump;
use std::path::{Path, PathBuf};

/// The largest source file, in bytes.
const MAX_SOURCE: usize = 64 << 20;

/// A file that was asked for and cannot be used.
#[derive(Debug)]
pub struct Unreadable {
    pub path: PathBuf,
    pub reason: String,
}

fn read(loader: &dyn Loader, path: &Path) -> Result<String, Unreadable> {
    let unreadable = |reason: String| Unreadable { path: path.to_owned(), reason };
    let text = loader.read(path).map_err(|error| unreadable(error.to_string()))?;
    if text.len() > MAX_SOURCE {
        Err(unreadable(format!("it is larger than {} MB", MAX_SOURCE >> 20)))
    } else {
        Ok(text)
    }
}

/// Whether `path` is a Cell project file: a list of source files, one on each line.
pub fn is_project_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "txt")
}

fn listed_files(loader: &dyn Loader, project: &Path) -> Result<Vec<PathBuf>, Unreadable> {
    let (text, folder) = (read(loader, project)?, project.parent().unwrap_or(Path::new("")));
    let lines = text
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with("//") && !line.starts_with('#'));
    // Projects list the real compiler's library too; ours takes its place where it is missing.
    let library = |path: &PathBuf| {
        path.parent().and_then(Path::file_name).is_some_and(|folder| folder == "stdlib")
    };
    Ok(lines
        .map(|line| folder.join(line.replace('\\', "/")))
        .filter(|path| !library(path) || loader.read(path).is_ok())
        .collect())
}

pub struct Project<'a, 'l> {
    pub arena: &'a Bump,
    pub loader: &'l dyn Loader,
    pub sources: &'l mut Sources,
    pub diagnostics: &'l mut Vec<Diagnostic>,
}

impl<'a> Project<'a, '_> {
    fn parse(
        &mut self,
        path: PathBuf,
        text: String,
        dialect: Dialect,
    ) -> (Dialect, cell::ast::File<'a>) {
        let kept = self.arena.alloc_str(&text);
        let file = self.sources.add(path, text);
        (dialect, cell::parse(self.arena, file, kept, dialect, self.diagnostics))
    }

    /// The prelude, then the module that `paths` make up together.
    pub fn load(mut self, paths: &[PathBuf]) -> Result<Vec<Module<'a>>, Unreadable> {
        let prelude =
            self.parse("prelude.cell".into(), cellr_stdlib::PRELUDE.to_owned(), Dialect::Cell);
        let mut files = indexmap::IndexMap::new();
        for path in paths {
            for path in if is_project_file(path) {
                listed_files(self.loader, path)?
            } else {
                vec![path.clone()]
            } {
                files.entry(self.loader.identity(&path)).or_insert(path);
            }
        }
        let mut program = Module { files: Vec::new() };
        for path in files.into_values() {
            let text = read(self.loader, &path)?;
            let Some(dialect) = Dialect::of(&path) else {
                let known: Vec<String> =
                    Dialect::EXTENSIONS.iter().map(|known| format!(".{}", known.0)).collect();
                return Err(Unreadable {
                    path,
                    reason: format!("its name does not end in {}", known.join(", ")),
                });
            };
            program.files.push(self.parse(path, text, dialect));
        }
        Ok(vec![Module { files: vec![prelude] }, program])
    }
}
