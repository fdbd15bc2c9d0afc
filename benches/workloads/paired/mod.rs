//! Workloads that each have the same work in hand-written C.
//!
//! `programs` has the sources that are not generated, `hosts` the C that drives them, and
//! `baselines` the C that does without cellr.

mod generate;
mod sides;

use super::{ByLength, Reference, Workload};
use sides::Sources;

/// One serve and its echo in each microstep, as many as the parameter `steps` says.
pub const PING_PONG: &str = include_str!("programs/ping-pong.lf");

fn stored(file: &'static str) -> Sources {
    let path = super::compiler::in_benches("workloads/paired/programs").join(file);
    Sources::new(file, std::fs::read_to_string(path).unwrap())
}

fn steps(many: u64, few: u64) -> ByLength<u64> {
    ByLength { many, few }
}

/// Those that a C host drives, in this process.
pub fn hosted() -> Vec<Workload> {
    let pair = |name, sources: Sources, host, baseline, steps| Workload {
        name,
        run: sides::host(&sources, host),
        steps,
        reference: Reference::Baseline(sides::baseline(&sources, baseline)),
    };
    let lamp = stored("boiler-lamp.cell").defining("LAMP");
    let (machines, equations) = generate::interlocks();
    let interlocks = Sources::new("interlocks.lus", machines).with("equations.h", equations);
    let fir = Sources::new("fir.lus", generate::fir(64));
    let loops = Sources::new("loops.cellr", generate::loops(200));
    let low_pass =
        generate::loops(200).replace("MovingAverage(level, 16)", "LowPass(level, 0.1, 0.01)");
    let low_pass = Sources::new("loops.cellr", low_pass).defining("LOW_PASS");
    vec![
        pair("scan", stored("boiler.cell"), "boiler", "boiler", steps(2_000_000, 5000)),
        pair("scan-lamp", lamp, "boiler", "boiler", steps(2_000_000, 5000)),
        pair("interlocks", interlocks, "interlocks", "interlocks", steps(20_000, 500)),
        pair("fir", fir, "samples", "fir", steps(100_000, 500)),
        pair("ring", stored("ring.lus"), "samples", "ring", steps(100_000, 1500)),
        pair("loops", loops, "loops", "loops", steps(2000, 350)),
        pair("loops-lowpass", low_pass, "loops", "loops", steps(2000, 350)),
        pair("cell-map", stored("stock.cell"), "events", "stock", steps(100_000, 10_000)),
        pair("bank", stored("bank.cellr"), "events", "bank", steps(10_000, 100)),
        pair("modes", stored("modes.cellr"), "clock", "modes", steps(10_000, 200)),
        pair("periodic-timers", stored("timers.cellr"), "clock", "timers", steps(20_000, 500)),
        pair("rproc", stored("rproc.cellr"), "events", "rproc", steps(100_000, 2000)),
    ]
}

/// Those that `cellr run` runs. They time themselves, whatever the meter is.
pub fn commanded() -> Vec<Workload> {
    let pair = |name, sources: Sources, baseline, steps| Workload {
        name,
        run: sides::command(&sources),
        steps,
        reference: Reference::Baseline(sides::baseline(&sources, baseline)),
    };
    vec![
        pair("lf-ping-pong", stored("ping-pong.lf"), "ping-pong", steps(500_000, 2000)),
        pair("lf-tokens", stored("tokens.lf"), "tokens", steps(50_000, 500)),
    ]
}
