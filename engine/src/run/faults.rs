//! The root causes of undefined values. A signal's fault word is an index into this table.

use super::State;
use crate::ir::{FRESH, UNSET};
use crate::plan::layout::FAULT;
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
        let (first, second) = (self.get(a), self.get(b));
        a > FRESH
            && b > FRESH
            && (a ^ b) & UNSET == 0
            && first.span == second.span
            && first.cause == second.cause
    }
}

impl State {
    pub fn record(&mut self, fault: Fault) -> u64 {
        self.faults.records.push(fault);
        if self.faults.records.len() > self.faults.threshold {
            self.needs_attention();
        }
        self.faults.records.len() as u64 - 1
    }

    pub fn raise(&mut self, cause: Arc<str>, span: Span) -> u64 {
        self.record(Fault { cause, span, tag: self.now() })
    }

    /// Drops the records that no signal mentions. Only between instants, when no register does.
    ///
    /// It visits every signal, but only after more faults than signals have been raised.
    #[inline]
    pub fn sweep_faults(&mut self) {
        if self.faults.records.len() > self.faults.threshold {
            self.drop_unused_faults();
        }
    }

    #[cold]
    fn drop_unused_faults(&mut self) {
        let records = &mut self.faults.records;
        let first = FRESH as usize + 1;
        let (mut kept, mut moved) = (Vec::new(), FxHashMap::default());
        for &address in &self.planned.plan.layout.addresses {
            let id = &mut self.image[address as usize + FAULT];
            if let Some(record) = records.get((*id & !UNSET) as usize).filter(|_| *id > FRESH) {
                *id = *moved.entry(*id).or_insert_with(|| {
                    kept.push(record.clone());
                    (first + kept.len() - 1) as u64 | (*id & UNSET)
                });
            }
        }
        records.truncate(first);
        records.append(&mut kept);
    }
}
