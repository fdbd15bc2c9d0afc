//! Machine code that reads and writes wide signals.

use super::history;
use super::view::{View, location};
use crate::ir::{BinaryOp::*, Kind, Place};
use crate::jit::body::Translator;
use crate::jit::emit::{Emitter, Location, Word, Word::Known};
use crate::jit::signals::{Signals, compare};
use crate::plan::layout::array::*;
use cranelift_codegen::ir::InstBuilder;

impl Signals<'_> {
    /// How many patches the current node's operand comes with.
    pub(super) fn patches_of(&self, operand: usize) -> usize {
        let slot = self.slot_of(Place::Operand(operand as u32));
        slot.and_then(|slot| self.views.get(&slot)).map_or(0, |view| view.patches.len())
    }

    /// The slot of a place that is an operand, and the view of its buffer.
    fn buffer(&self, e: &mut Emitter, place: Place, length: usize) -> Option<(u32, View)> {
        let slot = self.slot_of(place)?;
        let header = self.row.get(e, self.slot(slot).array?);
        let header = e.address_of(header);
        let base = e.binary(Add, header, Known(8 * BUFFER as u64));
        Some((slot, View::of_signal(header, base, length)))
    }
}

impl Translator<'_, '_> {
    fn address_in(&mut self, place: Place) -> Word {
        if let Place::At(address) = place { self.get(address) } else { Known(0) }
    }

    pub(super) fn load_array(
        &mut self,
        place: Place,
        length: usize,
        signals: Option<&Signals>,
    ) -> View {
        if let Some(signals) = signals
            && let Some((slot, stored)) = signals.buffer(self.emitter, place, length)
        {
            return signals.views.get(&slot).cloned().unwrap_or(stored);
        }
        let address = self.address_in(place);
        let base = self.emitter.helper(history::words_at as _, &[address, Known(length as u64)]);
        View::of_memory(base, length)
    }

    /// Returns whether the signal's value has changed, if anything asks.
    pub(super) fn store_array(
        &mut self,
        place: Place,
        view: View,
        signals: Option<&mut Signals>,
    ) -> Word {
        let target =
            signals.and_then(|it| Some((it.buffer(self.emitter, place, view.length)?, it)));
        let Some(((slot, own), signals)) = target else {
            let address = self.address_in(place);
            let view = view.in_memory(self.emitter);
            return self
                .emitter
                .helper(history::store_at as _, &[address, view.base, Known(view.length as u64)]);
        };
        let e = &mut *self.emitter;
        let known = signals.slot(slot);
        if known.transient {
            signals.views.insert(slot, view);
            return Known(1);
        }
        let address = signals.row.get(e, slot);
        if known.asked || known.stamped || known.is_announced() || known.wakes.is_none() {
            let args = arguments(e, address, &own, &view, true);
            return e.helper(history::follow as _, &args);
        }
        store_quickly(e, &own, &view, |e| match view.is_short() && view.patches.is_empty() {
            true => store_all(e, &own, &view),
            false => {
                let args = arguments(e, address, &own, &view, false);
                e.rare_helper(history::follow as _, &args);
            }
        });
        Known(1)
    }
}

/// The arguments with which [`history::follow`] stores the view. Its patches pass through the scratch area.
fn arguments(e: &mut Emitter, address: Word, own: &View, view: &View, compares: bool) -> [Word; 5] {
    let scratch = e.scratch();
    e.store(scratch, 0, Kind::Int, Known(view.patches.len() as u64));
    for (index, patch) in view.patches.iter().enumerate() {
        e.store(scratch, 1 + index, Kind::Int, patch.position);
        e.store(scratch, 1 + MOST_CHANGES + index, patch.kind, patch.word);
    }
    [address, own.header, view.header, view.base, Known(compares.into())]
}

/// Copies words without patches. They keep their version if they have one, and lose their history.
fn store_all(e: &mut Emitter, own: &View, view: &View) {
    view.copy_to(e, own.base);
    let [header, source] = [own.header, view.header].map(|header| location(e, header, Known(0)));
    let version = e.load(source, VERSION, Kind::Int);
    renew(e, header, Known(NO_PARENT));
    let has_version = e.binary(Ne, version, Known(history::NO_VERSION));
    e.often(has_version, |e| e.store(header, VERSION, Kind::Int, version));
}

fn renew(e: &mut Emitter, header: Location, parent: Word) {
    let last = e.planned.plan.layout.last_version;
    let version = compare(e, Add, e.header(), last, Known(1));
    e.store(e.header(), last, Kind::Int, version);
    e.store(header, VERSION, Kind::Int, version);
    e.store(header, PARENT, Kind::Int, parent);
}

/// The cases of [`history::follow`] that a delay of an array meets at every tick. `slowly` does the others.
fn store_quickly(e: &mut Emitter, own: &View, view: &View, slowly: impl FnOnce(&mut Emitter)) {
    let header = location(e, own.header, Known(0));
    if view.header == history::none() {
        view.copy_to(e, own.base);
        return renew(e, header, Known(NO_PARENT));
    }
    let source = location(e, view.header, Known(0));
    let version = e.load(header, VERSION, Kind::Int);
    let is_unusual = if view.patches.is_empty() {
        let is_unrelated = compare(e, Ne, source, PARENT, version);
        let has_several = compare(e, Ne, source, CHANGE_COUNT, Known(1));
        e.binary(Either, is_unrelated, has_several)
    } else {
        compare(e, Ne, source, VERSION, version)
    };
    let after = e.builder.create_block();
    e.leave_if(is_unusual, |e| {
        slowly(e);
        e.builder.ins().jump(after, &[]);
    });
    if view.patches.is_empty() {
        let position = e.load(source, CHANGES, Kind::Int);
        let [from, to] = [view.base, own.base].map(|base| location(e, base, position));
        let word = e.load(from, 0, Kind::Int);
        e.store(to, 0, Kind::Int, word);
        let newer = e.load(source, VERSION, Kind::Int);
        for (field, word) in
            [(VERSION, newer), (PARENT, version), (CHANGE_COUNT, Known(1)), (CHANGES, position)]
        {
            e.store(header, field, Kind::Int, word);
        }
    } else {
        view.store_patches(e, own.base);
        renew(e, header, version);
        e.store(header, CHANGE_COUNT, Kind::Int, Known(view.patches.len() as u64));
        for (index, patch) in view.patches.iter().enumerate() {
            e.store(header, CHANGES + index, Kind::Int, patch.position);
        }
    }
    e.builder.ins().jump(after, &[]);
    e.enter(after);
}
