//! Reactive C: C with reactive statements, translated into plain C after preprocessing.
//!
//! The C is not analysed beyond its statements, and is copied with its line markers.

mod declarations;
mod functions;
mod lexer;
mod print;
mod statements;

use indexmap::IndexSet;

/// Translates the files of one program, which share their exceptions.
#[derive(Default)]
pub struct Translator {
    exceptions: IndexSet<String>,
}

impl Translator {
    /// An error names the file and line that the preprocessor gave.
    pub fn translate(&mut self, preprocessed: &str) -> Result<String, String> {
        let text = lexer::without_signal_calls(preprocessed);
        cellr_engine::stack::with_room(16 << 20, || {
            statements::ReactiveCParser::new(&text, &mut self.exceptions).file()
        })
    }
}
