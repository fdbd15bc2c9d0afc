//! Declaring modes, and the rule that a mode which is reset deals with its state.

use crate::Diagnostic;
use crate::check::component::{Member, Role, Written};
use crate::check::{Checker, Home};
use crate::dialects::cell::ast::Name;
use crate::dialects::reactor::ast::{self, Reactor};
use crate::tree::*;
use cellr_engine::ir::Start;
use cellr_engine::span::Span;
use rustc_hash::{FxHashMap, FxHashSet};

impl<'a> Checker<'a> {
    /// Declares the modes, and lists all members in the order written, each with its mode.
    pub(super) fn open_modes(
        &mut self,
        line: &[Written<'a, Reactor<'a>>],
    ) -> Vec<Written<'a, ast::Member<'a>>> {
        let mut all = Vec::new();
        for &(home, reactor) in line {
            for member in reactor.members {
                let &ast::Member::Mode { name, initial, members } = member else {
                    all.push((home, member));
                    continue;
                };
                let home = Home { mode: Some(self.declare_mode(name, initial)), ..home };
                all.extend(members.iter().map(|member| (home, member)));
            }
        }
        let component = &mut self.built().component;
        let initial: Vec<Span> =
            component.modes.iter().filter(|mode| mode.initial).map(|mode| mode.span).collect();
        if let Some(first) = component.modes.first_mut().filter(|_| initial.len() != 1) {
            first.initial = true;
            let error = Diagnostic::error(format!(
                "exactly one mode must be `initial`, but {} are",
                initial.len()
            ));
            let error = initial.iter().fold(error, |error, &span| error.at(span, "initial"));
            let error = if initial.is_empty() {
                error.at(first.span, "write `initial mode` here, or on another")
            } else {
                error
            };
            self.report(error);
        }
        all
    }

    fn declare_mode(&mut self, name: Name<'a>, initial: bool) -> ModeId {
        let mode = ModeId::new(self.built().component.modes.len());
        self.add_member(name, Member::Mode(mode));
        let cues = Cue::ALL.map(|cue| {
            let signal =
                self.new_signal(&format!("{name} {}", cue.name()), cue.ty(), cue.flow(), name.span);
            self.built().component[signal].origin =
                Origin::Own(Start::Value(cue.ty().zero().unwrap_or_default()));
            signal
        });
        self.built().component.modes.push(Mode {
            name: name.text.into(),
            initial,
            cues,
            span: name.span,
        });
        mode
    }

    /// `startup`, `shutdown` or `reset`, as the member being checked sees it.
    pub(in crate::check::component) fn cue_named(&mut self, name: Name) -> Option<SignalId> {
        let cue = [Cue::Startup, Cue::Reset, Cue::Shutdown]
            .into_iter()
            .find(|cue| cue.name() == name.text)?;
        let (mode, in_reactor) =
            (self.body.home.mode, self.built().component.kind == ComponentKind::Reactor);
        in_reactor.then(|| self.cue_signal(cue, mode, name.span))
    }

    pub(in crate::check::component) fn cue_signal(
        &mut self,
        cue: Cue,
        mode: Option<ModeId>,
        span: cellr_engine::span::Span,
    ) -> SignalId {
        let built = self.built();
        if let Some(mode) = mode {
            return built.component.modes[mode.index()].cues[cue as usize];
        }
        *built.interior.outer_cues.entry(cue).or_insert_with(|| {
            let signal = Signal::new(cue.name(), cue.ty(), cue.flow(), Origin::Outer(cue), span);
            built.component.add_signal(signal)
        })
    }

    /// For each mode, and under `None` for the whole reactor, a state variable that neither
    /// `reset state` nor a `reset` reaction takes care of when that is reset.
    fn neglected_state(&self) -> FxHashMap<Option<ModeId>, Span> {
        let mut neglected = FxHashMap::default();
        let Some(built) = &self.building else { return neglected };
        let component = &built.component;
        let triggers: FxHashSet<_> =
            component.reactions.iter().flat_map(|reaction| &reaction.triggers).collect();
        let is_handled = |mode: Option<ModeId>| {
            let reset = match mode {
                Some(mode) => Some(&component.modes[mode.index()].cues[Cue::Reset as usize]),
                None => built.interior.outer_cues.get(&Cue::Reset),
            };
            reset.is_some_and(|reset| triggers.contains(reset))
        };
        let own = built
            .definitions
            .values()
            .filter(|state| state.role == Role::State && !state.resets && !is_handled(state.mode));
        let inner = component.instances.iter().filter_map(|instance| {
            Some((instance.mode, self.tree[instance.component].neglected_state?))
        });
        for (mode, span) in own.map(|state| (state.mode, state.name.span)).chain(inner) {
            neglected.entry(mode).or_insert(span);
        }
        neglected
    }

    pub(super) fn check_reset_state(&mut self) {
        let neglected = self.neglected_state();
        self.built().component.neglected_state = neglected.get(&None).copied();
        let mut modes = std::mem::take(&mut self.reacting().reset_modes);
        modes.sort_by_key(|entry| entry.0);
        modes.dedup_by_key(|entry| entry.0);
        for (mode, transition) in modes {
            if let Some(&state) = neglected.get(&Some(mode)) {
                let name = self.built().component.modes[mode.index()].name.clone();
                let error = Diagnostic::error(format!(
                    "the mode `{name}` is reset, but this state in it is not"
                ));
                let error = error
                    .at(state, "keeps its value")
                    .at(transition, "this transition resets the mode");
                self.report(error.help(format!("declare it `reset state`, add a `reaction(reset)`, or enter with `history({name})`")));
            }
        }
    }
}
