//! What the bindings of all protocols have in common.

use super::node::{Checked, Mistake, Node};
use crate::data::Datum;
use cellr_host::{ArrayType, Port, Program, Type, Value};
use std::sync::Arc;
use std::time::Duration;

/// A port's place among the channels of a multiport that the file names as a whole.
#[derive(Clone, Copy)]
pub struct Channel {
    pub index: usize,
    pub count: usize,
}

#[derive(Clone)]
pub struct Input {
    pub link: Arc<str>,
    pub name: Arc<str>,
    /// What the file calls it: its name, or that of its multiport.
    pub key: Arc<str>,
    pub channel: Option<Channel>,
    pub ty: Type,
    pub discrete: bool,
    pub max_age: Option<Duration>,
    pub fallback: Option<Value>,
    pub initial: Option<Value>,
}

#[derive(Clone)]
pub struct Output {
    pub name: Arc<str>,
    /// What the file calls it: its name, or that of its multiport.
    pub key: Arc<str>,
    pub channel: Option<Channel>,
    pub ty: Type,
    pub discrete: bool,
    pub safe: Option<Value>,
}

/// Binds ports one by one, so that a mistake in one does not hide those in others.
pub struct Binder<'a> {
    program: &'a Program,
    /// Of all links. An input is known by its position here.
    pub inputs: Vec<Input>,
    /// Of the link that is being read, likewise.
    pub outputs: Vec<Output>,
    pub mistakes: Vec<Mistake>,
}

fn max_age(node: &Node) -> Checked<Option<Duration>> {
    if *node.datum == Datum::Text("forever".to_owned()) {
        Ok(None)
    } else {
        node.duration().map(Some)
    }
}

type NamedPorts<'p, H> = Vec<(&'p Port<H>, Option<Channel>)>;

/// The one port that a key names, or else the channels of its multiport.
fn named_ports<'p, H>(
    port: Result<&'p Port<H>, Mistake>,
    channels: &'p [Port<H>],
) -> Checked<NamedPorts<'p, H>> {
    let count = channels.len();
    if count == 0 {
        return Ok(vec![(port?, None)]);
    }
    let channel = |(index, port)| (port, Some(Channel { index, count }));
    Ok(channels.iter().enumerate().map(channel).collect())
}

/// A port's value under a key such as `safe`. One value that is no list serves every channel and item.
fn value_of(node: &Node, ty: &Type, channel: Option<Channel>) -> Checked<Value> {
    match (node.datum, channel) {
        (Datum::List(items), Some(Channel { index, count })) => {
            let reason = format!("this has {count} channels, and the list has {}", items.len());
            node.require(items.len() == count, reason)?;
            value_of(&Node { datum: &items[index], path: node.path.clone() }, ty, None)
        }
        _ => node.value(ty).or_else(|mistake| {
            let repeated = ArrayType::of(ty).and_then(|array| {
                Some(array.assemble(vec![node.value(array.item()).ok()?; array.count()]))
            });
            repeated.ok_or(mistake)
        }),
    }
}

impl<'a> Binder<'a> {
    pub fn new(program: &'a Program) -> Self {
        Binder { program, inputs: Vec::new(), outputs: Vec::new(), mistakes: Vec::new() }
    }

    /// `bind` reads the protocol's own `keys`, and is given the input's position.
    pub fn bind_inputs(
        &mut self,
        link: &Node,
        keys: &[&str],
        mut bind: impl FnMut(&Node, &Input, usize) -> Checked<()>,
    ) -> Checked<()> {
        let usual_age = link.read("max_age", max_age)?.flatten();
        for node in link.read("inputs", Node::entries)?.unwrap_or_default() {
            let bound = self.input_ports(&node).and_then(|ports| {
                ports.into_iter().try_for_each(|(port, channel)| {
                    let input = self.input(link.key(), &node, port, channel, keys, usual_age)?;
                    bind(&node, &input, self.inputs.len()).map(|()| self.inputs.push(input))
                })
            });
            self.mistakes.extend(bound.err());
        }
        Ok(())
    }

    fn input_ports(&self, node: &Node) -> Checked<NamedPorts<'a, cellr_host::Input>> {
        let program = self.program;
        let name = node.key();
        let is_output = program.output(name).is_ok() || !program.output_channels(name).is_empty();
        let port = program.input(name).map_err(|error| match is_output {
            true => node.mistake("this is an output of the program; list it under `outputs`"),
            false => node.mistake(error),
        });
        named_ports(port, program.input_channels(name))
    }

    fn input(
        &self,
        link: &str,
        node: &Node,
        port: &Port<cellr_host::Input>,
        channel: Option<Channel>,
        keys: &[&str],
        usual_age: Option<Duration>,
    ) -> Checked<Input> {
        const OF_LEVELS: [&str; 3] = ["max_age", "fallback", "initial"];
        if let Some(other) = self.inputs.iter().find(|other| other.name == port.name) {
            return Err(node.mistake(format!("the link `{}` sets this input already", other.link)));
        }
        node.allow_keys(&[keys, &OF_LEVELS].concat())?;
        if port.discrete {
            node.forbid_keys(
                &OF_LEVELS,
                "this is for continuous inputs, and the port is discrete",
            )?;
        }
        let max_age =
            node.read("max_age", max_age)?.unwrap_or(usual_age).filter(|_| !port.discrete);
        if max_age.is_none() {
            node.forbid_keys(&["fallback"], "without a `max_age` this would never be used")?;
        }
        Ok(Input {
            link: link.into(),
            name: port.name.clone(),
            key: node.key().into(),
            channel,
            ty: port.ty.clone(),
            discrete: port.discrete,
            max_age,
            fallback: node.read("fallback", |node| value_of(node, &port.ty, channel))?,
            initial: node.read("initial", |node| value_of(node, &port.ty, channel))?,
        })
    }

    pub fn bind_outputs(
        &mut self,
        link: &Node,
        keys: &[&str],
        mut bind: impl FnMut(&Node, &Output) -> Checked<()>,
    ) -> Checked<()> {
        for node in link.read("outputs", Node::entries)?.unwrap_or_default() {
            let bound = self.output_ports(&node).and_then(|ports| {
                ports.into_iter().try_for_each(|(port, channel)| {
                    let output = output(&node, port, channel, keys)?;
                    bind(&node, &output).map(|()| self.outputs.push(output))
                })
            });
            self.mistakes.extend(bound.err());
        }
        Ok(())
    }

    fn output_ports(&self, node: &Node) -> Checked<NamedPorts<'a, cellr_host::Output>> {
        let program = self.program;
        let name = node.key();
        let is_input = program.input(name).is_ok() || !program.input_channels(name).is_empty();
        let port = program.output(name).map_err(|error| match is_input {
            true => node.mistake("this is an input of the program; list it under `inputs`"),
            false => node.mistake(error),
        });
        named_ports(port, program.output_channels(name))
    }
}

fn output(
    node: &Node,
    port: &Port<cellr_host::Output>,
    channel: Option<Channel>,
    keys: &[&str],
) -> Checked<Output> {
    node.allow_keys(&[keys, &["safe"]].concat())?;
    Ok(Output {
        name: port.name.clone(),
        key: node.key().into(),
        channel,
        ty: port.ty.clone(),
        discrete: port.discrete,
        safe: node.read("safe", |node| value_of(node, &port.ty, channel))?,
    })
}
