//! What is said about each wrong program in `wrong/`, as a snapshot beside it.
//!
//! `INSTA_UPDATE=always cargo test --test suite diagnostics` rewrites the snapshots.

use crate::support::compile::check;
use crate::support::in_repository;
use cellr_host::Dialect;

#[test]
fn wrong_programs() {
    let folder = in_repository("tests/suite/wrong");
    let files = cellr_runner::search::files(&[folder], |path| Dialect::of(path).is_some()).unwrap();
    assert!(!files.is_empty());
    for file in files {
        let name = file.file_name().unwrap().to_str().unwrap();
        let rendered = check(name, &std::fs::read_to_string(&file).unwrap()).render(false);
        assert!(!rendered.is_empty(), "nothing is said about {name}");
        insta::with_settings!(
            {snapshot_path => "wrong", prepend_module_to_snapshot => false, omit_expression => true},
            { insta::assert_snapshot!(name, rendered) }
        );
    }
}
