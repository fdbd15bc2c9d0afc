//! How the first instant of a statement can turn out, whatever its conditions say.

use super::Control;
use cellr_engine::stack::deep;
use std::collections::BTreeSet;

#[derive(Default)]
struct Outcomes {
    ends: bool,
    stops: bool,
    raises: BTreeSet<usize>,
}

impl Outcomes {
    fn or(mut self, mut other: Outcomes) -> Outcomes {
        self.raises.append(&mut other.raises);
        Outcomes { ends: self.ends || other.ends, stops: self.stops || other.stops, ..self }
    }
}

impl<A> Control<A> {
    fn outcomes(&self) -> Outcomes {
        use Control::*;
        let (ends, stops) = (
            Outcomes { ends: true, ..Outcomes::default() },
            Outcomes { stops: true, ..Outcomes::default() },
        );
        deep(|| match self {
            Do(_) | Suspend => ends,
            Stop | Halt => stops,
            Exec(_) => ends.or(stops),
            Raise(exception) => Outcomes { raises: [*exception].into(), ..Outcomes::default() },
            Sequence(parts) => parts.iter().fold(ends, |so_far, part| match so_far.ends {
                true => Outcomes { ends: false, ..so_far }.or(part.outcomes()),
                false => so_far,
            }),
            Par(parts) => parts.iter().map(Self::outcomes).fold(ends, |so_far, part| Outcomes {
                ends: so_far.ends && part.ends,
                ..so_far.or(part)
            }),
            If(_, both) | Watching(_, both) | Select(_, both) => {
                both[0].outcomes().or(both[1].outcomes())
            }
            Loop(body) => Outcomes { ends: false, ..body.outcomes() },
            Repeat(_, body) => body.outcomes().or(ends),
            Every(_, body) => Outcomes { ends: false, ..body.outcomes() }.or(stops),
            Catch(exception, both) => {
                let mut body = both[0].outcomes();
                if body.raises.remove(exception) { body.or(both[1].outcomes()) } else { body }
            }
            Close(body) | Within(_, body) => body.outcomes(),
        })
    }

    /// Whether a loop around it would run for ever within one instant.
    pub fn always_ends_at_once(&self) -> bool {
        let Outcomes { ends, stops, raises } = self.outcomes();
        ends && !stops && raises.is_empty()
    }
}
