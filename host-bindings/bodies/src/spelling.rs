//! Values as C and Python write them.

use cellr_engine::stack::deep;
use cellr_lang::Sources;
use cellr_lang::foreign::{Initial, Language};
use std::fmt::Write;

/// A C string literal.
pub fn quoted(bytes: impl AsRef<[u8]>) -> String {
    let mut text = String::from('"');
    for &byte in bytes.as_ref() {
        match byte {
            b'"' | b'\\' | b'?' | ..b' ' | 127.. => _ = write!(text, "\\{byte:03o}"),
            _ => text.push(byte.into()),
        }
    }
    text + "\""
}

/// Lingua Franca has three kinds of quotes, and only one of them makes a C string.
fn c_text(written: &str) -> String {
    let inside = |quote: &str| written.strip_prefix(quote)?.strip_suffix(quote);
    match (inside("\"\"\""), inside("'")) {
        (Some(text), _) => quoted(text),
        (_, Some(text)) if text.chars().count() != 1 && !text.starts_with('\\') => quoted(text),
        _ => written.to_owned(),
    }
}

/// An expression, or in C an initialiser, in which `self` and `bank_index` are in scope.
pub fn spell(initial: &Initial, language: Language, sources: &Sources) -> String {
    let is_c = language == Language::C;
    let joined = |items: &[Initial], between: &str| {
        let items = items.iter().map(|item| deep(|| spell(item, language, sources)));
        items.collect::<Vec<_>>().join(between)
    };
    match initial {
        // The line break ends a comment.
        Initial::Code(span) => format!("{}\n", sources.text(*span).trim()),
        Initial::Text(span) if is_c => c_text(sources.text(*span)),
        Initial::Text(span) | Initial::Float(span) => sources.text(*span).to_owned(),
        Initial::Int(i64::MIN) | Initial::Time(i64::MIN) => "NEVER".to_owned(),
        Initial::Time(n) if is_c => format!("{n}LL"),
        Initial::Int(n) | Initial::Time(n) => n.to_string(),
        Initial::Bool(value) if is_c => value.to_string(),
        Initial::Bool(value) => if *value { "True" } else { "False" }.to_owned(),
        Initial::Parameter(name) => format!("self{}{name}", if is_c { "->" } else { "." }),
        Initial::BankIndex => "bank_index".to_owned(),
        Initial::List(items) if is_c => format!("{{{}}}", joined(items, ", ")),
        Initial::List(items) => format!("[{}]", joined(items, ", ")),
        Initial::Sum(terms) => joined(terms, " + "),
    }
}
