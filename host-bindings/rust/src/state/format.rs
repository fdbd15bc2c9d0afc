//! The state file: the line `cellr-state VERSION CRC32`, then one JSON object that the sum covers.

use super::{Snapshot, decode_value, encode_value, is_storable};
use crate::Error;
use cellr_engine::span::Span;
use cellr_engine::time::Tag;
use cellr_engine::{Fault, Held, SavedMode, SavedSignal, SavedSource};
use serde_json::{Value as Json, json};

const MAGIC: &str = "cellr-state";
const VERSION: u32 = 1;

fn tag(tag: Tag) -> Json {
    json!([tag.time, tag.microstep])
}

fn held(held: &Held) -> Json {
    match held {
        Ok(value) => encode_value(value),
        Err(Fault { cause, span, tag: at }) => {
            json!({"undefined": **cause, "place": [span.file, span.start, span.end], "at": tag(*at)})
        }
    }
}

fn table<'a, T: 'a>(
    entries: impl IntoIterator<Item = (&'a String, &'a T)>,
    write: impl Fn(&T) -> Json,
) -> Json {
    Json::Object(entries.into_iter().map(|(key, entry)| (key.clone(), write(entry))).collect())
}

fn small(json: &Json) -> Option<u32> {
    json.as_u64()?.try_into().ok()
}

fn read_tag(json: &Json) -> Option<Tag> {
    Some(Tag { time: json[0].as_i64()?, microstep: small(&json[1])? })
}

fn optional<T>(json: &Json, read: impl Fn(&Json) -> Option<T>) -> Option<Option<T>> {
    if json.is_null() { Some(None) } else { read(json).map(Some) }
}

fn read_held(json: &Json) -> Option<Held> {
    let (Some(cause), place) = (json["undefined"].as_str(), &json["place"]) else {
        return decode_value(json).map(Ok);
    };
    let span = Span { file: small(&place[0])?, start: small(&place[1])?, end: small(&place[2])? };
    Some(Err(Fault { cause: cause.into(), span, tag: read_tag(&json["at"])? }))
}

fn read_table<T, C: FromIterator<(String, T)>>(
    json: &Json,
    read: impl Fn(&Json) -> Option<T>,
) -> Option<C> {
    json.as_object()?.iter().map(|(key, entry)| Some((key.clone(), read(entry)?))).collect()
}

fn read_names<C: FromIterator<String>>(json: &Json) -> Option<C> {
    json.as_array()?.iter().map(|name| name.as_str().map(str::to_owned)).collect()
}

fn read_source(json: &Json) -> Option<SavedSource> {
    Some(SavedSource {
        timer: optional(&json["timer"], |timer| timer[0].as_i64().zip(timer[1].as_i64()))?,
        pending: json["pending"]
            .as_array()?
            .iter()
            .map(|event| read_tag(&event[0]).zip(read_held(&event[1])))
            .collect::<Option<_>>()?,
        latest: optional(&json["latest"], read_tag)?,
        parked: optional(&json["parked"], Json::as_i64)?,
    })
}

fn read_mode(json: &Json) -> Option<SavedMode> {
    Some(SavedMode {
        current: json["current"].as_bool()?,
        active: json["active"].as_bool()?,
        entered: json["entered"].as_bool()?,
        owes_reset: json["owes_reset"].as_bool()?,
        left_at: json["left_at"].as_i64()?,
        paused: json["paused"].as_i64()?,
    })
}

fn read(json: &Json) -> Option<Snapshot> {
    let state = cellr_engine::Snapshot {
        now: optional(&json["now"], read_tag)?,
        random: json["random"].as_u64()?,
        stepped: json["stepped"].as_bool()?,
        stop: optional(&json["stop"], read_tag)?,
        instances: read_names(&json["instances"])?,
        signals: read_table(&json["signals"], |signal| {
            Some(SavedSignal {
                discrete: signal["discrete"].as_bool()?,
                held: read_held(&signal["value"])?,
            })
        })?,
        unset: read_names(&json["unset"])?,
        staged: read_table(&json["staged"], decode_value)?,
        sources: read_table(&json["sources"], read_source)?,
        modes: read_table(&json["modes"], read_mode)?,
        announced: read_names(&json["announced"])?,
    };
    let variables =
        optional(&json["variables"], |all| read_table(all, |value| optional(value, decode_value)))?;
    Some(Snapshot {
        state,
        files: read_names(&json["files"])?,
        variables: variables.unwrap_or_default(),
    })
}

impl Snapshot {
    /// The contents of a state file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let state = &self.state;
        let source = |SavedSource { timer, pending, latest, parked }: &SavedSource| {
            let pending: Vec<Json> = pending
                .iter()
                .filter(|event| is_storable(&event.1))
                .map(|(at, payload)| json!([tag(*at), held(payload)]))
                .collect();
            json!({"timer": timer, "pending": pending, "latest": latest.map(tag), "parked": parked})
        };
        let mode = |mode: &SavedMode| {
            json!({
                "current": mode.current, "active": mode.active, "entered": mode.entered,
                "owes_reset": mode.owes_reset, "left_at": mode.left_at, "paused": mode.paused,
            })
        };
        let signal = |signal: &SavedSignal| json!({"discrete": signal.discrete, "value": held(&signal.held)});
        // A port's last message is no loss: it has been dealt with.
        let (signals, spent): (Vec<_>, Vec<_>) =
            state.signals.iter().partition(|(_, signal)| is_storable(&signal.held));
        let unset = state.unset.iter().chain(spent.into_iter().map(|(name, _)| name));
        let mut body = json!({
            "now": state.now.map(tag), "random": state.random,
            "stepped": state.stepped, "stop": state.stop.map(tag), "files": self.files,
            "instances": state.instances.iter().collect::<Vec<_>>(), "announced": state.announced,
            "signals": table(signals, signal), "staged": table(&state.staged, encode_value),
            "unset": unset.collect::<Vec<_>>(),
            "sources": table(&state.sources, source), "modes": table(&state.modes, mode),
        });
        if !self.variables.is_empty() {
            body["variables"] =
                table(&self.variables, |value| value.as_ref().map(encode_value).into());
        }
        let body = body.to_string();
        format!("{MAGIC} {VERSION} {:08x}\n{body}\n", crc32fast::hash(body.as_bytes())).into_bytes()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Snapshot, Error> {
        let refused = |reason: &str| Error::BadSnapshot(reason.to_owned());
        // An editor may have saved it in another encoding, which the checksum does not mind.
        let text = crate::decode(bytes);
        let (header, body) = text.split_once(['\n', '\r']).unwrap_or((&text, ""));
        let body = body.trim_ascii().as_bytes();
        match header.split_whitespace().collect::<Vec<_>>()[..] {
            [MAGIC, version, ..] if version.parse().is_ok_and(|version: u32| version > VERSION) => {
                Err(refused("a later release of cellr wrote it"))
            }
            [MAGIC, "1", sum] if u32::from_str_radix(sum, 16) == Ok(crc32fast::hash(body)) => {
                serde_json::from_slice(body)
                    .ok()
                    .as_ref()
                    .and_then(read)
                    .ok_or_else(|| refused("its contents are malformed"))
            }
            [MAGIC, ..] => Err(refused("it is damaged: its checksum does not match")),
            _ => Err(refused("it is not a cellr state file")),
        }
    }
}
