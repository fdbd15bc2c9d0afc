//! Operations on text. Appending to it takes amortised constant time, whoever else holds it.

use super::Shared;
use super::shared::Form;
use std::cmp::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Up to this many bytes, copying a text costs less than sharing a buffer.
const SHORT: usize = 256;

/// The start of a buffer that only grows, and that longer texts share.
pub(super) struct Prefix {
    buffer: Arc<Mutex<String>>,
    bytes: usize,
}

impl Prefix {
    fn lock(&self) -> MutexGuard<'_, String> {
        self.buffer.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn expand(form: &Form) -> String {
    let Form::Text(prefix) = form else { return String::new() };
    prefix.lock()[..prefix.bytes].to_owned()
}

impl Shared<String> {
    /// Looks at the text without copying it out of its buffer. `look` must look at no other text.
    pub(super) fn read<R>(&self, look: impl FnOnce(&str) -> R) -> R {
        match (self.expanded(), self.form()) {
            (None, Form::Text(prefix)) => look(&prefix.lock()[..prefix.bytes]),
            _ => look(self),
        }
    }

    pub(super) fn is_ascii(&self) -> bool {
        self.read(str::len) as u64 == self.weight()
    }

    /// Takes time for the shorter of the two only.
    pub(super) fn compare(&self, other: &Self) -> Ordering {
        if self.is(other) {
            return Ordering::Equal;
        }
        if self.weight() > other.weight() {
            return other.compare(self).reverse();
        }
        let shorter = self.as_str();
        other.read(|longer| shorter.cmp(longer))
    }

    fn is_editable(&self) -> bool {
        !self.is_shared() && self.expanded().is_some()
    }

    /// How many characters of this text [`Shared::append`] would copy.
    pub(super) fn copied_by_append(&self) -> u64 {
        match self.form() {
            _ if self.is_editable() => 0,
            Form::Text(prefix) if prefix.lock().len() == prefix.bytes => 0,
            _ => self.weight(),
        }
    }

    pub(super) fn append(&mut self, more: &Self) {
        let added = more.weight();
        let more = more.as_str();
        if more.is_empty() {
            return;
        }
        let weight = self.weight() + added;
        if let Form::Text(prefix) = self.form()
            && !self.is_editable()
            && let Some(longer) = prefix.followed_by(more)
        {
            *self = Shared::lazy(Form::Text(longer), weight, expand);
        } else if self.is_editable() {
            self.edit(Form::Plain, |text| {
                text.push_str(more);
                (added, 0)
            });
        } else {
            let joined = self.read(|text| [text, more].concat());
            *self = match joined.len() {
                ..=SHORT => Shared::new(joined, weight),
                bytes => {
                    let prefix = Prefix { buffer: Arc::new(Mutex::new(joined)), bytes };
                    Shared::lazy(Form::Text(prefix), weight, expand)
                }
            };
        }
    }

    pub(super) fn code_at(&self, index: usize) -> i64 {
        let is_ascii = self.is_ascii();
        self.read(|text| match is_ascii {
            true => text.as_bytes()[index].into(),
            false => text.chars().nth(index).map_or(0, |c| c as i64),
        })
    }

    pub(super) fn slice(&self, first: usize, count: usize) -> Self {
        let is_ascii = self.is_ascii();
        let part = self.read(|text| match is_ascii {
            true => text[first..first + count].to_owned(),
            false => text.chars().skip(first).take(count).collect(),
        });
        Shared::new(part, count as u64)
    }
}

impl Prefix {
    /// `None` if something else follows it in the buffer already.
    fn followed_by(&self, more: &str) -> Option<Prefix> {
        let mut buffer = self.lock();
        if buffer.len() == self.bytes {
            buffer.push_str(more);
        }
        let is_there = buffer[self.bytes..].starts_with(more);
        is_there.then(|| Prefix { buffer: self.buffer.clone(), bytes: self.bytes + more.len() })
    }
}
