//! Where a peer is.

use super::node::{Checked, Node};
use std::net::Ipv6Addr;

#[derive(Clone)]
pub struct Address {
    /// An IPv6 address is without its brackets.
    pub host: String,
    pub port: u16,
}

impl Address {
    /// `HOST` or `HOST:PORT`. No message repeats the text, which might hold a password.
    pub fn read(node: &Node, usual_port: u16) -> Checked<Address> {
        let example = format!("write a host, or a host and a port such as 127.0.0.1:{usual_port}");
        let text = node.text().map_err(|_| node.mistake(&example))?;
        node.require(!text.contains('@'), "an address cannot hold credentials")?;
        node.require(!text.contains("://"), format!("{example}, without a scheme"))?;
        let (host, port) = match text.rsplit_once(':') {
            Some((host, port)) if !text.ends_with(']') => (host, port.parse().unwrap_or(0)),
            _ => (text.as_str(), usual_port),
        };
        let bracketed = host.strip_prefix('[').and_then(|host| host.strip_suffix(']'));
        let is_name = host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
            && !host.chars().all(|c| c.is_ascii_digit());
        node.require(bracketed.map_or(is_name, |host| host.parse::<Ipv6Addr>().is_ok()), example)?;
        node.require(port > 0, "a port is a number from 1 to 65535")?;
        Ok(Address { host: bracketed.unwrap_or(host).to_owned(), port })
    }
}

impl std::fmt::Display for Address {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Address { host, port } = self;
        if host.contains(':') { write!(f, "[{host}]:{port}") } else { write!(f, "{host}:{port}") }
    }
}
