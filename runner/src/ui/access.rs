//! Who may use the page, which can move a plant.

use super::http::Request;
use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

pub struct Access {
    address: SocketAddr,
    token: String,
}

impl Access {
    pub fn new(address: SocketAddr) -> io::Result<Access> {
        let mut random = [0; 16];
        getrandom::fill(&mut random).map_err(|error| io::Error::other(error.to_string()))?;
        Ok(Access { address, token: format!("{:032x}", u128::from_le_bytes(random)) })
    }

    pub fn url(&self) -> String {
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        format!("http://{address}/{}/", self.token)
    }

    /// Any other name could be one that a web page has pointed at this machine. The port is free,
    /// for the sake of tunnels.
    fn is_own(&self, host: &str) -> bool {
        let name = host
            .rsplit_once(':')
            .filter(|(_, port)| port.parse::<u16>().is_ok())
            .map_or(host, |split| split.0);
        let own = self.address.ip();
        let given = name.trim_matches(['[', ']']).parse::<IpAddr>();
        name.eq_ignore_ascii_case("localhost")
            || given.is_ok_and(|ip| ip.is_loopback() || ip == own || own.is_unspecified())
    }

    /// The path after the token, or why the request is refused.
    pub fn admit<'r>(&self, request: &'r Request) -> Result<&'r str, &'static str> {
        let host = request
            .host
            .as_deref()
            .filter(|host| self.is_own(host))
            .ok_or("the Host is not this machine's address")?;
        if request
            .origin
            .as_ref()
            .is_some_and(|origin| origin.strip_prefix("http://") != Some(host))
        {
            return Err("the request comes from another site");
        }
        let (token, rest) =
            request.path.trim_start_matches('/').split_once('/').unwrap_or_default();
        // The comparison takes constant time, so that it does not reveal where a guess is wrong.
        let difference =
            token.bytes().zip(self.token.bytes()).fold(0, |bits, (a, b)| bits | (a ^ b));
        let is_right = std::hint::black_box(difference) == 0 && token.len() == self.token.len();
        if is_right { Ok(rest) } else { Err("open the whole URL that cellr printed") }
    }
}
