//! How a node learns the status of the mode around it.

use super::NodeBuilder;
use crate::tree::{Cue, ModeId};
use cellr_engine::ir::{BinaryOp, Global, Reg, Role};

impl NodeBuilder<'_, '_> {
    pub fn is_active(&mut self, mode: Option<ModeId>, role: Role) -> Reg {
        if !self.slots().is_modal(mode) {
            return self.emit.int(1);
        }
        let active = self.slots().cue(mode, Cue::Active);
        let place = self.operand(active, role);
        self.emit.load_word(place)
    }

    /// Outside all modes, only `startup` and `shutdown` ever fire.
    pub fn cue_fired(&mut self, mode: Option<ModeId>, cue: Cue) -> Reg {
        if !self.slots().is_modal(mode) && !matches!(cue, Cue::Startup | Cue::Shutdown) {
            return self.emit.int(0);
        }
        let cue = self.slots().cue(mode, cue);
        let place = self.operand(cue, Role::Trigger);
        self.emit.fired(place)
    }

    /// The time, less all that the mode has spent inactive.
    pub fn local_time(&mut self, mode: Option<ModeId>) -> Reg {
        let now = self.emit.global(Global::Time);
        if !self.slots().is_modal(mode) {
            return now;
        }
        let paused = self.slots().cue(mode, Cue::Paused);
        let place = self.operand(paused, Role::Sample);
        let paused = self.emit.load_word(place);
        self.emit.binary(BinaryOp::Sub, now, paused)
    }
}
