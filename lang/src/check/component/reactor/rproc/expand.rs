//! From an rproc's statements to the control tree. Each call gets a copy of its callee.

use super::Leaf;
use crate::Diagnostic;
use crate::check::component::Written;
use crate::check::{Checker, Home};
use crate::control::{BREAK, Control, OWN_EXCEPTIONS, RETURN};
use crate::dialects::cell::ast::{self, Block, Call, Name, Reactive, Statement, StatementKind};
use cellr_engine::stack::deep;

/// With all calls expanded.
const MOST_STATEMENTS: usize = 10_000;
const DEEPEST: usize = 500;

type Tree<'a> = Control<Leaf<'a>>;

struct Expander<'c, 'a> {
    checker: &'c mut Checker<'a>,
    /// The rprocs being expanded, outermost first.
    open: Vec<Written<'a, ast::Rproc<'a>>>,
    /// The exceptions that are caught here. Each is numbered by its place among them.
    caught: Vec<&'a str>,
    count: usize,
    depth: usize,
}

/// Whether it is an ordinary statement, which takes no time and which control leaves at its end.
fn is_plain(statement: &Statement, in_loop: bool) -> bool {
    let all = |block: Block, in_loop| block.iter().all(|inner| deep(|| is_plain(inner, in_loop)));
    match *statement.kind {
        StatementKind::Reactive(_)
        | StatementKind::Return(_)
        | StatementKind::Loop { before: None, after: None, .. } => false,
        StatementKind::Break => in_loop,
        StatementKind::If(_, then, otherwise) => all(then, in_loop) && all(otherwise, in_loop),
        StatementKind::Loop { body, .. } | StatementKind::For(_, body) => all(body, true),
        _ => true,
    }
}

impl<'a> Checker<'a> {
    /// `None` after an error.
    pub(super) fn expand(&mut self, call: Call<'a>) -> Option<Tree<'a>> {
        let (home, reported) = (self.body.home, self.diagnostics.len());
        let tree =
            Expander { checker: self, open: Vec::new(), caught: Vec::new(), count: 0, depth: 0 }
                .call(home, call);
        Some(tree).filter(|_| !self.diagnostics[reported..].iter().any(Diagnostic::is_error))
    }
}

impl<'a> Expander<'_, 'a> {
    fn refuse(&mut self, error: Diagnostic) -> Tree<'a> {
        self.checker.report(error);
        Control::Halt
    }

    fn find(&mut self, home: Home, name: Name) -> Option<Written<'a, ast::Rproc<'a>>> {
        let own = &self.checker.building.as_ref()?.rprocs.declared;
        let outer = || self.checker.visible(home.scope).map(|scope| &scope.rprocs);
        let found =
            own.get(name.text).or_else(|| outer().find_map(|all| all.get(name.text))).copied();
        if found.is_none() {
            let mut known: Vec<_> = own.keys().copied().collect();
            known.sort();
            known.extend(outer().flat_map(|all| all.keys()));
            let error = Diagnostic::error(format!("there is no rproc `{name}`"))
                .at(name.span, "not defined");
            self.checker.report_unknown(home.scope, name.text, error.suggest(name.text, known));
        }
        found
    }

    fn call(&mut self, home: Home, call: Call<'a>) -> Tree<'a> {
        let Some((own, rproc)) = self.find(home, call.name) else { return Control::Halt };
        let (name, wanted) = (call.name, rproc.params.len());
        if self.open.iter().any(|(_, open)| open.name.span == rproc.name.span) {
            let error = Diagnostic::error(format!("`{name}` calls itself")).at(name.span, "here");
            return self.refuse(error.help(
                "each call has a position of its own, so an rproc cannot be recursive; use `loop`",
            ));
        } else if call.args.len() != wanted {
            let error = Diagnostic::error(format!(
                "`{name}` takes {wanted} arguments, not {}",
                call.args.len()
            ));
            return self
                .refuse(error.at(name.span, "called here").at(rproc.name.span, "defined here"));
        }
        self.open.push((own, rproc));
        let body = self.block(rproc.body).until(RETURN);
        self.open.pop();
        if body.raises(BREAK) {
            return self.refuse(
                Diagnostic::error("`break` is outside any loop")
                    .at(rproc.name.span, "in this rproc"),
            );
        }
        Control::Within(Leaf::Call(call, (own, rproc)), Box::new(body))
    }

    fn value(&mut self, expr: ast::Expr<'a>) -> Leaf<'a> {
        self.count += 1;
        Leaf::Value(self.count, expr)
    }

    fn block(&mut self, block: Block<'a>) -> Tree<'a> {
        let mut parts = Vec::new();
        self.depth += 1;
        for statement in block {
            self.count += 1;
            if self.count > MOST_STATEMENTS || self.depth > DEEPEST {
                let (root, at) = (self.open[0].1.name, self.open[0].1.name.span);
                let error = format!(
                    "with all its calls, `{root}` has over {MOST_STATEMENTS} statements or is over {DEEPEST} levels deep"
                );
                parts.push(self.refuse(Diagnostic::error(error).at(at, "here")));
                break;
            }
            parts.push(if is_plain(statement, false) {
                Control::Do(Leaf::Statement(*statement))
            } else {
                deep(|| self.statement(*statement))
            });
        }
        self.depth -= 1;
        Control::Sequence(parts)
    }

    fn both(&mut self, first: Block<'a>, second: Block<'a>) -> Box<[Tree<'a>; 2]> {
        Box::new([self.block(first), self.block(second)])
    }

    fn statement(&mut self, Statement { kind, span }: Statement<'a>) -> Tree<'a> {
        match *kind {
            StatementKind::Reactive(reactive) => self.reactive(reactive),
            StatementKind::If(condition, then, otherwise) => {
                Control::If(self.value(condition), self.both(then, otherwise))
            }
            StatementKind::Loop { before, body, after } => {
                let [before, after] = [before, after]
                    .map(|test| test.map(|test| Control::provided(self.value(test))));
                let body = Control::Sequence(
                    before.into_iter().chain([self.block(body)]).chain(after).collect(),
                );
                if body.always_ends_at_once() {
                    let error = Diagnostic::error("this loop can never stop")
                        .at(span, "its body always ends in the instant that it starts");
                    return self.refuse(error.help("put a `stop` or an `await` in it"));
                }
                Control::Loop(Box::new(body)).until(BREAK)
            }
            StatementKind::Break => Control::Raise(BREAK),
            StatementKind::Return(None) => Control::Raise(RETURN),
            StatementKind::Return(Some(value)) => self.refuse(
                Diagnostic::error("an rproc returns no value")
                    .at(value.span, "here")
                    .help("emit it on a signal"),
            ),
            _ => self.refuse(
                Diagnostic::error("a `for` loop cannot wait, or be left by `raise` or `return`")
                    .at(span, "here")
                    .help("use `repeat` or `while`"),
            ),
        }
    }

    fn reactive(&mut self, reactive: Reactive<'a>) -> Tree<'a> {
        match reactive {
            Reactive::Stop => Control::Stop,
            Reactive::Suspend => Control::Suspend,
            Reactive::Exec(call) => self.call(self.open[self.open.len() - 1].0, call),
            Reactive::Raise(name) => {
                match self.caught.iter().rposition(|caught| *caught == name.text) {
                    Some(number) => Control::Raise(OWN_EXCEPTIONS + number),
                    None => {
                        let warning = Diagnostic::warning(format!("nothing catches `{name}`"))
                            .at(name.span, "the rproc fails if it gets here");
                        self.checker.report(warning.suggest(name.text, &self.caught));
                        Control::Sequence(vec![Control::Do(Leaf::Uncaught(name)), Control::Halt])
                    }
                }
            }
            Reactive::Await(condition) => Control::awaiting(self.value(condition)),
            Reactive::Repeat(count, body) => {
                Control::Repeat(self.value(count), Box::new(self.block(body))).until(BREAK)
            }
            Reactive::Every(condition, body) => {
                Control::Every(self.value(condition), Box::new(self.block(body)))
            }
            Reactive::Watching(condition, body, otherwise) => {
                Control::Watching(self.value(condition), self.both(body, otherwise))
            }
            Reactive::Select(condition, first, second) => {
                Control::Select(self.value(condition), self.both(first, second))
            }
            Reactive::Par(branches) => {
                Control::Par(branches.iter().map(|branch| self.block(branch)).collect())
            }
            Reactive::Catch(name, body, handler) => {
                self.caught.push(name.text);
                let body = self.block(body);
                self.caught.pop();
                Control::Catch(
                    OWN_EXCEPTIONS + self.caught.len(),
                    Box::new([body, self.block(handler)]),
                )
            }
            Reactive::Close(body) => Control::Close(Box::new(self.block(body))),
        }
    }
}
