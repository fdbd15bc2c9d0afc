//! The sentences of an explanation.

use super::causes::{Explainer, Reading};
use super::history::Change;
use crate::output::{one_line, seconds};
use cellr_host::Value;
use cellr_host::outline::{Role, Span};
use cellr_host::time::Time;

pub fn time(time: Time) -> String {
    // Times from a clock have more digits than anyone reads.
    let has_noise = time >= 10_000_000 && time % 1000 != 0;
    format!("{}s", seconds(if has_noise { time - time % 1_000_000 } else { time }))
}

/// The file and line, and the text of that line.
pub fn source(explainer: &Explainer, span: Span) -> (String, String) {
    let sources = &explainer.history.program.report().sources;
    let line = sources.file(span.file).text.lines().nth(sources.locate(span).line - 1);
    (sources.short_place(span), one_line(line.unwrap_or_default(), 100))
}

fn subject(explainer: &Explainer, reading: Reading) -> String {
    let outline = explainer.outline;
    let home = explainer.home(reading);
    let own = outline.member(home);
    let here = outline.member(reading.at);
    let sources = &explainer.history.program.report().sources;
    let path = |at| outline.shown_path(at);
    match (own.is_anonymous(), here.is_anonymous() || matches!(here.role, Role::Port(..))) {
        _ if own.role == Role::Cue => own.name.to_string(),
        _ if matches!(own.role, Role::Mode(_)) => format!("being in {}", path(home)),
        (true, true) => format!("`{}`", one_line(sources.text(own.span), 60)),
        (true, false) => path(reading.at),
        (false, false) if own.name != here.name && !matches!(own.role, Role::Port(..)) => {
            format!("{} (here `{}`)", path(home), here.name)
        }
        (false, _) => path(home),
    }
}

pub fn statement(explainer: &Explainer, reading: Reading, change: Option<&Change>) -> String {
    let subject = subject(explainer, reading);
    let is_past = reading.moment < explainer.history.last.0;
    let discrete = explainer.outline.member(explainer.home(reading)).discrete;
    let Some(Change { moment, time: when, microstep, value, inherited }) = change else {
        return format!(
            "{subject} {}",
            if discrete { "has not fired" } else { "had no value yet" }
        );
    };
    let mut when = time(*when);
    let is_fresh = *moment == reading.moment;
    // The ticks of a node may all have one time.
    if *microstep > 0 && explainer.history.program.properties().clocked {
        when += &format!(" (microstep {microstep})");
    }
    let shown = value.as_ref().map_or("undefined".to_owned(), Value::brief);
    if discrete {
        let carried =
            if *value == Ok(Value::unit()) { String::new() } else { format!(" with {shown}") };
        return format!(
            "{subject} {}fired at {when}{carried}",
            if is_fresh { "" } else { "last " }
        );
    }
    let verb = if is_past { "was" } else { "is" };
    match (*inherited, *moment) {
        (true, _) => format!("{subject} {verb} {shown}, since {when} or earlier"),
        (_, 1) => format!("{subject} {verb} {shown} from the start"),
        _ if is_past && is_fresh => format!("{subject} became {shown} at {when}"),
        _ => format!("{subject} {verb} {shown} since {when}"),
    }
}
