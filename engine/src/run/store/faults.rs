//! The root causes of undefined values. A signal's fault word is an index into this table.

use crate::ir::{FRESH, UNSET};
use crate::plan::layout::FAULT;
use crate::run::image::Image;
use crate::span::Span;
use crate::time::Tag;
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub cause: Arc<str>,
    pub span: Span,
    /// When it arose.
    pub tag: Tag,
}

pub struct Faults {
    records: Vec<Fault>,
    /// Unused records are dropped when there are more than this.
    threshold: usize,
}

impl Faults {
    pub fn new(signals: usize) -> Faults {
        let fresh = Fault {
            cause: "the program has not started".into(),
            span: Span::default(),
            tag: Tag::default(),
        };
        Faults { records: vec![fresh; FRESH as usize + 1], threshold: 2 * signals + 64 }
    }

    pub fn get(&self, id: u64) -> &Fault {
        self.records.get((id & !UNSET) as usize).unwrap_or(&self.records[FRESH as usize])
    }

    pub fn have_same_origin(&self, a: u64, b: u64) -> bool {
        let first = self.get(a);
        let second = self.get(b);
        a > FRESH
            && b > FRESH
            && (a ^ b) & UNSET == 0
            && first.span == second.span
            && first.cause == second.cause
    }

    /// Whether the word is zero or stands for a record.
    pub fn knows(&self, id: u64) -> bool {
        ((id & !UNSET) as usize) < self.records.len()
    }

    pub fn add(&mut self, fault: Fault) -> u64 {
        self.records.push(fault);
        self.records.len() as u64 - 1
    }

    /// A sweep visits every signal, so it waits until more faults than signals have been raised.
    #[inline(always)]
    pub fn is_sweep_due(&self) -> bool {
        self.records.len() > self.threshold
    }

    /// Drops the records that none of the signals at `addresses` mentions, and renumbers the others.
    #[cold]
    pub fn sweep(&mut self, image: &mut Image, addresses: &[u32]) {
        let first = FRESH as usize + 1;
        let mut kept = Vec::new();
        let mut moved = FxHashMap::default();
        for &address in addresses {
            let id = &mut image[address as usize + FAULT];
            if let Some(record) = self.records.get((*id & !UNSET) as usize).filter(|_| *id > FRESH)
            {
                *id = *moved.entry(*id).or_insert_with(|| {
                    kept.push(record.clone());
                    (first + kept.len() - 1) as u64 | (*id & UNSET)
                });
            }
        }
        self.records.truncate(first);
        self.records.append(&mut kept);
    }
}
