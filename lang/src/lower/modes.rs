//! How a node learns where the mode around it stands.

use super::blueprint::declare;
use super::code::Code;
use super::{Slot, blueprint::Draft};
use crate::tree::{Cue, ModeId, SignalId};
use cellr_engine::ir::{BinaryOp, Global, Reg, Role, Start};
use cellr_engine::span::Span;

impl Draft {
    /// Whether what is written in `mode`, or outside the component's own modes, can be suspended.
    pub fn is_modal(&self, mode: Option<ModeId>) -> bool {
        mode.is_some() || self.in_mode
    }

    fn cue(&mut self, mode: Option<ModeId>, cue: Cue) -> SignalId {
        if let Some(mode) = mode {
            return self.modes[mode.index()][cue as usize];
        }
        *self.outer.entry(cue).or_insert_with(|| {
            self.blueprint.slots.push(Slot::Outer(cue));
            self.declarations.push(declare(
                cue.name(),
                cue.ty(),
                cue.flow(),
                Start::Fresh,
                Span::default(),
            ));
            SignalId::new(self.declarations.len() - 1)
        })
    }
}

impl Code<'_, '_> {
    pub fn is_active(&mut self, mode: Option<ModeId>, role: Role) -> Reg {
        if !self.draft().is_modal(mode) {
            return self.b.int(1);
        }
        let active = self.draft().cue(mode, Cue::Active);
        let place = self.operand(active, role);
        self.load_word(place)
    }

    /// Outside all modes, only `startup` and `shutdown` ever fire.
    pub fn cue_fired(&mut self, mode: Option<ModeId>, cue: Cue) -> Reg {
        if !self.draft().is_modal(mode) && !matches!(cue, Cue::Startup | Cue::Shutdown) {
            return self.b.int(0);
        }
        let cue = self.draft().cue(mode, cue);
        let place = self.operand(cue, Role::Trigger);
        self.b.fired(place)
    }

    /// The time, less all that the mode has spent inactive.
    pub fn local_time(&mut self, mode: Option<ModeId>) -> Reg {
        let now = self.b.global(Global::Time);
        if !self.draft().is_modal(mode) {
            return now;
        }
        let paused = self.draft().cue(mode, Cue::Paused);
        let place = self.operand(paused, Role::Sample);
        let paused = self.load_word(place);
        self.b.binary(BinaryOp::Sub, now, paused)
    }
}
