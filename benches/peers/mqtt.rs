//! Messages through mosquitto, from the topic `x` to the topic `y`.

use crate::servers::{Server, command, free_port};
use crate::{Echo, Figures, ROUNDS};
use rumqttc::{Client, Connection, Event, MqttOptions, Packet, Publish, QoS};
use std::time::{Duration, Instant};

/// How many messages are under way at once while they are counted.
const WINDOW: usize = 16;
const MESSAGES: usize = 20_000;

fn connect(name: &str, port: u16, topic: &str, qos: QoS) -> (Client, Connection) {
    let (client, mut connection) = Client::new(MqttOptions::new(name, "127.0.0.1", port), 1024);
    connection.eventloop.network_options.set_tcp_nodelay(true);
    client.subscribe(topic, qos).unwrap();
    (client, connection)
}

fn receive(connection: &mut Connection, patience: Duration) -> Option<Publish> {
    loop {
        if let Event::Incoming(Packet::Publish(message)) =
            connection.recv_timeout(patience).ok()?.ok()?
        {
            return Some(message);
        }
    }
}

/// The latency is that of the whole round trip. A message counts once, on its return.
fn measure(port: u16, qos: QoS) -> Figures {
    let (client, mut connection) = connect("sensor", port, "y", qos);
    let send = || client.publish("x", qos, false, "1").unwrap();
    let mut is_echoed =
        |patience| receive(&mut connection, Duration::from_millis(patience)).is_some();
    // What is sent before the echo has subscribed is lost.
    assert!((0..200).inspect(|_| send()).any(|_| is_echoed(300)), "nothing echoes");
    while is_echoed(300) {}
    let round = |_| {
        let start = Instant::now();
        send();
        assert!(is_echoed(60_000));
        start.elapsed()
    };
    let latencies = (0..ROUNDS).map(round).collect();
    let start = Instant::now();
    (0..WINDOW).for_each(|_| send());
    for _ in 0..MESSAGES {
        assert!(is_echoed(60_000));
        send();
    }
    Figures { messages_per_second: MESSAGES as f64 / start.elapsed().as_secs_f64(), latencies }
}

pub fn at(level: u8) -> [Figures; 2] {
    let port = free_port();
    let qos = rumqttc::qos(level).unwrap();
    let settings = tempfile::NamedTempFile::new().unwrap();
    let text = format!("listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n");
    std::fs::write(&settings, text).unwrap();
    let mut mosquitto = command("mosquitto");
    mosquitto.arg("-c").arg(settings.path());
    let _broker = Server::start(port, mosquitto);
    let echo = Echo::start(&format!(
        "hub: {{mqtt: '127.0.0.1:{port}', qos: {level}, inputs: {{x: x}}, outputs: {{y: y}}}}"
    ));
    let figures = measure(port, qos);
    drop(echo);
    std::thread::spawn(move || {
        let (client, mut connection) = connect("echo", port, "x", qos);
        while let Some(message) = receive(&mut connection, Duration::from_secs(60)) {
            client.publish("y", qos, false, message.payload).unwrap();
        }
    });
    [figures, measure(port, qos)]
}
