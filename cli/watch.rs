//! `cellr watch` and `cellr replay`

use crate::arguments;
use crate::run::{Interrupts, drive, open_trace};
use crate::status::Failed;
use cellr_runner::drive::{Feed, Settings};
use cellr_runner::journal::Reader;
use cellr_runner::{scenario, watch};
use std::io;

pub fn watch(arguments: &arguments::Watch) -> Result<(), Failed> {
    let running = &arguments.running;
    let interrupts = Interrupts::catch()?;
    let mut options = running.options();
    options.every_tick = true;
    options.limits.microsteps = arguments::LIVE_MICROSTEPS;
    let edits = watch::follow(&arguments.folder, options.clone(), arguments.gate)?;
    let program = loop {
        let news = edits
            .recv()
            .map_err(|_| Failed::Program("the folder is no longer being watched".to_owned()))?;
        if let Some((program, _)) = news.tell(running.format.into(), &mut io::stdout(), false)? {
            break program;
        }
    };
    let trace = open_trace(running.input.as_deref(), &program)?;
    drive(
        &program,
        Settings { options, ..running.settings(&program)? },
        Feed::Operator(Some(edits), trace),
        &interrupts,
    )
}

pub fn replay(arguments: &arguments::Replay) -> Result<(), Failed> {
    let options = arguments.engine.options();
    if let Some(scenario) = &arguments.scenario {
        return scenario::from_journal(&arguments.journal, scenario, &options)
            .map_err(Failed::Usage);
    }
    let (journal, program) = Reader::open(&arguments.journal, &options).map_err(Failed::Usage)?;
    let settings = Settings { format: arguments.format.into(), ..Settings::default() };
    drive(&program, settings, Feed::Journal(journal.into()), &Interrupts::catch()?)
}
