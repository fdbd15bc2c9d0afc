//! `.lf` files are checked for their structure, in both generations of the syntax.

use crate::support::compile::check;
use crate::support::folder::Folder;

const OLDER: &str = r#"target C { timeout: 2 sec, tracing: ["a.lft", b/c.lft] };
preamble {= static int twice(int n) { return 2 * n; } =}
reactor Gauge(width:int(2), period:time(250 msec), marks:int[](1, 2, 3)) {
    input[width] raw:int;
    output label:{=const char*=};
    state total:int(0);
    state limit(width);
    timer poll(0, period);
    logical action settle(0, 1 msec, 'drop'):int;
    method clear();
    reaction(poll) raw -> label, settle {= SET(label, "}"); =} deadline(5 msec) {= =}
}
reactor Probe() { output raw:int; }
main reactor Plant {
    probes = new[3] Probe();
    gauge = new Gauge(width = 3, marks = (4, 5));
    probes.raw -> gauge.raw after 10 msec;
}"#;

const NEWER: &str = r#"target Python { keepalive: true }
''' A comment
of two lines. '''
reactor Base { input tick }  # Another kind.
@label("a stage")
reactor Stage<T>(n: int = 1, gains = [.5, 1.5e-3,], grace = 1 wk) extends Base {
    output[n + 1] out: T
    logical action later(0, 0, "update")
    watchdog dog(grace) -> later {= pass =}
    initial mode {
        reset state seen = False
        reaction step(tick) -> out, dog, history(Resting) {= out[0].set(1) =} STP(1 ms) {= =}
    }
    mode Resting { reaction(reset, dog) }
}
federated reactor at localhost:4000 {
    first = new Stage<int>()
    rest = new[2] Stage<char*>(n = 2) at pi@10.0.0.2
    first.out ~> rest.tick serializer "native"
}"#;

#[test]
fn both_generations_of_syntax_pass() {
    for source in [OLDER, NEWER] {
        assert_eq!(check("plant.lf", source).render(false), "");
    }
}

#[test]
fn mistakes_in_the_structure_are_found() {
    for (source, right, wrong, message) in [
        (OLDER, "gauge.raw after", "gauge.rw after", "`rw`"),
        (OLDER, "new[3]", "new[4]", "4 channels are connected to 3"),
        (OLDER, "poll(0, period)", "poll(0, 250)", "no unit"),
        (NEWER, "first.out ~> rest.tick", "first.out -> first.tick", "causality loop"),
        (NEWER, "initial mode {", "mode Busy {", "`initial`"),
    ] {
        let said = check("plant.lf", &source.replace(right, wrong)).render(false);
        assert!(said.contains(message), "with {wrong}: {said}");
    }
}

#[test]
fn what_cannot_run_is_checked_and_says_why() {
    let other = "target Cpp main reactor { reaction(startup) {= std::cout << 1; =} }";
    let folder = Folder::with(&[("plant.lf", OLDER), ("other.lf", other)]);
    for (file, reason) in
        [("plant.lf", "this has no body"), ("other.lf", "target Cpp is unsupported")]
    {
        assert_eq!(folder.cellr(&format!("check {file} --format json")).success(), "");
        folder.cellr(&format!("run {file}")).assert_fails(1, reason);
    }
}

#[test]
fn the_syntax_of_other_targets_passes_the_check() {
    for source in [
        "target Cpp main reactor(p: std::vector<int>{1, 2}) { state thread: std::thread{} }",
        "target TypeScript reactor Sink { input x: Proto.Hello }",
        "target Rust reactor Box<{= T: Sync =}>(size: u32 = 1) { input x: T  state size = size }",
    ] {
        assert_eq!(
            Folder::with(&[("a.lf", source)]).cellr("check a.lf --format json").success(),
            ""
        );
    }
}

#[test]
fn packages_are_found_where_they_are_installed() {
    let user = "target C import Part from <kit/Parts.lf> main reactor { part = new Part() }";
    let folder = Folder::with(&[
        ("src/deep/User.lf", user),
        ("lf-packages/kit/src/lib/Parts.lf", "target C reactor Part {}"),
    ]);
    assert_eq!(folder.cellr("check src/deep/User.lf --format json").success(), "");
}
