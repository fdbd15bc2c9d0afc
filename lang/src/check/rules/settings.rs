//! What is fixed when an instance is made: its type arguments, and the settings that are computed
//! from parameters.

use super::Rules;
use crate::Dialect;
use crate::check::components::inferred_type_argument;
use crate::check::types::generalised;
use crate::check::{Access, Body, DeclId, Expressions, Home};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, ExprKind, Name};
use crate::tree::*;
use cellr_engine::types::Type;
use cellr_engine::value::Value;

/// A value in a Lingua Franca file, where only widths are added.
fn target_value<'a>(exprs: &mut Expressions<'_, '_, 'a>, value: ast::Expr<'a>) -> Expr {
    let ExprKind::Binary(_, left, right) = *value.kind else { return exprs.expr(value) };
    let mut term = |term: ast::Expr<'a>| {
        let term = cellr_engine::stack::deep(|| target_value(exprs, term));
        exprs.sharing(term, |_, term| {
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

impl<'c, 'a> Rules<'c, 'a> {
    /// The component that an instance of `class` is. Type arguments that are not `given` are those of
    /// the first arguments that are declared as just a type parameter.
    pub fn class(
        &mut self,
        home: Home,
        class: Name,
        given: Vec<Type>,
        args: &[ast::Argument<'a>],
    ) -> Option<ComponentId> {
        let decl = self.builder.context.find_component(home.scope, class)?;
        self.variant(home, decl, class, given, args)
    }

    pub fn variant(
        &mut self,
        home: Home,
        decl: DeclId,
        class: Name,
        mut types: Vec<Type>,
        args: &[ast::Argument<'a>],
    ) -> Option<ComponentId> {
        let context = &mut *self.builder.context;
        let generics = context.components[decl].generics.clone();
        let is_inferred = types.is_empty() && !args.is_empty();
        let variables =
            if is_inferred { context.dialects().type_variables(context, decl) } else { Vec::new() };
        for positions in &variables {
            let given =
                positions.iter().filter_map(|&at| args.get(at).filter(|arg| arg.name.is_none()));
            types.push(inferred_type_argument(given.map(|arg| self.type_of(home, arg.value))));
        }
        if !variables.is_empty() {
            return self.builder.context.variant(decl, types, class.span);
        }
        if generics.params.is_empty() && !types.is_empty() && home.dialect == Dialect::LinguaFranca
        {
            let warning =
                Finding::new(Problem::UnusedTypeArguments, format!("`{class}` is not generic"));
            self.builder.report(warning.at(class.span, "its type arguments are ignored"));
            types.clear();
        } else if types.is_empty() {
            let values =
                generics.params.iter().filter_map(|param| generics.argument_of(param.text, args));
            types.extend(values.map(|value| generalised(&self.type_of(home, value))));
        }
        let sizes = generics.sizes.iter().filter_map(|&name| {
            let mut body = Body::new(home, Access::Current);
            if let Some(given) = generics.argument(name, args) {
                return Some((name, self.size(&mut body, given)));
            }
            let inputs = generics.lengths.iter().filter(|(size, _)| *size == name);
            let mut arrays = inputs.filter_map(|(_, input)| generics.argument(input, args));
            arrays
                .find_map(|array| self.evident_length(&mut body, array))
                .map(|length| (name, length))
        });
        let sizes = sizes.collect();
        let context = &mut *self.builder.context;
        context
            .accepts_types(decl, class, &types)
            .then(|| context.sized_variant(decl, types, sizes, class.span))?
    }

    fn type_of(&mut self, home: Home, value: ast::Expr<'a>) -> Type {
        self.formula(home, Access::Previous, |exprs| exprs.expr(value)).expr.ty
    }

    /// In a setting, the position in the bank and the parameters are the first locals.
    pub fn with_parameters(
        &mut self,
        home: Home,
        access: Access,
        check: impl FnOnce(&mut Expressions<'_, 'c, 'a>) -> Expr,
    ) -> Formula {
        let component = self.builder.component();
        let named = component.parameters.iter().filter_map(|param| {
            Some((self.builder.definition(param.signal)?.name, param.ty.clone()))
        });
        let position = (Name { text: BANK_INDEX, span: component.span }, Type::NAT);
        let locals: Vec<(Name, Type)> = [position].into_iter().chain(named).collect();
        self.formula(home, access, |exprs| {
            for (name, ty) in locals.into_iter().filter(|_| access == Access::Setting) {
                exprs.body.parameter(Some(name), ty);
            }
            check(exprs)
        })
    }

    /// `role` names what the value is for.
    pub fn setting(&mut self, home: Home, value: ast::Expr<'a>, ty: &Type, role: &str) -> Setting {
        let span = value.span;
        if matches!(value.kind, ExprKind::Name("default"))
            && self.builder.member("default").is_none()
        {
            return Setting { kind: SettingKind::Value(ty.zero().unwrap_or_default()), span };
        }
        let body = self.with_parameters(home, Access::Setting, |exprs| match home.dialect {
            // Its parameters have no types that cellr knows, so their values are checked instead.
            Dialect::LinguaFranca => target_value(exprs, value),
            _ => {
                let value = exprs.expr(value);
                exprs.fit(value, ty, || role.to_owned())
            }
        });
        if let Some(value) = body.expr.as_const() {
            return Setting { kind: SettingKind::Value(value.clone()), span };
        }
        let params = body.locals[..=self.builder.component().parameters.len()].to_vec();
        let function = Function {
            name: role.into(),
            params,
            result: body.expr.ty.clone(),
            body,
            span,
            ..Function::default()
        };
        Setting {
            kind: SettingKind::Function(self.builder.context.tree.add_function(function)),
            span,
        }
    }

    pub fn time_setting(
        &mut self,
        home: Home,
        value: Option<ast::Expr<'a>>,
        role: &str,
    ) -> Option<Setting> {
        let value = value?;
        if let ExprKind::Int(n @ 1..) = *value.kind {
            self.builder.report(
                Finding::new(Problem::MissingUnit, format!("{role} has no unit"))
                    .at(value.span, "here")
                    .help(format!("write `{n} s` or `{n} ms`")),
            );
            return Some(Setting { kind: SettingKind::Value(Value::Time(0)), span: value.span });
        }
        Some(self.setting(home, value, &Type::Time, role))
    }

    /// Every argument must be named.
    pub fn give_parameters(
        &mut self,
        instance: InstanceId,
        home: Home,
        args: &[ast::Argument<'a>],
    ) {
        let component = self.builder.class_of(instance);
        let class = self.builder.context.tree[component].name.clone();
        let params = self.builder.context.tree[component].parameters.clone();
        self.builder
            .context
            .diagnostics
            .are_distinct("the argument", args.iter().filter_map(|arg| arg.name));
        let mut arguments = vec![None; params.len()];
        let mark = self.builder.context.diagnostics.mark();
        for (name, value) in args.iter().filter_map(|arg| Some((arg.name?, arg.value))) {
            match self.builder.context.components.interface(component).parameter(name.text) {
                Some(index) => {
                    let declared = &self.builder.context.tree[component][params[index].signal];
                    self.builder.context.index.record(
                        name.span,
                        declared.span,
                        Some(declared.ty.clone()),
                    );
                    arguments[index] = Some(self.setting(
                        home,
                        value,
                        &params[index].accepts,
                        &format!("the parameter `{name}`"),
                    ))
                }
                None => {
                    let error = Finding::new(
                        Problem::UnknownMember,
                        format!("`{class}` has no parameter `{name}`"),
                    )
                    .at(name.span, "unknown parameter");
                    self.builder.report(
                        match self
                            .builder
                            .context
                            .components
                            .interface(component)
                            .has_input(name.text)
                        {
                            true => error.help(format!(
                                "`{name}` is an input; connect something to it with `->`"
                            )),
                            false => {
                                error.suggest(name.text, params.iter().map(|param| &param.name))
                            }
                        },
                    );
                }
            }
        }
        let span = self.builder.placed(instance).span;
        let missing = params.iter().zip(&arguments).find(|(param, given)| {
            given.is_none()
                && param.default.is_none()
                && param.fixed.is_none()
                && *param.name != *BANK_INDEX
        });
        if let Some((param, _)) =
            missing.filter(|_| self.builder.context.diagnostics.since(mark).is_empty())
        {
            self.builder.report(
                Finding::new(
                    Problem::MissingArgument,
                    format!("`{class}` needs a value for its parameter `{}`", param.name),
                )
                .at(span, "in this instance"),
            );
        }
        self.builder.component_mut().instances[instance.index()].arguments = arguments;
    }
}
