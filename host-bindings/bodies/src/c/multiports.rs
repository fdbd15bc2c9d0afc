//! The channels of a multiport, or of one port across a bank.

use super::ports::{Head, Slot};
use cellr_engine::Reacting;
use cellr_engine::ir::SignalId;
use std::ffi::c_int;

/// `_lf_wires_t`
#[repr(C)]
pub struct Wires {
    channels: *const *mut Head,
    widths: *const c_int,
    members: usize,
    present: *const u32,
    present_count: usize,
    multiport: *mut Multiport,
}

/// The runtime's half. Like the other, it is never freed.
struct Multiport {
    slots: Vec<&'static Slot>,
    bundle: Option<SignalId>,
    in_mode: bool,
    /// The channels that C sees as present.
    present: Vec<u32>,
    /// Whether the absent channels are known to show their last values.
    is_current: bool,
}

impl Wires {
    /// `widths` has the number of channels of each member.
    pub fn new(slots: &[&'static Slot], widths: &[usize]) -> Wires {
        let channels: Vec<*mut Head> = slots.iter().map(|slot| slot.head).collect();
        let c_widths: Vec<c_int> = widths.iter().map(|&width| width as c_int).collect();
        let multiport = Multiport {
            slots: slots.to_vec(),
            bundle: None,
            in_mode: false,
            present: Vec::with_capacity(slots.len()),
            is_current: false,
        };
        Wires {
            channels: channels.leak().as_ptr(),
            widths: c_widths.leak().as_ptr(),
            members: widths.len(),
            present: std::ptr::null(),
            present_count: 0,
            multiport: Box::into_raw(Box::new(multiport)),
        }
    }

    fn multiport(&mut self) -> &mut Multiport {
        // SAFETY: `new` made it for these wires alone, and it is never freed.
        unsafe { &mut *self.multiport }
    }

    /// Connects it to the signals of another machine.
    pub fn wire(&mut self, bundle: Option<SignalId>, in_mode: bool) {
        let multiport = self.multiport();
        multiport.bundle = bundle;
        multiport.in_mode = in_mode;
        multiport.is_current = false;
    }

    /// Brings C's half up to date, for a routine that writes the port or, with `follows`, runs
    /// whenever it is present. Either has seen every message, and need not look at absent channels.
    pub fn refresh(&mut self, engine: &mut Reacting, writes: bool, follows: bool) {
        let Multiport { slots, bundle, in_mode, present, is_current } = self.multiport();
        present.drain(..).for_each(|channel| slots[channel as usize].set_present(false));
        let is_sparse = *is_current && (writes || follows && !*in_mode);
        if let Some(bundle) = bundle.filter(|_| is_sparse) {
            if engine.is_present(bundle) {
                engine.present_channels(bundle).iter().for_each(|&channel| present.push(channel));
            }
            present.iter().for_each(|&channel| slots[channel as usize].refresh(engine));
        } else {
            for (channel, slot) in (0..).zip(slots) {
                slot.refresh(engine);
                if slot.is_present() {
                    present.push(channel);
                }
            }
            *is_current = true;
        }
        // The list stays as it is while the body runs.
        let count = present.len();
        self.present = present.as_ptr();
        self.present_count = count;
    }
}
