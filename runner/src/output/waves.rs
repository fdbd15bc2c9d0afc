//! Every named signal as a Value Change Dump, the waveform format of IEEE 1364.

use crate::data::arrays::Item;
use cellr_host::outline::{Outline, SignalId};
use cellr_host::time::Time;
use cellr_host::{ArrayType, Instance, Type, TypeKind, Value};
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

const OPENING: &str = "$version cellr";

/// What a variable is declared as in the dump.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum VarType {
    Event,
    Bit,
    Integer,
    Real,
    /// Not in the standard, but GTKWave and Surfer read it.
    Text,
}

struct Variable {
    path: String,
    kind: VarType,
    /// The part of the signal that it shows, if that is one item of an array.
    item: Option<Item>,
    /// `None` once an edit has taken it away.
    signal: Option<SignalId>,
    discrete: bool,
    quiet: bool,
    code: String,
    written: String,
}

pub struct Waves {
    path: PathBuf,
    /// `None` once writing has failed.
    file: Option<BufWriter<File>>,
    variables: Vec<Variable>,
    /// The last time in the file.
    time: Option<Time>,
}

fn var_type(ty: &Type) -> VarType {
    match TypeKind::of(ty) {
        TypeKind::Pulse => VarType::Event,
        TypeKind::Bool => VarType::Bit,
        TypeKind::Int | TypeKind::Time => VarType::Integer,
        TypeKind::Float => VarType::Real,
        _ => VarType::Text,
    }
}

/// Identifiers are numbers in base 90, in printable characters. None may start with `$`, as keywords do.
fn code(number: usize) -> String {
    let digits = std::iter::successors(Some(number), |rest| (*rest >= 90).then_some(rest / 90));
    digits.map(|rest| char::from(b'%' + (rest % 90) as u8)).collect()
}

/// White space would end a word, and what follows would be read as a command.
fn word(text: &str) -> String {
    let escaped = |byte: u8| match byte {
        b'!'..=b'~' if byte != b'\\' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    text.bytes().map(escaped).collect()
}

/// Brackets after a name would be taken for a range of bits.
fn identifier(name: &str) -> String {
    word(&name.replace('[', "(").replace(']', ")").replace(' ', "_"))
}

fn spelled(kind: VarType, value: Option<&Value>) -> String {
    match (kind, value) {
        (VarType::Event, _) => "1".to_owned(),
        (VarType::Bit, Some(value)) => u8::from(value.as_bool() == Some(true)).to_string(),
        (VarType::Bit, None) => "x".to_owned(),
        (VarType::Integer, Some(Value::Int(n) | Value::Time(n))) => format!("b{n:b} "),
        (VarType::Integer, _) => "bx ".to_owned(),
        (VarType::Real, Some(Value::Float(x))) => format!("r{x:?} "),
        (VarType::Real, _) => "rNaN ".to_owned(),
        (VarType::Text, Some(value)) => format!("s{} ", word(&value.to_string())),
        (VarType::Text, None) => "sx ".to_owned(),
    }
}

impl Waves {
    /// Replaces an earlier dump, but no other file.
    pub fn create(path: &Path, outline: &Outline) -> io::Result<Waves> {
        if path.is_file() {
            let mut start = Vec::new();
            File::open(path)?.take(OPENING.len() as u64).read_to_end(&mut start)?;
            if !OPENING.as_bytes().starts_with(&start) {
                return Err(io::Error::other("it exists, and cellr did not write it"));
            }
        }
        let mut file = BufWriter::new(File::create(path)?);
        writeln!(file, "{OPENING} {} $end\n$timescale 1 ns $end", env!("CARGO_PKG_VERSION"))?;
        let variables = declare(&mut file, outline)?;
        Ok(Waves { path: path.to_owned(), file: Some(file), variables, time: None })
    }

    /// A dump that cannot be written ends there, and control goes on.
    fn attempt(&mut self, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) {
        if let Some(Err(error)) = self.file.as_mut().map(write) {
            crate::warn(format_args!(
                "cannot write {}: {error}; the waveforms end here",
                self.path.display()
            ));
            self.file = None;
        }
    }

    pub fn flush(&mut self) {
        self.attempt(Write::flush);
    }

    /// Marks the end of the run, so that viewers show the last values for as long as they held.
    pub fn close(mut self, time: Time) {
        if self.time.is_some_and(|last| last < time) {
            self.attempt(|file| writeln!(file, "#{time}"));
        }
        self.flush();
    }

    /// `swapped` says that the program or its state has just been replaced.
    pub fn note(&mut self, instance: &Instance, swapped: bool) {
        if let Some(outline) = instance.program().report().outline.as_ref().filter(|_| swapped) {
            for variable in &mut self.variables {
                let fits = |ty: &Type| match &variable.item {
                    Some(item) => ArrayType::of(ty).is_some_and(|new| {
                        new.lengths() == item.array.lengths()
                            && var_type(new.item()) == variable.kind
                    }),
                    None => variable.kind == VarType::Event || var_type(ty) == variable.kind,
                };
                let named = outline
                    .named
                    .get(&variable.path)
                    .filter(|named| fits(&outline.member(named.at).ty));
                variable.signal = named.map(|named| named.signal);
            }
        }
        let mut changes = String::new();
        let is_first = self.time.is_none();
        // The items of an array follow it, and share one reading of it.
        let mut reading = (None, None);
        for Variable { kind, item, signal, discrete, quiet, code, written, .. } in
            &mut self.variables
        {
            let fired = *quiet || signal.is_some_and(|signal| instance.observed_firing(signal));
            let is_level = *kind != VarType::Event;
            if !((fired && (*discrete || is_level))
                || (is_level && (is_first || (swapped && !*discrete))))
            {
                continue;
            }
            let source = signal.filter(|_| fired || !*discrete);
            if reading.0 != source {
                reading = (source, source.and_then(|signal| instance.observe(signal)?.ok()));
            }
            let value = reading.1.as_ref();
            let value = item.as_ref().map_or(value, |item| item.of(value?));
            let text = spelled(*kind, value);
            if text != *written || !is_level {
                changes.extend([&text, code.as_str(), "\n"]);
                *written = text;
            }
        }
        if !changes.is_empty() {
            // The format has no microsteps, so each takes a nanosecond.
            let time = instance.now().time.max(self.time.map_or(0, |last| last.saturating_add(1)));
            self.time = Some(time);
            self.attempt(|file| write!(file, "#{time}\n{changes}"));
        }
    }
}

/// Writes the tree of scopes. Names for one signal share a variable.
fn declare(file: &mut impl Write, outline: &Outline) -> io::Result<Vec<Variable>> {
    let mut variables = Vec::new();
    let mut codes = HashMap::new();
    let mut open = Vec::new();
    let mut names = outline.named.iter().peekable();
    for (index, place) in outline.places.iter().enumerate() {
        while open.pop_if(|inner| Some(*inner) != place.parent.map(|parent| parent.0)).is_some() {
            writeln!(file, "$upscope $end")?;
        }
        let name = match place.parent {
            Some((parent, _)) => {
                place.prefix[outline.places[parent].prefix.len()..].trim_end_matches('.')
            }
            None => &outline.class_at(0).name,
        };
        writeln!(file, "$scope module {} $end", identifier(name))?;
        open.push(index);
        while let Some((path, named)) = names.next_if(|(_, named)| named.at.place == index) {
            let member = outline.member(named.at);
            let name = identifier(&path[place.prefix.len()..]);
            let kind = var_type(&member.ty);
            let discrete = member.discrete;
            let firing = (discrete && kind != VarType::Event)
                .then(|| (format!("{name}_fired"), VarType::Event, None));
            let items = Item::shown_of(&member.ty).into_iter().map(|item| {
                let name = format!("{name}{}", identifier(&item.subscript()));
                (name, var_type(item.array.item()), Some(item))
            });
            for (name, kind, item) in
                [(name.clone(), kind, None)].into_iter().chain(items).chain(firing)
            {
                let position = item.as_ref().map(|item| item.position);
                let code = codes.entry((named.signal, kind, position)).or_insert_with(|| {
                    let path = path.clone();
                    let signal = Some(named.signal);
                    let code = code(variables.len());
                    variables.push(Variable {
                        path,
                        kind,
                        item,
                        signal,
                        discrete,
                        quiet: member.is_quiet(),
                        code: code.clone(),
                        written: String::new(),
                    });
                    code
                });
                let ty = ["event 1", "wire 1", "integer 64", "real 64", "string 1"][kind as usize];
                writeln!(file, "$var {ty} {code} {name} $end")?;
            }
        }
    }
    writeln!(file, "{}$enddefinitions $end", "$upscope $end\n".repeat(open.len()))?;
    Ok(variables)
}
