//! Modbus TCP on plain sockets. `x` is holding register 0, and `y` holding register 1.

use crate::servers::free_port;
use crate::{Echo, Figures, ROUNDS};
use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::time::{Duration, Instant};

const PORTS: &str = "inputs: {x: {holding_register: 0}}, outputs: {y: {holding_register: 1}}";
const READ: u8 = 3;
const WRITE: u8 = 6;

struct Wire(TcpStream);

impl Wire {
    fn over(stream: TcpStream) -> Wire {
        stream.set_nodelay(true).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        Wire(stream)
    }

    fn to(port: u16) -> Wire {
        let attempt = |_| {
            std::thread::sleep(Duration::from_millis(10));
            TcpStream::connect((Ipv4Addr::LOCALHOST, port)).ok()
        };
        Wire::over((0..6000).find_map(attempt).expect("a server"))
    }

    /// Gives the value that was read or written, unless the peer has gone.
    fn ask(&mut self, function: u8, register: u8, operand: u16) -> Option<u16> {
        let [high, low] = operand.to_be_bytes();
        self.0.write_all(&[0, 0, 0, 0, 0, 6, 1, function, 0, register, high, low]).ok()?;
        let answer = &mut [0; 12][..if function == READ { 11 } else { 12 }];
        self.0.read_exact(answer).ok()?;
        answer.last_chunk().copied().map(u16::from_be_bytes)
    }

    /// Answers one request. A read gets `value`, and a write gives what it wrote.
    fn answer(&mut self, value: u16) -> std::io::Result<Option<u16>> {
        let mut request = [0; 12];
        let [high, low] = value.to_be_bytes();
        self.0.read_exact(&mut request)?;
        if request[7] == READ {
            return self
                .0
                .write_all(&[request[0], request[1], 0, 0, 0, 5, 1, READ, 2, high, low])
                .map(|()| None);
        }
        self.0.write_all(&request).map(|()| Some(u16::from_be_bytes([request[10], request[11]])))
    }
}

fn listener() -> (TcpListener, u16) {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let port = listener.local_addr().unwrap().port();
    (listener, port)
}

/// The latency runs from the answer to a poll to the write that it causes.
fn be_device(listener: &TcpListener) -> Figures {
    let mut wire = Wire::over(listener.accept().unwrap().0);
    let start = Instant::now();
    let mut messages = 0;
    let round = |value| {
        let mut offered = None;
        loop {
            messages += 1;
            match wire.answer(value).unwrap() {
                None => offered = offered.or(Some(Instant::now())),
                Some(_) => return offered.unwrap().elapsed(),
            }
        }
    };
    let latencies = (1..=ROUNDS).map(round).collect();
    Figures { messages_per_second: f64::from(messages) / start.elapsed().as_secs_f64(), latencies }
}

/// cellr polls every millisecond, its shortest period. The bare client does not pause.
pub fn as_client() -> [Figures; 2] {
    let (device, port) = listener();
    let echo = Echo::start(&format!("plc: {{modbus: '127.0.0.1:{port}', poll: 1ms, {PORTS}}}"));
    let figures = be_device(&device);
    drop(echo);
    let (device, port) = listener();
    std::thread::spawn(move || {
        let mut wire = Wire::to(port);
        while wire.ask(READ, 0, 1).and_then(|x| wire.ask(WRITE, 1, x)).is_some() {}
    });
    [figures, be_device(&device)]
}

/// The latency runs from a write to the first read that shows its effect.
fn be_panel(port: u16) -> Figures {
    let mut wire = Wire::to(port);
    let start = Instant::now();
    let mut messages = 0;
    let round = |value| {
        let start = Instant::now();
        wire.ask(WRITE, 0, value).unwrap();
        messages += 2;
        while wire.ask(READ, 1, 1).unwrap() != value {
            messages += 1;
        }
        start.elapsed()
    };
    let latencies = (1..=ROUNDS).map(round).collect();
    Figures { messages_per_second: f64::from(messages) / start.elapsed().as_secs_f64(), latencies }
}

pub fn as_server() -> [Figures; 2] {
    let port = free_port();
    let echo = Echo::start(&format!("panel: {{modbus_server: {port}, {PORTS}}}"));
    let figures = be_panel(port);
    drop(echo);
    let (server, port) = listener();
    std::thread::spawn(move || {
        let mut wire = Wire::over(server.accept().unwrap().0);
        let mut register = 0;
        while let Ok(written) = wire.answer(register) {
            register = written.unwrap_or(register);
        }
    });
    [figures, be_panel(port)]
}
