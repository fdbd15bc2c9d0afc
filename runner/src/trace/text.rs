//! The lines of a stream, whatever its encoding and line ends.

use super::Problem;
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::{Arc, OnceLock};

/// A longer line is not a row of a trace, and reading on could fill the memory.
pub const MAX_LINE: usize = 16 << 20;
/// The most that is read of a format that cannot be taken row by row.
const MAX_DOCUMENT: usize = 64 << 20;

type Stream = BufReader<Box<dyn Read + Send>>;

pub struct Lines {
    stream: Stream,
    sniffed: bool,
    /// Whether a `\n` that comes next belongs to the last line's end.
    after_return: bool,
    bytes: Vec<u8>,
    pub text: String,
    pub number: usize,
    /// Whether the next call of `advance` is to stay on this line.
    held: bool,
    /// The first line that was not UTF-8.
    legacy: Arc<OnceLock<usize>>,
}

impl Lines {
    pub fn new(reader: impl Read + Send + 'static, legacy: Arc<OnceLock<usize>>) -> Lines {
        let stream = BufReader::new(Box::new(reader) as _);
        Lines {
            stream,
            sniffed: false,
            after_return: false,
            bytes: Vec::new(),
            text: String::new(),
            number: 0,
            held: false,
            legacy,
        }
    }

    /// Puts a decoder in front of UTF-16. Other text is decoded line by line.
    fn sniff(&mut self) -> io::Result<()> {
        let mut start = Vec::new();
        self.stream.by_ref().take(2).read_to_end(&mut start)?;
        let encoding = match start[..] {
            [0xff, 0xfe] | [1..=255, 0] => Some(UTF_16LE),
            [0xfe, 0xff] | [0, 1..=255] => Some(UTF_16BE),
            _ => None,
        };
        let rest = Cursor::new(start)
            .chain(std::mem::replace(&mut self.stream, BufReader::new(Box::new(io::empty()))));
        let reader: Box<dyn Read + Send> = match encoding {
            Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).build(rest)),
            None => Box::new(rest),
        };
        self.stream = BufReader::with_capacity(1 << 16, reader);
        Ok(())
    }

    fn read_line(&mut self) -> io::Result<bool> {
        if !std::mem::replace(&mut self.sniffed, true) {
            self.sniff()?;
        }
        self.bytes.clear();
        loop {
            let buffer = match self.stream.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                other => other?,
            };
            let Some(&first) = buffer.first() else { return Ok(!self.bytes.is_empty()) };
            if std::mem::take(&mut self.after_return) && first == b'\n' {
                self.stream.consume(1);
                continue;
            }
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            self.bytes.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let used = end.map_or(buffer.len(), |end| end + 1);
            self.stream.consume(used);
            if self.bytes.len() > MAX_LINE {
                return Err(io::Error::other(format!(
                    "line {} is longer than {} MB",
                    self.number + 1,
                    MAX_LINE >> 20
                )));
            }
            if end.is_some() {
                return Ok(true);
            }
        }
    }

    /// Moves to the next line. False at the end.
    pub fn advance(&mut self) -> Result<bool, Problem> {
        if std::mem::take(&mut self.held) {
            return Ok(true);
        }
        if !self.read_line().map_err(|error| (None, format!("cannot read it: {error}")))? {
            return Ok(false);
        }
        self.number += 1;
        self.text.clear();
        match std::str::from_utf8(&self.bytes) {
            // Old DOS tools end a file with Ctrl-Z.
            Ok(text) => {
                self.text.push_str(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}'))
            }
            Err(_) => {
                self.legacy.get_or_init(|| self.number);
                self.text = cellr_host::decode(&self.bytes);
            }
        }
        Ok(true)
    }

    /// The first character that is not blank or in a comment, whose line stays to be read.
    pub fn first_letter(&mut self) -> Result<Option<char>, Problem> {
        while self.advance()? {
            let text = self.text.trim_start();
            let is_comment = text.starts_with("# ") || text.starts_with("//");
            if let Some(letter) = text.chars().next().filter(|_| !is_comment) {
                self.held = true;
                return Ok(Some(letter));
            }
        }
        Ok(None)
    }

    /// All that is left, with empty lines in place of those that were passed.
    pub fn rest(mut self) -> Result<String, Problem> {
        let mut text = "\n".repeat(self.number - usize::from(self.held));
        while self.advance()? {
            text.extend([&self.text, "\n"]);
            if text.len() > MAX_DOCUMENT {
                let most = MAX_DOCUMENT >> 20;
                return Err((None, format!("it is larger than {most} MB; use CSV or JSON Lines")));
            }
        }
        Ok(text)
    }
}
