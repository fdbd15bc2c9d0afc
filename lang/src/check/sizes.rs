//! Sizes that the compiler has to know: of arrays, of multiports of levels, and of the banks and
//! comprehensions whose parts a rule tells apart.
//!
//! A size may name a parameter. A reactor is then checked once for each value of that parameter,
//! as a generic one is for each type.

use super::functions::Functions;
use super::{ScopeId, Scopes};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, ExprKind, Operator};
use cellr_engine::span::Span;
use cellr_engine::stack::deep;

/// How many parts of constants one size may go through. It ends circular definitions.
const MOST_STEPS: u32 = 10_000;

/// Why there is no number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unknown {
    /// This part is not a constant.
    Varies(Span),
    /// It depends on a parameter without a default, in a reactor that is checked on its own.
    NotYetGiven,
}

impl Unknown {
    /// `what` names the size. There is nothing to report about one that each instance will give.
    pub fn finding(self, what: &str) -> Option<Finding> {
        let Unknown::Varies(span) = self else { return None };
        let error = Finding::new(
            Problem::NotConstant,
            format!("{what} must be known when the program is compiled"),
        );
        let error = error.at(span, "this is not");
        Some(error.help("use whole numbers, constants, and parameters that are given those, with `+`, `-`, `*` and `/`"))
    }
}

pub type Size = Result<i64, Unknown>;

/// The values of the parameters that sizes name.
pub type GivenSizes<'a> = Vec<(&'a str, Size)>;

/// Computes sizes from their syntax.
pub struct Sizes<'s, 'a> {
    scopes: &'s Scopes<'a>,
    functions: &'s Functions<'a>,
    steps: u32,
}

impl<'s, 'a> Sizes<'s, 'a> {
    pub(super) fn new(scopes: &'s Scopes<'a>, functions: &'s Functions<'a>) -> Self {
        Sizes { scopes, functions, steps: 0 }
    }

    /// `near` answers for the names and other parts that only the place of the size explains.
    pub fn of<'e>(
        &mut self,
        scope: ScopeId,
        size: ast::Expr<'e>,
        near: &mut dyn FnMut(ast::Expr<'e>) -> Option<Size>,
    ) -> Size {
        let varies = Unknown::Varies(size.span);
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(varies);
        }
        if let Some(known) = near(size) {
            return known;
        }
        let mut part = |part| deep(|| self.of(scope, part, near));
        match *size.kind {
            ExprKind::Int(n) => Ok(n),
            ExprKind::Group(inner) => part(inner),
            ExprKind::Negate(inner) => part(inner)?.checked_neg().ok_or(varies),
            ExprKind::Binary(operator, left, right) => {
                let apply = match operator {
                    Operator::Add => i64::checked_add,
                    Operator::Sub => i64::checked_sub,
                    Operator::Mul => i64::checked_mul,
                    Operator::Div => i64::checked_div,
                    _ => return Err(varies),
                };
                apply(part(left)?, part(right)?).ok_or(varies)
            }
            ExprKind::Name(name) => self.constant(scope, name).ok_or(varies),
            _ => Err(varies),
        }
    }

    /// The value of a constant at the top of a file.
    pub fn constant(&mut self, scope: ScopeId, name: &str) -> Option<i64> {
        let mut written = self.scopes.functions(scope, name).map(|id| self.functions.syntax(id));
        let (home, constant) = written.find(|(_, function)| function.params.is_empty())?;
        let ast::Body::Expr(value) = constant.body else { return None };
        deep(|| self.of(home.scope, value, &mut |_| None)).ok()
    }
}
