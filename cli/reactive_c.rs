//! Runs a Reactive C program, which is a C program with a `main` of its own.

use crate::arguments::Run;
use crate::status::{Failed, tell};
use cellr_host::reactive_c::{build, is_reactive_c};
use std::os::unix::process::CommandExt;
use std::process::Command;

/// On success the program takes this process's place.
pub fn run(arguments: &Run) -> Result<(), Failed> {
    for file in &arguments.files {
        file.metadata()
            .map_err(|error| Failed::Usage(format!("cannot read {}: {error}", file.display())))?;
        if !is_reactive_c(file) && file.extension().is_none_or(|extension| extension != "c") {
            return Err(Failed::Usage(format!(
                "{} cannot be part of a Reactive C program, which is made of .rc and .c files",
                file.display()
            )));
        }
    }
    let is_option = |word: &std::ffi::OsString| word.as_encoded_bytes().starts_with(b"--");
    if let Some(option) = std::env::args_os().take_while(|word| word != "--").find(is_option) {
        return Err(Failed::Usage(format!(
            "{} does not apply to a Reactive C program; its own arguments go after `--`",
            option.display()
        )));
    }
    let product = build(&arguments.files).map_err(Failed::Program)?;
    tell(&product.warnings);
    let error = Command::new(&product.path).arg0(&arguments.files[0]).args(&arguments.words).exec();
    Err(Failed::Program(format!("cannot start the compiled program: {error}")))
}
