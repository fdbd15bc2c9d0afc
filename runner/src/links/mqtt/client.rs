//! Subscribes to inputs and publishes outputs, in one clean session after another.

use super::payload::LONGEST_PAYLOAD;
use super::settings::{Broker, Route, Will};
use crate::links::backoff::Backoff;
use crate::links::network::Ends;
use rumqttc::{
    AsyncClient, ClientError, ConnectReturnCode, ConnectionError, Event, EventLoop, LastWill,
    MqttOptions, Outgoing, Packet, Publish, QoS, Request, StateError, SubAck, SubscribeFilter,
    SubscribeReasonCode, TlsConfiguration, Transport,
};
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;

/// The protocol's own limit. Past a lower one the library would hang up, and a retained message
/// would then keep the link down for good.
const LONGEST_PACKET: usize = 1 << 28;
/// Few, so that what waits does so in the outlet, where a newer level can replace it.
const QUEUED_REQUESTS: usize = 8;
/// How long the broker is given to hang up first, which shows that it has read everything.
const FAREWELL: Duration = Duration::from_millis(200);

struct Conversation {
    broker: Arc<Broker>,
    ends: Ends,
    options: MqttOptions,
}

fn options(broker: &Broker) -> MqttOptions {
    // Brokers need only accept 23 letters and digits.
    let random = || format!("cellr{:016x}", getrandom::u64().unwrap_or(std::process::id().into()));
    let id = broker.client_id.clone().unwrap_or_else(random);
    let mut options = MqttOptions::new(id, &broker.address.host, broker.address.port);
    options.set_keep_alive(broker.keep_alive).set_max_packet_size(LONGEST_PACKET, LONGEST_PACKET);
    if let Some((username, password)) = broker.credentials() {
        options.set_credentials(username, password);
    }
    if let Some(Will { route, payload, .. }) = &broker.will {
        options.set_last_will(LastWill::new(
            &route.topic,
            payload.as_str(),
            route.qos,
            route.retain,
        ));
    }
    if let Some(config) = &broker.tls {
        options.set_transport(Transport::Tls(TlsConfiguration::Rustls(config.clone())));
    }
    options
}

fn message(route: &Route, payload: impl Into<Vec<u8>>) -> Publish {
    Publish { retain: route.retain, ..Publish::new(&route.topic, route.qos, payload) }
}

pub async fn converse(broker: Arc<Broker>, ends: Ends) {
    let conversation = Conversation { options: options(&broker), broker, ends };
    let mut backoff = Backoff::new();
    let mut unsent = VecDeque::new();
    let Ends { name, reports, outlet, .. } = &conversation.ends;
    while let Err(error) = conversation.hold_session(&mut unsent).await {
        if !backoff.wait(reports.down(name, conversation.describe(&error)), outlet).await {
            return;
        }
    }
    outlet.settle();
}

impl Conversation {
    /// `unsent` has the messages that were taken from the outlet, and that no session has delivered.
    async fn hold_session(
        &self,
        unsent: &mut VecDeque<Publish>,
    ) -> Result<(), Box<ConnectionError>> {
        let (client, mut events) = AsyncClient::new(self.options.clone(), QUEUED_REQUESTS);
        events.network_options.set_tcp_nodelay(true);
        events.poll().await?;
        self.ends.outlet.resend();
        let (delivered, deliveries) = watch::channel(0);
        // Polling cannot be broken off without losing data, so speaking goes on beside it.
        let outcome = tokio::select! {
            outcome = self.listen(&mut events, delivered) => outcome,
            Err(_) = self.speak(&client, unsent, deliveries) => Err(ConnectionError::RequestsDone.into()),
        };
        // The library forgets these in a clean session. Levels are sent afresh anyway.
        for request in events.pending.drain(..).rev() {
            if let Request::Publish(message) = request {
                unsent.push_front(message);
            }
        }
        let outputs = || self.broker.outputs.iter().zip(&self.ends.outlet.outputs);
        unsent.retain(|message| {
            outputs().any(|((route, _), port)| port.discrete && route.topic == message.topic)
        });
        outcome
    }

    /// Returns without an error once the client has disconnected on purpose.
    async fn listen(
        &self,
        events: &mut EventLoop,
        delivered: watch::Sender<u64>,
    ) -> Result<(), Box<ConnectionError>> {
        let up = || self.ends.reports.up(&self.ends.name, &self.broker.address);
        if self.broker.inputs.is_empty() {
            up();
        }
        loop {
            match events.poll().await? {
                Event::Incoming(Packet::Publish(message)) => self.receive(&message),
                Event::Incoming(Packet::SubAck(answer)) => {
                    up();
                    self.report_refused_topics(&answer);
                }
                // A message of QoS 0 has no number, and is done with once it is written.
                Event::Incoming(Packet::PubAck(_) | Packet::PubComp(_))
                | Event::Outgoing(Outgoing::Publish(0)) => {
                    delivered.send_modify(|count| *count += 1)
                }
                Event::Outgoing(Outgoing::Disconnect) => {
                    let hung_up = async { while events.poll().await.is_ok() {} };
                    let _ = tokio::time::timeout(FAREWELL, hung_up).await;
                    return Ok(());
                }
                _ => {}
            }
        }
    }

    fn report_refused_topics(&self, answer: &SubAck) {
        for (topic, code) in self.broker.inputs.keys().zip(&answer.return_codes) {
            if *code == SubscribeReasonCode::Failure {
                self.ends.problem(&format!("topic {topic}"), || {
                    format!("the broker refuses the subscription to {topic}")
                });
            }
        }
    }

    /// One message is one step, however many inputs it sets.
    fn receive(&self, message: &Publish) {
        let mut values = Vec::new();
        for input in self.broker.inputs.get(&message.topic).into_iter().flatten() {
            if input.takes_retained || !message.retain {
                match input.form.read(&message.payload) {
                    Ok(value) => values.push((input.port, value)),
                    Err(reason) => {
                        self.ends.skip(input.port, &format!("on {}, {reason}", message.topic))
                    }
                }
            }
        }
        self.ends.inbox.hear(values);
    }

    async fn speak(
        &self,
        client: &AsyncClient,
        unsent: &mut VecDeque<Publish>,
        mut deliveries: watch::Receiver<u64>,
    ) -> Result<(), ClientError> {
        if !self.broker.inputs.is_empty() {
            let filters = self.broker.inputs.iter().map(|(topic, inputs)| {
                let highest = inputs.iter().map(|input| input.qos).max_by_key(|&qos| qos as u8);
                SubscribeFilter::new(topic.clone(), highest.unwrap_or(QoS::AtMostOnce))
            });
            client.subscribe_many(filters).await?;
        }
        let will = self.broker.will.as_ref();
        if let Some(Will { route, online: Some(online), .. }) = will {
            unsent.push_front(message(route, online.as_str()));
        }
        let mut sent = flush(client, unsent).await?;
        while let Some(batch) = self.ends.outlet.next().await {
            unsent.extend(
                batch.iter().filter_map(|change| self.output(change.port, change.value.as_ref()?)),
            );
            sent += flush(client, unsent).await?;
        }
        // A broker discards the will of a client that disconnects on purpose.
        unsent.extend(will.map(|will| message(&will.route, will.payload.as_str())));
        sent += flush(client, unsent).await?;
        drop(deliveries.wait_for(|&delivered| delivered >= sent).await);
        client.disconnect().await
    }

    fn output(&self, port: usize, value: &cellr_host::Value) -> Option<Publish> {
        let (route, form) = &self.broker.outputs[port];
        let name = &self.ends.outlet.outputs[port].name;
        let payload = form.write(value);
        if payload.len() > LONGEST_PAYLOAD {
            self.ends.problem(&format!("size {name}"), || {
                format!(
                    "skipped a value of `{name}`, which is larger than {} MB",
                    LONGEST_PAYLOAD >> 20
                )
            });
            return None;
        }
        Some(message(route, payload))
    }

    fn describe(&self, error: &ConnectionError) -> String {
        use ConnectReturnCode::{BadClientId, BadUserNamePassword, NotAuthorized};
        let address = &self.broker.address;
        match error {
            ConnectionError::ConnectionRefused(BadUserNamePassword | NotAuthorized) => {
                format!("{address} refuses the login; check `username_env` and `password_env`")
            }
            ConnectionError::ConnectionRefused(BadClientId) => {
                format!("{address} refuses the `client_id`")
            }
            ConnectionError::Io(error) => format!("cannot connect to {address}: {error}"),
            ConnectionError::Tls(rumqttc::TlsError::Io(error)) => {
                format!("TLS with {address} fails: {error}")
            }
            ConnectionError::NetworkTimeout
            | ConnectionError::FlushTimeout
            | ConnectionError::MqttState(StateError::AwaitPingResp) => {
                format!("{address} does not answer")
            }
            ConnectionError::MqttState(StateError::ConnectionAborted) => {
                format!("{address} closed the connection")
            }
            ConnectionError::MqttState(StateError::Deserialization(rumqttc::Error::Io(error))) => {
                format!("the connection to {address} was lost: {error}")
            }
            other => format!("{address}: {other}"),
        }
    }
}

/// Hands the messages to the library, each of which stays in `unsent` until it has been taken.
async fn flush(client: &AsyncClient, unsent: &mut VecDeque<Publish>) -> Result<u64, ClientError> {
    let count = unsent.len() as u64;
    while let Some(Publish { topic, qos, retain, payload, .. }) = unsent.front().cloned() {
        client.publish_bytes(topic, qos, retain, payload).await?;
        unsent.pop_front();
    }
    Ok(count)
}
