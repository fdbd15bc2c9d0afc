//! Events to and from other programs, at exact tags. Sources are numbered as in the program.

use super::Machine;
use crate::ir::{SignalId, SourceKind};
use crate::run::events::Payload;
use crate::run::{Fault, Held, State};
use crate::time::{FOREVER, Tag};

impl Machine {
    /// What has been scheduled on outlets since the last call.
    pub fn take_sent(&mut self) -> Vec<(usize, Held)> {
        let outbox = self.state.events.take_outbox();
        let program = self.program();
        let declaration = |source: usize| program.declaration(program.sources[source].signal);
        outbox.into_iter().map(|(source, it)| (source, it.held(declaration(source)))).collect()
    }

    fn mirror(&self, source: usize) -> Option<SignalId> {
        self.program().mirrors.iter().find(|mirror| mirror.0 == source).map(|mirror| mirror.1)
    }

    /// What the signal behind an outlet holds, if another program mirrors it.
    pub fn mirrored(&self, outlet: usize) -> Option<Held> {
        Some(self.read(self.mirror(outlet)?).map_err(Fault::clone))
    }

    /// A value that does not fit the signal is undefined.
    fn payload(&self, signal: SignalId, held: Held) -> Payload {
        let declaration = self.program().declaration(signal);
        match held {
            Ok(value) if declaration.ty.contains(&value) => Payload::Boxed(value),
            Ok(value) => {
                let cause = format!(
                    "{} takes {}, and was sent {}",
                    declaration.name,
                    declaration.ty,
                    value.brief()
                );
                Payload::Undefined(Box::new(Fault {
                    cause: cause.into(),
                    span: declaration.span,
                    tag: self.now(),
                }))
            }
            Err(fault) => Payload::Undefined(Box::new(fault)),
        }
    }

    /// Before initialisation, gives the mirror that `action` feeds its first value.
    pub fn prime(&mut self, action: usize, held: Held) {
        if let Some(signal) = self.mirror(action).filter(|_| self.is_before_first_instant()) {
            let payload = self.payload(signal, held);
            let State { planned, store, scheduler, .. } = &mut self.state;
            payload.unload(store, scheduler, planned.plan.address(signal), &mut Default::default());
        }
    }

    /// Makes an action fire at `tag`, or at the first later microstep that is free and still to come.
    pub fn deliver(&mut self, action: usize, tag: Tag, held: Held) {
        let source = self.program().sources.get(action);
        let Some(source) = source.filter(|it| matches!(it.kind, SourceKind::Action { .. })) else {
            return;
        };
        let payload = self.payload(source.signal, held);
        let first = if self.is_before_first_instant() {
            Tag::default()
        } else {
            self.now().next_microstep()
        };
        let State { events, store, .. } = &mut self.state;
        events.queue_immediates(&mut store.image);
        events.add(&mut store.image, action, tag.max(first), payload);
    }

    /// The tag of the next event, whether or not the program stops before.
    pub fn next_event(&mut self) -> Option<Tag> {
        if self.is_before_first_instant() {
            return Some(Tag::default());
        }
        self.next_due();
        self.state.next_event(FOREVER)
    }

    /// The tag of the last instant, once that is known.
    #[inline]
    pub fn stop(&self) -> Option<Tag> {
        self.state.events.stop()
    }

    pub fn stop_at_tag(&mut self, tag: Tag) {
        let tag =
            if self.is_before_first_instant() { tag } else { tag.max(self.now().next_microstep()) };
        self.state.events.stop_at(&mut self.state.store.image, tag);
    }
}
