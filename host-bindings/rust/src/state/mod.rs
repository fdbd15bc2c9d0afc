//! State that outlasts a program: snapshots, reload and forces.

mod authorship;
mod encoding;
mod forces;
mod format;
mod reload;

pub use encoding::{checksum, decode_value, encode_value};
pub use reload::Reloaded;
pub(crate) use reload::file_names;

/// All that an instance remembers, by name, so that it also fits an edited program.
///
/// It has no forces, and none of the host's callbacks.
#[derive(Clone, Debug, PartialEq)]
pub struct Snapshot {
    state: cellr_engine::Snapshot,
    /// The names of the source files that the causes of undefined values point into.
    files: Vec<String>,
    /// The state of C and Python bodies.
    variables: cellr_bodies::Variables,
}

impl Snapshot {
    /// What [`Snapshot::to_bytes`] has to leave out, because only C or Python can read it.
    pub fn unsaved(&self) -> Vec<String> {
        let variables = self
            .variables
            .iter()
            .filter(|(_, value)| value.is_none())
            .map(|(name, _)| name.clone());
        let waiting = self
            .state
            .sources
            .iter()
            .filter(|(_, source)| source.pending.iter().any(|event| !is_storable(&event.1)));
        variables.chain(waiting.map(|(name, _)| format!("the pending events of {name}"))).collect()
    }
}

fn is_storable(held: &cellr_engine::Held) -> bool {
    !held.as_ref().is_ok_and(crate::Value::has_foreign_part)
}
