//! The thread that talks to the NATS server, so that no instant waits for it.

use super::presence::Presence;
use super::protocol::{Entry, Terms};
use super::stream::{Log, Outgoing};
use async_nats::{Client, ConnectErrorKind, ConnectOptions, Event, ServerAddr};
use cellr_host::Program;
use cellr_host::federation::Federation;
use percent_encoding::percent_decode_str;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};
use tokio::sync::Notify;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

/// How long a server that is not up yet is waited for.
const PATIENCE: Duration = Duration::from_secs(5);
/// Long enough for those who are there already to answer.
const LISTENING: Duration = Duration::from_millis(100);
/// The stream is trimmed by this many entries at a time. Until then a federate can come back without a state file.
const TRIMMING: u64 = 100_000;

/// The address of a NATS server. It is shown without its credentials.
#[derive(Clone)]
pub struct Server(ServerAddr);

impl std::str::FromStr for Server {
    type Err = String;

    fn from_str(url: &str) -> Result<Server, String> {
        let address: ServerAddr =
            url.parse().map_err(|error| format!("{error}; write nats://HOST:PORT"))?;
        Ok(Server(address))
    }
}

impl std::fmt::Display for Server {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.0.host(), self.0.port())
    }
}

/// Which federate of which federation this process is.
#[derive(Clone)]
pub struct Identity {
    /// The main reactor's name, as it can stand in a subject.
    pub federation: String,
    pub names: Vec<String>,
    pub own: usize,
    pub writer: u64,
    pub terms: Terms,
    pub interface: Vec<String>,
    pub fingerprint: u32,
}

impl Identity {
    pub fn new(program: &Program, federation: &Federation) -> Identity {
        let Federation { names, own, wires, may_stop, .. } = federation;
        let interface: Vec<String> = names
            .iter()
            .map(|name| format!("federate {name}"))
            .chain(wires.iter().map(ToString::to_string))
            .collect();
        let clock = || std::time::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_nanos() as u64);
        Identity {
            federation: program.name().replace(|c: char| !c.is_ascii_alphanumeric(), "_"),
            names: names.clone(),
            own: *own,
            writer: getrandom::u64().unwrap_or_else(|_| clock()),
            terms: Terms { may_stop: *may_stop, timeout: program.properties().timeout },
            fingerprint: cellr_host::checksum(interface.join("\n").as_bytes()),
            interface,
        }
    }
}

pub struct Stored {
    pub position: u64,
    /// By the server's clock, in nanoseconds.
    pub time: i64,
    pub entry: Entry,
}

pub enum NetworkEvent {
    /// The federates that have not come yet.
    Awaited(Vec<usize>),
    /// The run that this process has joined. Its entries follow.
    Joined(u64),
    Entry(Stored),
    Silent(usize),
    Back(usize),
    Connection(bool),
    Warning(String),
    /// The last event. It says that all that was sent is in the stream, or else why not.
    Closed(Result<(), String>),
}

/// Passes events from the network's thread to the control thread.
pub struct Post {
    heard: mpsc::Sender<NetworkEvent>,
    wake: Box<dyn Fn() + Send + Sync>,
    /// The position up to which this federate can do without the stream.
    pub kept: Arc<AtomicU64>,
    pub reconnected: Notify,
}

impl Post {
    pub fn tell(&self, heard: NetworkEvent) {
        let _ = self.heard.send(heard);
        (self.wake)();
    }
}

pub struct Network {
    pub heard: mpsc::Receiver<NetworkEvent>,
    pub kept: Arc<AtomicU64>,
    outgoing: Option<UnboundedSender<Outgoing>>,
}

impl Network {
    /// `resume` is the run and the position to go on from. `wake` is called when something has been heard.
    pub fn open(
        server: &Server,
        identity: &Identity,
        resume: Option<(u64, u64)>,
        wake: impl Fn() + Send + Sync + 'static,
    ) -> Network {
        let (sender, heard) = mpsc::channel();
        let (outgoing, entries) = unbounded_channel();
        let kept = Arc::new(AtomicU64::new(resume.map_or(0, |(_, position)| position)));
        let post = Arc::new(Post {
            heard: sender,
            wake: Box::new(wake),
            kept: kept.clone(),
            reconnected: Notify::new(),
        });
        let network = Network { heard, kept, outgoing: Some(outgoing) };
        network.send(0, &Entry::Arrive { from: identity.own, writer: identity.writer });
        let server = server.clone();
        let identity = identity.clone();
        std::thread::spawn(move || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
            let serve = |runtime: tokio::runtime::Runtime| {
                runtime.block_on(serve(&server, &identity, resume, &post, entries))
            };
            post.tell(NetworkEvent::Closed(
                runtime.map_err(|error| error.to_string()).and_then(serve),
            ));
        });
        network
    }

    pub fn send(&self, number: u64, entry: &Entry) {
        // If the thread has ended, it has already reported the cause.
        let _ = self
            .outgoing
            .as_ref()
            .map(|outgoing| outgoing.send((number, serde_json::to_vec(entry).unwrap_or_default())));
    }

    /// Nothing more will be sent. [`NetworkEvent::Closed`] follows.
    pub fn close(&mut self) {
        self.outgoing = None;
    }

    pub fn release(&self, position: u64) {
        self.kept.store(position, Ordering::Relaxed);
    }
}

fn options(Server(address): &Server, post: &Arc<Post>) -> ConnectOptions {
    let post = post.clone();
    let options = ConnectOptions::new()
        .reconnect_delay_callback(|attempts| Duration::from_millis(50 * attempts.min(20) as u64))
        .ping_interval(Duration::from_secs(5))
        .event_callback(move |event| {
            if let Event::Connected | Event::Disconnected = event {
                post.tell(NetworkEvent::Connection(event == Event::Connected));
                post.reconnected.notify_waiters();
            }
            std::future::ready(())
        });
    let variable = |name| std::env::var(name).ok();
    let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let user = address.username().map(decoded).or(variable("NATS_USER"));
    match (user, address.password().map(decoded).or(variable("NATS_PASSWORD"))) {
        (Some(user), Some(password)) => options.user_and_password(user, password),
        (Some(token), None) => options.token(token),
        (None, _) => options,
    }
}

async fn connect(server: &Server, post: &Arc<Post>) -> Result<Client, String> {
    let start = Instant::now();
    loop {
        match options(server, post).connect(server.0.clone()).await {
            Err(error) if error.kind() == ConnectErrorKind::Io && start.elapsed() < PATIENCE => {
                tokio::time::sleep(Duration::from_millis(100)).await
            }
            Err(error)
                if matches!(
                    error.kind(),
                    ConnectErrorKind::AuthorizationViolation | ConnectErrorKind::Authentication
                ) =>
            {
                return Err(format!(
                    "the NATS server at {server} refuses the login; check the URL, or NATS_USER and NATS_PASSWORD"
                ));
            }
            other => {
                return other
                    .map_err(|error| format!("cannot reach the NATS server at {server}: {error}"));
            }
        }
    }
}

/// Waits until a peer is in a run, or all are there and the first has begun one. Returns the run.
async fn gather(
    presence: &mut Presence<'_>,
    log: &Log,
    identity: &Identity,
    post: &Post,
    resumed: Option<u64>,
) -> Result<u64, String> {
    let start = Instant::now();
    let mut awaited = Vec::new();
    while let Ok(outcome) =
        tokio::time::timeout_at((start + LISTENING).into(), presence.next()).await
    {
        outcome?;
    }
    loop {
        if let Some(run) = resumed.or(presence.present().flatten().find_map(|hello| hello.run)) {
            return Ok(run);
        }
        let terms: Option<Vec<Terms>> =
            presence.present().map(|hello| Some(hello?.terms)).collect();
        if let Some(terms) = terms.filter(|_| identity.own == 0) {
            let begun = log.begin(identity.writer, terms).await;
            return begun
                .map(|()| identity.writer)
                .map_err(|error| format!("cannot make the federation's stream: {error}"));
        }
        let missing: Vec<usize> = (0..)
            .zip(presence.present())
            .filter(|(_, hello)| hello.is_none())
            .map(|(index, _)| index)
            .collect();
        if start.elapsed() > Duration::from_secs(1) && !missing.is_empty() && missing != awaited {
            awaited = missing.clone();
            post.tell(NetworkEvent::Awaited(missing));
        }
        presence.next().await?;
    }
}

async fn serve(
    server: &Server,
    identity: &Identity,
    resume: Option<(u64, u64)>,
    post: &Arc<Post>,
    entries: UnboundedReceiver<Outgoing>,
) -> Result<(), String> {
    let client = connect(server, post).await?;
    let log = Log::new(&client, &identity.federation);
    let resumed = resume.map(|(run, _)| run);
    if log.run().await? != resumed && resumed.is_some() {
        return Err(format!(
            "the state file is from a run that the server at {server} no longer has; move it away to start afresh"
        ));
    }
    let mut presence =
        Presence::new(&client, format!("cellr.{}.hello", identity.federation), identity, post)
            .await?;
    // The first heartbeat already names the run. Otherwise a federate without a state would replace it with a new one.
    presence.own.run = resumed;
    let run = gather(&mut presence, &log, identity, post, resumed).await?;
    presence.own.run = Some(run);
    presence.has_joined = true;
    presence.greet().await;
    post.tell(NetworkEvent::Joined(run));
    let attend = async {
        let mut trimmed = 0;
        loop {
            presence.next().await?;
            if identity.own == 0 && presence.kept() >= trimmed + TRIMMING {
                trimmed = presence.kept();
                let _ = tokio::time::timeout(LISTENING, log.trim(trimmed)).await;
            }
        }
    };
    tokio::select! {
        outcome = attend => outcome,
        Err(reason) = log.read(run, resume.map_or(0, |(_, position)| position), identity.writer, post) => Err(reason),
        () = log.write(entries) => Ok(()),
    }
}
