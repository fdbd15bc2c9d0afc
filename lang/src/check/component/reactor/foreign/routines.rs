//! Makes a routine of each foreign body, with the ports that it may touch.

use crate::Diagnostic;
use crate::check::Checker;
use crate::check::component::Role;
use crate::dialects::reactor::ast::{self, Code};
use crate::foreign::{CType, Carriage, Language, Port, PortKind, Routine, Use, Work};
use crate::tree::{Cue, Expr, Formula, Op, Origin, Reaction, SignalId, SourceKind};
use cellr_engine::span::Span;
use cellr_engine::types::Type;

impl<'a> Checker<'a> {
    /// The index of the class's port for `signal`, which is added if it is new.
    fn foreign_port(&mut self, signal: SignalId, kind: PortKind, span: Span) -> Option<usize> {
        let is_c = self.language()? == Language::C;
        let declared = self.built().component[signal].clone();
        let (child, is_multiport) = match declared.origin {
            Origin::Inner(child, port) => {
                let component = self.component_of(child);
                (Some(child.index()), self.tree[component][port].many)
            }
            _ => (None, declared.many),
        };
        let c_type = declared.c_type.or_else(|| CType::of(&declared.ty));
        if is_c && c_type.is_none() {
            let message = format!("`{}` is {}, which C cannot hold", declared.name, declared.ty);
            let help = "scalars and strings pass between C and other languages";
            self.report(Diagnostic::error(message).at(span, "used here").help(help));
        }
        let signal = if kind == PortKind::Written { self.written_for(signal) } else { signal };
        let reacting = self.reacting();
        let ports = &mut reacting.class.as_mut()?.ports;
        let known = *reacting.class_ports.entry(signal).or_insert(ports.len());
        if known < ports.len() {
            return Some(known);
        }
        let own = declared.name.rsplit('.').next().unwrap_or_default();
        let name = if kind == PortKind::Mode { own.trim_end_matches(" active") } else { own };
        ports.push(Port {
            name: name.into(),
            child,
            kind,
            is_multiport,
            many: declared.many,
            c_type: c_type.unwrap_or(CType::new(None)),
            ty: declared.ty,
            span: declared.span,
            signal,
        });
        Some(ports.len() - 1)
    }

    /// `None` for a timer, or an event such as `startup`, which a body cannot name.
    fn port_kind(&mut self, signal: SignalId, written: bool) -> Option<PortKind> {
        let is_named = self.built().definitions.contains_key(&signal);
        let is_port = matches!(self.built().component[signal].origin, Origin::Inner(..))
            || (is_named && matches!(self.definition(signal).role, Role::Input | Role::Output));
        let mutable = self.reacting().mutable.contains(&signal);
        match self.source_kind(signal) {
            Some(SourceKind::Action { .. }) if is_named => Some(PortKind::Action),
            Some(SourceKind::Watchdog { .. }) => Some(PortKind::Watchdog),
            _ if is_port && written => Some(PortKind::Written),
            _ => is_port.then_some(PortKind::Read { mutable }),
        }
    }

    /// What the reaction being checked has been granted, each once.
    fn foreign_uses(&mut self, span: Span) -> Vec<Use> {
        let is_modal = self.body.home.mode.is_some();
        let grants = &self.reacting().grants;
        let (triggers, modes) = (grants.triggers, grants.modes.clone());
        let reads = grants.reads.iter().map(|&signal| (signal, false));
        let granted: Vec<_> =
            reads.chain(grants.effects.iter().map(|&signal| (signal, true))).collect();
        let mut wanted = Vec::new();
        for (position, (signal, written)) in granted.into_iter().enumerate() {
            let follows = position < triggers && !is_modal;
            wanted
                .extend(self.port_kind(signal, written).map(|kind| (signal, kind, follows, false)));
        }
        for (mode, resets) in modes {
            let active = self.built().component.modes[mode.index()].cues[Cue::Active as usize];
            wanted.push((active, PortKind::Mode, false, resets));
        }
        let deadline = self.reacting().grants.deadline;
        wanted.extend(deadline.map(|signal| (signal, PortKind::Deadline, false, false)));
        let mut uses = indexmap::IndexMap::new();
        for (signal, kind, follows, resets) in wanted {
            if let Some(port) = self.foreign_port(signal, kind, span) {
                uses.entry(port).or_insert(Use { port, follows, resets, word: None });
            }
        }
        uses.into_values().collect()
    }

    pub(in crate::check::component::reactor) fn foreign_body(
        &mut self,
        code: Code,
        reaction: &ast::Reaction,
    ) -> Expr {
        let span = reaction.span;
        let never_runs = self.reacting().grants.triggers == 0;
        let mut uses = self.foreign_uses(span);
        let Some(class) = self.class().filter(|_| !never_runs) else { return Expr::unit(span) };
        let Code::Foreign(code) = code else {
            class.bodiless.push(span);
            return Expr::unit(span);
        };
        let ports = &class.ports;
        let deadline = uses.iter().find(|used| ports[used.port].kind == PortKind::Deadline);
        let deadline = deadline.map(|used| (used.port, None));
        // A body can call its deadline's handler, and then both must see the same ports.
        if class.language == Language::C && deadline.is_none() {
            uses.sort_by_key(|used| ports[used.port].kind != PortKind::Written);
            let is_direct = |used: &&mut Use| {
                let Port { kind, many, c_type, .. } = &ports[used.port];
                let fits = c_type.is_scalar() || c_type.carriage == Carriage::Nothing;
                fits && !many && matches!(kind, PortKind::Read { .. } | PortKind::Written)
            };
            uses.iter_mut()
                .filter(is_direct)
                .zip(1..u64::BITS as usize)
                .for_each(|(used, word)| used.word = Some(word));
        }

        class.routines.push(Routine { work: Work::Code(code), uses, deadline, span });
        Expr::new(Op::Routine(class.routines.len() - 1), Vec::new(), Type::unit(), span)
    }

    pub(in crate::check::component::reactor) fn note_foreign_handler(
        &mut self,
        handler: Option<&Formula>,
        body: &Formula,
    ) {
        if let (Some(&Op::Routine(handler)), &Op::Routine(body), Some(class)) =
            (handler.map(|handler| &handler.expr.op), &body.expr.op, self.class())
            && let Some(deadline) = &mut class.routines[body].deadline
        {
            deadline.1 = Some(handler);
        }
    }

    /// A reaction for each mode with `reset state`, which comes before all others.
    pub(super) fn add_reset_routines(&mut self) {
        let mut by_mode: indexmap::IndexMap<_, (Vec<usize>, Span)> = Default::default();
        let state = self.built().definitions.values().filter(|known| known.role == Role::State);
        for (index, state) in state.enumerate().filter(|(_, state)| state.resets) {
            by_mode.entry(state.mode).or_insert((Vec::new(), state.name.span)).0.push(index);
        }
        let mut resets = Vec::new();
        for (mode, (variables, span)) in by_mode {
            let triggers = vec![self.cue_signal(Cue::Reset, mode, span)];
            let Some(class) = self.class() else { return };
            let (work, number) = (Work::Reset(variables), class.routines.len());
            class.routines.push(Routine { work, uses: Vec::new(), deadline: None, span });
            let body = Expr::new(Op::Routine(number), Vec::new(), Type::unit(), span).into();
            let (name, uses, effects, deadline) =
                ("the reset of state".into(), Vec::new(), Vec::new(), None);
            let reaction = Reaction {
                name,
                triggers,
                uses,
                effects,
                body,
                deadline,
                mode,
                is_apart: false,
                span,
            };
            resets.push(reaction);
        }
        self.built().component.reactions.splice(..0, resets.into_iter().rev());
    }
}
