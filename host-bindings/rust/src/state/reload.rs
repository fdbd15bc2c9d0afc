//! Swaps a program in between two instants: an edited one, or one with forces.

use super::Snapshot;
use super::authorship::Authorship;
use crate::hooks::Hooks;
use crate::lazy_stopwatches::LazyStopwatches;
use crate::{Error, Instance, Program, RunError, Value};
use cellr_bodies::Outcome;
use cellr_engine::span::Span;
use cellr_engine::time::Time;
use cellr_engine::{Carried, Executable, Machine, SilentHost};

/// What became of an instance's state, by name.
pub type Reloaded = Carried;

pub fn file_names(program: &Program) -> Vec<String> {
    let name = |path: &std::path::Path| {
        path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    };
    program.report().sources.files().iter().map(|file| name(&file.path)).collect()
}

/// Leaves out the signals that the compiler made for its own purposes.
fn as_users_see_it(mut carried: Carried) -> Reloaded {
    for names in [&mut carried.kept, &mut carried.reset, &mut carried.added, &mut carried.dropped] {
        names.retain(|name| {
            let own = name.rsplit('.').next().unwrap_or(name);
            Authorship::of(own) != Authorship::Generated
        });
    }
    carried
}

impl Instance {
    pub fn snapshot(&mut self) -> Snapshot {
        self.snapshot_at(0)
    }

    /// As [`Instance::snapshot`], as if time had gone on to `time` or to just before what is due.
    pub fn snapshot_at(&mut self, time: Time) -> Snapshot {
        let snapshot = self.engine_snapshot(time);
        Snapshot {
            variables: self.bodies.as_ref().map(|bodies| bodies.runtime.save()).unwrap_or_default(),
            ..snapshot
        }
    }

    fn engine_snapshot(&mut self, time: Time) -> Snapshot {
        let mut state = self.with_scheduled(|machine| machine.snapshot(time));
        LazyStopwatches::of(&self.program, &self.machine).catch_up(&mut state);
        Snapshot { variables: Default::default(), state, files: file_names(&self.program) }
    }

    /// Replaces the instance's state and time with the snapshot's, and ends its forces. A timeout
    /// counts from there. Afterwards every continuous output is among the fired ones.
    pub fn restore(&mut self, snapshot: &Snapshot) -> Reloaded {
        let program = self.program.clone();
        let start = snapshot.state.now.map_or(0, |now| now.time);
        self.stops_at = program.properties().timeout.map(|timeout| start.saturating_add(timeout));
        self.forces.clear();
        let foreign = self.load_bodies(&program, Some(&snapshot.variables));
        let failure = foreign.as_ref().err().cloned();
        let executable = program.with_forces(&[], self.keeps_ticks);
        let reloaded = self.swap(
            &program,
            executable.unwrap_or_else(|_| program.0.executable.clone()),
            snapshot.clone(),
            foreign.ok(),
            Vec::new(),
        );
        failure.into_iter().for_each(|error| self.stop_for(error));
        (0..program.outputs().len()).for_each(|output| self.machine.announce_level(output));
        reloaded
    }

    /// Swaps in another program, carrying state by name, and recomputes derived signals in one
    /// instant at the tag of the last. New instances start up at the next microstep.
    ///
    /// Handles stay valid for the ports that remain. So do forces.
    pub fn reload(&mut self, program: &Program) -> Result<Reloaded, Error> {
        self.reload_at(program, 0)
    }

    /// As [`Instance::reload`], at `time` or just before what is due, if that is later.
    pub fn reload_at(&mut self, program: &Program, time: Time) -> Result<Reloaded, Error> {
        let mut forces = self.forces.clone();
        forces.retain(|(name, value)| program.forcible(name, value).is_ok());
        self.change(program, forces, time)
    }

    /// Makes the readers of a continuous signal see `value`, from an instant at `time` as in
    /// [`Instance::reload_at`]. The signal's own rules go on underneath.
    pub fn force(&mut self, name: &str, value: Value, time: Time) -> Result<(), Error> {
        let program = self.program.clone();
        let mut forces = self.forces.clone();
        let signal = program.forcible(name, &value)?;
        forces.retain(|(other, _)| program.signal(other) != Ok(signal));
        forces.push((name.to_owned(), value));
        self.change(&program, forces, time).map(drop)
    }

    pub fn release(&mut self, name: &str, time: Time) -> Result<(), Error> {
        let program = self.program.clone();
        let mut forces = self.forces.clone();
        let signal = program.signal(name)?;
        forces.retain(|(other, _)| program.signal(other) != Ok(signal));
        if forces.len() == self.forces.len() {
            return Err(Error::UnknownName(format!("{name} is not forced")));
        }
        self.change(&program, forces, time).map(drop)
    }

    pub fn forces(&self) -> &[(String, Value)] {
        &self.forces
    }

    /// Makes the stopwatches of standard blocks tick although nothing reads them. A host needs this
    /// only if it counts instants, and compares the count with that of an observed program.
    ///
    /// True if any was allowed to skip ticks until now. It takes the time of a reload.
    pub fn keep_every_tick(&mut self) -> Result<bool, Error> {
        let has_skipped =
            LazyStopwatches::of(&self.program, &self.machine).any() && !self.has_stopped();
        self.keeps_ticks = true;
        if has_skipped {
            self.change(&self.program.clone(), Vec::new(), 0)?;
        }
        Ok(has_skipped)
    }

    /// Goes on with this program and these forces.
    pub(crate) fn change(
        &mut self,
        program: &Program,
        forces: Vec<(String, Value)>,
        time: Time,
    ) -> Result<Reloaded, Error> {
        if self.has_stopped() {
            return Err(RunError::Finished.into());
        }
        let executable = program.with_forces(&forces, self.keeps_ticks)?;
        let snapshot = self.engine_snapshot(time);
        let foreign = self.load_bodies(program, None)?;
        let seen = self
            .forces
            .iter()
            .chain(&forces)
            .map(|(name, _)| (name.clone(), self.inspect(name).ok()))
            .collect();
        let old = self.program.clone();
        let shown: Vec<_> = old.outputs().iter().map(|port| self.get(port.handle).ok()).collect();
        self.forces = forces;
        let reloaded = self.swap(program, executable, snapshot, Some(foreign), seen);
        // A signal that starts afresh does not fire, but whoever watches the outputs has to know.
        for (index, port) in program.outputs().iter().enumerate() {
            let before = old.output(&port.name).ok().map(|port| &shown[port.handle.index()]);
            if before != Some(&self.get(port.handle).ok()) {
                self.machine.announce_level(index);
            }
        }
        Ok(reloaded)
    }

    /// `seen` has what the readers of signals that are or were forced saw last.
    fn swap(
        &mut self,
        program: &Program,
        executable: Executable,
        mut snapshot: Snapshot,
        foreign: Option<Outcome>,
        seen: Vec<(String, Option<Value>)>,
    ) -> Reloaded {
        self.hook(|hooks: &mut Hooks| hooks.follow(program));
        let mut machine = Machine::new(
            &executable,
            self.machine.replace_host(Box::new(SilentHost)),
            program.0.limits,
        );
        if let Some(bodies) = self.bodies.as_ref().filter(|_| foreign.is_some()) {
            bodies.runtime.bind(&mut machine);
        }
        let mut foreign = foreign.unwrap_or_default();
        foreign.restarts.retain(|path| snapshot.state.instances.shift_remove(path));
        // A reactor that starts up again would otherwise have each of its loops of actions twice.
        let restarts: rustc_hash::FxHashSet<&str> =
            foreign.restarts.iter().map(String::as_str).collect();
        for (name, action) in snapshot.state.sources.iter_mut().filter(|(name, source)| {
            source.timer.is_none() && name.split('.').all(Authorship::is_written)
        }) {
            if restarts.contains(&name[..name.rfind('.').map_or(0, |dot| dot + 1)]) {
                action.pending.clear();
            }
        }
        let files = file_names(program);
        let relocate = |span: Span| {
            let name = snapshot.files.get(span.file as usize)?;
            let same =
                files.get(span.file as usize).filter(|known| *known == name).map(|_| span.file);
            Some(Span {
                file: same
                    .or(files.iter().position(|known| known == name).map(|file| file as u32))?,
                ..span
            })
        };
        let carried = machine.restore(&snapshot.state, &relocate);
        self.stops_at.into_iter().for_each(|time| machine.stop_at(time));
        let signals =
            seen.iter().filter_map(|(name, value)| Some((program.signal(name).ok()?, value)));
        let changed: Vec<_> = signals
            .filter(|&(signal, before)| machine.read(signal).ok() != *before)
            .map(|changed| changed.0)
            .collect();
        machine.refresh(&changed);
        // While the ports stay the same, the handles that the host already has stay the fast ones.
        if !self.program.is(program) && !self.numberings.pass_to(program) {
            self.id = program.0.id;
        }
        self.machine = machine;
        self.program = program.clone();
        self.scanned = None;
        self.tell_schedulers();
        let mut reloaded = as_users_see_it(carried);
        crate::bodies::merge(&mut reloaded, foreign);
        reloaded
    }
}
