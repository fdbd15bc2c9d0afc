//! The library that every program can use, written in cellr's own languages.

/// The name and text of each file whose definitions are in scope without an import.
pub const PRELUDE: [(&str, &str); 2] = [
    ("prelude.cell", include_str!("../prelude.cell")),
    ("prelude.cellr", include_str!("../prelude.cellr")),
];
