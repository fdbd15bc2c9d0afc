//! Resolves type expressions and type declarations.

use super::scope::{ScopeId, defined_twice};
use super::{Checker, Home};
use crate::Diagnostic;
use crate::dialects::cell::ast::{self, Name, TypeKind};
use cellr_engine::stack::deep;
use cellr_engine::types::{Definition, Field, Fill, Recursive, Type};
use cellr_engine::value::Symbol;
use std::sync::Arc;

/// The most parts that a type may have once its names are expanded.
pub const MAX_TYPE_SIZE: usize = 4096;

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
    pub fn declare(&mut self, home: Home, ast: &'a ast::TypeDecl<'a>) -> usize {
        self.decls.push(TypeDecl { home, ast, recursive: None, body: None });
        self.decls.len() - 1
    }
}

/// Which type variables a type expression may use.
#[derive(Clone, Copy)]
pub enum Variables<'v> {
    Any,
    Only(&'v [Name<'v>]),
}

fn parts<'a>(ty: ast::Type<'a>) -> Vec<ast::Type<'a>> {
    match *ty.kind {
        TypeKind::Named(_, parts) | TypeKind::Union(parts) | TypeKind::Tuple(parts) => {
            parts.to_vec()
        }
        TypeKind::Tagged(_, item) | TypeKind::Seq { item, .. } | TypeKind::Set { item, .. } => {
            vec![item]
        }
        TypeKind::Map { key, value, .. } => vec![key, value],
        TypeKind::Record(fields) => fields.iter().map(|field| field.1).collect(),
        _ => Vec::new(),
    }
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

impl<'a> Checker<'a> {
    fn lookup_type(&self, scope: ScopeId, name: &str, arity: usize) -> Option<usize> {
        let named = self.visible(scope).filter_map(|scope| scope.types.get(name)).flatten();
        named.copied().find(|&decl| self.types.decls[decl].ast.params.len() == arity)
    }

    fn mentioned_decls(&self, decl: usize) -> Vec<usize> {
        let TypeDecl { home, ast, .. } = self.types.decls[decl];
        let (mut pending, mut found) = (vec![ast.body], Vec::new());
        while let Some(ty) = pending.pop() {
            if let TypeKind::Named(name, args) = ty.kind {
                found.extend(self.lookup_type(home.scope, name.text, args.len()));
            }
            pending.extend(parts(ty));
        }
        found
    }

    /// Enough declarations to break every loop among them: those that a search meets again.
    fn recursive_decls(&self) -> Vec<usize> {
        let count = self.types.decls.len();
        let (mut open, mut seen, mut found) = (vec![false; count], vec![false; count], Vec::new());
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

    pub(super) fn check_types(&mut self) {
        let recursive = self.recursive_decls();
        for (index, &decl) in recursive.iter().enumerate() {
            self.types.decls[decl].recursive = Some(index);
        }
        let mut table: Vec<Definition> =
            recursive.iter().map(|&decl| self.type_definition(decl)).collect();
        for (index, &decl) in recursive.iter().enumerate() {
            let body = &table[index].body;
            if !is_regular(body) || !is_guarded(&body.closed_over(&table.clone().into()), &mut 2000)
            {
                let name = self.types.decls[decl].ast.name;
                let error = Diagnostic::error(format!("the type `{name}` is defined by itself"))
                    .at(name.span, "here");
                self.report(error.help("a type may mention itself inside a tag or collection, with the same type variables"));
                table[index].body = Type::Any;
            }
        }
        self.types.recursive = (!table.is_empty()).then(|| table.into());
        for decl in 0..self.types.decls.len() {
            self.check_repeated_type(decl);
        }
    }

    /// Projects repeat type definitions from file to file, which is fine if they agree.
    fn check_repeated_type(&mut self, decl: usize) {
        let TypeDecl { home, ast, .. } = self.types.decls[decl];
        if home.scope == ScopeId::PRELUDE {
            return;
        }
        let first = self.lookup_type(home.scope, ast.name.text, ast.params.len()).unwrap_or(decl);
        let [this, that] = [decl, first].map(|decl| {
            let body = self.type_definition(decl).body;
            self.close(body)
        });
        if !this.is_equivalent(&that) {
            self.report(defined_twice("the type", ast.name, self.types.decls[first].ast.name));
        }
    }

    fn type_definition(&mut self, decl: usize) -> Definition {
        let TypeDecl { home, ast, .. } = self.types.decls[decl];
        let body = match self.types.decls[decl].body.clone() {
            Some(body) => body,
            None => self.open_type(home.scope, ast.body, Variables::Only(ast.params)),
        };
        self.types.decls[decl].body = Some(body.clone());
        Definition {
            params: ast.params.iter().map(|param| Symbol::new(param.text)).collect(),
            body,
        }
    }

    fn close(&self, ty: Type) -> Type {
        self.types.recursive.as_ref().map_or(ty.clone(), |table| ty.closed_over(table))
    }

    pub(super) fn resolve_type(
        &mut self,
        scope: ScopeId,
        ty: ast::Type,
        variables: Variables,
    ) -> Type {
        let open = self.open_type(scope, ty, variables);
        self.close(open)
    }

    /// A type written inside the function or component being checked.
    pub(super) fn local_type(&mut self, ty: ast::Type) -> Type {
        match self.body.result.is_some() && !self.in_reactor_code() {
            true => self.resolve_type(self.body.home.scope, ty, Variables::Any),
            false => self.member_type(self.body.home, ty),
        }
    }

    fn open_type(&mut self, scope: ScopeId, ty: ast::Type, variables: Variables) -> Type {
        let mut inner: Vec<Type> = parts(ty)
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
            TypeKind::Set { nonempty, .. } => Type::Set(inner.remove(0).into(), fill(nonempty)),
            TypeKind::Map { nonempty, .. } => {
                Type::Map(inner.remove(0).into(), inner.remove(0).into(), fill(nonempty))
            }
            TypeKind::Record(fields)
                if !self.are_distinct("the field", fields.iter().map(|field| field.0)) =>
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

    pub(super) fn within_size(&mut self, resolved: Type, span: cellr_engine::span::Span) -> Type {
        if resolved.is_larger_than(MAX_TYPE_SIZE) {
            self.report(
                Diagnostic::error(format!("this type has more than {MAX_TYPE_SIZE} parts"))
                    .at(span, "too large"),
            );
            return Type::Any;
        }
        resolved
    }

    /// Reports names that repeat.
    pub(super) fn are_distinct<'n>(
        &mut self,
        what: &str,
        names: impl Iterator<Item = Name<'n>>,
    ) -> bool {
        let (mut seen, reported) = (rustc_hash::FxHashMap::default(), self.diagnostics.len());
        for name in names.filter(|name| name.text != "_") {
            if let Some(first) = seen.insert(name.text, name) {
                self.report(defined_twice(what, name, first));
            }
        }
        self.diagnostics.len() == reported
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
        if let Some(index) = self.types.decls[decl].recursive {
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
            .visible(scope)
            .find_map(|scope| scope.types.get(name.text))
            .map(|decls| self.types.decls[decls[0]].ast);
        let error = match other {
            Some(other) => Diagnostic::error(format!(
                "`{name}` takes {} type arguments, not {arity}",
                other.params.len()
            )),
            None => {
                let known = self
                    .visible(scope)
                    .flat_map(|scope| scope.types.keys().copied())
                    .chain(["Any", "Time"]);
                Diagnostic::error(format!("there is no type `{name}`")).suggest(name.text, known)
            }
        };
        self.report_unknown(scope, name.text, error.at(name.span, "used here"));
        Type::Alias(name.text.into(), Type::never().into())
    }
}

/// Whether a declared type names something that does not exist, so that nothing can fit it.
pub fn is_broken(ty: &Type) -> bool {
    matches!(ty, Type::Alias(_, inner) if **inner == Type::never())
        || ty.parts().into_iter().any(is_broken)
}

/// Keeps inferred types from doubling at every step of a program.
pub fn bounded(ty: Type) -> Type {
    if !ty.is_larger_than(MAX_TYPE_SIZE) {
        return ty;
    }
    let as_sequence = item_type(&ty).map(Type::seq);
    as_sequence.filter(|ty| !ty.is_larger_than(MAX_TYPE_SIZE)).unwrap_or(Type::Any)
}

/// The union of what `part` finds in each case of `ty`; `None` if it finds nothing in one.
pub fn across(ty: &Type, part: impl Fn(&Type) -> Option<Type>) -> Option<Type> {
    ty.cases().iter().map(part).collect::<Option<Vec<_>>>().map(merged)
}

/// A union, made coarser if it has so many members that keeping them apart would be slow.
pub fn merged(mut types: Vec<Type>) -> Type {
    if types.len() <= 32 {
        return Type::union(types);
    }
    let columns = |ty: &Type| if let Type::Tuple(items) = ty { Some(items.len()) } else { None };
    if let Some(width) =
        columns(&types[0]).filter(|&width| types.iter().all(|ty| columns(ty) == Some(width)))
    {
        return Type::tuple(
            (0..width)
                .map(|column| merged(types.iter().map(|ty| ty.parts()[column].clone()).collect())),
        );
    }
    types.iter_mut().for_each(|ty| *ty = widened(ty));
    Type::union(types)
}

/// `ty` with its ranges of integers opened up to `Nat` or `Int`.
pub fn widened(ty: &Type) -> Type {
    match ty {
        Type::Int(low, _) if *low >= 0 => Type::NAT,
        Type::Int(..) => Type::INT,
        Type::Alias(..) => ty.clone(),
        _ => ty.map_parts(&mut widened),
    }
}

/// The type of the items, if `ty` is a sequence.
pub fn item_type(ty: &Type) -> Option<Type> {
    across(ty, |case| match case {
        Type::Seq(item, _) => Some(Type::clone(item)),
        Type::Tuple(items) => Some(merged(items.to_vec())),
        _ => None,
    })
}

/// The type of the items, if `ty` is a set.
pub fn set_item_type(ty: &Type) -> Option<Type> {
    across(ty, |case| if let Type::Set(item, _) = case { Some(Type::clone(item)) } else { None })
}

/// The types of the keys and values, if `ty` is a map or a record.
pub fn entry_types(ty: &Type) -> Option<(Type, Type)> {
    let column = |keys: bool| {
        across(ty, |case| match case {
            Type::Map(key, value, _) => Some(Type::clone(if keys { key } else { value })),
            Type::Record(fields) => Some(merged(
                fields
                    .iter()
                    .map(|f| if keys { Type::Symbol(f.name) } else { f.ty.clone() })
                    .collect(),
            )),
            Type::Set(item, _) if item.is_never() => Some(Type::never()),
            _ => None,
        })
    };
    column(true).zip(column(false))
}

/// `ty` as a test at run time can see it, without its type variables.
pub fn erased(ty: &Type) -> Type {
    ty.substitute(&|_| Some(Type::Any))
}

/// How a message names the type of an expression.
pub fn described(ty: &Type) -> String {
    let text = match ty.sole_value() {
        Some(value) if value.as_bool().is_some() => "Bool".to_owned(),
        Some(value) if value.as_int().is_some() => format!("the integer {value}"),
        _ => ty.to_string(),
    };
    if text.len() > 120 { format!("{}...", &text[..text.floor_char_boundary(120)]) } else { text }
}
