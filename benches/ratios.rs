//! Times each workload and its baseline alternately, and prints a JSON line for each.
//!
//! Arguments after `--` choose workloads by name. Each figure is the median of the rounds.

mod baseline;
#[allow(dead_code)]
mod workloads;

use workloads::{Reference, Workload, nanoseconds, paired};

const ROUNDS: usize = 5;

fn nanoseconds_per_step(workload: &Workload) -> f64 {
    workload.checked(workload.steps.many, nanoseconds) as f64 / workload.steps.many as f64
}

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

fn main() {
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let [plain, _] = baseline::all();
    let all: Vec<Workload> =
        [workloads::all(), paired::hosted(), paired::commanded()].into_iter().flatten().collect();
    for workload in all
        .iter()
        .filter(|workload| chosen.is_empty() || chosen.iter().any(|name| name == workload.name))
    {
        // A program ten times the size is measured against the smaller one.
        let smaller =
            all.iter().find(|other| Some(other.name) == workload.name.strip_suffix("-x10"));
        let steps = workload.steps.many;
        let baseline = || match &workload.reference {
            Reference::Baseline(by_hand) => by_hand(steps, nanoseconds).cost as f64 / steps as f64,
            Reference::Known(_) => nanoseconds_per_step(smaller.unwrap_or(&plain)),
        };
        let round = |_| (nanoseconds_per_step(workload), baseline());
        let (own, base): (Vec<f64>, Vec<f64>) = (0..ROUNDS).map(round).unzip();
        let name = workload.name;
        let own = median(own);
        let base = median(base);
        println!(
            r#"{{"workload":"{name}","ns":{own:.2},"baseline_ns":{base:.2},"ratio":{:.2}}}"#,
            own / base
        );
    }
}
