//! Reads the rows of a trace: on demand, or on another thread where reading may block.

use crate::drive::mailbox::{Mailbox, Waker};
use crate::trace::{Row, Trace, TraceError};
use std::sync::mpsc::Receiver;

pub enum Fetched {
    Row,
    Wrong(TraceError),
    /// No row can be read after this error.
    Unreadable(TraceError),
    NotYet,
    End,
}

pub enum RowReader {
    Direct(Box<Trace>),
    Background(Receiver<(Fetched, Row)>),
}

fn read(trace: &mut Trace, row: &mut Row) -> Fetched {
    let outcome = trace.read(row);
    trace.take_warnings().for_each(crate::warn);
    match outcome {
        Ok(true) => Fetched::Row,
        Ok(false) => Fetched::End,
        Err(error) if trace.is_abandoned() => Fetched::Unreadable(error),
        Err(error) => Fetched::Wrong(error),
    }
}

impl RowReader {
    pub fn in_background(mut trace: Trace, waker: &Waker) -> RowReader {
        let (mailbox, rows) = Mailbox::new(waker);
        // It may be blocked on standard input when the run ends, so nothing waits for it.
        std::thread::spawn(move || {
            loop {
                let mut row = Row::default();
                let fetched = read(&mut trace, &mut row);
                let is_last = matches!(fetched, Fetched::End);
                if !mailbox.send((fetched, row)) || is_last {
                    return;
                }
            }
        });
        RowReader::Background(rows)
    }

    /// Fills `row` if the answer is [`Fetched::Row`].
    #[inline]
    pub fn fetch(&mut self, row: &mut Row) -> Fetched {
        match self {
            RowReader::Direct(trace) => read(trace, row),
            RowReader::Background(rows) => {
                let Ok((fetched, next)) = rows.try_recv() else { return Fetched::NotYet };
                *row = next;
                fetched
            }
        }
    }
}
