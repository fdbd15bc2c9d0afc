//! Keeps what was done to a program: in a journal, and in memory for `why`.

use crate::journal::{Act, Writer};
use crate::why::{Past, Replay};
use cellr_host::Instance;
use cellr_host::time::Time;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Readings of the physical clock, on their way to a recording or from one.
#[derive(Clone, Default)]
pub struct Readings(Arc<Mutex<VecDeque<Time>>>);

impl Readings {
    pub fn lock(&self) -> MutexGuard<'_, VecDeque<Time>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Default)]
pub struct Recorder {
    journal: Option<Writer>,
    past: Option<Past>,
    readings: Readings,
}

impl Recorder {
    pub fn keep_journal(&mut self, journal: Writer) {
        self.journal = Some(journal);
    }

    pub fn keep_past(&mut self, past: Past) {
        self.past = Some(past);
    }

    pub fn is_on(&self) -> bool {
        self.journal.is_some() || self.past.is_some()
    }

    pub fn readings(&self) -> &Readings {
        &self.readings
    }

    /// Drops the readings so far. Asking what is due reads the clock too, but to no lasting effect.
    pub fn begin_act(&self) {
        if self.is_on() {
            self.readings.lock().clear();
        }
    }

    /// Takes an act that has just been done to `instance`.
    pub fn record(&mut self, act: &Act, instance: &mut Instance) {
        if self.is_on() {
            let readings = Vec::from(std::mem::take(&mut *self.readings.lock()));
            self.journal.iter_mut().for_each(|journal| journal.record(act, &readings));
            self.past.iter_mut().for_each(|past| past.record(act, &readings, instance));
        }
    }

    pub fn past_until(&self, time: Time) -> Option<Replay> {
        self.past.as_ref().map(|past| past.until(time))
    }

    pub fn flush(&mut self) {
        self.journal.iter_mut().for_each(Writer::flush);
    }
}
