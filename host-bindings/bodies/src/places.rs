//! The folders and files that a program's foreign code relies on.

use cellr_lang::Report;
use cellr_lang::foreign::Bodies;
use std::path::{Path, PathBuf};

pub struct Places {
    /// The folder of the main file.
    pub source: PathBuf,
    /// The folder above the nearest `src`.
    pub package: PathBuf,
    /// Where to look for headers and modules.
    pub folders: Vec<PathBuf>,
    /// C files that the program expects a build tool to compile.
    pub c_files: Vec<PathBuf>,
}

fn folder_of(file: &Path) -> PathBuf {
    let folder =
        file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    folder.canonicalize().unwrap_or_else(|_| folder.to_owned())
}

fn package_of(folder: &Path) -> PathBuf {
    let src = folder.ancestors().find(|folder| folder.ends_with("src"));
    src.and_then(Path::parent).unwrap_or(folder).to_owned()
}

impl Places {
    pub fn find(bodies: &Bodies, report: &Report) -> Result<Places, String> {
        let source = folder_of(report.roots.first().map_or(Path::new(""), |root| root));
        let mut folders = indexmap::IndexSet::new();
        let mut c_files = indexmap::IndexSet::new();
        for (number, file) in &bodies.files {
            let own = folder_of(&report.sources.file(*number).path);
            let package = package_of(&own);
            for (name, span) in &file.files {
                let candidates = [&own, &package.join("src"), &package].map(|base| base.join(name));
                let found = candidates
                    .iter()
                    .find_map(|path| path.canonicalize().ok())
                    .ok_or_else(|| {
                        format!(
                            "{}: `files` lists {name}, which does not exist",
                            report.sources.locate(*span)
                        )
                    })?;
                let around = found.ancestors().filter(|folder| folder.is_dir()).take(2);
                folders.extend(around.map(Path::to_owned));
                if file.builds && found.extension().is_some_and(|extension| extension == "c") {
                    c_files.insert(found);
                }
            }
            folders.insert(own);
        }
        let folders = folders.into_iter().collect();
        let c_files = c_files.into_iter().collect();
        Ok(Places { package: package_of(&source), source, folders, c_files })
    }
}
