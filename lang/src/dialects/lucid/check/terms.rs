//! Types with variables, and their unification.

use crate::check::types::scalar_family;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Types can double at each definition, so the work on those of one definition is bounded.
const MOST_STEPS: u32 = 2_000_000;
const TALLEST: u32 = 500;
const GENERIC: u32 = u32::MAX;

#[derive(Clone)]
pub enum Term {
    Variable(usize),
    Scalar(Type),
    Tuple(Rc<[Term]>),
    /// Parameter and result, and whether applying it runs a node.
    Function(Rc<[Term; 2]>, bool),
    /// Stands in after an error, and fits anything.
    Broken,
}

/// What generic variables stand for.
pub type Substitution = FxHashMap<usize, Term>;

enum Variable {
    /// With the depth of the `let` that may generalise it.
    Free(u32),
    Bound(Term),
}

#[derive(Default)]
pub struct Terms {
    variables: Vec<Variable>,
    pub depth: u32,
    pub steps: u32,
    /// How far `map` is inside a term.
    height: u32,
}

impl Term {
    pub fn function(param: Term, result: Term, is_node: bool) -> Term {
        Term::Function(Rc::new([param, result]), is_node)
    }

    /// The term for a port of another dialect.
    pub fn of(ty: &Type) -> Term {
        Term::Scalar(scalar_family(ty))
    }

    fn parts(&self) -> &[Term] {
        match self {
            Term::Tuple(parts) => parts,
            Term::Function(parts, _) => &parts[..],
            _ => &[],
        }
    }
}

impl Terms {
    pub fn fresh(&mut self) -> Term {
        self.variables.push(Variable::Free(self.depth));
        Term::Variable(self.variables.len() - 1)
    }

    pub fn is_exhausted(&self) -> bool {
        self.steps >= MOST_STEPS
    }

    /// The term, or what it is bound to.
    pub fn head(&mut self, term: &Term) -> Term {
        let mut term = term;
        loop {
            self.steps += u32::from(!self.is_exhausted());
            match term {
                _ if self.is_exhausted() => return Term::Broken,
                &Term::Variable(index) => match &self.variables[index] {
                    Variable::Bound(bound) => term = bound,
                    Variable::Free(_) => return term.clone(),
                },
                _ => return term.clone(),
            }
        }
    }

    /// Rebuilds the term with its free variables replaced.
    fn map(&mut self, term: &Term, replace: &mut dyn FnMut(&mut Self, usize) -> Term) -> Term {
        self.height += 1;
        if self.height > TALLEST {
            self.steps = MOST_STEPS;
        }
        let mapped = deep(|| match self.head(term) {
            Term::Variable(index) => replace(self, index),
            Term::Tuple(parts) => {
                Term::Tuple(parts.iter().map(|part| self.map(part, replace)).collect())
            }
            Term::Function(parts, is_node) => {
                Term::function(self.map(&parts[0], replace), self.map(&parts[1], replace), is_node)
            }
            other => other,
        });
        self.height -= 1;
        mapped
    }

    fn free(&mut self, term: &Term) -> Vec<(usize, u32)> {
        let mut found = Vec::new();
        self.map(term, &mut |terms, index| {
            if let Variable::Free(depth) = terms.variables[index] {
                found.push((index, depth));
            }
            Term::Broken
        });
        found
    }

    /// A plain function may be given where a node is expected.
    pub fn unify(&mut self, expected: &Term, found: &Term) -> bool {
        match (self.head(expected), self.head(found)) {
            (Term::Variable(a), Term::Variable(b)) if a == b => true,
            (Term::Variable(index), other) | (other, Term::Variable(index)) => {
                self.bind(index, other)
            }
            (Term::Broken, _) | (_, Term::Broken) => true,
            (Term::Scalar(a), Term::Scalar(b)) => a.is_equivalent(&b),
            (Term::Function(_, false), Term::Function(_, true)) => false,
            (a @ Term::Tuple(_), b @ Term::Tuple(_))
            | (a @ Term::Function(..), b @ Term::Function(..)) => {
                a.parts().len() == b.parts().len()
                    && a.parts().iter().zip(b.parts()).all(|(a, b)| deep(|| self.unify(a, b)))
            }
            _ => false,
        }
    }

    fn bind(&mut self, index: usize, term: Term) -> bool {
        let Variable::Free(depth) = self.variables[index] else { return false };
        let inside = self.free(&term);
        if inside.iter().any(|free| free.0 == index) {
            return false;
        }
        inside
            .into_iter()
            .for_each(|(other, own)| self.variables[other] = Variable::Free(own.min(depth)));
        self.variables[index] = Variable::Bound(term);
        true
    }

    /// Whether the type of a node occurs in the term.
    pub fn has_node(&mut self, term: &Term) -> bool {
        let term = self.head(term);
        matches!(term, Term::Function(_, true))
            || term.parts().iter().any(|part| deep(|| self.has_node(part)))
    }

    /// Makes generic the variables that nothing outside the `let` just left can constrain.
    pub fn generalise(&mut self, term: &Term) {
        for (index, depth) in self.free(term) {
            if depth > self.depth {
                self.variables[index] = Variable::Free(GENERIC);
            }
        }
    }

    pub fn instantiate(&mut self, term: &Term) -> (Term, Substitution) {
        let mut chosen = Substitution::default();
        let term = self.map(term, &mut |terms, index| match terms.variables[index] {
            Variable::Free(GENERIC) => chosen.entry(index).or_insert_with(|| terms.fresh()).clone(),
            _ => Term::Variable(index),
        });
        (term, chosen)
    }

    /// The term without variables. One that nothing determines holds any value.
    pub fn ground(&mut self, term: &Term, known: &Substitution) -> Term {
        self.map(term, &mut |_, index| {
            known.get(&index).cloned().unwrap_or(Term::Scalar(Type::Any))
        })
    }

    /// `names` holds the variables that have been given letters.
    pub fn show(&mut self, term: &Term, names: &mut IndexSet<usize>) -> String {
        let mut part = |terms: &mut Self, part: &Term, in_tuple: bool| match (
            terms.head(part),
            deep(|| terms.show(part, names)),
        ) {
            (Term::Function(..), text) => format!("({text})"),
            (Term::Tuple(parts), text) if in_tuple && !parts.is_empty() => format!("({text})"),
            (_, text) => text,
        };
        match self.head(term) {
            Term::Variable(index) => letter(names.insert_full(index).0),
            Term::Scalar(ty) if ty.is_equivalent(&Type::bool()) => "bool".to_owned(),
            Term::Scalar(ty) => ty.to_string().to_lowercase(),
            Term::Tuple(parts) if parts.is_empty() => "unit".to_owned(),
            Term::Tuple(parts) => {
                parts.iter().map(|item| part(self, item, true)).collect::<Vec<_>>().join(" * ")
            }
            Term::Function(parts, is_node) => {
                let param = part(self, &parts[0], false);
                format!(
                    "{param} {} {}",
                    if is_node { "=>" } else { "->" },
                    deep(|| self.show(&parts[1], names))
                )
            }
            Term::Broken => "_".to_owned(),
        }
    }
}

pub fn letter(index: usize) -> String {
    let round = if index < 26 { String::new() } else { (index / 26).to_string() };
    format!("'{}{round}", char::from(b'a' + (index % 26) as u8))
}
