//! What a user waits for: the first instant, a long trace, and a timer. Prints a JSON line for each.
//!
//! Arguments after `--` choose families of programs by name, and leave out all else.

mod growth;
#[allow(dead_code)]
#[path = "workloads/sources.rs"]
mod sources;

use cellr_host::{Options, Program, Snapshot};
use serde_json::{Value as Json, json};
use std::fmt::Write;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

fn milliseconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1000.0
}

fn cellr(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cellr"));
    command.args(arguments.split(' ')).current_dir(folder).stderr(Stdio::null());
    command
}

/// The first number after `key` in a file that the kernel keeps about a process.
fn figure(child: &Child, file: &str, key: &str) -> Option<u64> {
    let text = std::fs::read_to_string(format!("/proc/{}/{file}", child.id())).ok()?;
    text.split_once(key)?.1.split_whitespace().next()?.parse().ok()
}

/// Runs the command, and gives its time and the most memory that it was seen to have, in kB.
fn measured(mut command: Command) -> (Duration, u64) {
    let start = Instant::now();
    let mut peak = 0;
    let mut child = command.stdout(Stdio::null()).stdin(Stdio::null()).spawn().unwrap();
    while child.try_wait().unwrap().is_none() {
        peak = figure(&child, "status", "VmHWM:").unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(1));
    }
    assert!(child.wait().unwrap().success());
    (start.elapsed(), peak)
}

fn first_instant(folder: &Path, name: &str, source: &str) -> Json {
    let once = |_| {
        let start = Instant::now();
        let mut instance =
            Program::from_source(name, source, &Options::default()).unwrap().instance();
        instance.react(0).unwrap();
        start.elapsed()
    };
    let mut times = [(); 7].map(once);
    times.sort();
    std::fs::write(folder.join(name), source).unwrap();
    let peak = measured(cellr(folder, &format!("run {name} --fast --format csv"))).1;
    json!({"first_instant": name, "ms": milliseconds(times[3]), "peak_kb": peak})
}

/// The times to translate the program, to get from its source to its first instant, and to restore it.
fn waits(name: &str, source: &str) -> [Duration; 3] {
    let options = Options { texts: vec![(name.into(), source.to_owned())], ..Options::default() };
    let start = Instant::now();
    cellr_host::image_layout(&[name], &options).unwrap();
    let translating = start.elapsed();

    let start = Instant::now();
    let mut instance = Program::from_files(&[name], &options).unwrap().instance();
    instance.react(0).unwrap();
    let starting = start.elapsed();

    let saved = instance.snapshot().to_bytes();
    let start = Instant::now();
    instance.restore(&Snapshot::from_bytes(&saved).unwrap());
    [translating, starting, start.elapsed()]
}

/// Each wait for 10,000 of a construct, and how many times that for 1,000 it is.
fn tenfold(family: &growth::Family) -> Json {
    let sources = [1000, 10_000].map(family.source);
    let rounds = [(); 3].map(|()| sources.each_ref().map(|source| waits(family.file, source)));
    let mut line = json!({"tenfold": family.file});
    for (index, name) in ["front_end", "first_instant", "restore"].into_iter().enumerate() {
        let least = |size: usize| rounds.iter().map(|round| round[size][index]).min().unwrap();
        let times = (least(1).div_duration_f64(least(0)) * 10.0).round() / 10.0;
        line[name] = json!({"ms": milliseconds(least(1)), "times": times});
    }
    line
}

fn trace(folder: &Path, rows: usize) -> Json {
    let program = Program::from_source("mine.cell", sources::MINE, &Options::default()).unwrap();
    let names: Vec<&str> = program.inputs().iter().map(|input| &*input.name).collect();
    let mut text = format!("time,{}\n", names.join(","));
    for (time, row) in (0..rows).zip(include_str!("workloads/mine-table.txt").lines().cycle()) {
        writeln!(text, "{time},{}", row.replace(' ', ",")).unwrap();
    }
    std::fs::write(folder.join("long.csv"), text).unwrap();
    let mut runs =
        [(); 3].map(|()| measured(cellr(folder, "run mine.cell --input long.csv --format csv")));
    runs.sort();
    let (time, peak) = runs[1];
    json!({"csv_rows": rows, "rows_per_second": (rows as f64 / time.as_secs_f64()).round(), "peak_kb": peak})
}

fn timer(folder: &Path) -> Json {
    std::fs::write(
        folder.join("timer.cellr"),
        "main reactor { timer t(0, 1 ms)  reaction(t) { } }",
    )
    .unwrap();
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/baseline/sleeper.c");
    let sleeper = folder.join("sleeper");
    let mut compiler = Command::new(std::env::var("CC").unwrap_or("cc".into()));
    assert!(
        compiler
            .args(["-O2", "-Wall", "-Wextra", "-Werror", source, "-o"])
            .arg(&sleeper)
            .status()
            .unwrap()
            .success()
    );
    let printed = |mut command: Command| {
        let text = String::from_utf8(command.output().unwrap().stdout).unwrap();
        serde_json::from_str::<Json>(text.lines().last().unwrap()).unwrap()
    };
    let stats = printed(cellr(folder, "run timer.cellr --timeout 3s --stats --format jsonl"));
    json!({"timer_instants": stats["instants"], "lag_ns": stats["lag_ns"], "bare_median_lag_ns": printed(Command::new(sleeper))})
}

fn idle(folder: &Path) -> Json {
    std::fs::write(
        folder.join("idle.cellr"),
        "main reactor { physical action a  reaction(a) { } }",
    )
    .unwrap();
    let mut child = cellr(folder, "run idle.cellr").spawn().unwrap();
    let [before, after] = [500, 2000].map(|wait| {
        std::thread::sleep(Duration::from_millis(wait));
        figure(&child, "schedstat", "").unwrap()
    });
    assert!(child.try_wait().unwrap().is_none());
    child.kill().and_then(|()| child.wait()).unwrap();
    json!({"idle_seconds": 2, "cpu_ns": after - before})
}

fn main() {
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for family in growth::FAMILIES {
        if chosen.is_empty() || chosen.iter().any(|name| name == family.file) {
            println!("{}", tenfold(family));
        }
    }
    if !chosen.is_empty() {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    println!("{}", first_instant(folder, "mine.cell", sources::MINE));
    println!("{}", first_instant(folder, "sparse.lus", &sources::sparse(1000)));
    println!("{}", first_instant(folder, "sparse-x10.lus", &sources::sparse(10_000)));
    println!("{}\n{}", trace(folder, 100_000), trace(folder, 1_000_000));
    println!("{}\n{}", timer(folder), idle(folder));
}
