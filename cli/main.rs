//! The `cellr` command: arguments and printing.

mod arguments;
mod check;
mod completions;
mod federate;
mod graph;
mod header;
mod lingua_franca;
mod links;
mod new;
mod reactive_c;
mod run;
mod status;
mod test;
mod watch;
mod why;

use arguments::{Arguments, Command};
use clap::Parser;
use std::process::ExitCode;

fn main() -> ExitCode {
    let outcome = match Arguments::parse_from(lingua_franca::respell(std::env::args_os().collect()))
        .command
    {
        Command::New { folder } => new::new(&folder),
        Command::Completions { shell } => completions::completions(shell),
        Command::Why(arguments) => why::why(&arguments),
        Command::Graph(arguments) => graph::graph(&arguments),
        Command::Check(arguments) => check::check(&arguments),
        Command::Header(arguments) => header::header(&arguments),
        Command::Run(arguments) if arguments.federation.is_given() => federate::run(&arguments),
        Command::Run(arguments) => run::run(&arguments),
        Command::Test(arguments) => test::test(&arguments),
        Command::Watch(arguments) => watch::watch(&arguments),
        Command::Replay(arguments) => watch::replay(&arguments),
    };
    outcome.map_or_else(status::Failed::report, |()| ExitCode::SUCCESS)
}
