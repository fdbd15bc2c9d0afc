//! C bodies: generated into a library, loaded, and called directly by native code.

mod api;
mod form;
mod generate;
mod library;
mod multiports;
mod objects;
mod passages;
mod ports;
mod receiving;
mod running;
mod sending;
mod spare;
mod tokens;

pub use running::Running;

use crate::places::Places;
use crate::toolchain::{Job, Product};
use cellr_lang::Sources;
use cellr_lang::foreign::Bodies;
use generate::Generator;

pub struct Compiled {
    pub library: Product,
    /// All the preambles. While they stay the same, so do the types that they define.
    preambles: String,
}

const HEADERS: [(&str, &str); 3] = [
    ("cellr-base.h", include_str!("include/cellr-base.h")),
    ("cellr-platform.h", include_str!("include/cellr-platform.h")),
    ("cellr-reactors.h", include_str!("include/cellr-reactors.h")),
];

/// Programs include these for what is already in scope.
const EMPTY_HEADERS: [&str; 14] = [
    "platform.h",
    "low_level_platform.h",
    "reactor.h",
    "reactor_common.h",
    "lf_types.h",
    "tag.h",
    "util.h",
    "logging.h",
    "port.h",
    "schedule.h",
    "watchdog.h",
    "include/api/schedule.h",
    "include/api/reaction_macros.h",
    "include/core/reactor.h",
];

pub fn compile(
    bodies: &Bodies,
    sources: &Sources,
    places: &Places,
    workers: Option<u32>,
) -> Result<Compiled, String> {
    let generator = Generator { bodies, sources, places, workers };
    let job = Job {
        units: generator.unit_for_each_class(),
        files: places.c_files.clone(),
        headers: HEADERS.into_iter().chain(EMPTY_HEADERS.map(|name| (name, ""))).collect(),
        folders: places.folders.clone(),
        compile_flags: vec![
            "-O2",
            "-g1",
            "-fPIC",
            "-pipe",
            "-fno-strict-aliasing",
            "-fno-semantic-interposition",
            "-Werror=int-conversion",
        ],
        // A file's preamble is part of several units, and may define things.
        link_flags: vec![
            "-shared",
            "-pthread",
            "-lm",
            "-Wl,--no-undefined,-Bsymbolic,--allow-multiple-definition",
        ],
    };
    // Older programs count on all their code being one unit.
    let whole =
        || (job.units.len() > 1).then(|| Job { units: vec![generator.one_unit()], ..job.clone() });
    let of_files = bodies.files.iter().flat_map(|(_, file)| &file.preambles);
    let preambles = of_files.chain(bodies.classes.iter().flat_map(|class| &class.preambles));
    Ok(Compiled {
        library: job.build(whole)?,
        preambles: preambles.map(|span| sources.text(*span)).collect(),
    })
}
