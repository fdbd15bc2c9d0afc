//! The other ends of links.

use crate::support::folder::{Folder, Running};
use crate::support::in_repository;
use crate::support::servers::{Server, command, free_port, is_installed};
use serde_json::Value as Json;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub fn has_pymodbus() -> bool {
    is_installed("pymodbus", &["python3", "-c", "from pymodbus.simulator import SimDevice"])
}

pub fn has_mosquitto() -> bool {
    is_installed("mosquitto", &["mosquitto", "-h"])
        && is_installed("mosquitto-clients", &["mosquitto_sub", "--help"])
}

pub fn piped(command: &mut Command) -> Running {
    Running::start(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()))
}

fn pymodbus(role: &str, port: u16) -> Command {
    let mut python = command("python3");
    python.arg(in_repository("tests/suite/links/peer.py")).args([role, &port.to_string()]);
    python
}

/// Unit 7, whose sensors are set with [`sense`].
pub fn device(folder: &Folder, port: u16) -> Server {
    let mut python = pymodbus("device", port);
    python.arg(folder.path("sensors.json"));
    Server::start(port, python)
}

pub fn sense(folder: &Folder, sensors: Json) {
    folder.write("sensors.new", sensors.to_string());
    std::fs::rename(folder.path("sensors.new"), folder.path("sensors.json")).unwrap();
}

/// `peer.py` describes the requests.
pub struct Client(Running);

impl Client {
    pub fn of(port: u16) -> Client {
        Client(piped(&mut pymodbus("client", port)))
    }

    pub fn ask(&mut self, request: Json) -> Json {
        self.0.send(&request.to_string());
        serde_json::from_str(&self.0.next_line()).unwrap()
    }

    /// Asks until this is the answer.
    #[track_caller]
    pub fn awaits(&mut self, request: Json, wanted: Json) {
        let start = Instant::now();
        while let answer = self.ask(request.clone())
            && answer != wanted
        {
            assert!(start.elapsed().as_secs() < 60, "{request} gives {answer}, not {wanted}");
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

pub struct Broker {
    pub server: Server,
    /// What its clients need in order to connect.
    pub flags: Vec<String>,
}

impl Broker {
    pub fn open(folder: &Folder) -> Broker {
        Broker::with(folder, "allow_anonymous true")
    }

    pub fn with(folder: &Folder, settings: &str) -> Broker {
        let port = free_port();
        // Started by root, it would otherwise become a user who cannot read the folder.
        let basics = format!("user root\nlistener {port} 127.0.0.1\nset_tcp_nodelay true");
        folder.write("mosquitto.conf", format!("{basics}\n{settings}\n"));
        let mut mosquitto = command("mosquitto");
        mosquitto.args(["-c", "mosquitto.conf"]).current_dir(folder.path(""));
        let flags = ["-h", "127.0.0.1", "-p", &port.to_string()].map(str::to_owned).into();
        Broker { server: Server::start(port, mosquitto), flags }
    }

    /// Returns once the broker has the message. `flags` are split at spaces.
    pub fn publish(&self, flags: &str, payload: impl AsRef<[u8]>) {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, payload).unwrap();
        let mut client = command("mosquitto_pub");
        client.args(&self.flags).args(["-q", "1"]).args(flags.split(' '));
        let client = if flags.contains("-l") { &mut client } else { client.arg("-s") };
        assert!(client.stdin(file.reopen().unwrap()).status().unwrap().success());
    }

    /// Prints the QoS, the topic and the payload of each message, from before it returns.
    pub fn subscribe(&self, filter: &str) -> Running {
        self.publish("-r -t ready", "now");
        let flags = ["-q", "2", "-F", "%q %t %p", "-t", "ready", "-t", filter];
        let subscriber = piped(command("mosquitto_sub").args(&self.flags).args(flags));
        assert_eq!(subscriber.next_line(), "1 ready now");
        subscriber
    }

    /// The message that a newcomer is given.
    pub fn retained(&self, topic: &str) -> String {
        self.subscribe(topic).next_line()
    }
}

/// Skips messages until all of these have come, in any order.
#[track_caller]
pub fn hears(subscriber: &Running, messages: &[&str]) {
    let mut awaited = messages.to_vec();
    while !awaited.is_empty() {
        let line = subscriber.next_line();
        println!("{line}");
        awaited.retain(|message| *message != line);
    }
}
