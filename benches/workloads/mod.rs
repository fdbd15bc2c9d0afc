//! The benchmark workloads. Every step goes through the public API: stage, react, read.

mod c_host;
pub mod compiler;
pub mod paired;
mod reactors;
mod rust_host;
pub mod sources;

use cellr_host::{Options, Program};
use std::fmt::Debug;
use std::str::FromStr;
use std::sync::LazyLock;
use std::time::Instant;

/// Reads a counter that only rises, such as a clock.
pub type Meter = fn() -> u64;

/// Takes this many steps on a fresh instance.
pub type Run = Box<dyn Fn(u64, Meter) -> Outcome>;

pub struct Outcome {
    pub checksum: f64,
    /// How far the meter rose during the steps alone.
    pub cost: u64,
}

impl Outcome {
    /// `steps` gives the checksum.
    pub fn of(meter: Meter, steps: impl FnOnce() -> f64) -> Outcome {
        let start = meter();
        let checksum = steps();
        Outcome { checksum, cost: meter() - start }
    }
}

/// A benchmark takes many steps, and an unoptimised test takes few.
#[derive(Clone, Copy)]
pub struct ByLength<T> {
    pub many: T,
    pub few: T,
}

/// Where the right checksums come from.
pub enum Reference {
    Known(ByLength<f64>),
    /// The same work in hand-written C.
    Baseline(Run),
}

pub struct Workload {
    pub name: &'static str,
    pub run: Run,
    pub steps: ByLength<u64>,
    pub reference: Reference,
}

impl Workload {
    /// Runs it for `steps.many` or `steps.few` steps, checks the checksum, and gives the cost.
    pub fn checked(&self, steps: u64, meter: Meter) -> u64 {
        let Outcome { checksum, cost } = (self.run)(steps, meter);
        let (wanted, tolerance) = match &self.reference {
            Reference::Known(sums) if steps == self.steps.many => (sums.many, 0.0),
            Reference::Known(sums) => (sums.few, 0.0),
            // A C compiler may fuse a multiplication with an addition.
            Reference::Baseline(baseline) => (baseline(steps, meter).checksum, 1e-11),
        };
        let is_right = (checksum - wanted).abs() <= tolerance * wanted.abs();
        assert!(is_right, "{}: the checksum is {checksum}, and not {wanted}", self.name);
        cost
    }
}

/// Of `mine` and `plant`.
pub const TABLE_STEPS: ByLength<u64> = ByLength { many: 5_000_000, few: 20_000 };
pub const MINE_SUMS: ByLength<f64> = ByLength { many: 10_879_274.0, few: 43_007.0 };
pub const PLANT_SUMS: ByLength<f64> = ByLength { many: 9_386_553_792.0, few: 155_416.0 };

/// The workloads that are measured in plain steps.
pub fn all() -> Vec<Workload> {
    let mut all = c_host::all();
    all.extend([
        rust_host::mine(),
        reactors::ping_pong(),
        reactors::pipeline("pipeline", false),
        reactors::pipeline("pipeline-c", true),
    ]);
    all
}

pub fn mine_table() -> Vec<[i32; 5]> {
    table(include_str!("mine-table.txt"))
}

pub fn plant_table() -> Vec<[i32; 2]> {
    table(include_str!("plant-table.txt"))
}

fn table<T: FromStr<Err: Debug> + Debug, const N: usize>(text: &str) -> Vec<[T; N]> {
    let row = |line: &str| {
        line.split(' ').map(|cell| cell.parse().unwrap()).collect::<Vec<_>>().try_into().unwrap()
    };
    text.lines().map(row).collect()
}

fn compile(name: &str, source: &str) -> Program {
    Program::from_source(name, source, &Options::default())
        .unwrap_or_else(|error| panic!("{error}"))
}

/// The meter of the benchmarks.
pub fn nanoseconds() -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_nanos() as u64
}
