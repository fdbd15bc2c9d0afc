//! What a host sees of a reload: handles, forces and snapshots.

use crate::support::edited::{Edited, on_both_backends};
use cellr_host::time::SECOND;
use cellr_host::{Error, RunError, Snapshot, Value};

const PUMP: &str =
    "reactive Rig { input: level : Int; reset* : Bool; output: on : Bool; starts : Int;
    state: starts : Int = 0;
    rules: high = level > 5; on = high; starts = starts + 1 when on; starts = 0 : reset; }";

fn ports(inputs: &str, outputs: &str, rules: &str) -> String {
    format!("reactive Rig {{ input: {inputs} output: {outputs} rules: {rules} }}")
}

#[test]
fn handles_follow_the_ports_that_remain_and_refuse_those_that_went() {
    let first = ports("a : Int; b : Int;", "p : Int; q : Int;", "p = a; q = b;");
    on_both_backends("a.cell", &first, |run| {
        let [a, b] = ["a", "b"].map(|name| run.instance.input(name).unwrap());
        let [p, q] = ["p", "q"].map(|name| run.instance.output(name).unwrap());
        run.step(0, &[("a", "1"), ("b", "2")]);
        run.edit(&first);
        let p_later = run.instance.output("p").unwrap();
        run.edit(&ports("b : Int;", "q : Int;", "q = 10 * b;"));
        assert_eq!(run.instance.get_int(q), Ok(20));
        run.instance.set_int(b, 3).unwrap();
        run.instance.react(SECOND).unwrap();
        assert_eq!((run.instance.get_int(q), run.instance.fired(q)), (Ok(30), Ok(true)));
        assert_eq!(run.instance.set_int(a, 1), Err(Error::Removed("a".into())));
        for gone in [p, p_later] {
            assert_eq!(run.instance.get_int(gone), Err(Error::Removed("p".into())));
        }
        let stranger = run.compile(&first).output("q").unwrap().handle;
        assert_eq!(run.instance.get_int(stranger), Err(Error::ForeignHandle));
    });
}

#[test]
fn a_handle_from_before_a_port_was_added_finds_its_own_port() {
    on_both_backends("a.cell", &ports("a : Int;", "p : Int;", "p = a;"), |run| {
        let (a, p) = (run.instance.input("a").unwrap(), run.instance.output("p").unwrap());
        run.edit(&ports("z : Int; a : Int;", "o : Int; p : Int;", "o = z; p = a;"));
        run.instance.set_int(a, 7).unwrap();
        run.step(0, &[("z", "1")]);
        assert_eq!((run.instance.get_int(p), run.shown("o")), (Ok(7), "1".to_owned()));
    });
}

#[test]
fn a_scheduler_outlasts_a_reload() {
    let source = |actions: &str| {
        format!("main reactor {{ {actions} physical action a: Int reaction(a) {{ print(a); }} }}")
    };
    on_both_backends("a.cellr", &source("physical action gone: Int"), |run| {
        let [old, gone] =
            ["a", "gone"].map(|name| run.instance.program().action(name).unwrap().handle);
        let scheduler = run.instance.scheduler();
        run.step(0, &[]);
        scheduler.schedule(old, SECOND, Value::Int(1)).unwrap();
        run.edit(&source(""));
        let new = run.instance.program().action("a").unwrap().handle;
        scheduler.schedule(new, 2 * SECOND, Value::Int(2)).unwrap();
        run.instance.scheduler().schedule(old, 3 * SECOND, Value::Int(3)).unwrap();
        let refusal = scheduler.schedule(gone, SECOND, Value::Int(0));
        assert_eq!(refusal, Err(Error::Removed("gone".into())));
        assert_eq!(run.step(4, &[]), ["1s: 1", "2s: 2", "3s: 3"]);
    });
}

#[test]
fn a_process_image_is_refused_once_the_ports_differ() {
    let first = ports("a : Int;", "p : Int;", "p = a;");
    on_both_backends("a.cell", &first, |run| {
        let (fingerprint, mut outputs) = (run.instance.program().image().fingerprint, [0; 64]);
        run.edit(&first.replace("p = a", "p = a + 1"));
        run.instance.scan(fingerprint, 0, &[0; 64], &mut outputs).unwrap();
        assert_eq!(run.shown("p"), "1");
        run.edit(&ports("a : Int; b : Int;", "p : Int;", "p = a;"));
        let refusal = run.instance.scan(fingerprint, 1, &[0; 64], &mut outputs);
        assert_eq!(refusal, Err(Error::WrongImage("Rig".into())));
    });
}

#[test]
fn a_program_that_has_shut_down_cannot_be_reloaded() {
    on_both_backends("a.cell", PUMP, |run| {
        run.instance.stop_at(SECOND);
        run.step(0, &[("level", "0")]);
        run.edit_keeping_all(PUMP);
        run.step(5, &[]);
        assert_eq!(run.now().time, SECOND);
        assert_eq!(run.instance.reload(&run.compile(PUMP)), Err(RunError::Finished.into()));
    });
}

#[test]
fn readers_see_a_force_while_the_rule_goes_on_underneath() {
    on_both_backends("a.cell", PUMP, |run| {
        run.step(0, &[("level", "0")]);
        run.instance.force("high", true.into(), 0).unwrap();
        assert_eq!(run.fired(), "on=true starts=1");
        run.instance.force("starts", Value::Int(50), 0).unwrap();
        assert_eq!(run.fired(), "starts=50");
        run.edit_keeping_all(PUMP);
        assert_eq!(run.step(1, &[("level", "1"), ("reset", "true")]), [""; 0]);
        run.instance.release("starts", 0).unwrap();
        assert_eq!(run.fired(), "starts=0");
        run.instance.release("high", 0).unwrap();
        assert_eq!((run.fired(), run.instance.forces()), ("on=false".to_owned(), &[][..]));
    });
}

#[test]
fn a_forced_input_takes_its_latest_value_on_release() {
    on_both_backends("a.cell", PUMP, |run| {
        run.instance.force("level", Value::Int(0), 0).unwrap();
        assert_eq!(run.step(0, &[("level", "9")]), ["0s: on=false starts=0"]);
        run.instance.release("level", 0).unwrap();
        assert_eq!(run.fired(), "on=true starts=1");
    });
}

#[test]
fn a_force_needs_a_continuous_signal_and_a_value_of_its_type() {
    on_both_backends("a.cell", PUMP, |run| {
        let mut refusal =
            |name, value: Value| run.instance.force(name, value, 0).unwrap_err().to_string();
        assert!(refusal("reset", true.into()).contains("is discrete"));
        assert!(refusal("high", Value::Int(1)).contains("cannot be 1"));
        assert!(refusal("hihg", true.into()).contains("did you mean `high`"));
        assert_eq!(run.instance.release("high", 0).unwrap_err().to_string(), "high is not forced");
    });
}

#[test]
fn a_force_goes_with_its_signal_and_is_never_saved() {
    on_both_backends("a.cell", PUMP, |run| {
        run.step(0, &[("level", "0")]);
        run.instance.force("high", true.into(), 0).unwrap();
        let mut restored = Edited::new("a.cell", PUMP, Default::default());
        restored.instance.restore(&run.instance.snapshot());
        assert_eq!(restored.fired(), "on=false starts=1");
        run.edit(&PUMP.replace("high", "full"));
        assert_eq!((run.fired(), run.instance.forces()), ("on=false".to_owned(), &[][..]));
    });
}

#[test]
fn every_named_signal_can_be_forced_to_its_own_value() {
    for (folder, file) in
        [("mine-pump", "pump.cell"), ("crossing", "crossing.cellr"), ("closed-loop", "sump.cellr")]
    {
        let path = crate::support::in_repository(&format!("examples/{folder}/{file}"));
        let options =
            cellr_host::Options { backend: cellr_host::Backend::Interpreter, ..Default::default() };
        let mut run =
            Edited::new(path.to_str().unwrap(), &std::fs::read_to_string(&path).unwrap(), options);
        for port in run.instance.program().clone().inputs() {
            run.instance.set(port.handle, &port.ty.zero().unwrap()).unwrap();
        }
        run.step(1, &[]);
        let mut forced = 0;
        for name in run.instance.program().signal_names() {
            let Ok(value) = run.instance.inspect(&name) else { continue };
            if run.instance.force(&name, value, 0).is_ok() {
                forced += 1;
                assert_eq!(run.fired(), "", "{name}");
                run.instance.release(&name, 0).unwrap();
                assert_eq!(run.fired(), "", "{name}");
            }
        }
        assert!(forced > 1, "{file}");
    }
}

#[test]
fn a_snapshot_loads_into_an_edited_program() {
    on_both_backends("a.cell", PUMP, |run| {
        run.step(0, &[("level", "0")]);
        run.step(7, &[("level", "6")]);
        let snapshot = Snapshot::from_bytes(&run.instance.snapshot().to_bytes()).unwrap();
        let mut edited = Edited::new("b.cell", &PUMP.replace("> 5", "> 8"), Default::default());
        edited.instance.restore(&snapshot);
        assert_eq!((edited.now(), edited.fired()), (run.now(), "on=false starts=1".to_owned()));
    });
}

#[test]
fn any_cut_or_flipped_bit_of_a_snapshot_is_refused() {
    let mut run = Edited::new("a.cell", PUMP, Default::default());
    run.step(0, &[("level", "6")]);
    let (snapshot, bytes) = (run.instance.snapshot(), run.instance.snapshot().to_bytes());
    for at in 0..bytes.len() - 1 {
        assert!(Snapshot::from_bytes(&bytes[..at]).is_err(), "cut at {at}");
        let mut flipped = bytes.clone();
        flipped[at] ^= 1 << (at % 8);
        // The case of a digit of the checksum means nothing.
        assert!(Snapshot::from_bytes(&flipped).ok().is_none_or(|read| read == snapshot && at < 22));
    }
}
