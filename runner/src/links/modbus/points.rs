//! Where each port of a Modbus link is, and in what form.

use super::batches::{Span, TABLE_SIZE, Table};
use super::codec::{Codec, Encoded, Number};
use crate::links::file::{Binder, Channel, Checked, Node};
use crate::links::network::Ends;
use cellr_host::{ArrayType, Type, TypeKind, Value};
use std::sync::Arc;

const OF_REGISTERS: [&str; 6] = ["type", "word_order", "scale", "offset", "values", "bit"];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Client,
    Server,
}

pub struct Point {
    pub name: Arc<str>,
    /// All its cells. The items of an array lie side by side.
    pub span: Span,
    /// Of an array, the form of one item.
    pub codec: Codec,
    array: Option<ArrayType>,
}

/// The port that a point is read for.
struct Placed<'a> {
    name: &'a Arc<str>,
    ty: &'a Type,
    channel: Option<Channel>,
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
    /// The channels of a multiport follow each other from the address that the file gives.
    fn read(node: &Node, port: Placed, usual_order: bool, is_output: bool) -> Checked<Point> {
        let array = ArrayType::of(port.ty);
        let ty = array.as_ref().map_or(port.ty, ArrayType::item);
        if array.is_some() || port.channel.is_some() {
            node.forbid_keys(
                &["bit"],
                "this is for one Bool, and each of these takes a whole cell",
            )?;
        }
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
        let items = array.as_ref().map_or(1, ArrayType::count);
        let count = items * codec.number.registers();
        let Channel { index, count: channels } =
            port.channel.unwrap_or(Channel { index: 0, count: 1 });
        let width = codec.number.registers() as i64;
        let first: usize = address.integer(0..=TABLE_SIZE as i64 - width)?;
        let run = Span { table, start: first, count: channels * count };
        let last = TABLE_SIZE - 1;
        let values = channels * items;
        let reason =
            format!("its {values} values would take {run}, and the last address is {last}");
        address.require(run.end() <= TABLE_SIZE, reason)?;
        let span = Span { table, start: first + index * count, count };
        Ok(Point { name: port.name.clone(), span, codec, array })
    }

    /// The cells of each item, or of the one value. No request splits those.
    pub fn item_spans(&self) -> impl Iterator<Item = Span> + use<> {
        let whole = self.span;
        let count = self.codec.number.registers();
        (whole.start..whole.end()).step_by(count).map(move |start| Span { start, count, ..whole })
    }

    /// `cells` are all that it has.
    pub fn decode(&self, cells: &[u16]) -> Result<Value, String> {
        let Some(array) = &self.array else { return self.codec.decode(cells) };
        let item = |(position, cells)| {
            let in_item = |reason| format!("in item {}, {reason}", array.subscript(position));
            self.codec.decode(cells).map_err(in_item)
        };
        let items = cells.chunks(self.codec.number.registers()).enumerate().map(item);
        Ok(array.assemble(items.collect::<Result<_, _>>()?))
    }

    /// An array is clamped or impossible if one of its items is.
    pub fn encode(&self, value: &Value) -> Encoded {
        let Some(array) = &self.array else { return self.codec.encode(value) };
        let mut all = Vec::new();
        let mut is_exact = true;
        for item in array.items(value) {
            match self.codec.encode(item) {
                Encoded::Exact(cells) => all.extend(cells),
                Encoded::Clamped(cells) => {
                    all.extend(cells);
                    is_exact = false;
                }
                Encoded::Impossible => return Encoded::Impossible,
            }
        }
        if is_exact { Encoded::Exact(all) } else { Encoded::Clamped(all) }
    }

    /// Whether it is an event without a payload.
    pub fn is_pulse(&self) -> bool {
        self.array.is_none() && self.codec.kind == TypeKind::Pulse
    }

    fn check_writable(&self, node: &Node) -> Checked<()> {
        let reason =
            format!("a client cannot write {}; use a coil or a holding register", self.span);
        node.require(self.span.table.is_writable(), reason)
    }

    fn check_holds(&self, node: &Node, key: &str, value: Option<&Value>) -> Checked<()> {
        match value.map(|value| self.encode(value)) {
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
            let placed = Placed { name: &input.name, ty: &input.ty, channel: input.channel };
            let point = Point::read(node, placed, order, false)?;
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
            let placed = Placed { name: &output.name, ty: &output.ty, channel: output.channel };
            let point = Point::read(node, placed, order, true)?;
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
        let point @ Point { name, span, .. } = &self.outputs[port];
        let value = value?;
        let report = |fate: &str| {
            ends.problem(&format!("range {name}"), || {
                format!("`{name}` is {}, which {span} cannot hold; {fate}", value.brief())
            });
        };
        match point.encode(value) {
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
