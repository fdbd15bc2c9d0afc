//! The links file, read and checked against a program.

mod address;
mod node;
mod ports;

pub(super) use address::Address;
pub(super) use node::{Checked, Node};
pub(super) use ports::{Binder, Channel, Input, Output};

use super::{modbus, mqtt};
use crate::data::yaml::{self, Step};
use crate::output::one_line;
use cellr_host::Program;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Finding a line takes a pass over the file.
const MOST_PROBLEMS: usize = 20;

/// The keys that every link may have.
pub(super) const LINK_KEYS: [&str; 3] = ["inputs", "outputs", "max_age"];

#[derive(Debug)]
pub struct Problem {
    pub file: PathBuf,
    pub line: Option<usize>,
    pub message: String,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        write!(f, "{}{line}: {}", self.file.display(), self.message)
    }
}

#[derive(Debug)]
pub enum LinksError {
    Unreadable(String),
    Wrong(Vec<Problem>),
}

pub(super) enum Protocol {
    ModbusClient(Arc<modbus::Device>),
    ModbusServer(Arc<modbus::Panel>),
    Mqtt(Arc<mqtt::Broker>),
}

pub(super) struct Link {
    pub name: Arc<str>,
    pub protocol: Protocol,
    pub outputs: Vec<Output>,
}

pub struct LinksFile {
    path: PathBuf,
    text: String,
    pub(super) links: Vec<Link>,
    pub(super) inputs: Vec<Input>,
}

impl fmt::Debug for LinksFile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.path.fmt(f)
    }
}

fn read_link(node: &Node, folder: &Path, binder: &mut Binder) -> Checked<Link> {
    binder.outputs.clear();
    let protocol = match node.one_of(&["modbus", "modbus_server", "mqtt"])? {
        (0, address) => {
            Protocol::ModbusClient(modbus::Device::read(node, &address, binder)?.into())
        }
        (1, address) => Protocol::ModbusServer(modbus::Panel::read(node, &address, binder)?.into()),
        (_, address) => Protocol::Mqtt(mqtt::Broker::read(node, &address, folder, binder)?.into()),
    };
    let has_ports =
        |key| node.get(key).is_some_and(|ports| ports.entries().is_ok_and(|all| !all.is_empty()));
    node.require(
        has_ports("inputs") || has_ports("outputs"),
        "the link has no `inputs` or `outputs`",
    )?;
    Ok(Link { name: node.key().into(), protocol, outputs: std::mem::take(&mut binder.outputs) })
}

impl LinksFile {
    /// Connects to nothing.
    pub fn read(path: &Path, program: &Program) -> Result<LinksFile, LinksError> {
        let text = cellr_host::read_text(path).map_err(|error| {
            LinksError::Unreadable(format!("cannot read {}: {error}", path.display()))
        })?;
        let wrong =
            |(line, message)| LinksError::Wrong(vec![Problem { file: path.into(), line, message }]);
        let datum = yaml::parse(&text).map_err(wrong)?;
        let links = Node { datum: &datum, path: Vec::new() }.entries().unwrap_or_default();
        if links.is_empty() {
            return Err(wrong((
                None,
                "it has no links; write a map from their names to their settings".into(),
            )));
        }
        let mut file = LinksFile { path: path.into(), text, links: Vec::new(), inputs: Vec::new() };
        let mut binder = Binder::new(program);
        for node in links {
            match read_link(&node, path.parent().unwrap_or(path), &mut binder) {
                Ok(link) => file.links.push(link),
                Err(mistake) => binder.mistakes.push(mistake),
            }
        }
        let mistakes = binder.mistakes.iter().take(MOST_PROBLEMS);
        let mut problems: Vec<_> =
            mistakes.map(|found| file.problem(&found.path, &found.reason)).collect();
        problems.sort_by_key(|problem| problem.line);
        file.inputs = binder.inputs;
        if problems.is_empty() { Ok(file) } else { Err(LinksError::Wrong(problems)) }
    }

    pub(super) fn problem(&self, keys: &[impl AsRef<str>], reason: &str) -> Problem {
        let steps: Vec<Step> = keys.iter().map(|key| Step::Key(key.as_ref())).collect();
        let place: Vec<String> = keys.iter().map(|key| one_line(key.as_ref(), 60)).collect();
        let line = yaml::line_of(&self.text, &steps);
        let message = format!("{}: {reason}", place.join("."));
        Problem { file: self.path.clone(), line, message }
    }

    /// These stop a run, but not a check, which may be made on another machine.
    pub fn missing_variables(&self) -> Vec<Problem> {
        let mut problems = Vec::new();
        for link in &self.links {
            let Protocol::Mqtt(broker) = &link.protocol else { continue };
            for (key, reason) in broker.missing_variables() {
                problems.push(self.problem(&[&*link.name, key], &reason));
            }
        }
        problems
    }

    /// The link that sets an input.
    pub fn source_of(&self, input: &str) -> Option<&str> {
        self.inputs.iter().find(|bound| *bound.name == *input).map(|bound| &*bound.link)
    }

    /// Whether links that are open can go on with an edited program.
    pub(crate) fn admit(&self, program: &Program) -> Result<(), Problem> {
        let refuse = |link: &str, side, name: &str, change| {
            let reason = format!("the edit {change} this port, which takes a restart");
            Err(self.problem(&[link, side, name], &reason))
        };
        for Input { link, name, key, ty, discrete, .. } in &self.inputs {
            match program.input(name) {
                Ok(port) if port.discrete == *discrete && ty.is_subtype(&port.ty) => {}
                Ok(_) => return refuse(link, "inputs", key, "changes the type of"),
                Err(_) => return refuse(link, "inputs", key, "removes"),
            }
        }
        for link in &self.links {
            for (position, Output { name, key, ty, discrete, .. }) in
                link.outputs.iter().enumerate()
            {
                let is_open =
                    matches!(&link.protocol, Protocol::Mqtt(broker) if broker.spells_any(position));
                let fits =
                    |new: &cellr_host::Type| new.is_subtype(ty) || (is_open && ty.is_subtype(new));
                match program.output(name) {
                    Ok(port) if port.discrete == *discrete && fits(&port.ty) => {}
                    Ok(_) => return refuse(&link.name, "outputs", key, "changes the type of"),
                    Err(_) => return refuse(&link.name, "outputs", key, "removes"),
                }
            }
        }
        Ok(())
    }
}
