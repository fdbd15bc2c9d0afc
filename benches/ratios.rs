//! Times each workload and its baseline alternately, and prints a JSON line for each.
//!
//! Arguments after `--` choose workloads by name. Each figure is the median of the rounds.

mod baseline;
mod workloads;

use std::time::Instant;
use workloads::Workload;

const ROUNDS: usize = 5;

fn nanoseconds_per_step(workload: &Workload) -> f64 {
    let (steps, checksum) = workload.checksum;
    let (mut run, start) = ((workload.prepare)(), Instant::now());
    assert_eq!(run(steps), checksum, "{}", workload.name);
    start.elapsed().as_nanos() as f64 / steps as f64
}

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

fn main() {
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let (plain, all) = (baseline::all(), workloads::all());
    for workload in all
        .iter()
        .filter(|workload| chosen.is_empty() || chosen.iter().any(|name| name == workload.name))
    {
        // A program ten times the size is measured against the smaller one.
        let smaller =
            all.iter().find(|other| Some(other.name) == workload.name.strip_suffix("-x10"));
        let round = |_| {
            (nanoseconds_per_step(workload), nanoseconds_per_step(smaller.unwrap_or(&plain[0])))
        };
        let (own, base): (Vec<f64>, Vec<f64>) = (0..ROUNDS).map(round).unzip();
        let (name, own, base) = (workload.name, median(own), median(base));
        println!(
            r#"{{"workload":"{name}","ns":{own:.2},"baseline_ns":{base:.2},"ratio":{:.2}}}"#,
            own / base
        );
    }
}
