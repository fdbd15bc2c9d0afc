//! `cellr run`

use crate::arguments;
use crate::status::{Failed, tell, tell_diagnostics};
use cellr_host::{Compiled, Procedure, Program};
use cellr_runner::drive::{Feed, Interrupter, Run, Settings};
use cellr_runner::output::{Format, standard_output};
use cellr_runner::trace::Trace;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::{Arc, OnceLock};

pub fn run(arguments: &arguments::Run) -> Result<(), Failed> {
    if arguments.files.iter().any(|file| cellr_host::reactive_c::is_reactive_c(file)) {
        return crate::reactive_c::run(arguments);
    }
    let running = &arguments.running;
    let options = arguments.running.options();
    let compiled = on_own_heap(|| cellr_host::compile(&arguments.files, &options))?;
    tell_diagnostics(compiled.report());
    if let Compiled::Program(program) = &compiled {
        tell(program.compiler_warnings());
    }
    match compiled {
        Compiled::Procedure(procedure)
            if [&running.input, &running.state, &running.record, &running.vcd, &running.links]
                .iter()
                .any(|file| file.is_some())
                || running.ui.is_some()
                || running.stats
                || arguments.emit_ir =>
        {
            Err(Failed::Usage(format!(
                "{} is a procedure; name a component with --main",
                procedure.name()
            )))
        }
        Compiled::Procedure(procedure) => run_procedure(&procedure, &arguments.words),
        Compiled::Program(program) if arguments.emit_ir => {
            Ok(io::stdout().write_all(program.ir().as_bytes())?)
        }
        Compiled::Program(program) => run_program(&program, running),
    }
}

/// Runs `work` on another thread, for which the allocator keeps another heap. The holes that a compiler
/// leaves would otherwise make `malloc` several times slower for C bodies, at some sizes and by chance.
fn on_own_heap<T: Send>(work: impl Fn() -> T + Sync) -> T {
    /// As much as a main thread has.
    const STACK: usize = 8 << 20;
    std::thread::scope(|scope| {
        match std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, &work) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => work(),
        }
    })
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

/// The trace in the file that `--input` names, if it names one.
pub fn open_trace(input: Option<&Path>, program: &Program) -> Result<Option<Trace>, Failed> {
    let path = input.filter(|path| path.as_os_str() != "-");
    path.map(|path| Trace::open(path, program))
        .transpose()
        .map_err(|error| Failed::Usage(error.to_string()))
}

fn feed(program: &Program, arguments: &arguments::Running) -> Result<Feed, Failed> {
    let file = open_trace(arguments.input.as_deref(), program)?;
    if arguments.ui.is_some() || arguments.links.is_some() {
        return Ok(Feed::Operator(None, file));
    }
    let typed = io::stdin().is_terminal();
    if let Some(trace) = file {
        return Ok(Feed::Recorded(trace));
    }
    if arguments.input.is_none()
        && (program.inputs().is_empty() || (typed && arguments.fast == Some(true)))
    {
        return Ok(Feed::Nothing);
    }
    if let Some(input) = program.inputs().first().filter(|_| typed) {
        tell(format_args!(
            "Type inputs as {{\"{}\": value}}, one step on each line. Ctrl-D ends the run.\n",
            input.name
        ));
    }
    Ok(Feed::Live(Trace::from_reader("<stdin>", io::stdin(), program)))
}

fn run_program(program: &Program, arguments: &arguments::Running) -> Result<(), Failed> {
    let feed = feed(program, arguments)?;
    if program.properties().clocked
        && matches!(feed, Feed::Nothing)
        && arguments.period.is_none()
        && arguments.ticks.is_none()
    {
        return Err(Failed::Usage(format!(
            "nothing makes the node {} tick; give --ticks N or --period DUR",
            program.name()
        )));
    }
    let mut settings = arguments.settings(program)?;
    let waits = match feed {
        Feed::Recorded(_) => false,
        Feed::Nothing => settings.period.is_some() && !settings.fast,
        _ => true,
    };
    if program.properties().clocked && settings.format == Format::Table && !waits {
        settings.format = Format::Chronogram;
    }
    drive(program, settings, feed, &Interrupts::catch()?)
}

/// The first Ctrl-C lets the instant finish, the output drain and the state be saved. A second waits
/// only for the safe values.
pub struct Interrupts(Arc<OnceLock<Interrupter>>);

impl Interrupts {
    pub fn catch() -> Result<Interrupts, Failed> {
        let run = Arc::new(OnceLock::<Interrupter>::new());
        let interrupts = Interrupts(run.clone());
        let handler = move || match run.get() {
            None => std::process::exit(0),
            Some(run) if run.interrupt() => {
                run.await_safe_values();
                std::process::exit(130)
            }
            Some(_) => {}
        };
        ctrlc::set_handler(handler)
            .map(|()| interrupts)
            .map_err(|error| Failed::Program(format!("cannot catch Ctrl-C: {error}")))
    }

    pub fn pass_to(&self, run: &Run) {
        self.0.get_or_init(|| run.interrupter());
    }
}

pub fn drive(
    program: &Program,
    settings: Settings,
    feed: Feed,
    interrupts: &Interrupts,
) -> Result<(), Failed> {
    let mut out = standard_output(settings.links.is_some());
    let run = Run::new(program, settings, &mut *out);
    interrupts.pass_to(&run);
    Ok(run.run(feed)?)
}
