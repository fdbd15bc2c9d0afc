//! The events that one source has yet to fire.

use super::Payload;
use crate::time::{FOREVER, Tag};
use std::collections::VecDeque;

/// Sorted by tag, no two alike. Most sources have one event at most, so the first is kept in place.
pub struct Pending {
    /// At `FOREVER` if there is none.
    first: Tag,
    payload: Payload,
    later: VecDeque<(Tag, Payload)>,
}

impl Pending {
    pub fn new() -> Pending {
        Pending { first: Tag::at(FOREVER), payload: Payload::Nothing, later: VecDeque::new() }
    }

    #[inline]
    pub fn first(&self) -> Option<Tag> {
        (self.first.time != FOREVER).then_some(self.first)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Tag, &Payload)> {
        let first = self.first().map(|tag| (tag, &self.payload));
        first.into_iter().chain(self.later.iter().map(|(tag, payload)| (*tag, payload)))
    }

    #[inline]
    pub fn has_only(&self, tag: Tag) -> bool {
        self.first == tag && self.later.is_empty()
    }

    /// For a source with one event at most, and no payload. A tag at `FOREVER` leaves it none.
    #[inline]
    pub fn set_only(&mut self, tag: Tag) {
        self.first = tag;
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Payload> {
        self.first()?;
        let (tag, payload) = self.later.pop_front().unwrap_or((Tag::at(FOREVER), Payload::Nothing));
        self.first = tag;
        Some(std::mem::replace(&mut self.payload, payload))
    }

    /// Adds an event at `tag`, or at the first later microstep that is free.
    #[inline]
    pub fn insert(&mut self, tag: Tag, payload: Payload) -> Tag {
        if self.first().is_none() {
            self.first = tag;
            self.payload = payload;
        } else if self.later.back().map_or(self.first, |last| last.0) < tag {
            self.later.push_back((tag, payload));
        } else {
            return self.insert_among_others(tag, payload);
        }
        tag
    }

    #[inline(never)]
    fn insert_among_others(&mut self, tag: Tag, payload: Payload) -> Tag {
        let all = &mut self.later;
        all.push_front((self.first, std::mem::take(&mut self.payload)));
        let start = all.partition_point(|event| event.0 < tag);
        let after =
            |steps: usize| Tag { microstep: tag.microstep.saturating_add(steps as u32), ..tag };
        // The taken microsteps are consecutive, so their end can be found by bisection.
        let mut low = 0;
        let mut high = all.len() - start;
        while low < high {
            let middle = (low + high) / 2;
            if all[start + middle].0 == after(middle) { low = middle + 1 } else { high = middle }
        }
        all.insert(start + low, (after(low), payload));
        self.pop();
        after(low)
    }

    fn position_among_later(&self, tag: Tag) -> Option<usize> {
        self.later.binary_search_by_key(&tag, |event| event.0).ok()
    }

    pub fn payload_at(&mut self, tag: Tag) -> Option<&mut Payload> {
        if self.first() == Some(tag) {
            return Some(&mut self.payload);
        }
        let position = self.position_among_later(tag)?;
        Some(&mut self.later[position].1)
    }

    pub fn remove(&mut self, tag: Tag) -> Option<Payload> {
        if self.first() == Some(tag) {
            return self.pop();
        }
        self.later.remove(self.position_among_later(tag)?).map(|event| event.1)
    }

    /// Gives each event, in order, a new tag that keeps the order. Returns how many events were put
    /// off for ever, and so dropped.
    pub fn retime(&mut self, mut new_tag: impl FnMut(Tag) -> Tag) -> usize {
        let Some(first) = self.first() else { return 0 };
        let before = self.later.len();
        self.first = new_tag(first);
        self.later.iter_mut().for_each(|event| event.0 = new_tag(event.0));
        while self.later.pop_back_if(|event| event.0.time == FOREVER).is_some() {}
        before - self.later.len() + usize::from(self.first().is_none())
    }
}
