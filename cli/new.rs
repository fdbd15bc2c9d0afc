//! `cellr new`

use crate::status::{Failed, tell};
use std::path::Path;

const FILES: [(&str, &str); 3] = [
    ("tank.cellr", include_str!("template/tank.cellr")),
    ("tank.test.yaml", include_str!("template/tank.test.yaml")),
    ("day.csv", include_str!("template/day.csv")),
];

pub fn new(folder: &Path) -> Result<(), Failed> {
    let shown = folder.display();
    let failed = |error| Failed::Usage(format!("cannot make a project in {shown}: {error}"));
    std::fs::create_dir_all(folder).map_err(failed)?;
    // A fresh repository has hidden entries, and nothing that could be overwritten.
    let mut entries = folder.read_dir().map_err(failed)?.flatten();
    if entries.any(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")) {
        return Err(Failed::Usage(format!("{shown} is not empty; name a new folder")));
    }
    for (name, text) in FILES {
        std::fs::write(folder.join(name), text).map_err(failed)?;
    }
    tell(format_args!(
        "made tank.cellr, tank.test.yaml and day.csv in {shown}; there, try:\n  cellr test .\n  cellr run tank.cellr --input day.csv\n  cellr watch .\n"
    ));
    Ok(())
}
