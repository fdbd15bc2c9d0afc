//! Prints the parts of a component, for people who work on the compiler and for its tests.

use super::*;
use cellr_engine::ir::Flow;
use cellr_engine::stack::deep;

pub struct Printer<'t> {
    tree: &'t Tree,
    component: &'t Component,
}

fn listed(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

impl<'t> Printer<'t> {
    pub fn new(tree: &'t Tree, component: &'t Component) -> Self {
        Printer { tree, component }
    }

    pub fn heading(&self) -> String {
        let Component { name, kind, inputs, outputs, .. } = self.component;
        let ports = |ports: &[Port]| listed(ports.iter().map(|port| self.signal(port.signal)));
        let kind = match kind {
            ComponentKind::Automaton => "automaton",
            ComponentKind::Reactor => "reactor",
            ComponentKind::Node => "node",
        };
        format!("{kind} {name}({}) -> ({})", ports(inputs), ports(outputs))
    }

    /// A line for each signal, instance, rule, connection and reaction.
    pub fn members(&self) -> Vec<String> {
        let Component { signals, instances, rules, connections, reactions, .. } = self.component;
        let signals = signals.iter().enumerate().map(|(index, signal)| {
            let flow = if signal.flow == Flow::Discrete { "event" } else { "signal" };
            format!("{flow} {}: {}", self.signal(SignalId::new(index)), signal.ty)
        });
        let instances = instances.iter().map(|Instance { name, component, mode, .. }| {
            format!("instance `{name}` of {}{}", self.tree[*component].name, self.mode(*mode))
        });
        let connections = connections.iter().map(|Connection { from, to, mode, .. }| {
            let ends = |ends: &[End]| listed(ends.iter().map(|end| self.signal(end.signal)));
            format!("connection {} -> {}{}", ends(from), ends(to), self.mode(*mode))
        });
        let reactions = reactions.iter().map(|Reaction { name, triggers, body, mode, .. }| {
            let triggers = self.signals(triggers);
            format!("`{name}` on {triggers}{}: {}", self.mode(*mode), self.expr(&body.expr))
        });
        let rules = rules.iter().map(|rule| self.rule(rule));
        signals.chain(instances).chain(rules).chain(connections).chain(reactions).collect()
    }

    /// A name that the compiler has made is quoted.
    pub fn signal(&self, signal: SignalId) -> String {
        let Signal { name, generated, .. } = &self.component[signal];
        if *generated { format!("`{name}`") } else { name.to_string() }
    }

    pub fn signals(&self, signals: &[SignalId]) -> String {
        listed(signals.iter().map(|&signal| self.signal(signal)))
    }

    pub fn mode(&self, mode: Option<ModeId>) -> String {
        mode.map(|mode| format!(" in {}", self.component.modes[mode.index()].name))
            .unwrap_or_default()
    }

    pub fn trigger(&self, trigger: &Trigger) -> String {
        match trigger {
            Trigger::Rises(condition) => format!("when {}", self.signal(*condition)),
            Trigger::While(condition) => format!("while {}", self.signal(*condition)),
            Trigger::Watch(fired, silent) if silent.is_empty() => {
                format!("at {}", self.signals(fired))
            }
            Trigger::Watch(fired, silent) => {
                format!("at {} without {}", self.signals(fired), self.signals(silent))
            }
        }
    }

    fn when(&self, When { at, initially, during }: When) -> String {
        let at = at.map(|event| format!(" at {}", self.signal(event)));
        let initially = initially.then(|| " and initially".to_owned());
        let during = during.map(|flag| format!(" while {}", self.signal(flag)));
        [at, initially, during].into_iter().flatten().collect()
    }

    fn rule(&self, rule: &Rule) -> String {
        let definition = match &rule.kind {
            RuleKind::Derived(value) => format!("= {}", self.expr(&value.expr)),
            RuleKind::Updates { initial, updates, .. } => {
                let initial =
                    initial.iter().map(|value| format!("{} at first", self.expr(&value.expr)));
                format!(
                    ":= {}",
                    listed(initial.chain(updates.iter().map(|each| self.update(each))))
                )
            }
            RuleKind::Settled(source) => format!("= {} once settled", self.signal(*source)),
            RuleKind::Timed(timed) => match &timed.since {
                Since::True(signal) => format!("= {} for a time", self.signal(*signal)),
                Since::Change(signal) => format!("= {} after a time", self.signal(*signal)),
                Since::Event { signals, .. } => format!("= a time since {}", self.signals(signals)),
            },
            RuleKind::Equation { value, when } => {
                format!("= {}{}", self.expr(&value.expr), self.when(*when))
            }
            RuleKind::Delay { memory, tick } => {
                format!("takes {} at {}", self.signal(*memory), self.signal(*tick))
            }
            RuleKind::Claim { condition, when, .. } => {
                format!("counts the tests of {}{}", self.signal(*condition), self.when(*when))
            }
        };
        format!("rule {} {definition}{}", self.signal(rule.target), self.mode(rule.mode))
    }

    fn update(&self, Update { trigger, guard, value, .. }: &Update) -> String {
        let guard = guard.iter().map(|guard| format!(" if {}", self.expr(&guard.expr)));
        format!("{}{} {}", self.expr(&value.expr), guard.collect::<String>(), self.trigger(trigger))
    }

    pub fn exprs(&self, exprs: &[Expr]) -> String {
        listed(exprs.iter().map(|expr| deep(|| self.expr(expr))))
    }

    pub fn expr(&self, expr: &Expr) -> String {
        let part = |index: usize| deep(|| self.expr(&expr.args[index]));
        let operation = match &expr.op {
            Op::Const(value) => return value.to_string(),
            Op::Local(local) => return format!("%{}", local.index()),
            Op::Signal(signal) => return self.signal(*signal),
            Op::Previous(signal) => return format!("@{}", self.signal(*signal)),
            Op::Cast => return part(0),
            Op::And => return format!("({} and {})", part(0), part(1)),
            Op::Or => return format!("({} or {})", part(0), part(1)),
            Op::Otherwise(_) => return format!("({} otherwise {})", part(0), part(1)),
            Op::Not => return format!("not {}", part(0)),
            Op::If => return format!("(if {} then {} else {})", part(0), part(1), part(2)),
            Op::Let(local) => {
                return format!("(let %{} = {} in {})", local.index(), part(0), part(1));
            }
            Op::Assign(local) => return format!("%{} = {}", local.index(), part(0)),
            Op::Sequence => return format!("{{{}}}", self.exprs(&expr.args)),
            Op::Stream(StreamOp::Arrow(start)) => {
                return format!("({} ->{} {})", part(0), start.index(), part(1));
            }
            Op::Stream(StreamOp::Merge(values)) => {
                format!("merge[{}]", listed(values.iter().map(ToString::to_string)))
            }
            Op::IsUnset(signal) => return format!("unset({})", self.signal(*signal)),
            Op::Port(op, signal) => format!("{}.{op:?}", self.signal(*signal)),
            Op::Call(function, _) => self.tree[*function].name.to_string(),
            Op::Fail(cause) => format!("fail[{cause}]"),
            Op::Test(ty) => format!("is[{ty}]"),
            Op::Tag(tag) => format!("tag[{}]", tag.name()),
            Op::Record(fields) => {
                format!("record[{}]", listed(fields.iter().map(|f| f.name().into())))
            }
            Op::Item(position) => format!("item[{position}]"),
            Op::Routine(number) => format!("routine[{number}]"),
            Op::Break(depth) => format!("break[{depth}]"),
            Op::Global(global) => format!("{global:?}"),
            Op::Unary(op) => format!("{op:?}"),
            Op::Binary(op) => format!("{op:?}"),
            Op::Primitive(primitive) => format!("{primitive:?}"),
            Op::Service(service) => format!("{service:?}"),
            Op::CheckDeadline => "check_deadline".to_owned(),
            Op::Tuple => String::new(),
            Op::Loop => "loop".to_owned(),
            Op::Return => "return".to_owned(),
        };
        format!("{operation}({})", self.exprs(&expr.args))
    }
}
