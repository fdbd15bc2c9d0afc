//! Machine code for the channels of bundles, whose tables are described in [`crate::plan::layout`].

use super::body::Translator;
use super::emit::{Emitter, Location, Word, Word::Known};
use super::helpers;
use super::pattern::{BundleColumns, Membership};
use super::signals::{Signals, compare, is_stamped};
use crate::ir::{BinaryOp::*, Kind, Reg, Service, ServiceCall};
use crate::plan::layout::{PRESENT, PRESENT_COUNT, STAMP, channels_at};
use cranelift_codegen::ir::{InstBuilder, condcodes::IntCC, types::I64};

impl Signals<'_> {
    /// The location that is `index` words into a bundle's table.
    fn entry(&self, e: &mut Emitter, bundle: BundleColumns, index: Word) -> Location {
        let table = self.row.get(e, bundle.table);
        if let Known(table) = table {
            let at = e.locate(index);
            return Location { words: at.words + table as i64, ..at };
        }
        let address = e.binary(Add, table, index);
        e.locate(address)
    }

    /// If `test` holds, stamps a channel and lists it in its bundles, unless it has fired already.
    pub fn fire_channel(&self, e: &mut Emitter, slot: u32, test: Word) {
        e.often(test, |e| {
            let at = self.row.location(e, slot);
            let instant = e.instant();
            let is_new = compare(e, Ne, at, STAMP, instant);
            e.often(is_new, |e| {
                e.store(at, STAMP, Kind::Int, instant);
                self.slot(slot).memberships.iter().for_each(|&it| self.list(e, it, instant));
            });
        });
    }

    fn list(
        &self,
        e: &mut Emitter,
        Membership { bundle, address, index }: Membership,
        instant: Word,
    ) {
        let signal = self.row.location(e, address);
        let table = self.row.location(e, bundle.table);
        let stamp = e.load(signal, STAMP, Kind::Int);
        let has_others = e.binary(Eq, stamp, instant);
        let listed = e.load(table, PRESENT_COUNT, Kind::Int);
        let listed = e.select(has_others, listed, Known(0), Kind::Int);
        let more = e.binary(Add, listed, Known(1));
        e.store(signal, STAMP, Kind::Int, instant);
        e.store(table, PRESENT_COUNT, Kind::Int, more);
        let width = self.row.get(e, bundle.width);
        let position = e.unsigned_min(listed, width);
        let entry = self.entry(e, bundle, position);
        let index = self.row.get(e, index);
        e.store(entry, PRESENT, Kind::Int, index);
    }

    /// Translates `call` if it is about a bundle that is an operand.
    pub fn bundle_service(&mut self, t: &mut Translator, call: &ServiceCall) -> bool {
        let slot = call
            .args
            .first()
            .filter(|it| it.kind == Kind::Signal)
            .and_then(|it| self.addresses.get(&it.index));
        let Some((&slot, bundle)) = slot.and_then(|slot| Some((slot, self.slot(*slot).bundle?)))
        else {
            return false;
        };
        let (dst, word) = match (&call.service, &call.args[1..], &call.results[..]) {
            (Service::Width, [], &[dst @ Reg { kind: Kind::Int, .. }]) => {
                (dst, self.row.get(t.emitter, bundle.width))
            }
            (Service::PresentCount, [], &[dst @ Reg { kind: Kind::Int, .. }]) => {
                (dst, self.present_count(t.emitter, slot, bundle))
            }
            (
                Service::PresentAt,
                &[rank @ Reg { kind: Kind::Int, .. }],
                &[dst @ Reg { kind: Kind::Int, .. }],
            ) => {
                let rank = t.get(rank);
                let width = self.row.get(t.emitter, bundle.width);
                let rank = t.emitter.unsigned_min(rank, width);
                let entry = self.entry(t.emitter, bundle, rank);
                let index = t.emitter.load(entry, PRESENT, Kind::Int);
                self.present_indices.insert(index, slot);
                (dst, index)
            }
            (
                Service::Channel,
                &[index @ Reg { kind: Kind::Int, .. }],
                &[dst @ Reg { kind: Kind::Signal, .. }],
            ) => {
                let index = t.get(index);
                // Each word of the list is zero or the index of a channel, whether or not it is in use.
                let has_channels = matches!(self.row.get(t.emitter, bundle.width), Known(1..));
                if !(has_channels && self.present_indices.get(&index) == Some(&slot)) {
                    self.checked_channel(t, call, bundle, index, dst);
                    return true;
                }
                call.fault.into_iter().for_each(|reg| t.set(reg, Known(0)));
                (dst, self.channel(t.emitter, bundle, index))
            }
            _ => return false,
        };
        t.set(dst, word);
        true
    }

    fn present_count(&self, e: &mut Emitter, slot: u32, bundle: BundleColumns) -> Word {
        let signal = self.row.location(e, slot);
        let has_fired = is_stamped(e, signal);
        let table = self.row.location(e, bundle.table);
        let listed = e.load(table, PRESENT_COUNT, Kind::Int);
        let count = e.select(has_fired, listed, Known(0), Kind::Int);
        let has_several = e.binary(Lt, Known(1), count);
        let address = self.row.get(e, slot);
        e.when(has_several, |e| _ = e.helper(helpers::sort_present as _, &[address]));
        count
    }

    /// The address of a channel that exists.
    fn channel(&self, e: &mut Emitter, bundle: BundleColumns, index: Word) -> Word {
        let width = self.row.get(e, bundle.width);
        let offset = e.binary(Add, index, width);
        let entry = self.entry(e, bundle, offset);
        e.load(entry, channels_at(0), Kind::Int)
    }

    fn checked_channel(
        &self,
        t: &mut Translator,
        call: &ServiceCall,
        bundle: BundleColumns,
        index: Word,
        dst: Reg,
    ) {
        let e = &mut *t.emitter;
        let width = self.row.get(e, bundle.width);
        let [position, limit] = [index, width].map(|word| e.int(word));
        let is_outside =
            Word::Flag(e.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, position, limit));
        let [address, fault] = [(); 2].map(|()| e.builder.declare_var(I64));
        let after = e.builder.create_block();
        let bundle_address = t.get(call.args[0]);
        let e = &mut *t.emitter;
        e.leave_if(is_outside, |e| {
            let scratch = e.scratch();
            e.store(scratch, 0, Kind::Int, bundle_address);
            e.store(scratch, 1, Kind::Int, index);
            let raised = e.helper(helpers::serve as _, &[super::emit::pointer(call)]);
            e.assign(fault, Kind::Int, raised);
            e.assign(address, Kind::Int, bundle_address);
            e.builder.ins().jump(after, &[]);
        });
        let found = self.channel(e, bundle, index);
        e.assign(address, Kind::Int, found);
        e.assign(fault, Kind::Int, Known(0));
        e.builder.ins().jump(after, &[]);
        e.enter(after);
        let [address, fault] = [address, fault].map(|it| Word::Held(e.builder.use_var(it)));
        t.set(dst, address);
        call.fault.into_iter().for_each(|reg| t.set(reg, fault));
    }
}
