//! Other people's servers, started on loopback for one test.

use std::io::Write;
use std::net::{Ipv4Addr, TcpListener, TcpStream, UdpSocket};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// Debian keeps servers off an ordinary user's path.
pub fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    command.env("PATH", std::env::var("PATH").unwrap_or_default() + ":/usr/sbin");
    command
}

/// Whether `probe` runs. If not, the test is listed as skipped, or fails if `CELLR_REQUIRE_SERVERS` is set.
pub fn is_installed(what: &str, probe: &[&str]) -> bool {
    let output = command(probe[0]).args(&probe[1..]).output();
    // `mosquitto -h` prints its help, and fails.
    if output.is_ok_and(|output| output.status.success() || !output.stdout.is_empty()) {
        return true;
    }
    assert!(std::env::var_os("CELLR_REQUIRE_SERVERS").is_none(), "{what} is not installed");
    // Unlike `eprintln!`, this is not captured.
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    let _ = writeln!(std::io::stderr(), "SKIPPED {test}: {what} is not installed");
    false
}

pub fn signal(process: u32, name: &str) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{name} {process}")])
            .status()
            .unwrap()
            .success()
    );
}

/// A port that stays free while its server starts or is down. It is below those that the system hands
/// out, and other tests pass it over because this process keeps the UDP port of that number.
pub fn free_port() -> u16 {
    let claim = |&port: &u16| {
        let mark = UdpSocket::bind((Ipv4Addr::LOCALHOST, port));
        mark.map(std::mem::forget).is_ok() && TcpListener::bind((Ipv4Addr::LOCALHOST, port)).is_ok()
    };
    (20_000..32_000).find(claim).expect("a free port")
}

pub struct Server {
    pub port: u16,
    command: Command,
    child: Option<Child>,
}

impl Server {
    /// `command` must listen on `port` of the loopback address only.
    pub fn start(port: u16, mut command: Command) -> Server {
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        let mut server = Server { port, command, child: None };
        server.resume();
        server
    }

    /// Starts it again after [`Server::kill`], and waits until it listens.
    pub fn resume(&mut self) {
        let (child, start) = (self.child.insert(self.command.spawn().unwrap()), Instant::now());
        while TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).is_err() {
            assert!(child.try_wait().unwrap().is_none(), "{:?} has ended", self.command);
            assert!(start.elapsed().as_secs() < 60, "{:?} does not listen", self.command);
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    /// Lets it put its files in order first.
    pub fn stop(&mut self) {
        if let Some(mut child) = self.child.take() {
            signal(child.id(), "TERM");
            child.wait().unwrap();
        }
    }

    pub fn kill(&mut self) {
        if let Some(mut child) = self.child.take() {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill();
    }
}
