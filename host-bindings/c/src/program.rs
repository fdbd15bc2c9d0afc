//! Loading a program, and finding its ports.

use crate::handles::Handles;
use crate::pointers::{Array, CText, Out, Text, fill, given, lend};
use crate::status::{Outcome, Status, fail, guard, release};
use crate::value::Kind;
use cellr_host::{Action, Error, Input, Options, Output, decode};
use std::ffi::c_char;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};

/// A serial number that no other port in the process has, so one bounds check refuses zero, a port
/// of the wrong role and a port of another program.
pub type Port = u64;

#[repr(C)]
pub struct PortInfo {
    port: Port,
    name: *const c_char,
    type_name: *const c_char,
    kind: Kind,
    discrete: bool,
}

pub struct Ports<H> {
    pub handles: Handles<H>,
    described: Vec<PortInfo>,
    /// What `described` points into.
    _texts: Vec<[CText; 2]>,
}

impl<H: Copy> Ports<H> {
    fn new(ports: &[cellr_host::Port<H>], role: &'static str) -> Ports<H> {
        static NEXT: AtomicU64 = AtomicU64::new(1 << 32);
        let first = NEXT.fetch_add(ports.len() as u64, Ordering::Relaxed);
        let texts = ports.iter().map(|it| [CText::new(&*it.name), CText::new(it.ty.to_string())]);
        let texts: Vec<_> = texts.collect();
        let described = ports.iter().zip(&texts).zip(first..).map(|((it, texts), port)| PortInfo {
            port,
            name: texts[0].as_ptr(),
            type_name: texts[1].as_ptr(),
            kind: Kind::of_type(&it.ty),
            discrete: it.discrete,
        });
        let handles = Handles::new(first, ports, role);
        Ports { handles, described: described.collect(), _texts: texts }
    }

    fn describe(&self, port: Port) -> Option<&PortInfo> {
        self.described.get(self.handles.offset(port))
    }

    /// `found` is an item of `all`, from which these ports were made.
    fn port_of(
        &self,
        all: &[cellr_host::Port<H>],
        found: Result<&cellr_host::Port<H>, Error>,
    ) -> Outcome<Port> {
        Ok(self.handles.port(all.element_offset(found?).ok_or(Error::ForeignHandle)?))
    }
}

pub struct Program {
    pub inner: cellr_host::Program,
    pub inputs: Ports<Input>,
    pub outputs: Ports<Output>,
    pub actions: Ports<Action>,
    name: CText,
    warnings: CText,
}

impl Program {
    pub fn new(inner: cellr_host::Program) -> Program {
        Program {
            inputs: Ports::new(inner.inputs(), "an input"),
            outputs: Ports::new(inner.outputs(), "an output"),
            actions: Ports::new(inner.actions(), "a physical action"),
            name: CText::new(inner.name()),
            warnings: CText::new(inner.report().render(false)),
            inner,
        }
    }
}

fn load(paths: &[PathBuf], options: Option<&Options>) -> Outcome<Box<Program>> {
    if paths.is_empty() {
        return Err(fail(Status::BadArgument, "there are no files to load"));
    }
    let inner = cellr_host::Program::from_files(paths, options.unwrap_or(&Options::default()))?;
    Ok(Box::new(Program::new(inner)))
}

fn with(program: Option<&Program>, body: impl FnOnce(&Program) -> Outcome) -> Status {
    guard(|| body(given(program, "program")?))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_load_file(
    path: Text,
    options: Option<&Options>,
    program: Out<Box<Program>>,
) -> Status {
    guard(|| fill(program, || load(&[path.path("path")?], options)))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_load_files(
    paths: Array<Text>,
    count: usize,
    options: Option<&Options>,
    program: Out<Box<Program>>,
) -> Status {
    guard(|| {
        // SAFETY: `count` is the length of `paths`.
        let paths = unsafe { paths.get(count, "paths") }?.iter().map(|path| path.path("a path"));
        let paths = paths.collect::<Outcome<Vec<_>>>()?;
        fill(program, || load(&paths, options))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_load_source(
    name: Text,
    text: Text,
    options: Option<&Options>,
    program: Out<Box<Program>>,
) -> Status {
    guard(|| {
        let path = name.path("name")?;
        let mut options = options.cloned().unwrap_or_default();
        options.texts.insert(0, (path.clone(), decode(text.bytes("text")?)));
        fill(program, || load(&[path], Some(&options)))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_program_free(program: Option<Box<Program>>) {
    release(program);
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_program_name(
    program: Option<&Program>,
    name: Out<*const c_char>,
) -> Status {
    with(program, |program| program.name.lend(name, None))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_program_warnings(
    program: Option<&Program>,
    text: Out<*const c_char>,
) -> Status {
    with(program, |program| program.warnings.lend(text, None))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_inputs(
    program: Option<&Program>,
    ports: Out<*const PortInfo>,
    count: Out<usize>,
) -> Status {
    with(program, |program| lend(&program.inputs.described, ports, count))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_outputs(
    program: Option<&Program>,
    ports: Out<*const PortInfo>,
    count: Out<usize>,
) -> Status {
    with(program, |program| lend(&program.outputs.described, ports, count))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_actions(
    program: Option<&Program>,
    ports: Out<*const PortInfo>,
    count: Out<usize>,
) -> Status {
    with(program, |program| lend(&program.actions.described, ports, count))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_find_input(
    program: Option<&Program>,
    name: Text,
    port: Out<Port>,
) -> Status {
    with(program, |Program { inner, inputs, .. }| {
        fill(port, || inputs.port_of(inner.inputs(), inner.input(name.get("name")?)))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_find_output(
    program: Option<&Program>,
    name: Text,
    port: Out<Port>,
) -> Status {
    with(program, |Program { inner, outputs, .. }| {
        fill(port, || outputs.port_of(inner.outputs(), inner.output(name.get("name")?)))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_find_action(
    program: Option<&Program>,
    name: Text,
    port: Out<Port>,
) -> Status {
    with(program, |Program { inner, actions, .. }| {
        fill(port, || actions.port_of(inner.actions(), inner.action(name.get("name")?)))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_describe(
    program: Option<&Program>,
    port: Port,
    info: Out<*const PortInfo>,
) -> Status {
    with(program, |Program { inputs, outputs, actions, .. }| {
        let found = inputs.describe(port).or(outputs.describe(port)).or(actions.describe(port));
        fill(info, || Ok(found.ok_or(Error::ForeignHandle)?))
    })
}
