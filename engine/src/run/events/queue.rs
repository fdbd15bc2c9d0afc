//! The event queue: a binary heap of *groups*, each a list of sources that are due at one tag.
//!
//! A source is in at most one group. Joining or leaving a group that has other members costs no
//! heap operation, and a whole group moves to another tag in one. Several groups may have the same tag.
//!
//! The standard heap cannot move an entry, and leaving stale ones behind would let a timer that
//! is restarted often grow the queue without bound.

use crate::run::invariants::{Checked, ensure};
use crate::time::{FOREVER, Tag, Time};

const NONE: u32 = u32::MAX;

/// A tag and a group, in one number that compares without a branch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry(i128);

impl Entry {
    fn new(tag: Tag, group: u32) -> Entry {
        let low = u64::from(tag.microstep) << 32 | u64::from(group);
        Entry(i128::from(tag.time) << 64 | i128::from(low))
    }

    fn tag(self) -> Tag {
        Tag { time: (self.0 >> 64) as Time, microstep: (self.0 >> 32) as u32 }
    }

    fn group(self) -> u32 {
        self.0 as u32
    }
}

#[derive(Clone, Copy)]
struct Member {
    group: u32,
    previous: u32,
    next: u32,
}

#[derive(Clone, Copy)]
struct Group {
    /// A copy from its entry, or [`Group::NO_TAG`] while it is unused.
    tag: Tag,
    /// Its first member or, while it is unused, the next unused group.
    head: u32,
}

impl Group {
    const NO_TAG: Tag = Tag { time: FOREVER, microstep: u32::MAX };

    fn unused(next: u32) -> Group {
        Group { tag: Group::NO_TAG, head: next }
    }
}

pub struct Queue {
    heap: Vec<Entry>,
    /// By source.
    members: Vec<Member>,
    groups: Vec<Group>,
    /// By group, where its entry is in the heap. Sifting writes nothing else, so they lie apart.
    positions: Vec<u32>,
    unused: u32,
    /// By the hash of a tag, the group that last took such a tag. Its length is a power of two.
    recent: Vec<u32>,
    /// How many times an entry of the heap has been added, moved or removed.
    heap_operations: u64,
}

impl Queue {
    pub fn new(sources: usize) -> Queue {
        Queue {
            heap: Vec::with_capacity(sources),
            members: vec![Member { group: NONE, previous: NONE, next: NONE }; sources],
            groups: (1..=sources as u32).map(Group::unused).collect(),
            positions: vec![0; sources],
            unused: 0,
            recent: vec![0; (2 * sources).next_power_of_two()],
            heap_operations: 0,
        }
    }

    #[inline]
    pub fn first_tag(&self) -> Option<Tag> {
        self.heap.first().map(|entry| entry.tag())
    }

    /// The earliest group's tag, and its first member.
    #[inline]
    pub fn first(&self) -> Option<(Tag, usize)> {
        let entry = self.heap.first()?;
        Some((entry.tag(), self.groups[entry.group() as usize].head as usize))
    }

    /// The member that follows `source` in its group.
    #[inline]
    pub fn after(&self, source: usize) -> Option<usize> {
        let next = self.members[source].next;
        (next != NONE).then_some(next as usize)
    }

    #[inline]
    pub fn tag_of(&self, source: usize) -> Option<Tag> {
        self.groups.get(self.members[source].group as usize).map(|group| group.tag)
    }

    pub fn heap_operations(&self) -> u64 {
        self.heap_operations
    }

    /// Moves, adds or (with `None`) removes the source.
    #[inline(always)]
    pub fn set(&mut self, source: usize, tag: Option<Tag>) {
        self.remove(source);
        if let Some(tag) = tag {
            self.add(source, tag);
        }
    }

    /// Gives `tag` to the whole group of `source`, which must be in the queue.
    #[inline]
    pub fn move_group(&mut self, source: usize, tag: Tag) {
        let group = self.members[source].group;
        *self.recent_group(tag) = group;
        self.groups[group as usize].tag = tag;
        let entry = Entry::new(tag, group);
        if let [only] = &mut self.heap[..] {
            *only = entry;
            self.heap_operations += 1;
        } else {
            self.settle(self.positions[group as usize] as usize, entry);
        }
    }

    #[inline]
    fn recent_group(&mut self, tag: Tag) -> &mut u32 {
        let sum = (tag.time as u64).wrapping_add(tag.microstep.into());
        let hash = sum.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        let mask = self.recent.len() - 1;
        &mut self.recent[hash as usize & mask]
    }

    /// For a source that is not in the queue.
    #[inline(always)]
    pub fn add(&mut self, source: usize, tag: Tag) {
        debug_assert!(self.members[source].group == NONE);
        let group = *self.recent_group(tag);
        let recent = &mut self.groups[group as usize];
        if recent.tag != tag {
            return self.open_group(source, tag);
        }
        let next = std::mem::replace(&mut recent.head, source as u32);
        let members = &mut self.members[..];
        members[source] = Member { group, previous: NONE, next };
        members[next as usize].previous = source as u32;
    }

    /// Does nothing if the source is not in the queue.
    #[inline(always)]
    pub fn remove(&mut self, source: usize) {
        let members = &mut self.members[..];
        let Member { group, previous, next } = members[source];
        if group == NONE {
            return;
        }
        members[source].group = NONE;
        if let Some(follower) = members.get_mut(next as usize) {
            follower.previous = previous;
        }
        match members.get_mut(previous as usize) {
            Some(member) => member.next = next,
            None if next == NONE => self.close_group(group),
            None => self.groups[group as usize].head = next,
        }
    }

    fn open_group(&mut self, source: usize, tag: Tag) {
        let group = self.unused;
        let opened = Group { tag, head: source as u32 };
        self.unused = std::mem::replace(&mut self.groups[group as usize], opened).head;
        self.members[source] = Member { group, previous: NONE, next: NONE };
        *self.recent_group(tag) = group;
        let entry = Entry::new(tag, group);
        self.heap.push(entry);
        self.settle(self.heap.len() - 1, entry);
    }

    fn close_group(&mut self, group: u32) {
        self.groups[group as usize] = Group::unused(self.unused);
        let hole = self.positions[group as usize];
        self.unused = group;
        match self.heap.pop() {
            Some(last) if last.group() != group => self.settle(hole as usize, last),
            _ => self.heap_operations += 1,
        }
    }

    /// Fills the hole at `hole` with `entry`, moving it up or down to where it belongs.
    #[inline(always)]
    fn settle(&mut self, mut hole: usize, entry: Entry) {
        self.heap_operations += 1;
        let heap = &mut self.heap[..];
        let positions = &mut self.positions[..];
        let mut put = |heap: &mut [Entry], position: usize, entry: Entry| {
            heap[position] = entry;
            positions[entry.group() as usize] = position as u32;
        };
        while hole > 0 && entry < heap[(hole - 1) / 2] {
            put(heap, hole, heap[(hole - 1) / 2]);
            hole = (hole - 1) / 2;
        }
        while let Some([first, second]) = heap.get(2 * hole + 1..2 * hole + 3) {
            let child = 2 * hole + 1 + usize::from(second < first);
            if heap[child] >= entry {
                break;
            }
            put(heap, hole, heap[child]);
            hole = child;
        }
        if 2 * hole + 2 == heap.len() && heap[2 * hole + 1] < entry {
            put(heap, hole, heap[2 * hole + 1]);
            hole = 2 * hole + 1;
        }
        put(heap, hole, entry);
    }

    /// The heap is in order, and its entries, the groups and their members point at each other.
    pub fn check(&self) -> Checked {
        let mut listed = 0;
        for (position, entry) in self.heap.iter().enumerate() {
            let parent = self.heap[position.saturating_sub(1) / 2];
            ensure!(parent <= *entry, "the event queue is out of order");
            let group = self.groups[entry.group() as usize];
            let is_own = self.positions[entry.group() as usize] as usize == position
                && group.tag == entry.tag();
            ensure!(is_own, "a group of the event queue has lost its entry");
            let mut previous = NONE;
            for source in std::iter::successors(Some(group.head as usize), |&it| self.after(it)) {
                let member = self.members[source];
                let is_linked = member.group == entry.group() && member.previous == previous;
                ensure!(is_linked, "source {source} is not linked into its group");
                previous = source as u32;
                listed += 1;
            }
        }
        let members = self.members.iter().filter(|member| member.group != NONE).count();
        ensure!(members == listed, "a source belongs to a group that does not list it");
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_group_is_always_the_earliest() {
        let mut queue = Queue::new(40);
        let mut model = [None; 40];
        let mut seed = 1u64;
        for _ in 0..20_000 {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            let source = (seed >> 33) as usize % 40;
            let tag =
                Tag { time: (seed >> 50) as i64 % 30 - 2, microstep: (seed >> 20) as u32 % 2 };
            if let Some((_, head)) = queue.first().filter(|_| source < 8) {
                std::iter::successors(Some(head), |&member| queue.after(member))
                    .for_each(|member| model[member] = Some(tag));
                queue.move_group(head, tag);
            } else {
                model[source] = (tag.time < 20).then_some(tag);
                queue.set(source, model[source]);
            }
            assert!((0..40).all(|source| queue.tag_of(source) == model[source]));
            queue.check().unwrap();
            assert_eq!(queue.first_tag(), model.iter().flatten().min().copied());
            assert!(queue.first().is_none_or(|(tag, head)| model[head] == Some(tag)));
        }
    }
}
