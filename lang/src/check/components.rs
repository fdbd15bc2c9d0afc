//! The components that a program declares. Each is checked when it is first needed, once for each
//! list of type arguments.

use super::builder::Interface;
use super::sizes::{GivenSizes, Unknown};
use super::types::{generalised, scalar_family};
use super::{Builder, Built, Context, Home, ScopeId};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, Name};
use crate::tree::{Component, ComponentId};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;

/// Nested generic reactors could double the number of variants at each level.
const MOST_VARIANTS: usize = 256;

cellr_engine::index!(DeclId);

/// What the services ask of the dialects, which hold the syntax of each declaration.
pub trait Dialects<'a> {
    fn check(&self, decl: DeclId, builder: Builder<'_, 'a>) -> Built;

    /// False, after a report, for a definition that cannot be used as a component.
    fn require_ports(&self, context: &mut Context<'a>, decl: DeclId, used: Span) -> bool;

    /// For a definition whose type variables are inferred and not declared, the positions of the
    /// inputs that have each as their type. Empty for any other.
    fn type_variables(&self, context: &mut Context<'a>, decl: DeclId) -> Vec<Vec<usize>>;
}

#[derive(Clone)]
pub struct Declaration<'a> {
    pub name: Name<'a>,
    pub home: Home,
    pub is_main: bool,
    pub generics: Generics<'a>,
}

#[derive(Clone, Default)]
pub struct Generics<'a> {
    pub params: &'a [Name<'a>],
    /// What a call can give, in order: its name, and that of its type if the type is just a name.
    pub arguments: Vec<(&'a str, Option<&'a str>)>,
    /// The parameters that sizes name.
    pub sizes: Vec<&'a str>,
    /// Those that are the whole size of an input, each with that input. A call need not give them.
    pub lengths: Vec<(&'a str, &'a str)>,
}

impl Generics<'_> {
    /// The first of the arguments that is declared as just the type parameter.
    pub fn argument_of<'s>(
        &self,
        param: &str,
        args: &[ast::Argument<'s>],
    ) -> Option<ast::Expr<'s>> {
        let declared = self.arguments.iter().filter(|(_, ty)| *ty == Some(param));
        declared.into_iter().find_map(|(name, _)| self.argument(name, args))
    }

    /// What is given for an input or a parameter, by name or by position.
    pub fn argument<'s>(&self, name: &str, args: &[ast::Argument<'s>]) -> Option<ast::Expr<'s>> {
        let named = args.iter().find(|arg| arg.name.is_some_and(|given| given.text == name));
        let position = self.arguments.iter().position(|declared| declared.0 == name);
        let unnamed = position.and_then(|at| args.get(at)).filter(|arg| arg.name.is_none());
        Some(named.or(unnamed)?.value)
    }
}

struct Entry<'a> {
    declaration: Declaration<'a>,
    /// What it has become for each list of type arguments and of sizes.
    variants: Vec<(Vec<Type>, GivenSizes<'a>, ComponentId)>,
    is_being_checked: bool,
    is_base: bool,
}

#[derive(Default)]
pub struct Components<'a> {
    entries: Vec<Entry<'a>>,
    /// Of each component of the tree.
    interfaces: Vec<Interface>,
}

impl<'a> std::ops::Index<DeclId> for Components<'a> {
    type Output = Declaration<'a>;

    fn index(&self, decl: DeclId) -> &Declaration<'a> {
        &self.entries[decl.index()].declaration
    }
}

impl<'a> Components<'a> {
    pub(crate) fn add(&mut self, declaration: Declaration<'a>) -> DeclId {
        self.entries.push(Entry {
            declaration,
            variants: Vec::new(),
            is_being_checked: false,
            is_base: false,
        });
        DeclId::new(self.entries.len() - 1)
    }

    pub fn ids(&self) -> impl Iterator<Item = DeclId> + use<> {
        (0..self.entries.len()).map(DeclId::new)
    }

    fn variant(&self, decl: DeclId, types: &[Type], sizes: &GivenSizes<'a>) -> Option<ComponentId> {
        self.entries[decl.index()]
            .variants
            .iter()
            .find(|known| known.0 == types && known.1 == *sizes)
            .map(|known| known.2)
    }

    /// `None` for a generic one.
    pub fn checked(&self, decl: DeclId) -> Option<ComponentId> {
        self.variant(decl, &[], &Vec::new())
    }

    /// Notes that another definition is built on this one.
    pub fn mark_as_base(&mut self, decl: DeclId) {
        self.entries[decl.index()].is_base = true;
    }

    /// Whether it is imported, or others are built on it.
    pub fn is_secondary(&self, decl: DeclId) -> bool {
        self.entries[decl.index()].is_base || self[decl].home.scope != ScopeId::PROGRAM
    }

    pub fn interface(&self, component: ComponentId) -> &Interface {
        &self.interfaces[component.index()]
    }
}

/// The type for an inferred type variable: that of the first of its arguments to have one.
pub fn inferred_type_argument(mut arguments: impl Iterator<Item = Type>) -> Type {
    arguments.find(|ty| !ty.is_never()).map_or(Type::Any, |ty| scalar_family(&generalised(&ty)))
}

impl<'a> Context<'a> {
    /// Checks a component that takes no type arguments, unless that has been done.
    pub fn component(&mut self, decl: DeclId, used: Span) -> Option<ComponentId> {
        let class = Name { span: used, ..self.components[decl].name };
        self.accepts_types(decl, class, &[]).then(|| self.variant(decl, Vec::new(), used))?
    }

    /// False, after a report, if a generic component cannot have these type arguments.
    pub fn accepts_types(&mut self, decl: DeclId, class: Name, types: &[Type]) -> bool {
        let params = self.components[decl].generics.params;
        if types.len() != params.len() {
            let names: Vec<&str> = params.iter().map(|param| param.text).collect();
            let error = Finding::new(
                Problem::TypeArgumentCount,
                format!("`{class}` takes {} type arguments", params.len()),
            )
            .at(class.span, "used here");
            let help =
                format!("write `new {class}<{}>(...)` with a type for each", names.join(", "));
            self.report(if names.is_empty() { error } else { error.help(help) });
            return false;
        }
        let variants = &self.components.entries[decl.index()].variants;
        let is_full = variants.iter().filter(|known| known.1.is_empty()).count() >= MOST_VARIANTS;
        if is_full && self.components.variant(decl, types, &Vec::new()).is_none() {
            let message =
                format!("`{class}` is used with more than {MOST_VARIANTS} different types");
            self.report(
                Finding::new(Problem::ProgramTooLarge, message).at(class.span, "one more here"),
            );
            return false;
        }
        !types.iter().any(Type::is_never)
    }

    /// The component for these type arguments. `None`, after a report at `used`, if there is none.
    pub fn variant(&mut self, decl: DeclId, types: Vec<Type>, used: Span) -> Option<ComponentId> {
        self.sized_variant(decl, types, Vec::new(), used)
    }

    /// As [`Context::variant`], with values for parameters that sizes name.
    pub fn sized_variant(
        &mut self,
        decl: DeclId,
        types: Vec<Type>,
        mut sizes: GivenSizes<'a>,
        used: Span,
    ) -> Option<ComponentId> {
        let variants = &self.components.entries[decl.index()].variants;
        if variants.len() >= MOST_VARIANTS
            && self.components.variant(decl, &types, &sizes).is_none()
        {
            // Further sizes count as unknown, which is an error only where one is needed.
            let span = self.components[decl].name.span;
            sizes.iter_mut().for_each(|size| size.1 = Err(Unknown::Varies(span)));
        }
        if let Some(known) = self.components.variant(decl, &types, &sizes) {
            return Some(known);
        }
        let Declaration { name, home, ref generics, .. } = self.components[decl];
        let params = generics.params;
        if self.components.entries[decl.index()].is_being_checked {
            let error = Finding::new(Problem::ContainsItself, format!("`{name}` contains itself"))
                .at(used, "an instance of it, inside it");
            self.report(error.at(name.span, "defined here"));
            return None;
        }
        let dialects = self.dialects();
        if !dialects.require_ports(self, decl, used) {
            return None;
        }
        self.components.entries[decl.index()].is_being_checked = true;
        let builder = Builder::new(self, name, home)
            .with_types(params, types.clone())
            .with_sizes(sizes.clone());
        let Built { component, constructs, interface } = deep(|| dialects.check(decl, builder));
        let id = ComponentId::new(self.tree.components.len());
        self.tree.components.push(component);
        self.constructs.push(constructs);
        self.components.interfaces.push(interface);
        let entry = &mut self.components.entries[decl.index()];
        entry.is_being_checked = false;
        entry.variants.push((types, sizes, id));
        Some(id)
    }

    /// The position of a port among the inputs or outputs of a checked component.
    pub fn find_port(
        &mut self,
        scope: ScopeId,
        owner: ComponentId,
        input: bool,
        name: Name,
    ) -> Option<usize> {
        let component = &self.tree[owner];
        let Some(found) = self.components.interface(owner).port(input, name.text) else {
            self.report_unknown(scope, name.text, no_such_port(component, input, name));
            return None;
        };
        let port = if input { &component.inputs[found] } else { &component.outputs[found] };
        self.index.record(name.span, component[port.signal].span, Some(port.ty.clone()));
        Some(found)
    }

    /// Whether others can call such a method on it. A reactor's methods are its own.
    pub fn has_method(&self, component: ComponentId, name: &str) -> bool {
        self.tree[component].kind == crate::tree::ComponentKind::Automaton
            && !self.components.interface(component).methods(name).is_empty()
    }
}

pub fn no_such_port(component: &Component, input: bool, name: Name) -> Finding {
    let (ports, kind) =
        if input { (&component.inputs, "input") } else { (&component.outputs, "output") };
    let error = Finding::new(
        Problem::UnknownMember,
        format!("`{}` has no {kind} `{name}`", component.name),
    )
    .at(name.span, format!("unknown {kind}"));
    error.suggest(name.text, ports.iter().map(|port| &port.name))
}
