//! Makes a routine of each foreign body, with the ports that it may touch.

use super::ForeignClass;
use crate::check::{Builder, Home, Role};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::reactor::ast::Code;
use crate::dialects::reactor::check::body::Grants;
use crate::dialects::reactor::check::ports::Ports;
use crate::foreign::{CType, Carriage, Language, Port, PortKind, Routine, Use, Work};
use crate::tree::{Expr, Formula, Lifecycle, Mode, Op, Origin, Reaction, SignalId, SourceKind};
use cellr_engine::span::Span;
use cellr_engine::types::Type;

/// `None` for a timer, or an event such as `startup`, which a body cannot name.
fn port_kind(
    builder: &Builder,
    ports: &Ports,
    signal: SignalId,
    written: bool,
) -> Option<PortKind> {
    let role = builder.role(signal);
    let is_port = matches!(builder[signal].origin, Origin::Inner(..))
        || matches!(role, Some(Role::Input | Role::Output));
    match builder.source_kind(signal) {
        Some(SourceKind::Action { .. }) if role.is_some() => Some(PortKind::Action),
        Some(SourceKind::Watchdog { .. }) => Some(PortKind::Watchdog),
        _ if is_port && written => Some(PortKind::Written),
        _ => is_port.then_some(PortKind::Read { mutable: ports.is_mutable(signal) }),
    }
}

impl ForeignClass {
    /// The index of the class's port for `signal`, which is added if it is new.
    fn port(
        &mut self,
        builder: &mut Builder,
        reactor: &mut Ports,
        signal: SignalId,
        kind: PortKind,
        span: Span,
    ) -> usize {
        let is_c = self.class.language == Language::C;
        let declared = builder[signal].clone();
        let (child, is_multiport) = match declared.origin {
            Origin::Inner(child, port) => {
                let component = builder.class_of(child);
                (Some(child.index()), builder.context.tree[component][port].many)
            }
            _ => (None, declared.many),
        };
        let c_type = declared.c_type.or_else(|| CType::of(&declared.ty));
        if is_c && c_type.is_none() {
            let message = format!("`{}` is {}, which C cannot hold", declared.name, declared.ty);
            let help = "scalars and strings pass between C and other languages";
            builder.report(
                Finding::new(Problem::InvalidCType, message).at(span, "used here").help(help),
            );
        }
        let signal =
            if kind == PortKind::Written { reactor.written_for(builder, signal) } else { signal };
        let ports = &mut self.class.ports;
        let known = *self.positions.entry(signal).or_insert(ports.len());
        if known < ports.len() {
            return known;
        }
        let own = declared.name.rsplit('.').next().unwrap_or_default();
        let modes = &builder.component().modes;
        let is_its = |mode: &&Mode| mode.lifecycle[Lifecycle::Active as usize] == signal;
        let mode = (kind == PortKind::Mode).then(|| modes.iter().find(is_its)).flatten();
        let name = mode.map_or(own, |mode| &mode.name);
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
        ports.len() - 1
    }

    /// What the reaction being checked has been granted, each once.
    pub fn uses(
        &mut self,
        builder: &mut Builder,
        ports: &mut Ports,
        home: Home,
        grants: &Grants,
        span: Span,
    ) -> Vec<Use> {
        let is_modal = home.mode.is_some();
        let reads = grants.reads.iter().map(|&signal| (signal, false));
        let granted: Vec<_> =
            reads.chain(grants.effects.iter().map(|&signal| (signal, true))).collect();
        let mut wanted = Vec::new();
        for (position, (signal, written)) in granted.into_iter().enumerate() {
            let follows = position < grants.triggers && !is_modal;
            wanted.extend(
                port_kind(builder, ports, signal, written)
                    .map(|kind| (signal, kind, follows, false)),
            );
        }
        for (&mode, &resets) in &grants.modes {
            let active =
                builder.component_mut().modes[mode.index()].lifecycle[Lifecycle::Active as usize];
            wanted.push((active, PortKind::Mode, false, resets));
        }
        wanted.extend(grants.deadline.map(|signal| (signal, PortKind::Deadline, false, false)));
        let mut uses = indexmap::IndexMap::new();
        for (signal, kind, follows, resets) in wanted {
            let port = self.port(builder, ports, signal, kind, span);
            uses.entry(port).or_insert(Use { port, follows, resets, word: None });
        }
        uses.into_values().collect()
    }

    /// The expression that runs a body. One without a trigger never runs, and gets no routine.
    pub fn routine(&mut self, code: Code, mut uses: Vec<Use>, grants: &Grants, span: Span) -> Expr {
        let class = &mut self.class;
        if grants.triggers == 0 {
            return Expr::unit(span);
        }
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

    pub fn note_handler(&mut self, handler: &Formula, body: &Formula) {
        if let (&Op::Routine(handler), &Op::Routine(body)) = (&handler.expr.op, &body.expr.op)
            && let Some(deadline) = &mut self.class.routines[body].deadline
        {
            deadline.1 = Some(handler);
        }
    }

    /// A reaction for each mode with `reset state`, which comes before all others.
    pub fn add_reset_routines(&mut self, builder: &mut Builder) {
        let mut by_mode: indexmap::IndexMap<_, (Vec<usize>, Span)> = Default::default();
        let state =
            builder.definitions().map(|(_, known)| known).filter(|known| known.role == Role::State);
        for (index, state) in state.enumerate().filter(|(_, state)| state.resets) {
            by_mode.entry(state.mode).or_insert((Vec::new(), state.name.span)).0.push(index);
        }
        let component = builder.component_mut();
        let mut resets = Vec::new();
        for (mode, (variables, span)) in by_mode {
            let routine = Op::Routine(self.class.routines.len());
            self.class.routines.push(Routine {
                work: Work::Reset(variables),
                uses: Vec::new(),
                deadline: None,
                span,
            });
            resets.push(Reaction {
                name: "the reset of state".into(),
                triggers: vec![component.lifecycle_signal(Lifecycle::Reset, mode, span)],
                uses: Vec::new(),
                effects: Vec::new(),
                body: Expr::effect(routine, Vec::new(), span).into(),
                deadline: None,
                mode,
                is_apart: false,
                is_rproc: false,
                runs_on_reload: false,
                span,
            });
        }
        component.reactions.splice(..0, resets.into_iter().rev());
    }
}
