//! `mine` through the handles of the Rust API.

use super::{MINE_SUMS, Outcome, Reference, TABLE_STEPS, Workload, compile, mine_table, sources};
use cellr_host::time::SECOND;
use cellr_host::{Input, Instance};

const ROWS: usize = 8192;

/// Each step, a second passes and all five inputs are set.
pub fn mine() -> Workload {
    let program = compile("mine.cell", sources::MINE);
    let run = move |steps: u64, meter| {
        let mut mine = program.instance();
        let table = mine_table();
        let inputs =
            ["lower", "upper", "methane", "co", "airflow"].map(|name| mine.input(name).unwrap());
        let outputs = ["pump", "evacuate", "mismatch"].map(|name| mine.output(name).unwrap());
        stage_mine(&mut mine, &inputs, &table[0]);
        mine.react(0).unwrap();
        Outcome::of(meter, || {
            let mut sum = 0;
            for step in 1..steps + 1 {
                stage_mine(&mut mine, &inputs, &table[step as usize % ROWS]);
                mine.react(step as i64 * SECOND).unwrap();
                for (bit, output) in outputs.into_iter().enumerate() {
                    sum += i64::from(mine.get_bool(output).unwrap()) << bit;
                }
            }
            sum as f64
        })
    };
    Workload {
        name: "mine-rust",
        run: Box::new(run),
        steps: TABLE_STEPS,
        reference: Reference::Known(MINE_SUMS),
    }
}

#[inline(always)]
fn stage_mine(mine: &mut Instance, inputs: &[Input; 5], row: &[i32; 5]) {
    mine.set_bool(inputs[0], row[0] != 0).unwrap();
    mine.set_bool(inputs[1], row[1] != 0).unwrap();
    mine.set_int(inputs[2], row[2].into()).unwrap();
    mine.set_int(inputs[3], row[3].into()).unwrap();
    mine.set_int(inputs[4], row[4].into()).unwrap();
}
