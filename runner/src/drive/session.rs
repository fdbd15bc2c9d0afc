//! An instance whose every instant is printed, and whose state is kept.

use super::acts::Readings;
use super::attention::Attention;
use super::clock::WallClock;
use super::observers::Observers;
use super::stats::Stats;
use super::{DriveError, Settings};
use crate::journal::{Act, Writer};
use crate::output::{self, Change, Format, Printer, Waves};
use crate::state_file::StateFile;
use crate::trace::Row;
use crate::watch::News;
use crate::why::Past;
use cellr_host::time::Time;
use cellr_host::{Instance, Notice, Program, Snapshot, Value};
use std::collections::HashSet;
use std::io::Write;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

pub const SAVE_PERIOD: Duration = Duration::from_millis(500);

enum Said {
    Text(String),
    Notice(Notice),
}

pub struct Session<'a> {
    pub instance: Instance,
    /// The time at which this run took over from a saved one.
    pub origin: Time,
    /// How far time has gone, as far as the caller knows, although no instant may have run then.
    pub wall_time: Time,
    pub edit_noticed: Option<Instant>,
    pub(super) format: Format,
    pub(super) printer: Box<dyn Printer>,
    pub(super) journal: Option<Writer>,
    pub(super) readings: Readings,
    pub(super) stats: Option<Stats>,
    pub(super) observers: Observers,
    pub(super) past: Option<Past>,
    pub(super) follows_clock: bool,
    /// Whether instants may go uncounted. A replay or an operator needs to take them one by one.
    pub(super) may_skip: bool,
    /// With when it was last offered a snapshot.
    state: Option<(StateFile, Instant)>,
    out: &'a mut dyn Write,
    said: mpsc::Receiver<Said>,
    pub(super) attention: Arc<Attention>,
    first_failure: Option<Notice>,
    pub ends_at_failure: bool,
    /// What has been reported as missing from the state file.
    unsaved: HashSet<String>,
}

impl<'a> Session<'a> {
    pub fn new(
        program: &Program,
        format: Format,
        out: &'a mut dyn Write,
        attention: Arc<Attention>,
    ) -> Self {
        let mut instance = program.instance();
        let (sender, said) = mpsc::channel();
        let listener = attention.clone();
        let say = move |said| {
            // The receiver lives as long as the instance, so sending cannot fail.
            _ = sender.send(said);
            listener.call();
        };
        let say_too = say.clone();
        instance.on_print(move |text| say(Said::Text(text.to_owned())));
        instance.on_notice(move |notice| say_too(Said::Notice(notice)));
        let (origin, wall_time, edit_noticed, journal, readings, state, first_failure) =
            Default::default();
        let printer = output::printer(format, program);

        Session {
            instance,
            origin,
            wall_time,
            edit_noticed,
            format,
            printer,
            journal,
            readings,
            stats: None,
            observers: Observers::default(),
            past: None,
            follows_clock: false,
            may_skip: false,
            state,
            out,
            said,
            attention,
            first_failure,
            ends_at_failure: program.properties().foreign,
            unsaved: HashSet::new(),
        }
    }

    pub(super) fn snapshot(&mut self) -> Snapshot {
        let snapshot = self.instance.snapshot_at(self.wall_time);
        let mut news = snapshot.unsaved();
        news.retain(|name| self.unsaved.insert(name.clone()));
        if !news.is_empty() {
            crate::warn(format_args!("the state file cannot hold {}", super::acts::listed(&news)));
        }
        snapshot
    }

    /// Opens the state file, the journal and the waveforms, and goes on from the saved state if there is one.
    pub fn open_files(&mut self, settings: &Settings) -> Result<(), DriveError> {
        let files = [
            ("the state", &settings.state),
            ("the journal", &settings.record),
            ("the waveforms", &settings.waves),
        ];
        let mut paths = std::collections::HashMap::new();
        for (what, path) in files {
            let path = path.as_ref().and_then(|path| std::path::absolute(path).ok());
            if let Some(other) = path.and_then(|path| paths.insert(path, what)) {
                return Err(DriveError::File(format!(
                    "{other} and {what} cannot go in the same file"
                )));
            }
        }
        if let Some((path, outline)) =
            settings.waves.as_ref().zip(self.instance.program().report().outline.as_ref())
        {
            let failed =
                |error| DriveError::File(format!("cannot write {}: {error}", path.display()));
            self.observers.waves = Some(Waves::create(path, outline).map_err(failed)?);
        }
        let (file, saved) = settings
            .state
            .as_deref()
            .map(StateFile::open)
            .transpose()
            .map_err(DriveError::File)?
            .unzip();
        if let Some(path) = &settings.record {
            let journal = Writer::create(path, self.instance.program(), &settings.options);
            self.journal = Some(journal.map_err(|error| {
                DriveError::File(format!("cannot record in {}: {error}", path.display()))
            })?);
        }
        self.state = file.map(|file| (file, Instant::now()));
        if self.journal.is_some() && self.instance.program().has_foreign_bodies() {
            crate::warn(
                "a journal has no record of what C and Python code reads, or of what its threads do; a replay runs that code again",
            );
        }
        self.instance.prepare()?;
        // A journal counts instants, and must come out the same for an observed program.
        if self.is_recorded() || !self.may_skip {
            self.instance.keep_every_tick()?;
        }
        saved.flatten().map_or(Ok(()), |saved| self.perform(Act::Restore(saved.into())))
    }

    pub fn keeps_state(&self) -> bool {
        self.state.is_some()
    }

    pub fn save_if_due(&mut self) {
        if self.state.as_ref().is_some_and(|state| state.1.elapsed() >= SAVE_PERIOD)
            && self.instance.has_started()
        {
            let snapshot = self.snapshot();
            if let Some((file, offered)) = &mut self.state {
                file.offer(snapshot);
                *offered = Instant::now();
            }
        }
    }

    pub fn close_files(&mut self) -> Result<(), DriveError> {
        let end = self.wall_time.max(self.instance.now().time);
        self.observers.waves.take().into_iter().for_each(|waves| waves.close(end));
        let Some((file, _)) = self.state.take() else { return Ok(()) };
        let last = self.instance.has_started().then(|| self.snapshot());
        if file.close(last) { Ok(()) } else { Err(DriveError::Unsaved) }
    }

    /// The journal goes first, so that whatever was seen can be replayed.
    pub fn flush(&mut self) -> Result<(), DriveError> {
        self.journal.iter_mut().for_each(Writer::flush);
        self.observers.waves.iter_mut().for_each(Waves::flush);
        self.instance.flush();
        Ok(self.out.flush()?)
    }

    pub fn check_interrupt(&self) -> Result<(), DriveError> {
        if self.attention.is_interrupted() { Err(DriveError::Interrupted) } else { Ok(()) }
    }

    /// A program without outputs has nothing undefined to show a failure by.
    pub fn verdict(&mut self) -> Result<(), DriveError> {
        let failure =
            self.first_failure.take().filter(|_| self.instance.program().outputs().is_empty());
        failure.map_or(Ok(()), |notice| Err(DriveError::Failed(Box::new(notice.cause))))
    }

    pub fn event(&mut self, json: serde_json::Value, text: &str) -> Result<(), DriveError> {
        if !json.is_null() {
            let troubles = ["error", "stuck", "link_down", "link_problem"];
            self.observers.log(troubles.iter().any(|event| json["event"] == *event), text);
        }
        Ok(output::event(self.format, self.out, json, text)?)
    }

    pub fn tell(&mut self, news: News) -> Result<Option<(Program, Instant)>, DriveError> {
        if self.observers.monitor.is_some() {
            let (is_trouble, text) = news.summary();
            self.observers.log(is_trouble, &text);
        }
        Ok(news.tell(self.format, self.out, true)?)
    }

    /// Prints the instant of a reload, a restore or a force, if an output changed in it.
    pub(super) fn report_change(&mut self) -> Result<(), DriveError> {
        self.observers.note(&self.instance, true)?;
        self.report(false)
    }

    pub(super) fn report_step(&mut self, inputs: &[(String, Value)]) -> Result<(), DriveError> {
        Ok(self.printer.step(self.out, self.instance.now(), inputs)?)
    }

    pub fn finish_output(&mut self) -> Result<(), DriveError> {
        self.printer.finish(self.out)?;
        if let Some(stats) = self.stats.take() {
            let (json, text) = stats.report(self.instance.missed_deadlines());
            self.event(json, &text)?;
        }
        self.flush()
    }

    /// Drops what the program has said, for an instant that an earlier process has shown.
    pub(super) fn forget_said(&mut self) {
        self.said.try_iter().for_each(drop);
    }

    pub(super) fn report(&mut self, always: bool) -> Result<(), DriveError> {
        let tag = self.instance.now();
        let mut has_printed = false;
        self.attention.answer();
        for said in self.said.try_iter() {
            match said {
                Said::Text(text) => {
                    self.printer.text(self.out, tag, &text)?;
                    self.observers.log(false, &text);
                    has_printed = true;
                }
                Said::Notice(notice) => {
                    self.printer.notice(self.out, &notice)?;
                    self.observers.log(true, &format!("{}: {}", notice.heading, notice.cause));
                    if self.ends_at_failure {
                        return Err(DriveError::Failed(Box::new(notice.cause)));
                    }
                    self.first_failure.get_or_insert(notice);
                }
            }
        }
        let changes: Vec<Change> = output::changes(&self.instance).collect();
        let has_changes = !changes.is_empty();
        if has_changes || always {
            self.printer.instant(self.out, tag, &changes)?;
            if self.format != Format::JsonLines && !self.instance.forces().is_empty() {
                self.event(serde_json::Value::Null, &output::forces_line(self.instance.forces()))?;
            }
        }
        // A foreign body may end the process at any time.
        if (has_printed || has_changes) && self.instance.program().has_foreign_bodies() {
            self.flush()?;
        }
        Ok(())
    }

    pub(super) fn measure_lag_by(&mut self, clock: WallClock) {
        self.stats.iter_mut().for_each(|stats| stats.clock = self.follows_clock.then_some(clock));
    }

    pub(super) fn count_instant(&mut self, start: Option<Instant>) -> Result<(), DriveError> {
        if let Some((stats, start)) = self.stats.as_mut().zip(start) {
            stats.count(start, self.instance.now().time);
        }
        self.observers.note(&self.instance, false)
    }

    /// The cells of a row, by the names of the inputs that are still there.
    pub fn named(&self, row: &Row) -> Vec<(String, Value)> {
        row.cells
            .iter()
            .filter_map(|(input, value)| {
                Some((self.instance.input_port(*input).ok()?.name.to_string(), value.clone()))
            })
            .collect()
    }
}
