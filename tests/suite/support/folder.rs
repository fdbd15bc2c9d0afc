//! Runs the `cellr` binary in a temporary folder.

use std::cell::RefCell;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStderr, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

/// Only a hung program takes this long to print a line.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Finished {
    /// `None` if a signal ended the process.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cellr"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.env("XDG_CACHE_HOME", self.path(".cache"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn cellr(&self, arguments: &str) -> Finished {
        self.cellr_with_stdin(arguments, "")
    }

    pub fn cellr_with_stdin(&self, arguments: &str, stdin: &str) -> Finished {
        self.write(".stdin", stdin);
        let stdin = std::fs::File::open(self.path(".stdin")).unwrap();
        let output = self.command(arguments).stdin(stdin).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Finished { status: output.status.code(), stdout, stderr }
    }

    /// Starts a run whose standard input stays open.
    pub fn start(&self, arguments: &str) -> Running {
        Running::start(&mut self.command(arguments))
    }
}

impl Finished {
    /// The standard output of a run that must have succeeded.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.status, Some(0), "{}{}", self.stdout, self.stderr);
        self.stdout
    }

    /// Asserts the status, and that standard error has `message` in it.
    #[track_caller]
    pub fn assert_fails(&self, status: i32, message: &str) {
        assert!(
            self.status == Some(status) && self.stderr.contains(message),
            "expected status {status} and {message:?}, got {self:#?}"
        );
    }
}

pub struct Running {
    child: Child,
    stderr: RefCell<ChildStderr>,
    lines: mpsc::Receiver<String>,
}

impl Running {
    /// All three of the command's standard streams must be piped.
    pub fn start(command: &mut Command) -> Running {
        let mut child = command.spawn().unwrap();
        let (stdout, (sender, lines)) = (child.stdout.take().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            BufReader::new(stdout)
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        Running { stderr: child.stderr.take().unwrap().into(), child, lines }
    }

    pub fn send(&mut self, line: &str) {
        writeln!(self.child.stdin.as_mut().unwrap(), "{line}").unwrap();
    }

    #[track_caller]
    pub fn next_line(&self) -> String {
        match self.lines.recv_timeout(PATIENCE) {
            Ok(line) => line,
            Err(mpsc::RecvTimeoutError::Timeout) => panic!("no more output comes"),
            Err(_) => panic!("the run has ended: {}", self.rest_of_stderr()),
        }
    }

    fn rest_of_stderr(&self) -> String {
        std::io::read_to_string(&mut *self.stderr.borrow_mut()).unwrap()
    }

    /// Skips standard error up to a line that has `text` in it.
    #[track_caller]
    pub fn await_stderr(&mut self, text: &str) {
        let mut lines = BufReader::new(self.stderr.get_mut()).lines();
        assert!(lines.any(|line| line.unwrap().contains(text)), "the run ended without {text:?}");
    }

    /// Gives it no chance to tidy up. Returns the output that has not been read.
    pub fn kill(&mut self) -> String {
        self.child.kill().and_then(|()| self.child.wait()).unwrap();
        self.lines.iter().map(|line| line + "\n").collect()
    }

    pub fn close_stdin(&mut self) {
        self.child.stdin = None;
    }

    /// Does what Ctrl-C does.
    #[cfg(unix)]
    pub fn interrupt(&self) {
        self.signal("INT");
    }

    #[cfg(unix)]
    pub fn signal(&self, name: &str) {
        super::servers::signal(self.child.id(), name);
    }

    /// Waits for the process to end by itself. `stdout` is what has not been read yet.
    pub fn finish(mut self) -> Finished {
        let mut stdout = String::new();
        loop {
            match self.lines.recv_timeout(PATIENCE) {
                Ok(line) => stdout += &(line + "\n"),
                Err(mpsc::RecvTimeoutError::Disconnected) => break,
                Err(mpsc::RecvTimeoutError::Timeout) => panic!("the run does not end"),
            }
        }
        let stderr = self.rest_of_stderr();
        Finished { status: self.child.wait().unwrap().code(), stdout, stderr }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
