//! The programs that are too repetitive to keep as text.

fn list(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

/// A filter over Lustre arrays. Without slices or iterators, the elements are spelled out.
pub fn fir(n: usize) -> String {
    let products = list(n, " + ", |k| format!("a[{k}] * b[{k}]"));
    let taps = list(n, ", ", |k| format!("{:?}", (1 + k.min(n - 1 - k)) as f64 / 1024.0));
    let older = list(n - 1, ", ", |k| format!("old[{k}]"));
    format!(
        "function dot(a, b : real^{n}) returns (s : real); let s = {products}; tel
         node fir(x : real) returns (y : real);
         var taps, line, old : real^{n};
         let
           taps = [{taps}];
           old = (0.0^{n}) -> pre line;
           line = [x, {older}];
           y = dot(taps, line);
         tel"
    )
}

/// Control loops of standard blocks. Signal ports cannot be multiports, so each is spelled out.
pub fn loops(count: usize) -> String {
    let loops = list(count, "\n", |k| {
        format!(
            "input signal level{k}: Float  output signal drive{k}: Float  output signal alarm{k}: Bool
             loop{k} = new Loop()
             clock.scan, level{k}, ack -> loop{k}.scan, loop{k}.level, loop{k}.ack
             loop{k}.drive, loop{k}.alarm -> drive{k}, alarm{k}"
        )
    });
    let reactors = include_str!("programs/loop.cellr");
    format!("{reactors} main reactor {{ input signal ack: Bool  clock = new Clock()  {loops} }}")
}

/// Machines of four states, written flat as a chart exporter does: in Lustre, and as C statements.
/// Each transition is an equation for its guard and one for the state after it.
pub fn interlocks() -> (String, String) {
    const INPUTS: usize = 16;
    const MACHINES: usize = 120;
    const TRANSITIONS: usize = 8;
    let mut seed = 7_u64;
    let mut pick = |count: usize| {
        seed = (seed * 1_103_515_245 + 12_345) % (1 << 31);
        (seed >> 8) as usize % count
    };
    let mut locals = String::new();
    let mut lustre = String::new();
    let mut c = list(INPUTS, "", |k| format!("bool in{k} = bits >> {k} & 1;\n"));
    for m in 0..MACHINES {
        locals += &format!("s{m}_0 : int;\n");
        lustre += &format!("s{m}_0 = 0 -> pre out{m};\n");
        c += &format!("int64_t s{m}_0 = out[{m}];\n");
        for t in 0..TRANSITIONS {
            let [on, off, other, barred] = [INPUTS, INPUTS, m + 1, 4].map(&mut pick);
            let neighbour = format!("s{other}_{}", if other < m { TRANSITIONS } else { 0 });
            let source = t % 4;
            let target = (t + 1 + t / 4) % 4;
            let before = format!("s{m}_{t}");
            let after = format!("s{m}_{}", t + 1);
            locals += &format!("g{m}_{t} : bool; {after} : int;\n");
            lustre += &format!(
                "g{m}_{t} = s{m}_0 = {source} and in{on} and not in{off} and {neighbour} <> {barred};
                 {after} = if g{m}_{t} then {target} else {before};\n"
            );
            c += &format!(
                "bool g{m}_{t} = s{m}_0 == {source} && in{on} && !in{off} && {neighbour} != {barred};
                 int64_t {after} = g{m}_{t} ? {target} : {before};\n"
            );
        }
        lustre += &format!("out{m} = s{m}_{TRANSITIONS};\n");
        c += &format!("out[{m}] = s{m}_{TRANSITIONS};\n");
    }
    let inputs = list(INPUTS, ", ", |k| format!("in{k}"));
    let outputs = list(MACHINES, ", ", |m| format!("out{m}"));
    let heading = format!("node interlocks({inputs} : bool) returns ({outputs} : int);");
    (format!("{heading} var {locals} let {lustre} tel"), c)
}
