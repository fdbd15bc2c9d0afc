//! `cellr graph`

use crate::arguments::{Graph, GraphFormat};
use crate::status::{Failed, tell_diagnostics};
use cellr_host::{CompileError, Options};
use cellr_runner::diagram;
use std::io::{self, Write};

/// A program with a causality loop is drawn, and then refused.
pub fn graph(arguments: &Graph) -> Result<(), Failed> {
    let options =
        arguments.choice.options(Options { allow_uninitialized: true, ..Options::default() });
    let report = cellr_host::outline(&arguments.files, &options)?;
    let draw = match arguments.format {
        GraphFormat::Dot => diagram::dot,
        GraphFormat::Mermaid => diagram::mermaid,
        GraphFormat::Svg => diagram::svg,
    };
    io::stdout().write_all(draw(&diagram::sheets(&report)).as_bytes())?;
    if report.errors() > 0 {
        return Err(CompileError::Refused(report).into());
    }
    tell_diagnostics(&report);
    Ok(())
}
