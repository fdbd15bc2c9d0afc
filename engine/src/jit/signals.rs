//! The instructions about signals. Inside a block, values pass from node to node in registers.

use super::announce::Announcements;
use super::arrays::View;
use super::body::Translator;
use super::emit::{Emitter, Location, Operation, Word};
use super::helpers;
use super::pattern::{Node, Occasion, Pattern, Slot, Version};
use super::registers::{Item, Registers};
use super::resume::Exit;
use super::row::Row;
use super::sequences::Comparison;
use super::staging::HostInput;
use crate::ir::BinaryOp::{self, *};
use crate::ir::{Global, Inst, Kind, Place, Service, ServiceCall};
use crate::plan::layout::*;
use rustc_hash::FxHashMap;

/// A node with branches and more writes than this keeps its words in memory. One run of it touches few.
const MOST_VARIABLES: usize = 8;

pub struct Signals<'p> {
    pub pattern: &'p Pattern,
    pub row: Row<'p>,
    pub registers: Registers,
    pub announcements: Announcements,
    pub exit: Exit,
    /// The slots that are known to have fired, because the code is behind a test of that.
    pub assumed: Vec<u32>,
    /// The slots of the current node.
    operands: &'p [u32],
    /// The slot whose address each register of the current node holds.
    pub addresses: FxHashMap<u32, u32>,
    /// The slot of the bundle from whose list of present channels each of these indices was loaded.
    pub present_indices: FxHashMap<Word, u32>,
    /// The arrays of the slots that are transient.
    pub views: FxHashMap<u32, View>,
    /// The inputs that are still to be staged, by slot.
    unstaged: FxHashMap<u32, HostInput>,
}

impl<'p> Signals<'p> {
    pub fn new(e: &mut Emitter, pattern: &'p Pattern, row: Row<'p>) -> Self {
        let step = e.planned.program.step.filter(|_| pattern.occasion == Occasion::Step);
        let assumed = match pattern.occasion {
            Occasion::Event(slot) => Some(slot),
            _ => step.and_then(|step| {
                row.fixed_columns(pattern.slots.len()).get(&e.planned.plan.address(step)).copied()
            }),
        };
        Signals {
            pattern,
            row,
            registers: Registers::new(pattern.slots.len(), pattern.node_count()),
            announcements: Announcements::new(pattern),
            exit: Exit::new(e),
            assumed: assumed.into_iter().collect(),
            operands: &[],
            addresses: FxHashMap::default(),
            present_indices: FxHashMap::default(),
            views: FxHashMap::default(),
            unstaged: FxHashMap::default(),
        }
    }

    pub fn slot(&self, slot: u32) -> &'p Slot {
        &self.pattern.slots[slot as usize]
    }

    fn has_fired(&self, e: &mut Emitter, run: u32, slot: u32) -> Word {
        match self.slot(slot) {
            _ if self.assumed.contains(&slot) => Word::Known(1),
            Slot { still: true, .. } => Word::Known(0),
            Slot { private: true, .. } => self.recall(e, run, Item::Fired(slot), Kind::Int),
            _ => {
                let at = self.row.location(e, slot);
                is_stamped(e, at)
            }
        }
    }

    /// Whether the slot wakes the next node. An undefined one always does, as its fault may have a new cause.
    pub fn may_wake(&self, e: &mut Emitter, slot: u32) -> Word {
        let fired = self.has_fired(e, 0, slot);
        if !self.slot(slot).fallible {
            return fired;
        }
        let at = self.row.location(e, slot);
        let undefined = compare(e, Ne, at, FAULT, Word::Known(0));
        e.binary(Or, fired, undefined)
    }

    /// Whether the nodes so far have fired the slot.
    pub fn fired(&self, e: &mut Emitter, slot: u32) -> Word {
        self.recall(e, 0, Item::Fired(slot), Kind::Int)
    }

    /// Translates a node. Returns whether its end can be reached.
    pub fn node(&mut self, e: &mut Emitter, node: &Node<'p>) -> bool {
        self.operands = node.slots;
        self.addresses.clear();
        let insts = &node.template.body.insts;
        let writes = insts.iter().filter(|inst| matches!(inst, Inst::Write { .. })).count();
        let uses_memory =
            writes > MOST_VARIABLES && insts.iter().any(|inst| inst.target().is_some());
        for inst in insts {
            self.open(e, inst, uses_memory);
        }
        let mut translator = Translator::new(e, &node.template.body);
        translator.expects_sequences |=
            node.slots.iter().any(|&slot| self.slot(slot).may_hold_view);
        let ends = translator.translate(Some(self));
        let run = ends.then_some(translator.run);
        self.registers.close(e, run, |slot| !self.pattern.slots[slot as usize].transient);
        ends
    }

    /// Makes a variable of what the instruction assigns, unless that stays in memory.
    fn open(&mut self, e: &mut Emitter, inst: &Inst, uses_memory: bool) {
        let Some(slot) = inst.operand().map(|operand| self.operands[operand]) else { return };
        let known = self.slot(slot);
        let (item, kind) = match *inst {
            Inst::Write { word, src, .. } if known.transient || !(known.exposed || uses_memory) => {
                (Item::Word(slot, word), src.kind)
            }
            Inst::Write { .. } => return self.registers.forget_words(slot),
            Inst::Fire { .. } if known.asked || known.is_announced() => {
                (Item::Fired(slot), Kind::Int)
            }
            _ => return,
        };
        if !self.registers.is_changing(item) {
            let first = self.recall(e, 0, item, kind);
            self.registers.open(e, item, kind, first);
        }
    }

    /// Lets steady code put off the loads of a slot that the block does not write from here on.
    pub fn finish_slot(&mut self, e: &mut Emitter, slot: u32) {
        if self.pattern.version == Version::Steady && !self.slot(slot).exposed {
            self.registers.finish_slot(slot, e.new_version());
        }
    }

    /// Leaves inputs to be staged just before the nodes that take them.
    pub fn postpone(&mut self, e: &mut Emitter, inputs: &[HostInput]) {
        let slots = self.row.fixed_columns(self.pattern.slots.len());
        for &input in inputs {
            match slots.get(&input.address) {
                Some(&slot) => _ = self.unstaged.insert(slot, input),
                None => input.stage(e),
            }
        }
    }

    /// Stages the inputs that the node takes. No branch may go around this.
    pub fn stage_for(&mut self, e: &mut Emitter, node: &Node) {
        node.slots.iter().filter_map(|slot| self.unstaged.remove(slot)).for_each(|it| it.stage(e));
    }

    fn recall(&self, e: &mut Emitter, run: u32, item: Item, kind: Kind) -> Word {
        match (self.registers.get(e, run, item), item) {
            (Some(word), _) => word,
            (None, Item::Word(slot, word)) if !self.slot(slot).transient => {
                match self.registers.version(slot) {
                    Some(version) => e.once(Operation::Load(version, word, kind), |e| {
                        self.load(e, slot, word, kind)
                    }),
                    None => self.load(e, slot, word, kind),
                }
            }
            // Nothing depends on what a transient held before.
            (None, _) => Word::Known(0),
        }
    }

    fn load(&self, e: &mut Emitter, slot: u32, word: u32, kind: Kind) -> Word {
        let at = self.row.location(e, slot);
        let loaded = e.load(at, VALUE + word as usize, kind);
        let loaded =
            self.registers.version(slot).map_or(loaded, |version| e.make_final(loaded, version));
        if self.slot(slot).is_boolean { e.flag_of(loaded) } else { loaded }
    }

    pub fn slot_of(&self, place: Place) -> Option<u32> {
        if let Place::Operand(operand) = place {
            Some(self.operands[operand as usize])
        } else {
            None
        }
    }

    fn address(&self, t: &mut Translator, place: Place) -> Word {
        match place {
            Place::Operand(operand) => self.row.get(t.emitter, self.operands[operand as usize]),
            Place::At(reg) => t.get(reg),
        }
    }

    fn location(&self, t: &mut Translator, place: Place) -> Location {
        if let Some(slot) = self.slot_of(place) {
            return self.row.location(t.emitter, slot);
        }
        let address = self.address(t, place);
        t.emitter.locate(address)
    }

    /// Translates `inst` if it is about signals.
    pub fn translate(&mut self, t: &mut Translator, inst: &Inst) -> bool {
        match *inst {
            Inst::Global { dst, global: Global::TakesLevels | Global::TakesEvents }
                if self.pattern.occasion == Occasion::Step =>
            {
                t.set(dst, Word::Known(1))
            }
            Inst::Bail { test } => self.bail(t, test),
            Inst::Service(ref call) if self.may_overstate_change(call) => {
                return t.sequence_service(call, Comparison::ByAddress);
            }
            Inst::Service(ref call) => return self.bundle_service(t, call),
            _ => {
                let Some(place) = inst.place() else { return false };
                if let Some(dst) = inst.results().next() {
                    let word = self.read(t, inst, place);
                    t.set(dst, word);
                } else {
                    self.write(t, inst, place);
                }
            }
        }
        true
    }

    /// Whether the call replaces a boxed value, and only guards ask whether that is a change.
    fn may_overstate_change(&self, call: &ServiceCall) -> bool {
        let (Service::Replace, Some(address)) = (&call.service, call.args.first()) else {
            return false;
        };
        self.addresses.get(&address.index).is_some_and(|&slot| {
            let known = self.slot(slot);
            known.private && !known.asked_exactly && !known.is_announced()
        })
    }

    fn read(&mut self, t: &mut Translator, inst: &Inst, place: Place) -> Word {
        match (inst, self.slot_of(place)) {
            (&Inst::Address { dst, .. }, slot) => {
                self.addresses.extend(slot.filter(|_| !dst.mutable).map(|slot| (dst.index, slot)));
                self.address(t, place)
            }
            (Inst::Changed { .. }, Some(slot)) if !self.slot(slot).asked => Word::Known(1),
            (Inst::Fired { .. } | Inst::Changed { .. }, Some(slot)) => {
                self.has_fired(t.emitter, t.run, slot)
            }
            (&Inst::Read { dst, word, .. }, Some(slot)) => {
                self.recall(t.emitter, t.run, Item::Word(slot, word), dst.kind)
            }
            _ => {
                let at = self.location(t, place);
                read_at(t, inst, at)
            }
        }
    }

    fn write(&mut self, t: &mut Translator, inst: &Inst, place: Place) {
        match (inst, self.slot_of(place)) {
            (&Inst::Write { word, src, .. }, Some(slot)) => {
                let value = t.get(src);
                if !self.slot(slot).transient {
                    let at = self.row.location(t.emitter, slot);
                    t.emitter.store(at, VALUE + word as usize, src.kind, value);
                }
                self.registers.set(t.emitter, t.run, Item::Word(slot, word), value);
            }
            (&Inst::Fire { test, .. }, Some(slot)) if self.slot(slot).wakes.is_some() => {
                let test = t.get(test);
                self.fire(t, slot, test);
            }
            _ => {
                let at = self.location(t, place);
                write_at(t, inst, at, |t| self.address(t, place));
            }
        }
    }

    fn fire(&mut self, t: &mut Translator, slot: u32, test: Word) {
        let known = self.slot(slot);
        if known.transient {
            return;
        }
        let before = self.recall(t.emitter, t.run, Item::Fired(slot), Kind::Int);
        let fired = t.emitter.binary(Either, before, test);
        self.registers.set(t.emitter, t.run, Item::Fired(slot), fired);
        if !known.memberships.is_empty() {
            self.fire_channel(t.emitter, slot, test);
        } else if known.stamped && !known.private {
            let at = self.row.location(t.emitter, slot);
            let old = t.emitter.load(at, STAMP, Kind::Int);
            let instant = t.emitter.instant();
            let stamp = t.emitter.select(test, instant, old, Kind::Int);
            t.emitter.store(at, STAMP, Kind::Int, stamp);
        }
    }
}

/// Translates `inst` if it is about a signal whose address is in a register.
pub fn translate_by_address(t: &mut Translator, inst: &Inst) -> bool {
    let Some(Place::At(address)) = inst.place() else { return false };
    let address = t.get(address);
    let at = t.emitter.locate(address);
    match inst.results().next() {
        Some(dst) => {
            let word = read_at(t, inst, at);
            t.set(dst, word);
        }
        None => write_at(t, inst, at, |_| address),
    }
    true
}

fn read_at(t: &mut Translator, inst: &Inst, at: Location) -> Word {
    match *inst {
        Inst::Fault { .. } => t.emitter.load(at, FAULT, Kind::Int),
        Inst::Read { dst, word, .. } => t.emitter.load(at, VALUE + word as usize, dst.kind),
        Inst::TakeStaged { test, .. } => {
            let test = t.get(test);
            let e = &mut *t.emitter;
            let staged = e.load(at, STAMP, Kind::Int);
            let left = e.select(test, Word::Known(0), staged, Kind::Int);
            e.store(at, STAMP, Kind::Int, left);
            e.select(test, staged, Word::Known(0), Kind::Int)
        }
        _ => is_stamped(t.emitter, at),
    }
}

fn write_at(
    t: &mut Translator,
    inst: &Inst,
    at: Location,
    address: impl Fn(&mut Translator) -> Word,
) {
    let (test, helper) = match *inst {
        Inst::Write { word, src, .. } => {
            let value = t.get(src);
            return t.emitter.store(at, VALUE + word as usize, src.kind, value);
        }
        Inst::SetFault { fault, .. } => {
            let fault = t.get(fault);
            let differs = compare(t.emitter, Ne, at, FAULT, fault);
            let args = [address(t), fault];
            return t.emitter.when(differs, |e| _ = e.rare_helper(helpers::set_fault as _, &args));
        }
        Inst::Fire { test, .. } => (t.get(test), helpers::fire as *const ()),
        Inst::Arm { due, .. } => {
            let due = t.get(due);
            t.emitter.store(at, DUE, Kind::Int, due);
            let queued = t.emitter.load(at, QUEUED, Kind::Int);
            (t.emitter.binary(Lt, due, queued), helpers::queue_alarm as _)
        }
        _ => return,
    };
    let address = address(t);
    t.emitter.when(test, |e| _ = e.helper(helper, &[address]));
}

/// Whether the signal at `at` has fired in this instant.
pub fn is_stamped(e: &mut Emitter, at: Location) -> Word {
    let instant = e.instant();
    compare(e, Eq, at, STAMP, instant)
}

pub fn compare(e: &mut Emitter, op: BinaryOp, at: Location, word: usize, with: Word) -> Word {
    let stored = e.load(at, word, Kind::Int);
    e.binary(op, stored, with)
}
