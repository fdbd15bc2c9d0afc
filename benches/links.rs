//! Each link beside a bare peer that only echoes, on loopback. Prints a JSON line for each.

#[path = "peers/modbus.rs"]
mod modbus;
#[path = "peers/mqtt.rs"]
mod mqtt;
#[allow(dead_code)]
#[path = "../tests/suite/support/servers.rs"]
mod servers;

use serde_json::json;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

/// How many values are timed on their way from the input to the output.
const ROUNDS: u16 = 2000;

struct Figures {
    messages_per_second: f64,
    latencies: Vec<Duration>,
}

/// A run that copies the events of `x` to `y`.
struct Echo {
    child: Child,
    _folder: tempfile::TempDir,
}

impl Echo {
    fn start(links: &str) -> Echo {
        let folder = tempfile::tempdir().unwrap();
        let program =
            "main reactor { input x: Int  output y: Int  reaction(x) -> y { y.set(x); } }";
        std::fs::write(folder.path().join("echo.cellr"), program).unwrap();
        std::fs::write(folder.path().join("links.yaml"), links).unwrap();
        let mut cellr = Command::new(env!("CARGO_BIN_EXE_cellr"));
        cellr.args(["run", "echo.cellr", "--links", "links.yaml"]).current_dir(&folder);
        cellr.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        Echo { child: cellr.spawn().unwrap(), _folder: folder }
    }
}

impl Drop for Echo {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

fn print(link: &str, [mut cellr, mut bare]: [Figures; 2]) {
    let microseconds = |figures: &mut Figures, percent: usize| {
        figures.latencies.sort();
        figures.latencies[figures.latencies.len() * percent / 100].as_micros() as i64
    };
    let median = microseconds(&mut cellr, 50);
    let bare_median = microseconds(&mut bare, 50);
    let line = json!({
        "link": link,
        "messages_per_second": cellr.messages_per_second.round(),
        "bare_messages_per_second": bare.messages_per_second.round(),
        "median_us": median, "bare_median_us": bare_median, "added_us": median - bare_median,
        "p99_us": microseconds(&mut cellr, 99), "bare_p99_us": microseconds(&mut bare, 99),
    });
    println!("{line}");
}

fn main() {
    print("modbus", modbus::as_client());
    print("modbus_server", modbus::as_server());
    if servers::is_installed("mosquitto", &["mosquitto", "-h"]) {
        (0..=2).for_each(|qos| print(&format!("mqtt qos {qos}"), mqtt::at(qos)));
    }
}
