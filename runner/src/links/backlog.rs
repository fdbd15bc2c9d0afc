//! Changes that wait for a slower side, in bounded memory.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

const MOST_BATCHES: usize = 1024;
/// A reader that is further behind than this skips to the newest levels.
const LATE: Duration = Duration::from_millis(100);

#[derive(Clone, Debug, PartialEq)]
pub struct Change<T> {
    pub port: usize,
    /// An event counts each time. Of a level, the newest value is enough.
    pub is_event: bool,
    pub value: T,
}

/// Changes that happen together.
pub type Batch<T> = Vec<Change<T>>;

pub struct Backlog<T>(VecDeque<(Instant, Batch<T>)>);

/// The last change of each port.
pub fn newest<T>(changes: impl IntoIterator<Item = Change<T>>) -> Batch<T> {
    let mut by_port = BTreeMap::new();
    by_port.extend(changes.into_iter().map(|change| (change.port, change)));
    by_port.into_values().collect()
}

impl<T> Backlog<T> {
    pub fn new() -> Self {
        Backlog(VecDeque::new())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Gives the events for which there was no room. There is always room for levels.
    pub fn push(&mut self, batch: Batch<T>) -> Batch<T> {
        let is_full = self.0.len() >= MOST_BATCHES;
        match self.0.back_mut() {
            Some((_, last)) if is_full => {
                let (events, levels): (Vec<_>, Vec<_>) =
                    batch.into_iter().partition(|change| change.is_event);
                *last = newest(last.drain(..).chain(levels));
                events
            }
            _ => {
                self.push_regardless(batch);
                Vec::new()
            }
        }
    }

    /// Used for the last write of a link that is closing.
    pub fn push_regardless(&mut self, batch: Batch<T>) {
        if !batch.is_empty() {
            self.0.push_back((Instant::now(), batch));
        }
    }

    pub fn push_first(&mut self, batch: Batch<T>) {
        if !batch.is_empty() {
            self.0.push_front((Instant::now(), batch));
        }
    }

    /// The oldest batch. If it is late, or `latest` is asked for, it is merged with all up to the
    /// next event, so that an event still meets the levels of its own time.
    pub fn pop(&mut self, latest: bool) -> Batch<T> {
        let Some((since, mut batch)) = self.0.pop_front() else { return Vec::new() };
        if !latest && since.elapsed() < LATE {
            return batch;
        }
        let has_event = |batch: &Batch<T>| batch.iter().any(|change| change.is_event);
        let mut ends = has_event(&batch);
        while !ends && let Some((_, next)) = self.0.pop_front() {
            ends = has_event(&next);
            batch.extend(next);
        }
        newest(batch)
    }

    /// Takes out all levels, and gives the newest of each.
    pub fn take_levels(&mut self) -> Batch<T> {
        let batches = self.0.iter_mut().map(|(_, batch)| batch);
        let levels =
            newest(batches.flat_map(|batch| batch.extract_if(.., |change| !change.is_event)));
        self.0.retain(|(_, batch)| !batch.is_empty());
        levels
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn level(port: usize, value: usize) -> Change<usize> {
        Change { port, is_event: false, value }
    }

    fn event(value: usize) -> Change<usize> {
        Change { port: 9, is_event: true, value }
    }

    fn holding(batches: &[&[Change<usize>]]) -> Backlog<usize> {
        let mut backlog = Backlog::new();
        batches.iter().for_each(|batch| assert_eq!(backlog.push(batch.to_vec()), []));
        backlog
    }

    #[test]
    fn an_event_meets_the_levels_of_its_time() {
        let mut backlog =
            holding(&[&[level(0, 1), level(1, 1)], &[level(0, 2)], &[event(1)], &[level(0, 3)]]);
        assert_eq!(backlog.pop(true), [level(0, 2), level(1, 1), event(1)]);
        assert_eq!(backlog.pop(true), [level(0, 3)]);
        assert_eq!(backlog.pop(true), []);
    }

    #[test]
    fn levels_can_be_taken_ahead_of_events() {
        let mut backlog = holding(&[&[level(0, 1), event(1)], &[level(0, 2)], &[event(2)]]);
        assert_eq!(backlog.take_levels(), [level(0, 2)]);
        assert_eq!([backlog.pop(true), backlog.pop(true)], [[event(1)], [event(2)]]);
        assert!(backlog.is_empty());
    }

    #[test]
    fn a_flood_loses_its_newest_events_but_not_its_last_level() {
        let mut backlog = Backlog::new();
        let dropped = (0..5000).flat_map(|n| backlog.push(vec![level(0, n), event(n)])).count();
        assert_eq!((dropped, backlog.0.len()), (5000 - MOST_BATCHES, MOST_BATCHES));
        assert_eq!(backlog.0[MOST_BATCHES - 1].1, [level(0, 4999), event(MOST_BATCHES - 1)]);
    }
}
