//! Interned names. A symbol's number is its unboxed form, so it must be the same in every program.

use rustc_hash::FxHashMap;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{LazyLock, PoisonError, RwLock};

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

struct Table {
    by_id: Vec<Symbol>,
    by_name: FxHashMap<&'static str, Symbol>,
}

static TABLE: LazyLock<RwLock<Table>> = LazyLock::new(|| {
    let by_id: Vec<Symbol> = BUILT_IN.iter().map(Symbol).collect();
    let by_name = by_id.iter().map(|&symbol| (symbol.name(), symbol)).collect();
    RwLock::new(Table { by_id, by_name })
});

impl Symbol {
    pub fn new(name: &str) -> Symbol {
        let mut table = TABLE.write().unwrap_or_else(PoisonError::into_inner);
        if let Some(&symbol) = table.by_name.get(name) {
            return symbol;
        }
        let name: &'static str = Box::leak(name.into());
        let symbol = Symbol(Box::leak(Box::new(Entry { id: table.by_id.len() as u32, name })));
        table.by_id.push(symbol);
        table.by_name.insert(name, symbol);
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
        let index = usize::try_from(id).ok()?;
        BUILT_IN.get(index).map(Symbol).or_else(|| {
            TABLE.read().unwrap_or_else(PoisonError::into_inner).by_id.get(index).copied()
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
