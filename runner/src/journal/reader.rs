//! Reads a journal, as far as it was written.

use super::{Act, format};
use cellr_host::time::Time;
use cellr_host::{Options, Program};
use serde_json::Value as Json;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

/// In bytes. A line may hold all of a program's sources.
const LONGEST_LINE: u64 = 1 << 28;

pub struct Reader {
    path: PathBuf,
    file: BufReader<File>,
    line: usize,
    engine: Options,
    /// The parameters of the main component.
    pub params: Vec<(String, String)>,
}

impl Reader {
    /// Also gives the program that the run began with. `engine` chooses the back end.
    pub fn open(path: &Path, engine: &Options) -> Result<(Reader, Program), String> {
        let file =
            File::open(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        let mut reader = Reader {
            path: path.to_owned(),
            file: BufReader::new(file),
            line: 0,
            engine: engine.clone(),
            params: Vec::new(),
        };
        let header = reader.next_line().ok().flatten().unwrap_or_default();
        let recipe = match header["cellr_journal"].as_u64() {
            Some(format::VERSION) => {
                format::read_recipe(&header["program"]).ok_or("the program in it is damaged")
            }
            Some(_) => Err("a later release of cellr wrote it"),
            None => Err("it is not a cellr journal"),
        };
        let recipe = recipe.map_err(|reason| reader.complaint(reason))?;
        reader.params.clone_from(&recipe.options.params);
        let program = recipe.compile(engine);
        program.map_err(|error| reader.complaint(error)).map(|program| (reader, program))
    }

    pub fn complaint(&self, reason: impl std::fmt::Display) -> String {
        format!("{}:{}: {reason}", self.path.display(), self.line)
    }

    fn next_line(&mut self) -> Result<Option<Json>, String> {
        let mut bytes = Vec::new();
        self.line += 1;
        (&mut self.file)
            .take(LONGEST_LINE)
            .read_until(b'\n', &mut bytes)
            .map_err(|error| self.complaint(error))?;
        match serde_json::from_slice(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&bytes)) {
            Ok(json) => Ok(Some(json)),
            Err(_) if bytes.is_empty() => Ok(None),
            Err(_) if bytes.trim_ascii().is_empty() => Ok(Some(Json::Null)),
            Err(_) if !bytes.ends_with(b"\n") && self.line > 1 => {
                crate::warn(self.complaint("the journal is cut short here"));
                Ok(None)
            }
            Err(_) => Err(self.complaint("this line is damaged")),
        }
    }

    /// The next act, and the readings of the clock during it.
    pub fn next_act(&mut self) -> Result<Option<(Act, Vec<Time>)>, String> {
        loop {
            match self.next_line()? {
                None => return Ok(None),
                Some(Json::Null) => {}
                Some(json) => {
                    let read = format::read_act(&json, &self.engine)
                        .unwrap_or_else(|| Err("this line is damaged".to_owned()));
                    return read.map(Some).map_err(|reason| self.complaint(reason));
                }
            }
        }
    }
}
