//! Writes the C for a program's classes. Every line that can be wrong is blamed on its `.lf` line.

mod class;
mod older_names;
mod routines;
mod values;

use crate::places::Places;
use crate::spelling::quoted;
use cellr_engine::span::Span;
use cellr_lang::Sources;
use cellr_lang::foreign::{Bodies, Class, Language};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use std::os::unix::ffi::OsStrExt;

pub struct Generator<'a> {
    pub bodies: &'a Bodies,
    pub sources: &'a Sources,
    pub places: &'a Places,
    pub workers: Option<u32>,
}

/// One compilation unit.
struct Unit<'a> {
    sources: &'a Sources,
    text: String,
    preambles: FxHashSet<Span>,
    type_names: FxHashSet<String>,
}

/// Adds a line to a unit.
macro_rules! put {
    ($unit:expr, $($format:tt)*) => {{
        let line = format!($($format)*);
        $unit.text.extend([&*line, "\n"]);
    }};
}
use put;

impl Unit<'_> {
    /// The next line counts as that of `span`.
    fn blame(&mut self, span: Span) {
        let place = self.sources.locate(span);
        put!(self, "#line {} {}", place.line, quoted(place.path.as_os_str().as_bytes()));
    }

    /// The user's own code, at its own line and column.
    fn code(&mut self, span: Span) {
        self.blame(span);
        let indent = self.sources.locate(span).column - 1;
        put!(self, "{}{}\n", " ".repeat(indent.min(200)), self.sources.text(span));
    }

    fn preamble(&mut self, span: Span) {
        if self.preambles.insert(span) {
            self.code(span);
        }
    }
}

/// A type as C can use it in front of a name.
fn c_type(written: &str) -> String {
    let text = match written.strip_prefix("time") {
        Some(rest) if !rest.starts_with(|next: char| next.is_alphanumeric() || next == '_') => {
            format!("interval_t{rest}")
        }
        _ => written.to_owned(),
    };
    match text.strip_suffix("[]") {
        Some(element) => format!("{}*", c_type(element)),
        None if text.ends_with([']', ')']) => format!("__typeof__({text})"),
        None => text,
    }
}

impl Generator<'_> {
    fn classes(&self) -> impl Iterator<Item = (usize, &Class)> + Clone {
        self.bodies
            .classes
            .iter()
            .map(|class| &**class)
            .enumerate()
            .filter(|(_, class)| class.language == Language::C)
    }

    /// The preambles of the files that `classes` and all inside them come from, imported ones first.
    fn file_preambles<'c>(&self, classes: impl Iterator<Item = &'c Class>) -> Vec<Span> {
        let mut waiting = classes.collect::<Vec<_>>();
        let mut seen = FxHashSet::default();
        let mut files = FxHashSet::default();
        while let Some(class) = waiting.pop() {
            if seen.insert(std::ptr::from_ref(class)) {
                files.extend(class.files.iter().map(|(number, _)| *number));
                waiting.extend(class.children.iter().filter_map(|child| child.class.as_deref()));
            }
        }
        let used = self.bodies.files.iter().rev().filter(|(number, _)| files.contains(number));
        used.flat_map(|(_, file)| file.preambles.iter().copied()).collect()
    }

    fn unit(&self, classes: &[(usize, &Class)], is_first: bool) -> String {
        let mut unit = Unit {
            sources: self.sources,
            text: String::new(),
            preambles: Default::default(),
            type_names: Default::default(),
        };
        let main = self.bodies.files.first().map(|(_, file)| file);
        let workers = self.workers.or(main.and_then(|file| file.workers));
        put!(unit, "#define _GNU_SOURCE\n#define NUMBER_OF_WORKERS {}", workers.unwrap_or(0));
        put!(unit, "#define _LF_QUIET {}", u8::from(main.is_some_and(|file| file.quiet)));
        for (name, folder) in [
            ("SOURCE", &self.places.source),
            ("PACKAGE", &self.places.package),
            ("FED_PACKAGE", &self.places.package),
        ] {
            put!(unit, "#define LF_{name}_DIRECTORY {}", quoted(folder.as_os_str().as_bytes()));
        }
        let definitions = self.bodies.files.iter().rev().flat_map(|(_, file)| &file.definitions);
        for (name, value) in definitions.collect::<IndexSet<_>>() {
            let value = if value.is_empty() { "1" } else { value };
            put!(
                unit,
                "#undef {0}\n#define {0} {1}",
                name.replace('\n', " "),
                value.replace('\n', " ")
            );
        }
        put!(unit, "#include <cellr-reactors.h>");
        if is_first {
            unit.text += include_str!("../include/entry.h");
        }
        let of_files = self.file_preambles(classes.iter().map(|(_, class)| *class));
        let own = classes.iter().flat_map(|(_, class)| &class.preambles);
        unit.older_names(of_files.iter().chain(own.clone()));
        of_files.iter().for_each(|span| unit.preamble(*span));
        if classes.len() > 1 {
            own.for_each(|span| unit.preamble(*span));
        }
        classes.iter().for_each(|(number, class)| unit.class(*number, class));
        unit.text
    }

    pub fn unit_for_each_class(&self) -> Vec<String> {
        self.classes().enumerate().map(|(index, class)| self.unit(&[class], index == 0)).collect()
    }

    pub fn one_unit(&self) -> String {
        let mut classes: Vec<_> = self.classes().collect();
        classes.sort_by_key(|(_, class)| (std::cmp::Reverse(class.span.file), class.span.start));
        self.unit(&classes, true)
    }
}
