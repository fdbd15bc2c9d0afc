//! Each remedy that a causality loop suggests gives a program that compiles and has defined outputs.

use crate::support::compile::{both_backends, check, shown};
use cellr_host::Program;

/// The remedies must be exactly these: words from the help, and the source that follows them.
#[track_caller]
fn assert_remedies(source: &str, remedies: &[(&str, String)]) {
    let report = check("loop.cellr", source);
    let said = report.render(false);
    assert!(said.contains("causality loop"), "{said}");
    let help = report.diagnostics[0].help.as_ref().unwrap();
    assert_eq!(help.split("; or ").count(), remedies.len(), "{help}");
    for (words, mended) in remedies {
        assert!(help.contains(words), "{help}");
        for options in both_backends() {
            let program = Program::from_source("loop.cellr", mended, &options);
            let mut instance = program.unwrap_or_else(|error| panic!("{error}")).instance();
            instance.react(0).unwrap();
            assert_eq!(shown(&instance, "result"), "1", "after: {words}");
        }
    }
}

const HEAR: &str = "reaction(in) { seen = in; }";
const SPEAK: &str = "reaction(startup) -> out { out.set(1); }";

fn echo(reactions: &[&str], delay: &str) -> String {
    format!(
        "reactor Echo {{
           input in: Int  output out: Int  output signal seen: Int  state seen: Int = 0
           {}
         }}
         main reactor {{ output signal result: Int  e = new Echo()  e.seen -> result  e.out -> e.in {delay} }}",
        reactions.join("\n")
    )
}

#[test]
fn reordering_or_a_delay() {
    assert_remedies(
        &echo(&[HEAR, SPEAK], ""),
        &[
            ("moving reaction 2 of `e` before reaction 1", echo(&[SPEAK, HEAR], "")),
            ("add `after 0`", echo(&[HEAR, SPEAK], "after 0")),
        ],
    );
}

#[test]
fn a_reaction_is_moved_past_all_that_wait_for_it() {
    assert_remedies(
        &echo(&[HEAR, HEAR, SPEAK], ""),
        &[
            ("moving reaction 3 of `e` before reaction 1", echo(&[SPEAK, HEAR, HEAR], "")),
            ("add `after 0`", echo(&[HEAR, HEAR, SPEAK], "after 0")),
        ],
    );
}

#[test]
fn no_reordering_where_the_reaction_needs_its_own_result() {
    let needy = "reaction(startup) in -> out { out.set(1); }";
    assert_remedies(
        &echo(&[HEAR, needy], ""),
        &[("add `after 0`", echo(&[HEAR, needy], "after 0"))],
    );
}

#[test]
fn an_earlier_value_or_a_held_delay() {
    let counter = |read: &str, wiring: &str| {
        format!(
            "reactor Counter {{
               input signal back: Int  output signal n: Int  state n: Int = 0
               rules {{ n = {read} + 1 : startup; }}
             }}
             main reactor {{ output signal result: Int  c = new Counter()  c.n -> result  {wiring} }}"
        )
    };
    let held = "h = new Hold<Int>(initial = 0)  c.n -> h.in after 0  h.out -> c.back";
    assert_remedies(
        &counter("back", "c.n -> c.back"),
        &[
            ("read `@back`", counter("@back", "c.n -> c.back")),
            ("feed `c.back` from a `Hold`", counter("back", held)),
        ],
    );
}

#[test]
fn an_action_where_a_reaction_reads_what_follows_from_its_state() {
    let main = |reactions: &str| {
        format!(
            "main reactor {{
               output signal result: Int  state result: Int = 0  logical action later: Int
               rules {{ next = result + 1; }}
               {reactions}
             }}"
        )
    };
    let mended = "reaction(later) { result = later; }  reaction(startup) -> later { later.schedule(0, next); }";
    assert_remedies(
        &main("reaction(startup) { result = next; }"),
        &[("schedule an action", main(mended))],
    );
}

/// Makes the replacement that the help spells out, on the line that it names.
#[test]
fn a_delayed_level_where_no_rule_can_take_an_earlier_value() {
    for rules in [
        "motor = not fault;\nfault = SR(TON(motor, 5 s), false);",
        "motor = not late;\nlate = motor for 5 s;",
        "motor = true while not fault;\nfault = TON(motor, 5 s);",
        "motor = not t.q;\nt = TON(motor, 5 s);",
    ] {
        let source = format!(
            "import SR, TON from \"std\"
             main reactor {{ output signal motor: Bool  output signal result: Int
               rules {{ result = if motor then 1 else 0;\n{rules}\n}} }}"
        );
        let report = check("loop.cellr", &source);
        let help = report.diagnostics[0].help.as_ref().unwrap();
        let [_, new, _, old, place] = help.split('`').collect::<Vec<_>>()[..] else {
            panic!("{help}")
        };
        let line: usize = place.split([':', ';']).nth(1).unwrap().parse().unwrap();
        let mut lines: Vec<String> = source.lines().map(str::to_owned).collect();
        lines[line - 1] = lines[line - 1].replace(old, new);
        assert_remedies(&source, &[("read `delayed(", lines.join("\n"))]);
    }
}

#[test]
fn a_delayed_output_of_an_instance_keeps_its_type() {
    for (width, level) in [("", "unit.y"), ("[2]", "unit[1].y")] {
        let main = |read: &str, wiring: &str| {
            format!(
                "reactor Unit {{ input signal x: Nat  output signal y: Nat  rules {{ y = x; }} }}
                 main reactor {{
                   output signal result: Nat  unit = new{width} Unit()  {wiring}
                   rules {{ result = max({read}, 1); }}
                 }}"
            )
        };
        let direct = "(result)+ -> unit.x";
        let held = "h = new Hold<Nat>(initial = 0)  result -> h.in after 0;  (h.out)+ -> unit.x";
        let delayed = format!("delayed({level}, 0)");
        assert_remedies(
            &main(level, direct),
            &[(&delayed, main(&delayed, direct)), ("from a `Hold`", main(level, held))],
        );
    }
}
