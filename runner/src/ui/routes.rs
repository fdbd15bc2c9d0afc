//! The page's files, and the answers to its questions.

use super::PageRequest;
use super::access::Access;
use super::http::{Request, Response};
use super::monitor::{Query, Seen, View, first_plots};
use crate::data::arrays::Item;
use crate::diagram;
use crate::drive::{Mailbox, Message, console};
use cellr_host::outline::Named;
use cellr_host::time::{SECOND, Time};
use cellr_host::{Program, Type, TypeKind, Value};
use serde_json::{Map, Value as Json, json};
use std::sync::Mutex;
use std::sync::mpsc::{self, SyncSender};
use std::time::Duration;

const NO_ANSWER: &str = "the controller is not answering";
const SCRIPT: &str = "text/javascript";
const FILES: [(&str, &str, &str); 8] = [
    ("", "text/html", include_str!("page/index.html")),
    ("style.css", "text/css", include_str!("page/style.css")),
    ("main.js", SCRIPT, include_str!("page/main.js")),
    ("elements.js", SCRIPT, include_str!("page/elements.js")),
    ("tree.js", SCRIPT, include_str!("page/tree.js")),
    ("plots.js", SCRIPT, include_str!("page/plots.js")),
    ("diagram.js", SCRIPT, include_str!("page/diagram.js")),
    ("panel.js", SCRIPT, include_str!("page/panel.js")),
];

pub struct Site {
    access: Access,
    control: Mailbox<Message>,
    /// Held while the past is run again, so that questions take one core at most.
    explaining: Mutex<()>,
}

fn seconds(time: Time) -> f64 {
    time as f64 / SECOND as f64
}

/// The text, and a number to plot if there is one.
fn shown(seen: &Seen) -> Json {
    match seen {
        Ok(value) => {
            let number = match *value {
                Value::Int(n) => Some(n as f64),
                Value::Float(x) => Some(x),
                Value::Time(time) => Some(seconds(time)),
                _ => value.as_bool().map(f64::from),
            };
            json!({"text": value.brief(), "number": number})
        }
        Err(cause) => json!({"text": "undefined", "cause": cause.to_string()}),
    }
}

fn view(view: &View) -> Json {
    let values: Map<_, _> =
        view.values.iter().map(|(name, seen)| (name.clone(), shown(seen))).collect();
    let samples = |samples: &[(Time, Seen)]| {
        samples.iter().map(|(time, seen)| json!([seconds(*time), shown(seen)])).collect()
    };
    let plots: Map<_, _> =
        view.plots.iter().map(|(name, own)| (name.clone(), samples(own))).collect();
    let log: Json = view.log.iter().map(|entry| json!({"time": seconds(entry.time), "trouble": entry.is_trouble, "text": entry.text})).collect();
    json!({
        "edition": view.edition, "time": seconds(view.time), "paused": view.paused, "started": view.started,
        "forced": view.forces.iter().map(|force| &force.0).collect::<Vec<_>>(),
        "values": values, "plots": plots, "log": log, "newest": view.newest,
    })
}

fn kind(ty: &Type) -> &'static str {
    match TypeKind::of(ty) {
        TypeKind::Pulse => "event",
        TypeKind::Bool => "bool",
        TypeKind::Int | TypeKind::Float | TypeKind::Time => "number",
        _ => "other",
    }
}

fn description(program: &Program) -> Option<Json> {
    let outline = program.report().outline.as_ref()?;
    let with_items = |(name, named): (&String, &Named)| {
        let member = outline.member(named.at);
        let signal = |name: &str, ty: &Type| {
            let is_input = named.at.place == 0 && program.input(name).is_ok();
            json!({"name": name, "place": named.at.place, "type": ty.to_string(), "kind": kind(ty), "discrete": member.discrete, "input": is_input})
        };
        let mut signals = vec![signal(name, &member.ty)];
        for item in Item::shown_of(&member.ty) {
            let mut described = signal(&format!("{name}{}", item.subscript()), item.array.item());
            described["array"] = json!(name);
            signals.push(described);
        }
        signals
    };
    let places = outline.places.iter().map(|place| {
        json!({"prefix": place.prefix, "parent": place.parent.map(|parent| parent.0), "component": *outline.classes[place.class].name})
    });
    let signals: Json = outline.named.iter().flat_map(with_items).collect();
    Some(
        json!({"name": program.name(), "signals": signals, "places": places.collect::<Json>(), "plots": first_plots(program)}),
    )
}

fn query(asked: &Json) -> Query {
    let names = asked["values"].as_array().into_iter().flatten();
    let plots = asked["plots"].as_object().into_iter().flatten();
    Query {
        values: names.filter_map(Json::as_str).map(str::to_owned).collect(),
        plots: plots.map(|(name, after)| (name.clone(), after.as_u64().unwrap_or(0))).collect(),
        log_after: asked["log"].as_u64().unwrap_or(u64::MAX),
    }
}

impl Site {
    pub fn new(access: Access, control: Mailbox<Message>) -> Site {
        Site { access, control, explaining: Mutex::default() }
    }

    fn tell(&self, message: Message) -> Result<(), String> {
        if self.control.try_send(message) { Ok(()) } else { Err(NO_ANSWER.to_owned()) }
    }

    fn ask<T>(&self, request: impl FnOnce(SyncSender<T>) -> PageRequest) -> Result<T, String> {
        let (reply, answer) = mpsc::sync_channel(1);
        self.tell(Message::PageRequest(request(reply)))?;
        answer.recv_timeout(Duration::from_secs(10)).map_err(|_| NO_ANSWER.to_owned())
    }

    fn program(&self) -> Result<Program, String> {
        self.ask(|reply| PageRequest::Look(query(&Json::Null), reply)).map(|view| view.program)
    }

    fn question(&self, route: &str, asked: &Json) -> Result<Option<Json>, String> {
        let text = |key: &str| asked[key].as_str().ok_or(format!("`{key}` is missing"));
        Ok(match route {
            "look" => Some(view(&self.ask(|reply| PageRequest::Look(query(asked), reply))?)),
            "program" => description(&self.program()?),
            "diagram" => {
                let program = self.program()?;
                let prefix = text("prefix")?;
                let mut places =
                    program.report().outline.iter().flat_map(|outline| &outline.places);
                let sheet = places
                    .position(|place| place.prefix == prefix)
                    .and_then(|place| diagram::sheet(program.report(), place));
                sheet.map(|sheet| json!({"svg": diagram::svg(&[sheet])}))
            }
            "command" => {
                let line = text("line")?.trim();
                console::parse(line, &self.program()?)?;
                self.tell(Message::Line(line.to_owned())).map(|()| Some(json!({})))?
            }
            "why" => {
                let name = text("name")?;
                let _turn = self.explaining.lock();
                Some(self.ask(PageRequest::Recall)?.explain(name.to_owned())?.json())
            }
            _ => None,
        })
    }

    pub fn answer(&self, request: &Request) -> Response {
        let route = match self.access.admit(request) {
            Ok(route) => route,
            Err(reason) => return Response::refusal("403 Forbidden", reason),
        };
        let found = if request.is_post {
            let asked = serde_json::from_slice(&request.body)
                .map_err(|error| format!("this is not JSON: {error}"));
            asked
                .and_then(|asked| self.question(route, &asked))
                .map(|json| json.map(|json| Response::ok("application/json", json)))
        } else {
            Ok(FILES.iter().find(|file| file.0 == route).map(|file| Response::ok(file.1, file.2)))
        };
        match found {
            Ok(found) => found.unwrap_or_else(|| {
                Response::refusal("404 Not Found", "there is no such thing here")
            }),
            Err(reason) => Response::refusal("422 Unprocessable Content", reason),
        }
    }
}
