//! Checks what the back ends assume. Native code is memory-safe for any program that passes.
//!
//! | File | Makes sure that |
//! |---|---|
//! | `tables` | every index is in range, and sources, bundles and modes are well formed |
//! | `body`, `services` | each instruction has operands and results of the right kinds |
//! | `assignment` | temporaries and addresses are assigned on every path to a read, and loops are entered at their heads |
//! | `demand`, `addresses` | the signal behind each operand and address is what its users take it for |
//!
//! It does not promise that a body ends, or that a boolean is 0 or 1. The time that it takes is in
//! proportion to the size of the program.

mod addresses;
mod assignment;
mod body;
mod demand;
mod services;
mod tables;
#[cfg(test)]
mod tests;

use super::Program;
use addresses::Demands;
use body::BodyChecker;

/// A program that no front end should have produced.
#[derive(Clone, Debug, thiserror::Error)]
#[error("invalid IR in {place}: {problem}")]
pub struct Invalid {
    pub place: String,
    pub problem: String,
}

type Checked<T = ()> = Result<T, String>;

fn require(holds: bool, problem: &str) -> Checked {
    if holds { Ok(()) } else { Err(problem.to_owned()) }
}

fn within<T>(place: &str, checked: Checked<T>) -> Result<T, Invalid> {
    checked.map_err(|problem| Invalid { place: place.to_owned(), problem })
}

impl Program {
    pub fn validate(&self) -> Result<(), Invalid> {
        let purposes = within("the tables", tables::check(self))?;
        let mut demands = Demands::new(self);
        for (index, function) in self.functions.iter().enumerate() {
            within(&function.name, BodyChecker::check_function(self, function))?;
            within(&function.name, assignment::check(&function.body, &function.params))?;
            demands.add_function(index);
        }
        for template in &self.templates {
            within(&template.name, BodyChecker::check_template(self, template))?;
            within(&template.name, assignment::check(&template.body, &[]))?;
            demands.add_template(template);
        }
        demands.check(&purposes)
    }
}
