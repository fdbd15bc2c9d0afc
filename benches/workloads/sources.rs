//! The programs of the Cell and Lustre workloads.

pub const MINE: &str = include_str!("mine.cell");
/// An oven of 200 equations, all of whose inputs change at every tick.
pub const DENSE: &str = include_str!("dense.lus");

pub fn plant(units: usize) -> String {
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

/// Alarm points, of which one has an input changed at each tick.
pub fn sparse(points: usize) -> String {
    let each = |item: fn(usize) -> String| (0..points).map(item).collect::<String>();
    format!(
        "{} node sparse({}) returns ({}); let {} tel",
        include_str!("point.lus"),
        each(|point| format!("level{point} : int; ack{point} : bool;\n")),
        each(|point| format!("code{point} : int;\n")),
        each(|point| format!("code{point} = point(level{point}, ack{point});\n")),
    )
}

/// Watchdogs, each with a timer pending.
pub fn timers(count: usize) -> String {
    let each = |line: fn(usize) -> String| (0..count).map(line).collect::<String>();
    format!(
        "reactive Dog kick -> late {{ input: kick* : Bool; output: late : Bool; rules: late = 3600s sans kick; }}
         reactive Kennel {{ input: {} output: {} rules: {} }}",
        each(|dog| format!("kick{dog}* : Bool;\n")),
        each(|dog| format!("late{dog} : Bool;\n")),
        each(|dog| format!("late{dog} = Dog(kick{dog});\n")),
    )
}
