//! The types and first values of a target language.

use super::ForeignClass;
use crate::check::Builder;
use crate::dialects::reactor::ast::Variable;
use crate::foreign::{self, CType, Initial, Language};
use crate::syntax::ast::{self, ExprKind, TypeKind};
use crate::tree::BANK_INDEX;
use cellr_engine::stack::deep;
use cellr_engine::time::{FOREVER, Time};
use cellr_engine::types::Type;
use cellr_engine::value::Symbol;
use std::sync::Arc;

/// Nested generic reactors could double the length of a type at each level.
const LONGEST_TYPE: usize = 4096;

pub fn type_arguments(builder: &Builder) -> Vec<(Arc<str>, String)> {
    let spelled = |ty: &Type| match ty {
        Type::Symbol(text) => text.name().to_owned(),
        _ => CType::of(ty).map_or_else(|| ty.to_string(), |ty| ty.text),
    };
    let names = builder.type_params().iter().map(|name| name.text.into());
    names.zip(builder.type_args().iter().map(spelled)).collect()
}

pub fn initial(builder: &Builder, value: ast::Expr) -> Initial {
    match *value.kind {
        ExprKind::Int(n) => Initial::Int(n),
        ExprKind::Time(time) => Initial::Time(time),
        ExprKind::Float(_) => Initial::Float(value.span),
        ExprKind::Symbol(word) => Initial::Bool(word == "true"),
        ExprKind::Text(_) | ExprKind::ForeignText => Initial::Text(value.span),
        ExprKind::Name(name) if builder.interface().parameter(name).is_some() => {
            Initial::Parameter(name.into())
        }
        ExprKind::Name(BANK_INDEX) => Initial::BankIndex,
        ExprKind::Name("forever") => Initial::Time(FOREVER),
        ExprKind::Name("never") => Initial::Time(Time::MIN),
        ExprKind::Foreign(code) => Initial::Code(code),
        ExprKind::ForeignList(items) => {
            Initial::List(items.iter().map(|&item| deep(|| initial(builder, item))).collect())
        }
        ExprKind::Binary(..) => {
            let mut terms = Vec::new();
            let mut rest = value;
            while let ExprKind::Binary(_, left, right) = *rest.kind {
                terms.push(initial(builder, right));
                rest = left;
            }
            terms.push(initial(builder, rest));
            Initial::Sum(terms.into_iter().rev().collect())
        }
        _ => Initial::Code(value.span),
    }
}

impl ForeignClass {
    /// A foreign type as the argument of a generic reactor. It is held as the symbol that spells it.
    pub fn type_argument(&self, ty: ast::Type) -> Option<Type> {
        self.type_text(Some(ty)).map(|text| Type::Symbol(Symbol::new(&text)))
    }

    /// The type's text, with the arguments in place of type parameters.
    pub fn type_text(&self, ty: Option<ast::Type>) -> Option<String> {
        let TypeKind::Foreign(written) = *ty?.kind else { return None };
        let arguments = &self.class.type_arguments;
        let mut text = String::new();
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
    pub fn c_type(&self, ty: Option<ast::Type>) -> Option<CType> {
        (self.class.language == Language::C).then(|| CType::new(self.type_text(ty).as_deref()))
    }

    pub fn variable(&self, builder: &Builder, variable: &Variable) -> foreign::Variable {
        let initial = variable.value.map(|value| initial(builder, value));
        let ty = self.type_text(variable.ty).or_else(|| self.inferred_type(initial.as_ref()?));
        foreign::Variable { name: variable.name.text.into(), ty, initial, span: variable.name.span }
    }

    fn inferred_type(&self, initial: &Initial) -> Option<String> {
        let name = match initial {
            Initial::Int(_) | Initial::Sum(_) | Initial::BankIndex => "int",
            Initial::Float(_) => "double",
            Initial::Bool(_) => "bool",
            Initial::Time(_) => "time",
            Initial::Text(_) => "string",
            Initial::Parameter(name) => {
                return self.class.parameters.iter().find(|known| known.name == *name)?.ty.clone();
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
}
