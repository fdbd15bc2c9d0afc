//! Resolves type expressions and type declarations.

use super::MAX_TYPE_SIZE;
use crate::check::builder::SizeParameters;
use crate::check::functions::Functions;
use crate::check::sizes::{Size, Sizes};
use crate::check::{Diagnostics, Home, Index, ScopeId, Scopes, defined_twice};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, Name, TypeKind};
use cellr_engine::stack::deep;
use cellr_engine::types::{Definition, Field, Fill, Recursive, Type};
use cellr_engine::value::Symbol;
use std::sync::Arc;

cellr_engine::index!(TypeId);

struct TypeDecl<'a> {
    home: Home,
    ast: &'a ast::TypeDecl<'a>,
    /// Its place in the table of recursive definitions.
    recursive: Option<usize>,
    /// With recursive names still open.
    body: Option<Type>,
}

#[derive(Default)]
pub struct TypeTable<'a> {
    decls: Vec<TypeDecl<'a>>,
    recursive: Option<Arc<[Definition]>>,
}

impl<'a> TypeTable<'a> {
    pub fn declare(&mut self, home: Home, ast: &'a ast::TypeDecl<'a>) -> TypeId {
        self.decls.push(TypeDecl { home, ast, recursive: None, body: None });
        TypeId::new(self.decls.len() - 1)
    }
}

/// Which type variables a type expression may use.
#[derive(Clone, Copy)]
pub enum Variables<'v> {
    Any,
    Only(&'v [Name<'v>]),
}

/// Whether following unions and names from `ty` always comes to something else.
fn is_guarded(ty: &Type, fuel: &mut u32) -> bool {
    *fuel = fuel.saturating_sub(1);
    *fuel > 0
        && deep(|| match ty {
            Type::Union(_) | Type::Alias(..) => {
                ty.parts().into_iter().all(|part| is_guarded(part, fuel))
            }
            Type::Recursive(recursive) => is_guarded(&recursive.unfold(), fuel),
            _ => true,
        })
}

/// Whether unfolding `ty` again and again gives only finitely many types.
fn is_regular(ty: &Type) -> bool {
    let grows = |arg: &Type| arg.has_variables() && !matches!(arg, Type::Var(_));
    !matches!(ty, Type::Recursive(recursive) if recursive.args.iter().any(grows))
        && ty.parts().into_iter().all(is_regular)
}

/// The table at work, with the services that it needs.
pub struct Resolver<'r, 'a> {
    table: &'r mut TypeTable<'a>,
    scopes: &'r Scopes<'a>,
    diagnostics: &'r mut Diagnostics,
    index: &'r mut Index,
    functions: &'r Functions<'a>,
    /// Those of the component in which the type is written.
    parameters: Option<&'r mut SizeParameters<'a>>,
}

impl<'r, 'a> Resolver<'r, 'a> {
    pub fn new(
        table: &'r mut TypeTable<'a>,
        scopes: &'r Scopes<'a>,
        diagnostics: &'r mut Diagnostics,
        index: &'r mut Index,
        functions: &'r Functions<'a>,
    ) -> Self {
        Resolver { table, scopes, diagnostics, index, functions, parameters: None }
    }

    pub fn with_parameters(self, parameters: &'r mut SizeParameters<'a>) -> Self {
        Resolver { parameters: Some(parameters), ..self }
    }

    fn lookup_type(&self, scope: ScopeId, name: &str, arity: usize) -> Option<usize> {
        let mut named = self.scopes.types(scope, name).map(TypeId::index);
        named.find(|&decl| self.table.decls[decl].ast.params.len() == arity)
    }

    fn mentioned_decls(&self, decl: usize) -> Vec<usize> {
        let TypeDecl { home, ast, .. } = self.table.decls[decl];
        let mut pending = vec![ast.body];
        let mut found = Vec::new();
        while let Some(ty) = pending.pop() {
            if let TypeKind::Named(name, args) = ty.kind {
                found.extend(self.lookup_type(home.scope, name.text, args.len()));
            }
            pending.extend(ty.parts());
        }
        found
    }

    /// Enough declarations to break every loop among them: those that a search meets again.
    fn recursive_decls(&self) -> Vec<usize> {
        let count = self.table.decls.len();
        let mut open = vec![false; count];
        let mut seen = vec![false; count];
        let mut found = Vec::new();
        let mut pending: Vec<(usize, bool)> = (0..count).rev().map(|decl| (decl, true)).collect();
        while let Some((decl, entering)) = pending.pop() {
            if !entering {
                open[decl] = false;
            } else if open[decl] {
                found.push(decl);
            } else if !std::mem::replace(&mut seen[decl], true) {
                open[decl] = true;
                pending.push((decl, false));
                pending.extend(self.mentioned_decls(decl).into_iter().map(|next| (next, true)));
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    pub fn check_declarations(&mut self) {
        let recursive = self.recursive_decls();
        for (index, &decl) in recursive.iter().enumerate() {
            self.table.decls[decl].recursive = Some(index);
        }
        let mut table: Vec<Definition> =
            recursive.iter().map(|&decl| self.type_definition(decl)).collect();
        for (index, &decl) in recursive.iter().enumerate() {
            let body = &table[index].body;
            if !is_regular(body) || !is_guarded(&body.closed_over(&table.clone().into()), &mut 2000)
            {
                let name = self.table.decls[decl].ast.name;
                let error = Finding::new(
                    Problem::CircularDefinition,
                    format!("the type `{name}` is defined by itself"),
                )
                .at(name.span, "here");
                self.diagnostics.report(error.help("a type may mention itself inside a tag or collection, with the same type variables"));
                table[index].body = Type::Any;
            }
        }
        self.table.recursive = (!table.is_empty()).then(|| table.into());
        for decl in 0..self.table.decls.len() {
            self.check_repeated_type(decl);
        }
    }

    /// Projects repeat type definitions from file to file, which is fine if they agree.
    fn check_repeated_type(&mut self, decl: usize) {
        let TypeDecl { home, ast, .. } = self.table.decls[decl];
        if home.scope == ScopeId::PRELUDE {
            return;
        }
        let first = self.lookup_type(home.scope, ast.name.text, ast.params.len()).unwrap_or(decl);
        let [this, that] = [decl, first].map(|decl| {
            let body = self.type_definition(decl).body;
            self.close(body)
        });
        if !this.is_equivalent(&that) {
            self.diagnostics.report(defined_twice(
                "the type",
                ast.name,
                self.table.decls[first].ast.name,
            ));
        }
    }

    fn type_definition(&mut self, decl: usize) -> Definition {
        let TypeDecl { home, ast, .. } = self.table.decls[decl];
        let body = match self.table.decls[decl].body.clone() {
            Some(body) => body,
            None => {
                let parameters = self.parameters.take();
                let body = self.open_type(home.scope, ast.body, Variables::Only(ast.params));
                self.parameters = parameters;
                body
            }
        };
        self.table.decls[decl].body = Some(body.clone());
        Definition {
            params: ast.params.iter().map(|param| Symbol::new(param.text)).collect(),
            body,
        }
    }

    fn close(&self, ty: Type) -> Type {
        self.table.recursive.as_ref().map_or(ty.clone(), |table| ty.closed_over(table))
    }

    pub fn resolve(&mut self, scope: ScopeId, ty: ast::Type, variables: Variables) -> Type {
        let open = self.open_type(scope, ty, variables);
        self.close(open)
    }

    fn open_type(&mut self, scope: ScopeId, ty: ast::Type, variables: Variables) -> Type {
        if let TypeKind::Named(item, [size]) = *ty.kind
            && let TypeKind::Named(size, []) = *size.kind
            && self.lookup_type(scope, item.text, 1).is_none()
            && let Some(count) = Sizes::new(self.scopes, self.functions).constant(scope, size.text)
        {
            let item = self.named_type(scope, item, Vec::new(), variables);
            return self.array(item, Ok(count), size.span);
        }
        let mut inner: Vec<Type> = ty
            .parts()
            .into_iter()
            .map(|part| deep(|| self.open_type(scope, part, variables)))
            .collect();
        let fill = |nonempty| if nonempty { Fill::NonEmpty } else { Fill::MaybeEmpty };
        let resolved = match *ty.kind {
            TypeKind::Named(name, _) => self.named_type(scope, name, inner, variables),
            TypeKind::Range(low, high) => Type::Int(low, high),
            TypeKind::Float => Type::Float,
            TypeKind::Foreign(_) => Type::Any,
            TypeKind::AnySymbol => Type::AnySymbol,
            TypeKind::Symbol(name) => Type::Symbol(Symbol::new(name)),
            TypeKind::Tagged(tag, _) => Type::Tagged(tag.map(Symbol::new), inner.remove(0).into()),
            TypeKind::Union([_]) => inner.remove(0),
            TypeKind::Union(_) => Type::Union(inner.into()),
            TypeKind::Tuple(_) => Type::tuple(inner),
            TypeKind::Seq { nonempty, .. } => Type::Seq(inner.remove(0).into(), fill(nonempty)),
            TypeKind::Array { size, .. } => {
                let parameters = &mut self.parameters;
                let mut parameter = |part| parameters.as_mut()?.read(part);
                let count = Sizes::new(self.scopes, self.functions).of(scope, size, &mut parameter);
                self.array(inner.remove(0), count, size.span)
            }
            TypeKind::Set { nonempty, .. } => Type::Set(inner.remove(0).into(), fill(nonempty)),
            TypeKind::Map { nonempty, .. } => {
                Type::Map(inner.remove(0).into(), inner.remove(0).into(), fill(nonempty))
            }
            TypeKind::Record(fields)
                if !self
                    .diagnostics
                    .are_distinct("the field", fields.iter().map(|field| field.0)) =>
            {
                Type::Any
            }
            TypeKind::Record(fields) => {
                let field = |(&(name, _, optional), ty): (&(Name, _, bool), Type)| Field {
                    name: Symbol::new(name.text),
                    ty,
                    optional,
                };
                Type::record(fields.iter().zip(inner).map(field).collect())
            }
        };
        self.within_size(resolved, ty.span)
    }

    fn array(&mut self, item: Type, count: Size, span: cellr_engine::span::Span) -> Type {
        let error = match count.map(usize::try_from) {
            Ok(Ok(count)) => {
                return self.within_size(Type::tuple(vec![item; count.min(MAX_TYPE_SIZE)]), span);
            }
            Ok(Err(_)) => Some(
                Finding::new(Problem::InvalidSetting, "the size of an array cannot be negative")
                    .at(span, "here"),
            ),
            Err(unknown) => unknown.finding("the size of an array"),
        };
        error.into_iter().for_each(|error| self.diagnostics.report(error));
        Type::Alias("an array".into(), Type::never().into())
    }

    pub fn within_size(&mut self, resolved: Type, span: cellr_engine::span::Span) -> Type {
        if resolved.is_larger_than(MAX_TYPE_SIZE) {
            self.diagnostics.report(
                Finding::new(
                    Problem::TypeTooLarge,
                    format!("this type has more than {MAX_TYPE_SIZE} parts"),
                )
                .at(span, "too large"),
            );
            return Type::Any;
        }
        resolved
    }

    fn named_type(
        &mut self,
        scope: ScopeId,
        name: Name,
        args: Vec<Type>,
        variables: Variables,
    ) -> Type {
        let is_variable = match variables {
            Variables::Any => name.text.len() == 1,
            Variables::Only(params) => params.iter().any(|param| param.text == name.text),
        };
        let decl = match (self.lookup_type(scope, name.text, args.len()), name.text) {
            _ if is_variable && args.is_empty() => return Type::Var(Symbol::new(name.text)),
            (Some(decl), _) => decl,
            (None, "Any") if args.is_empty() => return Type::Any,
            (None, "Time") if args.is_empty() => return Type::Time,
            (None, _) => return self.unknown_type(scope, name, args.len()),
        };
        self.index.record(name.span, self.table.decls[decl].ast.name.span, None);
        if let Some(index) = self.table.decls[decl].recursive {
            return Type::Recursive(Arc::new(Recursive {
                name: name.text.into(),
                index,
                args,
                table: None,
            }));
        }
        let Definition { params, body } = self.type_definition(decl);
        if args.is_empty() {
            return Type::Alias(name.text.into(), body.into());
        }
        let label =
            format!("{name}[{}]", args.iter().map(Type::to_string).collect::<Vec<_>>().join(", "));
        let body = body.substitute(&|var| {
            params.iter().position(|&param| param == var).map(|index| args[index].clone())
        });
        Type::Alias(label.into(), body.into())
    }

    /// Reports the name, and returns a type that causes no further errors.
    fn unknown_type(&mut self, scope: ScopeId, name: Name, arity: usize) -> Type {
        let other = self
            .scopes
            .types(scope, name.text)
            .next()
            .map(|decl| self.table.decls[decl.index()].ast);
        let error = match other {
            Some(other) => Finding::new(
                Problem::TypeArgumentCount,
                format!("`{name}` takes {} type arguments, not {arity}", other.params.len()),
            ),
            None => {
                let known = self.scopes.type_names(scope).chain(["Any", "Time"]);
                Finding::new(Problem::UnknownType, format!("there is no type `{name}`"))
                    .suggest(name.text, known)
            }
        };
        self.scopes.report_unknown(
            scope,
            name.text,
            error.at(name.span, "used here"),
            self.diagnostics,
        );
        Type::Alias(name.text.into(), Type::never().into())
    }
}
