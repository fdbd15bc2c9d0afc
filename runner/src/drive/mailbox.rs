//! How other threads reach a run. Each source has its own queue, and all share one wake-up signal.

use std::sync::mpsc::{self, Receiver, SyncSender};

/// How many items a queue holds before its sender has to wait.
pub const CAPACITY: usize = 1024;

/// Ends the run's sleep, or its next one.
#[derive(Clone)]
pub struct Waker(SyncSender<()>);

impl Waker {
    /// Also returns what the run sleeps on.
    pub fn new() -> (Waker, Receiver<()>) {
        let (sender, wakeups) = mpsc::sync_channel(1);
        (Waker(sender), wakeups)
    }

    /// Never blocks.
    pub fn wake(&self) {
        // It fails only if a signal is already waiting, or if the run has ended.
        _ = self.0.try_send(());
    }

    pub fn callback(&self) -> impl Fn() + Send + Sync + use<> {
        let waker = self.clone();
        move || waker.wake()
    }
}

/// The sending side of a source's queue.
pub struct Mailbox<T> {
    queue: SyncSender<T>,
    waker: Waker,
}

impl<T> Mailbox<T> {
    pub(super) fn new(waker: &Waker) -> (Mailbox<T>, Receiver<T>) {
        let (queue, receiver) = mpsc::sync_channel(CAPACITY);
        (Mailbox { queue, waker: waker.clone() }, receiver)
    }

    /// Waits while the queue is full. False if the run has ended.
    pub fn send(&self, item: T) -> bool {
        self.queue.send(item).map(|()| self.waker.wake()).is_ok()
    }

    /// False if the queue is full, or if the run has ended.
    pub fn try_send(&self, item: T) -> bool {
        self.queue.try_send(item).map(|()| self.waker.wake()).is_ok()
    }
}

impl<T> Clone for Mailbox<T> {
    fn clone(&self) -> Self {
        Mailbox { queue: self.queue.clone(), waker: self.waker.clone() }
    }
}
