//! How a node learns the status of the mode around it.

use super::NodeBuilder;
use crate::tree::{Lifecycle, ModeId};
use cellr_engine::ir::{BinaryOp, Global, Reg, Role};

impl NodeBuilder<'_, '_> {
    pub fn is_active(&mut self, mode: Option<ModeId>, role: Role) -> Reg {
        if !self.slots().is_modal(mode) {
            return self.emit.int(1);
        }
        let active = self.slots().lifecycle_signal(mode, Lifecycle::Active);
        let place = self.operand(active, role);
        self.emit.load_word(place)
    }

    /// Outside all modes, only `startup` and `shutdown` ever fire.
    pub fn has_fired(&mut self, mode: Option<ModeId>, which: Lifecycle) -> Reg {
        if !self.slots().is_modal(mode)
            && !matches!(which, Lifecycle::Startup | Lifecycle::Shutdown)
        {
            return self.emit.int(0);
        }
        let signal = self.slots().lifecycle_signal(mode, which);
        let place = self.operand(signal, Role::Trigger);
        self.emit.fired(place)
    }

    /// The time, less all that the mode has spent inactive.
    pub fn local_time(&mut self, mode: Option<ModeId>) -> Reg {
        let now = self.emit.global(Global::Time);
        if !self.slots().is_modal(mode) {
            return now;
        }
        let paused = self.slots().lifecycle_signal(mode, Lifecycle::Paused);
        let place = self.operand(paused, Role::Sample);
        let paused = self.emit.load_word(place);
        self.emit.binary(BinaryOp::Sub, now, paused)
    }
}
