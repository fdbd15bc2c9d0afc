//! Comprehensions of a constant size whose items need something of their own: an instance, a
//! delay, or one channel of several. Such a comprehension is checked once for each item, and
//! a constant index then picks one channel.

use super::Rules;
use crate::check::arrays::names_channels;
use crate::check::sizes::{Size, Unknown};
use crate::check::types::{array_of, is_broken, merged};
use crate::check::{Access, Body, Expressions, Role, stand_in};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, Clause, ExprKind, Name};
use crate::tree::*;
use cellr_engine::span::Span;
use cellr_engine::stack::deep;
use cellr_engine::types::Type;

/// How many items the comprehensions of one component may have together.
const MOST_ITEMS: usize = 65_536;

#[derive(Clone, Copy)]
struct Variable<'a> {
    name: &'a str,
    position: i64,
    /// The array that it is an item of. Without one, it is the position itself.
    array: Option<ast::Expr<'a>>,
}

/// The variables of the unrolled comprehensions around an expression, outermost first.
#[derive(Clone, Default)]
pub struct Unrolled<'a>(Vec<Variable<'a>>);

impl Unrolled<'_> {
    pub fn is_inside(&self) -> bool {
        !self.0.is_empty()
    }

    /// What tells this item from the others.
    pub fn positions(&self) -> Vec<i64> {
        self.0.iter().map(|variable| variable.position).collect()
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.0.iter().rposition(|variable| variable.name == name)
    }
}

impl<'a> Rules<'_, 'a> {
    /// Checks something that was put off, with the variables that were around it.
    pub fn within<T>(&mut self, unrolled: Unrolled<'a>, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.unrolled, unrolled);
        let checked = check(self);
        self.unrolled = outer;
        checked
    }

    /// The value of a variable of an unrolled comprehension, if `name` is one.
    pub fn unrolled_variable(
        &mut self,
        body: &mut Body<'a>,
        name: &str,
        span: Span,
    ) -> Option<Expr> {
        // The locals of a setting are parameters, which are declared further out.
        let is_hidden = body.access != Access::Setting && body.find(name).is_some();
        let depth = self.unrolled.find(name).filter(|_| !is_hidden)?;
        let Variable { position, array, .. } = self.unrolled.0[depth];
        let index = Expr::constant(position.into(), span);
        let Some(array) = array else { return Some(index) };
        let outer = Unrolled(self.unrolled.0[..depth].to_vec());
        Some(self.within(outer, |rules| {
            let mut exprs = Expressions::new(rules, body);
            let mut array = exprs.expr(array);
            match array.op {
                Op::Tuple if (position as usize) < array.args.len() => {
                    Expr { span, ..array.args.swap_remove(position as usize) }
                }
                _ => exprs.item_of(array, index, span),
            }
        }))
    }

    /// `x[i]`, for a multiport or a bank's port.
    pub fn channel(
        &mut self,
        body: &mut Body<'a>,
        whole: ast::Expr<'a>,
        index: ast::Expr<'a>,
        span: Span,
    ) -> Option<Expr> {
        let whole = names_channels(&self.builder, body, whole)
            .then(|| Expressions::new(self, body).expr(whole))?;
        Some(self.item(body, whole, index, span))
    }

    /// `bank[i].port`
    pub fn output_of_member(
        &mut self,
        body: &mut Body<'a>,
        member: ast::Expr<'a>,
        port: Name<'a>,
        span: Span,
    ) -> Option<Expr> {
        let ExprKind::Index(bank, index) = *member.kind else { return None };
        let instance = self
            .builder
            .named_instance(bank.as_name()?)
            .filter(|_| names_channels(&self.builder, body, bank))?;
        let mut all = Expressions::new(self, body).instance_output(bank, port, span)?;
        let class = &self.builder.context.tree[self.builder.class_of(instance)];
        let output = class.outputs.iter().find(|output| *output.name == *port.text);
        if let Some(Setting { kind: SettingKind::Value(width), .. }) =
            output.and_then(|output| class[output.signal].width.as_ref())
            && let (Op::Tuple, Some(each @ 1..)) = (&all.op, width.as_int())
        {
            all = Expr::tuple(
                all.args.chunks(each as usize).map(|own| Expr::tuple(own.to_vec(), span)).collect(),
                span,
            );
        }
        Some(self.item(body, all, index, span))
    }

    /// With a constant index, the item alone is read.
    fn item(
        &mut self,
        body: &mut Body<'a>,
        mut array: Expr,
        index: ast::Expr<'a>,
        span: Span,
    ) -> Expr {
        let position = Expressions::new(self, body).expr(index);
        let known = self.size(body, index).ok().filter(|_| matches!(array.op, Op::Tuple));
        let Some(known) = known else {
            return Expressions::new(self, body).item_of(array, position, span);
        };
        if let Some(known) = usize::try_from(known).ok().filter(|&known| known < array.args.len()) {
            return Expr { span, ..array.args.swap_remove(known) };
        }
        // In a comprehension, a test such as `i > 0` may keep it from being read.
        if self.unrolled.is_inside() {
            return Expr::fail(&format!("there is no channel {known}"), span);
        }
        let error = Finding::new(Problem::InvalidIndex, format!("there is no channel {known}"));
        self.builder
            .context
            .reject(error.at(index.span, format!("there are {}, counted from 0", array.args.len())))
    }

    /// A size in a rule, where it can also name a variable or be the size of an array.
    pub fn size(&mut self, body: &mut Body<'a>, size: ast::Expr<'a>) -> Size {
        let mut known = Vec::new();
        for part in size.walk() {
            let varies = Err(Unknown::Varies(part.span));
            let value = match *part.kind {
                ExprKind::Size(array) => self.length(body, array),
                ExprKind::Name(name) if body.find(name).is_some() => varies,
                ExprKind::Name(name) => {
                    match self.unrolled.find(name).map(|at| self.unrolled.0[at]) {
                        Some(Variable { position, array: None, .. }) => Ok(position),
                        Some(_) => varies,
                        None => continue,
                    }
                }
                _ => continue,
            };
            known.push((part.span, value));
        }
        self.builder.size_with(body.home, size, &known)
    }

    /// The length of an array, if that shows without checking any rule.
    pub fn evident_length(&mut self, body: &mut Body<'a>, array: ast::Expr<'a>) -> Option<Size> {
        match *array.kind {
            _ if names_channels(&self.builder, body, array) => Some(self.length(body, array)),
            ExprKind::Seq(entries) if entries.iter().all(|entry| entry.condition.is_none()) => {
                Some(Ok(entries.len() as i64))
            }
            ExprKind::Comprehension {
                entry: ast::Entry { condition: None, .. },
                clauses: &[clause],
                ..
            } => match clause {
                Clause::Each { source, .. } => deep(|| self.evident_length(body, source)),
                Clause::Range { from: None, to, inclusive: false, .. } => Some(self.size(body, to))
                    .filter(|size| !matches!(size, Err(Unknown::Varies(_)))),
                _ => None,
            },
            ExprKind::Name(name) => self.evident_length_of(self.builder.signal_member(name)?.0),
            _ => None,
        }
    }

    /// The length of a signal's value, if its type or its only rule shows that.
    pub fn evident_length_of(&mut self, signal: SignalId) -> Option<Size> {
        let definition = self.builder.definition(signal)?;
        match (definition.known_type(), &definition.rules[..]) {
            (Some(ty), _) if is_broken(&ty) => Some(Err(Unknown::NotYetGiven)),
            (Some(ty), _) if let Some((_, length)) = array_of(&ty) => Some(Ok(length as i64)),
            (_, &[(home, &ast::Rule { kind: ast::RuleKind::Value { value, .. }, .. })])
                if definition.role == Role::Derived && self.items < MOST_ITEMS =>
            {
                self.items += 1;
                let measure = |rules: &mut Self| {
                    rules.evident_length(&mut Body::new(home, Access::Current), value.expr)
                };
                deep(|| self.within(Unrolled::default(), measure))
            }
            _ => None,
        }
    }

    pub fn length(&mut self, body: &mut Body<'a>, array: ast::Expr<'a>) -> Size {
        let ty = Expressions::new(self, body).expr(array).ty;
        match array_of(&ty) {
            Some((_, length)) => Ok(length as i64),
            None if ty.cases().is_empty() => Err(Unknown::NotYetGiven),
            None if names_channels(&self.builder, body, array) => Err(Unknown::Varies(array.span)),
            None => self.evident_length(body, array).unwrap_or(Err(Unknown::Varies(array.span))),
        }
    }

    /// Whether `expr` has memory or makes an instance.
    fn has_state(&mut self, body: &mut Body<'a>, expr: ast::Expr<'a>) -> bool {
        let ExprKind::Apply(callee, _) = *expr.kind else {
            return matches!(expr.kind, ExprKind::Stream(_));
        };
        callee.as_name().is_some_and(|name| {
            let mut exprs = Expressions::new(self, body);
            let overloads = exprs.overloads(name);
            exprs.means_component(name, &overloads) || (name == "delayed" && overloads.is_empty())
        })
    }

    /// The value of a comprehension, or of a test whether something exists, if it is to be unrolled.
    pub fn unroll(&mut self, body: &mut Body<'a>, expr: ast::Expr<'a>) -> Option<Expr> {
        let span = expr.span;
        let (clauses, value, is_plain) = match *expr.kind {
            ExprKind::Comprehension { ordered, entry, clauses } => {
                (clauses, entry.value, ordered && entry.parts().count() == 1)
            }
            ExprKind::Exists(clauses, test) => (clauses, test, true),
            _ => return None,
        };
        let variables: Vec<&str> =
            clauses.iter().flat_map(Clause::variables).map(|name| name.text).collect();
        let varies = |part: &ast::Expr| part.names().any(|name| variables.contains(&name));
        let stateful = expr.walk().find(|part| self.has_state(body, *part) && varies(part));
        if stateful.is_none() && !expr.walk().any(|part| names_channels(&self.builder, body, part))
        {
            return None;
        }
        let is_unrollable = |clause: &Clause| {
            matches!(clause, Clause::Range { .. } | Clause::Each { names: [_], .. })
        };
        let is_plain = is_plain
            && clauses.iter().all(is_unrollable)
            && variables.iter().all(|name| body.find(name).is_none());
        let turns = if is_plain { self.turns(body, clauses) } else { Err(Unknown::Varies(span)) };
        let turns = match (turns, stateful) {
            (Ok(turns), _) => turns,
            (Err(Unknown::NotYetGiven), _) => return Some(stand_in(span)),
            (Err(_), None) => return None,
            (Err(Unknown::Varies(cause)), Some(stateful)) => {
                let message = format!(
                    "a block or a delay needs a comprehension of a constant size, up to {MOST_ITEMS} items"
                );
                let error = Finding::new(Problem::NotConstant, message)
                    .at(stateful.span, "one for each item")
                    .at(cause, "this does not fix how many there are");
                let help = "make a sequence over a constant range or an array, without a filter, and filter that in another rule";
                return Some(self.builder.context.reject(error.help(help)));
            }
        };
        let is_test = matches!(expr.kind, ExprKind::Exists(..));
        let mut check = |rules: &mut Self| {
            let mut exprs = Expressions::new(rules, body);
            if is_test { exprs.condition(value) } else { exprs.expr(value) }
        };
        let items: Vec<Expr> =
            turns.into_iter().map(|turn| self.within(turn, &mut check)).collect();
        if is_test {
            return Some(Expr::any(items, span));
        }
        let item = merged(items.iter().map(|item| item.ty.clone()).collect());
        let ty = Type::tuple(vec![item.clone(); items.len()]);
        Some(Expr::new(
            Op::Tuple,
            items.into_iter().map(|value| value.cast(item.clone())).collect(),
            ty,
            span,
        ))
    }

    /// The variables of each item, in order.
    fn turns(
        &mut self,
        body: &mut Body<'a>,
        clauses: &[Clause<'a>],
    ) -> Result<Vec<Unrolled<'a>>, Unknown> {
        let Some((clause, rest)) = clauses.split_first() else {
            return Ok(vec![self.unrolled.clone()]);
        };
        let (positions, span, variables) = match *clause {
            Clause::Range { name, from, to, inclusive } => {
                let first = from.map_or(Ok(0), |from| self.size(body, from))?;
                let end = self.size(body, to)?.saturating_add(inclusive.into());
                (first..end, to.span, vec![(name.map_or("_", |name| name.text), None)])
            }
            Clause::Each { names, index, source } => {
                let item = (names[0].text, Some(source));
                let index = index.map(|index| (index.text, None));
                (
                    0..self.length(body, source)?,
                    source.span,
                    [item].into_iter().chain(index).collect(),
                )
            }
            Clause::Match(_, value) | Clause::Filter(value) => {
                return Err(Unknown::Varies(value.span));
            }
        };
        let mut turns = Vec::new();
        for position in positions {
            self.items += 1;
            if self.items > MOST_ITEMS {
                return Err(Unknown::Varies(span));
            }
            let mut turn = self.unrolled.clone();
            turn.0.extend(variables.iter().map(|&(name, array)| Variable {
                name,
                position,
                array,
            }));
            turns.extend(deep(|| self.within(turn, |rules| rules.turns(body, rest)))?);
        }
        Ok(turns)
    }
}
