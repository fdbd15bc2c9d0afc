//! What a links file says of a Modbus link.

use super::points::{Points, Role};
use crate::links::file::{Address, Binder, Checked, LINK_KEYS, Node};
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

pub struct Device {
    pub(super) address: Address,
    pub(super) unit: u8,
    pub(super) poll: Duration,
    pub(super) timeout: Duration,
    pub(super) max_gap: usize,
    pub(super) points: Points,
}

impl Device {
    pub fn read(link: &Node, address: &Node, binder: &mut Binder) -> Checked<Device> {
        let keys = ["modbus", "unit", "poll", "timeout", "max_gap", "word_order"];
        link.allow_keys(&[&keys[..], &LINK_KEYS].concat())?;
        let device = Device {
            address: Address::read(address, 502)?,
            unit: link.read("unit", |unit| unit.integer(0..=255))?.unwrap_or(1),
            poll: link.read("poll", Node::duration)?.unwrap_or(Duration::from_millis(100)),
            timeout: link.read("timeout", Node::duration)?.unwrap_or(Duration::from_secs(1)),
            max_gap: link.read("max_gap", |gap| gap.integer(0..=2000))?.unwrap_or(0),
            points: Points::read(link, Role::Client, binder)?,
        };
        for input in device.points.inputs.iter().map(|(port, _)| &binder.inputs[*port]) {
            let own = link.get("inputs").and_then(|inputs| inputs.get(&input.key)?.get("max_age"));
            if let Some((age, node)) = input.max_age.zip(own.or_else(|| link.get("max_age"))) {
                node.require(
                    age > device.poll,
                    format!("this must be longer than the `poll` of {:?}", device.poll),
                )?;
            }
        }
        Ok(device)
    }
}

pub struct Panel {
    pub(super) address: SocketAddr,
    pub(super) points: Points,
}

impl Panel {
    pub fn read(link: &Node, address: &Node, binder: &mut Binder) -> Checked<Panel> {
        link.allow_keys(&[&["modbus_server", "word_order"][..], &LINK_KEYS].concat())?;
        let text = address.datum.scalar().unwrap_or_default();
        let local = text.parse().map(|port: u16| (Ipv4Addr::LOCALHOST, port).into());
        let address = local.or_else(|_| text.parse()).map_err(|_| {
            address.mistake("write a port, or an IP address and a port such as 0.0.0.0:502")
        })?;
        Ok(Panel { address, points: Points::read(link, Role::Server, binder)? })
    }
}
