//! The options that a program built by Lingua Franca's own tools takes, such as `--timeout 2 sec`.

use cellr_host::Dialect;
use cellr_host::time::parse_duration;
use clap::CommandFactory;
use std::ffi::OsString;

/// Rewrites them in cellr's own spelling, if the command is to run a `.lf` file.
pub fn respell(words: Vec<OsString>) -> Vec<OsString> {
    let is_program = |word: &OsString| Dialect::of(word.as_ref()) == Some(Dialect::LinguaFranca);
    let Some(program) = words.iter().position(is_program).filter(|_| words[1] == "run") else {
        return words;
    };
    let command = crate::Arguments::command();
    let own = command.find_subcommand("run").into_iter().flat_map(|run| run.get_arguments());
    let own: Vec<&str> = own.filter_map(|option| option.get_long()).chain(["help"]).collect();
    // A reactor has no use for cellr's `--period`, and often has a parameter of that name.
    let own: Vec<&str> = own.into_iter().filter(|name| *name != "period").collect();
    let mut respelled = words[..=program].to_vec();
    let mut rest = words[program + 1..].iter().filter(|word| *word != "--").peekable();
    while let Some(word) = rest.next() {
        let name = match word.to_str() {
            Some("-f") => "fast",
            Some("-k") => "keepalive",
            Some("-o") => "timeout",
            Some("-w" | "--threads") => "workers",
            other => other.and_then(|word| word.strip_prefix("--")).unwrap_or_default(),
        };
        let mut next_if = |fits: &dyn Fn(&str) -> bool| {
            rest.next_if(|next| next.to_str().is_some_and(fits))
                .map(|next| next.display().to_string())
        };
        let mut value = || {
            let number = next_if(&|next| !next.starts_with("--"))?;
            let unit = next_if(&|unit| {
                unit.starts_with(char::is_alphabetic)
                    && parse_duration(&format!("{number}{unit}")).is_some()
            });
            Some(number + &unit.unwrap_or_default())
        };
        match (name, name.split_once('=')) {
            ("fast" | "keepalive", _) => {
                match next_if(&|next| next == "true" || next == "false").as_deref() {
                    Some("false") => respelled.push(format!("--{name}=false").into()),
                    _ => respelled.push(format!("--{name}").into()),
                }
            }
            ("timeout" | "workers", _) => {
                respelled.extend([format!("--{name}")].into_iter().chain(value()).map(Into::into))
            }
            (_, Some((key, _))) if !own.contains(&key) => {
                respelled.push(format!("--param={name}").into())
            }
            (_, None) if !name.is_empty() && !own.contains(&name) => respelled.push(
                value().map_or(word.clone(), |value| format!("--param={name}={value}").into()),
            ),
            _ => respelled.push(word.clone()),
        }
    }
    respelled
}
