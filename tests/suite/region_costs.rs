//! What regions, banks and arrays cost, counted without a clock.

use crate::support::allocations;
use crate::support::compile::{both_backends, shown};
use cellr_host::{Backend, Instance, Options, Program, Type};

fn load(name: &str, text: &str, options: &Options) -> Instance {
    Program::from_source(name, text, options).unwrap_or_else(|error| panic!("{error}")).instance()
}

fn tick(instance: &mut Instance, inputs: &[(&str, i64)]) {
    for &(name, value) in inputs {
        instance.set_int(instance.input(name).unwrap(), value).unwrap();
    }
    instance.react(instance.now().time + 1).unwrap();
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

/// The blocks that run when `x0` changes, once every one of `inputs` has been set.
fn blocks_for_one_change(mut instance: Instance, inputs: usize) -> usize {
    (0..inputs)
        .for_each(|k| instance.set_int(instance.input(&format!("x{k}")).unwrap(), 0).unwrap());
    (0..8).for_each(|value| tick(&mut instance, &[("x0", value)]));
    assert_eq!(shown(&instance, "y0"), "22");
    instance.blocks_run()
}

#[test]
fn rules_whose_inputs_stand_still_cost_nothing() {
    for options in both_backends() {
        let [few, many] = [300, 1200].map(|size| {
            let ports =
                lines(size, |k| format!("input signal x{k}: Int\noutput signal y{k}: Int\n"));
            let rules = lines(size, |k| format!("t{k} = 3 * x{k}; y{k} = t{k} + 1;\n"));
            let text = format!("main reactor {{\n{ports} rules {{ {rules} }} }}");
            blocks_for_one_change(load("test.cellr", &text, &options), size)
        });
        assert!(few == many && many <= 3, "{few} blocks grew to {many}");
    }
}

#[test]
fn idle_members_of_a_bank_cost_nothing() {
    // The interpreter has a block for each node on the way, and native code has fewer.
    let text = "
        reactor Member { input in: Int  output out: Int  reaction(in) -> out { out.set(3 * in + 1); } }
        reactor Deal { input signal x: Int  output[SIZE] out: Int  reaction(x) -> out { out[x].set(x); } }
        reactor Gather {
          input[SIZE] in: Int
          output signal last: Int
          state last: Int = 0
          reaction(in) { for value @ i <- in { last = value; } }
        }
        main reactor {
          input signal x0: Int
          output signal y0: Int
          deal = new Deal()
          members = new[SIZE] Member()
          gather = new Gather()
          x0 -> deal.x
          deal.out -> members.in
          members.out -> gather.in
          gather.last -> y0
        }";
    for options in both_backends() {
        let [few, many] = [500, 4000].map(|size| {
            blocks_for_one_change(
                load("test.cellr", &text.replace("SIZE", &size.to_string()), &options),
                1,
            )
        });
        assert!(few.max(many) <= 5, "{few} blocks grew to {many}");
    }
}

/// Each output follows its input by one a tick, and then stays.
fn followers(size: usize) -> String {
    let [xs, ys] = ["x", "y"].map(|name| lines(size, |k| format!(", {name}{k}"))[2..].to_owned());
    let calls = lines(size, |k| format!("y{k} = follow(x{k});\n"));
    format!(
        "node follow(x: int) returns (y: int); var last: int;
         let last = 0 -> pre y; y = if last < x then last + 1 else last; tel
         node top({xs}: int) returns ({ys}: int); let {calls} tel"
    )
}

#[test]
fn streams_whose_memories_stand_still_fall_to_rest() {
    const SIZE: usize = 2000;
    for options in both_backends() {
        let mut top = load("test.lus", &followers(SIZE), &options);
        (0..SIZE).for_each(|k| top.set_int(top.input(&format!("x{k}")).unwrap(), 20).unwrap());
        (0..10).for_each(|_| tick(&mut top, &[]));
        let busy = top.blocks_run();
        (0..200).for_each(|_| tick(&mut top, &[]));
        let resting = top.blocks_run();
        assert!(busy > 10 && resting <= 1, "{busy} blocks fell to {resting}");
        tick(&mut top, &[("x7", 25)]);
        (0..3).for_each(|_| tick(&mut top, &[]));
        assert_eq!(["y7", "y8"].map(|name| shown(&top, name)), ["24", "20"]);
        assert!(
            (1..=4).contains(&top.blocks_run()),
            "one follower ran {} blocks",
            top.blocks_run()
        );
    }
}

#[test]
fn steady_code_takes_over_again_after_a_fault() {
    let text = "node n(x: int) returns (share, count: int);
        let share = 100 div x; count = 0 -> pre count + x; tel";
    let mut n = load("n.lus", text, &Options::default());
    let mut careful_runs = |x: i64| {
        let before = n.careful_runs();
        (0..10).for_each(|_| tick(&mut n, &[("x", x)]));
        (n.careful_runs() - before, shown(&n, "share"))
    };
    careful_runs(4);
    assert_eq!(careful_runs(5), (0, "20".to_owned()));
    let (runs, share) = careful_runs(0);
    assert!(runs > 0 && share.starts_with("undefined"), "{runs} careful runs gave {share}");
    careful_runs(1);
    assert_eq!(careful_runs(2), (0, "50".to_owned()));
    assert_eq!(shown(&n, "count"), "116");
}

#[test]
fn a_changed_item_does_not_cost_its_whole_array() {
    let ring = "node n(x: int) returns (y: int);
        var at: int; old, ring: int^5000;
        let
          at = 0 -> (pre at + 1) mod 50;
          old = (0^5000) -> pre ring;
          ring = UPDATE;
          y = old[at];
        tel";
    let grid = "node n(x: int) returns (y: int);
        var at: int; old, grid: int^100^50;
        let
          at = 0 -> (pre at + 1) mod 50;
          old = (0^100^50) -> pre grid;
          grid = old[at := old[at][7 := x]];
          y = old[at][7];
        tel";
    let updates = ["old[at := x]", "if x < 0 then old else old[at := x][4999 - at := x]"];
    let texts = updates.map(|update| ring.replace("UPDATE", update));
    for text in texts.iter().map(String::as_str).chain([grid]) {
        let mut n = load("n.lus", text, &Options::default());
        (0..20).for_each(|x| tick(&mut n, &[("x", x)]));
        let (before, x) = (n.array_work(), n.input("x").unwrap());
        let allocated = allocations::during(|| {
            for value in 20..100 {
                n.set_int(x, value).unwrap();
                n.react(value + 1).unwrap();
            }
        });
        assert!(before >= 5000, "the first tick fills the array");
        assert_eq!(
            (shown(&n, "y"), n.array_work() - before, allocated),
            ("49".to_owned(), 0, 0),
            "{text}"
        );
    }
}

#[test]
fn an_index_outside_an_array_is_named() {
    for (size, options) in
        [8, 100].into_iter().flat_map(|size| both_backends().map(|it| (size, it)))
    {
        let text = format!("node n(x: int) returns (y: int); let y = (0^{size})[x := 1][0]; tel");
        let mut n = load("n.lus", &text, &options);
        for x in [-1, size] {
            tick(&mut n, &[("x", x)]);
            let cause = format!("index {x} is out of range for a length of {size}");
            assert!(shown(&n, "y").contains(&cause), "{}", shown(&n, "y"));
            tick(&mut n, &[("x", 0)]);
            assert_eq!(shown(&n, "y"), "1");
        }
    }
}

#[test]
fn a_wide_record_passes_through_functions_and_state_unboxed() {
    let fields = |value: &dyn Fn(usize) -> String| {
        lines(40, |k| format!(", f{k}: {}", value(k)))[2..].to_owned()
    };
    let text = format!(
        "type Wide = ({});
         Wide made(Int n) = ({});
         Wide turned(Wide w) = ({});
         main reactor {{
           input x: Int
           output signal y: Int
           state y: Int = 0
           state kept: Wide = made(0)
           reaction(x) {{ y = turned(kept).f0; kept = turned(made(x)); y += 1000 * kept.f39; }}
         }}",
        fields(&|_| "Int".into()),
        fields(&|k| format!("n + {k}")),
        fields(&|k| format!("w.f{}", (k + 1) % 40)),
    );
    for options in both_backends() {
        let mut main = load("test.cellr", &text, &options);
        (0..10).for_each(|x| tick(&mut main, &[("x", x)]));
        let x = main.input("x").unwrap();
        let allocated = allocations::during(|| {
            main.set_int(x, 50).unwrap();
            main.react(100).unwrap();
        });
        assert_eq!(shown(&main, "y"), "50011");
        assert!(allocated == 0 || options.backend == Backend::Interpreter);
    }
}

#[test]
fn an_array_of_the_wrong_length_is_refused_with_both_lengths() {
    let refusal = cellr_host::parse_value("(1, 2)", &Type::tuple(vec![Type::INT; 40]));
    assert_eq!(refusal, Err("(1, 2) has 2 items in place of 40".to_owned()));
}
