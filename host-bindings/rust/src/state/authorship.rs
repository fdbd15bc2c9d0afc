//! Tells the names in a state file that a program's text has from those that the compiler made.
//!
//! A state file holds only names, and those of earlier releases must keep their meaning. So the
//! spelling has to decide, and this is the one place in the host and the runner that reads it.

/// Who chose the name of a signal, an action or an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Authorship {
    /// It is in the program's text.
    Written,
    /// It is the memory of a written signal, such as `pre level`.
    Memory,
    /// The compiler made it for its own purposes.
    Generated,
}

impl Authorship {
    /// `name` is one part of a path. No identifier has a space, and every generated name has one.
    pub fn of(name: &str) -> Authorship {
        match name.split_once(' ') {
            None => Authorship::Written,
            Some(("pre", rest)) if Authorship::is_written(rest) => Authorship::Memory,
            Some(_) => Authorship::Generated,
        }
    }

    pub fn is_written(name: &str) -> bool {
        Authorship::of(name) == Authorship::Written
    }
}
