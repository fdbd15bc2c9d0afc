//! Ends the links from any thread, so that the safe values do not depend on the control thread.

use super::lock;
use super::outlet::Outlet;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

#[derive(Clone)]
pub struct Closer {
    outlets: Vec<Arc<Outlet>>,
    network: Arc<Mutex<Option<JoinHandle<()>>>>,
}

impl Closer {
    pub(super) fn new(outlets: &[Arc<Outlet>], network: JoinHandle<()>) -> Closer {
        Closer { outlets: outlets.to_vec(), network: Arc::new(Mutex::new(Some(network))) }
    }

    /// Starts on the safe values, and does not wait for them.
    pub fn begin(&self) {
        self.outlets.iter().for_each(|outlet| outlet.close());
    }

    /// Until the network's thread has ended, which it does in bounded time.
    pub fn wait(&self) {
        self.begin();
        // The lock is held meanwhile, so that a second caller waits too.
        let mut network = lock(&self.network);
        // A panic there has been printed, and leaves its links unsettled.
        let _ = network.take().map(JoinHandle::join);
    }
}
