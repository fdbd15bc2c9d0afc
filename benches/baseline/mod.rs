//! The mine controller and the plant in hand-written C. A step of the first is a *plain step*.
#![allow(unsafe_code)]

use crate::workloads::compiler::{Built, in_benches};
use crate::workloads::{MINE_SUMS, Outcome, PLANT_SUMS, Reference, TABLE_STEPS, Workload};
use crate::workloads::{mine_table, plant_table};
use std::ffi::{c_int, c_long, c_longlong};

type Entry = unsafe extern "C" fn(*const c_int, c_long) -> c_longlong;

pub fn all() -> [Workload; 2] {
    let folder = tempfile::tempdir().unwrap();
    let library = Built::new(&in_benches("baseline/plain.c"), folder.path(), &[]).load();
    let workload = |name, symbol: &str, table: Vec<i32>, sums| {
        // SAFETY: both functions of plain.c have this signature.
        let entry = *unsafe { library.get::<Entry>(symbol) }.unwrap();
        let run = move |steps: u64, meter| {
            // SAFETY: each function is given its own table, of the 8192 rows that it reads.
            Outcome::of(meter, || unsafe { entry(table.as_ptr(), steps as c_long) } as f64)
        };
        Workload { name, run: Box::new(run), steps: TABLE_STEPS, reference: Reference::Known(sums) }
    };
    [
        workload("mine-c", "mine", mine_table().concat(), MINE_SUMS),
        workload("plant-c", "plant", plant_table().concat(), PLANT_SUMS),
    ]
}
