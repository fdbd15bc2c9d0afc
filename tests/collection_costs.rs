//! Changing one item of a collection allocates as much at 100,000 items as at 100.
#![allow(unsafe_code)]

use cellr_host::{Backend, Error, Instance, Limits, Options, Program, Value};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

const BACKENDS: [Backend; 2] = [Backend::Jit, Backend::Interpreter];
const STEPS: i64 = 400;

thread_local! {
    static ALLOCATED: Cell<usize> = const { Cell::new(0) };
    static HELD: Cell<isize> = const { Cell::new(0) };
    static MOST_HELD: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get() + layout.size());
        HELD.set(HELD.get() + layout.size() as isize);
        MOST_HELD.set(MOST_HELD.get().max(HELD.get()));
        // SAFETY: the caller's promises are the ones that the system asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        HELD.set(HELD.get() - layout.size() as isize);
        // SAFETY: likewise.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// A program with the input `size`, the event `x` and the output `probe`.
struct Run {
    instance: Instance,
    time: i64,
}

impl Run {
    fn start(source: &str, backend: Backend, size: i64) -> Run {
        let options = Options { backend, ..Options::default() };
        let program = Program::from_source("costs.cellr", source, &options);
        let mut instance = program.unwrap_or_else(|error| panic!("{error}")).instance();
        instance.set(instance.input("size").unwrap(), &size.into()).unwrap();
        instance.react(0).unwrap();
        Run { instance, time: 0 }
    }

    fn step(&mut self, x: i64) -> Result<Value, Error> {
        self.time += 1;
        self.instance.set(self.instance.input("x")?, &x.into())?;
        self.instance.react(self.time)?;
        self.instance.get(self.instance.output("probe")?)
    }

    /// The bytes that these many steps allocate.
    fn bytes_for(&mut self, steps: i64) -> usize {
        let before = ALLOCATED.get();
        for _ in 0..steps {
            self.step(self.time * 7 % 97).unwrap();
        }
        ALLOCATED.get() - before
    }
}

/// The bytes for each step once the program has got going, at 100 items and at 100,000.
fn costs(source: &str, backend: Backend) -> [usize; 2] {
    [100, 100_000].map(|size| {
        let mut run = Run::start(source, backend, size);
        run.bytes_for(STEPS);
        run.bytes_for(STEPS) / STEPS as usize
    })
}

fn assert_allocates_nothing(source: &str) {
    for backend in BACKENDS {
        assert_eq!(costs(source, backend), [0, 0], "{backend:?}\n{source}");
    }
}

/// A few paths through a tree take some kilobytes, and the whole collection 200 at the least.
fn assert_copies_a_path_at_most(source: &str) {
    for backend in BACKENDS {
        let costs = costs(source, backend);
        assert!(costs.iter().all(|&bytes| bytes < 40_000), "{costs:?} on {backend:?}\n{source}");
    }
}

const FUNCTIONS: &str = "
    type Entry = (count: Int, seen: Bool);
    Int* numbers(Int size) = (i : i < size);
    [Int -> Entry] entries(Int size) = [i -> (count: i, seen: false) : i < size];
    [Int -> Entry] counted([Int -> Entry] m, Int key, Int depth) =
      if depth > 0 then counted(m, key, depth - 1) else put(m, key, (count: m(key).count + 1, seen: true));
    Int* with(Int* s, Int at, Int item) {
      s(at) := item;
      return s;
    }
";

/// An automaton whose state `it` is changed by one rule.
fn automaton(ty: &str, first: &str, next: &str, probe: &str) -> String {
    format!(
        "{FUNCTIONS}
        reactive Holder {{
          input: size : Int; x* : Int;
          output: probe : Int;
          state: it : {ty} = {first};
          rules:
            it = {next} : x;
            probe = {probe};
        }}"
    )
}

/// The same, with the state in a `pre`.
fn stream(ty: &str, first: &str, next: &str, probe: &str) -> String {
    format!(
        "{FUNCTIONS}
        node Hold(size: Int, x: Int) returns (probe: Int) {{
          var it: {ty};
          it = {first} -> {next};
          probe = {probe};
        }}
        reactive Holder {{
          input: size : Int; x* : Int;
          output: probe* : Int;
          rules: probe := Hold(size, x) : x;
        }}"
    )
}

/// The same, with the state in a reactor.
fn reactor(ty: &str, first: &str, change: &str, probe: &str) -> String {
    format!(
        "{FUNCTIONS}
        main reactor {{
          input signal size: Int
          input x: Int
          output probe: Int
          state it: {ty}
          reaction(startup) size {{ it = {first}; }}
          reaction(x) -> probe {{ {change} probe.set({probe}); }}
        }}"
    )
}

#[test]
fn a_map_in_state_is_edited_in_place() {
    let ty = "[Int -> Entry]";
    for next in ["put(it, x, (count: it(x).count + 1, seen: true))", "counted(it, x, 2)"] {
        assert_allocates_nothing(&automaton(ty, "entries(size)", next, "it(3).count"));
    }
    assert_allocates_nothing(&reactor(ty, "entries(size)", "it = counted(it, x, 1);", "|it|"));
}

#[test]
fn a_set_in_state_is_edited_in_place() {
    let next = "if it(5) then remove(it, 5) else insert(it, 5)";
    assert_allocates_nothing(&automaton("[Int]", "set(numbers(size))", next, "|it|"));
}

#[test]
fn an_item_of_a_sequence_in_state_is_replaced_in_place() {
    let first = "size * (0,)";
    assert_allocates_nothing(&automaton("Int*", first, "with(it, x, it(x) + 1)", "|it|"));
    assert_allocates_nothing(&reactor("Int*", first, "it(x) := it(x) + 1;", "|it|"));
}

#[test]
fn a_stack_in_state_is_edited_in_place() {
    let next = "if |it| <= size then (it | x) else take(it, |it| - 1)";
    assert_allocates_nothing(&automaton("Int*", "size * (0,)", next, "|it|"));
}

#[test]
fn a_collection_that_others_hold_too_has_one_path_copied() {
    let ty = "[Int -> Entry]";
    assert_copies_a_path_at_most(&stream(ty, "entries(size)", "counted(pre it, x, 0)", "|it|"));
    let next = "with(pre it, x, at(pre it, x) + 1)";
    assert_copies_a_path_at_most(&stream("Int*", "numbers(size)", next, "|it|"));
    let twice = "counted(counted(it, x, 0), 1, 0)";
    assert_copies_a_path_at_most(&automaton(ty, "entries(size)", twice, "|it|"));
}

#[test]
fn a_collection_inside_another_value_is_not_converted() {
    let (first, next) = ("(name: \"a\", log: numbers(size))", "(name: it.name, log: (it.log | x))");
    assert_copies_a_path_at_most(&automaton(
        "(name: String, log: Int*)",
        first,
        next,
        "last(it.log)",
    ));
    let (first, next) = ("[0 -> numbers(size)]", "put(it, 0, tail((it(0) | x)))");
    assert_copies_a_path_at_most(&automaton("[Int -> Int*]", first, next, "head(it(0))"));
}

#[test]
fn a_sequence_is_not_copied_where_it_forks_or_grows_at_the_front() {
    for (next, probe) in [
        ("if is_odd(x) then (it | x) else take(it, |it| - 1)", "last(it)"),
        ("take((x,) & it, size)", "head(it)"),
        ("(tail(it) | x)", "last((it | |it|))"),
    ] {
        assert_copies_a_path_at_most(&automaton("Int*", "numbers(size)", next, probe));
    }
}

/// Joining two trees rebuilds their adjoining nodes, which are large but do not grow with the trees.
#[test]
fn joining_long_sequences_does_not_copy_them() {
    let source = automaton("Int*", "numbers(size)", "(tail(it) | x)", "|it & it|");
    let [long, longer] =
        [100_000, 400_000].map(|size| Run::start(&source, Backend::Jit, size).bytes_for(50));
    assert!(longer < 2 * long, "{long} and {longer}");
}

#[test]
fn windows_and_queues_allocate_nothing() {
    assert_allocates_nothing(&stream("Int*", "numbers(size)", "(tail(pre it) | x)", "head(it)"));
    let first = "((count: i, seen: false) : i < size)";
    let change = "it = (drop(it, 1) | (count: x, seen: true));";
    assert_allocates_nothing(&reactor("Entry*", first, change, "head(it).count"));
    let probe = "sum(it) + max(it) + |(y : y <- it, y > 50)|";
    assert_allocates_nothing(&automaton("Int*", "()", "take((x,) & it, 16)", probe));
}

#[test]
fn a_moving_average_allocates_only_at_its_start() {
    let source = "import MovingAverage from \"std\"
        reactive Smooth {
          input: size : Int; x* : Int;
          output: probe* : Float;
          rules: probe := MovingAverage(float(x), size) : x;
        }";
    for backend in BACKENDS {
        let mut run = Run::start(source, backend, 16);
        run.bytes_for(4);
        assert_eq!(run.bytes_for(STEPS), 0, "{backend:?}");
    }
}

#[test]
fn a_host_that_reads_a_log_at_each_step_pays_for_the_new_items() {
    let source =
        automaton("Int*", "numbers(size)", "(it | x)", "it").replace("probe : Int", "probe : Int*");
    let [small, large] = [100, 100_000].map(|size| {
        let mut run = Run::start(&source, Backend::Jit, size);
        let mut read =
            |x| assert_eq!(run.step(x).unwrap().as_seq().unwrap().last(), Some(&x.into()));
        read(0);
        let before = ALLOCATED.get();
        (0..STEPS).for_each(read);
        ALLOCATED.get() - before
    });
    assert!(large <= 8 * small, "{small} and {large}");
}

#[test]
fn appending_to_a_string_is_amortised() {
    let first = "size * \"é\"";
    for source in [
        automaton("String", first, "it & \"a\" & \"b\"", "length(it)"),
        stream("String", first, "pre it & \"ab\"", "length(it)"),
        reactor("String", first, "it = it & \"ab\";", "length(it)"),
    ] {
        assert_copies_a_path_at_most(&source);
    }
}

#[test]
fn a_loop_that_builds_a_string_takes_steps_in_proportion() {
    let source = "
        Int built(Int count) {
          s = \"\";
          for count {
            old = s;
            s = s & \"ab\";
            assert length(old) < length(s);
          }
          return length(s);
        }
        reactive Builder { input: size : Int; output: probe : Int; rules: probe = built(size); }";
    for backend in BACKENDS {
        let limits = Limits { steps: 20 * 50_000, ..Limits::default() };
        let options = Options { backend, limits, ..Options::default() };
        let mut instance = Program::from_source("loop.cell", source, &options).unwrap().instance();
        instance.set(instance.input("size").unwrap(), &50_000.into()).unwrap();
        instance.react(0).unwrap();
        assert_eq!(instance.get(instance.output("probe").unwrap()).unwrap(), 100_000.into());
    }
}

#[test]
fn a_long_loop_reuses_the_buffers_of_dead_sequences() {
    let source = automaton("Int", "0", "sum((|numbers(mod(i, 5))| : i < size))", "it");
    for backend in BACKENDS {
        let mut run = Run::start(&source, backend, 20_000);
        MOST_HELD.set(HELD.get());
        let before = HELD.get();
        assert_eq!(run.step(0).unwrap(), 40_000.into());
        // Without reuse, the short sequences would take ten megabytes.
        assert!(MOST_HELD.get() - before < 1 << 20, "{backend:?}");
    }
}

#[test]
fn an_update_that_fails_after_its_edit_leaves_the_old_value_whole() {
    let source = format!(
        "{FUNCTIONS}
        [Int -> Entry] checked([Int -> Entry] m, Int x) = if x > 0 then m else undefined;
        reactive Holder {{
          input: size : Int; x* : Int;
          output: probe : Int;
          state:
            it : [Int -> Entry] = entries(size);
            copy : [Int -> Entry] = [];
          rules:
            it = checked(counted(it, 1, 1), x) : x;
            copy = @it : x;
            probe = lookup(copy, 1, (count: 0, seen: false)).count;
        }}"
    );
    for backend in BACKENDS {
        let mut run = Run::start(&source, backend, 100);
        let probes = [1, 1, 0].map(|x| run.step(x).unwrap());
        assert_eq!(probes, [1, 2, 3].map(Value::from), "{backend:?}");
    }
}
