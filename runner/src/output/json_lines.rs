//! One JSON object for each instant. Every other line has an `event` key.

use super::{Change, Printer};
use crate::data::to_json;
use cellr_host::Notice;
use cellr_host::time::Tag;
use serde_json::{Map, Value, json};
use std::io::{self, Write};

#[derive(Default)]
pub struct JsonLines {
    forced: Map<String, Value>,
}

fn line(out: &mut dyn Write, object: &Value) -> io::Result<()> {
    writeln!(out, "{object}")
}

impl Printer for JsonLines {
    fn instant(&mut self, out: &mut dyn Write, tag: Tag, changes: &[Change]) -> io::Result<()> {
        let mut outputs = Map::new();
        let mut undefined = Map::new();
        for Change { port, value } in changes {
            match value {
                Ok(value) => outputs.insert(port.name.to_string(), to_json(value)),
                Err(cause) => undefined.insert(port.name.to_string(), cause.to_string().into()),
            };
        }
        let mut object =
            json!({"time_ns": tag.time, "microstep": tag.microstep, "outputs": outputs});
        if !undefined.is_empty() {
            object["undefined"] = undefined.into();
        }
        if !self.forced.is_empty() {
            object["forced"] = self.forced.clone().into();
        }
        line(out, &object)
    }

    fn set_forces(&mut self, forces: &[(String, cellr_host::Value)]) {
        self.forced = forces.iter().map(|(name, value)| (name.clone(), to_json(value))).collect();
    }

    fn text(&mut self, out: &mut dyn Write, tag: Tag, text: &str) -> io::Result<()> {
        let text = text.strip_suffix('\n').unwrap_or(text);
        line(
            out,
            &json!({"event": "print", "time_ns": tag.time, "microstep": tag.microstep, "text": text}),
        )
    }

    fn notice(
        &mut self,
        out: &mut dyn Write,
        Notice { heading, cause }: &Notice,
    ) -> io::Result<()> {
        let event = heading.replace(' ', "_");
        let Tag { time, microstep } = cause.tag;
        line(
            out,
            &json!({"event": event, "time_ns": time, "microstep": microstep, "cause": cause.to_string()}),
        )
    }
}
