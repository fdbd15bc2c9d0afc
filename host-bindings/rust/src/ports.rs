//! A program's inputs and outputs, and the handles by which a host names them.

use crate::{ArrayType, Error, Numbering, Value};
use cellr_engine::ir::{self, Flow, SourceKind};
use cellr_engine::types::Type;
use cellr_engine::{Executable, Shortcut};
use std::sync::Arc;

/// Serves every instance of the program that gave it out.
///
/// Handles are serial numbers that no two programs share, so the bounds check that finds the port
/// also catches another program's handle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Input(pub(crate) u64, pub(crate) Shortcut<true>);

/// Serves every instance of the program that gave it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Output(pub(crate) u64, pub(crate) u32, pub(crate) Shortcut<false>);

impl Output {
    /// Its position among the program's outputs.
    pub fn index(self) -> usize {
        self.1 as usize
    }
}

/// A physical action. Serves every instance of the program that gave it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Action {
    pub(crate) serial: u64,
    pub(crate) source: u32,
}

#[derive(Clone, Debug)]
pub struct Port<H> {
    pub name: Arc<str>,
    pub ty: Type,
    /// Whether it carries events, and not a value that lasts.
    pub discrete: bool,
    pub handle: H,
}

impl<H> Port<H> {
    pub(crate) fn refusal(&self, value: &Value) -> Error {
        let Port { name, ty, .. } = self;
        let misfit = ArrayType::of(ty).and_then(|array| array.misfit(name, value));
        Error::WrongType(
            misfit.unwrap_or_else(|| format!("{name} is {ty}, and cannot be {}", value.brief())),
        )
    }
}

/// `id` is the serial number of the first.
pub(crate) fn inputs(ir: &ir::Program, id: u64) -> Ports<Input> {
    let ports = ir.inputs.iter().zip(0..).map(|(input, index)| Port {
        name: input.name.clone(),
        ty: ir.declaration(input.staging).ty.clone(),
        discrete: ir.declaration(input.signal).flow == Flow::Discrete,
        handle: Input(id + index, Shortcut::NOWHERE),
    });
    Ports::new(id, ports.collect())
}

pub(crate) fn outputs(ir: &ir::Program, id: u64) -> Ports<Output> {
    let ports = ir.outputs.iter().zip(0..).map(|(output, index)| Port {
        name: output.name.clone(),
        ty: output.ty.clone(),
        discrete: ir.declaration(output.signal).flow == Flow::Discrete,
        handle: Output(id + u64::from(index), index, Shortcut::NOWHERE),
    });
    Ports::new(id, ports.collect())
}

pub(crate) fn add_shortcuts(
    inputs: &mut Ports<Input>,
    outputs: &mut Ports<Output>,
    executable: &Executable,
) {
    inputs
        .all
        .iter_mut()
        .zip(executable.input_shortcuts())
        .for_each(|(port, shortcut)| port.handle.1 = shortcut);
    outputs
        .all
        .iter_mut()
        .zip(executable.output_shortcuts())
        .for_each(|(port, shortcut)| port.handle.2 = shortcut);
}

pub(crate) fn actions(ir: &ir::Program, id: u64) -> Ports<Action> {
    // The action behind a `~>` connection is generated, and is not for hosts to schedule.
    let declared = ir.sources.iter().zip(0..).filter(|(source, _)| {
        matches!(source.kind, SourceKind::Action { physical: true, .. })
            && ir.generated(source.signal).is_none()
    });
    let ports = declared.zip(0..).map(|((action, source), index)| Port {
        name: ir.name_of(action.signal).into(),
        ty: ir.declaration(action.signal).ty.clone(),
        discrete: true,
        handle: Action { serial: id + index, source },
    });
    Ports::new(id, ports.collect())
}

pub(crate) struct Ports<H> {
    pub all: Vec<Port<H>>,
    pub numbering: Numbering,
}

impl<H> Ports<H> {
    fn new(first: u64, all: Vec<Port<H>>) -> Self {
        Ports { numbering: Numbering::new(first, &all), all }
    }

    /// `kind` is what a message calls these ports.
    pub fn find(&self, kind: &str, name: &str) -> Result<&Port<H>, Error> {
        let index = self
            .numbering
            .position_of_name(name)
            .ok_or_else(|| unknown_name(kind, name, self.all.iter().map(|port| &*port.name)))?;
        Ok(&self.all[index])
    }

    /// The channels of a multiport, which lie side by side.
    pub fn channels(&self, name: &str) -> &[Port<H>] {
        let channel = |index| ir::indexed(name, Some(index));
        let Some(first) = self.numbering.position_of_name(&channel(0)) else { return &[] };
        let ports = &self.all[first..];
        let own = ports.iter().zip(0..).take_while(|(port, index)| *port.name == channel(*index));
        &ports[..own.count()]
    }
}

pub(crate) fn unknown_name<'a>(
    kind: &str,
    name: &str,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Error {
    let hint = match (cellr_lang::nearest(name, known.clone()), known.clone().count()) {
        (Some(near), _) => format!("; did you mean `{near}`?"),
        (None, 1..=8) => format!("; there is {}", known.collect::<Vec<_>>().join(", ")),
        (None, _) => String::new(),
    };
    Error::UnknownName(format!("the program has no {kind} `{}`{hint}", name.escape_debug()))
}
