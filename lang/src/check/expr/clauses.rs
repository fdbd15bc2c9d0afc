//! Turns the clauses of comprehensions and `for` statements into loops.

use crate::check::Checker;
use crate::check::types::{entry_types, item_type, set_item_type};
use crate::dialects::cell::ast::{self, Clause, Name};
use crate::tree::{Expr, LocalId, Op};
use cellr_engine::ir::BinaryOp;
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use cellr_engine::value::Primitive;

/// Checks what runs for each combination, given how many loops surround it.
type Inner<'i, 'a> = &'i mut dyn FnMut(&mut Checker<'a>, usize) -> Expr;

impl<'a> Checker<'a> {
    pub(in crate::check) fn clauses(
        &mut self,
        clauses: &[Clause<'a>],
        depth: usize,
        inner: Inner<'_, 'a>,
    ) -> Expr {
        let Some((&clause, rest)) = clauses.split_first() else { return inner(self, depth) };
        let bound = self.body.bound.len();
        let checked = deep(|| match clause {
            Clause::Filter(test) => {
                let test = self.condition(test);
                self.body.assume(&test, true);
                self.clauses(rest, depth, inner).only_if(test)
            }
            Clause::Match(pattern, value) => {
                let value = self.expr(value);
                self.sharing(value, |checker, value| {
                    let matched = checker.pattern(pattern, value);
                    matched.bind(checker.clauses(rest, depth, inner)).only_if(matched.test.clone())
                })
            }
            Clause::Range { name, from, to, inclusive } => {
                let from = from.map_or_else(
                    || Expr::constant(0.into(), to.span),
                    |from| self.integer(from, "the start of a range"),
                );
                let to = self.integer(to, "the end of a range");
                self.count(from, to, inclusive, |checker, index| {
                    let named = checker.bind_all(name.as_slice(), vec![index]);
                    with_all(checker.clauses(rest, depth + 1, inner), named)
                })
            }
            Clause::Each { names, index, source } => {
                let present = self.each_present(source, &mut |checker, value, position| {
                    checker.sharing(value, |checker, value| {
                        checker.for_item(names, index, vec![value.clone()], position, |checker| {
                            checker.clauses(rest, depth + 1, inner)
                        })
                    })
                });
                present.unwrap_or_else(|| {
                    let source = self.expr(source);
                    self.each(names, index, source, |checker| {
                        checker.clauses(rest, depth + 1, inner)
                    })
                })
            }
        });
        self.body.bound.truncate(bound);
        checked
    }

    fn bind_all(&mut self, names: &[Name<'a>], values: Vec<Expr>) -> Vec<(LocalId, Expr)> {
        names
            .iter()
            .zip(values)
            .map(|(&name, value)| (self.body.bind(name, value.ty.clone()), value))
            .collect()
    }

    /// A loop whose body is given each integer from `from` up to `to`.
    pub(in crate::check) fn count(
        &mut self,
        from: Expr,
        to: Expr,
        inclusive: bool,
        body: impl FnOnce(&mut Self, Expr) -> Expr,
    ) -> Expr {
        let span = to.span;
        // The body may assign the variable that the end came from.
        let [counter, end] = [(); 2].map(|()| self.body.local(Type::INT));
        let index = Expr::local(
            counter,
            if from.ty.is_subtype(&Type::NAT) { Type::NAT } else { Type::INT },
            span,
        );
        let past = if inclusive { BinaryOp::Lt } else { BinaryOp::Le };
        let done = Expr::test(
            Op::Binary(past),
            vec![Expr::local(end, Type::INT, span), index.clone()],
            span,
        );
        let next = Expr::new(
            Op::Binary(BinaryOp::Add),
            vec![index.clone(), Expr::constant(1.into(), span)],
            Type::INT,
            span,
        );
        let assign = |local, value| Expr::effect(Op::Assign(local), vec![value], span);
        let turn = vec![
            Expr::effect(Op::Break(0), Vec::new(), span).only_if(done),
            body(self, index),
            assign(counter, next),
        ];
        Expr::effect(Op::Loop, vec![Expr::block(turn, span)], span)
            .after(vec![assign(counter, from), assign(end, to)])
    }

    pub(super) fn each(
        &mut self,
        names: &[Name<'a>],
        index: Option<Name<'a>>,
        source: Expr,
        body: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        let span = source.span;
        let whole = self.body.local(Type::Any);
        let listed = |primitive| {
            Expr::new(
                Op::Primitive(primitive),
                vec![Expr::local(whole, Type::Any, span)],
                Type::Any,
                span,
            )
        };
        // The sequences to walk side by side, each with the type of its items.
        let columns =
            match (item_type(&source.ty), set_item_type(&source.ty), entry_types(&source.ty)) {
                (Some(item), ..) => vec![(Expr::local(whole, Type::Any, span), item)],
                (.., Some((key, value))) if names.len() == 2 => {
                    vec![(listed(Primitive::Keys), key), (listed(Primitive::Values), value)]
                }
                (_, Some(item), _) => vec![(listed(Primitive::Keys), item)],
                _ => vec![(
                    self.mismatch(
                        &source,
                        "a sequence, a set, or a map with two names",
                        "what `<-` walks",
                    ),
                    Type::never(),
                )],
            };
        let (sequences, types): (Vec<Expr>, Vec<Type>) = columns.into_iter().unzip();
        let walk = self.sharing_all(sequences, |checker, sequences| {
            let size = Expr::new(
                Op::Primitive(Primitive::Size),
                vec![sequences[0].clone()],
                Type::NAT,
                span,
            );
            checker.count(Expr::constant(0.into(), span), size, false, |checker, position| {
                let item = |(seq, ty)| {
                    Expr::new(
                        Op::Primitive(Primitive::Index),
                        vec![seq, position.clone()],
                        ty,
                        span,
                    )
                };
                checker.sharing_all(
                    sequences.into_iter().zip(types).map(item).collect(),
                    |checker, items| checker.for_item(names, index, items, position.clone(), body),
                )
            })
        });
        walk.after(vec![Expr::effect(Op::Assign(whole), vec![source], span)])
    }

    /// One turn of a walk. `items` has one value, or a key and a value.
    fn for_item(
        &mut self,
        names: &[Name<'a>],
        index: Option<Name<'a>>,
        mut items: Vec<Expr>,
        position: Expr,
        body: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        if items.len() != names.len() {
            items = self.take_apart(&items[0], names.len());
        }
        let mut named = self.bind_all(names, items);
        named.extend(self.bind_all(index.as_slice(), vec![position]));
        with_all(body(self), named)
    }

    pub(super) fn exists(
        &mut self,
        clauses: &[Clause<'a>],
        test: ast::Expr<'a>,
        span: Span,
    ) -> Expr {
        let found = self.body.local(Type::bool());
        let set = |truth: bool| {
            Expr::effect(Op::Assign(found), vec![Expr::constant(truth.into(), span)], span)
        };
        let search = self.scoped(|checker| {
            checker.clauses(clauses, 0, &mut |checker, depth| {
                Expr::effect(Op::Break(depth - 1), Vec::new(), span)
                    .after(vec![set(true)])
                    .only_if(checker.condition(test))
            })
        });
        Expr::local(found, Type::bool(), span).after(vec![set(false), search])
    }
}

pub fn with_all(body: Expr, bindings: Vec<(LocalId, Expr)>) -> Expr {
    bindings.into_iter().rfold(body, |body, (local, value)| body.with(local, value))
}
