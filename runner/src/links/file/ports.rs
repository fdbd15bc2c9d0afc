//! What the bindings of all protocols have in common.

use super::node::{Checked, Mistake, Node};
use crate::data::Datum;
use cellr_host::{Program, Type, Value};
use std::sync::Arc;
use std::time::Duration;

#[derive(Clone)]
pub struct Input {
    pub link: Arc<str>,
    pub name: Arc<str>,
    pub ty: Type,
    pub discrete: bool,
    pub max_age: Option<Duration>,
    pub fallback: Option<Value>,
    pub initial: Option<Value>,
}

#[derive(Clone)]
pub struct Output {
    pub name: Arc<str>,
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
            let bound = self.input(link.key(), &node, keys, usual_age).and_then(|input| {
                bind(&node, &input, self.inputs.len()).map(|()| self.inputs.push(input))
            });
            self.mistakes.extend(bound.err());
        }
        Ok(())
    }

    fn input(
        &self,
        link: &str,
        node: &Node,
        keys: &[&str],
        usual_age: Option<Duration>,
    ) -> Checked<Input> {
        const OF_LEVELS: [&str; 3] = ["max_age", "fallback", "initial"];
        let is_output = self.program.output(node.key()).is_ok();
        let port = self.program.input(node.key()).map_err(|error| match is_output {
            true => node.mistake("this is an output of the program; list it under `outputs`"),
            false => node.mistake(error),
        })?;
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
            ty: port.ty.clone(),
            discrete: port.discrete,
            max_age,
            fallback: node.read("fallback", |node| node.value(&port.ty))?,
            initial: node.read("initial", |node| node.value(&port.ty))?,
        })
    }

    pub fn bind_outputs(
        &mut self,
        link: &Node,
        keys: &[&str],
        mut bind: impl FnMut(&Node, &Output) -> Checked<()>,
    ) -> Checked<()> {
        for node in link.read("outputs", Node::entries)?.unwrap_or_default() {
            let bound = self
                .output(&node, keys)
                .and_then(|output| bind(&node, &output).map(|()| self.outputs.push(output)));
            self.mistakes.extend(bound.err());
        }
        Ok(())
    }

    fn output(&self, node: &Node, keys: &[&str]) -> Checked<Output> {
        let is_input = self.program.input(node.key()).is_ok();
        let port = self.program.output(node.key()).map_err(|error| match is_input {
            true => node.mistake("this is an input of the program; list it under `inputs`"),
            false => node.mistake(error),
        })?;
        node.allow_keys(&[keys, &["safe"]].concat())?;
        let safe = node.read("safe", |node| node.value(&port.ty))?;
        Ok(Output { name: port.name.clone(), ty: port.ty.clone(), discrete: port.discrete, safe })
    }
}
