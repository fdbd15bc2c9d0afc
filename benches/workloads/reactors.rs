//! Reactors with bodies in cellr's own statements.

use super::{ByLength, Outcome, Reference, Workload, compile};
use cellr_host::time::SECOND;
use cellr_host::{Options, Program};

const PING_PONG: &str = "
reactor Pong {
  input ball: Int
  output echo: Int
  reaction(ball) -> echo { echo.set(ball); }
}

main reactor {
  input serve: Int
  output signal echoed: Int
  state echoed: Int = 0
  logical action next: Int
  pong = new Pong()
  reaction(serve) -> next { next.schedule(0 s, serve); }
  reaction(next) -> pong.ball { pong.ball.set(next); }
  reaction(pong.echo) -> next {
    echoed += 1;
    if pong.echo > 1 { next.schedule(0 s, pong.echo - 1); }
  }
}";

/// A step is one round, and takes one microstep.
pub fn ping_pong() -> Workload {
    /// Time has to advance before the limit on microsteps is reached.
    const RALLY: u64 = 1_000_000;
    let program = compile("ping-pong.cellr", PING_PONG);
    let run = move |rounds: u64, meter| {
        let mut game = program.instance();
        let serve = game.input("serve").unwrap();
        let echoed = game.output("echoed").unwrap();
        game.react(0).unwrap();
        Outcome::of(meter, || {
            for played in (0..rounds).step_by(RALLY as usize) {
                game.set_int(serve, (rounds - played).min(RALLY) as i64).unwrap();
                game.react(played as i64 + 1).unwrap();
            }
            game.get_int(echoed).unwrap() as f64
        })
    };
    let steps = ByLength { many: 2_000_000, few: 20_000 };
    Workload { name: "ping-pong", run: Box::new(run), steps, reference: by_formula(steps, |n| n) }
}

const PIPELINE: &str = "
reactor Stage {
  input in: Int
  output out: Int
  state calls: Int = 0
  reaction(in) -> out { calls += 1; out.set(in + 1); }
}

reactor Source {
  output out: Int
  timer t(1 ms, 1 ms)
  state count: Int = 0
  reaction(t) -> out { out.set(count); count += 1; }
}

reactor Sink {
  input in: Int
  output signal sum: Int
  state sum: Int = 0
  reaction(in) { sum += in; }
}

main reactor {
  output signal sum: Int
  source = new Source()
  stages = new[100] Stage()
  sink = new Sink()
  source.out, stages.out -> stages.in, sink.in
  sink.sum -> sum
}";

const STAGE_IN_C: &str = "target C
reactor StageInC {
  input in: long
  output out: long
  state calls: long = 0
  reaction(in) -> out {= self->calls++; lf_set(out, in->value + 1); =}
}";

/// A step is one tick of the timer, through 100 reactors.
pub fn pipeline(name: &'static str, in_c: bool) -> Workload {
    let with_c = format!(
        "import StageInC from \"stage.lf\"{}",
        PIPELINE.replace("] Stage()", "] StageInC()")
    );
    let options =
        Options { texts: vec![("stage.lf".into(), STAGE_IN_C.to_owned())], ..Options::default() };
    let program =
        Program::from_source("pipeline.cellr", if in_c { &with_c } else { PIPELINE }, &options)
            .unwrap();
    let run = move |ticks: u64, meter| {
        let mut line = program.instance();
        let sum = line.output("sum").unwrap();
        line.react(0).unwrap();
        Outcome::of(meter, || {
            line.react(ticks as i64 * (SECOND / 1000)).unwrap();
            line.get_int(sum).unwrap() as f64
        })
    };
    let steps = ByLength { many: 500_000, few: 10_000 };
    let reference = by_formula(steps, |n| n * (n - 1) / 2 + 100 * n);
    Workload { name, run: Box::new(run), steps, reference }
}

fn by_formula(steps: ByLength<u64>, sum: fn(u64) -> u64) -> Reference {
    Reference::Known(ByLength { many: sum(steps.many) as f64, few: sum(steps.few) as f64 })
}
