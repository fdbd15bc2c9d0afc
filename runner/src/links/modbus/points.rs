//! Where each port of a Modbus link is, and in what form.

use super::batches::{Span, Table};
use super::codec::{Codec, Encoded, Number};
use crate::links::file::{Binder, Checked, Node};
use crate::links::network::Ends;
use cellr_host::{Type, TypeKind, Value};
use std::sync::Arc;

const OF_REGISTERS: [&str; 6] = ["type", "word_order", "scale", "offset", "values", "bit"];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Client,
    Server,
}

pub struct Point {
    pub name: Arc<str>,
    pub span: Span,
    pub codec: Codec,
}

#[derive(Default)]
pub struct Points {
    /// With their positions in the inbox.
    pub inputs: Vec<(usize, Point)>,
    /// In the outlet's order.
    pub outputs: Vec<Point>,
}

fn low_word_first(node: &Node) -> Checked<Option<bool>> {
    node.read("word_order", |order| order.choice(&[("high_first", false), ("low_first", true)]))
}

fn read_codec(node: &Node, ty: &Type, usual_order: bool, is_output: bool) -> Checked<Codec> {
    let number = node.read("type", |name| name.choice(&Number::NAMES))?;
    let mut codec = Codec::plain(ty, number.unwrap_or(Number::U16));
    if codec.number.registers() == 1 {
        node.forbid_keys(&["word_order"], "this is for a `type` of 32 bits")?;
    }
    codec.low_word_first = low_word_first(node)?.unwrap_or(usual_order);
    let (least, most) = codec.number.range();
    let code = |code: &Node| code.integer(least.max(-1e15) as i64..=most.min(1e15) as i64);
    codec.codes =
        node.read("values", |all| all.spellings(ty, is_output, code))?.unwrap_or_default();
    let is_flag =
        codec.kind == TypeKind::Bool && codec.codes.is_empty() && codec.number != Number::F32;
    if !is_flag {
        node.forbid_keys(&["bit"], "this is for a Bool in an integer, without `values`")?;
    }
    codec.bit =
        node.read("bit", |bit| bit.integer(0..=16 * codec.number.registers() as i64 - 1))?;
    match &codec.kind {
        TypeKind::Text | TypeKind::Other => {
            return Err(node.mistake(format!("a register cannot hold a value of type {ty}")));
        }
        TypeKind::Choice(cases) if codec.codes.is_empty() => {
            let example: Vec<_> = cases
                .iter()
                .zip(0..)
                .map(|(&case, n)| format!("{}: {n}", Value::Symbol(case)))
                .collect();
            return Err(node.mistake(format!(
                "give each case a number, as in `values: {{{}}}`",
                example.join(", ")
            )));
        }
        TypeKind::Float if number.is_none() => {
            return Err(node
                .mistake("a Float needs a `type`: f32, or an integer such as i16 with a `scale`"));
        }
        TypeKind::Int | TypeKind::Float | TypeKind::Time => {}
        _ => node.forbid_keys(
            &["scale", "offset"],
            &format!("this is for numbers, and the port is {ty}"),
        )?,
    }
    codec.scale = node.read("scale", Node::number)?.unwrap_or(1.0);
    codec.offset = node.read("offset", Node::number)?.unwrap_or(0.0);
    node.require(codec.scale.is_normal(), "the `scale` cannot be zero")?;
    let is_whole =
        codec.number != Number::F32 && codec.scale.fract() == 0.0 && codec.offset.fract() == 0.0;
    let loses_fractions = codec.kind == TypeKind::Int && !is_output && !is_whole;
    node.require(
        !loses_fractions,
        format!("this gives fractions, and the port is {ty}; make it a Float"),
    )?;
    Ok(codec)
}

impl Point {
    fn read(node: &Node, ty: &Type, usual_order: bool, is_output: bool) -> Checked<Point> {
        let (table, address) = node.one_of(&Table::KEYS)?;
        let table = Table::ALL[table];
        let codec = if table.has_bits() {
            node.forbid_keys(&OF_REGISTERS, "this is for registers")?;
            let codec = Codec::plain(ty, Number::U16);
            let fits = matches!(codec.kind, TypeKind::Bool | TypeKind::Pulse);
            node.require(
                fits,
                format!("one bit cannot hold a value of type {ty}; use a register"),
            )?;
            codec
        } else {
            read_codec(node, ty, usual_order, is_output)?
        };
        let count = codec.number.registers();
        let span = Span { table, start: address.integer(0..=0x10000 - count as i64)?, count };
        Ok(Point { name: node.key().into(), span, codec })
    }

    fn check_writable(&self, node: &Node) -> Checked<()> {
        let reason =
            format!("a client cannot write {}; use a coil or a holding register", self.span);
        node.require(self.span.table.is_writable(), reason)
    }

    fn check_holds(&self, node: &Node, key: &str, value: Option<&Value>) -> Checked<()> {
        match value.map(|value| self.codec.encode(value)) {
            None | Some(Encoded::Exact(_)) => Ok(()),
            Some(_) => {
                node.forbid_keys(&[key], &format!("this is out of the range of {}", self.span))
            }
        }
    }

    /// With `may_share`, another port may have exactly the same cells.
    fn check_apart<'a>(
        &self,
        node: &Node,
        mut others: impl Iterator<Item = &'a Point>,
        may_share: bool,
    ) -> Checked<()> {
        let clashes = |other: &&Point| {
            other.span.overlaps(self.span) && !(may_share && other.span == self.span)
        };
        others.find(clashes).map_or(Ok(()), |Point { name, span, .. }| {
            Err(node.mistake(format!("this overlaps `{name}`, which has {span}")))
        })
    }
}

impl Points {
    pub fn read(link: &Node, role: Role, binder: &mut Binder) -> Checked<Points> {
        let order = low_word_first(link)?.unwrap_or(false);
        let is_client = role == Role::Client;
        let keys = [&Table::KEYS[..], &OF_REGISTERS].concat();
        let mut points = Points::default();
        binder.bind_inputs(link, &keys, |node, input, port| {
            let point = Point::read(node, &input.ty, order, false)?;
            if !is_client {
                node.forbid_keys(
                    &["bit"],
                    "a server gives each input cells of its own; use a coil",
                )?;
                point.check_writable(node)?;
                point.check_holds(node, "initial", input.initial.as_ref())?;
            }
            point.check_apart(node, points.inputs.iter().map(|input| &input.1), is_client)?;
            points.inputs.push((port, point));
            Ok(())
        })?;
        binder.bind_outputs(link, &keys, |node, output| {
            node.forbid_keys(&["bit"], "an output is written as whole registers; use a coil")?;
            let point = Point::read(node, &output.ty, order, true)?;
            if is_client {
                point.check_writable(node)?;
            }
            point.check_holds(node, "safe", output.safe.as_ref())?;
            point.check_apart(node, points.inputs.iter().map(|input| &input.1), is_client)?;
            point.check_apart(node, points.outputs.iter(), false)?;
            points.outputs.push(point);
            Ok(())
        })?;
        Ok(points)
    }

    /// The cells of an output. What is not a number counts as undefined.
    pub fn cells(&self, port: usize, value: Option<&Value>, ends: &Ends) -> Option<Vec<u16>> {
        let Point { name, span, codec } = &self.outputs[port];
        let value = value?;
        let report = |fate: &str| {
            ends.problem(&format!("range {name}"), || {
                format!("`{name}` is {value}, which {span} cannot hold; {fate}")
            });
        };
        match codec.encode(value) {
            Encoded::Exact(cells) => Some(cells),
            Encoded::Clamped(cells) => {
                report("the nearest value is written");
                Some(cells)
            }
            Encoded::Impossible => {
                report("it counts as undefined");
                // A safe value is known to fit.
                self.cells(port, ends.outlet.outputs[port].safe.as_ref(), ends)
            }
        }
    }
}
