//! The event queue: a binary heap with at most one entry for each source, movable in place.
//!
//! The standard heap cannot move an entry, and leaving stale ones behind would let a timer that
//! is restarted often grow the queue without bound.

use crate::time::Tag;

const NOWHERE: u32 = u32::MAX;

pub struct Queue {
    heap: Vec<(Tag, u32)>,
    /// Where each source's entry is.
    positions: Vec<u32>,
}

impl Queue {
    pub fn new(sources: usize) -> Queue {
        Queue { heap: Vec::with_capacity(sources), positions: vec![NOWHERE; sources] }
    }

    #[inline]
    pub fn first(&self) -> Option<(Tag, usize)> {
        self.heap.first().map(|&(tag, source)| (tag, source as usize))
    }

    /// Moves, adds or (with `None`) removes the source's entry.
    #[inline]
    pub fn set(&mut self, source: usize, tag: Option<Tag>) {
        if let ([only], Some(tag), 0) = (&mut self.heap[..], tag, self.positions[source]) {
            return only.0 = tag;
        }
        let position = std::mem::replace(&mut self.positions[source], NOWHERE);
        let entry = tag.map(|tag| (tag, source as u32));
        match (position, entry) {
            (NOWHERE, None) => {}
            (NOWHERE, Some(entry)) => {
                self.heap.push(entry);
                self.settle(self.heap.len() - 1, entry);
            }
            (_, Some(entry)) => self.settle(position as usize, entry),
            (_, None) => {
                if let Some(last) = self.heap.pop().filter(|last| last.1 != source as u32) {
                    self.settle(position as usize, last);
                }
            }
        }
    }

    /// Fills the hole at `hole` with `entry`, moving it up or down to where it belongs.
    fn settle(&mut self, mut hole: usize, entry: (Tag, u32)) {
        while hole > 0 && entry < self.heap[(hole - 1) / 2] {
            self.put(hole, self.heap[(hole - 1) / 2]);
            hole = (hole - 1) / 2;
        }
        loop {
            let children = 2 * hole + 1..self.heap.len().min(2 * hole + 3);
            match children.min_by_key(|&child| self.heap[child]) {
                Some(child) if self.heap[child] < entry => {
                    self.put(hole, self.heap[child]);
                    hole = child;
                }
                _ => return self.put(hole, entry),
            }
        }
    }

    fn put(&mut self, position: usize, entry: (Tag, u32)) {
        self.heap[position] = entry;
        self.positions[entry.1 as usize] = position as u32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_entry_is_always_the_earliest() {
        let (mut queue, mut model) = (Queue::new(40), [None; 40]);
        let mut seed = 1u64;
        for _ in 0..5000 {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            let (source, time) = ((seed >> 33) as usize % 40, (seed >> 50) as i64 % 90);
            model[source] = (time < 60).then_some(Tag::at(time));
            queue.set(source, model[source]);
            let earliest = model.iter().zip(0..).filter_map(|(tag, i)| Some(((*tag)?, i))).min();
            assert_eq!(queue.first(), earliest);
        }
    }
}
