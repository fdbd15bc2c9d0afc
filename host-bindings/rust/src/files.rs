//! Source text from the file system or from memory.

use cellr_lang::Loader;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

/// Reading stops here, so that a device or a huge file given by mistake cannot fill the memory.
const MAX_BYTES: u64 = 64 << 20;

/// Text in UTF-8 or UTF-16. Bytes that are neither are read as Windows-1252, which includes Latin-1.
pub fn decode(bytes: &[u8]) -> String {
    let unmarked = match bytes {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    };
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((unmarked.unwrap_or(UTF_8), 0));
    if encoding != UTF_8 {
        return encoding.decode(bytes).0.into_owned();
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes[mark..].utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// Reads a text file however it is encoded, with its line ends made `\n`.
pub fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(io::Error::other(format!("it is larger than {} MB", MAX_BYTES >> 20)));
    }
    Ok(plain_line_ends(&decode(&bytes)))
}

fn plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// The file system, with some files replaced by text in memory.
pub struct Files<'a>(pub &'a [(PathBuf, String)]);

impl Loader for Files<'_> {
    fn read(&self, path: &Path) -> io::Result<String> {
        match self.0.iter().find(|file| file.0 == path) {
            Some((_, text)) => Ok(plain_line_ends(text)),
            None => read_text(path),
        }
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| without_detours(path))
    }
}

/// For text in memory, which two imports may reach by different ways.
fn without_detours(path: &Path) -> PathBuf {
    let mut direct = PathBuf::new();
    for part in path.components().filter(|part| *part != Component::CurDir) {
        if part == Component::ParentDir && direct.file_name().is_some() {
            direct.pop();
        } else {
            direct.push(part);
        }
    }
    direct
}
