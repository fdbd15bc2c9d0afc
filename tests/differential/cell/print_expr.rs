//! Expressions and functions as Cell text. Braces group all that is not an atom.

use super::data::Ty;
use super::model::{Arm, Body, Connective, DEEPEST_RECURSION, Expr, Function};
use std::fmt::{self, Display, Formatter};

impl Display for Connective {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Connective::And { "and" } else { "or" })
    }
}

/// Without the outer braces, as people write the root of a rule.
pub fn root(expr: &Expr) -> String {
    match expr {
        Expr::Logic(connective, sides) => format!("{} {connective} {}", root(&sides[0]), sides[1]),
        _ => expr.to_string(),
    }
}

fn arms(arms: &[Arm]) -> String {
    let arm = |arm: &Arm| format!("{} = {}", arm.pattern.text(&arm.names), arm.value);
    arms.iter().map(arm).collect::<Vec<_>>().join(", ")
}

fn fill(f: &mut Formatter<'_>, template: &str, operands: &[Expr]) -> fmt::Result {
    let Some(at) = template.find(['#', '$']) else { return f.write_str(template) };
    let operand = &operands[usize::from(template.as_bytes()[at + 1] - b'0')];
    let is_name = match operand {
        Expr::Read(read) => !read.before && !read.path.contains('.'),
        _ => matches!(operand, Expr::Local(_)),
    };
    f.write_str(&template[..at])?;
    if is_name || template[at..].starts_with('#') {
        operand.fmt(f)?;
    } else {
        write!(f, "same({operand})")?;
    }
    fill(f, &template[at + 2..], operands)
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Expr::Literal(ty, value) => f.write_str(&ty.literal(value)),
            Expr::Read(read) if read.before => write!(f, "{{@{}}}", read.path),
            Expr::Read(read) => f.write_str(&read.path),
            Expr::Local(name) => f.write_str(name),
            Expr::Apply(operation, operands) => fill(f, operation.template, operands),
            Expr::Equal { negated: true, sides } => fill(f, "{#0 != #1}", &**sides),
            Expr::Equal { negated: false, sides } => fill(f, "{#0 == #1}", &**sides),
            Expr::Logic(..) => write!(f, "{{{}}}", root(self)),
            Expr::If(parts) => fill(f, "{if #0 then #1 else #2}", &**parts),
            Expr::Match(ty, subject, cases) => {
                // The checker refuses a pattern that the subject's inferred type rules out.
                let widen = format!("widen_{ty:?}").to_lowercase();
                write!(f, "{{match ({widen}({subject})) {}}}", arms(cases))
            }
            Expr::Comprehension { result, item, source_filter_value } => {
                let [source, filter, value] = &**source_filter_value;
                match result {
                    Ty::Bool => write!(f, "{{({item} <- {source} : {filter})}}"),
                    Ty::Map => write!(f, "[{item} -> {value} : {item} <- {source}, {filter}]"),
                    Ty::Set => write!(f, "[{value} : {item} <- {source}, {filter}]"),
                    _ => write!(f, "({value} : {item} <- {source}, {filter})"),
                }
            }
            Expr::Call(function, arguments) => {
                write!(f, "{}({}, {})", function.name, arguments[0], arguments[1])
            }
            Expr::Method { instance, method, argument } => {
                write!(f, "{instance}.{}({argument})", method.name)
            }
        }
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (name, result) = (&self.name, self.result.name());
        let [first, second] = self.parameters.map(Ty::name);
        write!(f, "{result} {name}({first} first, {second} second) ")?;
        match &self.body {
            Body::Expression(body) => write!(f, "= {};", root(body)),
            Body::Patterns(cases) => write!(f, "= {};", arms(cases)),
            Body::Loop { start, stop, next } => {
                writeln!(f, "{{\n  total : {result};\n  total = {start};")?;
                writeln!(f, "  for item <- first {{\n    return total if {stop};")?;
                write!(f, "    total = {next};\n  }}\n  return total;\n}}")
            }
            Body::Recursion { base, step } => {
                writeln!(
                    f,
                    "{{\n  if first < 1 or first > {DEEPEST_RECURSION}\n    return {base};"
                )?;
                write!(f, "  total = {name}(first - 1, second);\n  return {step};\n}}")
            }
        }
    }
}
