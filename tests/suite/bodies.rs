//! C and Python bodies.

use crate::support::edited::Edited;
use crate::support::folder::Folder;
use crate::support::listings;
use crate::support::watching::{Watching, json_lines};
use cellr_host::{Options, Snapshot};
use serde_json::json;

#[test]
fn programs_print_what_they_say() {
    assert!(listings::run_all("tests/suite/bodies") >= 8);
}

fn at_startup(target: &str, code: &str) -> String {
    format!("target {target}\nmain reactor {{\n  reaction(startup) {{=\n    {code}\n  =}}\n}}\n")
}

#[test]
fn faults_are_blamed_on_the_users_line() {
    for (target, code, blame) in [
        ("C", "int n = missing;", "a.lf:4:13"),
        ("C", "lf_set(nowhere, 1);", "a.lf:4:"),
        ("Python", "x = = 1", "a.lf\", line 4"),
        ("Python", "1 / 0", "a.lf\", line 4"),
    ] {
        let folder = Folder::with(&[("a.lf", &at_startup(target, code))]);
        folder.cellr("check a.lf").success();
        folder.cellr("run a.lf").assert_fails(1, blame);
    }
}

#[test]
fn a_bodys_exit_passes_through_with_its_last_words() {
    for (target, code) in
        [("C", "printf(\"bye\\n\"); exit(7);"), ("Python", "print('bye'); exit(7)")]
    {
        for format in ["table", "jsonl"] {
            let run = Folder::with(&[("a.lf", &at_startup(target, code))])
                .cellr(&format!("run a.lf --format {format}"));
            assert!(run.status == Some(7) && run.stdout.contains("bye"), "{run:?}");
        }
    }
}

#[test]
fn printed_text_stays_inside_json_lines() {
    for (target, code) in [("C", "puts(\"a\\\"b\");"), ("Python", "print('a\"b')")] {
        let printed = Folder::with(&[("a.lf", &at_startup(target, code))])
            .cellr("run a.lf --format jsonl")
            .success();
        assert!(json_lines(&printed).iter().any(|line| line["text"] == "a\"b"), "{printed}");
    }
}

#[test]
fn a_missing_tool_is_named() {
    for (target, advice) in [("C", "Install gcc or clang"), ("Python", "Install Python")] {
        let folder = Folder::with(&[("a.lf", &at_startup(target, ""))]);
        let run = folder.command("run a.lf").env("PATH", "").env_remove("CC").output().unwrap();
        assert!(
            run.status.code() == Some(1) && String::from_utf8_lossy(&run.stderr).contains(advice),
            "{run:?}"
        );
    }
}

#[test]
fn the_cache_spares_the_compiler_until_a_header_changes() {
    let program = at_startup("C", "lf_print(\"%d\", GAIN);").replace(
        "target C",
        "target C { files: \"my inc/gain.h\" } preamble {= #include \"gain.h\" =}",
    );
    let folder = Folder::with(&[("a.lf", &program), ("my inc/gain.h", "#define GAIN 1")]);
    assert_eq!(folder.cellr("run a.lf").success(), "1\n");
    assert_eq!(folder.command("run a.lf").env("PATH", "").output().unwrap().stdout, b"1\n");
    folder.write("my inc/gain.h", "#define GAIN 2");
    assert_eq!(folder.cellr("run a.lf").success(), "2\n");
}

#[test]
fn python_has_the_packages_of_its_virtual_environment() {
    let folder = Folder::with(&[("a.lf", &at_startup("Python", "import only_here"))]);
    let made = std::process::Command::new("python3")
        .args(["-m", "venv", "--without-pip"])
        .arg(folder.path("env"))
        .status();
    assert!(made.unwrap().success());
    let library = folder.path("env/lib").read_dir().unwrap().next().unwrap().unwrap().path();
    std::fs::write(library.join("site-packages/only_here.py"), "print('found')").unwrap();
    assert_eq!(
        folder.command("run a.lf").env("PATH", folder.path("env/bin")).output().unwrap().stdout,
        b"found\n"
    );
}

const C_COUNTER: &str = r#"target C
main reactor {
  timer t(0, 1 s)
  state n: int = 0
  state marks: int[2] = {0, 0}
  reaction(startup) {= lf_print("up"); =}
  reaction(t) {= self->n += 1; lf_print("%d %d", (int)self->n, ++self->marks[1]); =}
}"#;

const PYTHON_COUNTER: &str = r#"target Python
main reactor {
  timer t(0, 1 s)
  state n = 0
  state marks = {= bytearray(2) =}
  reaction(startup) {= print("up") =}
  reaction(t) {= self.n += 1; self.marks[1] += 1; print(self.n, self.marks[1]) =}
}"#;

fn counter(source: &str) -> Edited {
    let mut edited = Edited::new("counter.lf", source, Options::default());
    assert_eq!(edited.step(1, &[]), ["0s: up\n1 1", "1s: 2 2"]);
    edited
}

#[test]
fn state_is_carried_by_name() {
    for source in [C_COUNTER, PYTHON_COUNTER] {
        let mut edited = counter(source);
        let carried =
            edited.edit(&source.replace("n += 1", "n += 10").replace("n: int", "n: long"));
        assert!(carried.kept.contains(&"n".to_owned()) && carried.reset.is_empty(), "{carried:?}");
        assert_eq!(edited.step(2, &[]), ["2s: 12 3"]);
    }
}

#[test]
fn what_cannot_be_carried_is_reported() {
    let mut edited = counter(C_COUNTER);
    assert_eq!(edited.edit(&C_COUNTER.replace("int[2]", "int[3]")).reset, ["marks", "startup"]);
    assert_eq!(edited.step(2, &[]), ["1s+1: up", "2s: 3 1"]);
    let with_global =
        C_COUNTER.replace("self->n += 1;", "static volatile int calls; calls++; self->n += 1;");
    assert_eq!(counter(&with_global).edit(C_COUNTER).reset, ["the global variables of the C code"]);
}

#[test]
fn a_state_file_has_the_plain_values_and_names_the_rest() {
    for source in [C_COUNTER, PYTHON_COUNTER] {
        let snapshot = counter(source).instance.snapshot();
        assert_eq!(snapshot.unsaved(), ["marks"]);
        let mut later = Edited::new("counter.lf", source, Options::default());
        assert_eq!(
            later.instance.restore(&Snapshot::from_bytes(&snapshot.to_bytes()).unwrap()).reset,
            ["marks", "startup"]
        );
        assert_eq!(later.step(2, &[]), ["1s+1: up", "2s: 3 1"]);
    }
}

#[test]
fn instances_share_no_globals() {
    let source = C_COUNTER.replace("self->n += 1;", "static int calls; self->n = ++calls;");
    let _both = [counter(&source), counter(&source)];
}

#[test]
fn under_watch_a_broken_body_changes_nothing() {
    let rules = r#"import Adder from "adder.lf"
        main reactor { input bump: Bool  output n: Int  adder = new Adder()  bump -> adder.bump  adder.n -> n }"#;
    let adder = |step: &str| {
        format!(
            "target Python reactor Adder {{ input bump output n state sum = 0 reaction(bump) -> n {{= self.sum += {step}; n.set(self.sum) =}} }}"
        )
    };
    let folder = Folder::with(&[
        ("app/main.cellr", &rules.replace("adder.lf", "../adder.lf")),
        ("adder.lf", &adder("1")),
    ]);
    let mut watching = Watching::start(&folder, "");
    watching.outputs();
    assert_eq!(watching.bump(), json!(1));
    for broken in [adder("+"), adder("1") + " preamble {= import nothing_such =}"] {
        folder.write("adder.lf", broken);
        watching.event("reload_failed");
    }
    assert_eq!(watching.bump(), json!(2));
    folder.write("adder.lf", adder("10"));
    watching.event("reload");
    assert_eq!(watching.bump(), json!(12));
    watching.quit();
}

#[test]
fn starting_up_again_does_not_double_a_loop() {
    let source = "target C main reactor { logical action again(1 s)  state label: string = \"x\"  state heap: int*
        reaction(startup) -> again {= self->heap = malloc(4); lf_schedule(again, 0); =}
        reaction(again) -> again {= lf_print(\"tick\"); lf_schedule(again, 0); =} }";
    let mut edited = Edited::new("loop.lf", source, Options::default());
    edited.step(1, &[]);
    let snapshot = edited.instance.snapshot();
    assert_eq!(snapshot.unsaved(), ["heap"]);
    edited.instance.restore(&snapshot);
    assert_eq!(edited.step(2, &[]), ["2s: tick"]);
}

#[test]
fn python_may_start_on_the_first_line_and_wander_left() {
    for code in [
        "for n in [1]:\n      if n: print(n)\n      else: pass",
        "\n    print(len(\"\"\"\n\"\"\"))",
        "\n    print(max(1,\n  0))",
    ] {
        let source =
            format!("target Python main reactor {{ reaction(startup) {{= {code}\n  =}} }}");
        assert_eq!(Folder::with(&[("a.lf", &source)]).cellr("run a.lf").success(), "1\n");
    }
}

#[test]
fn a_parameter_must_fit_and_a_crash_is_owned_up_to() {
    let source = "target C main reactor(period: uint8_t = 1) { reaction(startup) {= printf(\"%d\", self->period); *(volatile int*)8 = 1; =} }";
    let folder = Folder::with(&[("a.lf", source)]);
    folder.cellr("run a.lf --period 300").assert_fails(1, "cannot hold 300");
    let run = folder.cellr("run a.lf --period 7");
    assert!(run.stdout == "7" && run.stderr.contains("has crashed"), "{run:?}");
}
