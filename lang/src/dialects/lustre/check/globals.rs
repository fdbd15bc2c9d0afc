//! The types and constants of a file, which may be declared in any order.

use super::Lustre;
use crate::check::streams::scalars::literal;
use crate::check::{Builder, Context, Home, Progress, ScopeId, defined_twice, stand_in};
use crate::diagnostic::{Finding, Problem};
use crate::dialects::lustre::ast::{self, Item, Name};
use crate::tree::Expr;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use indexmap::IndexMap;
use std::cell::RefCell;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    Types,
    Values,
}

#[derive(Clone)]
struct Global<'a> {
    name: Name<'a>,
    home: Home,
    /// For a value of an enumeration, the declaration of that.
    item: &'a Item<'a>,
    /// A type is the type of the expression.
    progress: Progress<Expr>,
}

/// Each is checked when it is first needed, which may be while another is.
#[derive(Default)]
pub struct Globals<'a>(RefCell<IndexMap<(ScopeId, Space, &'a str), Global<'a>>>);

impl<'a> Globals<'a> {
    pub fn names(&self, scope: ScopeId, space: Space) -> Vec<&'a str> {
        self.0
            .borrow()
            .keys()
            .filter(|key| (key.0, key.1) == (scope, space))
            .map(|key| key.2)
            .collect()
    }

    /// The values of an enumeration, in the order of its declaration.
    pub fn values_of(&self, scope: ScopeId, ty: &Type) -> Vec<Value> {
        if ty.is_subtype(&Type::bool()) {
            return vec![true.into(), false.into()];
        }
        let mut values: Vec<Value> = ty.cases().iter().filter_map(Type::sole_value).collect();
        values.sort_by_cached_key(|value| {
            self.0.borrow().get_index_of(&(scope, Space::Values, value.as_symbol()?.name()))
        });
        values
    }

    pub fn declare(&self, context: &mut Context, home: Home, item: &'a Item<'a>) {
        let names: Vec<(Space, Name)> = match *item {
            Item::Type(name, ast::Type::Enum(values)) => values
                .iter()
                .map(|&value| (Space::Values, value))
                .chain([(Space::Types, name)])
                .collect(),
            Item::Type(name, _) => vec![(Space::Types, name)],
            Item::Constant(name, ..) => vec![(Space::Values, name)],
            Item::Node(_) => Vec::new(),
        };
        for (space, name) in names {
            let global = Global { name, home, item, progress: Progress::Waiting };
            let first =
                self.0.borrow_mut().entry((home.scope, space, name.text)).or_insert(global).name;
            if first.span != name.span {
                context.report(defined_twice("the name", name, first));
            }
        }
    }

    pub fn check_all(&self, context: &mut Context<'a>) {
        let count = self.0.borrow().len();
        for index in 0..count {
            self.check(context, index);
        }
    }

    pub fn find(
        &self,
        context: &mut Context<'a>,
        scope: ScopeId,
        space: Space,
        name: Name<'a>,
    ) -> Option<Expr> {
        let index = self.0.borrow().get_index_of(&(scope, space, name.text))?;
        let value = self.check(context, index);
        context.index.record(name.span, self.0.borrow()[index].name.span, Some(value.ty.clone()));
        Some(value)
    }

    fn check(&self, context: &mut Context<'a>, index: usize) -> Expr {
        let Global { name, home, item, progress } = self.0.borrow()[index].clone();
        match progress {
            Progress::Done(known) => return known,
            Progress::Started => {
                let error = Finding::new(
                    Problem::CircularDefinition,
                    format!("`{name}` is defined in terms of itself"),
                );
                return context.reject(error.at(name.span, "defined here"));
            }
            Progress::Waiting => self.0.borrow_mut()[index].progress = Progress::Started,
        }
        // It is checked as if it stood in a node of its own, which is then dropped.
        let mut lustre = Lustre::new(Builder::new(context, name, home), self, None);
        let value = deep(|| match *item {
            Item::Type(own, ty) => {
                // The values of an enumeration share its type.
                let ty = match own.span == name.span {
                    true => lustre.ty(ty, Some(own)),
                    false => lustre.named_type(own),
                };
                literal(Value::symbol(name.text), ty, name.span)
            }
            Item::Constant(_, ty, value) => lustre.constant(name, ty, value),
            Item::Node(_) => stand_in(name.span),
        });
        self.0.borrow_mut()[index].progress = Progress::Done(value.clone());
        value
    }
}
