//! Building sequences, sets, maps, records and tagged values.

use crate::check::Expressions;
use crate::check::types::{item_type, merged};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, Clause, Entry, ExprKind, Name};
use crate::tree::{Expr, LocalId, Op};
use cellr_engine::span::Span;
use cellr_engine::types::{Field, Fill, Type};
use cellr_engine::value::{Primitive, Symbol, Value};

fn constants<'e>(exprs: impl IntoIterator<Item = &'e Expr>) -> Option<Vec<Value>> {
    exprs.into_iter().map(|expr| expr.as_const().cloned()).collect()
}

fn fill_of(collection: &Type) -> Fill {
    let may_be_empty =
        [Value::unit(), Value::set([])].iter().any(|empty| collection.contains(empty));
    if may_be_empty { Fill::MaybeEmpty } else { Fill::NonEmpty }
}

/// A collection that is filled one entry at a time.
struct Collector {
    local: LocalId,
    ordered: bool,
    keys: Vec<Type>,
    values: Vec<Type>,
    span: Span,
}

impl Collector {
    fn add(&mut self, key: Option<Expr>, value: Expr) -> Expr {
        let primitive = match key {
            Some(_) => Primitive::Bind,
            None if self.ordered => Primitive::Append,
            None => Primitive::Insert,
        };
        self.keys.extend(key.iter().map(|key| key.ty.clone()));
        self.values.push(value.ty.clone());
        let args = [Expr::local(self.local, Type::Any, self.span)]
            .into_iter()
            .chain(key)
            .chain([value])
            .collect();
        Expr::effect(
            Op::Assign(self.local),
            vec![Expr::new(Op::Primitive(primitive), args, Type::Any, self.span)],
            self.span,
        )
    }

    fn ty(&self, fill: Fill) -> Type {
        let values = merged(self.values.clone()).into();
        match self.keys.is_empty() {
            false => Type::Map(merged(self.keys.clone()).into(), values, fill),
            true if self.ordered => Type::Seq(values, fill),
            true => Type::Set(values, fill),
        }
    }

    fn finish(self, mut steps: Vec<Expr>, fill: Fill) -> Expr {
        let empty =
            Expr::constant(if self.ordered { Value::unit() } else { Value::set([]) }, self.span);
        steps.insert(0, Expr::effect(Op::Assign(self.local), vec![empty], self.span));
        Expr::local(self.local, self.ty(fill), self.span).after(steps)
    }
}

impl<'a> Expressions<'_, '_, 'a> {
    fn collector(&mut self, ordered: bool, span: Span) -> Collector {
        Collector {
            local: self.body.local(Type::Any),
            ordered,
            keys: Vec::new(),
            values: Vec::new(),
            span,
        }
    }

    /// An entry's condition, key and value.
    fn entry(&mut self, entry: &Entry<'a>) -> (Option<Expr>, Option<Expr>, Expr) {
        let parts =
            |exprs: &mut Self| (entry.key.map(|key| exprs.expr(key)), exprs.expr(entry.value));
        let condition = entry.condition.map(|condition| self.condition(condition));
        let (key, value) = match &condition {
            Some(condition) => self.assuming(condition, true, parts),
            None => parts(self),
        };
        (condition, key, value)
    }

    fn collected(&mut self, entries: &[Entry<'a>], ordered: bool, span: Span) -> Expr {
        let mut collector = self.collector(ordered, span);
        let mut steps = Vec::new();
        for entry in entries {
            let (condition, key, value) = self.entry(entry);
            let step = collector.add(key, value);
            steps.push(condition.into_iter().fold(step, Expr::only_if));
        }
        let certain = entries.iter().any(|entry| entry.condition.is_none());
        collector.finish(steps, if certain { Fill::NonEmpty } else { Fill::MaybeEmpty })
    }

    pub fn sequence(&mut self, entries: &[Entry<'a>], span: Span) -> Expr {
        if let Some(key) = entries.iter().find_map(|entry| entry.key) {
            return self.reject(
                Finding::new(Problem::MalformedCollection, "a map is written in square brackets")
                    .at(key.span, "a key"),
            );
        }
        if entries.iter().any(|entry| entry.condition.is_some()) {
            return self.collected(entries, true, span);
        }
        let items: Vec<Expr> = entries.iter().map(|entry| self.expr(entry.value)).collect();
        let ty = Type::tuple(items.iter().map(|item| item.ty.clone()));
        match constants(&items) {
            Some(values) => Expr::new(Op::Const(Value::seq(values)), Vec::new(), ty, span),
            None => Expr::new(Op::Tuple, items, ty, span),
        }
    }

    pub fn set_or_map(&mut self, entries: &[Entry<'a>], span: Span) -> Expr {
        let built = self.collected(entries, false, span);
        // Between the first step, which empties the collection, and the last, which reads it.
        let additions = &built.args[1..built.args.len() - 1];
        let folded = additions.iter().try_fold(Value::set([]), |whole, step| {
            match (&step.op, &step.args[0]) {
                (Op::Assign(_), Expr { op: Op::Primitive(add), args, .. }) => {
                    add.apply(whole, &constants(&args[1..])?).ok()
                }
                _ => None,
            }
        });
        folded
            .map_or(built.clone(), |value| Expr::new(Op::Const(value), Vec::new(), built.ty, span))
    }

    pub fn record(&mut self, entries: &[Entry<'a>], span: Span) -> Expr {
        let names = entries.iter().filter_map(|entry| match entry.key? {
            ast::Expr { kind: &ExprKind::Symbol(text), span } => Some(Name { text, span }),
            _ => None,
        });
        if !self.diagnostics().are_distinct("the field", names.clone()) {
            return crate::check::stand_in(span);
        }
        let names: Vec<Symbol> = names.map(|name| Symbol::new(name.text)).collect();
        let mut args = Vec::new();
        let mut fields = Vec::new();
        for (entry, &name) in entries.iter().zip(&names) {
            let (condition, _, value) = self.entry(entry);
            fields.push(Field { name, ty: value.ty.clone(), optional: condition.is_some() });
            args.extend([condition.unwrap_or_else(|| Expr::constant(true.into(), span)), value]);
        }
        match constants(args.iter().skip(1).step_by(2))
            .filter(|_| fields.iter().all(|field| !field.optional))
        {
            Some(values) => Expr::new(
                Op::Const(Value::record(names.into_iter().zip(values))),
                Vec::new(),
                Type::record(fields),
                span,
            ),
            None => Expr::new(Op::Record(names), args, Type::record(fields), span),
        }
    }

    pub fn tagged(&mut self, tag: Expr, payload: Expr, span: Span) -> Expr {
        let Some(symbol) = tag.as_const().and_then(Value::as_symbol) else {
            let ty = Type::Tagged(None, payload.ty.clone().into());
            return Expr::new(Op::Primitive(Primitive::Tag), vec![tag, payload], ty, span);
        };
        let ty = Type::tagged(symbol, payload.ty.clone());
        match payload.as_const() {
            Some(value) => {
                Expr::new(Op::Const(Value::tagged(symbol, value.clone())), Vec::new(), ty, span)
            }
            None => Expr::new(Op::Tag(symbol), vec![payload], ty, span),
        }
    }

    pub fn append(&mut self, seq: ast::Expr<'a>, item: ast::Expr<'a>, span: Span) -> Expr {
        let seq = self.expr(seq);
        let item = self.expr(item);
        let Some(items) = item_type(&seq.ty) else {
            return self.mismatch(&seq, "a sequence", "what `|` appends to");
        };
        let ty = Type::Seq(items.or(&item.ty).into(), Fill::NonEmpty);
        Expr::new(Op::Primitive(Primitive::Append), vec![seq, item], ty, span)
    }

    pub fn comprehension(
        &mut self,
        ordered: bool,
        entry: Entry<'a>,
        clauses: &[Clause<'a>],
        span: Span,
    ) -> Expr {
        let mut collector = self.collector(ordered, span);
        let mut add = |exprs: &mut Self| {
            let (condition, key, value) = exprs.entry(&entry);
            condition.into_iter().fold(collector.add(key, value), Expr::only_if)
        };
        let (walk, fill) = self.scoped(|exprs| match *clauses {
            // With nothing to filter them, there is an entry for each item of the source.
            [Clause::Each { names, index, source }]
                if entry.condition.is_none() && !exprs.around.has_channels(exprs.body, source) =>
            {
                let source = exprs.expr(source);
                let fill = fill_of(&source.ty);
                (exprs.each(names, index, source, add), fill)
            }
            _ => (exprs.clauses(clauses, 0, &mut |exprs, _| add(exprs)), Fill::MaybeEmpty),
        });
        collector.finish(vec![walk], fill)
    }
}
