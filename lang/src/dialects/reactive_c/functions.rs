//! Finds the rprocs and functions of a file, and rewrites what is reactive in them.

use super::lexer::Kind;
use super::print::Printer;
use super::statements::{Parsed, ReactiveCParser, Statement};
use crate::control::{ENDED, FIRST_EXCEPTION, RETURN, SUSPENDED, lower};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Text to stand in the place of some tokens.
type Edit = (Range<usize>, String);

struct Rproc {
    /// Its declaration, from `static` or `int` to the closing bracket.
    prototype: String,
    is_static: bool,
}

impl<'a> ReactiveCParser<'a> {
    /// The heads of the rprocs that the file defines, so that each can be called before that.
    fn rprocs(&mut self) -> Parsed<FxHashMap<&'a str, Rproc>> {
        let mut found = FxHashMap::default();
        for start in 0..self.tokens.len() {
            self.position = start;
            if !self.at_rproc() {
                continue;
            }
            let name = self.look(1).text;
            let is_static = start > 0 && self.tokens[start - 1].text == "static";
            self.position += 3;
            let list = self.up_to(")")?;
            let is_old_style =
                self.tokens[list.clone()].iter().skip(1).step_by(2).all(|token| token.text == ",");
            let list = if is_old_style { String::new() } else { self.source(list) };
            let prototype = format!("{}int {name}({list})", if is_static { "static " } else { "" });
            if !matches!(self.look(0).text, ";" | ",") {
                found.insert(name, Rproc { prototype, is_static });
            }
        }
        Ok(found)
    }

    fn at_rproc(&self) -> bool {
        self.look(0).text == "rproc" && self.look(1).kind == Kind::Name && self.look(2).text == "("
    }

    pub fn file(mut self) -> Parsed<String> {
        let rprocs = self.rprocs()?;
        let mut edits = Vec::new();
        // Where the declaration or definition being read began.
        let mut item = 0;
        self.position = 0;
        while !self.look(0).text.is_empty() {
            let token = self.look(0);
            let before = self.tokens[self.position.saturating_sub(1)].text;
            let first_edit = edits.len();
            if self.at_rproc() {
                self.rproc(&rprocs, &mut edits)?;
            } else if token.text == "{" && matches!(before, ")" | ";") && !token.in_system_header {
                self.function(&mut edits)?;
            } else {
                self.position += 1;
                if token.text == "{" {
                    self.up_to("}")?;
                }
                // Old-style parameters end in semicolons too, so only a function ends an item.
                continue;
            }
            let declarations =
                self.called.drain(..).map(|name| declared(name, rprocs.get(name))).collect();
            let start = self.start_of_definition(item, token.start);
            edits.insert(first_edit, (start..start, declarations));
            item = self.position;
        }
        let mut result =
            "extern const char* _rc_raised; extern void _rc_uncaught(void);\n".to_owned();
        let mut copied = 0;
        for (tokens, text) in edits {
            let first = self.tokens[tokens.start];
            let (last, end) = tokens
                .last()
                .map_or((first, first.start), |last| (self.tokens[last], self.tokens[last].end()));
            result.extend([&self.text[copied..first.start], &text, &last.marker()]);
            copied = end;
        }
        Ok(result + &self.text[copied..])
    }

    /// The first token of the definition that reaches the offset `inside`. It is not before `earliest`.
    fn start_of_definition(&self, earliest: usize, inside: usize) -> usize {
        let end = self.tokens.partition_point(|token| token.start < inside);
        let tokens = &self.tokens[earliest..end];
        // The head of an old-style function is the last `) name` before its parameters.
        let is_old_style =
            self.tokens[end].text == "{" && tokens.last().is_some_and(|token| token.text == ";");
        let head = tokens
            .windows(2)
            .rposition(|pair| pair[0].text == ")" && pair[1].kind == Kind::Name)
            .filter(|_| is_old_style);
        earliest
            + tokens[..head.unwrap_or(tokens.len())]
                .iter()
                .rposition(|token| token.text == ";")
                .map_or(0, |last| last + 1)
    }

    fn check_jumps(&mut self) -> Parsed<()> {
        let jumps = std::mem::take(&mut self.jumps);
        let labels: FxHashMap<_, _> = jumps
            .iter()
            .filter(|jump| !jump.0)
            .map(|(_, label, count)| (label.text, *count))
            .collect();
        let crossing = jumps.iter().find(|(is_goto, label, count)| {
            *is_goto && labels.get(label.text).is_some_and(|other| other != count)
        });
        crossing.map_or(Ok(()), |jump| Err(self.error(jump.1, "in an rproc, `goto` cannot pass a reactive statement; use `loop`, or `raise` and `catch`")))
    }

    fn rproc(&mut self, rprocs: &FxHashMap<&str, Rproc>, edits: &mut Vec<Edit>) -> Parsed<()> {
        let start = self.position;
        let name = self.look(1).text;
        let own = if name == "main" { "_rc_main" } else { name };
        edits.push((start..start + 2, format!("int {own}")));
        self.position += 3;
        self.up_to(")")?;
        if matches!(self.look(0).text, ";" | ",") {
            return Ok(());
        }
        let body = self.up_to("{")?.end;
        self.position = body;
        self.in_rproc = true;
        self.islands = None;
        self.jumps.clear();
        let lowered = lower(&self.statement()?.until(RETURN));
        self.check_jumps()?;
        let linkage = if rprocs.get(name).is_some_and(|it| it.is_static) { "static " } else { "" };
        let mut printer = Printer::new(&self.pieces, start);
        let steps = printer.steps(&lowered.steps);
        let reset = printer.reset(0..lowered.slots, &lowered.calls);
        let mut text = format!(
            "{{ long long* _rc_state = _rc_state_{name}(); int _rc_status = 0; {steps} return _rc_status; }}\n\
             {linkage}long long* _rc_state_{name}(void) {{ static long long _rc_state[{}]; return _rc_state; }}\n\
             {linkage}void _rc_reset_{name}(void) {{ long long* _rc_state = _rc_state_{name}(); static int _rc_busy; \
             if (_rc_busy) return; _rc_busy = 1; {reset} _rc_busy = 0; }}\n",
            lowered.slots
        );
        if name == "main" {
            text += &format!(
                "int main(int n, char** words) {{ int (*run)() = _rc_main, status; while ((status = run(n, words)) != {ENDED}) if (status >= {FIRST_EXCEPTION}) _rc_uncaught(); return 0; }}"
            );
        }
        // The rproc's own state has to be declared before it, as if it called itself.
        self.called.insert(name);
        edits.push((body..self.position, text));
        Ok(())
    }

    fn function(&mut self, edits: &mut Vec<Edit>) -> Parsed<()> {
        self.in_rproc = false;
        self.islands = Some(Vec::new());
        self.statement()?;
        for (tokens, statement) in self.islands.take().unwrap_or_default() {
            let text = self.closed(&statement, tokens.start);
            edits.push((tokens, text));
        }
        Ok(())
    }

    /// Each time that C reaches it, a reactive statement has one whole instant.
    fn closed(&self, statement: &Statement, id: usize) -> String {
        let lowered = lower(statement);
        let mut printer = Printer::new(&self.pieces, id);
        let steps = match statement {
            // The rproc knows whether it has ended, and may have been reset since.
            Statement::Exec(call) => format!("_rc_status = {};", self.pieces[*call].text),
            _ => printer.steps(&lowered.steps),
        };
        format!(
            "{{ static long long _rc_state[{}]; int _rc_status = 0; do {{ {steps} }} while (_rc_status == {SUSPENDED}); \
             if (_rc_status >= {FIRST_EXCEPTION}) _rc_uncaught(); }}",
            lowered.slots
        )
    }
}

fn declared(name: &str, defined: Option<&Rproc>) -> String {
    let prototype =
        defined.map_or_else(|| format!("extern int {name}()"), |rproc| rproc.prototype.clone());
    let prototype = if name == "main" { "" } else { &format!("{prototype};") };
    let linkage = if defined.is_some_and(|rproc| rproc.is_static) { "static" } else { "extern" };
    format!(
        "{prototype} {linkage} long long* _rc_state_{name}(void); {linkage} void _rc_reset_{name}(void);"
    )
}
