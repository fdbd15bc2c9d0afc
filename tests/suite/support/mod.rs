//! What the tests of several topics share.

pub mod allocations;
pub mod compile;
pub mod edited;
pub mod folder;
pub mod listings;
pub mod servers;
pub mod watching;

use std::path::{Path, PathBuf};

/// A path given from the root of the repository.
pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}
