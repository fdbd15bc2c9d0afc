//! Rprocs in both forms. `tests/differential` covers the control statements themselves.

use crate::support::compile::check;
use crate::support::edited::on_both_backends;
use crate::support::folder::Folder;
use crate::support::{in_repository, listings};

#[test]
fn programs_print_what_they_say() {
    assert!(listings::run_all("tests/suite/rprocs") >= 11);
}

fn reactor(body: &str) -> String {
    format!(
        "main reactor {{ input go: Bool  output out: Int  output n: Int  signal out: Int  single signal once\nrproc P() {{\n{body}\n}}\nrun P() : go }}"
    )
}

#[test]
fn a_late_or_second_emission_makes_only_that_signal_undefined() {
    on_both_backends(
        "a.cellr",
        &reactor("if not out? {\n emit out(1); }\n emit n(2); stop; emit out(3);"),
        |edited| {
            edited.step(0, &[("go", "true")]);
            let cause = edited
                .instance
                .get(edited.instance.output("out").unwrap())
                .unwrap_err()
                .to_string();
            assert!(
                cause.ends_with("out was read at a.cellr:3, and then emitted at a.cellr:4"),
                "{cause}"
            );
            assert_eq!(edited.shown("n"), "2");
            assert_eq!(edited.step(1, &[("go", "true")]), ["1s: out=3"]);
        },
    );
    on_both_backends("a.cellr", &reactor("emit once; emit once;"), |edited| {
        edited.step(0, &[("go", "true")]);
        assert!(edited.instance.inspect("once").unwrap_err().to_string().contains("single signal"));
    });
}

#[test]
fn the_position_survives_an_edit_that_keeps_the_structure() {
    let source = reactor("k = 5; emit n(1); await 30 s; emit n(k);");
    on_both_backends("a.cellr", &source, |edited| {
        assert_eq!(edited.step(0, &[("go", "true")]), ["0s: n=1"]);
        edited
            .edit_keeping_all(&source.replace("30 s; emit n(k)", "10 s; print(k); emit n(k + 1)"));
        assert!(edited.step(2, &[("go", "true")]).is_empty());
        assert_eq!(edited.step(60, &[]), ["10s: n=6 5"]);
        assert_eq!(edited.edit(&source.replace("await", "stop; await")).reset, ["P"]);
        assert_eq!(edited.step(61, &[("go", "true")]), ["61s: n=1"]);
    });
}

#[test]
fn mistakes_are_named() {
    for (body, message) in [
        ("loop { emit n(1); suspend; }", "can never stop"),
        ("exec P();", "calls itself"),
        ("exec Q();", "no rproc `Q`"),
        ("await 3;", "a Bool or a Time"),
        ("emit go(true);", "an input"),
        ("emit n;", "emit n(value)"),
        ("raise oops;", "nothing catches"),
        ("for i < 3 { stop; }", "cannot wait"),
        ("break;", "outside any loop"),
    ] {
        let said = check("a.cellr", &reactor(body)).render(false);
        assert!(said.contains(message), "{body}: {said}");
    }
    let doubling: String =
        (0..40).map(|n| format!("rproc D{n}() {{ exec D{0}(); exec D{0}(); }}\n", n + 1)).collect();
    let said = check("a.cellr", &(doubling + "rproc D40() { stop; }" + &reactor("exec D0();")))
        .render(false);
    assert!(said.contains("over 10000 statements"), "{said}");
}

#[test]
fn faults_in_c_are_blamed_on_the_rc_line() {
    for (body, status, message) in [
        ("stop;\nmissing++;", Some(1), "a.rc:5:"),
        ("par stop;", Some(1), "a.rc:5: expected a statement"),
        ("l: stop;\ngoto l;", Some(1), "a.rc:5: in an rproc, `goto`"),
        ("raise oops;", Some(1), "a.rc:4: the exception oops was not caught"),
        ("if (!present(S))\nemit(S);", None, "a.rc:5: S is emitted after it was read at a.rc:4"),
        ("combine(S, abort); emit(S); emit(S);", None, "single signal"),
    ] {
        let source = format!(
            "#include \"rcsignal.h\"\nsignal S;\nrproc P() {{\n{body}\n}}\nmain() {{ exec P(); }}\n"
        );
        let run = Folder::with(&[("a.rc", &source)]).cellr("run a.rc");
        assert!(run.status == status && run.stderr.contains(message), "{body}: {run:?}");
    }
}

#[test]
fn files_share_rprocs_exceptions_and_a_handler_for_signals() {
    let part = "#include \"rcsignal.h\"\nsignal S;\nrproc Part() { present(S); emit(S); raise other; raise wanted; }";
    let main = "_sigabort() { puts(\"late\"); }\nmain(count, words) char** words; { catch wanted ; handle ; catch other exec Part(); handle puts(words[1]); }";
    let folder = Folder::with(&[("part.rc", part), ("main.rc", main)]);
    folder.cellr("check .").success();
    assert_eq!(folder.cellr("run main.rc part.rc -- caught").success(), "late\ncaught\n");
}

#[test]
fn the_reflex_game_catches_a_cheat() {
    let game = std::fs::read_to_string(in_repository("examples/reflex/reflex.rc")).unwrap();
    let printed =
        Folder::with(&[("reflex.rc", &game)]).cellr_with_stdin("run reflex.rc", ".  q").success();
    assert!(printed.contains("Wait for it...\nToo early.\n"), "{printed}");
}
