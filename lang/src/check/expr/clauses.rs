//! Turns the clauses of comprehensions and `for` statements into loops.

use crate::check::types::{across, described, entry_types, item_type, set_item_type};
use crate::check::{Channels, Expressions, stand_in};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, Clause, Name};
use crate::tree::{Expr, LocalId, Op, PortOp};
use cellr_engine::ir::BinaryOp;
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use cellr_engine::value::Primitive;

/// Checks what runs for each combination, given how many loops surround it.
type Inner<'i, E> = &'i mut dyn FnMut(&mut E, usize) -> Expr;

impl<'a> Expressions<'_, '_, 'a> {
    pub fn clauses(
        &mut self,
        clauses: &[Clause<'a>],
        depth: usize,
        inner: Inner<'_, Self>,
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
                self.sharing(value, |exprs, value| {
                    let matched = exprs.pattern(pattern, value);
                    matched.bind(exprs.clauses(rest, depth, inner)).only_if(matched.test.clone())
                })
            }
            Clause::Range { name, from, to, inclusive } => {
                let from = from.map_or_else(
                    || Expr::constant(0.into(), to.span),
                    |from| self.integer(from, "the start of a range"),
                );
                let to = self.integer(to, "the end of a range");
                self.count(from, to, inclusive, |exprs, index| {
                    let named = exprs.bind_all(name.as_slice(), vec![index]);
                    with_all(exprs.clauses(rest, depth + 1, inner), named)
                })
            }
            Clause::Each { names, index, source } => {
                let present = self.each_present(source, &mut |exprs, value, position| {
                    exprs.sharing(value, |exprs, value| {
                        exprs.for_item(names, index, vec![value.clone()], position, |exprs| {
                            exprs.clauses(rest, depth + 1, inner)
                        })
                    })
                });
                present.unwrap_or_else(|| {
                    let source = self.expr(source);
                    self.each(names, index, source, |exprs| exprs.clauses(rest, depth + 1, inner))
                })
            }
        });
        self.body.bound.truncate(bound);
        checked
    }

    /// If `source` is a multiport or a bank's port, a loop over the channels that are present.
    /// `body` is given each one's value and index.
    fn each_present(
        &mut self,
        source: ast::Expr<'a>,
        body: &mut dyn FnMut(&mut Self, Expr, Expr) -> Expr,
    ) -> Option<Expr> {
        if !self.around.has_channels(self.body, source) {
            return None;
        }
        let span = source.span;
        let Channels::Of { signal, ty, is_continuous } = self.around.channels(self.body, source)?
        else {
            return Some(body(self, stand_in(span), stand_in(span)));
        };
        let of_port = |op, args, ty| Expr::new(Op::Port(op, signal), args, ty, span);
        // Signals always have values, so there all channels count.
        let count = if is_continuous { PortOp::Width } else { PortOp::PresentCount };
        let count = of_port(count, Vec::new(), Type::NAT);
        Some(self.count(Expr::constant(0.into(), span), count, false, |exprs, rank| {
            let index = if is_continuous {
                rank
            } else {
                of_port(PortOp::PresentAt, vec![rank], Type::NAT)
            };
            exprs.sharing(index, |exprs, index| {
                body(exprs, of_port(PortOp::Read, vec![index.clone()], ty), index.clone())
            })
        }))
    }

    /// The items of a tuple that must have exactly `count`.
    pub fn take_apart(&mut self, tuple: &Expr, count: usize) -> Vec<Expr> {
        let item = |index: usize| {
            let ty = across(&tuple.ty, |case| match case {
                Type::Tuple(items) if items.len() == count => Some(items[index].clone()),
                _ => None,
            });
            Some(Expr::new(Op::Item(index), vec![tuple.clone()], ty?, tuple.span))
        };
        (0..count).map(item).collect::<Option<_>>().unwrap_or_else(|| {
            let error =
                Finding::new(Problem::TypeMismatch, format!("expected a tuple of {count} items"));
            vec![
                self.reject(error.at(tuple.span, format!("this is {}", described(&tuple.ty))));
                count
            ]
        })
    }

    fn bind_all(&mut self, names: &[Name<'a>], values: Vec<Expr>) -> Vec<(LocalId, Expr)> {
        names
            .iter()
            .zip(values)
            .map(|(&name, value)| (self.body.bind(name, value.ty.clone()), value))
            .collect()
    }

    /// A loop whose body is given each integer from `from` up to `to`.
    pub fn count(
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

    pub fn each(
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
        let walk = self.sharing_all(sequences, |exprs, sequences| {
            let size = Expr::new(
                Op::Primitive(Primitive::Size),
                vec![sequences[0].clone()],
                Type::NAT,
                span,
            );
            exprs.count(Expr::constant(0.into(), span), size, false, |exprs, position| {
                let item = |(seq, ty)| {
                    Expr::new(
                        Op::Primitive(Primitive::Index),
                        vec![seq, position.clone()],
                        ty,
                        span,
                    )
                };
                exprs.sharing_all(
                    sequences.into_iter().zip(types).map(item).collect(),
                    |exprs, items| exprs.for_item(names, index, items, position.clone(), body),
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

    pub fn exists(&mut self, clauses: &[Clause<'a>], test: ast::Expr<'a>, span: Span) -> Expr {
        let found = self.body.local(Type::bool());
        let set = |truth: bool| {
            Expr::effect(Op::Assign(found), vec![Expr::constant(truth.into(), span)], span)
        };
        let search = self.scoped(|exprs| {
            exprs.clauses(clauses, 0, &mut |exprs, depth| {
                Expr::effect(Op::Break(depth - 1), Vec::new(), span)
                    .after(vec![set(true)])
                    .only_if(exprs.condition(test))
            })
        });
        Expr::local(found, Type::bool(), span).after(vec![set(false), search])
    }
}

pub fn with_all(body: Expr, bindings: Vec<(LocalId, Expr)>) -> Expr {
    bindings.into_iter().rfold(body, |body, (local, value)| body.with(local, value))
}
