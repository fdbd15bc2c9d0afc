//! Translates a block: its nodes one after another, with the signals between them in registers.

use super::body::{Mutable, Translator};
use super::emit::{Emitter, Location, Word};
use super::helpers;
use super::share::{Column, Pattern, Slot};
use crate::ir::BinaryOp::{self, *};
use crate::ir::{Global, Inst, Kind, Place, Role, Template};
use crate::plan::layout::*;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData};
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
    pattern: &'p Pattern,
    steady: bool,
    initialising: Word,
    takes_levels: Word,
    columns: Vec<Word>,
    locations: Vec<Location>,
    /// The slots of the current node.
    operands: &'p [u32],
    /// What earlier nodes left.
    settled: FxHashMap<Fact, Word>,
    /// What the current node may change.
    changing: IndexMap<Fact, Mutable, FxBuildHasher>,
}

pub fn translate(emitter: &mut Emitter, pattern: &Pattern, columns: &[Column], steady: bool) {
    let mut signals = Signals::new(emitter, pattern, columns, steady);
    let mut operands = pattern.operands.as_slice();
    for template in &pattern.templates {
        let template = &emitter.planned.program.templates[template.index()];
        (signals.operands, operands) = operands.split_at(template.operands.len());
        signals.open_node(emitter, template, |fact| matches!(fact, Fact::Fired(_)));
        let skip = signals.skip_if_idle(emitter, template);
        signals.open_node(emitter, template, |_| true);
        let mut translator = Translator::new(emitter, &template.body);
        let (ends, mut run) = (translator.translate(&mut signals), translator.run);
        match skip {
            None if !ends => return,
            None => {}
            Some(after) => {
                if ends {
                    emitter.builder.ins().jump(after, &[]);
                }
                emitter.enter(after);
                run += 1;
            }
        }
        for (fact, mutable) in signals.changing.drain(..) {
            // Loading a word again costs less than carrying it around a node that was skipped.
            match fact {
                Fact::Word(..) if skip.is_some() => signals.settled.remove(&fact),
                _ => signals.settled.insert(fact, mutable.get(emitter, run)),
            };
        }
    }
    if pattern.is_gate {
        signals.leave_gate(emitter);
    } else {
        signals.wake_others(emitter);
    }
    let nothing = emitter.int(Word::Known(0));
    emitter.builder.ins().return_(&[nothing]);
}

impl<'p> Signals<'p> {
    pub fn new(e: &mut Emitter, pattern: &'p Pattern, columns: &[Column], steady: bool) -> Self {
        let (mut words, mut locations): (Vec<Word>, Vec<Location>) = (Vec::new(), Vec::new());
        for &column in columns {
            let word = match column {
                Column::Fixed(value) => Word::Known(value.into()),
                Column::Relative(distance) => e.binary(Add, words[0], Word::Known(distance as u64)),
                Column::Stored(at) => {
                    let flags = MemFlagsData::trusted().with_readonly().with_can_move();
                    Word::Held(e.builder.ins().uload32(flags, e.params[2], 4 * at as i32))
                }
            };
            words.push(word);
            locations.push(match column {
                Column::Relative(distance) => {
                    Location { words: locations[0].words + distance, ..locations[0] }
                }
                _ => e.locate(word),
            });
        }
        let (settled, changing) = Default::default();
        let initialising = if steady { Word::Known(0) } else { e.global(Global::Initialising) };
        let takes_levels =
            if pattern.is_gate && steady { Word::Known(1) } else { e.global(Global::TakesLevels) };
        Signals {
            pattern,
            steady,
            initialising,
            takes_levels,
            columns: words,
            locations,
            operands: &[],
            settled,
            changing,
        }
    }

    fn has_fired(&self, e: &mut Emitter, run: u32, slot: Option<u32>, at: Location) -> Word {
        match slot.filter(|&slot| self.pattern.slots[slot as usize].private) {
            Some(slot) => self.recall(e, run, Fact::Fired(slot), Kind::Int),
            None => {
                let instant = e.load(e.header(), INSTANT, Kind::Int);
                compare(e, Eq, at, STAMP, instant)
            }
        }
    }

    /// Branches around a node that has much to do, when nothing has woken it. Returns where to.
    fn skip_if_idle(&self, e: &mut Emitter, template: &Template) -> Option<Block> {
        let roles = template.operands.iter().map(|operand| operand.role);
        let wakers = roles
            .zip(self.operands.iter().copied())
            .filter(|(role, _)| matches!(role, Role::Trigger | Role::Tick));
        let checks_faults = wakers.clone().any(|(_, slot)| !self.is_always_defined(Some(slot)));
        if !self.steady
            || self.pattern.templates.len() == 1
            || !(template.mostly_idle || checks_faults)
        {
            return None;
        }
        let mut woken = Word::Known(0);
        for (_, slot) in wakers {
            let at = self.locations[slot as usize];
            let fired = self.has_fired(e, 0, Some(slot), at);
            woken = e.binary(Or, woken, fired);
            // A fault may have a new cause, which is passed on although nothing fires.
            if !self.is_always_defined(Some(slot)) {
                let undefined = compare(e, Ne, at, FAULT, Word::Known(0));
                woken = e.binary(Or, woken, undefined);
            }
        }
        let (woken, body, after) =
            (e.test(woken), e.builder.create_block(), e.builder.create_block());
        e.builder.ins().brif(woken, body, &[], after, &[]);
        if template.mostly_idle {
            e.builder.set_cold_block(body);
        }
        e.enter(body);
        Some(after)
    }

    /// Makes a variable of each `chosen` thing that the node assigns.
    fn open_node(&mut self, e: &mut Emitter, template: &Template, chosen: fn(Fact) -> bool) {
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
            if chosen(fact) && !exposed && !self.changing.contains_key(&fact) {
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
            (.., Fact::Word(slot, word)) => {
                e.load(self.locations[slot as usize], VALUE + word as usize, kind)
            }
            (.., Fact::Fired(_)) => Word::Known(0),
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

    fn is_always_defined(&self, slot: Option<u32>) -> bool {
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
                t.emitter.store(at, VALUE + word as usize, src.kind, value);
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
        let fired = t.emitter.binary(Or, before, test);
        self.note(t, Fact::Fired(slot), fired);
        let Slot { stamped, private, .. } = self.pattern.slots[slot as usize];
        if stamped && !(private && self.pattern.is_gate) {
            self.stamp(t.emitter, slot, test);
        }
    }

    fn stamp(&self, e: &mut Emitter, slot: u32, test: Word) {
        if test != Word::Known(0) {
            let at = self.locations[slot as usize];
            let (instant, old) =
                (e.load(e.header(), INSTANT, Kind::Int), e.load(at, STAMP, Kind::Int));
            let stamp = e.select(test, instant, old, Kind::Int);
            e.store(at, STAMP, Kind::Int, stamp);
        }
    }

    /// A gate seldom has news, so one branch guards all the work of passing it on.
    fn leave_gate(&self, e: &mut Emitter) {
        let is_heard = |slot: &Slot| {
            slot.wakes.as_ref().is_some_and(|wakes| slot.stamped || !wakes.is_empty())
        };
        let heard = (0..).zip(&self.pattern.slots).filter(|(_, slot)| is_heard(slot));
        let fired: Vec<_> = heard
            .map(|(index, slot)| (index, slot, self.recall(e, 0, Fact::Fired(index), Kind::Int)))
            .collect();
        let news = fired.iter().fold(Word::Known(0), |any, &(.., fired)| e.binary(Or, any, fired));
        e.when(news, |e| {
            for &(index, _, test) in
                fired.iter().filter(|(_, slot, _)| slot.stamped && slot.private)
            {
                self.stamp(e, index, test);
            }
            self.wake_others(e);
        });
    }

    /// Wakes each other block once, at the end, without a branch that could be mispredicted.
    fn wake_others(&self, e: &mut Emitter) {
        let slots = &self.pattern.slots;
        let mut woken = vec![Word::Known(0); self.pattern.sleepers.len()];
        for (slot, wakes) in
            (0..).zip(slots).filter_map(|(index, slot)| Some((index, slot.wakes.as_ref()?)))
        {
            let fired = self.recall(e, 0, Fact::Fired(slot), Kind::Int);
            for target in wakes.iter().map(|&column| column as usize - slots.len()) {
                woken[target] = e.binary(Or, woken[target], fired);
            }
        }
        for ((test, &sleeper), &target) in
            woken.into_iter().zip(&self.pattern.sleepers).zip(&self.columns[slots.len()..])
        {
            if sleeper {
                e.when(test, |e| _ = e.helper(helpers::wake_at_next_tick as _, &[target]));
            } else if test != Word::Known(0) {
                mark_dirty(e, target, test);
            }
        }
    }
}

fn compare(e: &mut Emitter, op: BinaryOp, at: Location, word: usize, with: Word) -> Word {
    let stored = e.load(at, word, Kind::Int);
    e.binary(op, stored, with)
}

fn mark_dirty(e: &mut Emitter, block: Word, test: Word) {
    // Whatever a body passed for a boolean, only the block's own bit may be set.
    let test = e.binary(Ne, test, Word::Known(0));
    let mut index = block;
    for &level in e.planned.plan.layout.levels.iter().rev() {
        let bit = e.binary(Shl, test, index);
        index = e.binary(Shr, index, Word::Known(6));
        let at = e.locate(index);
        let word = compare(e, Or, at, level, bit);
        e.store(at, level, Kind::Int, word);
    }
}
