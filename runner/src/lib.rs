//! Drives compiled programs: from traces, from scenarios, and from the clock.

mod data;
pub mod diagram;
pub mod drive;
pub mod federation;
pub mod journal;
pub mod links;
pub mod output;
pub mod scenario;
pub mod search;
mod state_file;
pub mod trace;
pub mod ui;
pub mod watch;
pub mod why;

fn tell(message: impl std::fmt::Display) {
    // With standard error closed there is nowhere left to complain.
    let _ = std::io::Write::write_all(&mut output::Errors, format!("{message}\n").as_bytes());
}

fn warn(message: impl std::fmt::Display) {
    tell(format_args!("warning: {message}"));
}
