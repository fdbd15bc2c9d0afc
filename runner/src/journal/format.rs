//! The lines of a journal.

use super::{Act, Recipe};
use cellr_host::time::Time;
use cellr_host::{Limits, Options, Snapshot, decode_value, encode_value};
use serde_json::{Map, Value as Json, json};

pub const VERSION: u64 = 1;
/// The most instants on one line.
pub const LONGEST_BATCH: u64 = 10_000;

pub fn recipe(Recipe { roots, options }: &Recipe) -> Json {
    let sources: Vec<Json> =
        options.texts.iter().map(|(path, text)| json!([path.to_string_lossy(), text])).collect();
    json!({
        "files": roots.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(), "sources": sources,
        "main": options.main, "params": options.params, "timeout_ns": options.timeout,
        "allow_uninitialized": options.allow_uninitialized,
        "step_budget": options.limits.steps, "microsteps": options.limits.microsteps,
    })
}

fn pairs<A: From<String>>(json: &Json) -> Option<Vec<(A, String)>> {
    json.as_array()?
        .iter()
        .map(|pair| Some((pair[0].as_str()?.to_owned().into(), pair[1].as_str()?.to_owned())))
        .collect()
}

pub fn read_recipe(json: &Json) -> Option<Recipe> {
    let limits = Limits {
        steps: json["step_budget"].as_u64()?,
        microsteps: json["microsteps"].as_u64()?.try_into().ok()?,
        ..Limits::default()
    };
    let options = Options {
        main: Some(json["main"].as_str()?.to_owned()),
        params: pairs(&json["params"])?,
        timeout: json["timeout_ns"].as_i64(),
        allow_uninitialized: json["allow_uninitialized"].as_bool()?,
        texts: pairs(&json["sources"])?,
        limits,
        ..Options::default()
    };
    Some(Recipe {
        roots: json["files"]
            .as_array()?
            .iter()
            .map(|path| path.as_str().map(Into::into))
            .collect::<Option<_>>()?,
        options,
    })
}

pub fn act(act: &Act, readings: &[Time], options: &Options) -> Json {
    let mut json = match act {
        Act::Restore(snapshot) => {
            json!({"do": "restore", "state": String::from_utf8_lossy(&snapshot.to_bytes())})
        }
        Act::StartClock => json!({"do": "clock"}),
        Act::Step(time, inputs) => {
            let inputs: Map<_, _> =
                inputs.iter().map(|(name, value)| (name.clone(), encode_value(value))).collect();
            json!({"do": "step", "time_ns": time, "set": inputs})
        }
        Act::Unset(name, reason) => json!({"do": "unset", "signal": name, "reason": reason}),
        Act::RunDue(instants) => json!({"do": "due", "instants": instants}),
        Act::Stop => json!({"do": "stop"}),
        Act::Reload(time, program) => {
            json!({"do": "reload", "time_ns": time, "program": recipe(&Recipe::of(program, options))})
        }
        Act::Force(time, name, Some(value)) => {
            json!({"do": "force", "time_ns": time, "signal": name, "value": encode_value(value)})
        }
        Act::Force(time, name, None) => json!({"do": "release", "time_ns": time, "signal": name}),
    };
    if !readings.is_empty() {
        json["clock_ns"] = readings.into();
    }
    json
}

/// `None` if the line is malformed, and an error if it is a reload that does not compile.
pub fn read_act(json: &Json, engine: &Options) -> Option<Result<(Act, Vec<Time>), String>> {
    let time = json["time_ns"].as_i64();
    let signal = json["signal"].as_str().map(str::to_owned);
    let act = match json["do"].as_str()? {
        "restore" => {
            Act::Restore(Snapshot::from_bytes(json["state"].as_str()?.as_bytes()).ok()?.into())
        }
        "clock" => Act::StartClock,
        "step" => Act::Step(
            time?,
            json["set"]
                .as_object()?
                .iter()
                .map(|(name, value)| Some((name.clone(), decode_value(value)?)))
                .collect::<Option<_>>()?,
        ),
        "due" => Act::RunDue(json["instants"].as_u64().filter(|&count| count <= LONGEST_BATCH)?),
        "unset" => Act::Unset(signal?, json["reason"].as_str()?.to_owned()),
        "stop" => Act::Stop,
        "reload" => match read_recipe(&json["program"])?.compile(engine) {
            Ok(program) => Act::Reload(time?, program),
            Err(error) => return Some(Err(error.to_string())),
        },
        "force" => Act::Force(time?, signal?, Some(decode_value(&json["value"])?)),
        "release" => Act::Force(time?, signal?, None),
        _ => return None,
    };
    let readings = json["clock_ns"]
        .as_array()
        .into_iter()
        .flatten()
        .map(Json::as_i64)
        .collect::<Option<_>>()?;
    Some(Ok((act, readings)))
}
