//! Answers `why`: from a run made for the purpose, or about a live one on another thread.

use super::{DriveError, Feed, Message, Run};
use crate::why::{Explanation, History, Question};
use cellr_host::time::Time;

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
}
