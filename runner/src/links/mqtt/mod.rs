//! MQTT 3.1.1, as a client of a broker.

mod client;
mod payload;
mod settings;
mod tls;

pub use client::converse;
pub use settings::Broker;
