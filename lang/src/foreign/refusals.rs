//! What passes `cellr check`, but cannot run.

use super::{Class, Language};
use crate::diagnostic::{Finding, Problem};
use crate::{Controller, Sources};

fn unsupported(class: &Class, sources: &Sources) -> Finding {
    let Some((_, span)) = class.files.last().and_then(|(_, file)| file.language) else {
        let error = Finding::new(
            Problem::UnsupportedTarget,
            "this file does not say which language its bodies are in",
        );
        return error
            .at(class.span, "in this file")
            .help("start it with `target C` or `target Python`");
    };
    Finding::new(
        Problem::UnsupportedTarget,
        format!("the target {} is unsupported", sources.text(span)),
    )
    .at(span, "cellr runs C and Python")
    .help("`cellr check` checks the structure of a program for any target")
}

pub fn unrunnable(controller: &Controller, sources: &Sources) -> Vec<Finding> {
    let classes = &controller.bodies.classes;
    if let Some(class) = classes.iter().find(|class| class.language == Language::Other) {
        return vec![unsupported(class, sources)];
    }
    let bodiless = classes.iter().flat_map(|class| &class.bodiless).map(|&span| {
        let error =
            Finding::new(Problem::MissingBody, "this has no body").at(span, "declared here");
        error.help("write one between `{=` and `=}`; it can call code in the target's `files`")
    });
    let times = controller.unknown_times.first().map(|&span| {
        let error = Finding::new(
            Problem::ComputedTime,
            "this time is computed by code, and is needed before any runs",
        );
        error
            .at(span, "here")
            .help("write a time such as `10 ms`, or a parameter that is given one")
    });
    let is_c = |class: &&std::sync::Arc<Class>| class.language == Language::C;
    let variables =
        classes.iter().filter(is_c).flat_map(|class| class.parameters.iter().chain(&class.state));
    let untyped = variables.filter(|variable| variable.ty.is_none()).map(|variable| {
        Finding::new(Problem::InvalidCType, format!("in C, `{}` needs a type", variable.name))
            .at(variable.span, "declared here")
    });
    bodiless.chain(times).chain(untyped).collect()
}
