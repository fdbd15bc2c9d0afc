//! Cell automata.

use super::{Workload, compile, mine_table, plant_table};
use cellr_host::time::SECOND;
use cellr_host::{Input, Instance};

const ROWS: usize = 8192;

/// Each step, a second passes and all five inputs are set.
pub fn mine() -> Workload {
    let program = compile("mine.cell", include_str!("mine.cell"));
    let prepare = move || {
        let (mut mine, table) = (program.instance(), mine_table());
        let inputs =
            ["lower", "upper", "methane", "co", "airflow"].map(|name| mine.input(name).unwrap());
        let outputs = ["pump", "evacuate", "mismatch"].map(|name| mine.output(name).unwrap());
        stage_mine(&mut mine, &inputs, &table[0]);
        mine.react(0).unwrap();
        Box::new(move |steps: u64| {
            let mut sum = 0;
            for step in 1..steps + 1 {
                stage_mine(&mut mine, &inputs, &table[step as usize % ROWS]);
                mine.react(step as i64 * SECOND).unwrap();
                let read = |output: usize| i64::from(mine.get_bool(outputs[output]).unwrap());
                sum += read(0) + 2 * read(1) + 4 * read(2);
            }
            sum as f64
        }) as _
    };
    Workload { name: "mine", prepare: Box::new(prepare), checksum: (5_000_000, 10_879_274.0) }
}

#[inline(always)]
fn stage_mine(mine: &mut Instance, inputs: &[Input; 5], row: &[i32; 5]) {
    mine.set_bool(inputs[0], row[0] != 0).unwrap();
    mine.set_bool(inputs[1], row[1] != 0).unwrap();
    mine.set_int(inputs[2], row[2].into()).unwrap();
    mine.set_int(inputs[3], row[3].into()).unwrap();
    mine.set_int(inputs[4], row[4].into()).unwrap();
}

fn plant_source(units: usize) -> String {
    let each = |line: fn(usize) -> String| (0..units).map(line).collect::<String>();
    format!(
        "reactive Tank level -> starts {{
           input: level : Int;
           output: starts : Int;
           state: pumping : Bool = false; starts : Int = 0;
           rules:
             pumping = true when level > 70;
             pumping = false when level < 30;
             starts = starts + 1 when pumping;
         }}
         reactive Plant {{ input: {} output: {} rules: {} }}",
        each(|unit| format!("level{unit} : Int;\n")),
        each(|unit| format!("starts{unit} : Int;\n")),
        each(|unit| format!("starts{unit} = Tank(level{unit});\n")),
    )
}

/// Each step sets one tank's level and reads that tank's output. The table names 200 tanks, which
/// a larger plant spreads evenly over its own, so the checksum stays the same.
pub fn plant(name: &'static str, units: usize) -> Workload {
    let program = compile("plant.cell", &plant_source(units));
    let prepare = move || {
        let mut plant = program.instance();
        program.inputs().iter().for_each(|input| plant.set_int(input.handle, 0).unwrap());
        plant.react(0).unwrap();
        let row = |[unit, level]: [i32; 2]| {
            let unit = unit as usize * units / 200;
            (program.inputs()[unit].handle, i64::from(level), program.outputs()[unit].handle)
        };
        let table: Vec<_> = plant_table().into_iter().map(row).collect();
        Box::new(move |steps: u64| {
            let mut sum = 0;
            for step in 0..steps {
                let (input, level, output) = table[step as usize % ROWS];
                plant.set_int(input, level).unwrap();
                plant.react(step as i64 + 1).unwrap();
                sum += plant.get_int(output).unwrap();
            }
            sum as f64
        }) as _
    };
    Workload { name, prepare: Box::new(prepare), checksum: (5_000_000, 9_386_553_792.0) }
}
