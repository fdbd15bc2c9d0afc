//! Standard output and standard error of a run with links, which a reader that stalls must not hold up.

use std::io::{self, BufWriter, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread::JoinHandle;

/// In bytes. Past this many that wait for the reader, whole lines are dropped.
const MOST_WAITING: usize = 16 << 20;
const CHUNK: usize = 1 << 16;

static ERRORS: Mutex<Option<Spool>> = Mutex::new(None);

type Writer = (mpsc::Sender<Vec<u8>>, JoinHandle<io::Result<()>>);

/// Writes whole lines on a thread of its own. Dropping it waits for them.
struct Spool {
    buffer: Vec<u8>,
    waiting: Arc<AtomicUsize>,
    dropped_lines: usize,
    writer: Option<Writer>,
}

impl Spool {
    fn to(mut stream: impl Write + Send + 'static) -> Spool {
        let waiting = Arc::new(AtomicUsize::new(0));
        let (chunks, queue) = mpsc::channel::<Vec<u8>>();
        let count = waiting.clone();
        let thread = std::thread::spawn(move || {
            queue.iter().try_for_each(|chunk| {
                stream.write_all(&chunk).and_then(|()| stream.flush())?;
                count.fetch_sub(chunk.len(), Ordering::Relaxed);
                Ok(())
            })
        });
        Spool { buffer: Vec::new(), waiting, dropped_lines: 0, writer: Some((chunks, thread)) }
    }

    fn send(&mut self, chunk: Vec<u8>) -> io::Result<()> {
        self.waiting.fetch_add(chunk.len(), Ordering::Relaxed);
        match &self.writer {
            Some((chunks, _)) if chunks.send(chunk).is_ok() => Ok(()),
            _ => self.finish().and(Err(io::ErrorKind::BrokenPipe.into())),
        }
    }

    fn finish(&mut self) -> io::Result<()> {
        let Some((chunks, thread)) = self.writer.take() else { return Ok(()) };
        let _ = chunks.send(std::mem::take(&mut self.buffer));
        drop(chunks);
        thread.join().unwrap_or(Ok(()))
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.extend(bytes);
        if self.buffer.len() >= CHUNK {
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let whole = self.buffer.iter().rposition(|&byte| byte == b'\n').map(|end| end + 1);
        let Some(end) = whole.or((self.buffer.len() >= CHUNK).then_some(self.buffer.len())) else {
            return Ok(());
        };
        let chunk: Vec<u8> = self.buffer.drain(..end).collect();
        if self.waiting.load(Ordering::Relaxed) > MOST_WAITING {
            self.dropped_lines += chunk.iter().filter(|&&byte| byte == b'\n').count();
            if self.writer.as_ref().is_some_and(|(_, thread)| !thread.is_finished()) {
                return Ok(());
            }
        }
        self.send(chunk)
    }
}

impl Drop for Spool {
    fn drop(&mut self) {
        let _ = self.finish();
    }
}

fn errors() -> MutexGuard<'static, Option<Spool>> {
    ERRORS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Standard error.
pub(crate) struct Errors;

impl Write for Errors {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut *errors() {
            Some(spool) => {
                spool.write_all(bytes).and_then(|()| spool.flush()).map(|()| bytes.len())
            }
            None => io::stderr().write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// While this holds a spool, standard error goes through it.
struct Spooled(Spool);

impl Spooled {
    fn tell_of_loss(&mut self) {
        if let lines @ 1.. = std::mem::take(&mut self.0.dropped_lines) {
            crate::warn(format_args!(
                "{lines} lines of output were dropped, because nothing was reading them"
            ));
        }
    }
}

impl Write for Spooled {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.0.waiting.load(Ordering::Relaxed) < MOST_WAITING / 2 {
            self.tell_of_loss();
        }
        self.0.flush()
    }
}

impl Drop for Spooled {
    fn drop(&mut self) {
        self.tell_of_loss();
        let spool = errors().take();
        drop(spool);
    }
}

/// Where a run prints.
pub fn standard_output(has_links: bool) -> Box<dyn Write> {
    if !has_links {
        return Box::new(BufWriter::with_capacity(CHUNK, io::stdout()));
    }
    *errors() = Some(Spool::to(io::stderr()));
    Box::new(Spooled(Spool::to(io::stdout())))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Read;

    #[test]
    fn a_stalled_reader_loses_whole_lines_and_holds_up_nothing() {
        let (mut reader, writer) = io::pipe().unwrap();
        let mut spool = Spool::to(writer);
        let line = "x".repeat(999);
        (0..20_000).for_each(|_| writeln!(spool, "{line}").unwrap());
        spool.flush().unwrap();
        let dropped = spool.dropped_lines;
        let mut text = String::new();
        std::thread::spawn(move || drop(spool));
        reader.read_to_string(&mut text).unwrap();
        assert!(dropped > 0 && text.lines().all(|read| read == line));
        assert_eq!(text.lines().count() + dropped, 20_000);
    }

    #[test]
    fn a_reader_that_has_gone_is_an_error() {
        let mut spool = Spool::to(io::pipe().unwrap().1);
        let failure = std::iter::repeat_with(|| writeln!(spool, "x").and_then(|()| spool.flush()))
            .find_map(Result::err);
        assert_eq!(failure.unwrap().kind(), io::ErrorKind::BrokenPipe);
    }
}
