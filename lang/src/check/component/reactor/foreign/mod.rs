//! Describes a reactor of a `.lf` file for whoever runs its bodies.

mod files;
mod routines;
mod values;

use crate::Dialect;
use crate::check::component::{Role, Written};
use crate::check::{Checker, Home};
use crate::dialects::cell::ast::Argument;
use crate::dialects::reactor::ast::{self, Code, Reactor};
use crate::foreign::{CType, Child, Class, Language, Method};
use crate::tree::{InstanceId, Origin};
use cellr_engine::ir::{Flow, Start};
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use std::sync::Arc;

impl<'a> Checker<'a> {
    fn class(&mut self) -> Option<&mut Class> {
        self.reacting().class.as_mut()
    }

    fn language(&mut self) -> Option<Language> {
        self.class().map(|class| class.language)
    }

    /// `line` ends with the reactor itself.
    pub(super) fn open_foreign_class(&mut self, line: &[Written<'a, Reactor<'a>>]) {
        let Some(&(Home { dialect: Dialect::LinguaFranca, .. }, reactor)) = line.last() else {
            return;
        };
        let mut files = Vec::new();
        for number in line.iter().map(|(_, reactor)| reactor.name.span.file) {
            if files.iter().all(|(known, _)| *known != number) {
                files.push((
                    number,
                    self.tree.foreign_files.get(&number).cloned().unwrap_or_default(),
                ));
            }
        }
        let own = self.tree.foreign_files.get(&reactor.name.span.file);
        let language = own.and_then(|file| file.language).map_or(Language::Other, |named| named.0);
        let (preambles, parameters, state, methods, children, ports, routines, bodiless) =
            Default::default();
        self.reacting().class = Some(Class {
            name: reactor.name.text.into(),
            language,
            files,
            preambles,
            type_arguments: self.foreign_type_arguments(),
            parameters,
            state,
            methods,
            children,
            ports,
            routines,
            bodiless,
            span: reactor.name.span,
        });
    }

    /// Describes the parameter that has just been declared.
    pub(super) fn add_foreign_parameter(&mut self, variable: &ast::Variable<'a>) {
        let variable = self.foreign_variable(variable);
        if self.language() == Some(Language::C) {
            // Nothing that cellr can write is a struct, an array or a pointer.
            let ty = CType::new(variable.ty.as_deref());
            let is_text = matches!(&*ty.text, "char*" | "const char*");
            let opaque = if is_text { Type::string() } else { Type::never() };
            let accepts = if ty.is_opaque() { opaque } else { ty.engine_type() };
            let declared = self.built().component.parameters.last_mut();
            declared.into_iter().for_each(|parameter| parameter.accepts = accepts.clone());
        }
        self.class().into_iter().for_each(|class| class.parameters.push(variable.clone()));
    }

    /// The engine holds nothing for it, but its name is taken and its mode has to look after it.
    pub(super) fn declare_foreign_state(
        &mut self,
        home: Home,
        variable: &ast::Variable<'a>,
        resets: bool,
    ) {
        // In Rust, a body sees a parameter only through state, which often has the same name.
        let is_parameter = self.built().interface.parameter(variable.name.text).is_some();
        if is_parameter && self.language() == Some(Language::Other) {
            return;
        }
        let Some(signal) =
            self.declare_external(variable.name, Role::State, Flow::Continuous, Type::unit())
        else {
            return;
        };
        let definition = self.definition(signal);
        (definition.resets, definition.mode) = (resets, home.mode);
        let stored = &mut self.built().component[signal];
        stored.name = format!("{} in its own language", variable.name).into();
        stored.origin = Origin::Own(Start::Value(Value::unit()));
        let variable = self.foreign_variable(variable);
        self.class().into_iter().for_each(|class| class.state.push(variable.clone()));
    }

    pub(super) fn add_foreign_method(&mut self, method: &ast::Method<'a>) {
        let named = method.params.iter().filter_map(|param| {
            Some(ast::Variable { name: param.name?, ty: Some(param.ty), value: None })
        });
        let params = named.map(|param| self.foreign_variable(&param)).collect();
        let (name, result) = (method.name.text.into(), self.foreign_type(method.result));
        match (self.class(), method.body) {
            (Some(class), Code::Foreign(body)) => {
                class.methods.push(Method { name, params, result, body })
            }
            (Some(class), _) => class.bodiless.push(method.name.span),
            (None, _) => {}
        }
    }

    /// Describes the instance that has just been added.
    pub(super) fn add_foreign_child(&mut self, id: InstanceId, args: &[Argument<'a>]) {
        let Some(language) = self.language() else { return };
        let (component, is_bank) = (self.component_of(id), self.is_bank(id));
        let class = self.tree[component].foreign.as_ref().map(|foreign| foreign.0.clone());
        let class = class.filter(|class| class.language == language);
        let argument = |arg: &Argument<'a>| {
            let named = |name: &str| arg.name.is_some_and(|given| given.text == name);
            let index = class.as_ref()?.parameters.iter().position(|param| named(&param.name))?;
            Some((index, self.initial(arg.value), arg.value.span))
        };
        let arguments = args.iter().filter_map(argument).collect();
        let name = self.built().component.instances[id.index()].name.clone();
        if let Some(own) = self.class() {
            own.children.push(Child { name, class, is_bank, arguments });
        }
    }

    pub(super) fn close_foreign_class(&mut self, members: &[Written<'a, ast::Member<'a>>]) {
        if self.class().is_none() {
            return;
        }
        self.add_reset_routines();
        let Some(mut class) = self.reacting().class.take() else { return };
        class.preambles.extend(members.iter().filter_map(|(_, member)| match member {
            ast::Member::Preamble(code) => Some(*code),
            _ => None,
        }));
        let first = self.new_signal("first routine", Type::INT, Flow::Continuous, class.span);
        let component = &mut self.built().component;
        component[first].origin = Origin::Own(Start::Value(Value::Int(0)));
        component.foreign = Some((Arc::new(class), first));
    }
}
