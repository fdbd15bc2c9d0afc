//! Builds a Reactive C program: preprocesses it, translates it into C, and compiles that.

use crate::toolchain::{Job, Product};
pub use cellr_lang::Translator;
use std::path::{Path, PathBuf};

pub fn is_reactive_c(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rc"))
}

/// C as it was written before its standard.
const OLD_STYLE: [&str; 8] = [
    "-std=gnu17",
    "-fcommon",
    "-Wno-implicit-int",
    "-Wno-implicit-function-declaration",
    "-Wno-int-conversion",
    "-Wno-incompatible-pointer-types",
    "-Wno-builtin-declaration-mismatch",
    "-Wno-return-type",
];

fn job(files: &[PathBuf]) -> Result<Job, String> {
    let (reactive, plain): (Vec<_>, Vec<_>) = files.iter().partition(|file| is_reactive_c(file));
    let job = Job {
        files: plain
            .into_iter()
            .map(|file| std::path::absolute(file).unwrap_or(file.clone()))
            .collect(),
        headers: vec![("rcsignal.h", include_str!("rcsignal.h"))],
        compile_flags: [
            &OLD_STYLE[..],
            &["-O2", "-g1", "-pipe", "-fno-strict-aliasing", "-Wno-return-mismatch"],
        ]
        .concat(),
        link_flags: vec!["-pthread", "-lm"],
        ..Job::default()
    };
    let mut translator = Translator::default();
    let units = reactive.into_iter().map(|file| translator.translate(&job.preprocess(file)?));
    let units =
        units.chain([Ok(include_str!("runtime.c").to_owned())]).collect::<Result<_, _>>()?;
    Ok(Job { units, ..job })
}

/// An executable from `.rc` files, and any C files among them.
pub fn build(files: &[PathBuf]) -> Result<Product, String> {
    job(files)?.build(|| None)
}

/// Compiles one file without linking it, and gives the compiler's warnings.
pub fn check(file: &Path) -> Result<String, String> {
    let job = Job { link_flags: vec!["-r", "-nostdlib"], ..job(&[file.to_owned()])? };
    job.build(|| None).map(|product| product.warnings)
}
