//! Numbers the generated names that would otherwise repeat. State files hold these names.

use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct UniqueNames {
    /// How often each stem has been given out.
    uses: FxHashMap<String, usize>,
}

impl UniqueNames {
    /// `stem`, numbered if it has been given out before.
    pub fn give(&mut self, stem: String) -> String {
        let uses = self.uses.entry(stem.clone()).or_default();
        *uses += 1;
        if *uses == 1 { stem } else { format!("{stem} no. {uses}") }
    }

    pub fn has_given(&self, stem: &str) -> bool {
        self.uses.contains_key(stem)
    }
}
