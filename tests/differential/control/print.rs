use super::model::{Condition, Form, Statement};

fn condition(condition: Condition, form: Form) -> String {
    match (condition, form) {
        (Condition::Level(index), _) => ["(a)", "(b)"][index].to_owned(),
        (Condition::CountIsEven, Form::C) => "(n % 2 == 0)".to_owned(),
        (Condition::CountIsEven, Form::Cellr) => "(mod(n, 2) == 0)".to_owned(),
        (Condition::After(seconds), _) => format!("({seconds} s)"),
    }
}

fn statement(it: &Statement, form: Form, suffix: u64) -> String {
    use Statement::*;
    let test = |it: &Condition| condition(*it, form);
    // In C, a part that is one statement goes without braces unless `else` or the like could stray.
    let part = |part: &Statement| match (statement(part, form, suffix), part) {
        (text, Exec(_) | Stop | Suspend | Await(_) | Raise(_) | Block(_)) if form == Form::C => {
            text
        }
        (text, _) => format!("{{ {text} }}"),
    };
    let two = |word: &str, both: &[Statement; 2]| {
        format!("{} {word}\n{}", part(&both[0]), part(&both[1]))
    };
    match it {
        Say(mark) if form == Form::C => format!("printf(\"%d {mark}\\n\", ++n);"),
        Say(mark) => format!("n += 1; print(n, {mark}); emit sum({mark});"),
        Stop => "stop;".to_owned(),
        Suspend => "suspend;".to_owned(),
        Raise(exception) => format!("raise e{exception};"),
        Await(it) => format!("await {};", test(it)),
        Exec(rproc) => format!("exec P{rproc}_{suffix}();"),
        Block(parts) => {
            let text = parts
                .iter()
                .map(|part| statement(part, form, suffix))
                .collect::<Vec<_>>()
                .join("\n");
            if form == Form::C { format!("{{ {text} }}") } else { text }
        }
        If(it, both) => format!("if {} {}", test(it), two("else", both)),
        Loop(body) => format!("loop {}", part(body)),
        While(it, body) => format!("while {} {}", test(it), part(body)),
        Repeat(count, body) => format!("repeat ({count}) {}", part(body)),
        Every(it, body) => format!("every {} {}", test(it), part(body)),
        Watching(it, both) => format!("watching {} {}", test(it), two("timeout", both)),
        Select(it, both) => format!("select {} {}", test(it), two("", both)),
        Par(both) => format!("par {}", two("", both)),
        Catch(exception, both) => format!("catch e{exception} {}", two("handle", both)),
        Close(body) => format!("close {}", part(body)),
    }
}

fn all(rprocs: &[Statement], form: Form, suffix: u64) -> String {
    let rproc = |(index, body)| {
        format!("rproc P{index}_{suffix}() {{\n{}\n}}\n", statement(body, form, suffix))
    };
    rprocs.iter().enumerate().map(rproc).collect()
}

pub fn c(rprocs: &[Statement], suffix: u64) -> String {
    all(rprocs, Form::C, suffix)
}

pub fn reactor(rprocs: &[Statement]) -> String {
    all(rprocs, Form::Cellr, 0)
        + "reactor Generated {
  input signal a: Bool
  input signal b: Bool
  input tick: Bool
  output sum: Int
  signal sum: Int combine +
  state n: Int = 0
  run P0_0() : tick
}\n"
}
