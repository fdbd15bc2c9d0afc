//! Walks over expressions and types.

use super::ast::*;

impl<'a> Expr<'a> {
    /// The expression and all that are inside it.
    pub fn walk(self) -> impl Iterator<Item = Expr<'a>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|next| pending.extend(next.parts())))
    }

    /// The names that it reads, whatever binds them.
    pub fn names(self) -> impl Iterator<Item = &'a str> {
        self.walk().filter_map(Expr::as_name)
    }

    pub fn as_name(self) -> Option<&'a str> {
        if let ExprKind::Name(name) = *self.kind { Some(name) } else { None }
    }

    fn parts(self) -> Vec<Expr<'a>> {
        use ExprKind::*;
        let of_clauses = |clauses: &'a [Clause<'a>]| clauses.iter().flat_map(Clause::parts);
        match *self.kind {
            Int(_) | Float(_) | Time(_) | Text(_) | Symbol(_) | Name(_) | Previous(_) => Vec::new(),
            Undefined | Foreign(_) | ForeignText => Vec::new(),
            Group(inner) | Parenthesised(inner) | Field(inner, _) | Present(inner) => vec![inner],
            Defined(inner) | Size(inner) | Not(inner) | Negate(inner) => vec![inner],
            Test(inner, _) | ApplyAutomaton(inner) => vec![inner],
            Stream(StreamOp::Pre(inner) | StreamOp::Last(_, inner)) => vec![inner],
            Stream(StreamOp::Arrow(a, b) | StreamOp::Fby(a, b)) => vec![a, b],
            Append(a, b) | Tag(a, b) | Index(a, b) | Binary(_, a, b) | Otherwise(a, b) => {
                vec![a, b]
            }
            If(test, then, otherwise) => vec![test, then, otherwise],
            ForeignList(items) => items.to_vec(),
            Seq(entries) | Set(entries) | Map(entries) | Record(entries) => {
                entries.iter().flat_map(Entry::parts).collect()
            }
            Apply(callee, args) => args.iter().map(|arg| arg.value).chain([callee]).collect(),
            Match(subjects, cases) => {
                subjects.iter().copied().chain(cases.iter().map(|case| case.value)).collect()
            }
            Comprehension { entry, clauses, .. } => {
                entry.parts().chain(of_clauses(clauses)).collect()
            }
            Exists(clauses, test) => of_clauses(clauses).chain([test]).collect(),
        }
    }
}

impl<'a> Entry<'a> {
    pub fn parts(&self) -> impl Iterator<Item = Expr<'a>> + use<'a> {
        [self.key, Some(self.value), self.condition].into_iter().flatten()
    }
}

impl<'a> Clause<'a> {
    pub fn parts(&self) -> Vec<Expr<'a>> {
        match *self {
            Clause::Each { source, .. } => vec![source],
            Clause::Range { from, to, .. } => from.into_iter().chain([to]).collect(),
            Clause::Match(_, value) | Clause::Filter(value) => vec![value],
        }
    }

    /// The names that take a new value in each turn.
    pub fn variables(&self) -> Vec<Name<'a>> {
        match *self {
            Clause::Each { names, index, .. } => names.iter().copied().chain(index).collect(),
            Clause::Range { name, .. } => name.into_iter().collect(),
            Clause::Match(..) | Clause::Filter(_) => Vec::new(),
        }
    }
}

impl<'a> Type<'a> {
    pub fn parts(self) -> Vec<Type<'a>> {
        match *self.kind {
            TypeKind::Named(_, parts) | TypeKind::Union(parts) | TypeKind::Tuple(parts) => {
                parts.to_vec()
            }
            TypeKind::Tagged(_, item)
            | TypeKind::Seq { item, .. }
            | TypeKind::Set { item, .. }
            | TypeKind::Array { item, .. } => vec![item],
            TypeKind::Map { key, value, .. } => vec![key, value],
            TypeKind::Record(fields) => fields.iter().map(|field| field.1).collect(),
            _ => Vec::new(),
        }
    }

    /// The sizes of the arrays in it.
    pub fn sizes(self) -> Vec<Expr<'a>> {
        let mut pending = vec![self];
        let mut sizes = Vec::new();
        while let Some(ty) = pending.pop() {
            if let TypeKind::Array { size, .. } = *ty.kind {
                sizes.push(size);
            }
            pending.extend(ty.parts());
        }
        sizes
    }
}
