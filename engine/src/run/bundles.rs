//! The services about the channels of a bundle.

use super::State;
use crate::ir::Service;

impl State {
    pub(super) fn serve_bundle(&mut self, service: &Service, address: usize, second: u64) {
        let scratch = self.planned.plan.layout.scratch;
        match service {
            Service::Width => {
                self.image[scratch] =
                    self.planned.program.bundles[self.owner_at(address)].channels.len() as u64;
            }
            Service::PresentCount => {
                let (bundle, fired) =
                    (self.owner_at(address), self.has_fired(self.signal_at(address)));
                self.present[bundle].sort_unstable();
                self.image[scratch] = if fired { self.present[bundle].len() as u64 } else { 0 };
            }
            Service::PresentAt => {
                let present = &self.present[self.owner_at(address)];
                self.image[scratch] = present.get(second as usize).map_or(0, |&index| index.into());
            }
            _ => {}
        }
    }

    /// Lists the channels of a bundle that are present, in rising order.
    pub(super) fn present_channels(&mut self, bundle: crate::ir::SignalId) -> &[u32] {
        let fired = self.has_fired(bundle);
        let present = &mut self.present[self.planned.plan.owner(bundle)];
        present.sort_unstable();
        if fired { present } else { &[] }
    }

    pub(super) fn channel(&mut self, bundle: usize, index: i64) -> Result<(), String> {
        let (plan, channels) =
            (&self.planned.plan, &self.planned.program.bundles[self.owner_at(bundle)].channels);
        let found = usize::try_from(index).ok().and_then(|index| channels.get(index));
        // Even on failure the result must be the address of a signal.
        self.image[plan.layout.scratch] =
            found.map_or(bundle, |&channel| plan.address(channel)) as u64;
        found.map(|_| ()).ok_or_else(|| {
            format!("channel {index} is out of range for a width of {}", channels.len())
        })
    }
}
