//! The compiler: source text in, an engine program out.
//!
//! `pipeline` lists the stages, and is the place to start reading.

mod check;
mod compile;
mod control;
mod diagnostic;
mod dialects;
mod entries;
pub mod federation;
pub mod foreign;
mod instantiate;
mod lints;
mod lower;
pub mod outline;
mod passes;
mod pipeline;
mod project;
mod source;
mod syntax;
mod tree;
mod typed;

pub use check::{Command, Index, Use};
pub use compile::{Failure, Report, Request, Script, Unit, check_files, compile};
pub use diagnostic::{Diagnostic, Label, Problem, Severity, nearest};
pub use dialects::cell::literal::{conform, parse_value};
pub use dialects::reactive_c::Translator;
pub use instantiate::{Controller, Method, Properties};
pub use pipeline::{print_stage, stages};
pub use project::{Unreadable, is_project_file};
pub use source::{Dialect, Loader, Location, Sources};
pub use syntax::tokens;
pub use tree::Extern;
