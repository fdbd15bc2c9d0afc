//! Describes a reactor of a `.lf` file for whoever runs its bodies.

mod files;
mod routines;
mod values;

pub use files::declare_file;

use crate::Dialect;
use crate::check::{Builder, Home, Role, Written};
use crate::dialects::reactor::ast::{self, Code, Reactor};
use crate::foreign::{CType, Child, Class, Language, Method};
use crate::syntax::ast::Argument;
use crate::tree::{InstanceId, Origin, SignalId};
use cellr_engine::ir::{Flow, Start};
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct ForeignClass {
    class: Class,
    /// The position of each signal among the ports of the class.
    positions: FxHashMap<SignalId, usize>,
}

impl ForeignClass {
    /// `line` ends with the reactor itself. `None` unless that is written in a target language.
    pub fn open(builder: &Builder, line: &[Written<Reactor>]) -> Option<ForeignClass> {
        let &(Home { dialect: Dialect::LinguaFranca, .. }, reactor) = line.last()? else {
            return None;
        };
        let known = &builder.context.tree.foreign_files;
        let numbers: indexmap::IndexSet<u32> =
            line.iter().map(|(_, reactor)| reactor.name.span.file).collect();
        let files = numbers
            .into_iter()
            .map(|number| (number, known.get(&number).cloned().unwrap_or_default()));
        let language = known.get(&reactor.name.span.file).and_then(|file| file.language);
        let class = Class {
            name: reactor.name.text.into(),
            language: language.map_or(Language::Other, |named| named.0),
            files: files.collect(),
            preambles: Vec::new(),
            type_arguments: values::type_arguments(builder),
            parameters: Vec::new(),
            state: Vec::new(),
            methods: Vec::new(),
            children: Vec::new(),
            ports: Vec::new(),
            routines: Vec::new(),
            bodiless: Vec::new(),
            span: reactor.name.span,
        };
        Some(ForeignClass { class, positions: FxHashMap::default() })
    }

    /// Describes the parameter that has just been declared.
    pub fn add_parameter(&mut self, builder: &mut Builder, variable: &ast::Variable) {
        let variable = self.variable(builder, variable);
        let declared = builder.component_mut().parameters.last_mut();
        if let Some(parameter) = declared.filter(|_| self.class.language == Language::C) {
            // Nothing that cellr can write is a struct, an array or a pointer.
            let ty = CType::new(variable.ty.as_deref());
            let is_text = matches!(&*ty.text, "char*" | "const char*");
            let opaque = if is_text { Type::string() } else { Type::never() };
            parameter.accepts = if ty.is_opaque() { opaque } else { ty.engine_type() };
        }
        self.class.parameters.push(variable);
    }

    /// The engine holds nothing for it, but its name is taken and its mode has to look after it.
    pub fn declare_state<'a>(
        &mut self,
        builder: &mut Builder<'_, 'a>,
        home: Home,
        variable: &ast::Variable<'a>,
        resets: bool,
    ) {
        // In Rust, a body sees a parameter only through state, which often has the same name.
        let is_parameter = builder.interface().parameter(variable.name.text).is_some();
        if is_parameter && self.class.language == Language::Other {
            return;
        }
        let Some(signal) =
            builder.declare_external(variable.name, Role::State, Flow::Continuous, Type::unit())
        else {
            return;
        };
        let definition = builder.definition_mut(signal);
        definition.resets = resets;
        definition.mode = home.mode;
        let stored = &mut builder[signal];
        stored.name = format!("{} in its own language", variable.name).into();
        stored.generated = true;
        stored.origin = Origin::Own(Start::Value(Value::unit()));
        self.class.state.push(self.variable(builder, variable));
    }

    pub fn add_method(&mut self, builder: &Builder, method: &ast::Method) {
        let Code::Foreign(body) = method.body else {
            return self.class.bodiless.push(method.name.span);
        };
        let named = method.params.iter().filter_map(|param| {
            Some(ast::Variable { name: param.name?, ty: Some(param.ty), value: None })
        });
        let params = named.map(|param| self.variable(builder, &param)).collect();
        let result = self.type_text(method.result);
        self.class.methods.push(Method { name: method.name.text.into(), params, result, body });
    }

    /// Describes the instance that has just been added.
    pub fn add_child(&mut self, builder: &Builder, id: InstanceId, args: &[Argument]) {
        let class = builder.context.tree[builder.class_of(id)]
            .foreign
            .as_ref()
            .map(|foreign| foreign.0.clone());
        let class = class.filter(|class| class.language == self.class.language);
        let argument = |arg: &Argument| {
            let named = |name: &str| arg.name.is_some_and(|given| given.text == name);
            let index = class.as_ref()?.parameters.iter().position(|param| named(&param.name))?;
            Some((index, values::initial(builder, arg.value), arg.value.span))
        };
        let arguments = args.iter().filter_map(argument).collect();
        let name = builder.placed(id).name.clone();
        self.class.children.push(Child { name, class, is_bank: builder.is_bank(id), arguments });
    }

    pub fn close(mut self, builder: &mut Builder, members: &[Written<ast::Member>]) {
        self.add_reset_routines(builder);
        self.class.preambles.extend(members.iter().filter_map(|(_, member)| match member {
            ast::Member::Preamble(code) => Some(*code),
            _ => None,
        }));
        let component = builder.component_mut();
        let first =
            component.add_preset("first routine", Type::INT, Value::Int(0), self.class.span);
        component.foreign = Some((Arc::new(self.class), first));
    }
}
