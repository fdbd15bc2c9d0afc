//! One process for each top-level instance, over NATS JetStream.
//!
//! All federates write to one stream and read all of it, so each sees the same entries in the same
//! order. An entry holds what its writer has sent, and where the writer stands. From those, each
//! federate's [`ledger`] tells how far it may advance. There is no coordinator.

pub(crate) mod checkpoint;
pub(crate) mod ledger;
pub(crate) mod network;
pub(crate) mod part;
mod presence;
pub(crate) mod protocol;
#[cfg(test)]
mod simulation;
mod stream;

pub use network::Server;
