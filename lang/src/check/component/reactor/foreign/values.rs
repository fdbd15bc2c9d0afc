//! The types and first values of a target language.

use crate::check::{Checker, Home};
use crate::dialects::cell::ast::{self, ExprKind, TypeKind};
use crate::dialects::reactor::ast::Variable;
use crate::foreign::{self, CType, Initial, Language};
use crate::tree::BANK_INDEX;
use cellr_engine::stack::deep;
use cellr_engine::time::{FOREVER, Time};
use cellr_engine::types::Type;
use cellr_engine::value::Symbol;
use std::sync::Arc;

/// Nested generic reactors could double the length of a type at each level.
const LONGEST_TYPE: usize = 4096;

impl<'a> Checker<'a> {
    /// An argument of a generic reactor. A foreign one is held as the symbol that spells it.
    pub(in crate::check::component) fn type_argument(&mut self, home: Home, ty: ast::Type) -> Type {
        match self.foreign_type(Some(ty)) {
            Some(text) => Type::Symbol(Symbol::new(&text)),
            None => self.member_type(home, ty),
        }
    }

    pub(super) fn foreign_type_arguments(&mut self) -> Vec<(Arc<str>, String)> {
        let spelled = |ty: &Type| match ty {
            Type::Symbol(text) => text.name().to_owned(),
            _ => CType::of(ty).map_or_else(|| ty.to_string(), |ty| ty.text),
        };
        let built = self.built();
        let names = built.type_params.iter().map(|name| name.text.into());
        names.zip(built.type_args.iter().map(spelled)).collect()
    }

    /// The type's text, with the arguments in place of type parameters.
    pub(super) fn foreign_type(&mut self, ty: Option<ast::Type>) -> Option<String> {
        let TypeKind::Foreign(written) = *ty?.kind else { return None };
        let (arguments, mut text) = (&self.class()?.type_arguments, String::new());
        let is_between = |letter: char| !letter.is_alphanumeric() && letter != '_';
        for piece in written.split_inclusive(is_between) {
            let word = piece.trim_end_matches(is_between);
            let argument =
                arguments.iter().find(|(name, _)| **name == *word && text.len() < LONGEST_TYPE);
            text.extend([argument.map_or(word, |(_, argument)| argument), &piece[word.len()..]]);
        }
        Some(text).filter(|text| !text.is_empty())
    }

    /// `None` unless the reactor is written in C.
    pub(in crate::check::component::reactor) fn c_type(
        &mut self,
        ty: Option<ast::Type>,
    ) -> Option<CType> {
        (self.language()? == Language::C).then(|| CType::new(self.foreign_type(ty).as_deref()))
    }

    pub(super) fn foreign_variable(&mut self, variable: &Variable<'a>) -> foreign::Variable {
        let initial = variable.value.map(|value| self.initial(value));
        let ty = self.foreign_type(variable.ty).or_else(|| self.inferred_type(initial.as_ref()?));
        foreign::Variable { name: variable.name.text.into(), ty, initial, span: variable.name.span }
    }

    fn inferred_type(&mut self, initial: &Initial) -> Option<String> {
        let name = match initial {
            Initial::Int(_) | Initial::Sum(_) | Initial::BankIndex => "int",
            Initial::Float(_) => "double",
            Initial::Bool(_) => "bool",
            Initial::Time(_) => "time",
            Initial::Text(_) => "string",
            Initial::Parameter(name) => {
                return self
                    .class()?
                    .parameters
                    .iter()
                    .find(|known| known.name == *name)?
                    .ty
                    .clone();
            }
            // A list of times may start with a bare zero.
            Initial::List(items) => {
                let time = items.iter().find(|item| matches!(item, Initial::Time(_)));
                return Some(deep(|| self.inferred_type(time.or(items.first())?))? + "[]");
            }
            Initial::Code(_) => return None,
        };
        Some(name.to_owned())
    }

    pub(super) fn initial(&mut self, value: ast::Expr<'a>) -> Initial {
        let is_parameter =
            |checker: &mut Self, name: &str| checker.built().interface.parameter(name).is_some();
        match *value.kind {
            ExprKind::Int(n) => Initial::Int(n),
            ExprKind::Time(time) => Initial::Time(time),
            ExprKind::Float(_) => Initial::Float(value.span),
            ExprKind::Symbol(word) => Initial::Bool(word == "true"),
            ExprKind::Text(_) | ExprKind::ForeignText => Initial::Text(value.span),
            ExprKind::Name(name) if is_parameter(self, name) => Initial::Parameter(name.into()),
            ExprKind::Name(BANK_INDEX) => Initial::BankIndex,
            ExprKind::Name("forever") => Initial::Time(FOREVER),
            ExprKind::Name("never") => Initial::Time(Time::MIN),
            ExprKind::Foreign(code) => Initial::Code(code),
            ExprKind::ForeignList(items) => {
                Initial::List(items.iter().map(|&item| deep(|| self.initial(item))).collect())
            }
            ExprKind::Binary(..) => {
                let (mut terms, mut rest) = (Vec::new(), value);
                while let ExprKind::Binary(_, left, right) = *rest.kind {
                    terms.push(self.initial(right));
                    rest = left;
                }
                terms.push(self.initial(rest));
                Initial::Sum(terms.into_iter().rev().collect())
            }
            _ => Initial::Code(value.span),
        }
    }
}
