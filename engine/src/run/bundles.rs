//! The channels of bundles. Their tables lie in the image, where native code reads and writes them too.

use super::State;
use crate::ir::{Service, SignalId};
use crate::plan::layout::{INSTANT, PRESENT, PRESENT_COUNT, STAMP, channels_at};

impl State {
    pub(super) fn fill_bundles(&mut self) {
        let (program, plan) = (&self.planned.program, &self.planned.plan);
        for (bundle, &table) in program.bundles.iter().zip(&plan.layout.bundles) {
            let addresses = &mut self.image[table as usize + channels_at(bundle.channels.len())..];
            for (address, &channel) in addresses.iter_mut().zip(&bundle.channels) {
                *address = plan.address(channel) as u64;
            }
        }
    }

    /// Where the table of the bundle at `address` starts, and the bundle's width.
    fn table_at(&self, address: usize) -> (usize, usize) {
        let bundle = self.owner_at(address);
        let width = self.planned.program.bundles[bundle].channels.len();
        (self.planned.plan.layout.bundles[bundle] as usize, width)
    }

    /// Makes a channel that has just fired present in its bundles.
    pub(super) fn list_in_bundles(&mut self, channel: SignalId) {
        let (program, plan) = (&self.planned.program, &self.planned.plan);
        let instant = self.image[INSTANT];
        for &member in plan.wakes.memberships.get(channel.0) {
            let (number, index) = plan.wakes.members[member as usize];
            let bundle = &program.bundles[number as usize];
            let stamp = &mut self.image[plan.address(bundle.signal) + STAMP];
            let has_others = std::mem::replace(stamp, instant) == instant;
            let table = &mut self.image[plan.layout.bundles[number as usize] as usize..];
            let listed = if has_others { table[PRESENT_COUNT] as usize } else { 0 };
            table[PRESENT_COUNT] = listed as u64 + 1;
            table[PRESENT + listed.min(bundle.channels.len())] = index.into();
        }
    }

    /// The channels of the bundle at `address` that are present, which it puts into rising order.
    pub fn present_channels_at(&mut self, address: usize) -> &[u64] {
        let (table, width) = self.table_at(address);
        let has_fired = self.image[address + STAMP] == self.image[INSTANT];
        let count = if has_fired { self.image[table + PRESENT_COUNT] as usize } else { 0 };
        let present = &mut self.image[table + PRESENT..][..count.min(width)];
        if !present.is_sorted() {
            present.sort_unstable();
        }
        present
    }

    /// Lists the channels of a bundle that are present, in rising order.
    pub(super) fn present_channels(&mut self, bundle: SignalId) -> &[u32] {
        let mut listed = std::mem::take(&mut self.present);
        listed.clear();
        let present = self.present_channels_at(self.planned.plan.address(bundle));
        listed.extend(present.iter().map(|&index| index as u32));
        self.present = listed;
        &self.present
    }

    pub(super) fn serve_bundle(&mut self, service: &Service, address: usize, rank: u64) {
        let (table, width) = self.table_at(address);
        let result = match service {
            Service::PresentCount => self.present_channels_at(address).len() as u64,
            Service::PresentAt => self.image[table + PRESENT + rank.min(width as u64) as usize],
            _ => width as u64,
        };
        self.image[self.planned.plan.layout.scratch] = result;
    }

    pub(super) fn channel(&mut self, bundle: usize, index: i64) -> Result<(), String> {
        let (table, width) = self.table_at(bundle);
        let index_inside = usize::try_from(index).ok().filter(|&index| index < width);
        let found = index_inside.map(|index| self.image[table + channels_at(width) + index]);
        // Even on failure the result must be the address of a signal.
        self.image[self.planned.plan.layout.scratch] = found.unwrap_or(bundle as u64);
        found
            .map(drop)
            .ok_or_else(|| format!("channel {index} is out of range for a width of {width}"))
    }
}
