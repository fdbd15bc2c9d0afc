//! State that outlasts a program: snapshots, reload and forces.

mod encoding;
mod forces;
mod format;
mod generations;
mod reload;

pub use encoding::{decode_value, encode_value};
pub(crate) use generations::Generations;
pub use reload::Reloaded;

/// All that an instance remembers, by name, so that it also fits an edited program.
///
/// It has no forces, and none of the host's callbacks.
#[derive(Clone, Debug, PartialEq)]
pub struct Snapshot {
    state: cellr_engine::Snapshot,
    /// The names of the source files that the causes of undefined values point into.
    files: Vec<String>,
}
