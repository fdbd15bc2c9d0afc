//! Edits the mine pump under `cellr watch`, and prints how long each edit takes to go live.
//!
//! Save-to-live runs from the start of the write to the arrival of the `reload` line. The pause is
//! what the control thread reports.

use serde_json::{Value as Json, json};
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const EDITS: usize = 50;
const PUMP: &str = include_str!("../examples/mine-pump/pump.cell");
const INPUTS: &str =
    r#"{"low_float": true, "high_float": true, "methane": 0.1, "co": 5, "airflow": 1}"#;

fn spread(mut samples: Vec<f64>) -> Json {
    samples.sort_by(f64::total_cmp);
    json!({"median": samples[samples.len() / 2], "worst": samples[samples.len() - 1]})
}

fn main() -> std::io::Result<()> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("pump.cell");
    std::fs::write(&file, PUMP)?;
    let mut watch = Command::new(env!("CARGO_BIN_EXE_cellr"))
        .args(["watch", "--format", "jsonl"])
        .arg(folder.path())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let (mut console, output) =
        watch.stdin.take().zip(watch.stdout.take()).expect("both are piped");
    let mut lines = BufReader::new(output).lines().map_while(Result::ok);
    writeln!(console, "{INPUTS}")?;
    lines.next().expect("the first instant");

    let mut to_live = Vec::new();
    let mut pauses = Vec::new();
    for edit in 0..EDITS {
        std::thread::sleep(Duration::from_millis(50));
        let start = Instant::now();
        std::fs::write(&file, PUMP.replace("for 300s", &format!("for {}s", 301 + edit)))?;
        let line = lines.find(|line| line.contains(r#""event":"reload"#)).expect("a reload");
        to_live.push(start.elapsed().as_micros() as f64 / 1000.0);
        pauses.push(serde_json::from_str::<Json>(&line)?["pause_ms"].as_f64().expect("its pause"));
    }
    writeln!(console, "quit")?;
    watch.wait()?;
    let to_live = spread(to_live);
    let pauses = spread(pauses);
    println!("{}", json!({"edits": EDITS, "save_to_live_ms": to_live, "pause_ms": pauses}));
    Ok(())
}
