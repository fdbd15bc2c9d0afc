//! The model as Lustre, or as the unified language.

use super::model::{BOUND, Call, Clock, Expr, FLAGS, NUMBERS, Node};

#[derive(Clone, Copy)]
struct Printer<'p> {
    /// Variables are named by this and their position.
    stem: &'p str,
    /// The clock that every leaf is sampled on.
    clock: Option<Clock>,
}

fn condition((flag, value): Clock) -> String {
    format!("{}{}", if value { "" } else { "not " }, FLAGS[flag])
}

impl Printer<'_> {
    fn leaf(self, text: &str) -> String {
        self.clock.map_or(text.to_owned(), |clock| format!("(({text}) when {})", condition(clock)))
    }

    fn on(self, clock: Clock, expr: &Expr) -> String {
        Printer { clock: Some(clock), ..self }.expr(expr)
    }

    fn binary(self, operator: &str, [left, right]: &[Expr; 2]) -> String {
        format!("({} {operator} {})", self.expr(left), self.expr(right))
    }

    fn expr(self, expr: &Expr) -> String {
        match expr {
            Expr::Constant(n) => self.leaf(&n.to_string()),
            Expr::Input(index) => self.leaf(NUMBERS[*index]),
            Expr::Variable(index) => self.leaf(&format!("{}{index}", self.stem)),
            Expr::Add(operands) => self.binary("+", operands),
            Expr::Subtract(operands) => self.binary("-", operands),
            Expr::Arrow(operands) => self.binary("->", operands),
            Expr::Fby(operands) => self.binary("fby", operands),
            Expr::Clamp(operand) => format!("bounded({})", self.expr(operand)),
            Expr::Pre(operand) => format!("pre ({})", self.expr(operand)),
            Expr::IfLess(operands) => {
                let [a, b, then, otherwise] = operands.each_ref().map(|part| self.expr(part));
                format!("(if {a} < {b} then {then} else {otherwise})")
            }
            Expr::Merge(flag, branches) => {
                let (on, off) =
                    (self.on((*flag, true), &branches[0]), self.on((*flag, false), &branches[1]));
                format!("(merge {} (true -> {on}) (false -> {off}))", FLAGS[*flag])
            }
            Expr::Current(flag, operand) => {
                let held = self.on((*flag, true), operand);
                format!("(if seen_{} then current ({held}) else 0)", FLAGS[*flag])
            }
            Expr::Call(call) => self.call(call),
        }
    }

    fn call(self, call: &Call) -> String {
        let flag = |clock| self.leaf(&condition(clock));
        let args = call.numbers.iter().map(|arg| self.expr(arg)).chain(call.flags.map(flag));
        let (name, args) = (&call.node.name, args.collect::<Vec<_>>().join(", "));
        let activate = call.activate.as_ref().map(|(on, default)| (flag(*on), self.expr(default)));
        match (activate, call.restart.map(flag)) {
            (None, None) => format!("{name}({args})"),
            (None, Some(reset)) => format!("(restart {name} every {reset})({args})"),
            (Some((on, default)), None) => format!("condact({on}, {name}({args}), {default})"),
            (Some((on, default)), Some(reset)) => format!(
                "(activate {name} every {on} initial default {default} restart every {reset})({args})"
            ),
        }
    }
}

/// The value of an equation, among variables that are named by `stem` and their position.
pub fn value(stem: &str, expr: &Expr) -> String {
    Printer { stem, clock: None }.expr(expr)
}

fn equations(node: &Node) -> String {
    let line = |(index, expr)| format!("  v{index} = {};\n", value("v", expr));
    node.equations.iter().enumerate().map(line).collect()
}

/// `v0` and so on, each followed by `suffix`.
fn variables(node: &Node, suffix: &str) -> String {
    let names = (0..node.equations.len()).map(|index| format!("v{index}{suffix}"));
    names.collect::<Vec<_>>().join(", ")
}

fn bounded() -> String {
    format!("if n > {BOUND} then {BOUND} else if n < -{BOUND} then -{BOUND} else n")
}

pub fn lustre_prelude() -> String {
    format!("function bounded(n : int) returns (m : int); let m = {}; tel\n", bounded())
}

/// A main node shows all its variables, and the last also as `slow` while `c` is true.
pub fn lustre_node(node: &Node, is_main: bool) -> String {
    let (all, last) = (variables(node, ""), node.equations.len() - 1);
    let (outputs, locals, result) = match is_main {
        true => (format!("{all} : int; slow : int when c"), String::new(), "slow = @ when c"),
        false => ("out : int".to_owned(), format!("{all} : int; "), "out = @"),
    };
    let seen = FLAGS.map(|flag| format!("  seen_{flag} = {flag} or (false fby seen_{flag});\n"));
    format!(
        "node {}(x, y : int; c, d : bool) returns ({outputs});\n\
         var {locals}seen_c, seen_d : bool;\nlet\n{}{}  {};\ntel\n",
        node.name,
        seen.concat(),
        equations(node),
        result.replace('@', &format!("v{last}")),
    )
}

pub fn unified_prelude() -> String {
    format!("Int bounded(Int n) = {};\n", bounded())
}

pub fn unified_node(node: &Node) -> String {
    format!(
        "node {}(x: Int, y: Int, c: Bool, d: Bool) returns (out: Int) {{\n  var {};\n{}  out = v{};\n}}\n",
        node.name,
        variables(node, ": Int"),
        equations(node),
        node.equations.len() - 1,
    )
}
