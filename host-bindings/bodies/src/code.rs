//! A program's bodies, compiled.

use crate::places::Places;
use crate::{c, python};
use cellr_lang::foreign::{Bodies, Language};
use cellr_lang::{Controller, Report};
use std::sync::Arc;

pub struct Code {
    pub(crate) bodies: Arc<Bodies>,
    /// The name of the main component.
    pub(crate) main: Arc<str>,
    pub(crate) c: Option<c::Compiled>,
    pub(crate) python: Option<python::Compiled>,
}

/// In Lingua Franca, a main reactor without a name is called after its file.
fn main_name(controller: &Controller, report: &Report) -> Arc<str> {
    let bodies = &controller.bodies;
    let sources = &report.sources;
    let main = bodies
        .instances
        .first()
        .filter(|first| first.path.is_empty())
        .map(|main| &bodies.classes[main.class]);
    let nameless = main.filter(|class| sources.text(class.span) != &*class.name);
    let stem = nameless.and_then(|class| sources.file(class.span.file).path.file_stem());
    stem.map_or_else(|| controller.name.clone(), |stem| stem.to_string_lossy().into())
}

impl Code {
    /// `None` for a program without foreign bodies. None of their code runs yet.
    pub fn build(
        controller: &Controller,
        report: &Report,
        workers: Option<u32>,
    ) -> Result<Option<Code>, String> {
        let bodies = &controller.bodies;
        if bodies.instances.is_empty() {
            return Ok(None);
        }
        let places = Places::find(bodies, report)?;
        let uses = |language| bodies.classes.iter().any(|class| class.language == language);
        let c = uses(Language::C).then(|| c::compile(bodies, &report.sources, &places, workers));
        let c = c.transpose()?;
        let python =
            uses(Language::Python).then(|| python::compile(bodies, &report.sources, &places));
        Ok(Some(Code {
            bodies: bodies.clone(),
            main: main_name(controller, report),
            c,
            python: python.transpose()?,
        }))
    }

    /// What the C compiler had to say, unless the library came from the cache.
    pub fn warnings(&self) -> &str {
        self.c.as_ref().map_or("", |c| &c.library.warnings)
    }

    /// The files besides the program's own that the C compiler read.
    pub fn dependencies(&self) -> &[std::path::PathBuf] {
        self.c.as_ref().map_or(&[], |c| &c.library.dependencies)
    }
}
