//! Compiles and runs source text in this process, on both back ends.

use cellr_host::{Backend, Compiled, Error, Instance, Options, Program, Report};
use std::path::Path;
use std::sync::mpsc;

/// The name under which text is compiled, and which messages show.
pub const FILE: &str = "test.cell";

/// A loader for tests that call the compiler directly.
pub struct OneFile<'a> {
    pub name: &'a str,
    pub text: &'a str,
}

impl cellr_lang::Loader for OneFile<'_> {
    fn read(&self, path: &Path) -> std::io::Result<String> {
        let text = (path == Path::new(self.name)).then(|| self.text.to_owned());
        text.ok_or(std::io::ErrorKind::NotFound.into())
    }
}

pub fn both_backends() -> [Options; 2] {
    [Backend::Jit, Backend::Interpreter].map(|backend| Options { backend, ..Options::default() })
}

fn with_text(name: &str, text: &str, options: &Options) -> Options {
    Options { texts: vec![(name.into(), text.to_owned())], ..options.clone() }
}

/// The diagnostics about `text`, in the language that the extension of `name` stands for.
pub fn check(name: &str, text: &str) -> Report {
    cellr_host::check(&[name], &with_text(name, text, &Options::default())).unwrap()
}

#[track_caller]
pub fn instance(text: &str, options: &Options) -> Instance {
    match Program::from_source(FILE, text, options) {
        Ok(program) => program.instance(),
        Err(error) => panic!("{error}"),
    }
}

/// An instance on each back end.
#[track_caller]
pub fn instances(text: &str) -> [Instance; 2] {
    both_backends().map(|options| instance(text, &options))
}

/// As [`instances`], for the text of a `.cellr` file.
#[track_caller]
pub fn unified_instances(text: &str) -> [Instance; 2] {
    both_backends().map(|options| match Program::from_source("test.cellr", text, &options) {
        Ok(program) => program.instance(),
        Err(error) => panic!("{error}"),
    })
}

/// Stages inputs, written as literals, and reacts without letting time pass.
#[track_caller]
pub fn step(instance: &mut Instance, inputs: &[(&str, &str)]) {
    for (name, literal) in inputs {
        instance.set_literal(instance.input(name).unwrap(), literal).unwrap();
    }
    instance.react(instance.now().time).unwrap();
}

/// An output as a literal, or `undefined: ` and the reason.
#[track_caller]
pub fn shown(instance: &Instance, output: &str) -> String {
    match instance.get(instance.output(output).unwrap()) {
        Ok(value) => value.to_string(),
        Err(Error::Undefined { cause, .. }) => format!("undefined: {}", cause.reason),
        Err(error) => panic!("{error}"),
    }
}

/// What `Main` prints, then `failed: ` and the cause if it fails. The back ends must agree.
#[track_caller]
pub fn printed_by_main(text: &str) -> String {
    let [native, interpreted] = both_backends().map(|options| {
        let procedure = match cellr_host::compile(&[FILE], &with_text(FILE, text, &options)) {
            Ok(Compiled::Procedure(procedure)) => procedure,
            Ok(Compiled::Program(_)) => panic!("the program has no `Main`"),
            Err(error) => panic!("{error}"),
        };
        let (sender, printed) = mpsc::channel();
        let outcome = procedure.run(&[], move |text| sender.send(text.to_owned()).unwrap());
        let failure = outcome.err().map(|cause| format!("failed: {cause}"));
        printed.try_iter().chain(failure).collect::<String>()
    });
    assert_eq!(native, interpreted, "the back ends differ");
    native
}
