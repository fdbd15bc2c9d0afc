//! What a links file says of an MQTT link.

use super::payload::Form;
use super::tls;
use crate::data::Datum;
use crate::links::file::{Address, Binder, Checked, LINK_KEYS, Node};
use cellr_host::{Type, TypeKind};
use rumqttc::QoS;
use rustls::ClientConfig;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

/// The protocol gives the length of a string two bytes.
const LONGEST_STRING: usize = 65535;
const DEEPEST_FIELD: usize = 32;
const KEYS: [&str; 9] = [
    "mqtt",
    "qos",
    "retain",
    "will",
    "tls",
    "username_env",
    "password_env",
    "client_id",
    "keep_alive",
];

/// Where and how a message is published.
#[derive(Clone)]
pub(super) struct Route {
    pub topic: String,
    pub qos: QoS,
    pub retain: bool,
}

pub(super) struct Subscriber {
    /// Its position in the inbox.
    pub port: usize,
    pub qos: QoS,
    pub form: Form,
    pub takes_retained: bool,
}

pub(super) struct Will {
    pub route: Route,
    pub payload: String,
    /// What is published in its place at each connection.
    pub online: Option<String>,
}

pub struct Broker {
    pub(super) address: Address,
    pub(super) client_id: Option<String>,
    pub(super) keep_alive: Duration,
    pub(super) tls: Option<Arc<ClientConfig>>,
    /// The names of the environment variables. Their values are kept nowhere.
    username_env: Option<String>,
    password_env: Option<String>,
    pub(super) will: Option<Will>,
    /// By topic.
    pub(super) inputs: BTreeMap<String, Vec<Subscriber>>,
    /// In the outlet's order.
    pub(super) outputs: Vec<(Route, Form)>,
}

fn string(node: &Node) -> Checked<String> {
    let text = node.text()?;
    let fits = (1..=LONGEST_STRING).contains(&text.len()) && !text.contains(char::is_control);
    node.require(fits, format!("write 1 to {LONGEST_STRING} bytes, without control characters"))
        .map(|()| text)
}

/// A binding that is only text is its topic.
fn topic(binding: &Node) -> Checked<String> {
    let node = if let Datum::Text(_) = binding.datum {
        binding.clone()
    } else {
        binding.needed("topic")?
    };
    let topic = string(&node)?;
    node.require(!rumqttc::has_wildcards(&topic), "name one topic, without `+` or `#`")
        .map(|()| topic)
}

fn qos(node: &Node, usual: QoS) -> Checked<QoS> {
    let levels = [("0", QoS::AtMostOnce), ("1", QoS::AtLeastOnce), ("2", QoS::ExactlyOnce)];
    Ok(node.read("qos", |level| level.choice(&levels))?.unwrap_or(usual))
}

fn route(node: &Node, usual_qos: QoS, usually_retained: bool) -> Checked<Route> {
    let retain = node.read("retain", Node::flag)?.unwrap_or(usually_retained);
    let route = Route { topic: topic(node)?, qos: qos(node, usual_qos)?, retain };
    node.require(!route.topic.starts_with('$'), "topics that start with `$` are the broker's own")
        .map(|()| route)
}

fn form(node: &Node, ty: &Type, is_output: bool) -> Checked<Form> {
    let field = node.read("field", |field| {
        let path = string(field)?;
        let fits = path.split('.').count() <= DEEPEST_FIELD;
        field.require(fits, format!("a field is at most {DEEPEST_FIELD} keys deep")).map(|()| path)
    })?;
    let spellings = node.read("values", |all| all.spellings(ty, is_output, |one| one.text()))?;
    Ok(Form {
        ty: ty.clone(),
        kind: TypeKind::of(ty),
        field,
        spellings: spellings.unwrap_or_default(),
    })
}

fn will(node: &Node, usual_qos: QoS) -> Checked<Will> {
    node.entries()?;
    node.allow_keys(&["topic", "payload", "online", "qos", "retain"])?;
    let payload = string(&node.needed("payload")?)?;
    let online = node.read("online", string)?;
    Ok(Will { route: route(node, usual_qos, true)?, payload, online })
}

fn variable(node: &Node) -> Checked<String> {
    let name = node.text()?;
    let is_name = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    node.require(
        is_name,
        "write the name of an environment variable, such as MQTT_PASSWORD, without `$`",
    )
    .map(|()| name)
}

fn keep_alive(node: &Node) -> Checked<Duration> {
    let time = node.duration()?;
    let fits = time.subsec_nanos() == 0 && time.as_secs() <= u16::MAX.into();
    node.require(fits, "write whole seconds, from 1s to 65535s").map(|()| time)
}

fn secret(variable: &str) -> Result<String, String> {
    let fault = match std::env::var(variable) {
        Ok(text) if (1..=LONGEST_STRING).contains(&text.len()) => return Ok(text),
        Ok(text) if text.is_empty() => "is empty",
        Ok(_) => "is too long",
        Err(std::env::VarError::NotPresent) => "is not set",
        Err(std::env::VarError::NotUnicode(_)) => "is not UTF-8",
    };
    Err(format!("the environment variable {variable} {fault}"))
}

fn one_channel(first: &str) -> String {
    format!("a topic has one channel of a multiport; list each, starting with \"{first}\"")
}

impl Broker {
    pub fn read(
        link: &Node,
        address: &Node,
        folder: &Path,
        binder: &mut Binder,
    ) -> Checked<Broker> {
        let advice = "credentials come from the environment; name their variables with `username_env` and `password_env`";
        link.forbid_keys(&["username", "password"], advice)?;
        link.allow_keys(&[&KEYS[..], &LINK_KEYS].concat())?;
        if link.get("username_env").is_none() {
            link.forbid_keys(
                &["password_env"],
                "the protocol has no password without a `username_env`",
            )?;
        }
        let tls = link.read("tls", |node| tls::read(node, folder))?.flatten();
        let usual_qos = qos(link, QoS::AtLeastOnce)?;
        let retain = link.read("retain", Node::flag)?;
        let mut broker = Broker {
            address: Address::read(address, if tls.is_some() { 8883 } else { 1883 })?,
            client_id: link.read("client_id", string)?,
            keep_alive: link.read("keep_alive", keep_alive)?.unwrap_or(Duration::from_secs(10)),
            tls,
            username_env: link.read("username_env", variable)?,
            password_env: link.read("password_env", variable)?,
            will: link.read("will", |node| will(node, usual_qos))?,
            inputs: BTreeMap::new(),
            outputs: Vec::new(),
        };
        let keys = ["topic", "field", "values", "qos", "retained"];
        binder.bind_inputs(link, &keys, |node, input, port| {
            node.require(input.channel.is_none(), one_channel(&input.name))?;
            // An old event would happen again at every connection.
            let takes_retained = node.read("retained", Node::flag)?.unwrap_or(!input.discrete);
            let qos = qos(node, usual_qos)?;
            let form = form(node, &input.ty, false)?;
            broker.inputs.entry(topic(node)?).or_default().push(Subscriber {
                port,
                qos,
                form,
                takes_retained,
            });
            Ok(())
        })?;
        let keys = ["topic", "field", "values", "qos", "retain"];
        binder.bind_outputs(link, &keys, |node, output| {
            node.require(output.channel.is_none(), one_channel(&output.name))?;
            let route = route(node, usual_qos, retain.unwrap_or(false) && !output.discrete)?;
            let is_taken = broker.outputs.iter().any(|other| other.0.topic == route.topic);
            node.require(!is_taken, "another output has this topic")?;
            broker.outputs.push((route, form(node, &output.ty, true)?));
            Ok(())
        })?;
        Ok(broker)
    }

    /// Each with the key that names it.
    pub fn missing_variables(&self) -> impl Iterator<Item = (&'static str, String)> {
        let variables =
            [("username_env", &self.username_env), ("password_env", &self.password_env)];
        variables.into_iter().filter_map(|(key, name)| Some((key, secret(name.as_ref()?).err()?)))
    }

    pub(super) fn credentials(&self) -> Option<(String, String)> {
        let value = |name: &Option<String>| secret(name.as_ref()?).ok();
        Some((value(&self.username_env)?, value(&self.password_env).unwrap_or_default()))
    }

    /// Whether an output can be written whatever its type.
    pub fn spells_any(&self, output: usize) -> bool {
        self.outputs[output].1.spellings.is_empty()
    }
}
