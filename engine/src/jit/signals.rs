//! The signals of a block, which pass from node to node in registers.

use super::announce::News;
use super::body::{Mutable, Translator};
use super::emit::{Emitter, Location, Word};
use super::helpers;
use super::share::{Column, Pattern, Slot};
use crate::ir::BinaryOp::{self, *};
use crate::ir::{Global, Inst, Kind, Place, Template};
use crate::plan::layout::*;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Something that the block keeps track of from node to node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fact {
    /// A word of a slot.
    Word(u32, u32),
    /// Whether the block has fired a slot.
    Fired(u32),
}

pub struct Signals<'p> {
    pub pattern: &'p Pattern,
    pub steady: bool,
    initialising: Word,
    takes_levels: Word,

    /// The slots that are known to have fired, because the code is behind a test of that.
    pub assumed: Vec<u32>,
    pub(super) columns: Vec<Word>,
    pub(super) locations: Vec<Location>,
    /// The slots of the current node.
    pub operands: &'p [u32],
    /// What earlier nodes left.
    settled: FxHashMap<Fact, Word>,
    /// Whether slots have fired, where that depends on a branch around whole nodes.
    joined: FxHashMap<u32, Mutable>,
    /// What the current node may change.
    changing: IndexMap<Fact, Mutable, FxBuildHasher>,
    pub(super) news: News,
}

/// A word that has stopped changing, such as the flag that says that a clock has started.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fixed {
    slot: u32,
    word: u32,
    bits: u64,
}

pub struct Fork(Vec<(u32, Mutable)>, FxHashMap<Fact, Word>);

fn takes_inputs(e: &Emitter, pattern: &Pattern, steady: bool) -> bool {
    steady && (pattern.is_gate || e.planned.plan.is_driven)
}

impl<'p> Signals<'p> {
    pub fn new(e: &mut Emitter, pattern: &'p Pattern, columns: &[Column], steady: bool) -> Self {
        let (mut words, mut locations): (Vec<Word>, Vec<Location>) = (Vec::new(), Vec::new());
        let mut anchor = None;
        for &column in columns {
            let word = match column {
                Column::Fixed(value) => Word::Known(value.into()),
                Column::Relative(distance) => {
                    e.binary(Add, Word::Held(e.params[3]), Word::Known(distance as u64))
                }
                Column::Stored(at) => {
                    let flags = MemFlagsData::trusted().with_readonly().with_can_move();
                    Word::Held(e.builder.ins().uload32(flags, e.params[2], 4 * at as i32))
                }
            };
            words.push(word);
            locations.push(match column {
                Column::Relative(distance) => Location {
                    words: distance,
                    ..*anchor.get_or_insert_with(|| e.locate(Word::Held(e.params[3])))
                },
                _ => e.locate(word),
            });
        }
        let (settled, joined, changing, assumed) = Default::default();
        let initialising = if steady { Word::Known(0) } else { e.global(Global::Initialising) };
        let takes_levels = if takes_inputs(e, pattern, steady) {
            Word::Known(1)
        } else {
            e.global(Global::TakesLevels)
        };

        Signals {
            pattern,
            steady,
            initialising,
            takes_levels,
            assumed,
            joined,
            columns: words,
            locations,
            operands: &[],
            settled,
            changing,
            news: News::new(pattern),
        }
    }

    fn has_fired(&self, e: &mut Emitter, run: u32, slot: Option<u32>, at: Location) -> Word {
        match slot.map(|slot| (slot, &self.pattern.slots[slot as usize])) {
            Some((slot, known))
                if self.assumed.contains(&slot) || self.steady && known.always_fires =>
            {
                Word::Known(1)
            }
            Some((_, Slot { constant: Some(_), .. })) if self.steady => Word::Known(0),
            Some((slot, Slot { private: true, .. })) => {
                self.recall(e, run, Fact::Fired(slot), Kind::Int)
            }
            _ => {
                let instant = e.instant();
                compare(e, Eq, at, STAMP, instant)
            }
        }
    }

    /// Between nodes. A fault may have a new cause, which is passed on although nothing fires.
    pub fn has_news(&self, e: &mut Emitter, slot: u32) -> Word {
        let at = self.locations[slot as usize];
        let fired = self.has_fired(e, 0, Some(slot), at);
        let undefined = if self.is_always_defined(Some(slot)) {
            Word::Known(0)
        } else {
            compare(e, Ne, at, FAULT, Word::Known(0))
        };
        e.binary(Or, fired, undefined)
    }

    /// Before a branch around nodes that write `slots`, which are sorted. Pass the result to [`Signals::join`].
    pub fn fork(
        &self,
        e: &mut Emitter,
        slots: Vec<u32>,
        is_used_later: impl Fn(u32) -> bool,
    ) -> Fork {
        let matters =
            |&&slot: &&u32| is_used_later(slot) || self.pattern.slots[slot as usize].is_heard();
        let variable = |&slot: &u32| {
            let (before, mut fired) =
                (self.recall(e, 0, Fact::Fired(slot), Kind::Int), Mutable::new(e, Kind::Int));
            fired.set(e, 0, before);
            (slot, fired)
        };
        let (fired, mut settled) =
            (slots.iter().filter(matters).map(variable).collect(), self.settled.clone());
        // Loading a word again costs less than carrying it around nodes that may be skipped.
        settled.retain(|(Fact::Word(slot, _) | Fact::Fired(slot)), _| {
            slots.binary_search(slot).is_err()
        });
        Fork(fired, settled)
    }

    /// After those nodes, whether or not their end can be reached.
    pub fn join(&mut self, e: &mut Emitter, Fork(mut fired, settled): Fork, is_reached: bool) {
        for (slot, variable) in fired.iter_mut().filter(|_| is_reached) {
            let after = self.recall(e, 0, Fact::Fired(*slot), Kind::Int);
            variable.set(e, 0, after);
        }
        self.joined.extend(fired);
        self.settled = settled;
    }

    pub fn node(&mut self, e: &mut Emitter, template: &Template) -> bool {
        self.open_node(e, template);
        let mut translator = Translator::new(e, &template.body);
        let (ends, run) = (translator.translate(self), translator.run);
        for (fact, mutable) in self.changing.drain(..).filter(|_| ends) {
            self.settled.insert(fact, mutable.get(e, run));
        }
        ends
    }

    /// Tells a gate what has just been staged.
    pub fn know(&mut self, address: usize, word: Word) {
        let slot = self.columns[..self.pattern.slots.len()]
            .iter()
            .position(|column| *column == Word::Known(address as u64));
        self.settled.extend(slot.map(|slot| (Fact::Word(slot as u32, 0), word)));
    }

    /// Makes a variable of each thing that the node assigns.
    fn open_node(&mut self, e: &mut Emitter, template: &Template) {
        for inst in &template.body.insts {
            let (fact, kind) = match *inst {
                Inst::Write { place: Place::Operand(operand), word, src } => {
                    (Fact::Word(self.operands[operand as usize], word), src.kind)
                }
                Inst::Fire { place: Place::Operand(operand), .. } => {
                    (Fact::Fired(self.operands[operand as usize]), Kind::Int)
                }
                _ => continue,
            };
            let exposed =
                matches!(fact, Fact::Word(slot, _) if self.pattern.slots[slot as usize].exposed);
            if !exposed && !self.changing.contains_key(&fact) {
                let (first, mut mutable) = (self.recall(e, 0, fact, kind), Mutable::new(e, kind));
                mutable.set(e, 0, first);
                self.changing.insert(fact, mutable);
            }
        }
    }

    fn recall(&self, e: &mut Emitter, run: u32, fact: Fact, kind: Kind) -> Word {
        match (self.changing.get(&fact), self.settled.get(&fact), fact) {
            (Some(mutable), ..) => mutable.get(e, run),
            (_, Some(&word), _) => word,
            (.., Fact::Word(slot, word)) => match &self.pattern.slots[slot as usize].constant {
                Some(words) if self.steady => Word::Known(words[word as usize]),
                _ => e.load(self.locations[slot as usize], VALUE + word as usize, kind),
            },
            (.., Fact::Fired(slot)) => {
                self.joined.get(&slot).map_or(Word::Known(0), |fired| fired.get(e, u32::MAX))
            }
        }
    }

    fn note(&mut self, t: &mut Translator, fact: Fact, word: Word) {
        if let Some(mutable) = self.changing.get_mut(&fact) {
            mutable.set(t.emitter, t.run, word);
        }
    }

    /// The slot if the place has one, its address, and its location.
    fn resolve(&self, t: &mut Translator, place: Place) -> (Option<u32>, Word, Location) {
        match place {
            Place::Operand(operand) => {
                let slot = self.operands[operand as usize];
                (Some(slot), self.columns[slot as usize], self.locations[slot as usize])
            }
            Place::At(reg) => {
                let address = t.get(reg);
                (None, address, t.emitter.locate(address))
            }
        }
    }

    pub fn is_always_defined(&self, slot: Option<u32>) -> bool {
        self.steady && slot.is_some_and(|slot| !self.pattern.slots[slot as usize].fallible)
    }

    /// Translates `inst` if it is about signals.
    pub fn translate(&mut self, t: &mut Translator, inst: &Inst) -> bool {
        let place = match *inst {
            Inst::Fired { place, .. } | Inst::Fault { place, .. } | Inst::Read { place, .. } => {
                place
            }
            Inst::Write { place, .. } | Inst::SetFault { place, .. } | Inst::Fire { place, .. } => {
                place
            }
            Inst::Address { operand, .. }
            | Inst::TakeStaged { operand, .. }
            | Inst::Arm { operand, .. } => Place::Operand(operand),
            Inst::Global { dst, global: Global::Refreshing } if self.steady => {
                t.set(dst, Word::Known(0));
                return true;
            }
            Inst::Global { dst, global: Global::TakesEvents }
                if takes_inputs(t.emitter, self.pattern, self.steady) =>
            {
                t.set(dst, Word::Known(1));
                return true;
            }
            Inst::Global { dst, global: global @ (Global::Initialising | Global::TakesLevels) } => {
                t.set(
                    dst,
                    if global == Global::TakesLevels {
                        self.takes_levels
                    } else {
                        self.initialising
                    },
                );
                return true;
            }
            _ => return false,
        };
        let (slot, address, at) = self.resolve(t, place);
        let (dst, word) = match (inst, slot) {
            (&Inst::Address { dst, .. }, _) => (dst, address),
            (&Inst::Fired { dst, .. }, _) => (dst, self.has_fired(t.emitter, t.run, slot, at)),
            (&Inst::Fault { dst, .. }, _) if self.is_always_defined(slot) => (dst, Word::Known(0)),
            (&Inst::Fault { dst, .. }, _) => (dst, t.emitter.load(at, FAULT, Kind::Int)),
            (&Inst::Read { dst, word, .. }, Some(slot)) => {
                (dst, self.recall(t.emitter, t.run, Fact::Word(slot, word), dst.kind))
            }
            (&Inst::Read { dst, word, .. }, None) => {
                (dst, t.emitter.load(at, VALUE + word as usize, dst.kind))
            }
            (&Inst::TakeStaged { dst, test, .. }, _) => {
                let (test, staged) = (t.get(test), t.emitter.load(at, STAMP, Kind::Int));
                let taken = t.emitter.binary(And, staged, test);
                let left = t.emitter.binary(Xor, staged, taken);
                t.emitter.store(at, STAMP, Kind::Int, left);
                (dst, taken)
            }
            _ => {
                self.write(t, inst, slot, address, at);
                return true;
            }
        };
        t.set(dst, word);
        true
    }

    fn write(
        &mut self,
        t: &mut Translator,
        inst: &Inst,
        slot: Option<u32>,
        address: Word,
        at: Location,
    ) {
        match *inst {
            Inst::Write { word, src, .. } => {
                let value = t.get(src);
                let is_needless = slot.is_some_and(|slot| {
                    let is_unchanged = value.known().is_some()
                        && self.recall(t.emitter, t.run, Fact::Word(slot, word), src.kind) == value;
                    self.steady && self.pattern.slots[slot as usize].transient || is_unchanged
                });
                if !is_needless {
                    t.emitter.store(at, VALUE + word as usize, src.kind, value);
                }
                slot.into_iter().for_each(|slot| self.note(t, Fact::Word(slot, word), value));
            }
            Inst::SetFault { fault, .. } if !self.is_always_defined(slot) => {
                let fault = t.get(fault);
                let differs = compare(t.emitter, Ne, at, FAULT, fault);
                t.emitter
                    .when(differs, |e| _ = e.helper(helpers::set_fault as _, &[address, fault]));
            }
            Inst::Fire { test, .. } => {
                let test = t.get(test);
                match slot.filter(|&slot| self.pattern.slots[slot as usize].wakes.is_some()) {
                    Some(slot) => self.fire(t, slot, test),
                    None => t.emitter.when(test, |e| _ = e.helper(helpers::fire as _, &[address])),
                }
            }
            Inst::Arm { due, .. } => {
                let due = t.get(due);
                t.emitter.store(at, DUE, Kind::Int, due);
                let queued = t.emitter.load(at, QUEUED, Kind::Int);
                let sooner = t.emitter.binary(Lt, due, queued);
                t.emitter.when(sooner, |e| _ = e.helper(helpers::queue_alarm as _, &[address]));
            }
            _ => {}
        }
    }

    fn fire(&mut self, t: &mut Translator, slot: u32, test: Word) {
        let before = self.recall(t.emitter, t.run, Fact::Fired(slot), Kind::Int);
        let fired = t.emitter.binary(Either, before, test);
        self.note(t, Fact::Fired(slot), fired);
        let Slot { stamped, private, .. } = self.pattern.slots[slot as usize];
        if stamped && !(private && self.steady) && test != Word::Known(0) {
            let (e, at) = (&mut *t.emitter, self.locations[slot as usize]);
            let (old, instant) = (e.load(at, STAMP, Kind::Int), e.instant());
            let stamp = e.select(test, instant, old, Kind::Int);
            e.store(at, STAMP, Kind::Int, stamp);
        }
    }

    /// Between nodes: whether the block has fired the slot.
    pub(super) fn fired(&self, e: &mut Emitter, slot: u32) -> Word {
        self.recall(e, 0, Fact::Fired(slot), Kind::Int)
    }

    /// At the end of the block: the words that it leaves with the same value every time.
    pub fn fixed_words(&self) -> Vec<Fixed> {
        let fixed = |(fact, word): (&Fact, &Word)| match (*fact, *word) {
            (Fact::Word(slot, word), Word::Known(bits)) => Some(Fixed { slot, word, bits }),
            _ => None,
        };
        let is_kept = |it: &Fixed| {
            matches!(
                self.pattern.slots[it.slot as usize],
                Slot { private: true, transient: false, .. }
            )
        };
        let mut fixed: Vec<_> = self.settled.iter().filter_map(fixed).filter(is_kept).collect();
        fixed.sort_unstable();
        fixed
    }

    /// At the start of the block: counts on these words. Returns whether that is wrong.
    pub fn count_on(&mut self, e: &mut Emitter, fixed: &[Fixed]) -> Word {
        fixed.iter().fold(Word::Known(0), |wrong, &Fixed { slot, word, bits }| {
            self.settled.insert(Fact::Word(slot, word), Word::Known(bits));
            let at = self.locations[slot as usize];
            let difference = compare(e, Xor, at, VALUE + word as usize, Word::Known(bits));
            e.binary(Or, wrong, difference)
        })
    }
}

pub(super) fn compare(
    e: &mut Emitter,
    op: BinaryOp,
    at: Location,
    word: usize,
    with: Word,
) -> Word {
    let stored = e.load(at, word, Kind::Int);
    e.binary(op, stored, with)
}
