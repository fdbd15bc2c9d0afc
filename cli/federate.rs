//! `cellr run --federate`

use crate::arguments;
use crate::run::Interrupts;
use crate::status::{Failed, tell, tell_diagnostics};
use cellr_host::{Options, Program};
use cellr_runner::drive::Run;
use cellr_runner::federation::Server;
use cellr_runner::output::standard_output;
use cellr_runner::trace::Trace;
use std::io::{self, Write};

#[derive(clap::Args)]
#[group(id = "federation")]
pub struct Arguments {
    /// Run only this top-level instance of a federated reactor; the others run elsewhere
    #[arg(long, value_name = "NAME", requires = "nats", conflicts_with_all = ["input", "record", "vcd", "ui", "ticks", "period"])]
    federate: Option<String>,
    /// The NATS server, with JetStream, at which the federates meet
    #[arg(long, value_name = "URL", requires = "federate")]
    nats: Option<String>,
}

impl Arguments {
    pub fn is_given(&self) -> bool {
        self.federate.is_some()
    }
}

pub fn run(arguments: &arguments::Run) -> Result<(), Failed> {
    let Arguments { federate, nats } = &arguments.federation;
    let running = &arguments.running;
    // Parsed here, since clap would repeat a bad URL with its password.
    let server: Server = nats
        .as_deref()
        .unwrap_or_default()
        .parse()
        .map_err(|reason| Failed::Usage(format!("--nats: {reason}")))?;
    let program = Program::from_files(
        &arguments.files,
        &Options { federate: federate.clone(), every_tick: true, ..running.options() },
    )?;
    tell_diagnostics(program.report());
    tell(program.compiler_warnings());
    if arguments.emit_ir {
        return Ok(io::stdout().write_all(program.ir().as_bytes())?);
    }
    let takes_inputs = !program.inputs().is_empty();
    let rows = takes_inputs.then(|| Trace::from_reader("<stdin>", io::stdin(), &program));
    let interrupts = Interrupts::catch()?;
    let mut out = standard_output(running.links.is_some());
    let run = Run::new(&program, running.settings(&program)?, &mut *out);
    interrupts.pass_to(&run);
    Ok(run.federate(&server, rows)?)
}
