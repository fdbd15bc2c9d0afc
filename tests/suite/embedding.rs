//! What only a host can do: supply functions, schedule from other threads, scan.

use crate::support::compile::{both_backends, check, shown, step};
use crate::support::folder::Folder;
use cellr_host::time::SECOND;
use cellr_host::{Block, Compiled, Error, Field, Instance, Options, Program, RunError, Value};
use std::sync::mpsc;
use std::time::Duration;

#[track_caller]
fn load(text: &str, options: &Options) -> Program {
    Program::from_source("test.cellr", text, options).unwrap_or_else(|error| panic!("{error}"))
}

const SCALED: &str = "
    extern <0..100> percent(Int raw);
    extern Int serial();
    extern log(String line);
    reactor Scaled {
      input signal raw: Int
      output signal level: Int
      output signal unit: Int
      rules { level = percent(raw); unit = serial(); }
      reaction(startup) { log(\"up\"); }
    }";

#[test]
fn extern_functions_run_and_their_failures_are_undefined() {
    for mut options in both_backends() {
        let (sender, logged) = mpsc::channel();
        options.functions.define("percent", |args| match args[0].as_int().unwrap() {
            -1 => Err("open circuit".to_owned()),
            -2 => panic!("a bug in the host"),
            raw => Ok(Value::Int(raw / 10)),
        });
        options.functions.define("serial", |_| Ok(Value::Int(7)));
        options.functions.define("log", move |args| {
            sender.send(args[0].clone()).unwrap();
            Ok(Value::unit())
        });
        let mut scaled = load(SCALED, &options).instance();
        for (raw, level) in [
            ("500", "50"),
            ("-1", "undefined: percent failed: open circuit"),
            ("-2", "undefined: the host panicked in percent"),
            ("5000", "undefined: the result of percent: 500 is not of type <0..100>"),
            ("10", "1"),
        ] {
            step(&mut scaled, &[("raw", raw)]);
            assert_eq!(shown(&scaled, "level"), level);
        }
        assert_eq!(shown(&scaled, "unit"), "7");
        assert_eq!(logged.try_iter().collect::<Vec<_>>(), [Value::text("up")]);
    }
}

#[test]
fn a_missing_extern_function_is_refused_at_load_but_has_a_header() {
    let folder = Folder::with(&[("scaled.cellr", SCALED)]);
    folder.cellr("check scaled.cellr").success();
    let missing = "does not supply: `percent` (scaled.cellr:2), `serial` (scaled.cellr:3), `log`";
    folder.cellr("run scaled.cellr").assert_fails(1, missing);
    assert!(folder.cellr("header scaled.cellr").success().contains("int64_t level;"));
}

#[test]
fn procedures_call_extern_functions() {
    let text = "extern Int twice(Int n);\nInt Main() { return twice(21); }";
    let mut options =
        Options { texts: vec![("m.cellr".into(), text.into())], ..Options::default() };
    assert!(cellr_host::compile(&["m.cellr"], &options).is_err());
    options.functions.define("twice", |args| Ok(Value::Int(2 * args[0].as_int().unwrap())));
    let Ok(Compiled::Procedure(main)) = cellr_host::compile(&["m.cellr"], &options) else {
        panic!("not a procedure")
    };
    assert_eq!(main.run(&[], |_| {}), Ok(Value::Int(42)));
}

#[test]
fn wrong_extern_declarations_are_explained() {
    for (name, text, message) in [
        ("a.cellr", "extern T same(T x);", "cannot be generic"),
        ("a.cellr", "extern Int f(Int); extern Int f(Float);", "two signatures"),
        ("a.cellr", "extern Int Read(Int);", "lower-case name"),
        ("a.cellr", "extern Int f(Int x) = x;", "expected `;`"),
        ("a.cell", "extern Int f(Int x);", ".cellr"),
    ] {
        let rendered = check(name, text).render(false);
        assert!(rendered.contains(message), "{text}: {rendered}");
    }
}

const COUNTER: &str = "
    reactor Sensor {
      output out: Int
      physical action pulse(1 s): <0..9>
      reaction(pulse) -> out { out.set(pulse); }
    }
    main reactor {
      input unused: Int
      output late: Int
      output signal total: Int
      state total: Int = 0
      sensor = new Sensor()
      unused ~> late
      reaction(sensor.out) { total = total + sensor.out; }
    }";

#[test]
fn physical_actions_arrive_from_other_threads() {
    for options in both_backends() {
        let program = load(COUNTER, &options);
        let names: Vec<_> = program.actions().iter().map(|action| &*action.name).collect();
        assert_eq!(names, ["sensor.pulse"]);
        let (mut counter, pulse) = (program.instance(), program.actions()[0].handle);
        let scheduler = counter.scheduler();
        counter.react(0).unwrap();
        assert!(!scheduler.wait(Duration::ZERO));
        let post = || (0..250).for_each(|_| scheduler.schedule(pulse, SECOND, 2.into()).unwrap());
        std::thread::scope(|threads| (0..4).for_each(|_| _ = threads.spawn(post)));
        assert!(scheduler.wait(Duration::MAX));

        let run = move || {
            assert_eq!(counter.next_due(), Some(2 * SECOND));
            counter.react(5 * SECOND).unwrap();
            counter
        };
        let mut counter: Instance = std::thread::spawn(run).join().unwrap();
        assert_eq!(shown(&counter, "total"), "2000");

        // Its time has passed, so the delay counts from now.
        scheduler.schedule(pulse, 0, 1.into()).unwrap();
        counter.react(6 * SECOND).unwrap();
        assert_eq!(shown(&counter, "total"), "2001");
    }
}

#[test]
fn a_scheduler_refuses_what_cannot_happen() {
    let mut options = Options::default();
    options.limits.pending_events = 2;
    let (program, other) = (load(COUNTER, &options), load(COUNTER, &options));
    let (mut counter, pulse) = (program.instance(), program.actions()[0].handle);
    let (scheduler, (sender, notices)) = (counter.scheduler(), mpsc::channel());
    counter.on_notice(move |notice| sender.send(notice.heading).unwrap());
    let post = |action, value: i64| scheduler.schedule(action, 0, value.into());
    assert!(matches!(post(pulse, 10), Err(Error::WrongType(_))));
    assert_eq!(post(other.actions()[0].handle, 1), Err(Error::ForeignHandle));
    assert_eq!([1, 2, 3].map(|n| post(pulse, n)), [Ok(()), Ok(()), Err(Error::QueueFull(2))]);
    counter.step(0).unwrap();
    post(pulse, 4).unwrap();
    counter.next_due();
    assert_eq!(notices.try_iter().collect::<Vec<_>>(), ["event dropped"]);
    drop(counter);
    assert_eq!(post(pulse, 1), Err(RunError::Finished.into()));
}

fn field<'a>(block: &'a Block, name: &str) -> &'a Field {
    block.fields.iter().find(|field| *field.name == *name).unwrap()
}

#[test]
fn a_scan_keeps_the_events_of_earlier_instants_and_marks_what_is_undefined() {
    let text = "
        main reactor {
          input signal divisor: <0..9>
          output signal share: Int
          output beat: Int
          timer second(1 s, 1 s)
          state beats: Int = 0
          rules { share = 90 / divisor; }
          reaction(second) -> beat { beats = beats + 1; beat.set(beats); }
        }";
    for options in both_backends() {
        let program = load(text, &options);
        let (layout, mut instance) = (program.image(), program.instance());
        let (share, beat) = (field(&layout.outputs, "share"), field(&layout.outputs, "beat"));
        let mut scan = |time, divisor: i64| {
            let mut out = vec![0xff; layout.outputs.size];
            instance.scan(layout.fingerprint, time, &divisor.to_ne_bytes(), &mut out)?;
            let read = |at: usize| i64::from_ne_bytes(out[at..at + 8].try_into().unwrap());
            let flags = [beat.present.unwrap(), share.undefined.unwrap(), out.len() - 1];
            Ok((read(share.offset), read(beat.offset), flags.map(|flag| out[flag])))
        };
        assert_eq!(scan(0, 3), Ok((30, 0, [0, 0, 1])));
        assert_eq!(scan(5 * SECOND / 2, 0), Ok((0, 2, [1, 1, 0])));
        assert!(matches!(scan(3 * SECOND, 10), Err(Error::WrongType(_))));
        assert!(matches!(scan(0, 9), Err(Error::Run(RunError::TimeWentBack { .. }))));
        step(&mut instance, &[]);
        assert!(shown(&instance, "share").starts_with("undefined"), "a refused scan staged");
        let short = instance.scan(layout.fingerprint, 3 * SECOND, &[], &mut [0; 64]);
        assert!(matches!(short, Err(Error::WrongImage(_))));
    }
}

#[test]
fn a_scan_takes_each_range_of_an_input_and_nothing_between() {
    let text =
        "reactor Gap { input signal x: <<1..2>, <8..9>>\noutput signal y: Int\nrules { y = x; } }";
    let program = load(text, &Options::default());
    let (layout, mut instance, mut out) = (program.image(), program.instance(), [0; 10]);
    let taken = (0..11i64).filter(|x| {
        let done = instance.scan(layout.fingerprint, *x, &x.to_ne_bytes(), &mut out);
        done.is_ok() && out[..8] == x.to_ne_bytes()
    });
    assert_eq!(taken.collect::<Vec<_>>(), [1, 2, 8, 9]);
}

#[test]
fn the_fingerprint_follows_the_ports_and_not_the_rules() {
    let of = |ports: &str, rule: &str| {
        let text =
            format!("reactor Unit {{ {ports}\noutput signal y: Int\nrules {{ y = {rule}; }} }}");
        load(&text, &Options::default()).image().fingerprint
    };
    assert_eq!(of("input signal x: Int", "1"), of("input signal x: Int", "x"));
    let variants = ["signal x: Int", "signal z: Int", "signal x: Float", "x: Int"]
        .into_iter()
        .chain(["signal x: <on, off>", "signal x: <off, on>"]);
    let distinct: std::collections::HashSet<_> =
        variants.map(|port| of(&format!("input {port}"), "1")).collect();
    assert_eq!(distinct.len(), 6);
}

#[test]
fn types_are_sorted_into_kinds() {
    use cellr_host::TypeKind;
    let text = "reactive Kinds {
        input: flag : Bool; small : <0..9>; level : Float; name : String; mode : <on, off>;
            list : Int*; maybe : Maybe[Int];
        output: same : Bool; rules: same = flag; }";
    let program = Program::from_source("kinds.cell", text, &Options::default()).unwrap();
    let kind = |name| TypeKind::of(&program.input(name).unwrap().ty);
    assert_eq!(
        ["flag", "small", "level", "name", "list", "maybe"].map(kind),
        [
            TypeKind::Bool,
            TypeKind::Int,
            TypeKind::Float,
            TypeKind::Text,
            TypeKind::Other,
            TypeKind::Other
        ]
    );
    let cases = kind("mode").cases().unwrap();
    assert!(cases.len() == 2 && cases.contains(&cellr_host::Value::symbol("off")));
}
