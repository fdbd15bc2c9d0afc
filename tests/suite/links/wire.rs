//! Modbus frame by frame, for what no well-made peer would send or tell.

use super::Linked;
use crate::support::folder::Folder;
use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicU16, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

const ECHO: &str = "main reactor { input signal x: Int  output signal y: Int  rules { y = x; } }";

pub struct Wire(TcpStream);

impl Wire {
    fn over(stream: TcpStream) -> Wire {
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        Wire(stream)
    }

    pub fn to(port: u16) -> Wire {
        Wire::over(TcpStream::connect((Ipv4Addr::LOCALHOST, port)).unwrap())
    }

    fn send(&mut self, transaction: [u8; 2], body: &[u8]) {
        let rest = [0, 0, 0, body.len() as u8 + 1, 1];
        // A peer that has gone shows when it is next read.
        let _ = self.0.write_all(&[&transaction[..], &rest, body].concat());
    }

    fn receive(&mut self) -> Option<([u8; 2], Vec<u8>)> {
        let mut header = [0; 7];
        self.0.read_exact(&mut header).ok()?;
        let mut body = vec![0; usize::from(header[5]) - 1];
        self.0.read_exact(&mut body).ok().map(|()| ([header[0], header[1]], body))
    }

    pub fn ask(&mut self, request: &[u8]) -> Vec<u8> {
        self.send([3, 4], request);
        let (transaction, answer) = self.receive().expect("an answer");
        assert_eq!(transaction, [3, 4]);
        answer
    }

    pub fn write(&mut self, register: u8, value: u8) {
        let request = [6, 0, register, 0, value];
        assert_eq!(self.ask(&request), request);
    }

    /// Reads an input register until it has this value.
    #[track_caller]
    pub fn awaits(&mut self, register: u8, value: u8) {
        let start = Instant::now();
        while self.ask(&[4, 0, register, 0, 1]) != [4, 2, 0, value] {
            assert!(start.elapsed().as_secs() < 60, "register {register} is not {value}");
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

/// A device that keeps the order of single writes. All its registers read alike.
pub struct Recorder {
    pub port: u16,
    /// What they read, and how often.
    sensor: Arc<[AtomicU16; 2]>,
    writes: mpsc::Receiver<u16>,
}

impl Recorder {
    /// It takes `delay` over each answer.
    pub fn start(delay: Duration) -> Recorder {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let (port, sensor, (written, writes)) = (
            listener.local_addr().unwrap().port(),
            Arc::<[AtomicU16; 2]>::default(),
            mpsc::channel(),
        );
        let shared = sensor.clone();
        std::thread::spawn(move || {
            for mut wire in listener.incoming().flatten().map(Wire::over) {
                while let Some((transaction, mut body)) = wire.receive() {
                    std::thread::sleep(delay);
                    if body[0] == 6 {
                        let _ = written.send(u16::from_be_bytes([body[3], body[4]]));
                    } else {
                        shared[1].fetch_add(1, Ordering::SeqCst);
                        body =
                            [[body[0], 2], shared[0].load(Ordering::SeqCst).to_be_bytes()].concat();
                    }
                    wire.send(transaction, &body);
                }
            }
        });
        Recorder { port, sensor, writes }
    }

    pub fn senses(&self, value: u16) {
        self.sensor[0].store(value, Ordering::SeqCst);
    }

    pub fn reads(&self) -> u16 {
        self.sensor[1].load(Ordering::SeqCst)
    }

    /// The values written since the last call, up to and with one that is `last`.
    #[track_caller]
    pub fn writes_until(&self, last: u16) -> Vec<u16> {
        let mut values = Vec::new();
        while values.last() != Some(&last) {
            values.push(self.writes.recv_timeout(Duration::from_secs(60)).expect("another write"));
        }
        values
    }
}

#[test]
fn the_server_outlasts_malformed_requests_and_abandoned_connections() {
    let links = "panel:\n  modbus_server: 0\n  inputs: {x: {holding_register: 0}}\n  outputs: {y: {input_register: 0}}";
    let folder = Folder::with(&[("echo.cellr", ECHO), ("links.yaml", links)]);
    let mut run = Linked::start(&folder, "run echo.cellr");
    let port = run.port();
    let mut wire = Wire::to(port);
    let refused: [(&[u8], u8); 9] = [
        (&[15, 0, 0, 0, 200, 1, 0xff], 3),
        (&[16, 0, 0, 0x80, 0, 0], 3),
        (&[16, 0, 0, 0, 0, 0], 3),
        (&[5, 0, 0, 0x12, 0x34], 3),
        (&[3, 0, 0, 0, 126], 3),
        (&[3, 0], 3),
        (&[3, 0xff, 0xff, 0, 2], 2),
        (&[23, 0, 0, 0, 1, 0, 0, 0xff, 0xff, 0], 1),
        (&[0x99], 1),
    ];
    for (request, code) in refused {
        assert_eq!(wire.ask(request), [request[0] | 0x80, code], "{request:?}");
    }
    wire.0.write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    assert_eq!(wire.receive(), None);
    run.reports("link_problem", "does not speak Modbus TCP");

    let mut idle: Vec<Wire> = (0..70).map(|_| Wire::to(port)).collect();
    assert_eq!(idle[0].receive(), None);
    idle[69].write(0, 42);
    idle[69].awaits(0, 42);
    let finished = run.end("INT");
    assert_eq!((finished.status, &*finished.stderr), (Some(0), ""));
}

fn device(settings: &str) -> (TcpListener, Folder) {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let links = format!("plc:\n  modbus: {}\n  {settings}", listener.local_addr().unwrap());
    (listener, Folder::with(&[("echo.cellr", ECHO), ("links.yaml", &links)]))
}

#[test]
fn the_client_outlasts_malformed_answers() {
    let (listener, folder) = device("timeout: 60s\n  inputs: {x: {input_register: 0, type: u32}}");
    let mut run = Linked::start(&folder, "run echo.cellr");
    let answers: [&[u8]; 4] =
        [&[4, 2, 0, 1], &[3, 4, 0, 0, 0, 2], &[0x84, 11], &[4, 4, 0, 0, 0, 3]];
    for answer in answers {
        let mut wire = Wire::over(listener.accept().unwrap().0);
        let (transaction, request) = wire.receive().unwrap();
        assert_eq!(request, [4, 0, 0, 0, 2]);
        wire.send(transaction, answer);
    }
    assert_eq!(run.0.outputs()["y"], 3);
    run.reports("link_down", "sent a malformed answer");
    drop(listener);
    let finished = run.end("INT");
    assert_eq!((finished.status, &*finished.stderr), (Some(0), ""));
}

#[test]
fn a_device_that_never_answers_holds_up_neither_instants_nor_the_end() {
    let (_listener, folder) = device("timeout: 1h\n  outputs: {y: {holding_register: 0, safe: 0}}");
    let mut run = Linked::start(&folder, "run echo.cellr");
    for x in 0..2000 {
        run.0.running.send(&format!("x = {x}"));
    }
    run.shows("y", 1999);
    run.end("TERM").assert_fails(1, "the safe values could not be written to plc");
}
