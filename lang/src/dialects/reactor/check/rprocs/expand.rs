//! From an rproc's statements to the control tree. Each call gets a copy of its callee.

use super::Rprocs;
use crate::check::{Context, Home, Written};
use crate::control::{BREAK, Control, OWN_EXCEPTIONS, RETURN};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, Block, Call, Name, Reactive, Statement, StatementKind};
use crate::typed::LeafId;
use cellr_engine::stack::deep;

/// With all calls expanded.
const MOST_STATEMENTS: usize = 10_000;
const DEEPEST: usize = 500;

type Tree = Control<LeafId>;

/// What the control statements run and test, before it is checked.
#[derive(Clone, Copy)]
pub enum Leaf<'a> {
    Statement(Statement<'a>),
    Value(ast::Expr<'a>),
    Call(Call<'a>, Written<'a, ast::Rproc<'a>>),
    Uncaught(Name<'a>),
}

struct Expander<'c, 'a> {
    context: &'c mut Context<'a>,
    own: &'c Rprocs<'a>,
    leaves: Vec<Leaf<'a>>,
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

/// `None` after an error.
pub fn expand<'a>(
    context: &mut Context<'a>,
    own: &Rprocs<'a>,
    home: Home,
    call: Call<'a>,
) -> Option<(Tree, Vec<Leaf<'a>>)> {
    let mark = context.diagnostics.mark();
    let mut expander = Expander {
        context,
        own,
        leaves: Vec::new(),
        open: Vec::new(),
        caught: Vec::new(),
        count: 0,
        depth: 0,
    };
    let tree = expander.call(home, call);
    let is_refused =
        expander.context.diagnostics.since(mark).iter().any(|finding| finding.is_error());
    (!is_refused).then_some((tree, expander.leaves))
}

impl<'a> Expander<'_, 'a> {
    fn refuse(&mut self, error: Finding) -> Tree {
        self.context.report(error);
        Control::Halt
    }

    fn find(&mut self, home: Home, name: Name) -> Option<Written<'a, ast::Rproc<'a>>> {
        let own = &self.own.declared;
        let found = own
            .get(name.text)
            .copied()
            .or_else(|| self.context.scopes.rproc(home.scope, name.text));
        if let Some((_, rproc)) = found {
            self.context.index.record(name.span, rproc.name.span, None);
        } else {
            let mut known: Vec<_> = own.keys().copied().collect();
            known.sort();
            known.extend(self.context.scopes.rproc_names(home.scope));
            let error = Finding::new(Problem::UnknownName, format!("there is no rproc `{name}`"))
                .at(name.span, "not defined");
            self.context.report_unknown(home.scope, name.text, error.suggest(name.text, known));
        }
        found
    }

    fn call(&mut self, home: Home, call: Call<'a>) -> Tree {
        let Some((own, rproc)) = self.find(home, call.name) else { return Control::Halt };
        let name = call.name;
        let wanted = rproc.params.len();
        if self.open.iter().any(|(_, open)| open.name.span == rproc.name.span) {
            let error = Finding::new(Problem::RecursiveRproc, format!("`{name}` calls itself"))
                .at(name.span, "here");
            return self.refuse(error.help(
                "each call has a position of its own, so an rproc cannot be recursive; use `loop`",
            ));
        } else if call.args.len() != wanted {
            let error = Finding::new(
                Problem::ArgumentCount,
                format!("`{name}` takes {wanted} arguments, not {}", call.args.len()),
            );
            return self
                .refuse(error.at(name.span, "called here").at(rproc.name.span, "defined here"));
        }
        let arguments = self.leaf(Leaf::Call(call, (own, rproc)));
        self.open.push((own, rproc));
        let body = self.block(rproc.body).until(RETURN);
        self.open.pop();
        if body.raises(BREAK) {
            return self.refuse(
                Finding::new(Problem::BreakOutsideLoop, "`break` is outside any loop")
                    .at(rproc.name.span, "in this rproc"),
            );
        }
        Control::Within(arguments, Box::new(body))
    }

    fn leaf(&mut self, leaf: Leaf<'a>) -> LeafId {
        self.leaves.push(leaf);
        LeafId::new(self.leaves.len() - 1)
    }

    fn value(&mut self, expr: ast::Expr<'a>) -> LeafId {
        self.count += 1;
        self.leaf(Leaf::Value(expr))
    }

    fn block(&mut self, block: Block<'a>) -> Tree {
        let mut parts = Vec::new();
        self.depth += 1;
        for statement in block {
            self.count += 1;
            if self.count > MOST_STATEMENTS || self.depth > DEEPEST {
                let root = self.open[0].1.name;
                let error = format!(
                    "with all its calls, `{root}` has over {MOST_STATEMENTS} statements or is over {DEEPEST} levels deep"
                );
                parts.push(
                    self.refuse(
                        Finding::new(Problem::ProgramTooLarge, error).at(root.span, "here"),
                    ),
                );
                break;
            }
            parts.push(if is_plain(statement, false) {
                Control::Do(self.leaf(Leaf::Statement(*statement)))
            } else {
                deep(|| self.statement(*statement))
            });
        }
        self.depth -= 1;
        Control::Sequence(parts)
    }

    fn both(&mut self, first: Block<'a>, second: Block<'a>) -> Box<[Tree; 2]> {
        Box::new([self.block(first), self.block(second)])
    }

    fn statement(&mut self, Statement { kind, span }: Statement<'a>) -> Tree {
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
                    let error =
                        Finding::new(Problem::InstantaneousLoop, "this loop can never stop")
                            .at(span, "its body always ends in the instant that it starts");
                    return self.refuse(error.help("put a `stop` or an `await` in it"));
                }
                Control::Loop(Box::new(body)).until(BREAK)
            }
            StatementKind::Break => Control::Raise(BREAK),
            StatementKind::Return(None) => Control::Raise(RETURN),
            StatementKind::Return(Some(value)) => self.refuse(
                Finding::new(Problem::InvalidInRproc, "an rproc returns no value")
                    .at(value.span, "here")
                    .help("emit it on a signal"),
            ),
            _ => self.refuse(
                Finding::new(
                    Problem::InvalidInRproc,
                    "a `for` loop cannot wait, or be left by `raise` or `return`",
                )
                .at(span, "here")
                .help("use `repeat` or `while`"),
            ),
        }
    }

    fn reactive(&mut self, reactive: Reactive<'a>) -> Tree {
        match reactive {
            Reactive::Stop => Control::Stop,
            Reactive::Suspend => Control::Suspend,
            Reactive::Exec(call) => self.call(self.open[self.open.len() - 1].0, call),
            Reactive::Raise(name) => {
                match self.caught.iter().rposition(|caught| *caught == name.text) {
                    Some(number) => Control::Raise(OWN_EXCEPTIONS + number),
                    None => {
                        let warning = Finding::new(
                            Problem::UncaughtException,
                            format!("nothing catches `{name}`"),
                        )
                        .at(name.span, "the rproc fails if it gets here");
                        self.context.report(warning.suggest(name.text, &self.caught));
                        Control::Sequence(vec![
                            Control::Do(self.leaf(Leaf::Uncaught(name))),
                            Control::Halt,
                        ])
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
