//! What a device is written, and when, while other things go wrong.

use super::Linked;
use super::wire::Recorder;
use crate::support::folder::Folder;
use crate::support::servers::signal;
use std::io::Write;
use std::time::Duration;

const ECHO: &str = "main reactor { input signal x: Int  output signal y: Int  rules { y = x; } }";
const SAFE: u16 = 99;

fn wired(program: &str, device: &Recorder, inputs: &str) -> Folder {
    let links = format!(
        "plc: {{modbus: '127.0.0.1:{}', timeout: 60s, inputs: {{{inputs}}}, outputs: {{y: {{holding_register: 0, safe: {SAFE}}}}}}}",
        device.port
    );
    Folder::with(&[("a.cellr", program), ("links.yaml", &links)])
}

#[test]
fn a_second_signal_waits_for_the_safe_values() {
    let device = Recorder::start(Duration::from_millis(200));
    let folder = wired(ECHO, &device, "x: {input_register: 0}");
    device.senses(1);
    let run = Linked::start(&folder, "run a.cellr");
    device.writes_until(1);
    run.0.running.signal("HUP");
    assert_eq!(run.end("TERM").status, Some(130));
    assert_eq!(device.writes_until(SAFE), [SAFE]);
}

#[test]
fn output_that_nobody_reads_holds_up_neither_control_nor_the_safe_values() {
    let program = format!(
        "main reactor {{ input x: Int  output y: Int  reaction(x) -> y {{ print(\"{}\"); y.set(x); }} }}",
        "word ".repeat(20_000)
    );
    let device = Recorder::start(Duration::ZERO);
    let folder = wired(&program, &device, "");
    let mut child = folder.command("run a.cellr --links links.yaml").spawn().unwrap();
    for x in 1..=5 {
        writeln!(child.stdin.as_mut().unwrap(), "x = {x}").unwrap();
        device.writes_until(x);
    }
    signal(child.id(), "TERM");
    device.writes_until(SAFE);
    let output = child.wait_with_output().unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap().matches("word").count(), 100_000);
}

#[test]
fn outputs_do_not_wait_for_the_end_of_a_slow_poll() {
    let ports: String = (0..100).map(|n| format!("input far{n}: Int ")).collect();
    let inputs: String =
        (0..100).map(|n| format!("far{n}: {{input_register: {}}},", 2 * n)).collect();
    let device = Recorder::start(Duration::from_millis(100));
    let folder = wired(&ECHO.replace("rules", &format!("{ports} rules")), &device, &inputs);
    let mut run = Linked::start(&folder, "run a.cellr");
    run.0.running.send("x = 1");
    device.writes_until(1);
    run.end("TERM").success();
    assert_eq!(device.writes_until(SAFE), [SAFE]);
    assert!(device.reads() < 100);
}

#[test]
fn a_restored_program_is_safe_until_it_has_read_its_sensors() {
    let device = Recorder::start(Duration::from_millis(20));
    let folder = wired(ECHO, &device, "x: {input_register: 0}");
    for x in [9, 2, 2] {
        device.senses(x);
        let run = Linked::start(&folder, "run a.cellr --state a.state");
        assert!(device.writes_until(x).iter().all(|value| [SAFE, x].contains(value)));
        run.end("TERM").success();
        device.writes_until(SAFE);
    }
}
