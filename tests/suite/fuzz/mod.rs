//! Mangled input is refused with a reason, or is taken; it never panics.
//!
//! `CELLR_FUZZ_SECONDS` makes each test search for that long, and `CELLR_FUZZ_SEED` elsewhere.

mod data;
mod mangle;
mod sources;
mod stored;

use mangle::Mangler;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|number| number.parse().unwrap())
}

/// Gives `read` mutants of the samples, with the position of the sample. It tells whether it took
/// one, and must both take and refuse some, or the search never got past the first check.
fn search(samples: &[impl AsRef<[u8]>], count: usize, mut read: impl FnMut(usize, &[u8]) -> bool) {
    let samples: Vec<&[u8]> = samples.iter().map(AsRef::as_ref).collect();
    let mut mangler = Mangler::new(setting("CELLR_FUZZ_SEED").unwrap_or(7));
    let end = Instant::now() + Duration::from_secs(setting("CELLR_FUZZ_SECONDS").unwrap_or(0));
    let (mut tried, mut taken, mut findings) = (0, 0, 0);
    while (tried < count || Instant::now() < end) && findings < 10 {
        let (sample, start) = (tried % samples.len(), Instant::now());
        let mutant = mangler.mutant(samples[sample], &samples);
        let outcome = catch_unwind(AssertUnwindSafe(|| read(sample, &mutant)));
        if outcome.is_err() || start.elapsed() > Duration::from_secs(60) {
            let what = if outcome.is_err() { "panics" } else { "is slow" };
            println!("mutant {tried} {what}:\n{}\n", String::from_utf8_lossy(&mutant));
        }
        findings += usize::from(outcome.is_err());
        (tried, taken) = (tried + 1, taken + usize::from(outcome.unwrap_or(false)));
    }
    println!(
        "{}: {tried} mutants, {taken} taken",
        std::thread::current().name().unwrap_or_default()
    );
    assert!(findings == 0 && 0 < taken && taken < tried);
}
