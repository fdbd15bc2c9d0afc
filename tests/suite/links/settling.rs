//! Links and the process image see a level only as it is after the last microstep of its time.

use super::Linked;
use super::wire::Recorder;
use crate::support::compile::both_backends;
use crate::support::folder::Folder;
use cellr_host::Program;
use std::time::Duration;

/// Each change of `x` takes it through `Passing`, where `y` is 66, in no time.
const DETOUR: &str = "main reactor {
  input signal x: Int
  output signal y: Int
  state passing: Bool = false
  state kept: Int = 0
  rules { y = if passing then 66 else kept; }
  initial mode Resting {
    reaction(x) -> Passing { passing = true; Passing.set(); }
  }
  mode Passing {
    reaction(reset) x -> Resting { passing = false; kept = x; Resting.set(); }
  }
}";

#[test]
fn a_mode_that_is_passed_through_switches_no_equipment() {
    let device = Recorder::start(Duration::ZERO);
    let links = format!(
        "plc: {{modbus: '127.0.0.1:{}', outputs: {{y: {{holding_register: 0}}}}}}",
        device.port
    );
    let folder = Folder::with(&[("a.cellr", DETOUR), ("links.yaml", &links)]);
    let mut run = Linked::start(&folder, "run a.cellr");
    run.reports("link_up", "");
    run.0.running.send("x = 0");
    device.writes_until(0);
    for x in 1..4 {
        run.0.running.send(&format!("x = {x}"));
        run.shows("y", 66);
        run.shows("y", x);
        assert_eq!(device.writes_until(x), [x]);
    }
}

#[test]
fn a_scan_has_the_levels_of_the_last_microstep() {
    for options in both_backends() {
        let program = Program::from_source("a.cellr", DETOUR, &options).unwrap();
        let mut instance = program.instance();
        let mut out = [0; 10];
        for x in 0..4i64 {
            instance.scan(program.image().fingerprint, x, &x.to_ne_bytes(), &mut out).unwrap();
            assert_eq!(out[..8], x.to_ne_bytes());
        }
        instance.set_int(instance.input("x").unwrap(), 9).unwrap();
        instance.step(9).unwrap();
        assert_eq!(instance.get_int(instance.output("y").unwrap()), Ok(66));
        assert!(!instance.has_settled());
    }
}
