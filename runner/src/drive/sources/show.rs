//! The console's `show`.

use crate::data::to_json;
use crate::drive::DriveError;
use crate::drive::session::Session;
use cellr_host::Error;
use serde_json::{Map, json};

/// Prints a signal, or those directly inside an instance.
pub fn show(session: &mut Session, name: &str) -> Result<(), DriveError> {
    let instance = &session.instance;
    let prefix = if name.is_empty() { String::new() } else { format!("{name}.") };
    let mut names = instance.program().signal_names();
    names.retain(|known| {
        known == name || known.strip_prefix(&prefix).is_some_and(|rest| !rest.contains('.'))
    });
    if names.is_empty() {
        names.push(name.to_owned());
    }
    let mut values = Map::new();
    let mut undefined = Map::new();
    let mut lines = Vec::new();
    for name in names {
        let is_forced = instance.forces().iter().any(|force| force.0 == name);
        match instance.inspect(&name) {
            Ok(value) => {
                lines.push(format!("{name} = {value}{}", if is_forced { " (forced)" } else { "" }));
                values.insert(name, to_json(&value));
            }
            Err(Error::Undefined { cause, .. }) => {
                lines.push(format!("{name} is undefined: {cause}"));
                undefined.insert(name, cause.to_string().into());
            }
            Err(error) => return session.complain(&error.to_string()),
        }
    }
    let json = json!({"event": "show", "signals": values, "undefined": undefined});
    session.event(json, &lines.join("\n"))
}
