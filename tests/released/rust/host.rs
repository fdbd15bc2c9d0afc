//! A host written for the Rust API of release 0.1.0.

use cellr_host::time::{FOREVER, SECOND, Tag};
use cellr_host::{
    Backend, Cause, CompileError, Compiled, Error, FieldKind, Functions, Instance, Limits, Notice,
    Options, Program, Reloaded, RunError, Snapshot, Symbol, Type, Value,
};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(name)
}

fn options(backend: Backend, limit: &str) -> Options {
    let mut functions = Functions::default();
    functions.define("linearise", |args| {
        args[0].as_int().map(|counts| Value::Float(counts as f64 / 2.0)).ok_or("no number".into())
    });
    Options {
        main: Some("Oven".into()),
        params: vec![("limit".into(), limit.into())],
        timeout: None,
        allow_uninitialized: false,
        backend,
        limits: Limits { steps: 10_000, microsteps: 100, ..Limits::default() },
        functions,
        ..Options::default()
    }
}

/// Runs `test` on each back end, with an oven that has started.
fn with_oven(test: impl Fn(&mut Instance, Backend) -> Outcome) -> Outcome {
    for backend in [Backend::Jit, Backend::Interpreter] {
        let program = Program::from_files(&[path("oven.cellr")], &options(backend, "200"))?;
        let mut oven = program.instance();
        assert_eq!(oven.get(oven.output("hot")?), Err(Error::NotStarted));
        oven.set_int(oven.input("counts")?, 250)?;
        oven.set_float(oven.input("gain")?, 2.0)?;
        oven.set_bool(program.input("shut")?.handle, true)?;
        oven.react(0)?;
        assert!(oven.has_started() && oven.program().is(&program));
        test(&mut oven, backend)?;
    }
    Ok(())
}

#[test]
fn ports_are_described_set_and_read() -> Outcome {
    with_oven(|oven, _| {
        let program = oven.program().clone();
        assert_eq!(program.name(), "Oven");
        let inputs: Vec<_> = program.inputs().iter().map(|it| (&*it.name, it.discrete)).collect();
        assert_eq!(inputs, [("counts", false), ("gain", false), ("shut", false), ("tray", true)]);
        assert!(program.output("celsius")?.ty.is_equivalent(&Type::Float));
        assert_eq!(oven.input_port(oven.input("counts")?)?.ty, Type::Int(0, 1000));
        assert_eq!((program.outputs().len(), program.actions().len()), (7, 1));
        assert!(!program.has_foreign_bodies() && program.ir().contains("celsius"));

        assert_eq!(oven.get_float(oven.output("celsius")?)?, 250.0);
        assert_eq!(oven.get_int(oven.output("share")?)?, 4);
        assert_eq!(oven.get(oven.output("phase")?)?.as_symbol(), Some(Symbol::new("baking")));
        assert_eq!(oven.next_due(), Some(5 * SECOND));
        oven.set_literal(oven.input("shut")?, "false")?;
        oven.react(5 * SECOND)?;
        assert!(oven.get_bool(oven.output("hot")?)? && oven.fired(oven.output("phase")?)?);
        assert_eq!(oven.now(), Tag { time: 5 * SECOND, microstep: 0 });
        Ok(())
    })
}

#[test]
fn failures_say_what_went_wrong() -> Outcome {
    with_oven(|oven, _| {
        let counts = oven.input("counts")?;
        assert!(matches!(oven.set_int(counts, 1001), Err(Error::WrongType(_))));
        assert!(matches!(oven.input("count"), Err(Error::UnknownName(_))));
        assert_eq!(oven.get(oven.output("done")?), Err(Error::Absent("done".into())));
        oven.set_int(counts, 0)?;
        oven.react(SECOND)?;
        let Err(Error::Undefined { name, cause }) = oven.get(oven.output("share")?) else {
            panic!("`share` has a value");
        };
        let Cause { reason, line, tag, .. } = *cause;
        assert_eq!((&*name, &*reason, line, tag.time), ("share", "division by zero", 26, SECOND));
        oven.unset(oven.input("gain")?, "the wire is cut")?;
        oven.react(SECOND)?;
        assert!(oven.get(oven.output("celsius")?).unwrap_err().to_string().contains("wire"));
        assert_eq!(oven.react(0), Err(RunError::TimeWentBack { now: SECOND, asked: 0 }));
        assert_eq!(oven.react(FOREVER), Err(RunError::EndOfTime));
        oven.stop_at(3 * SECOND);
        oven.react(3 * SECOND)?;
        assert!(oven.has_stopped());
        assert_eq!(oven.react(4 * SECOND), Err(RunError::Finished));
        Ok(())
    })?;
    let plain = Options::default();
    let load = |name| Program::from_files(&[path(name)], &plain).map(|_| ());
    assert!(matches!(load("oven.cellr"), Err(CompileError::MissingFunctions(_))));
    assert!(matches!(load("none.cellr"), Err(CompileError::Unreadable { .. })));
    let Err(CompileError::Refused(report)) = Program::from_source("a.cell", "Int f = g;", &plain)
    else {
        panic!("the program is accepted");
    };
    assert!(report.render(false).contains("`g` is not defined"));
    Ok(())
}

#[test]
fn instants_callbacks_and_schedulers() -> Outcome {
    with_oven(|oven, _| {
        let (printer, said) = mpsc::channel();
        let noticer = printer.clone();
        oven.on_print(move |text| printer.send(text.to_owned()).unwrap());
        oven.on_notice(move |Notice { heading, cause }| {
            noticer.send(format!("{heading}: {}", cause.reason)).unwrap();
        });
        oven.set(oven.input("tray")?, &Value::text("buns"))?;
        assert!(oven.step(SECOND)?);
        let mut seen = Vec::new();
        oven.react_with(4 * SECOND, |oven| {
            seen.extend(oven.fired_outputs().map(|port| oven.get(port.handle).unwrap()));
        })?;
        assert_eq!(seen, [Value::seq([Value::text("buns"), Value::Time(3 * SECOND)])]);

        let bell = oven.program().action("bell")?.handle;
        let scheduler = oven.scheduler();
        scheduler.schedule(bell, 6 * SECOND, Value::Int(5))?;
        scheduler.schedule(bell, 7 * SECOND, Value::Int(0))?;
        assert!(scheduler.wait(Duration::ZERO));
        oven.react(6 * SECOND)?;
        assert_eq!(oven.get_int(oven.output("rung")?)?, 2);
        assert!(oven.step_due(10 * SECOND)? && !oven.step_due(10 * SECOND)?);
        let said: Vec<_> = said.try_iter().collect();
        assert_eq!(said, ["in buns\n", "reaction failed: division by zero"]);
        assert_eq!(oven.missed_deadlines(), 0);
        Ok(())
    })
}

#[test]
fn state_is_saved_reloaded_forced_and_inspected() -> Outcome {
    with_oven(|oven, backend| {
        let hot = oven.output("hot")?;
        oven.react(3 * SECOND)?;
        let saved = oven.snapshot().to_bytes();
        let edited = Program::from_files(&[path("oven.cellr")], &options(backend, "300"))?;
        let Reloaded { kept, reset, added, dropped } = oven.reload(&edited)?;
        assert!(kept.contains(&"trays".to_owned()));
        assert!(reset.is_empty() && added.is_empty() && dropped.is_empty());
        oven.react(9 * SECOND)?;
        assert!(!oven.get_bool(hot)?);

        oven.force("hot", Value::bool(true), 9 * SECOND)?;
        assert_eq!(oven.forces(), [("hot".to_owned(), Value::bool(true))]);
        assert_eq!(oven.inspect("hot")?.as_bool(), Some(true));
        oven.release("hot", 9 * SECOND)?;
        assert!(!oven.get_bool(hot)?);

        oven.restore(&Snapshot::from_bytes(&saved)?);
        assert_eq!(oven.now().time, 3 * SECOND);
        assert!(matches!(Snapshot::from_bytes(&saved[..40]), Err(Error::BadSnapshot(_))));
        Ok(())
    })
}

#[test]
fn the_process_image_is_where_it_was() -> Outcome {
    with_oven(|oven, _| {
        let image = oven.program().image().clone();
        let inputs: Vec<_> = image.inputs.fields.iter().map(|it| (it.offset, &it.kind)).collect();
        assert_eq!(inputs, [(0, &FieldKind::Int), (8, &FieldKind::Float), (16, &FieldKind::Bool)]);
        assert_eq!((image.outputs.size, image.outputs.omitted.len()), (36, 2));
        assert!(image.c_header().contains("Oven_scan"));
        let inputs = [&100_i64.to_ne_bytes()[..], &3.0_f64.to_ne_bytes(), &[0]].concat();
        let mut outputs = [0; 36];
        oven.scan(image.fingerprint, SECOND, &inputs, &mut outputs)?;
        assert_eq!(outputs[..16], [150.0_f64.to_ne_bytes(), 10_i64.to_ne_bytes()].concat());
        assert!(matches!(oven.scan(0, SECOND, &inputs, &mut outputs), Err(Error::WrongImage(_))));
        Ok(())
    })
}

#[test]
fn methods_procedures_and_values() -> Outcome {
    let files = [path("tally.cell")];
    let options = Options { main: Some("Tally".into()), ..Options::default() };
    let mut tally = Program::from_files(&files, &options)?.instance();
    tally.react(0)?;
    tally.set_int(tally.input("part")?, 7)?;
    tally.react(1)?;
    assert_eq!(tally.call("above", &[Value::Int(6)])?, Value::bool(true));

    assert_eq!(cellr_host::check(&files, &Options::default())?.render(false), "");
    let Compiled::Procedure(main) = cellr_host::compile(&files, &Options::default())? else {
        panic!("`Main` is no procedure");
    };
    let (printer, said) = mpsc::channel();
    main.run(&["a".into(), "b".into()], move |text| printer.send(text.to_owned()).unwrap())
        .map_err(|cause| cause.to_string())?;
    assert_eq!(said.try_iter().collect::<String>(), "2\n");

    let row = Symbol::new("row");
    let record = Value::record([(row, Value::set([Value::Int(2), Value::Int(1)]))]);
    let value = Value::tagged(Symbol::new("just"), Value::seq([record.clone(), Value::unit()]));
    assert_eq!(value.to_string(), "just((row: [1, 2]), ())");
    assert_eq!(value.payload().unwrap().as_seq().unwrap().iter().next(), Some(&record));
    assert!(matches!(record.field(row), Some(Value::Set(items)) if items.len() == 2));
    let items = Value::seq((0..40).map(Value::Int));
    assert!(matches!(&items, Value::Seq(items) if items[39] == Value::Int(39)));
    assert!(matches!(Value::text("a"), Value::Text(text) if text.as_str() == "a"));
    assert!(matches!(Value::map([(Value::Int(1), items)]), Value::Map(map) if map.len() == 1));
    assert_eq!(cellr_host::decode_value(&cellr_host::encode_value(&value)), Some(value));
    Ok(())
}
