//! Who else is there: the heartbeats outside the stream, and the conflicts that they reveal.

use super::network::{Identity, NetworkEvent, Post};
use super::protocol::{Hello, VERSION};
use async_nats::{Client, Subscriber};
use futures_util::StreamExt;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};
use tokio::time::{Interval, MissedTickBehavior};

const PERIOD: Duration = Duration::from_millis(250);
/// After this long a peer is named as silent.
const SILENCE: Duration = Duration::from_secs(2);
/// How many lines of an interface are sent, to show where two differ.
const LINES: usize = 200;

struct Peer {
    hello: Option<Hello>,
    heard: Instant,
    is_silent: bool,
}

pub struct Presence<'a> {
    identity: &'a Identity,
    post: &'a Post,
    client: Client,
    subject: String,
    hellos: Subscriber,
    ticks: Interval,
    pub own: Hello,
    peers: Vec<Peer>,
    /// The last process that was turned away.
    stranger: Option<u64>,
    /// Whether it has joined a run, after which it stays in a conflict and the newcomer leaves.
    pub has_joined: bool,
}

fn difference(own: &Hello, other: &Hello) -> String {
    let only = |a: &Hello, b: &Hello| {
        a.interface
            .iter()
            .find(|line| !b.interface.contains(line))
            .map(|line| format!("{} has `{line}`", a.name))
    };
    let found: Vec<String> = only(other, own).into_iter().chain(only(own, other)).collect();
    match found.is_empty() {
        _ if other.version != VERSION => "its cellr is of another version".to_owned(),
        true => "their connections differ, or are in another order".to_owned(),
        false => found.join(", but "),
    }
}

impl<'a> Presence<'a> {
    pub async fn new(
        client: &Client,
        subject: String,
        identity: &'a Identity,
        post: &'a Post,
    ) -> Result<Self, String> {
        let hellos = client.subscribe(subject.clone()).await.map_err(|error| error.to_string())?;
        let own = Hello {
            version: VERSION,
            name: identity.names[identity.own].clone(),
            writer: identity.writer,
            run: None,
            terms: identity.terms,
            fingerprint: identity.fingerprint,
            interface: identity
                .interface
                .iter()
                .take(LINES)
                .map(|line| crate::output::one_line(line, 500))
                .collect(),
            kept: 0,
        };
        let peers = identity
            .names
            .iter()
            .map(|_| Peer { hello: None, heard: Instant::now(), is_silent: false })
            .collect();
        let mut ticks = tokio::time::interval(PERIOD);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        Ok(Presence {
            identity,
            post,
            client: client.clone(),
            subject,
            hellos,
            ticks,
            own,
            peers,
            stranger: None,
            has_joined: false,
        })
    }

    pub async fn greet(&mut self) {
        self.own.kept = self.post.kept.load(Ordering::Relaxed);
        self.peers[self.identity.own] =
            Peer { hello: Some(self.own.clone()), heard: Instant::now(), is_silent: false };
        // A heartbeat that cannot be sent is dropped, since another follows soon.
        if self.client.connection_state() == async_nats::connection::State::Connected {
            let hello = serde_json::to_vec(&self.own).unwrap_or_default();
            let _ = self.client.publish(self.subject.clone(), hello.into()).await;
        } else {
            self.peers.iter_mut().for_each(|peer| peer.heard = Instant::now());
        }
    }

    /// The last heartbeat of each federate, this one included, if that is recent.
    pub fn present(&self) -> impl Iterator<Item = Option<&Hello>> {
        self.peers
            .iter()
            .map(|peer| peer.hello.as_ref().filter(|_| peer.heard.elapsed() < 3 * PERIOD))
    }

    /// No federate has a use for the entries up to this position.
    pub fn kept(&self) -> u64 {
        self.peers
            .iter()
            .map(|peer| peer.hello.as_ref().map_or(0, |hello| hello.kept))
            .min()
            .unwrap_or(0)
    }

    /// Waits for the next heartbeat, its own or another's. An error is a reason to leave.
    pub async fn next(&mut self) -> Result<(), String> {
        tokio::select! {
            // After a pause of this process, the heartbeats that have piled up are read before anyone is called silent.
            biased;
            Some(message) = self.hellos.next() => match serde_json::from_slice(&message.payload) {
                Ok(hello) => self.hear(hello).await,
                Err(_) => Ok(()),
            },
            _ = self.ticks.tick() => {
                self.greet().await;
                self.notice_silence();
                Ok(())
            }
        }
    }

    fn notice_silence(&mut self) {
        for (index, peer) in self.peers.iter_mut().enumerate() {
            if self.has_joined
                && peer.heard.elapsed() > SILENCE
                && !std::mem::replace(&mut peer.is_silent, true)
            {
                self.post.tell(NetworkEvent::Silent(index));
            }
        }
    }

    async fn hear(&mut self, hello: Hello) -> Result<(), String> {
        let index = self.identity.names.iter().position(|name| *name == hello.name);
        let is_alike = (hello.version, hello.fingerprint) == (VERSION, self.own.fingerprint);
        let complaint = match index.filter(|_| is_alike) {
            _ if hello.writer == self.own.writer => return Ok(()),
            None => format!(
                "the federate {} has a different interface: {}",
                hello.name,
                difference(&self.own, &hello)
            ),
            Some(index) if index == self.identity.own => {
                format!("another process is the federate {} already", hello.name)
            }
            Some(index) => {
                let writer = hello.writer;
                let peer = Peer { hello: Some(hello), heard: Instant::now(), is_silent: false };
                let before = std::mem::replace(&mut self.peers[index], peer);
                if before.is_silent {
                    self.post.tell(NetworkEvent::Back(index));
                }
                if before.hello.is_none_or(|before| before.writer != writer) {
                    self.greet().await;
                }
                return Ok(());
            }
        };
        let is_news = self.stranger.replace(hello.writer) != Some(hello.writer);
        if is_news {
            // The other process must learn of the difference too.
            self.greet().await;
            let _ = tokio::time::timeout(PERIOD, self.client.flush()).await;
        }
        if !self.has_joined {
            return Err(complaint);
        } else if is_news {
            self.post.tell(NetworkEvent::Warning(format!("a process was refused: {complaint}")));
        }
        Ok(())
    }
}
