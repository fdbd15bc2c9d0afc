//! The library that every program can use, written in cellr's own languages.

/// The name and text of each file whose definitions are in scope without an import.
pub const PRELUDE: [(&str, &str); 2] = [
    ("prelude.cell", include_str!("../prelude.cell")),
    ("prelude.cellr", include_str!("../prelude.cellr")),
];

/// The name by which a program imports [`LIBRARY`].
pub const LIBRARY_NAME: &str = "std";

/// The name and text of each file of the standard blocks.
pub const LIBRARY: [(&str, &str); 4] = [
    ("<std>/iec.cellr", include_str!("../std/iec.cellr")),
    ("<std>/conditioning.cellr", include_str!("../std/conditioning.cellr")),
    ("<std>/control.cellr", include_str!("../std/control.cellr")),
    ("<std>/supervision.cellr", include_str!("../std/supervision.cellr")),
];

/// Whether the library has an automaton, a reactor or a node of this name.
pub fn has_block(name: &str) -> bool {
    LIBRARY.iter().flat_map(|(_, text)| text.lines()).any(|line| {
        let mut words = line.split([' ', '(']);
        matches!(words.next(), Some("reactive" | "reactor" | "node")) && words.next() == Some(name)
    })
}
