//! Interned names. A symbol's number is its unboxed form, so it must be the same in every program.

use rustc_hash::FxHashMap;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};

struct Entry {
    id: u32,
    name: &'static str,
}

/// A name that compares for equality in constant time and orders alphabetically.
#[derive(Clone, Copy)]
pub struct Symbol(&'static Entry);

static BUILT_IN: [Entry; 3] = [
    Entry { id: 0, name: "false" },
    Entry { id: 1, name: "true" },
    Entry { id: 2, name: "string" },
];

static BY_NAME: LazyLock<Mutex<FxHashMap<&'static str, Symbol>>> = LazyLock::new(|| {
    Mutex::new(BUILT_IN.iter().map(|entry| (entry.name, Symbol(entry))).collect())
});

/// Segment `k` has the symbols numbered from 2^k on. None ever moves, so reading takes no lock.
static BY_ID: [OnceLock<Box<[OnceLock<Symbol>]>>; 32] = [const { OnceLock::new() }; 32];

/// The segment of a symbol that is not built in, and its position there.
fn place_of(id: u32) -> (usize, usize) {
    let segment = id.ilog2();
    (segment as usize, (id - (1 << segment)) as usize)
}

impl Symbol {
    pub fn new(name: &str) -> Symbol {
        let mut by_name = BY_NAME.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&symbol) = by_name.get(name) {
            return symbol;
        }
        let name: &'static str = Box::leak(name.into());
        let id = by_name.len() as u32;
        let symbol = Symbol(Box::leak(Box::new(Entry { id, name })));
        let (segment, position) = place_of(id);
        let places = BY_ID[segment].get_or_init(|| vec![OnceLock::new(); 1 << segment].into());
        places[position].get_or_init(|| symbol);
        by_name.insert(name, symbol);
        symbol
    }

    /// `false` and `true` are the symbols numbered 0 and 1.
    #[inline]
    pub fn from_bool(value: bool) -> Symbol {
        Symbol(&BUILT_IN[usize::from(value)])
    }

    /// The tag of strings.
    pub fn string() -> Symbol {
        Symbol(&BUILT_IN[2])
    }

    pub fn from_id(id: u64) -> Option<Symbol> {
        let id = u32::try_from(id).ok()?;
        BUILT_IN.get(id as usize).map(Symbol).or_else(|| {
            let (segment, position) = place_of(id);
            BY_ID[segment].get()?[position].get().copied()
        })
    }

    #[inline]
    pub fn id(self) -> u64 {
        self.0.id.into()
    }

    pub fn name(self) -> &'static str {
        self.0.name
    }
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Symbol) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Symbol {}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.id.hash(state);
    }
}

impl Ord for Symbol {
    fn cmp(&self, other: &Symbol) -> Ordering {
        if self == other { Ordering::Equal } else { self.name().cmp(other.name()) }
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Symbol) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, ":{self}")
    }
}
