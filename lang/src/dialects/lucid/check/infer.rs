//! Infers types, and keeps delays out of combinatorial definitions.

use super::locals::{Local, Locals};
use super::terms::Term;
use super::{Files, Lucid, builtins};
use crate::check::{Context, ScopeId};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::lucid::ast::*;
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use indexmap::IndexMap;

pub struct Inference<'c, 'a> {
    pub context: &'c mut Context<'a>,
    pub lucid: &'c Lucid<'a>,
    /// Taken out of `lucid` while they are worked on.
    pub files: &'c mut Files<'a>,
    pub scope: ScopeId,
    /// The positions of the definitions above this one in its file.
    pub earlier: &'c IndexMap<&'a str, usize>,
    /// The position of the definition at hand.
    index: usize,
    locals: Locals<'a>,
    sequential: bool,
}

fn scalar(ty: Type) -> Term {
    Term::Scalar(ty)
}

impl<'c, 'a> Inference<'c, 'a> {
    pub fn definition(
        context: &'c mut Context<'a>,
        lucid: &'c Lucid<'a>,
        files: &'c mut Files<'a>,
        scope: ScopeId,
        index: usize,
        earlier: &'c IndexMap<&'a str, usize>,
    ) -> Term {
        let Definition { name, value } = *files.definitions[index];
        files.terms.depth = 1;
        files.terms.steps = 0;
        let mut inference = Inference {
            context,
            lucid,
            files,
            scope,
            earlier,
            index,
            locals: Locals::default(),
            sequential: false,
        };
        let ty = inference.expr(value);
        let terms = &mut inference.files.terms;
        terms.depth = 0;
        terms.generalise(&ty);
        if terms.is_exhausted() {
            inference.context.report(
                Finding::new(
                    Problem::TypeTooLarge,
                    format!("the types in `{name}` grow too large"),
                )
                .at(name.span, "defined here"),
            );
            return Term::Broken;
        }
        ty
    }

    fn expect(&mut self, expr: Expr<'a>, wanted: &Term) {
        let found = self.expr(expr);
        let terms = &mut self.files.terms;
        let names = &mut Default::default();
        if !terms.unify(wanted, &found) {
            let lacks_run = terms.has_node(&found) && !terms.has_node(wanted);
            let [wanted, found] = [wanted, &found].map(|ty| terms.show(ty, names));
            let subject = if let ExprKind::Name(name) = expr.kind {
                format!("`{name}`")
            } else {
                "this".to_owned()
            };
            let error = Finding::new(
                Problem::TypeMismatch,
                format!("{subject} has type {found}, but {wanted} is expected"),
            )
            .at(expr.span, format!("expected {wanted}"));
            self.context.report(match (found.as_str(), wanted.as_str()) {
                ("int", "float") | ("float", "int") => error.help("floats have their own operators, such as `+.`; `float` and `int_of_float` convert"),
                _ if lacks_run => error.help("a parameter that is a node must be applied with `run`"),
                _ => error,
            });
        }
    }

    fn needs_memory(&mut self, what: &str, span: Span) {
        if !self.sequential {
            let Definition { name, value } = self.files.definitions[self.index];
            let error = Finding::new(
                Problem::MemoryInFunction,
                format!("`{name}` should be combinatorial here, but {what} has a memory"),
            )
            .at(span, "not combinatorial");
            self.context.report(error.help(match value.kind {
                ExprKind::Function { .. } => format!(
                    "define it with `let node {name}`; an anonymous node is written `fun x => ...`"
                ),
                _ => format!(
                    "a global value is a constant; for a stream, write `let node {name} () = ...`"
                ),
            }));
            self.sequential = true;
        }
    }

    fn expr(&mut self, Expr { kind, span }: Expr<'a>) -> Term {
        deep(|| match *kind {
            ExprKind::Bool(_) => scalar(Type::bool()),
            ExprKind::Int(_) => scalar(Type::INT),
            ExprKind::Float(_) => scalar(Type::Float),
            ExprKind::Name(name) => self.name(name, span),
            ExprKind::Last(name) => {
                self.needs_memory("`last`", span);
                self.equation_type(name, 0)
            }
            ExprKind::Tuple(parts) => {
                Term::Tuple(parts.iter().map(|&part| self.expr(part)).collect())
            }
            ExprKind::Unary("pre", operand) => {
                self.needs_memory("`pre`", span);
                self.expr(operand)
            }
            ExprKind::Unary(sign, operand) => {
                let ty = scalar(if sign == "-." || matches!(operand.kind, ExprKind::Float(_)) {
                    Type::Float
                } else {
                    Type::INT
                });
                self.expect(operand, &ty);
                ty
            }
            ExprKind::Binary(operator @ ("->" | "fby"), start, rest) => {
                self.needs_memory(&format!("`{operator}`"), span);
                self.alike(start, rest)
            }
            ExprKind::Binary("when" | "whenot", value, condition) => {
                self.expect(condition, &scalar(Type::bool()));
                self.expr(value)
            }
            ExprKind::Reset(value, condition) => {
                self.expect(condition, &scalar(Type::bool()));
                self.expr(value)
            }
            ExprKind::Binary(operator, left, right) => {
                let (operand, result) = builtins::operator_type(operator, &mut self.files.terms);
                [left, right].into_iter().for_each(|side| self.expect(side, &operand));
                result
            }
            ExprKind::If(test, then, otherwise) | ExprKind::Merge(test, then, otherwise) => {
                self.expect(test, &scalar(Type::bool()));
                self.alike(then, otherwise)
            }
            ExprKind::Function { param, body, is_node } => {
                let outer = self.locals.len();
                let sequential = std::mem::replace(&mut self.sequential, is_node);
                self.context.diagnostics.are_distinct(
                    "the parameter",
                    param.names().into_iter().filter(|name| name.text != "_"),
                );
                let ty = Term::function(self.pattern(param, false), self.expr(body), is_node);
                self.locals.split_off(outer);
                self.sequential = sequential;
                ty
            }
            ExprKind::Apply { function, argument, run } => {
                self.apply(function, argument, run, span)
            }
            ExprKind::Let { recursive, bindings, body } => {
                let outer = self.locals.len();
                self.bindings(recursive, bindings);
                let ty = self.expr(body);
                self.locals.split_off(outer);
                ty
            }
        })
    }

    fn alike(&mut self, first: Expr<'a>, second: Expr<'a>) -> Term {
        let ty = self.expr(first);
        self.expect(second, &ty);
        ty
    }

    fn apply(&mut self, function: Expr<'a>, argument: Expr<'a>, run: bool, span: Span) -> Term {
        let callee = self.expr(function);
        let terms = &mut self.files.terms;
        let [param, result] = [terms.fresh(), terms.fresh()];
        let is_node =
            if let Term::Function(_, is_node) = terms.head(&callee) { is_node } else { run };
        if !terms.unify(&Term::function(param.clone(), result.clone(), is_node), &callee) {
            let found = terms.show(&callee, &mut Default::default());
            self.context.report(
                Finding::new(
                    Problem::NotCallable,
                    format!("this has type {found}, so it cannot be applied"),
                )
                .at(function.span, "not a function"),
            );
            return Term::Broken;
        }
        if is_node {
            self.needs_memory("this node", span);
        }
        self.expect(argument, &param);
        result
    }

    fn name(&mut self, name: &'a str, span: Span) -> Term {
        let scheme = match self.locals.find(name, 0) {
            Some(local) => {
                self.context.index.record(span, local.name.span, None);
                local.ty.clone()
            }
            None => self.global(Name { text: name, span }),
        };
        let (ty, chosen) = self.files.terms.instantiate(&scheme);
        self.files.instances.insert(span, chosen);
        ty
    }

    pub fn local_names(&self) -> impl Iterator<Item = &'a str> {
        self.locals.names()
    }

    /// Looks among the locals from the position `first` on.
    fn equation_type(&mut self, name: Name, first: usize) -> Term {
        let found = self.locals.find(name.text, first).filter(|local| local.is_equation);
        found.map(|local| local.ty.clone()).unwrap_or_else(|| {
            let error = Finding::new(
                Problem::InvalidLast,
                format!("`last {name}` needs an equation for `{name}` under `rec`"),
            )
            .at(name.span, "here");
            self.context.report(error.help("for any other stream, use `pre`"));
            Term::Broken
        })
    }

    /// Brings the pattern's names into scope.
    fn pattern(&mut self, pattern: Pattern<'a>, is_equation: bool) -> Term {
        deep(|| match pattern {
            Pattern::Name(name) => {
                let ty = self.files.terms.fresh();
                self.files.variables.insert(name.span, ty.clone());
                self.locals.push(Local { name, ty: ty.clone(), is_equation });
                ty
            }
            Pattern::Tuple(parts, _) => {
                Term::Tuple(parts.iter().map(|&part| self.pattern(part, is_equation)).collect())
            }
            Pattern::Typed(inner, name) => {
                let ty = self.pattern(*inner, is_equation);
                let declared = [("int", Type::INT), ("float", Type::Float), ("bool", Type::bool())]
                    .into_iter()
                    .find(|known| known.0 == name.text);
                if !declared
                    .is_some_and(|declared| self.files.terms.unify(&scalar(declared.1), &ty))
                {
                    self.context.report(
                        Finding::new(
                            Problem::MalformedDefinition,
                            "only a single name can be given a type: `int`, `float` or `bool`",
                        )
                        .at(name.span, "here"),
                    );
                }
                ty
            }
        })
    }

    fn bindings(&mut self, recursive: bool, bindings: &[Binding<'a>]) {
        let equations = || {
            bindings.iter().filter_map(|binding| {
                if let Binding::Value(pattern, value) = *binding {
                    Some((pattern, value))
                } else {
                    None
                }
            })
        };
        self.context.diagnostics.are_distinct(
            "the variable",
            equations().flat_map(|(pattern, _)| pattern.names()).filter(|name| name.text != "_"),
        );
        let polymorphic = !recursive
            && equations().all(|(_, value)| matches!(value.kind, ExprKind::Function { .. }));
        self.files.terms.depth += u32::from(polymorphic);
        let outer = self.locals.len();
        let types: Vec<Term> =
            equations().map(|(pattern, _)| self.pattern(pattern, recursive)).collect();
        let hidden = if recursive { Vec::new() } else { self.locals.split_off(outer) };
        equations().zip(&types).for_each(|((_, value), ty)| self.expect(value, ty));
        for binding in bindings {
            let Binding::Last(name, first) = *binding else { continue };
            let ty = self.equation_type(name, outer);
            self.needs_memory("`last`", name.span);
            self.expect(first, &ty);
        }
        hidden.into_iter().for_each(|local| self.locals.push(local));
        self.files.terms.depth -= u32::from(polymorphic);
        types.iter().filter(|_| polymorphic).for_each(|ty| self.files.terms.generalise(ty));
    }
}
