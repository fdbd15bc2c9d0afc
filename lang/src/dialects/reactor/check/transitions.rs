//! `goto`

use super::Reactor;
use crate::check::{Access, Home, Member};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::reactor::ast::Goto;
use crate::syntax::Name;
use crate::tree::*;
use crate::typed::Transition;
use cellr_engine::ir::Flow;
use cellr_engine::types::Type;

impl<'a> Reactor<'_, 'a> {
    pub fn transition(&mut self, home: Home, goto: &Goto<'a>) {
        let &Goto { target, resumes, span, .. } = goto;
        let to = self.mode_named(home, target);
        let modes = &self.rules.builder.component().modes;
        let from = home.mode.map_or("any mode", |mode| &modes[mode.index()].name);
        let name = self.rules.unique_name(format!("goto {target} from {from}"));
        let (guard, condition, delay) = self.rules.in_transition(&name, |rules| {
            let delay = goto.delay.map(|delay| rules.span_of_time(home, delay));
            let guard = goto.guard.map(|guard| {
                rules.formula(home, Access::Current, |exprs| {
                    exprs.body.has_trigger = !goto.events.is_empty();
                    exprs.condition(guard)
                })
            });
            match guard {
                Some(guard) if goto.events.is_empty() => {
                    (None, Some(rules.hidden(home, &name, guard, "a guard without `on`")), delay)
                }
                guard => (guard, None, delay),
            }
        });
        let event = (!goto.events.is_empty()).then(|| self.awaited(home, &name, goto, guard));
        let Some(to) = to else { return };
        if home.mode == Some(to) && event.is_none() && delay.is_none() {
            let warning = Finding::new(
                Problem::EndlessTransition,
                format!("this enters `{target}` again and again while its condition holds"),
            )
            .at(span, "tested on each entry");
            self.rules
                .builder
                .report(warning.help("wait for an event with `on`, or for a time with `after`"));
        }
        if !resumes {
            self.ports.note_reset(to, span);
        }
        let transition = Transition { from: home.mode, to, resumes, event, delay, condition, span };
        self.rules.builder.constructs_mut().transitions.push(transition);
    }

    fn mode_named(&mut self, home: Home, name: Name) -> Option<ModeId> {
        let builder = &mut self.rules.builder;
        if let Some(Member::Mode(mode)) = builder.member(name.text) {
            let declared = builder.component().modes[mode.index()].span;
            builder.context.index.record(name.span, declared, None);
            return Some(mode);
        }
        let known = builder.component().modes.iter().map(|mode| &mode.name);
        let error = Finding::new(Problem::UnknownName, format!("there is no mode `{name}`"))
            .at(name.span, "unknown mode")
            .suggest(name.text, known);
        builder.context.report_unknown(home.scope, name.text, error);
        None
    }

    /// An event that fires when one of those that the transition awaits does, if the guard holds.
    fn awaited(
        &mut self,
        home: Home,
        name: &str,
        goto: &Goto<'a>,
        guard: Option<Formula>,
    ) -> SignalId {
        let span = goto.span;
        let mut updates = Vec::new();
        for reference in goto.events {
            let Some((event, _)) = self.referenced(home, reference, false) else { continue };
            let Signal { name, flow, many, ty, .. } = &self.rules.builder[event];
            if *many {
                let error = Finding::new(
                    Problem::SeveralChannels,
                    format!("`{name}` has several channels, which only a reaction can read"),
                );
                self.rules.builder.report(error.at(reference.span, "awaited here"));
                continue;
            }
            if *flow == Flow::Continuous && guard.is_none() && ty.is_subtype(&Type::bool()) {
                let warning = Finding::new(
                    Problem::TransitionOnLevel,
                    format!("`on {name}` waits for `{name}` to change, either way"),
                )
                .at(reference.span, "a level, not an event")
                .help(format!("write `if {name}` to go while it is true"));
                self.rules.builder.report(warning);
            }
            let value = Expr::constant(true.into(), span).cast(Type::bool()).into();
            updates.push(Update {
                guard: guard.clone(),
                ..Update::new(Trigger::at(event), value, home.mode, span)
            });
        }
        let component = self.rules.builder.component_mut();
        let fires = component.add_hidden(name, Type::bool(), Flow::Discrete, span);
        component.add_rule(
            fires,
            RuleKind::Updates { initial: None, updates, resets: false },
            home.mode,
            span,
        );
        fires
    }
}
