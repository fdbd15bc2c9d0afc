//! What federation costs, beside bare JetStream on the same server. Prints a JSON line for each figure.

#[allow(dead_code)]
#[path = "../tests/suite/support/servers.rs"]
mod servers;

use async_nats::jetstream::{self, consumer::push::OrderedConfig, stream};
use futures_util::StreamExt;
use serde_json::{Value as Json, json};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// `a` counts, and `b` answers each count. With `answer` connected, each waits for the other.
fn program(answer: &str) -> String {
    format!(
        "reactor Counter {{
           input back: Int
           output out: Int
           state n: Int = 0
           timer t(0 s, 1 ms)
           reaction(t) -> out {{ n += 1; out.set(n); }}
         }}
         reactor Echo {{
           input in: Int
           output out: Int
           state sum: Int = 0
           reaction(in) -> out {{ sum += in; out.set(in); }}
           reaction(shutdown) {{ print(sum); }}
         }}
         federated reactor Bench {{ a = new Counter()  b = new Echo()  a.out -> b.in  {answer} }}"
    )
}

/// Runs `counts` counts, in one process for each of `parts`. Gives the time, and the last one's statistics.
fn run(folder: &Path, parts: &[String], flags: &str, counts: u64) -> (Duration, Json) {
    let start = Instant::now();
    let spawn = |part: &String| {
        let arguments = format!(
            "run bench.cellr --format jsonl --stats --timeout {}ms {flags} {part}",
            counts - 1
        );
        let mut command = Command::new(env!("CARGO_BIN_EXE_cellr"));
        command
            .args(arguments.split_whitespace())
            .current_dir(folder)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap()
    };
    let children: Vec<_> = parts.iter().map(spawn).collect();
    let last = children
        .into_iter()
        .map(|child| child.wait_with_output().unwrap())
        .reduce(|_, last| last)
        .unwrap();
    let text = String::from_utf8(last.stdout).unwrap();
    assert!(text.contains(&(counts * (counts + 1) / 2).to_string()), "{text}");
    (start.elapsed(), serde_json::from_str(text.lines().last().unwrap()).unwrap())
}

/// The median time from publishing to a stream to reading from it, a message each millisecond.
async fn bare_latency(port: u16) -> Duration {
    let client = async_nats::connect(format!("127.0.0.1:{port}")).await.unwrap();
    let stream =
        jetstream::new(client.clone()).create_stream(stream::Config::from("bare")).await.unwrap();
    let config = OrderedConfig { deliver_subject: client.new_inbox(), ..Default::default() };
    let mut messages = stream.create_consumer(config).await.unwrap().messages().await.unwrap();
    let mut times = Vec::new();
    for _ in 0..2000 {
        std::thread::sleep(Duration::from_millis(1));
        let start = Instant::now();
        client.publish("bare", vec![0; 200].into()).await.unwrap();
        messages.next().await.unwrap().unwrap();
        times.push(start.elapsed());
    }
    times.sort();
    times[times.len() / 2]
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let port = servers::free_port();
    let mut command = servers::command("nats-server");
    command
        .args(["-js", "--addr", "127.0.0.1", "--port", &port.to_string(), "--store_dir"])
        .arg(folder.path());
    let _server = servers::Server::start(port, command);
    let parts = ["a", "b"].map(|name| format!("--federate {name} --nats 127.0.0.1:{port}"));
    let write =
        |answer| std::fs::write(folder.path().join("bench.cellr"), program(answer)).unwrap();

    for (name, answer, counts) in
        [("one way", "", 1_000_000), ("in a cycle", "b.out -> a.back after 0 s", 5000)]
    {
        write(answer);
        let [start_up, all] =
            [1, counts].map(|counts| run(folder.path(), &parts, "--fast", counts).0);
        let messages = counts * if answer.is_empty() { 1 } else { 2 };
        println!(
            "{}",
            json!({"federation": name, "messages_per_second": (messages as f64 / (all - start_up).as_secs_f64()).round()})
        );
    }
    write("");
    let [alone, apart] = [&[String::new()][..], &parts]
        .map(|parts| run(folder.path(), parts, "", 3000).1["lag_ns"].take());
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let bare = runtime.block_on(bare_latency(port)).as_nanos() as u64;
    println!(
        "{}",
        json!({"federation": "lag", "one_process_ns": alone, "federated_ns": apart, "bare_jetstream_median_ns": bare})
    );
}
