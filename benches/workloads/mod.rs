//! The benchmark workloads. Every step goes through the public API: stage, react, read.

mod c_host;
mod reactors;
mod rust_host;
pub mod sources;

use cellr_host::{Options, Program};
use std::fmt::Debug;
use std::str::FromStr;

/// Takes this many steps on a fresh instance, and gives the checksum.
pub type Run = Box<dyn FnMut(u64) -> f64>;

pub struct Workload {
    pub name: &'static str,
    /// Does everything that is not to be timed.
    pub prepare: Box<dyn Fn() -> Run>,
    /// A number of steps, and the checksum after them.
    pub checksum: (u64, f64),
}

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
