//! Modbus TCP, as the client of a device and as the server for a panel.

mod batches;
mod client;
mod codec;
mod image;
mod points;
mod screen;
mod server;
mod settings;

pub use client::poll;
pub use server::{listen, serve};
pub use settings::{Device, Panel};
