//! A bar on the terminal while a long trace is read.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// A run that is over sooner shows nothing.
const PATIENCE: Duration = Duration::from_millis(500);
const STYLE: &str = "{wide_bar} {percent}% of {total_bytes}, {eta} left";

#[derive(Clone)]
pub struct Progress {
    bar: ProgressBar,
    /// Whether the bar is still to be shown.
    allowed: Arc<AtomicBool>,
}

impl Progress {
    pub fn of(file: &File) -> Progress {
        let length = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
        let bar = ProgressBar::with_draw_target(length, ProgressDrawTarget::hidden())
            .with_style(ProgressStyle::with_template(STYLE).expect("the template is valid"))
            .with_finish(ProgressFinish::AndClear);
        Progress { bar, allowed: Arc::default() }
    }

    /// True for a regular file.
    pub fn knows_length(&self) -> bool {
        self.bar.length().is_some()
    }

    /// Results on the same terminal would tear the bar, and show progress by their times.
    pub fn allow(&self) {
        let has_room = io::stderr().is_terminal() && !io::stdout().is_terminal();
        self.allowed.store(has_room && self.knows_length(), Ordering::Relaxed);
    }

    pub fn following(&self, file: File) -> impl Read + Send + use<> {
        Followed(file, self.clone())
    }
}

struct Followed(File, Progress);

impl Read for Followed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        let Progress { bar, allowed } = &self.1;
        if bar.elapsed() > PATIENCE && allowed.swap(false, Ordering::Relaxed) {
            bar.set_draw_target(ProgressDrawTarget::stderr_with_hz(5));
        }
        bar.inc(count as u64);
        Ok(count)
    }
}
