//! The tables that a panel reads and writes.

use super::batches::{Span, TABLE_SIZE, Table};
use super::codec::Encoded;
use super::points::Point;
use super::settings::Panel;
use crate::links::lock;
use crate::links::network::Ends;
use crate::links::outlet::Outgoing;
use cellr_host::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::future::{Ready, ready};
use std::sync::{Arc, Mutex};
use tokio_modbus::server::Service;
use tokio_modbus::{ExceptionCode, Request, Response};

/// The exception to answer with, and what to report.
type Refusal = (ExceptionCode, String);

pub struct Image {
    panel: Arc<Panel>,
    pub ends: Ends,
    /// Every cell that a port has. Those of an undefined output hold `None`.
    cells: Mutex<BTreeMap<(Table, usize), Option<u16>>>,
    /// The cells of inputs that have never had a value. They read as zero.
    unwritten: Mutex<BTreeSet<(Table, usize)>>,
}

fn span(table: Table, start: u16, count: usize, most: usize) -> Result<Span, Refusal> {
    if !(1..=most).contains(&count) {
        return Err((
            ExceptionCode::IllegalDataValue,
            format!("it is for {count} cells, and not 1 to {most}"),
        ));
    }
    let span = Span { table, start: start.into(), count };
    if span.end() > TABLE_SIZE {
        return Err((
            ExceptionCode::IllegalDataAddress,
            format!("{span} pass the end of the table"),
        ));
    }
    Ok(span)
}

impl Image {
    pub fn new(panel: Arc<Panel>, ends: Ends) -> Image {
        let image = Image { panel, ends, cells: Mutex::default(), unwritten: Mutex::default() };
        for (port, point) in &image.panel.points.inputs {
            match image.ends.inbox.level(*port).map(|value| point.encode(&value)) {
                Some(Encoded::Exact(cells) | Encoded::Clamped(cells)) => {
                    image.store(point.span, Some(&cells))
                }
                _ => {
                    image.store(point.span, Some(&vec![0; point.span.count]));
                    lock(&image.unwritten).extend(point.span.addresses());
                }
            }
        }
        for (point, output) in image.panel.points.outputs.iter().zip(&image.ends.outlet.outputs) {
            let zeros = vec![0; point.span.count];
            image.store(point.span, output.discrete.then_some(&zeros[..]));
        }
        image
    }

    fn store(&self, span: Span, values: Option<&[u16]>) {
        let cell =
            |offset| ((span.table, span.start + offset), values.map(|values| values[offset]));
        lock(&self.cells).extend((0..span.count).map(cell));
    }

    pub fn show(&self, batch: Outgoing) {
        for change in batch {
            let cells = self.panel.points.cells(change.port, change.value.as_ref(), &self.ends);
            self.store(self.panel.points.outputs[change.port].span, cells.as_deref());
        }
    }

    /// Panels read in blocks, so cells between and beside those of ports are zero.
    fn read(&self, table: Table, start: u16, count: u16) -> Result<Vec<u16>, Refusal> {
        let span = span(table, start, count.into(), table.most_read())?;
        let cells = lock(&self.cells);
        let mut values = vec![0; span.count];
        let mut bound = cells.range((table, span.start)..(table, span.end())).peekable();
        if bound.peek().is_none() {
            return Err((ExceptionCode::IllegalDataAddress, format!("no port has {span}")));
        }
        for (&(_, start), value) in bound {
            values[start - span.start] = value.ok_or_else(|| {
                let cell = Span { table, start, count: 1 };
                (
                    ExceptionCode::ServerDeviceFailure,
                    format!("the output in {cell} is undefined, and has no safe value"),
                )
            })?;
        }
        Ok(values)
    }

    fn read_bits(&self, table: Table, start: u16, count: u16) -> Result<Vec<bool>, Refusal> {
        Ok(self.read(table, start, count)?.into_iter().map(|cell| cell != 0).collect())
    }

    /// A write is one step of the program, and is taken whole or not at all.
    fn write(&self, table: Table, start: u16, cells: &[u16]) -> Result<(), Refusal> {
        let span = span(table, start, cells.len(), table.most_written())?;
        let inputs = self.panel.points.inputs.iter();
        let touched: Vec<_> = inputs.filter(|(_, point)| point.span.overlaps(span)).collect();
        let items = touched.iter().flat_map(|(_, point)| point.item_spans());
        if items.filter_map(|item| span.part(item, cells)).map(<[u16]>::len).sum::<usize>()
            < span.count
        {
            return Err((
                ExceptionCode::IllegalDataAddress,
                format!("a write to {span} sets something other than whole inputs"),
            ));
        }
        if self.ends.outlet.is_closing() {
            return Err((ExceptionCode::ServerDeviceFailure, "the run has ended".to_owned()));
        }
        let mut values = Vec::new();
        for (port, point) in touched {
            let value = self.value_after(point, span, cells).map_err(|reason| {
                (
                    ExceptionCode::IllegalDataValue,
                    format!("`{}` cannot take it: {reason}", point.name),
                )
            })?;
            values.extend(value.map(|value| (*port, value)));
        }
        self.store(span, Some(cells));
        span.addresses().for_each(|address| _ = lock(&self.unwritten).remove(&address));
        self.ends.inbox.hear(values);
        Ok(())
    }

    /// What an input takes if `cells` are written to `span`. The other items of an array stay as they
    /// are, and it takes nothing until each has been written once.
    fn value_after(
        &self,
        point: &Point,
        span: Span,
        cells: &[u16],
    ) -> Result<Option<Value>, String> {
        let stored = lock(&self.cells);
        let unwritten = lock(&self.unwritten);
        let cell = |address: (Table, usize)| {
            let written = address.1.checked_sub(span.start).and_then(|offset| cells.get(offset));
            written.copied().or_else(|| stored[&address].filter(|_| !unwritten.contains(&address)))
        };
        let Some(whole) = point.span.addresses().map(cell).collect::<Option<Vec<u16>>>() else {
            let mut items = point.item_spans().filter_map(|item| span.part(item, cells));
            return items.try_for_each(|item| point.codec.decode(item).map(drop)).map(|()| None);
        };
        // A push button writes 0 when it is let go.
        let is_let_go = point.is_pulse() && whole.iter().all(|&cell| cell == 0);
        Ok(Some(point.decode(&whole)?).filter(|_| !is_let_go))
    }

    fn answer(&self, request: Request) -> Result<Response, Refusal> {
        use Table::{Coil, DiscreteInput, HoldingRegister, InputRegister};
        match request {
            Request::ReadCoils(start, count) => {
                self.read_bits(Coil, start, count).map(Response::ReadCoils)
            }
            Request::ReadDiscreteInputs(start, count) => {
                self.read_bits(DiscreteInput, start, count).map(Response::ReadDiscreteInputs)
            }
            Request::ReadHoldingRegisters(start, count) => {
                self.read(HoldingRegister, start, count).map(Response::ReadHoldingRegisters)
            }
            Request::ReadInputRegisters(start, count) => {
                self.read(InputRegister, start, count).map(Response::ReadInputRegisters)
            }
            Request::WriteSingleCoil(start, bit) => self
                .write(Coil, start, &[bit.into()])
                .map(|()| Response::WriteSingleCoil(start, bit)),
            Request::WriteSingleRegister(start, word) => self
                .write(HoldingRegister, start, &[word])
                .map(|()| Response::WriteSingleRegister(start, word)),
            Request::WriteMultipleCoils(start, bits) => {
                let cells: Vec<u16> = bits.iter().map(|&bit| bit.into()).collect();
                self.write(Coil, start, &cells)
                    .map(|()| Response::WriteMultipleCoils(start, bits.len() as u16))
            }
            Request::WriteMultipleRegisters(start, words) => self
                .write(HoldingRegister, start, &words)
                .map(|()| Response::WriteMultipleRegisters(start, words.len() as u16)),
            other => Err((
                ExceptionCode::IllegalFunction,
                format!("function {} is not supported", other.function_code().value()),
            )),
        }
    }

    pub fn report(&self, (code, reason): &Refusal) {
        let number = u8::from(*code);
        self.ends.problem(&format!("exception {number}"), || {
            format!("refused a request with exception {number}: {reason}")
        });
    }
}

impl Service for Image {
    type Request = Request<'static>;
    type Response = Response;
    type Exception = ExceptionCode;
    type Future = Ready<Result<Response, ExceptionCode>>;

    fn call(&self, request: Request<'static>) -> Self::Future {
        ready(
            self.answer(request)
                .inspect_err(|refusal| self.report(refusal))
                .map_err(|refusal| refusal.0),
        )
    }
}
