//! The live page.
//!
//! The browser asks, ten times a second, for what it has on screen. The control thread answers
//! with copies of values, and all the rest happens on the thread of the request.

mod access;
mod http;
mod monitor;
mod routes;

pub(crate) use monitor::Monitor;

use crate::drive::{Mailbox, Message};
use crate::why::Replay;
use access::Access;
use monitor::{Query, View};
use routes::Site;
use std::io;
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::sync::mpsc::SyncSender;

/// The most connections at a time. Further ones are closed at once.
const MOST_CONNECTIONS: usize = 64;

/// What a request needs from the control thread.
pub(crate) enum PageRequest {
    Look(Query, SyncSender<View>),
    Recall(SyncSender<Replay>),
}

/// Serves the page until the process ends, and gives its URL.
pub(crate) fn serve(address: SocketAddr, control: Mailbox<Message>) -> io::Result<String> {
    let listener = TcpListener::bind(address)?;
    let access = Access::new(listener.local_addr()?)?;
    if !address.ip().is_loopback() {
        crate::warn("the page is open to the network, and its traffic is not encrypted");
    }
    let url = access.url();
    let site = Arc::new(Site::new(access, control));
    std::thread::Builder::new().spawn(move || {
        for stream in
            listener.incoming().flatten().filter(|_| Arc::strong_count(&site) <= MOST_CONNECTIONS)
        {
            let site = site.clone();
            let _ = std::thread::Builder::new()
                .spawn(move || http::exchange(stream, |request| site.answer(request)));
        }
    })?;
    Ok(url)
}
