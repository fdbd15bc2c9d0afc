//! `cellr graph`

use crate::support::folder::Folder;
use crate::support::in_repository;
use cellr_host::{Dialect, Options};
use cellr_runner::{diagram, search};

#[test]
fn every_program_has_a_well_formed_picture_whose_nodes_are_apart() {
    let folders = ["examples", "tests/conformance", "tests/scenarios"].map(in_repository);
    let files = search::files(&folders, |path| Dialect::of(path).is_some()).unwrap();
    let reports: Vec<_> = files
        .iter()
        .filter_map(|file| cellr_host::outline(&[file], &Options::default()).ok())
        .collect();
    assert!(reports.len() > 50);
    for report in reports {
        let picture = diagram::svg(&diagram::sheets(&report));
        for sheet in roxmltree::Document::parse(&picture).unwrap().root_element().children() {
            let mut places = std::collections::HashSet::new();
            let mut transforms = sheet.children().filter_map(|node| node.attribute("transform"));
            assert!(
                transforms.all(|place| !place.contains("NaN") && places.insert(place)),
                "{:?}",
                report.roots
            );
        }
    }
}

#[test]
fn modes_and_delays_are_marked_and_text_stays_text() {
    let source = r#"main reactor Oven {
      input go: Int  output late: Int  output signal note: String
      go -> late after 5 ms
      rules { note = "<b>\"]"; }
      initial mode Idle { reaction(go) -> history(Hot) { Hot.set(); } }
      mode Hot { }
    }"#;
    let folder = Folder::with(&[("oven.cellr", source)]);
    for (format, parts) in [
        (
            "dot",
            [
                r#"label="after 5 ms", style=dashed"#,
                r#"label="mode Hot""#,
                r#"label="history""#,
                r#"\"<b>\\\"]\""#,
            ],
        ),
        (
            "mermaid",
            [
                r#"-.->|"after 5 ms"|"#,
                r#"["mode Hot"]"#,
                r#"|"history"|"#,
                "#34;#60;b#62;#92;#34;#93;#34;",
            ],
        ),
        ("svg", [">after 5 ms<", ">in Idle<", ">history<", "&lt;b&gt;"]),
    ] {
        let drawn = folder.cellr(&format!("graph oven.cellr --format {format}")).success();
        parts.iter().for_each(|part| assert!(drawn.contains(part), "{part} is not in\n{drawn}"));
    }
}

#[test]
fn a_causality_loop_is_drawn_in_red_and_refused() {
    let source = "reactive Ring { input: x : Int; output: y : Int; rules: a = b + x; b = a + 1; y = b * 2; }";
    let run = Folder::with(&[("l.cell", source)]).cellr("graph l.cell");
    run.assert_fails(1, "causality loop");
    let red: Vec<&str> = run.stdout.lines().filter(|line| line.contains("color=red")).collect();
    assert!(red.len() == 4 && red[0].contains("\"a\\n") && red[1].contains("\"b\\n"), "{red:?}");
}
