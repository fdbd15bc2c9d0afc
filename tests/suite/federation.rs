//! Federates as processes of their own, against the same program in one process.

use crate::links::wire::{Recorder, Wire};
use crate::support::folder::{Folder, Running};
use crate::support::in_repository;
use crate::support::servers::{self, Server};
use crate::support::watching::json_lines;
use serde_json::Value as Json;
use std::time::Duration;

const MINE: [&str; 3] = ["sump", "control", "logbook"];

struct Site {
    folder: Folder,
    server: Server,
}

fn mine() -> String {
    std::fs::read_to_string(in_repository("examples/federation/mine.cellr")).unwrap()
}

fn has_nats() -> bool {
    servers::is_installed("nats-server", &["nats-server", "--version"])
}

impl Site {
    /// `None` if the server is not installed.
    fn with(files: &[(&str, &str)], flags: &str) -> Option<Site> {
        has_nats().then(|| {
            let (folder, port, mut command) =
                (Folder::with(files), servers::free_port(), servers::command("nats-server"));
            command
                .args(["--addr", "127.0.0.1", "--port", &port.to_string(), "--store_dir"])
                .arg(folder.path("store"));
            command.args(flags.split_whitespace());
            Site { folder, server: Server::start(port, command) }
        })
    }

    fn start(&self, file: &str, name: &str, flags: &str) -> Running {
        let port = self.server.port;
        self.folder.start(&format!(
            "run {file} --federate {name} --nats nats://127.0.0.1:{port} --format jsonl {flags}"
        ))
    }

    fn await_saved(&self, file: &str, text: &str) {
        let is_saved = || {
            std::fs::read_to_string(self.folder.path(file)).is_ok_and(|saved| saved.contains(text))
        };
        assert!(
            (0..6000)
                .inspect(|_| std::thread::sleep(Duration::from_millis(10)))
                .any(|_| is_saved())
        );
    }

    fn alone(&self, file: &str, flags: &str) -> Vec<String> {
        trace(&self.folder.cellr(&format!("run {file} --fast --format jsonl {flags}")).success())
    }

    /// The trace of all the federates together.
    fn together(&self, file: &str, names: &[&str], flags: &str) -> Vec<String> {
        let all: Vec<Running> = names.iter().map(|name| self.start(file, name, flags)).collect();
        trace(&all.into_iter().map(|running| running.finish().success()).collect::<String>())
    }
}

/// Each output and printed line with its tag, sorted.
fn trace(text: &str) -> Vec<String> {
    let mut facts = Vec::new();
    for line in json_lines(text) {
        let tag = format!(
            "{:020}.{:04}",
            line["time_ns"].as_i64().unwrap_or(0),
            line["microstep"].as_i64().unwrap_or(0)
        );
        let ports =
            ["outputs", "undefined"].into_iter().filter_map(|key| line[key].as_object()).flatten();
        facts.extend(ports.map(|(name, value)| format!("{tag} {name} {value}")));
        facts.extend(
            (line["event"] == "print").then(|| format!("{tag} {}", line["text"].as_str().unwrap())),
        );
    }
    facts.sort();
    facts
}

/// The lines up to and with the first that is `wanted`.
fn until(running: &Running, wanted: impl Fn(&Json) -> bool) -> String {
    let mut text = String::new();
    loop {
        let line = running.next_line();
        text += &format!("{line}\n");
        if wanted(&serde_json::from_str(&line).unwrap()) {
            return text;
        }
    }
}

fn at(milliseconds: i64) -> impl Fn(&Json) -> bool {
    move |line| line["time_ns"].as_i64() >= Some(milliseconds * 1_000_000)
}

/// A kill between showing an instant and telling the others makes the next process show it again.
fn without_repeats(before: &str, after: &str) -> String {
    after
        .lines()
        .skip_while(|line| before.contains(line) || line.contains("event"))
        .map(|line| format!("{line}\n"))
        .collect()
}

#[test]
fn three_federates_give_the_one_process_trace_through_a_kill_of_each() {
    let Some(site) = Site::with(&[("mine.cellr", &mine())], "-js") else { return };
    let start =
        |name: &str| site.start("mine.cellr", name, &format!("--timeout 6s --state {name}.state"));
    let (mut running, mut shown) = (MINE.map(start), String::new());
    let mut killed = [(); 3].map(|()| String::new());
    for (index, time) in [(1, 1200), (0, 2500), (2, 4000)] {
        killed[index] = until(&running[index], at(time));
        assert!(site.folder.read(&format!("{}.state", MINE[index])).contains(MINE[index]));
        killed[index] += &running[index].kill();
        if index == 1 {
            shown += &until(&running[2], |line| {
                line["event"] == "silent" && line["federate"] == "control"
            });
        }
        running[index] = start(MINE[index]);
    }
    for (running, before) in running.into_iter().zip(killed) {
        let after = running.finish().success();
        assert!(after.contains("rejoined"), "{after}");
        shown += &(without_repeats(&before, &after) + &before);
    }
    assert_eq!(trace(&shown), site.alone("mine.cellr", "--timeout 6s"));

    // The state files are those of a run that has ended.
    let again = MINE.map(|name| {
        site.start("mine.cellr", name, &format!("--fast --timeout 1s --state {name}.state"))
    });
    assert_eq!(
        trace(&again.map(|it| it.finish().success()).concat()),
        site.alone("mine.cellr", "--timeout 1s")
    );
}

#[test]
fn a_federation_outlasts_a_restart_of_the_server_and_of_a_federate_without_state() {
    let Some(mut site) = Site::with(&[("mine.cellr", &mine())], "-js") else { return };
    let [sump, control, mut logbook] =
        MINE.map(|name| site.start("mine.cellr", name, "--timeout 3s"));
    let (mut shown, mut before) = (until(&sump, at(600)), until(&logbook, at(500)));
    before += &logbook.kill();
    site.server.stop();
    shown += &until(&sump, |line| line["event"] == "disconnected");
    site.server.resume();
    shown += &until(&sump, |line| line["event"] == "connected");
    // The others must have found their way back, or it would wait for a new run.
    let after = site.start("mine.cellr", "logbook", "--timeout 3s").finish().success();
    shown += &[
        without_repeats(&before, &after),
        before,
        sump.finish().success(),
        control.finish().success(),
    ]
    .concat();
    assert_eq!(trace(&shown), site.alone("mine.cellr", "--timeout 3s"));
}

#[test]
fn one_state_file_finds_the_run_again_after_all_are_killed_at_the_start() {
    let Some(site) = Site::with(&[("mine.cellr", &mine())], "-js") else { return };
    let start = |name| {
        let state = if name == "logbook" { "--state logbook.state" } else { "" };
        site.start("mine.cellr", name, &format!("--timeout 2s {state}"))
    };
    let mut running = MINE.map(start);
    site.await_saved("logbook.state", "logbook");
    let first = until(&running[0], at(100));
    let mut before = running.each_mut().map(Running::kill);
    before[0].insert_str(0, &first);

    let [sump, control] = ["sump", "control"].map(start);
    until(&sump, |line| line["event"] == "waiting");
    let after = [sump, control, start("logbook")].map(|running| running.finish().success());
    assert!(after[0].contains("rejoined"), "{after:?}");
    let shown =
        before.iter().zip(&after).map(|(before, after)| without_repeats(before, after) + before);
    assert_eq!(trace(&shown.collect::<String>()), site.alone("mine.cellr", "--timeout 2s"));
}

#[test]
fn a_state_that_cannot_be_saved_whole_is_come_by_again_from_the_stream() {
    let c = "target C { timeout: 2 s }
        reactor Count {
          output out: int
          state n: int*
          timer t(0, 100 ms)
          reaction(startup) {= self->n = calloc(1, sizeof(int)); =}
          reaction(t) -> out {= lf_set(out, ++*self->n); =}
        }
        reactor Hear { input in: int  reaction(in) {= lf_print(\"%d\", in->value); =} }
        federated reactor { a = new Count()  b = new Hear()  a.out -> b.in }";
    let Some(site) = Site::with(&[("Heap.lf", c)], "-js") else { return };
    let start = || site.start("Heap.lf", "a", "--state a.state");
    let (mut counter, hearer) = (start(), site.start("Heap.lf", "b", ""));
    let shown = until(&hearer, at(1200));
    counter.kill();
    start().finish().success();
    assert_eq!(trace(&(shown + &hearer.finish().success())), site.alone("Heap.lf", ""));
}

const BANK: &str = "
    reactor Source {
      output out: (n: Int, tags: String*)
      output signal ratio: Int
      state n: Int = 0
      timer t(0 s, 1 ms)
      rules { ratio = 100 / (n - 7); }
      reaction(t) -> out { n += 1; out.set((n: n, tags: (\"a\", \"é\"))); }
    }
    reactor Worker(bank_index: Int = 0) {
      input in: (n: Int, tags: String*)
      output out: Float
      reaction(in) -> out { out.set(0.1 * float(in.n + bank_index)); }
    }
    reactor Sink {
      input[2] in: Float
      input signal ratio: Int
      output signal twice: Int
      state count: Int = 0
      rules { twice = 2 * ratio; }
      reaction(in) { print((in[0], in[1])); count += 1; if count == 50 { request_stop(); } }
      reaction(shutdown) { print(count); }
    }
    federated reactor Farm {
      output signal twice: Int
      source = new Source()
      workers = new[2] Worker()
      sink = new Sink()
      (source.out)+ -> workers.in
      workers.out -> sink.in after 300 ms
      source.ratio -> sink.ratio
      sink.twice -> twice
    }";

#[test]
fn banks_records_undefined_values_and_a_requested_stop_are_as_in_one_process() {
    let Some(site) = Site::with(&[("farm.cellr", BANK)], "-js") else { return };
    let expected = site.alone("farm.cellr", "");
    assert!(
        expected.iter().any(|fact| fact.contains("division by zero at farm.cellr:7")),
        "{expected:?}"
    );
    for backend in ["jit", "interp"] {
        let names = ["sink", "workers[1]", "workers[0]", "source"];
        assert_eq!(
            site.together("farm.cellr", &names, &format!("--fast --backend {backend}")),
            expected
        );
    }
}

#[test]
fn c_and_python_federates_run_only_their_own_bodies() {
    let c = "target C { timeout: 3 ms, fast: true }
        reactor Say { output out: string  timer t(0, 1 ms)  reaction(t) -> out {= lf_set(out, \"tick\"); =} }
        reactor Hear { input in: string  reaction(in) {= lf_print(\"%s\", in->value); =} }
        federated reactor { a = new Say()  b = new Hear()  a.out -> b.in after 1 ms }";
    let python = "target Python { timeout: 3 ms, fast: true }
        reactor Say { output out  timer t(0, 1 ms)  reaction(t) -> out {= out.set(2.5) =} }
        reactor Hear { input x  reaction(x) {= print(x.value) =} }
        federated reactor { a = new Say()  b = new Hear()  a.out -> b.x after 1 ms }";
    let Some(site) = Site::with(&[("InC.lf", c), ("InPython.lf", python)], "-js") else { return };
    for file in ["InC.lf", "InPython.lf"] {
        let expected = site.alone(file, "");
        assert_eq!((site.together(file, &["a", "b"], ""), expected.len()), (expected, 3));
    }
}

#[test]
fn a_c_federate_that_rejoins_does_not_print_its_past_again() {
    let c = "target C { timeout: 2 s }
        reactor Count {
          state n: int = 0
          timer t(0, 100 ms)
          reaction(t) {= printf(\"count %d\\n\", self->n++); =}
        }
        federated reactor { a = new Count()  b = new Count() }";
    let Some(site) = Site::with(&[("Count.lf", c)], "-js") else { return };
    let arguments = format!("run Count.lf --federate a --nats 127.0.0.1:{}", site.server.port);
    let (mut first, _other) = (site.folder.start(&arguments), site.start("Count.lf", "b", ""));
    while first.next_line() != "count 5" {}
    first.kill();
    let rest = site.folder.start(&arguments).finish().success();
    assert!(!rest.contains("count 0") && rest.ends_with("count 20\n"), "{rest}");
}

const PANEL: &str = "
    reactor Button {
      input press: Int
      output out: Int
      reaction(press) -> out { out.set(press); }
      reaction(shutdown) { print(\"button stops\"); }
    }
    reactor Relay { input in: Int  output out: Int  reaction(in) -> out { out.set(in + 100); } }
    reactor Lamp {
      input direct: Int
      input relayed: Int
      timer t(0 s, 50 ms)
      reaction(t) { print(\"tick\"); }
      reaction(direct) { print(direct); }
      reaction(relayed) { print(relayed); }
      reaction(shutdown) { print(\"lamp stops\"); }
    }
    federated reactor Panel {
      input press: Int
      button = new Button()
      relay = new Relay()
      lamp = new Lamp()
      press -> button.press
      button.out -> lamp.direct
      button.out ~> relay.in after 20 ms
      relay.out -> lamp.relayed
    }";

#[test]
fn inputs_and_physical_connections_follow_the_clock_and_ctrl_c_stops_all_at_one_tag() {
    let Some(site) = Site::with(&[("panel.cellr", PANEL)], "-js") else { return };
    let start = |name| {
        site.start("panel.cellr", name, if name == "relay" { "--state relay.state" } else { "" })
    };
    let [mut button, mut relay, lamp] = ["button", "relay", "lamp"].map(start);
    let mut shown = until(&lamp, at(100));
    for press in 1..=3 {
        button.send(&format!("{{\"press\": {press}}}"));
        shown += &until(&lamp, |line| {
            line["text"].as_str().is_some_and(|text| text.trim() == (press + 100).to_string())
        });
        relay.kill();
        relay = start("relay");
    }
    until(&relay, |line| line["event"] == "rejoined");
    lamp.interrupt();
    shown += &[lamp, button, relay].map(|running| running.finish().success()).concat();

    let facts = trace(&shown);
    let facts: Vec<(&str, &str)> = facts
        .iter()
        .map(|fact| fact.trim().split_once(' ').unwrap())
        .filter(|fact| fact.1 != "tick")
        .collect();
    let (tags, texts): (Vec<&str>, Vec<&str>) = facts.into_iter().unzip();
    assert_eq!(texts, ["1", "101", "2", "102", "3", "103", "button stops", "lamp stops"]);
    let time = |index: usize| tags[index].parse::<f64>().unwrap();
    assert!(time(1) - time(0) >= 20e6 && tags[6] == tags[7], "{tags:?}");
}

const TALLY: &str = "
    reactor Dial { input signal x: Int  output signal out: Int  rules { out = 2 * x; } }
    reactor Tally {
      input signal in: Int
      input signal bias: Int
      output signal sum: Int
      state total: Int = 0
      rules { sum = total + bias; }
      reaction(in) { total += in; }
    }
    federated reactor Site {
      input signal x: Int
      input signal bias: Int
      output signal sum: Int
      dial = new Dial()
      tally = new Tally()
      x, bias -> dial.x, tally.bias
      dial.out -> tally.in
      tally.sum -> sum
    }";

#[test]
fn each_federate_has_links_of_its_own_which_go_on_after_a_kill() {
    let dial = "panel: {modbus_server: 0, inputs: {x: {holding_register: 0, initial: 0}}}";
    let tally = "panel:
      modbus_server: 0
      inputs: {bias: {holding_register: 0, initial: 100}}
      outputs: {sum: {input_register: 0, safe: 7}}";
    let files = [("site.cellr", TALLY), ("dial.yaml", dial), ("tally.yaml", tally)];
    let Some(site) = Site::with(&files, "-js") else { return };
    let start = |name: &str| {
        site.start("site.cellr", name, &format!("--links {name}.yaml --state {name}.state"))
    };
    let connect = |running: &Running| {
        let up = json_lines(&until(running, |line| line["event"] == "link_up")).pop().unwrap();
        Wire::to(up["address"].as_str().unwrap().rsplit(':').next().unwrap().parse().unwrap())
    };
    let [mut dial, mut tally] = ["dial", "tally"].map(start);
    dial.close_stdin();
    let (mut knob, mut display) = (connect(&dial), connect(&tally));
    display.awaits(0, 100);
    knob.write(0, 3);
    display.write(0, 50);
    display.awaits(0, 56);
    site.await_saved("tally.state", "tally.total");

    tally.kill();
    knob.write(0, 4);
    let tally = start("tally");
    let mut display = connect(&tally);
    // The panel's setting has outlasted the process, and is not `initial` again.
    display.awaits(0, 64);
    tally.interrupt();
    display.awaits(0, 7);
    tally.finish().success();

    let crossed = site.start("site.cellr", "tally", "--links dial.yaml").finish();
    crossed.assert_fails(2, "the program has no input `x`");
}

#[test]
fn a_plant_is_spared_the_time_that_was_missed_and_is_safe_while_a_peer_is_dead() {
    let program = "
        reactor Clock { output signal n: Int  state n: Int = 0  timer t(50 ms, 50 ms)  reaction(t) { if n < 30 { n += 1; } } }
        reactor Copy { input signal n: Int  output signal out: Int  rules { out = n; } }
        federated reactor Line { output signal y: Int  a = new Clock()  b = new Copy()  a.n -> b.n  b.out -> y }";
    let device = Recorder::start(Duration::ZERO);
    let links = format!(
        "plc: {{modbus: '127.0.0.1:{}', outputs: {{y: {{holding_register: 0, safe: 99}}}}}}",
        device.port
    );
    let Some(site) = Site::with(&[("line.cellr", program), ("links.yaml", &links)], "-js") else {
        return;
    };
    let start = || site.start("line.cellr", "b", "--links links.yaml");
    let (mut clock, mut copy) = (site.start("line.cellr", "a", ""), start());
    device.writes_until(1);
    copy.kill();
    until(&clock, |line| line["event"] == "silent");
    let copy = start();
    device.writes_until(99);
    assert_eq!(device.writes_until(30), [30]);

    clock.kill();
    copy.interrupt();
    assert_eq!(device.writes_until(99), [99]);
}

#[test]
fn a_peer_with_another_interface_or_a_taken_name_is_refused() {
    let other = mine().replace("after 20 ms", "after 30 ms");
    let Some(site) = Site::with(&[("mine.cellr", &mine()), ("other.cellr", &other)], "-js") else {
        return;
    };
    let sump = site.start("mine.cellr", "sump", "");
    until(&sump, |line| line["federates"] == serde_json::json!(["control", "logbook"]));
    let difference = "has `signal control.pump: Bool -> signal sump.pump: Bool after 30ms`";
    site.start("other.cellr", "control", "").finish().assert_fails(1, difference);
    sump.finish().assert_fails(1, "the federate control has a different interface");

    let running = MINE.map(|name| site.start("mine.cellr", name, ""));
    until(&running[0], at(100));
    site.start("other.cellr", "logbook", "").finish().assert_fails(1, "different interface");
    site.start("mine.cellr", "logbook", "")
        .finish()
        .assert_fails(1, "another process is the federate logbook");
    running[1].interrupt();
    assert!(running.map(|it| it.finish().success()).concat().contains("a process was refused"));
}

/// The sample is from the example. Only a file that has been read whole is held against the server.
#[test]
fn a_stored_state_opens_and_a_mangled_one_is_refused_and_kept() {
    let Some(site) = Site::with(&[("mine.cellr", &mine())], "-js") else { return };
    let opens = |bytes: &[u8]| {
        site.folder.write("a.state", bytes);
        let finished = site.start("mine.cellr", "control", "--state a.state").finish();
        let is_read = finished.status == Some(1);
        finished.assert_fails(
            if is_read { 1 } else { 2 },
            if is_read { "no longer has" } else { "state file a.state" },
        );
        assert_eq!(std::fs::read(site.folder.path("a.state")).unwrap(), bytes);
        is_read
    };
    let sample = include_str!("stored/v1.federate");
    assert!(opens(sample.as_bytes()));
    assert!(!opens(sample.replace(":49,", ":48,").as_bytes()));
    for at in (1..sample.len()).step_by(sample.len() / 15) {
        let mut flipped = sample.as_bytes().to_vec();
        flipped[at] ^= 1;
        assert!(!opens(&flipped) && !opens(&sample.as_bytes()[..at]), "at {at}");
    }
}

#[test]
fn a_server_without_jetstream_and_wrong_credentials_are_named() {
    let Some(site) = Site::with(&[("mine.cellr", &mine())], "--user pit --pass l@mp=") else {
        return;
    };
    let run = |login| {
        site.folder.cellr(&format!(
            "run mine.cellr --federate sump --nats nats://{login}@127.0.0.1:{}",
            site.server.port
        ))
    };
    run("pit:l%40mp=").assert_fails(1, "start it with `-js`");
    let refused = run("pit:secret");
    refused.assert_fails(1, "refuses the login");
    assert!(!refused.stderr.contains("secret"));
}

#[test]
fn the_example_starts_with_one_command() {
    if has_nats() {
        let mut script = std::process::Command::new(in_repository("examples/federation/run.sh"));
        script.args(["--fast", "--timeout", "2s"]).env("CELLR", env!("CARGO_BIN_EXE_cellr"));
        let output = script.env("PORT", servers::free_port().to_string()).output().unwrap();
        let shown = String::from_utf8_lossy(&output.stdout);
        assert!(
            output.status.success() && shown.contains(r#"logbook: {"time_ns":500000000"#),
            "{output:?}"
        );
    }
}

/// None of these gets as far as the server.
#[test]
fn what_cannot_be_federated_is_refused_with_the_fix() {
    let pointer = "target C  reactor A { output o: int*  input i: int* }  federated reactor { a = new A()  b = new A()  a.o -> b.i }";
    let folder = Folder::with(&[
        ("mine.cellr", &mine()),
        (
            "cycle.cellr",
            &PANEL
                .replace("~> relay.in after 20 ms", "-> relay.in")
                .replace("press -> button.press", "relay.out -> button.press")
                .replace("reaction(press) -> out { out.set(press); }", ""),
        ),
        (
            "busy.cellr",
            &mine().replace("sump = new", "reaction(startup) { print(1); }\nsump = new"),
        ),
        ("plain.cellr", &mine().replace("federated", "main")),
        ("Pointer.lf", pointer),
        ("other.state", "{}"),
    ]);
    let nats = format!("--nats 127.0.0.1:{}", servers::free_port());
    for (arguments, status, message) in [
        ("cycle.cellr --federate lamp", 1, "zero-delay cycle: relay -> button -> relay"),
        ("cycle.cellr --federate lamp", 1, "give one of these connections a delay"),
        ("busy.cellr --federate sump", 1, "move it into a reactor"),
        ("plain.cellr --federate sump", 2, "declare it as a `federated reactor`"),
        ("mine.cellr --federate pump", 2, "it has sump, control, logbook"),
        ("Pointer.lf --federate a", 1, "cannot pass between processes"),
        ("mine.cellr --federate sump --state other.state", 2, "not the state of a federate"),
        ("mine.cellr --federate sump --record a.journal", 2, "cannot be used with"),
    ] {
        folder.cellr(&format!("run {arguments} {nats}")).assert_fails(status, message);
    }
    folder.cellr("run cycle.cellr --fast --timeout 1s").success();
    folder.cellr("run mine.cellr --federate sump").assert_fails(2, "--nats");
}
