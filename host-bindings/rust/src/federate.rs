//! An instance as one federate among others, for a host that carries messages and keeps them in step.
//!
//! Outlets and inlets are numbered as in [`Program::federation`]. Messages are JSON, exactly as sent.

use crate::federation::Federation;
use crate::state::file_names;
use crate::{Instance, Program, Type, Value, conform, decode_value, encode_value};
use cellr_engine::span::Span;
use cellr_engine::time::Tag;
use cellr_engine::{Fault, Held, Machine};
use serde_json::{Value as Json, json};

impl Program {
    /// Present if [`crate::Options::federate`] was given.
    pub fn federation(&self) -> Option<&Federation> {
        self.0.controller.federation.as_deref()
    }
}

fn is_foreign(value: &Value) -> bool {
    cellr_engine::stack::deep(|| match value {
        Value::Foreign(_) => true,
        Value::Tagged(_, payload) => is_foreign(payload),
        Value::Seq(items) => items.iter().any(is_foreign),
        Value::Set(items) => items.iter().any(is_foreign),
        Value::Map(entries) => {
            entries.iter().any(|(key, value)| is_foreign(key) || is_foreign(value))
        }
        _ => false,
    })
}

impl Instance {
    fn fault_at(&self, source: usize, cause: &str) -> Fault {
        let ir = self.machine.program();
        let span =
            ir.sources.get(source).map(|it| ir.declaration(it.signal).span).unwrap_or_default();
        Fault { cause: cause.into(), span, tag: self.now() }
    }

    /// A message that says that what `outlet` sent is undefined.
    pub fn undefined_message(&self, outlet: usize, cause: &str) -> Json {
        self.message(outlet, Err(self.fault_at(outlet, cause)))
    }

    fn message(&self, outlet: usize, held: Held) -> Json {
        match held {
            Ok(value) if is_foreign(&value) => {
                self.undefined_message(outlet, "a Python object cannot pass between processes")
            }
            Ok(value) => encode_value(&value),
            Err(Fault { cause, span, tag }) => json!({
                "undefined": &*cause, "file": file_names(&self.program).get(span.file as usize),
                "span": [span.start, span.end], "tag": [tag.time, tag.microstep],
            }),
        }
    }

    fn held(&self, inlet: usize, message: &Json) -> Held {
        let ir = self.machine.program();
        if let Some(value) = decode_value(message) {
            let ty = ir
                .sources
                .get(inlet)
                .map_or(&Type::Any, |source| &ir.declaration(source.signal).ty);
            return Ok(conform(value.clone(), ty).unwrap_or(value));
        }
        let here = self
            .fault_at(inlet, message["undefined"].as_str().unwrap_or("the message was malformed"));
        let number = |json: &Json| u32::try_from(json.as_u64()?).ok();
        let there = || {
            let file =
                file_names(&self.program).iter().position(|name| message["file"] == **name)?;
            let span = Span {
                file: file as u32,
                start: number(&message["span"][0])?,
                end: number(&message["span"][1])?,
            };
            Some((
                span,
                Tag { time: message["tag"][0].as_i64()?, microstep: number(&message["tag"][1])? },
            ))
        };
        let (span, tag) = there().unwrap_or((here.span, here.tag));
        Err(Fault { span, tag, ..here })
    }

    /// Gives a continuous port of another federate its first value.
    pub fn prime(&mut self, inlet: usize, message: &Json) {
        self.machine.prime(inlet, self.held(inlet, message));
    }

    /// Initialises the program, without running its first instant.
    pub fn initialise(&mut self) {
        self.with_scheduled(Machine::initialise);
    }

    /// The value of the port behind an outlet, if that is continuous.
    pub fn level(&self, outlet: usize) -> Option<Json> {
        Some(self.message(outlet, self.machine.mirrored(outlet)?))
    }

    /// What has been sent since the last call, by outlet.
    pub fn take_sent(&mut self) -> Vec<(usize, Json)> {
        let sent = self.machine.take_sent();
        sent.into_iter().map(|(outlet, held)| (outlet, self.message(outlet, held))).collect()
    }

    /// Makes a message arrive at `tag`, or at the first later microstep that is free and still to come.
    pub fn deliver(&mut self, inlet: usize, tag: Tag, message: &Json) {
        self.machine.deliver(inlet, tag, self.held(inlet, message));
    }

    /// The tag of the next event, whether or not the program stops before.
    pub fn next_event(&mut self) -> Option<Tag> {
        self.with_scheduled(Machine::next_event)
    }

    /// The tag of the last instant, once that is known.
    pub fn stop_tag(&self) -> Option<Tag> {
        self.machine.stop()
    }

    pub fn stop_at_tag(&mut self, tag: Tag) {
        self.machine.stop_at_tag(tag);
    }
}
