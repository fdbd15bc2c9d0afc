//! `cellr completions`

use crate::arguments::Arguments;
use crate::status::Failed;
use clap::CommandFactory;
use clap_complete::Shell;
use std::io::{self, Write};

pub fn completions(shell: Shell) -> Result<(), Failed> {
    // The generator panics if it cannot write, so it gets a buffer and not a pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "cellr", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
