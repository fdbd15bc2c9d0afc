//! The channels of bundles. Their tables lie in the image, where native code reads and writes them too.

use super::Planned;
use super::image::Image;
use super::invariants::{Checked, ensure};
use crate::ir::SignalId;
use crate::plan::layout::{PRESENT, PRESENT_COUNT, STAMP, channels_at};

/// Where one bundle lies in the image.
#[derive(Clone, Copy)]
pub struct BundleTable {
    /// Of the bundle's own signal.
    address: usize,
    start: usize,
    width: usize,
}

/// Whether distinct indices are in rising order. No test depends on another, so they run as vectors.
fn is_rising(indices: &[u64]) -> bool {
    let pairs = indices.iter().zip(indices.iter().skip(1));
    pairs.fold(0, |signs, (&earlier, &later)| signs | later.wrapping_sub(earlier)) >> 63 == 0
}

impl BundleTable {
    /// The table of `Program::bundles[number]`.
    #[inline]
    pub fn new(Planned { program, plan }: &Planned, number: usize) -> BundleTable {
        let bundle = &program.bundles[number];
        BundleTable {
            address: plan.address(bundle.signal),
            start: plan.layout.bundles[number] as usize,
            width: bundle.channels.len(),
        }
    }

    #[inline]
    pub fn of(planned: &Planned, bundle: SignalId) -> BundleTable {
        BundleTable::new(planned, planned.plan.owner(bundle))
    }

    /// Writes the addresses of all channels into a new image.
    pub fn fill_all(planned: &Planned, image: &mut Image) {
        for (number, bundle) in planned.program.bundles.iter().enumerate() {
            let table = BundleTable::new(planned, number);
            let addresses = &mut image[table.start + channels_at(table.width)..];
            for (address, &channel) in addresses.iter_mut().zip(&bundle.channels) {
                *address = planned.plan.address(channel) as u64;
            }
        }
    }

    pub fn width(self) -> usize {
        self.width
    }

    /// The address of a channel, if there is one at `index`.
    pub fn channel(self, image: &Image, index: usize) -> Option<u64> {
        (index < self.width).then(|| image[self.start + channels_at(self.width) + index])
    }

    #[inline]
    fn present_count(self, image: &Image) -> usize {
        let has_fired = image.has_fired_at(self.address);
        if has_fired { (image[self.start + PRESENT_COUNT] as usize).min(self.width) } else { 0 }
    }

    /// Makes the channel at `index`, which has just fired, present.
    #[inline]
    pub fn add_present(self, image: &mut Image, index: u32) {
        let count = self.present_count(image);
        image[self.address + STAMP] = image.instant();
        image[self.start + PRESENT_COUNT] = count as u64 + 1;
        image[self.start + PRESENT + count] = index.into();
    }

    /// The indices of the channels that are present, which it puts into rising order.
    #[inline]
    pub fn present(self, image: &mut Image) -> &[u64] {
        let count = self.present_count(image);
        let present = &mut image[self.start + PRESENT..][..count];
        if !is_rising(present) {
            present.sort_unstable();
        }
        present
    }

    /// The item at `rank` of what [`BundleTable::present`] has listed.
    pub fn present_at(self, image: &Image, rank: u64) -> u64 {
        image[self.start + PRESENT + rank.min(self.width as u64) as usize]
    }

    /// Each table has the addresses of its channels, and lists exactly those that have fired.
    pub fn check_all(planned: &Planned, image: &Image) -> Checked {
        for (number, bundle) in planned.program.bundles.iter().enumerate() {
            let table = BundleTable::new(planned, number);
            let name = || planned.program.name_of(bundle.signal);
            let mut fired = Vec::new();
            for (index, &channel) in bundle.channels.iter().enumerate() {
                let address = planned.plan.address(channel);
                let is_right = table.channel(image, index) == Some(address as u64);
                ensure!(is_right, "{} has a wrong address for channel {index}", name());
                fired.extend(image.has_fired_at(address).then_some(index as u64));
            }
            let mut listed = image[table.start + PRESENT..][..table.present_count(image)].to_vec();
            listed.sort_unstable();
            let agree = listed == fired || image.is_before_first_instant();
            ensure!(agree, "{} lists the channels {listed:?}, but {fired:?} fired", name());
        }
        Ok(())
    }
}
