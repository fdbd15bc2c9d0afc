//! The time of one step of each workload, beside the hand-written C.

mod baseline;
#[allow(dead_code)]
mod workloads;

use criterion::{Criterion, criterion_group, criterion_main};
use std::time::Duration;
use workloads::nanoseconds;

fn steps(criterion: &mut Criterion) {
    for workload in baseline::all().into_iter().chain(workloads::all()) {
        workload.checked(workload.steps.many, nanoseconds);
        criterion.bench_function(workload.name, |bencher| {
            bencher
                .iter_custom(|steps| Duration::from_nanos((workload.run)(steps, nanoseconds).cost));
        });
    }
}

criterion_group!(benches, steps);
criterion_main!(benches);
