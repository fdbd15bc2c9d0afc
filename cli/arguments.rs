//! The command line. The comments here are its help text.

use cellr_host::time::{Time, parse_duration};
use cellr_host::{Backend, Options, Program};
use cellr_runner::drive::Settings;
use cellr_runner::output::Format;
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;

/// Runs reactive controllers as native code.
#[derive(Parser)]
#[command(
    name = "cellr",
    version,
    after_help = "To begin:\n  cellr new tank\n  cellr test tank\n  cellr watch tank"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Make a folder with a small controller, a scenario and a trace
    #[command(after_help = "Example:\n  cellr new tank")]
    New {
        /// A folder that is empty, or is not there yet
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Report what is wrong with programs, without running them
    #[command(after_help = "Example:\n  cellr check controllers/")]
    Check(Check),
    /// Run a program from a trace, from standard input or on its own
    #[command(
        after_help = "Examples:\n  cellr run pump.cell --input shift.csv\n  cellr run a.cell b.cell --main RunChecks"
    )]
    Run(Run),
    /// Run scenarios, the files named NAME.test.yaml
    #[command(after_help = "Example:\n  cellr test controllers/")]
    Test(Test),
    /// Run a folder's program in real time, and swap in each saved edit without losing state
    #[command(
        after_help = "Example:\n  cellr watch controllers/ --state pump.state\n\nType `help` while it runs for the operator's commands."
    )]
    Watch(Watch),
    /// Run again what a journal recorded
    #[command(after_help = "Example:\n  cellr replay night.journal --scenario night.test.yaml")]
    Replay(Replay),
    /// Print a C header with the structs of a program's process image
    #[command(after_help = "Example:\n  cellr header pump.cell > pump.h")]
    Header(Header),
    /// Print a shell's completions for cellr
    #[command(
        after_help = "Example:\n  cellr completions bash > ~/.local/share/bash-completion/completions/cellr"
    )]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Header {
    /// The program's source files, or a Cell project.txt
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The component that the host loads
    #[arg(long, value_name = "NAME")]
    pub main: Option<String>,
    /// Set a parameter of the main component, as the host does
    #[arg(long, value_name = "K=V", value_parser = assignment)]
    pub param: Vec<(String, String)>,
}

#[derive(Args)]
pub struct Check {
    /// Source files, or folders to search for them
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// With json, each diagnostic is a line of standard output
    #[arg(long, default_value = "text")]
    pub format: CheckFormat,
    /// Print the inferred types and clocks of Lucid Synchrone definitions
    #[arg(long)]
    pub signatures: bool,
    /// Only warn of an output that may lack a first value
    #[arg(long)]
    pub allow_uninitialized: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum CheckFormat {
    Text,
    Json,
}

#[derive(Args)]
pub struct Run {
    /// The program's source files, or a Cell project.txt
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub running: Running,
    /// Print the engine's IR, and do not run
    #[arg(long)]
    pub emit_ir: bool,
    /// Words for a procedure that takes a String*, or for the `main` of a Reactive C program
    #[arg(last = true, value_name = "WORD")]
    pub words: Vec<String>,
}

#[derive(Args)]
pub struct Watch {
    /// The folder whose source files make up the program
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    /// Swap an edit in only if the folder's scenarios pass
    #[arg(long)]
    pub gate: bool,
    #[command(flatten)]
    pub running: Running,
}

#[derive(Args)]
pub struct Replay {
    /// A file that --record wrote
    pub journal: PathBuf,
    #[arg(long, default_value = "table")]
    pub format: RunFormat,
    /// Write the run out as a new scenario, and print nothing
    #[arg(long, value_name = "FILE")]
    pub scenario: Option<PathBuf>,
    #[command(flatten)]
    pub engine: Engine,
}

#[derive(Args)]
pub struct Running {
    /// The component or procedure to run
    #[arg(long, value_name = "NAME")]
    pub main: Option<String>,
    /// Set a parameter of the main component
    #[arg(long, value_name = "K=V", value_parser = assignment)]
    pub param: Vec<(String, String)>,
    /// A CSV, JSON Lines or YAML trace; - is standard input, the default for a program with inputs
    #[arg(long, value_name = "TRACE")]
    pub input: Option<PathBuf>,
    #[arg(long, default_value = "table")]
    pub format: RunFormat,
    /// Do not wait for the clock
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub fast: Option<bool>,
    /// Shut down at this logical time, such as 30s
    #[arg(long, value_name = "DUR", value_parser = duration)]
    pub timeout: Option<Time>,
    /// Wait when nothing is left to do; the default for a program with physical actions
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub keepalive: Option<bool>,
    /// The value of NUMBER_OF_WORKERS in C bodies; reactions still run on one thread
    #[arg(long, value_name = "N")]
    pub workers: Option<u32>,
    /// The time between rows that have none, and between the ticks of a node
    #[arg(long, value_name = "DUR", value_parser = positive_duration)]
    pub period: Option<Time>,
    /// Stop after this many steps
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub ticks: Option<u64>,
    /// Go on from the state in this file, and keep it there
    #[arg(long, value_name = "FILE")]
    pub state: Option<PathBuf>,
    /// Write a journal for `cellr replay`
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
    /// At the end, report the step times, the lag behind the clock and missed deadlines
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub engine: Engine,
}

impl Running {
    pub fn options(&self) -> Options {
        Options {
            main: self.main.clone(),
            params: self.param.clone(),
            timeout: self.timeout,
            workers: self.workers,
            ..self.engine.options()
        }
    }

    pub fn settings(&self, program: &Program) -> Settings {
        Settings {
            format: self.format.into(),
            fast: self.fast.unwrap_or(program.properties().fast),
            keepalive: self.keepalive.unwrap_or(program.properties().keepalive),
            period: self.period,
            ticks: self.ticks,
            state: self.state.clone(),
            record: self.record.clone(),
            options: self.options(),
            stats: self.stats,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum RunFormat {
    Table,
    Csv,
    Jsonl,
}

impl From<RunFormat> for Format {
    fn from(format: RunFormat) -> Format {
        match format {
            RunFormat::Table => Format::Table,
            RunFormat::Csv => Format::Csv,
            RunFormat::Jsonl => Format::JsonLines,
        }
    }
}

#[derive(Args)]
pub struct Test {
    /// Scenarios, or folders to search for them
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Rewrite the expectations that fail with what the program does
    #[arg(long)]
    pub update: bool,
    #[command(flatten)]
    pub engine: Engine,
}

#[derive(Args)]
pub struct Engine {
    /// Native code, or the interpreter
    #[arg(long, default_value = "jit")]
    backend: BackendName,
    /// The most loop turns and calls in one evaluation of a rule
    #[arg(long, value_name = "N", default_value_t = cellr_host::Limits::default().steps)]
    step_budget: u64,
    /// Only warn of an output that may lack a first value
    #[arg(long)]
    allow_uninitialized: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum BackendName {
    Jit,
    Interp,
}

impl Engine {
    pub fn options(&self) -> Options {
        let backend =
            if self.backend == BackendName::Jit { Backend::Jit } else { Backend::Interpreter };
        Options {
            backend,
            allow_uninitialized: self.allow_uninitialized,
            limits: cellr_host::Limits { steps: self.step_budget, ..Default::default() },
            ..Options::default()
        }
    }
}

fn duration(text: &str) -> Result<Time, String> {
    parse_duration(text)
        .filter(|&time| time < Time::MAX)
        .ok_or_else(|| "write a time with its unit, such as 30s or 250ms".to_owned())
}

fn positive_duration(text: &str) -> Result<Time, String> {
    duration(text)
        .and_then(|time| if time > 0 { Ok(time) } else { Err("it must be above zero".to_owned()) })
}

fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) =
        text.split_once('=').ok_or("write a name, `=` and a value, such as period=100ms")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}
