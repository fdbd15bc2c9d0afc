//! The target line and the preambles of a `.lf` file.

use crate::check::Context;
use crate::diagnostic::{Finding, Problem};
use crate::dialects::Item;
use crate::foreign::{File, Language};
use crate::syntax::Name;

pub fn declare_file(context: &mut Context, items: &[Item]) {
    let mut file = File::default();
    let mut number = None;
    for item in items {
        match *item {
            Item::Preamble(code) => {
                number = Some(code.file);
                file.preambles.push(code);
            }
            Item::Target(target) => {
                let Name { text, span } = target.language;
                let language = match text {
                    "C" => Language::C,
                    "Python" => Language::Python,
                    _ => Language::Other,
                };
                file.language = Some((language, span));
                number = Some(span.file);
                target
                    .properties
                    .iter()
                    .for_each(|&(key, items)| property(context, &mut file, key, items));
            }
            _ => {}
        }
    }
    context.tree.foreign_files.extend(number.map(|number| (number, file.into())));
}

fn property(context: &mut Context, file: &mut File, key: Name, items: &[Name]) {
    let is_c = matches!(file.language, Some((Language::C, _)));
    match (key.text, items) {
        ("files", _) => {
            file.files.extend(items.iter().map(|item| (item.text.to_owned(), item.span)))
        }
        ("compile-definitions", _) => file.definitions.extend(items.chunks(2).map(|pair| {
            (pair[0].to_string(), pair.get(1).map_or("", |value| value.text).to_owned())
        })),
        ("logging", [level]) => {
            file.quiet = matches!(&*level.text.to_ascii_lowercase(), "error" | "warn")
        }
        ("workers" | "threads", [count]) => file.workers = count.text.parse().ok(),
        ("cmake-include" | "build", _) if is_c => {
            file.builds = true;
            let warning = Finding::new(
                Problem::IgnoredBuildProperty,
                format!("cellr uses no build tool, so `{key}` has no effect"),
            );
            let help =
                "the .c files under `files` are compiled; other options go in CFLAGS and LDFLAGS";
            context.report(warning.at(key.span, "here").help(help));
        }
        _ => {
            // Each target has many properties that mean nothing here, so only a near miss is suspect.
            let near =
                crate::nearest(key.text, ["timeout", "keepalive", "fast", "files", "workers"])
                    .filter(|near| *near != key.text);
            let warning = |near| {
                Finding::new(
                    Problem::UnknownTargetProperty,
                    format!("there is no property `{key}`"),
                )
                .at(key.span, "ignored")
                .help(format!("did you mean `{near}`?"))
            };
            if let Some(near) = near.filter(|_| !matches!(key.text, "flags" | "file")) {
                context.report(warning(near));
            }
        }
    }
}
