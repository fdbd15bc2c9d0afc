//! Nodes from the command line: what makes them tick, their claims and their signatures.

use crate::support::folder::Folder;

const COUNT: &str = "let node count () = n where rec n = 0 fby (n + 1)";
const TOTAL: &str = "node total(x : subrange [0, 3] of int) returns (sum : int);
var low : bool;
let
  sum = x + (0 fby sum);
  low = sum < 4;
  assert x <> 2;
  --%PROPERTY low;
tel";

fn folder() -> Folder {
    Folder::with(&[("count.ls", COUNT), ("total.lus", TOTAL), ("x.csv", "x\n1\n2\n3\n1\n")])
}

#[test]
fn a_node_without_inputs_ticks_as_often_as_it_is_told() {
    let folder = folder();
    let run = |options| folder.cellr(&format!("run count.ls --format csv {options}"));
    assert_eq!(run("--ticks 3").success(), "time,n\n0,0\n0,1\n0,2\n");
    assert_eq!(run("--ticks 2 --period 1h --fast").success(), "time,n\n0,0\n3600,1\n");
    assert_eq!(run("--period 2ms --timeout 5ms").success(), "time,n\n0,0\n0.002,1\n0.004,2\n");
    run("").assert_fails(2, "give --ticks N or --period DUR");
}

#[test]
fn a_run_that_does_not_wait_is_shown_as_a_chronogram() {
    let folder = folder();
    folder.write(
        "share.ls",
        "let f x = (large, part) where large = x when (x > 1) and part = 6 / (x - 2)",
    );
    insta::assert_snapshot!(folder.cellr("run share.ls --input x.csv").success(), @"
    tick    0          1  2   3
    x       1          2  3   1
    large   .          2  3   .
    part   -6  undefined  6  -6
    at tick 1, part is undefined: division by zero at share.ls:1
    ");
    let long = folder.cellr("run count.ls --ticks 40").success();
    let row = |name| {
        let cells = long.lines().filter_map(|line| line.strip_prefix(name));
        cells
            .flat_map(str::split_whitespace)
            .map(|cell| cell.parse().unwrap())
            .collect::<Vec<u32>>()
    };
    assert_eq!([row("tick"), row("n")], [Vec::from_iter(0..40), Vec::from_iter(0..40)]);
    assert!(long.lines().all(|line| line.len() <= 100), "{long}");
}

#[test]
fn a_false_claim_is_reported_with_its_tick_and_the_run_goes_on() {
    let run = folder().cellr("run total.lus --input x.csv --period 1s --format csv");
    insta::assert_snapshot!(run.stderr, @"
    assertion failed at 1s: `x <> 2` is false at tick 1 at total.lus:6
    property failed at 2s: `low` is false at tick 2 at total.lus:7
    property failed at 3s: `low` is false at tick 3 at total.lus:7
    ");
    assert_eq!(run.success(), "time,sum\n0,1\n1,3\n2,6\n3,7\n");
}

#[test]
fn an_input_is_held_to_its_subrange() {
    folder()
        .cellr_with_stdin("run total.lus", "x\n1\n7\n")
        .assert_fails(2, "7 is not of type <0..3>");
}

#[test]
fn a_periodic_node_keeps_its_inputs_between_rows() {
    let folder = folder();
    let run =
        folder.cellr_with_stdin("run total.lus --period 1ms --ticks 3 --format csv", "x\n1\n");
    assert_eq!(run.success(), "time,sum\n0,1\n0.001,2\n0.002,3\n");
}

#[test]
fn an_uninitialised_output_can_be_allowed() {
    let folder = folder();
    folder.write("late.lus", "node late(x : int) returns (y : int); let y = pre x; tel");
    folder.cellr("check late.lus").assert_fails(1, "`y` may be uninitialised");
    folder.cellr("check late.lus --allow-uninitialized").assert_fails(0, "0 errors, 1 warning");
    let run = folder.cellr("run late.lus --allow-uninitialized --input x.csv --format csv");
    assert_eq!(run.success(), "time,y\n0,undefined\n0,1\n0,2\n0,3\n");
}

#[test]
fn signatures_give_types_and_clocks() {
    let source = "let half = 0.5
        let swap (a, b) = (b, a)
        let node keep first c x = y where rec y = merge c x ((first fby y) whenot c)
        let node through n x = run n x
        let from_zero = keep 0";
    let folder = Folder::with(&[("all.ls", source)]);
    insta::assert_snapshot!(folder.cellr("check all.ls --signatures").success(), @"
    val half : float
    val half :: static
    val swap : 'a * 'b -> 'b * 'a
    val swap :: 'a * 'b -> 'b * 'a
    val keep : 'a -> bool -> 'a => 'a
    val keep :: 'a -> 'a -> 'a on c -> 'a
    val through : ('a => 'b) -> 'a => 'b
    val from_zero : bool -> int => int
    val from_zero :: 'a -> 'a on c -> 'a
    ");
}

#[test]
fn an_error_in_an_imported_file_is_the_only_one() {
    let folder = Folder::with(&[
        ("wrong.ls", "let f x = x + 1.0"),
        ("user.lus", "include \"wrong.ls\" node m(x : int) returns (y : int); let y = f(x); tel"),
        ("user.ls", "open Wrong let g x = f x + 1"),
    ]);
    for user in ["user.lus", "user.ls"] {
        folder.cellr(&format!("check {user}")).assert_fails(1, "1 error,");
    }
}

#[test]
fn the_files_of_one_program_see_each_other_but_not_in_a_circle() {
    let folder = Folder::with(&[
        ("top.ls", "let node top () = next 4"),
        ("next.lus", "node next(x : int) returns (y : int); let y = x + 1; tel"),
        ("circle.lus", "node next(x : int) returns (y : int); let y = top(); tel"),
    ]);
    let run = |other| folder.cellr(&format!("run top.ls {other} --ticks 1 --format csv"));
    assert_eq!(run("next.lus").success(), "time,out\n0,5\n");
    run("circle.lus").assert_fails(1, "in turn uses this one");
}
