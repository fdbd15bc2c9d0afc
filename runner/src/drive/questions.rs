//! Answers questions about signals: `show`, and `why` from a run made for the purpose.

use super::{DriveError, Feed, Message, Run};
use crate::data::to_json;
use crate::why::{Explanation, History, Question};
use cellr_host::Error;
use cellr_host::time::Time;
use serde_json::{Map, json};

impl Run<'_> {
    /// Runs as far as the question needs. The program must be observed.
    pub fn explain(mut self, feed: Feed, question: Question) -> Result<Explanation, DriveError> {
        let history = History::new(question, self.session.instance.program());
        // In a recording, a later edit may bring the signal.
        if !matches!(feed, Feed::Journal(_) | Feed::Acts(_)) {
            history.check_name().map_err(DriveError::Question)?;
        }
        self.session.observers.history = Some(history);
        match self.take(feed) {
            // A failure is what there is to explain.
            Ok(()) | Err(DriveError::Failed(_)) => self.session.check_interrupt()?,
            Err(error) => return Err(error),
        }
        let history = self.session.observers.history.as_ref().ok_or(DriveError::Interrupted)?;
        history.explanation().map_err(DriveError::Question)
    }

    /// The answer comes as a message.
    pub(super) fn ask_why(&mut self, signal: String, time: Time) {
        let (replay, messages) = (
            self.session.past.as_ref().map(|past| past.until(time)),
            self.interrupter.wake.clone(),
        );
        std::thread::spawn(move || {
            replay.map(|replay| messages.send(Message::Answer(replay.explain(signal))).is_ok())
        });
    }

    /// A signal, or those directly inside an instance.
    pub(super) fn show(&mut self, name: &str) -> Result<(), DriveError> {
        let (instance, prefix) = (
            &self.session.instance,
            if name.is_empty() { String::new() } else { format!("{name}.") },
        );
        let mut names = instance.program().signal_names();
        names.retain(|known| {
            known == name || known.strip_prefix(&prefix).is_some_and(|rest| !rest.contains('.'))
        });
        names.extend(names.is_empty().then(|| name.to_owned()));
        let (mut values, mut undefined, mut lines) = (Map::new(), Map::new(), Vec::new());
        for name in names {
            let mark = if instance.forces().iter().any(|force| force.0 == name) {
                " (forced)"
            } else {
                ""
            };
            match instance.inspect(&name) {
                Ok(value) => (
                    lines.push(format!("{name} = {value}{mark}")),
                    values.insert(name, to_json(&value)),
                ),
                Err(Error::Undefined { cause, .. }) => (
                    lines.push(format!("{name} is undefined: {cause}")),
                    undefined.insert(name, cause.to_string().into()),
                ),
                Err(error) => return self.complain(&error.to_string()),
            };
        }
        self.session.event(
            json!({"event": "show", "signals": values, "undefined": undefined}),
            &lines.join("\n"),
        )
    }
}
