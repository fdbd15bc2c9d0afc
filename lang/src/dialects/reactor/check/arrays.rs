//! Multiports of levels, and connections between them and arrays.

use super::Reactor;
use crate::check::types::array_of;
use crate::check::{Access, Home};
use crate::dialects::reactor::ast::{self, Member};
use crate::syntax::Name;
use crate::syntax::ast::{Clause, Expr as Syntax, ExprKind, RuleKind as Written, TypeKind};
use crate::tree::*;
use cellr_engine::ir::Flow;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use rustc_hash::FxHashSet;

/// The parameters that the reactor's sizes may name.
pub fn size_parameters<'a>(reactor: &ast::Reactor<'a>) -> Vec<&'a str> {
    let in_modes = reactor.members.iter().flat_map(|member| match member {
        Member::Mode { members, .. } => *members,
        _ => &[],
    });
    let members: Vec<&Member> = reactor.members.iter().chain(in_modes).collect();
    let values = members.iter().filter_map(|member| match member {
        Member::Rule(crate::syntax::ast::Rule { kind: Written::Value { value, .. }, .. }) => {
            Some(value.expr)
        }
        Member::Goto(goto) => goto.guard,
        _ => None,
    });
    let parts: Vec<Syntax> = values.flat_map(Syntax::walk).collect();
    let has_rules = !parts.is_empty();

    let mut sizes: Vec<Syntax> = Vec::new();
    let mut types: Vec<_> = reactor.params.iter().filter_map(|param| param.ty).collect();
    for member in members {
        match member {
            Member::Port(port) => {
                types.extend(port.ty);
                sizes.extend(port.width.filter(|_| port.continuous));
            }
            Member::State { variable, .. } => types.extend(variable.ty),
            Member::Action(action) => types.extend(action.ty),
            Member::Instance(instance) => {
                types.extend(instance.type_args);
                sizes.extend(instance.width.filter(|_| has_rules));
            }
            _ => {}
        }
    }
    for part in parts {
        if let ExprKind::Comprehension { clauses, .. } | ExprKind::Exists(clauses, _) = *part.kind {
            sizes.extend(clauses.iter().flat_map(Clause::parts));
        }
    }
    sizes.extend(types.into_iter().flat_map(|ty| ty.sizes()));
    let named: FxHashSet<&str> = sizes.into_iter().flat_map(Syntax::names).collect();
    reactor.params.iter().map(|param| param.name.text).filter(|name| named.contains(name)).collect()
}

/// Each name that is the whole size of an input, with that input.
pub fn input_lengths<'a>(reactor: &ast::Reactor<'a>) -> Vec<(&'a str, &'a str)> {
    let length = |member: &Member<'a>| {
        let &Member::Port(ast::Port { name, is_input: true, width, ty, .. }) = member else {
            return None;
        };
        let of_array = if let TypeKind::Array { size, .. } = *ty?.kind { Some(size) } else { None };
        Some((width.or(of_array)?.as_name()?, name.text))
    };
    reactor.members.iter().filter_map(length).collect()
}

impl<'a> Reactor<'_, 'a> {
    /// The width of a multiport of levels, as a setting and, if it is known, as a number.
    pub fn fixed_width(&mut self, home: Home, width: Syntax<'a>) -> (Setting, Option<usize>) {
        let size = self.rules.builder.size(home, width);
        let count =
            self.rules.arrays().count(size, "the width of a multiport of levels", width.span);
        let kind =
            count.map_or(SettingKind::Open, |count| SettingKind::Value(Value::Int(count as i64)));
        (Setting { kind, span: width.span }, count)
    }

    /// An output multiport that shows the array of the same name.
    pub fn multiport_for_array(
        &mut self,
        home: Home,
        name: Name<'a>,
        width: Syntax<'a>,
        item: &Type,
    ) -> Option<SignalId> {
        let (width, count) = self.fixed_width(home, width);
        let builder = &mut self.rules.builder;
        if let Some(count) = count {
            builder.declare_output(
                home,
                name,
                Flow::Continuous,
                &Type::tuple(vec![item.clone(); count]),
            )?;
        }
        let multiport = builder.add_named(name.text, item.clone(), Flow::Continuous, name.span);
        builder[multiport].many = true;
        builder[multiport].width = Some(width);
        Some(multiport)
    }

    /// Connects the array of that name to the multiport, if there is one.
    pub fn define_multiport(&mut self, name: Name<'a>, multiport: SignalId) {
        let builder = &mut self.rules.builder;
        let array = builder.signal_member(name.text).map(|(array, _)| array);
        let Some(array) = array.filter(|&array| array != multiport && builder[multiport].many)
        else {
            return;
        };
        let array = builder.settled(array);
        let Some(ty) = self.rules.arrays().array_for(multiport, name.span) else { return };
        let component = self.rules.builder.component();
        let rules: Vec<&Rule> =
            component.rules.iter().filter(|rule| rule.target == array).collect();
        let value = match rules[..] {
            [Rule { kind: RuleKind::Derived(value), mode: None, .. }]
                if matches!(value.expr.uncast().op, Op::Tuple) =>
            {
                value.clone()
            }
            _ => {
                let whole = Expr::signal(array, component[array].ty.clone(), name.span);
                let home = self.rules.builder.home();
                self.rules.formula(home, Access::Current, |exprs| {
                    exprs.fit(whole, &ty, || format!("the output `{name}`"))
                })
            }
        };
        let array = &mut self.rules.builder[array];
        array.stands_for = Some(array.name.clone());
        array.name = format!("{} as a whole", array.name).into();
        array.generated = true;
        self.rules.arrays().spread(value, multiport, None, name.span);
    }

    /// Whether `end` is an array of levels whose items, and not the whole, go with one of `others`.
    fn is_array_for(&self, end: &End, others: &[End]) -> bool {
        let Signal { ty, flow, many, .. } = &self.rules.builder[end.signal];
        let goes_with = |item: &Type, other: &End| {
            let other = &self.rules.builder[other.signal].ty;
            !other.overlaps(ty) && other.overlaps(item)
        };
        *flow == Flow::Continuous
            && !many
            && array_of(ty)
                .is_some_and(|(item, _)| others.iter().any(|other| goes_with(&item, other)))
    }

    /// If `end` is a sequence that meets an array or single values, a signal that holds it as an array.
    fn sequence_as_array(&mut self, end: &End, others: &[End]) -> Option<End> {
        let Signal { name, ty, flow, many, .. } = self.rules.builder[end.signal].clone();
        let [Type::Seq(item, _)] = &ty.cases()[..] else { return None };
        let wanted = self.rules.builder[others.first()?.signal].ty.clone();
        if flow == Flow::Discrete || many || ty.is_subtype(&wanted) {
            return None;
        }
        let array = match array_of(&wanted) {
            Some((each, _)) if item.is_subtype(&each) => wanted,
            _ if item.is_subtype(&wanted) => {
                let evident = self.rules.evident_length_of(end.signal);
                let length = evident.unwrap_or_else(|| {
                    others.iter().try_fold(0, |sum: i64, other| {
                        Ok(sum.saturating_add(self.rules.arrays().width(other.signal)?))
                    })
                });
                Type::tuple(vec![
                    wanted;
                    self.rules.arrays().count(
                        length,
                        "the size of an array",
                        end.span
                    )?
                ])
            }
            _ => return None,
        };
        let sequence = Expr::signal(end.signal, ty.clone(), end.span);
        let home = self.rules.builder.home();
        let value = self.rules.formula(home, Access::Current, |exprs| {
            exprs.fit(sequence, &array, || format!("`{name}`"))
        });
        let name = self.rules.unique_name(format!("{name} as an array"));
        Some(End { signal: self.rules.hidden(home, &name, value, "an array"), ..*end })
    }

    /// Adds the connection, with a channel for each item of an array that meets single values.
    pub fn add_connection(&mut self, connection: Connection) {
        let Connection { mode, span, .. } = connection;
        let mut from = Vec::new();
        for end in &connection.from {
            let array = self.sequence_as_array(end, &connection.to);
            let end = array.as_ref().unwrap_or(end);
            match self.is_array_for(end, &connection.to) {
                true => from.extend(self.rules.arrays().items_of(end.signal, mode, end.span)),
                false => from.push(*end),
            }
        }
        let mut to = Vec::new();
        for end in &connection.to {
            let is_array = self.is_array_for(end, &connection.from);
            match is_array
                .then(|| self.rules.arrays().gathered_for(end.signal, mode, end.span))
                .flatten()
            {
                Some((items, whole)) => {
                    to.extend(items);
                    self.rules
                        .builder
                        .component_mut()
                        .connections
                        .push(Connection::between(whole, end.signal, mode, span));
                }
                None => to.push(*end),
            }
        }
        self.rules.builder.component_mut().connections.push(Connection { from, to, ..connection });
    }
}
