//! Accepts the connections of operator panels.

use super::image::Image;
use super::screen::{LONGEST_FRAME, relay};
use super::settings::Panel;
use crate::links::lock;
use crate::links::network::Ends;
use std::collections::VecDeque;
use std::future::ready;
use std::io::ErrorKind;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep};
use tokio_modbus::server::tcp::Server;

/// One more takes the place of the oldest, which may be what a panel that lost power has left.
const MOST_CONNECTIONS: usize = 64;
/// How long panels can read the safe values at the end.
const LINGER: Duration = Duration::from_secs(1);
const NAP: Duration = Duration::from_millis(50);

type Connections = Mutex<VecDeque<JoinHandle<()>>>;

pub fn listen(panel: &Panel) -> Result<TcpListener, String> {
    std::net::TcpListener::bind(panel.address)
        .and_then(|listener| listener.set_nonblocking(true).map(|()| listener))
        .and_then(TcpListener::from_std)
        .map_err(|error| format!("cannot listen on {}: {error}", panel.address))
}

pub async fn serve(listener: TcpListener, panel: Arc<Panel>, ends: Ends) {
    let address = listener.local_addr().unwrap_or(panel.address);
    let image = Arc::new(Image::new(panel, ends));
    let connections = Connections::default();
    image.ends.outlet.resend();
    image.ends.reports.up(&image.ends.name, &address);
    // In this order, no panel is let in before the outputs are in place.
    tokio::select! {
        biased;
        () = show_outputs(&image, &connections) => {}
        () = accept(Server::new(listener), &image, &connections) => {}
    }
}

async fn show_outputs(image: &Image, connections: &Connections) {
    let outlet = &image.ends.outlet;
    while let Some(batch) = outlet.next().await {
        image.show(batch);
        // A program that is never quiet must leave the other links their turn.
        tokio::task::coop::consume_budget().await;
    }
    let end = Instant::now() + LINGER;
    let has_safe_values = outlet.owes_safety();
    outlet.settle();
    let is_watched = || lock(connections).iter().any(|task| !task.is_finished());
    while has_safe_values && is_watched() && Instant::now() < end {
        sleep(NAP).await;
    }
}

async fn accept(server: Server, image: &Arc<Image>, connections: &Connections) {
    let admit = |stream: TcpStream, peer: SocketAddr| {
        let (near, far) = tokio::io::duplex(LONGEST_FRAME);
        let screened = image.clone();
        let mut connections = lock(connections);
        connections.retain(|task| !task.is_finished());
        if connections.len() >= MOST_CONNECTIONS {
            connections.pop_front().iter().for_each(JoinHandle::abort);
            image.ends.problem("crowd", || {
                format!("closed the oldest of {MOST_CONNECTIONS} connections, to let {peer} in")
            });
        }
        connections.push_back(tokio::spawn(async move {
            if relay(stream, near, &screened)
                .await
                .is_err_and(|error| error.kind() == ErrorKind::InvalidData)
            {
                screened.ends.problem("frame", || {
                    format!("hung up on {peer}, which does not speak Modbus TCP")
                });
            }
        }));
        ready(Ok(Some((image.clone(), far))))
    };
    // The library's side of a connection fails only once the screen has gone.
    while let Err(error) = server.serve(&admit, drop).await {
        image.ends.problem("accept", || format!("cannot accept a connection: {error}"));
        sleep(NAP).await;
    }
}
