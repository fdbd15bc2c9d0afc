//! The command line. The comments here are its help text.

use crate::status::Failed;
use cellr_host::time::{Time, parse_duration};
use cellr_host::{Backend, Options, Program};
use cellr_runner::drive::Settings;
use cellr_runner::output::Format;
use clap::builder::PossibleValuesParser;
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::net::{Ipv4Addr, SocketAddr};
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
    /// Tell how a signal came by its value, back to the inputs
    #[command(
        override_usage = "cellr why [OPTIONS] <FILE>... <SIGNAL>",
        after_help = "Examples:\n  cellr why pump.cell alarm --input shift.csv --at 215s\n  cellr why night.journal alarm"
    )]
    Why(Why),
    /// Draw a program's components and what depends on what
    #[command(after_help = "Example:\n  cellr graph pump.cell --format svg > pump.svg")]
    Graph(Graph),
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
    #[command(flatten)]
    pub choice: Choice,
}

#[derive(Args)]
pub struct Choice {
    /// The main component, or the procedure to run
    #[arg(long, value_name = "NAME")]
    pub main: Option<String>,
    /// Set a parameter of the main component
    #[arg(long, value_name = "K=V", value_parser = assignment)]
    pub param: Vec<(String, String)>,
}

impl Choice {
    pub fn options(&self, rest: Options) -> Options {
        Options { main: self.main.clone(), params: self.param.clone(), ..rest }
    }
}

#[derive(Args)]
pub struct Why {
    /// The program's source files or a journal, then the signal's name, such as pump.draining
    #[arg(required = true, value_name = "FILE... SIGNAL")]
    pub words: Vec<PathBuf>,
    /// The trace to run; - is standard input
    #[arg(long, value_name = "TRACE")]
    pub input: Option<PathBuf>,
    /// The time in question, such as 90s; the default is the end of the run
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub at: Option<Time>,
    /// The time between rows that have none, and between the ticks of a node
    #[arg(long, value_name = "DUR", value_parser = positive_duration)]
    pub period: Option<Time>,
    /// Stop after this many steps
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub ticks: Option<u64>,
    #[arg(long, default_value = "text")]
    pub format: CheckFormat,
    #[command(flatten)]
    pub choice: Choice,
    #[command(flatten)]
    pub engine: Engine,
}

#[derive(Args)]
pub struct Graph {
    /// The program's source files, or a Cell project.txt
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[arg(long, default_value = "dot")]
    pub format: GraphFormat,
    #[command(flatten)]
    pub choice: Choice,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum GraphFormat {
    Dot,
    Mermaid,
    Svg,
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
    /// Print the components as this stage of the compiler leaves them
    #[arg(long, value_name = "STAGE", conflicts_with = "format")]
    #[arg(value_parser = PossibleValuesParser::new(cellr_host::stages()))]
    pub emit: Option<String>,
    /// Only warn of an output that may lack a first value
    #[arg(long)]
    pub allow_uninitialized: bool,
    /// Fail if there is a warning
    #[arg(long)]
    pub deny_warnings: bool,
    /// Check a links file too, against the one program that the paths make up
    #[arg(long, value_name = "FILE")]
    pub links: Option<PathBuf>,
    /// The component that the links are for
    #[arg(long, value_name = "NAME", requires = "links")]
    pub main: Option<String>,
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
    #[command(flatten)]
    pub federation: crate::federate::Arguments,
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
    #[command(flatten)]
    pub choice: Choice,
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
    /// Run in real time, with ports bound to Modbus and MQTT as this YAML file says
    #[arg(long, value_name = "FILE")]
    pub links: Option<PathBuf>,
    /// Go on from the state in this file, and keep it there
    #[arg(long, value_name = "FILE")]
    pub state: Option<PathBuf>,
    /// Write a journal for `cellr replay`
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
    /// At the end, report the step times, the lag behind the clock and missed deadlines
    #[arg(long)]
    pub stats: bool,
    /// Write every signal's waveform, for a viewer such as GTKWave
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,
    /// Run in real time, and serve a live page; without an address, on a free port of this machine only
    #[arg(long, value_name = "ADDRESS", num_args = 0..=1, require_equals = true, default_missing_value = "0", value_parser = address)]
    pub ui: Option<SocketAddr>,
    #[command(flatten)]
    pub engine: Engine,
}

/// Where a person or a plant waits, a loop through microsteps is reported within a second or so.
pub const LIVE_MICROSTEPS: u32 = 200_000;

impl Running {
    pub fn options(&self) -> Options {
        let mut options = Options {
            timeout: self.timeout,
            workers: self.workers,
            observed: self.vcd.is_some() || self.ui.is_some(),
            every_tick: self.record.is_some() || self.links.is_some(),
            ..self.choice.options(self.engine.options())
        };
        if self.links.is_some() {
            options.limits.microsteps = LIVE_MICROSTEPS;
        }
        options
    }

    pub fn settings(&self, program: &Program) -> Result<Settings, Failed> {
        if self.links.is_some() && self.fast == Some(true) {
            return Err(Failed::Usage(
                "--links follows the clock, so it cannot go with --fast".to_owned(),
            ));
        }
        Ok(Settings {
            format: self.format.into(),
            fast: self.fast.unwrap_or(program.properties().fast && self.links.is_none()),
            keepalive: self.keepalive.unwrap_or(program.properties().keepalive),
            period: self.period,
            ticks: self.ticks,
            state: self.state.clone(),
            record: self.record.clone(),
            options: self.options(),
            stats: self.stats,
            waves: self.vcd.clone(),
            page: self.ui,
            links: self.links.as_ref().map(|path| crate::links::read(path, program)).transpose()?,
        })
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

fn address(text: &str) -> Result<SocketAddr, String> {
    let local = text.parse().map(|port: u16| (Ipv4Addr::LOCALHOST, port).into());
    local
        .or_else(|_| text.parse())
        .map_err(|_| "write a port, or an address and a port such as 192.168.1.5:8080".to_owned())
}

fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) =
        text.split_once('=').ok_or("write a name, `=` and a value, such as period=100ms")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}
