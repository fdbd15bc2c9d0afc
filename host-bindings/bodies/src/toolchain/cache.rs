//! Keeps what the compiler made, by the content of all that went into it.
//!
//! `KEY.inputs` lists the user's files that a job read. The product is named after the key and
//! their contents.

use sha2::{Digest, Sha256};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::{env, fs, io};
use tempfile::TempDir;

pub struct Cache {
    pub folder: PathBuf,
    /// Stands in for a cache folder that cannot be written.
    pub temporary: Option<TempDir>,
}

pub fn digest(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> String {
    let mut sum = Sha256::new();
    for part in parts {
        sum.update(part.as_ref().len().to_le_bytes());
        sum.update(part);
    }
    sum.finalize()[..20].iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Cache {
    pub fn open() -> Cache {
        let absolute =
            |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
        let base = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")));
        Cache { folder: base.map(|base| base.join("cellr")).unwrap_or_default(), temporary: None }
    }

    /// A folder to build in, from which the product can be renamed into the cache.
    pub fn workshop(&mut self) -> io::Result<TempDir> {
        let create = |folder: &Path| {
            fs::DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
            TempDir::new_in(folder)
        };
        if let Some(Ok(workshop)) = self.folder.is_absolute().then(|| create(&self.folder)) {
            return Ok(workshop);
        }
        self.folder = self.temporary.insert(TempDir::new()?).path().to_owned();
        create(&self.folder)
    }

    fn product(&self, key: &str, inputs: &[PathBuf]) -> io::Result<PathBuf> {
        let contents = inputs.iter().map(fs::read).collect::<io::Result<Vec<_>>>()?;
        Ok(self.folder.join(digest(contents.iter().map(Vec::as_slice).chain([key.as_bytes()]))))
    }

    /// The product, and the files that went into it.
    pub fn find(&self, key: &str) -> Option<(PathBuf, Vec<PathBuf>)> {
        let list = self.folder.is_absolute().then(|| self.folder.join(format!("{key}.inputs")))?;
        let list = fs::read(list).ok()?;
        let inputs = list.split(|&byte| byte == 0).filter(|name| !name.is_empty());
        let inputs: Vec<PathBuf> = inputs.map(|name| OsStr::from_bytes(name).into()).collect();
        let product = self.product(key, &inputs).ok()?;
        product.metadata().is_ok_and(|file| file.len() > 0).then_some((product, inputs))
    }

    pub fn store(&self, key: &str, built: &Path, inputs: &[PathBuf]) -> io::Result<PathBuf> {
        let product = self.product(key, inputs)?;
        let list = built.with_extension("inputs");
        let names: Vec<&[u8]> = inputs.iter().map(|path| path.as_os_str().as_bytes()).collect();
        fs::write(&list, names.join(&0))?;
        fs::rename(built, &product)?;
        fs::rename(list, self.folder.join(format!("{key}.inputs"))).map(|()| product)
    }
}
