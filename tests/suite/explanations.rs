//! `cellr why`, on traces, on journals and in a live run.

use crate::support::folder::Folder;
use crate::support::watching::{Watching, counter};
use serde_json::Value as Json;

fn statements(answer: &Json) -> Vec<String> {
    let line = |line: &Json| {
        "  ".repeat(line["depth"].as_u64().unwrap() as usize) + line["statement"].as_str().unwrap()
    };
    answer["lines"].as_array().unwrap().iter().map(line).collect()
}

fn why(folder: &Folder, arguments: &str) -> Vec<String> {
    let [native, interpreted] = ["jit", "interp"].map(|backend| {
        folder.cellr(&format!("why {arguments} --format json --backend {backend}")).success()
    });
    assert_eq!(native, interpreted);
    statements(&serde_json::from_str(&native).unwrap())
}

const MINE: &str = "reactive Mine {
  input: methane : Int; co : Int; flood : Bool;
  output: evacuate : Bool; ratio : Int;
  rules:
    unsafe = methane > 10 or co > 20 for 30s;
    evacuate = unsafe or flood;
    share = 100 / co;
    ratio = share + methane;
}";

fn mine() -> Folder {
    Folder::with(&[
        ("mine.cell", MINE),
        ("t.csv", "time,methane,co,flood\n0,1,1,0\n21,12,,\n40,15,,\n70,,0,\n"),
    ])
}

#[test]
fn only_what_decided_a_value_is_followed() {
    assert_eq!(
        why(&mine(), "mine.cell evacuate --input t.csv --at 60s"),
        [
            "evacuate is true since 51s",
            "  unsafe is true since 51s",
            "    `methane > 10 or co > 20` is true since 21s",
            "      methane is 15 since 40s (an input)",
        ]
    );
    assert_eq!(
        why(&mine(), "mine.cell --input t.csv evacuate --at 50s").last().unwrap(),
        "  flood is false from the start (an input)"
    );
}

#[test]
fn an_undefined_signal_ends_at_the_root_cause() {
    assert_eq!(
        why(&mine(), "mine.cell ratio --input t.csv"),
        [
            "ratio is undefined since 70s",
            "  share is undefined since 70s (root cause: division by zero at mine.cell:7)",
            "    co is 0 since 70s (an input)",
        ]
    );
}

#[test]
fn a_chain_goes_through_reactions_and_delays_and_past_the_end_of_the_trace() {
    let source = "reactor Double { input x: Int  output y: Int  reaction(x) -> y { y.set(2 * x); } }
        main reactor { input a: Int  output b: Int  d = new Double()  a -> d.x  d.y -> b after 5 s }";
    let folder = Folder::with(&[("m.cellr", source), ("t.csv", "time,a\n1,3\n4,7\n")]);
    assert_eq!(
        why(&folder, "m.cellr b --input t.csv --at 8s"),
        [
            "b fired at 6s with 6",
            "  d.y fired at 1s with 6 (set by reaction 1)",
            "    a (here `x`) fired at 1s with 3 (an input)",
        ]
    );
}

#[test]
fn what_lies_in_an_inactive_mode_is_not_to_blame() {
    let source = r#"main reactor {
      input step: Bool  input signal x: Int  output phase: Int  output signal large: Bool
      initial mode One { reaction(step) -> phase, Two { phase.set(1); Two.set(); }  rules { large = x > 5; } }
      mode Two { reaction(step) -> phase { phase.set(2); } }
    }"#;
    let folder =
        Folder::with(&[("m.cellr", source), ("t.csv", "time,step,x\n0,,9\n1,true,\n5,,2\n")]);
    let ask = |signal| why(&folder, &format!("m.cellr {signal} --input t.csv"));
    assert_eq!(ask("phase")[0], "phase last fired at 1s with 1 (set by reaction 1)");
    assert_eq!(ask("One")[0], "being in One is false since 1s (set by reaction 1)");
    assert_eq!(
        ask("large"),
        [
            "large is true from the start (kept while One is inactive)",
            "  x was 9 from the start (an input)"
        ]
    );
}

#[test]
fn wrong_questions_are_refused() {
    mine().cellr("why mine.cell evacuat --input t.csv").assert_fails(2, "did you mean `evacuate`?");
    mine().cellr("why mine.cell evacuate").assert_fails(2, "give a trace with --input");
    mine().cellr("why mine.cell").assert_fails(2, "and then a signal");
    mine().cellr("why t.csv evacuate").assert_fails(2, "not a cellr journal");
}

#[test]
fn a_live_run_and_its_journal_give_one_answer_across_an_edit() {
    let folder = Folder::with(&[("app/c.cell", &counter("1"))]);
    let mut watching = Watching::start(&folder, "--record j --fast");
    watching.outputs();
    assert_eq!(watching.bump(), 1);
    folder.write("app/c.cell", counter("10"));
    watching.event("reload");
    assert_eq!(watching.bump(), 11);
    let live = watching.ask("why n");
    assert_eq!(
        statements(&live),
        ["n is 11 since 0s", "  bump fired at 0s with true (an input)", "  n was 1 since 0s"]
    );
    assert_eq!(live["lines"][0]["source"], "rules: n = n + 10 : bump;");
    assert_eq!(watching.ask("why m")["event"], "error");
    watching.quit();
    assert_eq!(why(&folder, "j n"), statements(&live));
}

#[test]
fn a_long_live_run_is_explained_from_a_snapshot() {
    let folder = Folder::with(&[("app/c.cell", &counter("1"))]);
    let mut watching = Watching::start(&folder, "--fast");
    watching.outputs();
    watching.bump();
    // Forces weigh enough to end several eras.
    (0..20).for_each(|_| watching.running.send("force n = 5\nrelease"));
    watching.running.send("bump = true\nwhy n");
    assert_eq!(statements(&watching.event("why"))[0], "n is 2 since 0s");
    watching.quit();
}

const PHASES: &str = "main reactor {
  input signal go: Bool
  input signal x: Int
  output signal phase: Int
  output signal kept: Int
  rules { phase = 0; kept = x while go; }
  initial mode First { rules { phase = 1; } goto Second if go }
  mode Second { rules { phase = 2; } goto Third if not go }
  mode Third {}
}";

fn phases(signal: &str, at: &str) -> Vec<String> {
    let trace = "time,go,x\n0,false,1\n1,true,\n2,,7\n3,false,\n4,,9\n";
    let folder = Folder::with(&[("p.cellr", PHASES), ("t.csv", trace)]);
    why(&folder, &format!("p.cellr {signal} --input t.csv --at {at}"))
}

#[test]
fn a_signal_of_several_modes_is_explained_by_the_rule_in_force() {
    assert_eq!(phases("phase", "500ms"), ["phase is 1 from the start"]);
    let second = phases("phase", "2s");
    assert!(second[1].contains("being in Second"), "{second:#?}");
    assert_eq!(phases("phase", "4s")[0], "phase is 0 since 3s (its default)");
}

#[test]
fn a_rule_with_while_is_followed_to_its_value_and_its_condition() {
    let lines = phases("kept", "4s");
    assert_eq!(lines[0], "kept is 7 since 2s");
    assert!(lines[1].contains("x became 7 at 2s") && lines[2].contains("go "), "{lines:#?}");
}

#[test]
fn a_question_about_a_multiport_or_an_item_says_what_can_be_asked() {
    let program =
        "main reactor { input[2] signal x: Int  output signal y: Int[2]  rules { y = x; } }";
    let folder = Folder::with(&[("p.cellr", program), ("t.csv", "time,x[0],x[1]\n0,1,2\n")]);
    for (name, advice) in [("x", "such as `x[0]`"), ("y[1]", "`y` is one signal")] {
        let run = folder.cellr(&format!("why p.cellr {name} --input t.csv"));
        assert!(run.stderr.contains(advice), "{run:#?}");
    }
}
