//! The compiler: source text in, an engine program out.
//!
//! `project` finds and parses the files, each with its dialect in `dialects`. `check` turns them
//! into the typed `tree`. `lower` writes IR for each function and component, and `instantiate`
//! expands the main component into one flat program. `compile` runs those in order.

mod check;
mod compile;
mod control;
mod diagnostic;
mod dialects;
pub mod federation;
pub mod foreign;
mod instantiate;
mod lower;
pub mod outline;
mod project;
mod source;
mod syntax;
mod tree;

pub use check::Command;
pub use compile::{Failure, Report, Request, Script, Unit, check_files, compile};
pub use diagnostic::{Diagnostic, Label, Severity, nearest};
pub use dialects::cell::literal::{conform, parse_value};
pub use dialects::reactive_c::Translator;
pub use instantiate::{Controller, Method, Properties};
pub use project::{Unreadable, is_project_file};
pub use source::{Dialect, Loader, Location, Sources};
pub use syntax::tokens;
pub use tree::Extern;
