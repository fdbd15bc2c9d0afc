//! Multiports and banks as arrays. Each channel gets a signal of its own, which a connection makes
//! another name for it. So a rule depends only on the channels that it reads, and costs no more than
//! one that names single signals.

use crate::check::sizes::{Size, Unknown};
use crate::check::types::{MAX_TYPE_SIZE, array_of};
use crate::check::unique_names::UniqueNames;
use crate::check::{Body, Builder, Home, Member, stand_in};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, ExprKind};
use crate::tree::*;
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct ArrayTable<'a> {
    bank_widths: FxHashMap<InstanceId, (Home, ast::Expr<'a>)>,
    channels: FxHashMap<SignalId, Vec<SignalId>>,
    names: UniqueNames,
}

/// The table at work on its component.
pub struct Arrays<'r, 'c, 'a> {
    table: &'r mut ArrayTable<'a>,
    builder: &'r mut Builder<'c, 'a>,
}

fn ends(signals: &[SignalId], span: Span) -> Vec<End> {
    signals.iter().map(|&signal| End { signal, interleaved: false, span }).collect()
}

/// Whether `expr` names a bank, a port of one, or a multiport.
pub fn names_channels<'a>(builder: &Builder<'_, 'a>, body: &Body<'a>, expr: ast::Expr<'a>) -> bool {
    let member = |name: ast::Expr| {
        name.as_name()
            .filter(|name| body.find(name).is_none())
            .and_then(|name| builder.member(name))
    };
    match (*expr.kind, member(expr)) {
        (_, Some(Member::Signal(signal))) => builder[signal].many,
        (_, Some(Member::Instance(Some(instance)))) => builder.is_bank(instance),
        (ExprKind::Field(owner, port), _) => {
            let Some(Member::Instance(Some(instance))) = member(owner) else { return false };
            let class = &builder.context.tree[builder.class_of(instance)];
            let is_multiport =
                |output: &Port| *output.name == *port.text && class[output.signal].many;
            builder.is_bank(instance) || class.outputs.iter().any(is_multiport)
        }
        _ => false,
    }
}

impl<'r, 'c, 'a> Arrays<'r, 'c, 'a> {
    pub fn new(table: &'r mut ArrayTable<'a>, builder: &'r mut Builder<'c, 'a>) -> Self {
        Arrays { table, builder }
    }

    pub fn note_bank(&mut self, bank: InstanceId, home: Home, width: ast::Expr<'a>) {
        self.table.bank_widths.insert(bank, (home, width));
    }

    /// A number of items. `None`, after a report if one is due, if it is not known or cannot be one.
    pub fn count(&mut self, size: Size, what: &str, span: Span) -> Option<usize> {
        let error = match size.map(usize::try_from) {
            Ok(Ok(count)) if count < MAX_TYPE_SIZE => return Some(count),
            Ok(_) => Finding::new(
                Problem::InvalidSetting,
                format!("{what} must be from 0 to {}", MAX_TYPE_SIZE - 1),
            )
            .at(span, format!("this is {}", size.ok()?)),
            Err(unknown) => unknown.finding(what)?,
        };
        self.builder.report(error);
        None
    }

    /// How many channels a multiport or a bank's port has.
    pub fn width(&mut self, signal: SignalId) -> Size {
        let of_port = |port: &Signal| match &port.width {
            None => Ok(1),
            Some(Setting { kind: SettingKind::Value(Value::Int(width)), .. }) => Ok(*width),
            Some(Setting { kind: SettingKind::Open, .. }) => Err(Unknown::NotYetGiven),
            Some(width) => Err(Unknown::Varies(width.span)),
        };
        let Origin::Inner(instance, port) = self.builder[signal].origin else {
            return of_port(&self.builder[signal]);
        };
        let each = of_port(&self.builder.context.tree[self.builder.class_of(instance)][port])?;
        let Some(&(home, width)) = self.table.bank_widths.get(&instance) else { return Ok(each) };
        Ok(self.builder.size(home, width)?.saturating_mul(each))
    }

    /// Signals for `count` items of `whole`, which a connection or rules are about to define.
    fn item_signals(
        &mut self,
        whole: SignalId,
        ty: &Type,
        count: usize,
        word: &str,
    ) -> Vec<SignalId> {
        let Signal { name, origin, span, .. } = self.builder[whole].clone();
        let shown = |index| match (&origin, name.rsplit_once('.')) {
            (Origin::Inner(bank, _), Some((owner, port))) if self.builder.is_bank(*bank) => {
                format!("{owner}[{index}].{port}")
            }
            _ => format!("{name}[{index}]"),
        };
        let shown: Vec<String> = (0..count).map(shown).collect();
        let stem = self.table.names.give(format!("{word} of {name}"));
        let component = self.builder.component_mut();
        let add = |(index, shown): (usize, String)| {
            let item = component.add_level(&format!("{stem} {index}"), ty.clone(), span);
            component[item].stands_for = Some(shown.into());
            item
        };
        shown.into_iter().enumerate().map(add).collect()
    }

    /// All the channels of a multiport or a bank's port, as an array.
    pub fn read_channels(&mut self, signal: SignalId, span: Span) -> Expr {
        let Signal { name, ty, flow, .. } = self.builder[signal].clone();
        if flow == Flow::Discrete {
            let message =
                format!("`{name}` has several channels of events, which only a reaction can read");
            let error = Finding::new(Problem::SeveralChannels, message).at(span, "read here");
            return self.builder.context.reject(error.help(
                "a rule can read a multiport of levels, such as `input[3] signal x: Float`",
            ));
        }
        if !self.table.channels.contains_key(&signal) {
            let width = self.width(signal);
            let Some(count) =
                self.count(width, &format!("the width of `{name}`, which a rule reads,"), span)
            else {
                return stand_in(span);
            };
            let channels = self.item_signals(signal, &ty, count, "channel");
            let connection = Connection {
                to: ends(&channels, span),
                ..Connection::between(signal, signal, None, span)
            };
            self.builder.component_mut().connections.push(connection);
            self.table.channels.insert(signal, channels);
        }
        let channels = self.table.channels[&signal].iter();
        Expr::tuple(
            channels.map(|&channel| Expr::signal(channel, ty.clone(), span)).collect(),
            span,
        )
    }

    /// A signal for each item of an array signal.
    pub fn items_of(&mut self, array: SignalId, mode: Option<ModeId>, span: Span) -> Vec<End> {
        let ty = self.builder[array].ty.clone();
        let Some((item, count)) = array_of(&ty) else { return Vec::new() };
        let items = self.item_signals(array, &item, count, "item");
        for (index, &signal) in items.iter().enumerate() {
            let value = Expr::new(
                Op::Item(index),
                vec![Expr::signal(array, ty.clone(), span)],
                item.clone(),
                span,
            );
            self.builder.component_mut().add_rule(
                signal,
                RuleKind::Derived(value.into()),
                mode,
                span,
            );
        }
        ends(&items, span)
    }

    /// The type of an array that can define the multiport.
    pub fn array_for(&mut self, multiport: SignalId, span: Span) -> Option<Type> {
        let width = self.width(multiport);
        let count = self.count(width, "the width of a multiport of levels", span)?;
        Some(Type::tuple(vec![self.builder[multiport].ty.clone(); count]))
    }

    /// Gives each channel of the multiport an item of the array. Items that are written out stay
    /// apart, so that one which is undefined spares the others.
    pub fn spread(
        &mut self,
        array: Formula,
        multiport: SignalId,
        mode: Option<ModeId>,
        span: Span,
    ) {
        let ty = self.builder[multiport].ty.clone();
        let from = match array.expr.uncast() {
            Expr { op: Op::Tuple, args, .. } => {
                let items = self.item_signals(multiport, &ty, args.len(), "item");
                for (&item, value) in items.iter().zip(args) {
                    let value = Formula {
                        expr: value.clone().cast(ty.clone()),
                        locals: array.locals.clone(),
                    };
                    self.builder.component_mut().add_rule(
                        item,
                        RuleKind::Derived(value),
                        mode,
                        span,
                    );
                }
                ends(&items, span)
            }
            _ => {
                let name = self.builder[multiport].name.clone();
                let component = self.builder.component_mut();
                let whole = component.add_form(
                    &name,
                    "an array",
                    array.expr.ty.clone(),
                    Flow::Continuous,
                    span,
                );
                component.add_rule(whole, RuleKind::Derived(array), mode, span);
                self.items_of(whole, mode, span)
            }
        };
        let connection =
            Connection { from, ..Connection::between(multiport, multiport, mode, span) };
        self.builder.component_mut().connections.push(connection);
    }

    /// Signals whose values make up an array like `target`, and a signal that holds that array.
    pub fn gathered_for(
        &mut self,
        target: SignalId,
        mode: Option<ModeId>,
        span: Span,
    ) -> Option<(Vec<End>, SignalId)> {
        let ty = self.builder[target].ty.clone();
        let (item, count) = array_of(&ty)?;
        let items = self.item_signals(target, &item, count, "source");
        let value = Expr::tuple(
            items.iter().map(|&signal| Expr::signal(signal, item.clone(), span)).collect(),
            span,
        );
        let name = self.table.names.give(format!("{} gathered", self.builder[target].name));
        let component = self.builder.component_mut();
        let whole = component.add_level(&name, ty.clone(), span);
        component.add_rule(whole, RuleKind::Derived(value.cast(ty).into()), mode, span);
        Some((ends(&items, span), whole))
    }
}
