//! A state machine as source text.

use super::model::*;

fn test(it: &Test) -> String {
    match it {
        Test::Level(level) => format!("b[{level}]"),
        Test::Quotient => "(2 / d == 1)".to_owned(),
        Test::Finite => "(finite(float(d) / float(d)) == 1.0)".to_owned(),
        Test::Hot(level) => format!("hot[{level}]"),
        Test::Member(level) => format!("bank[{level}].y"),
        Test::Not(inner) => format!("(not {})", test(inner)),
        Test::Defined(inner) => format!("defined({})", test(inner)),
        Test::Otherwise(sides) => format!("({} otherwise {})", test(&sides[0]), test(&sides[1])),
    }
}

fn transition(Transition { to, resumes, cause, guard }: &Transition) -> String {
    let target = if *resumes { format!("history(Mode{to})") } else { format!("Mode{to}") };
    let cause = match cause {
        Cause::Guard => String::new(),
        Cause::Events(bits) => format!(" on {}", ["e0", "e1", "e0 | e1"][*bits as usize - 1]),
        Cause::After(time) => format!(" after {time} ns"),
    };
    let guard = guard.as_ref().map(|guard| format!(" if {}", test(guard)));
    format!("    goto {target}{cause}{}\n", guard.unwrap_or_default())
}

fn mode(index: usize, mode: &Mode) -> String {
    let rules = ["with_default", "kept"].into_iter().zip(mode.values);
    let rules: String =
        rules.filter_map(|(name, value)| Some(format!("{name} = {}; ", value?))).collect();
    let transitions: String = mode.transitions.iter().map(transition).collect();
    let initial = if index == 0 { "initial " } else { "" };
    format!(
        "  {initial}mode Mode{index} {{\n    rules {{ own = {index}; at = own; {rules}}}\n{transitions}  }}\n"
    )
}

pub fn source(machine: &Machine) -> String {
    let own: String = machine.own.iter().map(transition).collect();
    let modes: String = machine.modes.iter().enumerate().map(|(at, it)| mode(at, it)).collect();
    let hold = |(value, it): &(i64, Test)| format!("    held = {value} while {};\n", test(it));
    let holds: String = machine.holds.iter().map(hold).collect();
    let delayed = test(&machine.delayed);
    let shown = test(&machine.shown);
    format!(
        "reactor Hot {{
  input signal x: Bool
  output signal y: Bool
  rules {{ y = x for {HOT_AFTER} ns; }}
}}

reactor Top(n: Int = {LEVELS}) {{
  input[n] signal b: Bool
  input signal d: Int
  input e0
  input e1
  output signal at: Int
  output signal with_default: Int
  output signal kept: Int
  output signal held: Int
  output signal count: Int
  output signal late: Bool
  output signal shown: Bool
  output signal in_first: Bool
  output[n] signal hot: Bool
  state count: Int = 0
  bank = new[n] Hot()
  b -> bank.x
  rules {{
    with_default = 0;
    in_first = Mode0;
    hot = (Hot(level) : level <- b);
    count = count + (if e0? then 1 else 0) + (if e1? then 10 else 0) : e0 | e1;
    late = delayed({delayed}, false);
    shown = {shown};
{holds}  }}
{own}{modes}}}
"
    )
}
