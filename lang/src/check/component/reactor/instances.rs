//! `name = new Class(...)`

use crate::Diagnostic;
use crate::check::component::Member;
use crate::check::{Checker, Home};
use crate::dialects::cell::ast::{Argument, Name};
use crate::dialects::reactor::ast;
use crate::tree::*;
use cellr_engine::types::Type;

impl<'a> Checker<'a> {
    pub(super) fn declare_instance(&mut self, home: Home, instance: &ast::Instance<'a>) {
        let component = self.find_component(home.scope, instance.class).and_then(|decl| {
            let given: Vec<Type> =
                instance.type_args.iter().map(|&ty| self.type_argument(home, ty)).collect();
            let types = self.type_arguments(decl, instance.class, given, instance.args, home)?;
            self.specialised(decl, types, instance.class.span)
        });
        let id = component.map(|component| {
            self.refuse_unclocked_node(component, instance.class);
            let width = instance
                .width
                .map(|width| self.setting(home, width, &Type::INT, "the width of a bank"));
            let id = self.add_instance(instance.name.text, component, home, instance.span);
            self.give_parameters(id, home, instance.args);
            self.built().component.instances[id.index()].width = width;
            self.add_foreign_child(id, instance.args);
            id
        });
        self.add_member(instance.name, Member::Instance(id));
    }

    pub(in crate::check::component) fn is_parameter(
        &self,
        component: ComponentId,
        name: Option<Name>,
    ) -> bool {
        name.is_some_and(|name| self.interface(component).parameter(name.text).is_some())
    }

    /// Every argument must be named.
    pub(in crate::check::component) fn give_parameters(
        &mut self,
        instance: InstanceId,
        home: Home,
        args: &[Argument<'a>],
    ) {
        let component = self.component_of(instance);
        let (class, params) =
            (self.tree[component].name.clone(), self.tree[component].parameters.clone());
        self.are_distinct("the argument", args.iter().filter_map(|arg| arg.name));
        let mut arguments = vec![None; params.len()];
        let reported = self.diagnostics.len();
        for (name, value) in args.iter().filter_map(|arg| Some((arg.name?, arg.value))) {
            match self.interface(component).parameter(name.text) {
                Some(index) => {
                    arguments[index] = Some(self.setting(
                        home,
                        value,
                        &params[index].accepts,
                        &format!("the parameter `{name}`"),
                    ))
                }
                None => {
                    let error = Diagnostic::error(format!("`{class}` has no parameter `{name}`"))
                        .at(name.span, "unknown parameter");
                    self.report(match self.interface(component).has_input(name.text) {
                        true => error.help(format!(
                            "`{name}` is an input; connect something to it with `->`"
                        )),
                        false => error.suggest(name.text, params.iter().map(|param| &param.name)),
                    });
                }
            }
        }
        let span = self.built().component.instances[instance.index()].span;
        let missing = params.iter().zip(&arguments).find(|(param, given)| {
            given.is_none() && param.default.is_none() && *param.name != *BANK_INDEX
        });
        if let Some((param, _)) = missing.filter(|_| self.diagnostics.len() == reported) {
            self.report(
                Diagnostic::error(format!(
                    "`{class}` needs a value for its parameter `{}`",
                    param.name
                ))
                .at(span, "in this instance"),
            );
        }
        self.built().component.instances[instance.index()].arguments = arguments;
    }
}
