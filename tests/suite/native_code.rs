//! What the JIT does its own way: constant divisors, choices of floats, signals that it does not store.

use crate::support::compile::{both_backends, instances, shown, step};
use cellr_host::{Instance, Program, Value};

fn on_both(name: &str, text: &str) -> [Instance; 2] {
    both_backends().map(|options| Program::from_source(name, text, &options).unwrap().instance())
}

fn tick(instance: &mut Instance, inputs: &[(&str, Value)]) {
    for (name, value) in inputs {
        instance.set(instance.input(name).unwrap(), value).unwrap();
    }
    instance.react(instance.now().time + 1).unwrap();
}

#[test]
fn division_by_a_constant_is_exact_at_the_edges() {
    for d in [1, 2, 3, 7, 10, 641, 1 << 32, (1 << 32) + 1, (1 << 62) + 1, i64::MAX] {
        let lustre =
            format!("node n(a: int) returns (q, r: int); let q = a div {d}; r = a mod {d}; tel");
        let cell = format!(
            "reactive Sums {{ input: a: Int; output: q: Int; r: Int; rules: q = a / {d}; r = _mod_(a, {d}); }}"
        );
        let ([mut down, _], [mut inwards, _]) = (on_both("n.lus", &lustre), instances(&cell));
        let near = [0, d, -d, i64::MAX / d * d, i64::MIN / d * d, i64::MAX, i64::MIN];
        for a in near.into_iter().flat_map(|a| [a.wrapping_sub(1), a, a.wrapping_add(1)]) {
            for (instance, expected) in
                [(&mut down, [a.div_euclid(d), a.rem_euclid(d)]), (&mut inwards, [a / d, a % d])]
            {
                tick(instance, &[("a", Value::Int(a))]);
                assert_eq!(
                    ["q", "r"].map(|name| shown(instance, name)),
                    expected.map(|it| it.to_string()),
                    "{a} by {d}"
                );
            }
        }
    }
}

#[test]
fn choices_of_floats_keep_nans_and_signed_zeros() {
    let text =
        "node n(x, y: real) returns (clamped, raised, crossed, swapped, slewed, picked: real);
        let
          clamped = if x > 4.0 then 4.0 else if x < 0.0 then 0.0 else x;
          crossed = if x > 1.0 then 1.0 else if x < 2.0 then 2.0 else x;
          raised = if x < 0.0 then 0.0 else if x > 4.0 then 4.0 else x;
          swapped = if x < 2.0 then 2.0 else if x > 1.0 then 1.0 else x;
          slewed = if x > y + 1.0 then y + 1.0 else if x < y - 1.0 then y - 1.0 else x;
          picked = if x < y then 7.0 else x;
        tel";
    let (mut both, samples) =
        (on_both("n.lus", text), [f64::NAN, -0.0, 0.0, -3.0, 1.5, 4.0, 9.0, f64::INFINITY]);
    for (x, y) in samples.into_iter().flat_map(|x| samples.map(|y| (x, y))) {
        let [native, interpreted] = both.each_mut().map(|instance| {
            tick(instance, &[("x", Value::Float(x)), ("y", Value::Float(y))]);
            ["clamped", "raised", "crossed", "swapped", "slewed", "picked"]
                .map(|name| shown(instance, name))
        });
        assert_eq!(native, interpreted, "{x}, {y}");
    }
}

const CHAIN: &str = "node n(x: int) returns (out: int);
    var twice, sum, capped: int;
    let twice = 2 * x; sum = twice + (0 -> pre sum); capped = if sum > 50 then 50 else sum; out = capped + 1; tel";

#[test]
fn a_signal_that_is_not_stored_can_be_inspected_and_saved() {
    let (mut both, mut sum) = (on_both("n.lus", CHAIN), 0);
    for x in 1..12 {
        sum += 2 * x;
        let [native, interpreted] = both.each_mut().map(|instance| {
            tick(instance, &[("x", Value::Int(x))]);
            let inside = ["twice", "sum", "capped"].map(|name| instance.inspect(name).unwrap());
            assert_eq!(inside, [2 * x, sum, sum.min(50)].map(Value::Int));
            (x % 3 == 0).then(|| instance.snapshot().to_bytes())
        });
        assert_eq!(native, interpreted);
    }
}

#[test]
fn an_input_that_is_unset_is_undefined_until_it_is_set_again() {
    let text = "reactive Sums { input: a: Int; b: Int; kick*: Int; output: x: Int; y: Int; rules: x = 2 * a + 1; y = 10 / b; }";
    for mut instance in instances(text) {
        let a = instance.input("a").unwrap();
        step(&mut instance, &[("a", "1"), ("b", "1")]);
        for round in 2..5 {
            tick(&mut instance, &[("a", Value::Int(round))]);
            assert_eq!(shown(&instance, "x"), (2 * round + 1).to_string());
            instance.unset(a, "the wire is cut").unwrap();
            for b in [2, 5] {
                tick(&mut instance, &[("b", Value::Int(b))]);
                assert_eq!(
                    ["x", "y"].map(|name| shown(&instance, name)),
                    ["undefined: the wire is cut".to_owned(), (10 / b).to_string()]
                );
            }
        }
        let refusal = instance.unset(instance.input("kick").unwrap(), "gone").unwrap_err();
        assert!(refusal.to_string().contains("kick is discrete"), "{refusal}");
    }
}

#[test]
fn a_program_with_too_much_careful_code_to_compile_copes_with_faults() {
    const SIZE: usize = 1200;
    let names: Vec<String> = (0..SIZE).map(|k| format!("v{k}")).collect();
    let equation = |k: usize| format!("v{k} = {k} -> pre v{} + x;\n", (k + 1) % SIZE);
    let text = format!(
        "node n(x: int) returns (y, z: int); var {}: int; let {} y = v0 div x; z = v700; tel",
        names.join(", "),
        (0..SIZE).map(equation).collect::<String>()
    );
    let [mut native, _] = on_both("n.lus", &text);
    let mut sum = 0;
    for (ticks, x) in (0..).zip([1, 2, 2, 2, 0, 0, 3, 3, 3, 3, 0, 1]) {
        tick(&mut native, &[("x", Value::Int(x))]);
        sum += if ticks > 0 { x + 1 } else { 0 };
        assert_eq!(shown(&native, "z"), (700 + sum).to_string());
        assert_eq!(shown(&native, "y").parse().ok(), sum.checked_div(x));
    }
}

#[test]
fn an_item_of_an_array_that_is_not_rebuilt_keeps_its_value() {
    let text = "node n(x, z: int) returns (y: int); var t: int; let t = (x^500)[7]; y = t + z; tel";
    let [mut native, _] = on_both("n.lus", text);
    for z in 0..12 {
        tick(&mut native, &[("x", Value::Int(1 + z / 4)), ("z", Value::Int(z))]);
        assert_eq!(shown(&native, "y"), (1 + z / 4 + z).to_string());
    }
}

#[test]
fn a_sub_clock_runs_in_steady_code_before_and_after_its_first_tick() {
    let text = "node share(x: int) returns (y: int); let y = 0 -> pre y + 60 div x; tel
        node n(x: int; c: bool) returns (y: int); let y = condact(c, share(x), -1); tel";
    let mut both = on_both("n.lus", text);
    let mut careful_runs = |x: i64, c: bool, expected: &str| {
        let before = both[0].careful_runs();
        for _ in 0..5 {
            let [native, interpreted] = both.each_mut().map(|instance| {
                tick(instance, &[("x", Value::Int(x)), ("c", Value::bool(c))]);
                instance.snapshot().to_bytes()
            });
            assert_eq!(native, interpreted);
        }
        assert!(shown(&both[0], "y").starts_with(expected), "{}", shown(&both[0], "y"));
        both[0].careful_runs() - before
    };
    careful_runs(1, false, "-1");
    assert_eq!(careful_runs(2, false, "-1"), 0);
    careful_runs(6, true, "40");
    assert_eq!(careful_runs(3, true, "140"), 0);
    assert_eq!(careful_runs(5, false, "140"), 0);
    assert!(careful_runs(0, true, "undefined") > 0);
}

#[test]
fn a_scan_takes_any_byte_but_zero_for_true() {
    let text = "node n(a, b, c: bool) returns (count: int);
        let count = (if a and b then 1 else 0) + (if not c then 0 else 10); tel";
    let program = Program::from_source("n.lus", text, &Default::default()).unwrap();
    let layout = program.image();
    let mut instance = program.instance();
    let rows = [[1, 1, 0], [0, 1, 1], [2, 1, 0], [1, 128, 0], [0, 0, 254], [255, 4, 2]];
    for (time, bytes) in (0..).zip(rows.iter().cycle().take(4 * rows.len())) {
        let mut inputs = vec![0; layout.inputs.size];
        let mut outputs = vec![0; layout.outputs.size];
        layout
            .inputs
            .fields
            .iter()
            .zip(bytes)
            .for_each(|(field, &byte)| inputs[field.offset] = byte);
        instance.scan(layout.fingerprint, time, &inputs, &mut outputs).unwrap();
        let [a, b, c] = bytes.map(|byte| i64::from(byte != 0));
        assert_eq!(shown(&instance, "count"), (a * b + 10 * c).to_string(), "{bytes:?}");
    }
}
