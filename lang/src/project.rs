//! Finds and parses the files of a program.

use crate::diagnostic::{Finding, Problem};
use crate::dialects::Item;
use crate::dialects::Module;
use crate::syntax::ast::Import;
use crate::syntax::ast::Name;

use crate::{Dialect, Loader, Report, Sources, dialects};
use bumpalo::Bump;
use cellr_engine::stack::deep;
use cellr_stdlib::LIBRARY_NAME;
use rustc_hash::FxHashMap;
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
    let text = read(loader, project)?;
    let folder = project.parent().unwrap_or(Path::new(""));
    let lines = text
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with("//") && !line.starts_with('#'));
    // A project may list the Cell compiler's own library. If that is missing, the prelude serves.
    let library = |path: &PathBuf| {
        path.parent().and_then(Path::file_name).is_some_and(|folder| folder == "stdlib")
    };
    Ok(lines
        .map(|line| folder.join(line.replace('\\', "/")))
        .filter(|path| !library(path) || loader.read(path).is_ok())
        .collect())
}

pub struct Project<'a, 'l> {
    arena: &'a Bump,
    loader: &'l dyn Loader,
    sources: &'l mut Sources,
    diagnostics: &'l mut Vec<Finding>,
    missing: &'l mut Vec<PathBuf>,
    modules: Vec<Module<'a>>,
    /// The module of each file that has been read.
    known: FxHashMap<PathBuf, usize>,
    /// The files whose imports are being followed.
    importing: Vec<PathBuf>,
}

/// The prelude, the module that `paths` make up together, then a module for each imported file.
pub fn load<'a>(
    arena: &'a Bump,
    loader: &dyn Loader,
    paths: &[PathBuf],
    report: &mut Report,
    diagnostics: &mut Vec<Finding>,
) -> Result<Vec<Module<'a>>, Unreadable> {
    let Report { sources, roots, missing, .. } = report;

    let mut project = Project {
        arena,
        loader,
        sources,
        diagnostics,
        missing,
        modules: Vec::new(),
        known: FxHashMap::default(),
        importing: Vec::new(),
    };
    let [prelude, program] = [(); 2].map(|()| project.new_module());
    for (name, text) in cellr_stdlib::PRELUDE {
        project.add(prelude, name.into(), text.to_owned())?;
    }
    let mut files = Vec::new();
    for path in paths {
        files.extend(if is_project_file(path) {
            listed_files(loader, path)?
        } else {
            vec![path.clone()]
        });
    }
    files.retain(|path| project.known.insert(loader.identity(path), program).is_none());
    roots.clone_from(&files);
    for path in files {
        let text = read(loader, &path)?;
        project.add(program, path, text)?;
    }
    Ok(project.modules)
}

fn cannot_import(Unreadable { path, reason }: Unreadable, name: Name) -> Finding {
    Finding::new(Problem::CannotImport, format!("cannot import {}: {reason}", path.display()))
        .at(name.span, "imported here")
}

impl Project<'_, '_> {
    fn read_imported(&mut self, path: &Path) -> Result<String, Unreadable> {
        read(self.loader, path).inspect_err(|_| self.missing.push(path.to_owned()))
    }

    fn new_module(&mut self) -> usize {
        self.modules.push(Module { files: Vec::new(), imports: Vec::new() });
        self.modules.len() - 1
    }

    fn add(&mut self, module: usize, path: PathBuf, text: String) -> Result<(), Unreadable> {
        let Some(dialect) = Dialect::of(&path) else {
            let known: Vec<String> =
                Dialect::EXTENSIONS.iter().map(|known| format!(".{}", known.0)).collect();
            return Err(Unreadable {
                path,
                reason: format!("its name does not end in {}", known.join(", ")),
            });
        };
        let kept = self.arena.alloc_str(&text);
        let number = self.sources.add(path.clone(), text);
        let file = dialects::parse(self.arena, number, kept, dialect, self.diagnostics);
        self.modules[module].files.push((dialect, file));
        self.importing.push(self.loader.identity(&path));
        for item in file.items {
            let Item::Import(import) = *item else { continue };
            if self.names_library(&path, import.path) {
                let library = self.library()?;
                self.modules[module].imports.push((import, Some(library)));
            } else if dialect == Dialect::Lustre
                && Dialect::of(Path::new(import.path.text)) == Some(dialect)
            {
                let included = deep(|| self.include(module, &path, import.path));
                self.diagnostics.extend(included.err());
            } else {
                let from = deep(|| self.import(self.resolve(&path, import), import.path))
                    .map_err(|error| self.diagnostics.push(error))
                    .ok();
                self.modules[module].imports.push((import, from));
            }
        }
        self.importing.pop();
        Ok(())
    }

    /// Lucid Synchrone's `open Std` means the library too, unless there is such a file.
    fn names_library(&self, importer: &Path, name: Name) -> bool {
        let is_missing = || self.loader.read(&importer.with_file_name(name.text)).is_err();
        name.text == LIBRARY_NAME
            || (name.text.strip_suffix(".ls") == Some(LIBRARY_NAME) && is_missing())
    }

    fn library(&mut self) -> Result<usize, Unreadable> {
        if let Some(&module) = self.known.get(Path::new(LIBRARY_NAME)) {
            return Ok(module);
        }
        let module = self.new_module();
        self.known.insert(LIBRARY_NAME.into(), module);
        for (name, text) in cellr_stdlib::LIBRARY {
            // When a journal is replayed, the loader has the library that it was recorded with.
            let text = self.loader.read(Path::new(name)).unwrap_or_else(|_| text.to_owned());
            self.add(module, name.into(), text)?;
        }
        Ok(module)
    }

    /// Lustre's `include` makes another file a part of the same module.
    fn include(&mut self, module: usize, includer: &Path, name: Name) -> Result<(), Finding> {
        let path = includer.with_file_name("").join(name.text);
        if self.known.insert(self.loader.identity(&path), module) == Some(module) {
            return Ok(());
        }
        self.read_imported(&path)
            .and_then(|text| self.add(module, path, text))
            .map_err(|error| cannot_import(error, name))
    }

    /// `<package/File.lf>` is looked for where Lingua Franca's package manager installs it.
    fn resolve(&self, importer: &Path, import: Import) -> PathBuf {
        let name = import.path;
        let beside = importer.with_file_name("").join(import.path.text);
        if !self.sources.text(name.span).starts_with('<') {
            return beside;
        }
        let default = format!("{}.lf", import.names.first().map_or("", |first| first.0.text));
        let (package, file) = name.text.split_once('/').unwrap_or((name.text, &default));
        let importer = self.loader.identity(importer);
        let stores = importer
            .ancestors()
            .flat_map(|root| ["lf-packages", "build/lfc_include"].map(|store| root.join(store)));
        let mut places = stores.map(|store| store.join(package).join("src/lib").join(file));
        places.find(|path| self.loader.read(path).is_ok()).unwrap_or(beside)
    }

    /// The module of the file at `path`.
    fn import(&mut self, path: PathBuf, name: Name) -> Result<usize, Finding> {
        let identity = self.loader.identity(&path);
        if let Some(start) = self.importing.iter().position(|open| *open == identity) {
            let names = self.importing[start..]
                .iter()
                .chain([&identity])
                .map(|path| path.file_name().unwrap_or_default().to_string_lossy());
            let error = Finding::new(
                Problem::ImportCycle,
                format!(
                    "the imports run in a circle: {}",
                    names.collect::<Vec<_>>().join(" imports ")
                ),
            );
            return Err(error
                .at(name.span, "the circle closes here")
                .help("move what both files need into a third"));
        }
        if let Some(&module) = self.known.get(&identity) {
            return Ok(module);
        }
        let unreadable = |error| cannot_import(error, name);
        let text = self.read_imported(&path).map_err(unreadable)?;
        let module = self.new_module();
        self.known.insert(identity, module);
        self.add(module, path, text).map(|()| module).map_err(unreadable)
    }
}
