//! `cellr test`: what a failure shows, wrong scenarios, and `--update`.

use crate::support::folder::Folder;

const GATE: &str = "reactive Gate {
  input: load : Int; badge* : String;
  output: heavy : Bool; share : Int; hello* : String;
  rules: heavy = load > 9 for 1s; share = 60 / load; hello := \"hi \" & badge;
}";

fn with_scenario(rest: &str) -> Folder {
    Folder::with(&[("gate.cell", GATE), ("a.test.yaml", &format!("program: gate.cell\n{rest}"))])
}

#[test]
fn a_failure_shows_the_step_the_time_and_expected_beside_actual() {
    let run = with_scenario(
        "steps:
  - set: {load: 10}
  - wait: 2s
    set: {badge: Ann}
    expect: {heavy: false, share: 6}
    emits: {hello: []}
",
    )
    .cellr("test .");
    assert_eq!(run.status, Some(1));
    insta::assert_snapshot!(run.stdout, @r#"
    FAIL ./a.test.yaml:4
         step 2, at 2s:
           signal  expected  actual
           heavy   false     true
           hello   []        ["hi Ann"]
    0 passed, 1 failed
    "#);
}

#[test]
fn a_wrong_scenario_fails_with_its_cause() {
    for (rest, cause) in [
        ("stpes: []", "unknown key `stpes`; did you mean `steps`?"),
        ("steps: []", "at least one step"),
        ("", "either `steps` or `rejected`"),
        ("steps: [{expct: {}}]", "did you mean `expect`?"),
        ("steps: [{set: {laod: 1}}]", "did you mean `load`?"),
        ("steps: [{set: {load: 1, load: 2}}]", "the key `load` is given twice"),
        ("steps: [{set: {badge: 7}}]", "put the value in quotes"),
        ("steps: [{wait: 5}]", "a time with a unit"),
        ("steps: [{expect: {hello: x}}]", "`hello` is discrete"),
        (
            "steps: [{set: {load: 0}, expect: {share: 1}}]",
            "undefined (division by zero at gate.cell:4)",
        ),
        ("steps: [{set: {load: 1}, undefined: [share]}]", "share   undefined  60"),
        ("rejected: loop", "should be refused for `loop`, but it compiles"),
    ] {
        let run = with_scenario(rest).cellr("test a.test.yaml");
        assert!(run.status == Some(1) && run.stdout.contains(cause), "{rest}: {run:#?}");
    }
}

#[test]
fn rejected_looks_at_the_message_and_not_at_the_quoted_source() {
    for (word, status) in [("levle", 0), ("remark", 1)] {
        let folder = with_scenario(&format!("rejected: {word}"));
        folder.write("gate.cell", "Int n = levle; // remark");
        assert_eq!(folder.cellr("test .").status, Some(status));
    }
}

#[test]
fn update_rewrites_only_the_steps_that_fail() {
    let folder = with_scenario(
        "steps:
  - set:    {load: 10}   # stays as it is
    expect: {share: 6}

  - wait: 2s   # a lorry
    set: {load: 0, badge: 'B, C'}
    expect: {heavy: , share: 1}
    emits: {hello: []}
",
    );
    assert_eq!(
        folder.cellr("test . --update").success(),
        "updated ./a.test.yaml\n1 passed, 0 failed\n"
    );
    insta::assert_snapshot!(folder.read("a.test.yaml"), @r#"
    program: gate.cell
    steps:
      - set:    {load: 10}   # stays as it is
        expect: {share: 6}

      # a lorry
      - wait: 2s
        set: {load: 0, badge: "B, C"}
        expect: {heavy: false}
        emits: {hello: ["hi B, C"]}
        undefined: [share]
    "#);
    assert_eq!(
        folder.cellr("test . --update").success(),
        "ok   ./a.test.yaml\n1 passed, 0 failed\n"
    );
}

#[test]
fn update_keeps_windows_line_ends() {
    let scenario = |share| {
        format!(
            "program: gate.cell\r\nsteps:\r\n- set: {{load: 2}}\r\n  expect: {{share: {share}}}\r\n"
        )
    };
    let folder = Folder::with(&[("gate.cell", GATE), ("a.test.yaml", &scenario(1))]);
    folder.cellr("test . --update").success();
    assert_eq!(folder.read("a.test.yaml"), scenario(30));
}

#[test]
fn update_leaves_alone_a_file_that_it_cannot_rewrite() {
    let folder = with_scenario("steps: [{set: {load: 1}, expect: {share: 2}}]\n");
    let before = folder.read("a.test.yaml");
    let run = folder.cellr("test . --update");
    assert!(run.status == Some(1) && run.stdout.contains("cannot be updated in place"));
    assert_eq!(folder.read("a.test.yaml"), before);
}
