//! `cellr run`

use crate::arguments;
use crate::status::{Failed, tell, tell_diagnostics};
use cellr_host::{Compiled, Options, Procedure, Program};
use cellr_runner::drive::{DriveError, Feed, Run, Settings};
use cellr_runner::trace::Trace;
use std::io::{self, BufWriter, IsTerminal, Write};

pub fn run(arguments: &arguments::Run) -> Result<(), Failed> {
    let options = Options {
        main: arguments.main.clone(),
        params: arguments.param.clone(),
        timeout: arguments.timeout,
        ..arguments.engine.options()
    };
    let compiled = cellr_host::compile(&arguments.files, &options)?;
    tell_diagnostics(compiled.report());
    match compiled {
        Compiled::Procedure(procedure) if arguments.input.is_some() || arguments.emit_ir => {
            Err(Failed::Usage(format!(
                "{} is a procedure; name a component with --main",
                procedure.name()
            )))
        }
        Compiled::Procedure(procedure) => run_procedure(&procedure, &arguments.words),
        Compiled::Program(program) if arguments.emit_ir => {
            Ok(io::stdout().write_all(program.ir().as_bytes())?)
        }
        Compiled::Program(program) => run_program(&program, arguments),
    }
}

fn run_procedure(procedure: &Procedure, words: &[String]) -> Result<(), Failed> {
    let print = |text: &str| {
        let mut out = io::stdout();
        if let Err(error) = out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
            // Nobody is reading any more, and a procedure cannot be told to stop.
            std::process::exit(i32::from(error.kind() != io::ErrorKind::BrokenPipe));
        }
    };
    match procedure.run(words, print) {
        Ok(result) if result.as_bool() == Some(false) => {
            Err(Failed::Program(format!("{} returned false", procedure.name())))
        }
        Ok(_) => Ok(()),
        Err(cause) => Err(Failed::Program(format!("{} failed: {cause}", procedure.name()))),
    }
}

fn feed(program: &Program, arguments: &arguments::Run) -> Result<Feed, Failed> {
    let typed = io::stdin().is_terminal();
    match &arguments.input {
        Some(path) if path.as_os_str() != "-" => {
            return Trace::open(path, program)
                .map(Feed::Recorded)
                .map_err(|error| Failed::Usage(error.to_string()));
        }
        None if program.inputs().is_empty() || (typed && arguments.fast) => {
            return Ok(Feed::Nothing);
        }
        _ => {}
    }
    if let Some(input) = program.inputs().first().filter(|_| typed) {
        tell(format_args!(
            "Type inputs as {{\"{}\": value}}, one step on each line. Ctrl-D ends the run.\n",
            input.name
        ));
    }
    Ok(Feed::Live(Trace::from_reader("<stdin>", io::stdin(), program)))
}

fn run_program(program: &Program, arguments: &arguments::Run) -> Result<(), Failed> {
    let &arguments::Run { period, ticks, format, .. } = arguments;
    let (fast, keepalive) = (
        arguments.fast || program.properties().fast,
        arguments.keepalive.unwrap_or(program.properties().keepalive),
    );
    let (feed, mut out) =
        (feed(program, arguments)?, BufWriter::with_capacity(1 << 16, io::stdout()));
    if program.properties().clocked
        && matches!(feed, Feed::Nothing)
        && period.is_none()
        && ticks.is_none()
    {
        return Err(Failed::Usage(format!(
            "nothing makes the node {} tick; give --ticks N or --period DUR",
            program.name()
        )));
    }
    let run = Run::new(
        program,
        Settings { format: format.into(), fast, keepalive, period, ticks },
        &mut out,
    );
    let interrupter = run.interrupter();
    // The first Ctrl-C lets the instant finish and the output drain; a second does not wait.
    let handler = move || {
        if interrupter.interrupt() {
            std::process::exit(130);
        }
    };
    ctrlc::set_handler(handler)
        .map_err(|error| Failed::Program(format!("cannot catch Ctrl-C: {error}")))?;
    run.run(feed).map_err(|error| match error {
        DriveError::Trace(_) | DriveError::BadRows(_) => Failed::Usage(error.to_string()),
        _ => Failed::Program(error.to_string()),
    })
}
