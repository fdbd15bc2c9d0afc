//! Lustre nodes.

use super::{Workload, compile, table};

/// An oven of 200 equations, all of whose inputs change at every tick.
pub fn dense() -> Workload {
    const ROWS: usize = 4096;
    let program = compile("dense.lus", include_str!("dense.lus"));
    let prepare = move || {
        let (mut oven, table) =
            (program.instance(), table::<f64, 18>(include_str!("dense-table.txt")));
        let inputs: [_; 18] = std::array::from_fn(|index| program.inputs()[index].handle);
        let [power, health] = ["power", "health"].map(|name| oven.output(name).unwrap());
        Box::new(move |steps: u64| {
            let mut sum = 0.0;
            for step in 0..steps {
                let row = &table[step as usize % ROWS];
                (0..9).for_each(|column| oven.set_float(inputs[column], row[column]).unwrap());
                (9..17)
                    .for_each(|column| oven.set_int(inputs[column], row[column] as i64).unwrap());
                oven.set_bool(inputs[17], row[17] != 0.0).unwrap();
                oven.react(step as i64).unwrap();
                sum += oven.get_float(power).unwrap() + oven.get_int(health).unwrap() as f64;
            }
            sum
        }) as _
    };
    Workload {
        name: "dense",
        prepare: Box::new(prepare),
        checksum: (10_000_000, 47_221_138_495.218_544),
    }
}

fn sparse_source(points: usize) -> String {
    let each = |item: fn(usize) -> String| (0..points).map(item).collect::<String>();
    format!(
        "{} node sparse({}) returns ({}); let {} tel",
        include_str!("point.lus"),
        each(|point| format!("level{point} : int; ack{point} : bool;\n")),
        each(|point| format!("code{point} : int;\n")),
        each(|point| format!("code{point} = point(level{point}, ack{point});\n")),
    )
}

/// Alarm points, of which one has an input changed at each tick. The table names 1,000, which a
/// larger plant spreads evenly over its own.
pub fn sparse(name: &'static str, points: usize) -> Workload {
    const ROWS: usize = 16384;
    let program = compile("sparse.lus", &sparse_source(points));
    let prepare = move || {
        let (mut plant, table) =
            (program.instance(), table::<i64, 2>(include_str!("sparse-table.txt")));
        let ports = |point: usize| {
            (
                program.inputs()[2 * point].handle,
                program.inputs()[2 * point + 1].handle,
                program.outputs()[point].handle,
            )
        };
        for (level, ack, _) in (0..points).map(ports) {
            plant.set_int(level, 0).and_then(|()| plant.set_bool(ack, false)).unwrap();
        }
        // Every point runs in the first ticks, before it comes to rest.
        (0..4).for_each(|tick| plant.react(tick).unwrap());
        let mut states: Vec<_> =
            (0..1000).map(|point| (ports(point * points / 1000), 0, false)).collect();
        Box::new(move |steps: u64| {
            let mut sum = 0;
            for step in 0..steps {
                let [point, delta] = table[step as usize % ROWS];
                let ((level_input, ack_input, code), level, ack) = &mut states[point as usize];
                if delta == 0 {
                    *ack = !*ack;
                    plant.set_bool(*ack_input, *ack).unwrap();
                } else {
                    *level = (*level + delta) % 100;
                    plant.set_int(*level_input, *level).unwrap();
                }
                plant.react(step as i64 + 4).unwrap();
                sum += plant.get_int(*code).unwrap();
            }
            sum as f64
        }) as _
    };
    Workload { name, prepare: Box::new(prepare), checksum: (100_000, 71_174_162.0) }
}
