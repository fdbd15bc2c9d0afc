//! Checks that the queue, the lanes and the counts say what the sources do.

use super::action::Action;
use super::{Events, Source};
use crate::plan::layout::{DUE, ID, QUEUED};
use crate::run::image::Image;
use crate::run::invariants::{Checked, ensure};
use crate::time::{FOREVER, Tag, Time};
use rustc_hash::FxHashSet;

impl Events {
    pub fn check(&self, image: &Image) -> Checked {
        self.queue.check()?;
        let is_in_time = image.next_check() <= self.time_of_first_entry();
        ensure!(is_in_time, "native code would run past an event or the stop");
        let immediate: FxHashSet<usize> = self.immediates.addresses(image).collect();
        ensure!(immediate.len() == self.immediates.count(), "an action has two immediate events");
        let mut count = 0;
        for (number, source) in self.sources.iter().enumerate() {
            let queued = match source {
                Source::Alarm(firing) => {
                    let [due, queued] =
                        [DUE, QUEUED].map(|it| image[firing.address() + it] as Time);
                    ensure!(queued <= due, "{} would come up after it is due", self.name(number));
                    (queued != FOREVER).then_some(Tag::at(queued))
                }
                Source::Timer(timer) => timer.queued_tag(),
                Source::Action(action) => {
                    let is_immediate = immediate.contains(&action.firing.address());
                    self.check_action(image, number, action, is_immediate)?;
                    action.queued_tag()
                }
            };
            let is_queued = self.queue.tag_of(number) == queued;
            ensure!(is_queued, "{} is not in the queue at its first event", self.name(number));
            count += self.pending(number).len();
        }
        ensure!(count == self.count, "{count} events are pending, and {} counted", self.count);
        Ok(())
    }

    fn check_action(
        &self,
        image: &Image,
        number: usize,
        action: &Action,
        is_immediate: bool,
    ) -> Checked {
        let name = || self.name(number);
        let tags = action.pending.iter().map(|event| event.0);
        ensure!(tags.is_sorted_by(|a, b| a < b), "the events of {} are out of order", name());
        let id = image[action.firing.address() + ID];
        let is_right = match is_immediate {
            true => id != action.id_word() && id == u64::from(action.id_word() as u32),
            false => id == action.id_word() && action.immediate.is_none(),
        };
        ensure!(is_right, "the lane of {} does not match its events", name());
        if let Some(expiry) = action.latest.filter(|&it| Some(it) == action.queued_tag()) {
            let is_watched =
                !action.is_watchdog() || self.watchdogs.will_check_by(number, expiry.time);
            ensure!(is_watched, "{} would not be held against the clock in time", name());
        }
        Ok(())
    }

    fn name(&self, source: usize) -> String {
        let program = &self.planned.program;
        program.name_of(program.sources[source].signal)
    }
}
