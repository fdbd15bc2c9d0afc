//! Reads and writes the stream of one run.

use super::network::{NetworkEvent, Post, Stored};
use super::protocol::{Entry, Terms};
use async_nats::Client;
use async_nats::jetstream::consumer::{DeliverPolicy, push::OrderedConfig};
use async_nats::jetstream::context::GetStreamErrorKind;
use async_nats::jetstream::{self, stream};
use futures_util::StreamExt;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::convert::Infallible;
use std::time::Duration;
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::{Instant, sleep};

/// An entry that has not come back from the stream after this long is sent again.
const RESEND: Duration = Duration::from_secs(1);

/// An entry, with its number among those of this process. Its arrival is number 0.
pub type Outgoing = (u64, Vec<u8>);

pub struct Log {
    client: Client,
    context: jetstream::Context,
    name: String,
    subject: String,
    /// Sent entries are kept until they have been read back from the stream.
    unconfirmed: RefCell<VecDeque<Outgoing>>,
}

impl Log {
    pub fn new(client: &Client, federation: &str) -> Log {
        let name = format!("cellr_{federation}");
        let subject = format!("cellr.{federation}.log");
        Log {
            client: client.clone(),
            context: jetstream::new(client.clone()),
            name,
            subject,
            unconfirmed: Default::default(),
        }
    }

    /// The run whose entries the server has.
    pub async fn run(&self) -> Result<Option<u64>, String> {
        match self.context.get_stream(&self.name).await {
            Ok(stream) => Ok(stream
                .cached_info()
                .config
                .description
                .as_ref()
                .and_then(|run| run.parse().ok())),
            Err(error) if matches!(error.kind(), GetStreamErrorKind::JetStream(cause) if cause.code() == 404) => {
                Ok(None)
            }
            Err(error) => Err(format!(
                "the NATS server does not offer JetStream; start it with `-js` ({error})"
            )),
        }
    }

    /// Replaces the stream of any earlier run.
    pub async fn begin(&self, run: u64, terms: Vec<Terms>) -> Result<(), async_nats::Error> {
        // There may be no earlier stream. If one could not be deleted, creating the new one reports that.
        let _ = self.context.delete_stream(&self.name).await;
        let config = stream::Config {
            name: self.name.clone(),
            subjects: vec![self.subject.clone()],
            description: Some(run.to_string()),
            ..Default::default()
        };
        self.context.create_stream(config).await?;
        self.context
            .publish(self.subject.clone(), serde_json::to_vec(&Entry::Begin(terms))?.into())
            .await?
            .await?;
        Ok(())
    }

    /// Drops the entries up to `position`. If that fails, they only take up room.
    pub async fn trim(&self, position: u64) {
        if let Ok(stream) = self.context.get_stream_no_info(&self.name).await {
            let _ = stream.purge().sequence(position + 1).await;
        }
    }

    async fn publish(&self, entry: Vec<u8>) {
        // What is lost here is sent again.
        let _ = self.client.publish(self.subject.clone(), entry.into()).await;
    }

    /// Ends once `entries` is closed and all are in the stream.
    pub async fn write(&self, mut entries: UnboundedReceiver<Outgoing>) {
        let oldest = || self.unconfirmed.borrow().front().map(|entry| entry.0);
        let mut is_open = true;
        let mut waiting = (None, Instant::now());
        while is_open || oldest().is_some() {
            if waiting.0 != oldest() {
                waiting = (oldest(), Instant::now());
            }
            let nap = if is_open { RESEND / 4 } else { Duration::from_millis(2) };
            tokio::select! {
                entry = entries.recv(), if is_open => match entry {
                    Some(entry) => {
                        self.unconfirmed.borrow_mut().push_back(entry.clone());
                        self.publish(entry.1).await;
                    }
                    None => is_open = false,
                },
                () = sleep(nap), if oldest().is_some() => {}
            }
            let is_connected =
                self.client.connection_state() == async_nats::connection::State::Connected;
            if is_connected && waiting.0 == oldest() && waiting.1.elapsed() > RESEND {
                let again: Vec<Outgoing> = self.unconfirmed.borrow().iter().cloned().collect();
                for (_, entry) in again {
                    self.publish(entry).await;
                }
                waiting.1 = Instant::now();
            }
        }
    }

    /// Hands on every entry after `position`, in order, for as long as the server has the run.
    pub async fn read(
        &self,
        run: u64,
        mut position: u64,
        writer: u64,
        post: &Post,
    ) -> Result<Infallible, String> {
        loop {
            if let Ok(Some(lost)) = self.follow(&mut position, writer, post).await {
                return Err(lost);
            }
            if self.run().await.is_ok_and(|current| current != Some(run)) {
                return Err("the NATS server has lost the stream of this run; give it a lasting folder with `--store_dir`".to_owned());
            }
            sleep(Duration::from_millis(100)).await;
        }
    }

    /// Ends when the connection does, or with the reason why it can never go on.
    async fn follow(
        &self,
        position: &mut u64,
        writer: u64,
        post: &Post,
    ) -> Result<Option<String>, async_nats::Error> {
        let config = OrderedConfig {
            deliver_subject: self.client.new_inbox(),
            deliver_policy: DeliverPolicy::ByStartSequence { start_sequence: *position + 1 },
            ..Default::default()
        };
        let interrupted = post.reconnected.notified();
        let mut messages =
            self.context.create_consumer_on_stream(config, &self.name).await?.messages().await?;
        tokio::pin!(interrupted);
        loop {
            let message = tokio::select! {
                Some(message) = messages.next() => message?,
                () = &mut interrupted => return Ok(None),
            };
            let info = message.info()?;
            if info.stream_sequence > *position + 1 {
                return Ok(Some("the stream no longer reaches back to where this federate stands; restart it with its latest `--state`, or restart all federates".to_owned()));
            } else if info.stream_sequence <= *position {
                continue;
            }
            *position += 1;
            match serde_json::from_slice(&message.payload) {
                Ok(entry) => {
                    let own = match &entry {
                        Entry::Arrive { writer: author, .. } if *author == writer => Some(0),
                        Entry::Turn(turn) if turn.writer == writer => Some(turn.number),
                        _ => None,
                    };
                    self.unconfirmed.borrow_mut().pop_front_if(|oldest| Some(oldest.0) == own);
                    let time = info.published.unix_timestamp_nanos() as i64;
                    post.tell(NetworkEvent::Entry(Stored { position: *position, time, entry }));
                }
                Err(error) => post.tell(NetworkEvent::Warning(format!(
                    "entry {position} of the stream is skipped: {error}"
                ))),
            }
        }
    }
}
