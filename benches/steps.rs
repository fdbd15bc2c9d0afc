//! The time of one step of each workload, beside the hand-written C.

mod baseline;
mod workloads;

use criterion::{Criterion, criterion_group, criterion_main};
use std::hint::black_box;
use std::time::Instant;

fn steps(criterion: &mut Criterion) {
    for workload in baseline::all().into_iter().chain(workloads::all()) {
        let (steps, checksum) = workload.checksum;
        assert_eq!((workload.prepare)()(steps), checksum, "{}", workload.name);
        criterion.bench_function(workload.name, |bencher| {
            bencher.iter_custom(|steps| {
                let (mut run, start) = ((workload.prepare)(), Instant::now());
                black_box(run(steps));
                start.elapsed()
            });
        });
    }
}

criterion_group!(benches, steps);
criterion_main!(benches);
