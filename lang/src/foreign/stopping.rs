//! Whether C or Python code can ask for the program to stop.

use super::{Class, File, Initial, Language, Work};
use crate::Sources;
use crate::syntax::Tokens;
use crate::tree::Tree;
use cellr_engine::span::Span;

/// Whether one of `names`, each a sequence of tokens, occurs. If the code is too long to tell, it may.
fn mentions(tokens: &Tokens, names: &[&[&str]]) -> bool {
    let texts: Vec<&str> = tokens.tokens().iter().map(|token| token.text).collect();
    let occurs = |name: &&[&str]| texts.windows(name.len()).any(|window| window == *name);
    !tokens.is_complete() || names.iter().any(occurs)
}

/// Whether the code names a function that stops the program, outside its comments and strings.
fn names_stop(language: Language, code: &str) -> bool {
    match language {
        Language::C => mentions(
            &Tokens::of_c(0, code),
            &[&["lf_request_stop"], &["lf_stop"], &["request_stop"]],
        ),
        // A watchdog has a `stop` too, so that name counts only after `lf.`.
        Language::Python => {
            mentions(&Tokens::of_python(0, code), &[&["request_stop"], &["lf", ".", "stop"]])
        }
        Language::Other => false,
    }
}

impl Initial {
    fn gather_code(&self, code: &mut Vec<Span>) {
        match self {
            Initial::Code(span) => code.push(*span),
            Initial::List(items) | Initial::Sum(items) => {
                items.iter().for_each(|item| item.gather_code(code))
            }
            _ => {}
        }
    }
}

impl Class {
    /// Whether a reaction, a method, a preamble or a first value of the class can ask for the stop.
    fn may_stop(&self, sources: &Sources) -> bool {
        let mut code = self.preambles.clone();
        code.extend(self.methods.iter().map(|method| method.body));
        for routine in &self.routines {
            if let Work::Code(body) = routine.work {
                code.push(body);
            }
        }
        let own = self.parameters.iter().chain(&self.state).flat_map(|variable| &variable.initial);
        let passed =
            self.children.iter().flat_map(|child| &child.arguments).map(|argument| &argument.1);
        own.chain(passed).for_each(|initial| initial.gather_code(&mut code));
        code.into_iter().any(|span| names_stop(self.language, sources.text(span)))
    }
}

impl File {
    /// Whether the file's preambles or macros can ask for the stop, on behalf of any reactor.
    fn may_stop(&self, sources: &Sources) -> bool {
        let Some((language, _)) = self.language else { return false };
        let preambles = self.preambles.iter().map(|&span| sources.text(span));
        let macros = self.definitions.iter().map(|(_, value)| value.as_str());
        preambles.chain(macros).any(|code| names_stop(language, code))
    }
}

/// Sets [`Component::may_stop`](crate::tree::Component::may_stop) for each foreign reactor.
pub fn mark_stops(tree: &mut Tree, sources: &Sources) {
    let shared = tree.foreign_files.values().any(|file| file.may_stop(sources));
    for component in &mut tree.components {
        if let Some((class, _)) = &component.foreign {
            component.may_stop = shared || class.may_stop(sources);
        }
    }
}
