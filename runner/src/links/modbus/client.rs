//! Polls a device for inputs, and writes outputs to it as they change.

use super::batches::{Group, Span, Table, gather};
use super::points::Point;
use super::settings::Device;
use crate::links::backoff::Backoff;
use crate::links::network::Ends;
use crate::links::outlet::Outgoing;
use cellr_host::Value;
use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::sync::Arc;
use tokio::net::TcpStream;
use tokio::time::{Instant, sleep_until, timeout};
use tokio_modbus::client::{Client, Context, tcp};
use tokio_modbus::{Error, ExceptionCode, Request, Response, Slave};

/// Why the connection is of no more use.
type Lost = String;
/// The device's answer to one request. The connection survives an exception.
type Answer<T> = Result<Result<T, ExceptionCode>, Lost>;

struct Poller {
    device: Arc<Device>,
    ends: Ends,
    /// Each member is the position of an input, with the cells of its value or of one of its items.
    reads: Arc<[Group<(usize, Span)>]>,
    /// The last reading of each discrete input, which fires when that changes.
    seen: BTreeMap<usize, Value>,
    /// What the device has yet to accept, by the output and the cells of its value or of one item.
    owed: BTreeMap<(usize, Span), Vec<u16>>,
}

pub async fn poll(device: Arc<Device>, ends: Ends) {
    let items =
        device.points.inputs.iter().enumerate().flat_map(|(input, (_, point))| {
            point.item_spans().map(move |span| (span, (input, span)))
        });
    let reads = gather(items, device.max_gap, Table::most_read).into();
    let mut poller = Poller { device, ends, reads, seen: BTreeMap::new(), owed: BTreeMap::new() };
    let mut backoff = Backoff::new();
    while let Err(reason) = poller.connect_and_serve().await {
        let Ends { name, reports, outlet, .. } = &poller.ends;
        if !backoff.wait(reports.down(name, reason), outlet).await {
            break;
        }
    }
}

impl Poller {
    async fn connect_and_serve(&mut self) -> Result<(), Lost> {
        let device = self.device.clone();
        let address = &device.address;
        let patience = device.timeout;
        let stream = timeout(patience, TcpStream::connect((&*address.host, address.port)))
            .await
            .map_err(|_| format!("cannot connect to {address} within {patience:?}"))?
            .and_then(|stream| stream.set_nodelay(true).map(|()| stream))
            .map_err(|error| format!("cannot connect to {address}: {error}"))?;
        let mut context = tcp::attach_slave(stream, Slave(device.unit));
        self.owed.clear();
        self.ends.outlet.resend();
        let mut next_poll = Instant::now();
        loop {
            // A timer rounds up to a millisecond, so a poll that is due is not left to one.
            if next_poll <= Instant::now() && !self.ends.outlet.is_closing() {
                next_poll = (next_poll + device.poll).max(Instant::now());
                self.read_inputs(&mut context).await?;
                self.write_owed(&mut context).await?;
            }
            let batch = tokio::select! {
                biased;
                batch = self.ends.outlet.next() => batch,
                () = sleep_until(next_poll) => continue,
            };
            let is_last = batch.is_none();
            self.owe(batch.unwrap_or_default());
            self.write_owed(&mut context).await?;
            if is_last {
                if self.owed.keys().all(|&(port, _)| self.ends.outlet.outputs[port].safe.is_none())
                {
                    self.ends.outlet.settle();
                }
                return Ok(());
            }
        }
    }

    /// The library's typed calls panic on some wrong answers, so those are judged here.
    async fn call(&self, context: &mut Context, request: Request<'_>) -> Answer<Response> {
        let Device { address, timeout: patience, .. } = &*self.device;
        let outcome = timeout(*patience, context.call(request)).await;
        match outcome.map_err(|_| format!("{address} does not answer within {patience:?}"))? {
            Ok(Err(
                code @ (ExceptionCode::GatewayPathUnavailable | ExceptionCode::GatewayTargetDevice),
            )) => Err(format!("{address} cannot reach unit {}: {code}", self.device.unit)),
            Ok(answer) => {
                self.ends.reports.up(&self.ends.name, address);
                Ok(answer)
            }
            Err(Error::Transport(error))
                if !matches!(error.kind(), ErrorKind::InvalidData | ErrorKind::UnexpectedEof) =>
            {
                // At the end of the stream the library gives an unrelated error of the system.
                Err(format!("the connection to {address} was lost"))
            }
            Err(_) => Err(self.malformed()),
        }
    }

    fn malformed(&self) -> Lost {
        format!("{} sent a malformed answer", self.device.address)
    }

    async fn read(&self, context: &mut Context, span: Span) -> Answer<Vec<u16>> {
        let request = match span.table {
            Table::Coil => Request::ReadCoils,
            Table::DiscreteInput => Request::ReadDiscreteInputs,
            Table::HoldingRegister => Request::ReadHoldingRegisters,
            Table::InputRegister => Request::ReadInputRegisters,
        };
        match self.call(context, request(span.start as u16, span.count as u16)).await? {
            Ok(Response::ReadCoils(bits) | Response::ReadDiscreteInputs(bits))
                if bits.len() == span.count.next_multiple_of(8) =>
            {
                Ok(Ok(bits.into_iter().map(u16::from).collect()))
            }
            Ok(Response::ReadHoldingRegisters(words) | Response::ReadInputRegisters(words))
                if words.len() == span.count =>
            {
                Ok(Ok(words))
            }
            Ok(_) => Err(self.malformed()),
            Err(code) => Ok(Err(code)),
        }
    }

    /// All that one poll finds is one step of the program.
    async fn read_inputs(&mut self, context: &mut Context) -> Result<(), Lost> {
        let device = self.device.clone();
        let reads = self.reads.clone();
        let mut found: Vec<Vec<u16>> = vec![Vec::new(); device.points.inputs.len()];
        let points = &device.points;
        if let Some(span) = points.outputs.iter().flat_map(Point::item_spans).next()
            && reads.is_empty()
        {
            // Without a question, a restart that has wiped the outputs would go unnoticed.
            return self.read(context, span).await.map(drop);
        }
        for (index, Group { span, members }) in reads.iter().enumerate() {
            // On a slow device a poll takes long, and outputs do not wait for its end.
            if index > 0
                && let Some(batch) = self.ends.outlet.take_waiting()
            {
                self.owe(batch);
                self.write_owed(context).await?;
            }
            if self.ends.outlet.is_closing() {
                return Ok(());
            }
            match self.read(context, *span).await? {
                Err(code) => {
                    let refused = members.iter().map(|&(input, _)| &points.inputs[input].1);
                    self.report_refusal("read", *span, refused, code)
                }
                Ok(cells) => {
                    for &(input, item) in members {
                        found[input].extend(span.part(item, &cells).into_iter().flatten());
                    }
                }
            }
        }
        // An array of which a part was refused has no value in this poll.
        let whole = points
            .inputs
            .iter()
            .zip(found)
            .filter(|(input, cells)| cells.len() == input.1.span.count);
        let values = whole.filter_map(|((port, point), cells)| {
            Some((*port, self.reading(*port, point, &cells)?))
        });
        let values = values.collect();
        self.ends.inbox.hear(values);
        Ok(())
    }

    /// The value that an input's cells give. A discrete input has one only when they have changed.
    fn reading(&mut self, port: usize, point: &Point, cells: &[u16]) -> Option<Value> {
        let value = point.decode(cells).map_err(|reason| self.ends.skip(port, &reason)).ok()?;
        if !self.ends.inbox.input(port).discrete {
            return Some(value);
        }
        // An event without a payload is a rising edge.
        let state = match point.is_pulse() {
            true => Value::bool(cells.iter().any(|&cell| cell != 0)),
            false => value.clone(),
        };
        let before = self.seen.insert(port, state.clone());
        let rose = before == Some(Value::bool(false));
        (before != Some(state) && (rose || !point.is_pulse())).then_some(value)
    }

    fn owe(&mut self, batch: Outgoing) {
        for change in batch {
            let point = &self.device.points.outputs[change.port];
            let cells = self.device.points.cells(change.port, change.value.as_ref(), &self.ends);
            for item in point.item_spans() {
                match cells.as_ref().and_then(|cells| point.span.part(item, cells)) {
                    Some(cells) => self.owed.insert((change.port, item), cells.to_vec()),
                    None => self.owed.remove(&(change.port, item)),
                };
            }
        }
    }

    /// What the device refuses stays owed, and is tried again after the next poll.
    async fn write_owed(&mut self, context: &mut Context) -> Result<(), Lost> {
        let outputs = &self.device.points.outputs;
        let spans = self.owed.keys().map(|&member| (member.1, member));
        let mut groups = gather(spans, 0, Table::most_written);
        groups.reverse();
        while let Some(Group { span, members }) = groups.pop() {
            let cells: Vec<u16> =
                members.iter().flat_map(|member| &self.owed[member]).copied().collect();
            match (self.write(context, span, cells).await?, &members[..]) {
                (Ok(()), _) => members.iter().for_each(|member| _ = self.owed.remove(member)),
                (Err(code), &[(port, _)]) => {
                    self.report_refusal("write", span, [&outputs[port]].into_iter(), code)
                }
                // One bad address must not keep its neighbours from being written.
                (Err(_), _) => groups.extend(
                    members
                        .iter()
                        .rev()
                        .map(|&member| Group { span: member.1, members: vec![member] }),
                ),
            }
        }
        Ok(())
    }

    async fn write(&self, context: &mut Context, span: Span, cells: Vec<u16>) -> Answer<()> {
        let start = span.start as u16;
        let count = span.count as u16;
        let (request, echo) = match (span.table.has_bits(), &cells[..]) {
            (true, &[bit]) => (
                Request::WriteSingleCoil(start, bit != 0),
                Response::WriteSingleCoil(start, bit != 0),
            ),
            (false, &[word]) => (
                Request::WriteSingleRegister(start, word),
                Response::WriteSingleRegister(start, word),
            ),
            (true, _) => (
                Request::WriteMultipleCoils(start, cells.iter().map(|&bit| bit != 0).collect()),
                Response::WriteMultipleCoils(start, count),
            ),
            (false, _) => (
                Request::WriteMultipleRegisters(start, cells.into()),
                Response::WriteMultipleRegisters(start, count),
            ),
        };
        let answer = self.call(context, request).await?;
        if answer.as_ref().is_ok_and(|response| *response != echo) {
            self.ends.problem(&format!("echo {span}"), || {
                format!("the device's answer does not repeat what was written to {span}")
            });
        }
        Ok(answer.map(drop))
    }

    fn report_refusal<'a>(
        &self,
        verb: &str,
        span: Span,
        points: impl Iterator<Item = &'a Point>,
        code: ExceptionCode,
    ) {
        self.ends.problem(&format!("{verb} {span}"), || {
            let mut names: Vec<String> = points.map(|point| point.name.to_string()).collect();
            names.dedup();
            let names = crate::drive::listed(&names);
            let number = u8::from(code);
            format!(
                "the device refuses to {verb} {span} ({names}): exception {number}, {}",
                code.to_string().to_lowercase()
            )
        });
    }
}
