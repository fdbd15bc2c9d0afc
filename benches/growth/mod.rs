//! Programs that repeat one construct, to show that waiting grows no faster than they do.

pub struct Family {
    /// The name of the file, which gives the language.
    pub file: &'static str,
    /// Makes the program that has the construct so many times.
    pub source: fn(usize) -> String,
}

/// `item` for each number below `count`. In it `#` is that number, and `$` the next one round.
fn each(count: usize, item: &str) -> String {
    let numbered = |n: usize| {
        item.replace('#', &n.to_string()).replace('$', &((n + 1) % count).to_string()) + "\n"
    };
    (0..count).map(numbered).collect()
}

fn reactor(shared: &str, count: usize, item: &str) -> String {
    format!(
        "node Sum(x: Int) returns (y: Int) {{ y = x + (0 fby y); }}
         reactor Relay {{ input in: Int  output out: Int  reaction(in) -> out {{ out.set(in); }} }}
         main reactor {{ input signal x: Int  input e: Int  {shared} {} }}",
        each(count, item)
    )
}

fn modes(count: usize) -> String {
    let mode = "mode M# { timer t#(1 s)  reset state s#: Int = 0
                reaction(t#) -> y, M$ { s# += 1; y.set(s#); M$.set(); } }";
    reactor("output y: Int  initial", count, mode)
}

fn lustre(count: usize, equation: &str) -> String {
    format!(
        "node sum(x : int) returns (y : int); let y = x + (0 -> pre y); tel
         node main(x : int) returns ({}); let {} tel",
        each(count, "v# : int;"),
        each(count, equation)
    )
}

fn lucid(count: usize) -> String {
    format!("let node main x = y where rec y = v0 {}", each(count, "and v# = 0 fby (v$ + x)"))
}

fn function(count: usize) -> String {
    format!(
        "Int f(Int x) {{ y = 0; {} return y; }}
         reactive Main {{ input: x : Int; output: y : Int; rules: y = f(x); }}",
        each(count, "v# = x + #; y = y + v# if v# > 9;")
    )
}

const fn family(file: &'static str, source: fn(usize) -> String) -> Family {
    Family { file, source }
}

pub const FAMILIES: &[Family] = &[
    family("rules.cellr", |n| reactor("", n, "output signal v#: Int  rules { v# = x + #; }")),
    family("delays.cellr", |n| {
        reactor("", n, "output signal v#: Int  rules { v# = 0 -> pre v# + x : e; }")
    }),
    family("node-calls.cellr", |n| reactor("", n, "output v#: Int  rules { v# := Sum(e + #); }")),
    family("timed-rules.cellr", |n| {
        reactor("", n, "output signal v#: Bool  rules { v# = x > # for 1s; }")
    }),
    family("modes.cellr", modes),
    family("reactions.cellr", |n| {
        reactor("output y: Int", n, "state s#: Int = 0  reaction(e) -> y { s# += e; y.set(s#); }")
    }),
    family("ports.cellr", |n| {
        reactor("", n, "input i#: Int  output o#: Int  reaction(i#) -> o# { o#.set(i#); }")
    }),
    family("actions.cellr", |n| {
        reactor("", n, "logical action a#  reaction(startup, a#) -> a# { a#.schedule(1 s); }")
    }),
    family("methods.cellr", |n| {
        reactor("", n, "state s#: Int = 0  method m#() { s# += 1; }  reaction(e) { m#(); }")
    }),
    family("instances.cellr", |n| reactor("", n, "r# = new Relay()  r#.out -> r$.in after 1 s")),
    family("rprocs.cellr", |n| {
        let rproc = "rproc P#() { loop { await x > #; emit o#; await 1 s; } }";
        reactor("", n, &format!("output o#  {rproc}  run P#() : x"))
    }),
    family("statements.cell", function),
    family("equations.lus", |n| lustre(n, "v# = 0 -> pre v$ + x;")),
    family("node-calls.lus", |n| lustre(n, "v# = condact(x > #, sum(x), 0);")),
    family("equations.ls", lucid),
];
