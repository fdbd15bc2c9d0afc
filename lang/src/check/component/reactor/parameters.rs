//! Parameters, and the settings that are computed from them when an instance is made.

use crate::check::component::{Progress, Role, Written};
use crate::check::env::{Access, Subject};
use crate::check::{Checker, Home};
use crate::dialects::cell::ast::{self, ExprKind, Name};
use crate::dialects::reactor::ast::{Reactor, Variable};
use crate::tree::*;
use crate::{Diagnostic, Dialect};
use cellr_engine::ir::{Flow, Start};
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use indexmap::IndexMap;

/// The type that a variable gets from its first value: `0` is an `Int`, not just zero.
pub fn generalised(ty: &Type) -> Type {
    match ty {
        Type::Int(low, high) if low == high => Type::INT,
        Type::Symbol(_) if ty.is_subtype(&Type::bool()) => Type::bool(),
        Type::Symbol(_) => Type::AnySymbol,
        Type::Alias(..) | Type::Union(_) => ty.clone(),
        _ => ty.map_parts(&mut generalised),
    }
}

impl<'a> Checker<'a> {
    /// A subclass that declares a parameter again changes its default.
    pub(super) fn declare_parameters(&mut self, line: &[Written<'a, Reactor<'a>>]) {
        let mut params: IndexMap<&str, (Home, Variable)> = IndexMap::new();
        for &(home, reactor) in line {
            self.are_distinct("the parameter", reactor.params.iter().map(|param| param.name));
            for &param in reactor.params {
                let inherited = params.get(param.name.text).and_then(|(_, old)| old.ty);
                params.insert(
                    param.name.text,
                    (home, Variable { ty: param.ty.or(inherited), ..param }),
                );
            }
        }
        for (home, variable) in params.into_values() {
            let ty = self.variable_type(home, &variable, Access::Setting);
            let role = format!("`{}`", variable.name);
            let default = variable.value.map(|value| self.setting(home, value, &ty, &role));
            if self.declare_parameter(variable.name, ty, default).is_some()
                && home.dialect == Dialect::LinguaFranca
            {
                self.add_foreign_parameter(&variable);
            }
        }
    }

    pub(in crate::check::component) fn declare_parameter(
        &mut self,
        name: Name<'a>,
        ty: Type,
        default: Option<Setting>,
    ) -> Option<SignalId> {
        let signal =
            self.declare_signal(name, Role::Constant, Flow::Continuous, Some(ty.clone()))?;
        self.definition(signal).progress = Progress::Done(ty.clone());
        let component = &mut self.built().component;
        component[signal].origin = Origin::Own(Start::Value(ty.zero().unwrap_or_default()));
        self.built().add_parameter(Parameter {
            name: name.text.into(),
            accepts: ty.clone(),
            ty,
            signal,
            default,
        });
        Some(signal)
    }

    /// The declared type of a parameter or state variable, or else that of its value.
    pub(super) fn variable_type(
        &mut self,
        home: Home,
        variable: &Variable<'a>,
        access: Access,
    ) -> Type {
        match (variable.ty, variable.value) {
            (Some(ty), _) => self.member_type(home, ty),
            _ if home.dialect == Dialect::LinguaFranca => Type::Any,
            (None, Some(value)) => generalised(
                &self.with_parameters(home, access, |checker| checker.expr(value)).expr.ty,
            ),
            (None, None) => {
                let name = variable.name;
                self.report(
                    Diagnostic::error(format!("`{name}` needs a type or a value"))
                        .at(name.span, "declared here"),
                );
                Type::Any
            }
        }
    }

    /// In a setting, the position in the bank and the parameters are the first locals.
    fn with_parameters(
        &mut self,
        home: Home,
        access: Access,
        check: impl FnOnce(&mut Self) -> Expr,
    ) -> Formula {
        let built = self.built();
        let named = built
            .component
            .parameters
            .iter()
            .map(|param| (built.definitions[&param.signal].name.text, param.ty.clone()));
        let locals: Vec<(&str, Type)> =
            [(BANK_INDEX, Type::NAT)].into_iter().chain(named).collect();
        self.formula(home, access, |checker| {
            for (name, ty) in locals.into_iter().filter(|_| access == Access::Setting) {
                let local = checker.body.local(ty.clone());
                checker.body.variables.insert(name, local);
                checker.body.env.types.insert(Subject::Local(local), ty);
            }
            check(checker)
        })
    }

    /// `role` names what the value is for.
    pub(in crate::check::component) fn setting(
        &mut self,
        home: Home,
        value: ast::Expr<'a>,
        ty: &Type,
        role: &str,
    ) -> Setting {
        let span = value.span;
        if matches!(value.kind, ExprKind::Name("default")) && self.member("default").is_none() {
            return Setting { kind: SettingKind::Value(ty.zero().unwrap_or_default()), span };
        }
        let body = self.with_parameters(home, Access::Setting, |checker| match home.dialect {
            // Its parameters have no types that cellr knows, so their values are checked instead.
            Dialect::LinguaFranca => checker.target_value(value),
            _ => {
                let value = checker.expr(value);
                checker.fit(value, ty, || role.to_owned())
            }
        });
        if let Some(value) = body.expr.as_const() {
            return Setting { kind: SettingKind::Value(value.clone()), span };
        }
        let params = body.locals[..=self.built().component.parameters.len()].to_vec();
        let function = Function {
            name: role.into(),
            params,
            result: body.expr.ty.clone(),
            body,
            span,
            ..Function::default()
        };
        Setting { kind: SettingKind::Function(self.add_function(function)), span }
    }

    /// A value in a Lingua Franca file, where only widths are added.
    fn target_value(&mut self, value: ast::Expr<'a>) -> Expr {
        let ExprKind::Binary(_, left, right) = *value.kind else { return self.expr(value) };
        let mut term = |term: ast::Expr<'a>| {
            let term = cellr_engine::stack::deep(|| self.target_value(term));
            self.sharing(term, |_, term| {
                let is_integer = Expr::test(Op::Test(Type::INT), vec![term.clone()], term.span);
                Expr::choose(
                    is_integer,
                    term.clone().cast(Type::INT),
                    Expr::fail("only whole numbers can be added", term.span),
                    term.span,
                )
            })
        };
        Expr::new(
            Op::Binary(cellr_engine::ir::BinaryOp::Add),
            vec![term(left), term(right)],
            Type::INT,
            value.span,
        )
    }

    pub(super) fn time_setting(
        &mut self,
        home: Home,
        value: Option<ast::Expr<'a>>,
        role: &str,
    ) -> Option<Setting> {
        let value = value?;
        if let ExprKind::Int(n @ 1..) = *value.kind {
            self.report(
                Diagnostic::error(format!("{role} has no unit"))
                    .at(value.span, "here")
                    .help(format!("write `{n} s` or `{n} ms`")),
            );
            return Some(Setting { kind: SettingKind::Value(Value::Time(0)), span: value.span });
        }
        Some(self.setting(home, value, &Type::Time, role))
    }
}
