//! Where ticks come from: the caller of a node, or the trigger of a rule.

use super::Streams;
use crate::check::Builder;
use crate::diagnostic::{Finding, Problem};
use crate::tree::{ComponentKind, Formula, ModeId, SignalId, Trigger};
use crate::typed::{BaseClock, BaseId, TickSource};
use cellr_engine::span::Span;
use indexmap::IndexSet;

/// The discrete signals that a rule reads. They are its trigger, unless it states one.
pub struct Events {
    read: IndexSet<SignalId>,
    /// The signal that the rule defines, which does not count.
    target: Option<SignalId>,
}

pub fn no_clock(what: &str, span: Span) -> Finding {
    Finding::new(Problem::NoClock, format!("{what} counts ticks, but has no clock here"))
        .at(span, "needs a clock")
        .help("use it in a `node`, or in the value of a rule that ends in a watch list, as in `y = 0 fby x : scan;`")
}

impl Streams {
    /// Only where the site has a base clock.
    pub fn base(&self) -> BaseId {
        self.site.base.unwrap_or(BaseId(0))
    }

    /// Starts a base clock for the owner of the site, and makes it the site's.
    pub fn open_base(
        &mut self,
        builder: &mut Builder,
        source: TickSource,
        target: Option<SignalId>,
        mode: Option<ModeId>,
        span: Span,
    ) -> BaseId {
        let name = self.unique_name(format!("clock of {}", self.site.owner));
        let bases = &mut builder.constructs_mut().bases;
        bases.push(BaseClock {
            name,
            source,
            trigger: None,
            mode,
            ticks: None,
            inputs: None,
            span,
        });
        self.events.push(Events { read: IndexSet::new(), target });
        *self.site.base.insert(BaseId::new(bases.len() - 1))
    }

    /// Makes the component a node.
    pub fn open_node(&mut self, builder: &mut Builder) {
        builder.component_mut().kind = ComponentKind::Node;
        let outer = self.set_owner("the node".to_owned());
        self.open_base(builder, TickSource::Caller, None, None, builder.component().span);
        self.set_owner(outer);
    }

    pub fn close_node(&mut self, builder: &mut Builder) {
        self.close(builder);
        builder.component_mut().clock = builder.constructs().bases[0].inputs;
        builder.allow_plain_calls();
    }

    /// The event that fires at every tick of a base clock.
    pub fn ticks(&self, builder: &mut Builder, base: BaseId, span: Span) -> SignalId {
        let (component, constructs) = builder.both_mut();
        constructs.bases[base.index()].ticks(component, span)
    }

    /// Checks that `value` can be computed at the ticks of the site's base clock.
    pub fn take_at_ticks(&mut self, builder: &mut Builder, value: &Formula) {
        let base = self.base();
        match builder.constructs().bases[base.index()].source {
            TickSource::Caller => return,
            TickSource::Level => builder
                .require_continuous(value, "a rule with `=` ticks at the start, so its value"),
            TickSource::Event => {
                let Events { read, target } = &mut self.events[base.index()];
                let events = builder.events_in(value).into_iter().map(|event| event.0);
                read.extend(events.filter(|&event| Some(event) != *target));
            }
        }
        self.ticks(builder, base, value.expr.span);
    }

    /// Gives each rule that counts its firings, but states no trigger, the events that it reads.
    pub fn close_bases(&mut self, builder: &mut Builder) {
        for (index, events) in std::mem::take(&mut self.events).into_iter().enumerate() {
            let base = &mut builder.constructs_mut().bases[index];
            if base.source != TickSource::Event || base.ticks.is_none() || base.trigger.is_some() {
                continue;
            }
            if events.read.is_empty() {
                let error =
                    Finding::new(Problem::NoClock, "this rule counts ticks, but has no clock")
                        .at(base.span, "it reads no discrete signal")
                        .help(
                            "add the signals to watch after a colon, as in `y := 0 fby x : scan;`",
                        );
                builder.report(error);
            } else {
                base.trigger = Some(Trigger::Watch(events.read.into_iter().collect(), Vec::new()));
            }
        }
    }
}
