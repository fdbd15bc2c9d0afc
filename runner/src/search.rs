//! Finds the files that a list of paths stands for.

use std::io;
use std::path::{Path, PathBuf};

/// Each path that is a file, and the `wanted` files under each that is a folder, in a stable order.
/// Hidden entries, build folders and links to folders are passed over.
pub fn files(paths: &[PathBuf], wanted: fn(&Path) -> bool) -> io::Result<Vec<PathBuf>> {
    let named = |path: &Path, error: io::Error| {
        io::Error::new(error.kind(), format!("cannot read {}: {error}", path.display()))
    };
    let mut found = Vec::new();
    for path in paths {
        if !path.metadata().map_err(|error| named(path, error))?.is_dir() {
            found.push(path.clone());
            continue;
        }
        let start = found.len();
        let mut folders = vec![path.clone()];
        while let Some(folder) = folders.pop() {
            for entry in folder.read_dir().map_err(|error| named(&folder, error))? {
                let entry = entry.map_err(|error| named(&folder, error))?;
                let path = entry.path();
                let name = entry.file_name();
                if name.as_encoded_bytes().starts_with(b".") || path.join("CACHEDIR.TAG").exists() {
                    continue;
                }
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    folders.push(path);
                } else if wanted(&path) && path.is_file() {
                    found.push(path);
                }
            }
        }
        found[start..].sort();
    }
    Ok(found)
}
