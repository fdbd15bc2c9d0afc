//! Checks what the passes, and lowering after them, take for granted in a program without errors.

use super::*;
use crate::tree::{Origin, RuleKind, SignalId};
use cellr_engine::ir::Flow;
use cellr_engine::types::Type;

type Verdict = Result<(), String>;

fn require(holds: bool, problem: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(problem()) }
}

/// `removed` is the last kind of construct that the passes have removed.
pub fn validate(typed: &Typed, removed: Option<Construct>) -> Verdict {
    let components = &typed.tree.components;
    require(components.len() == typed.constructs.len(), || "a component lacks constructs".into())?;
    for (component, constructs) in components.iter().zip(&typed.constructs) {
        let validator = Validator { tree: &typed.tree, component, constructs };
        validator.all(removed).map_err(|problem| format!("in {}, {problem}", component.name))?;
    }
    Ok(())
}

struct Validator<'t> {
    tree: &'t Tree,
    component: &'t Component,
    constructs: &'t Constructs,
}

impl Validator<'_> {
    fn all(&self, removed: Option<Construct>) -> Verdict {
        let left = self.constructs.first_left();
        require(left.is_none() || left > removed, || format!("{left:?} is left"))?;
        self.definitions()?;
        self.clocks()?;
        self.equations()?;
        self.timings()?;
        self.constructs.values().try_for_each(|value| self.expr(value))?;
        let mut formulas = self.component.rules.iter().flat_map(|rule| rule.formulas());
        formulas.try_for_each(|formula| self.expr(&formula.expr))
    }

    fn signal(&self, signal: SignalId) -> Verdict {
        let is_declared = signal.index() < self.component.signals.len();
        require(is_declared, || format!("the signal {} is not declared", signal.index()))
    }

    fn flag(&self, signal: SignalId) -> Verdict {
        self.signal(signal)?;
        let signal = &self.component[signal];
        let is_flag = signal.flow == Flow::Continuous && signal.ty.is_subtype(&Type::bool());
        require(is_flag, || format!("`{}` is not a Boolean signal", signal.name))
    }

    /// A signal has one definition, unless the rules of several modes share it.
    fn definitions(&self) -> Verdict {
        let Constructs { bases, flags, resets, equations, delays, .. } = self.constructs;
        let rules = self.component.rules.iter().map(|rule| (rule.target, rule.mode));
        let mode_of = |base: BaseId| bases.get(base.index()).and_then(|base| base.mode);
        let equations = equations.iter().map(|equation| (equation.target, mode_of(equation.base)));
        let others = (delays.iter().map(|delay| delay.output))
            .chain(resets.iter().map(|reset| reset.signal))
            .chain(flags.values().map(|flag| flag.signal));
        let mut defined = rustc_hash::FxHashSet::default();
        for (target, mode) in rules.chain(equations).chain(others.map(|signal| (signal, None))) {
            self.signal(target)?;
            let signal = &self.component[target];
            require(!matches!(signal.origin, Origin::Outer(_)), || {
                format!("`{}` comes from outside, but has a definition", signal.name)
            })?;
            require(defined.insert((target, mode)), || {
                format!("`{}` is defined twice", signal.name)
            })?;
        }
        self.component.rules.iter().try_for_each(|rule| match rule.kind {
            RuleKind::Delay { memory, tick } => self.signal(memory).and(self.signal(tick)),
            _ => Ok(()),
        })
    }

    fn clock(&self, clock: ClockId) -> Verdict {
        let is_known = clock == ClockId::BASE || clock.index() < self.constructs.clocks.len();
        require(is_known, || format!("the clock {} is not declared", clock.index()))
    }

    fn clocks(&self) -> Verdict {
        for clock in &self.constructs.clocks {
            match *clock {
                Clock::Base => {}
                Clock::Same(other) => self.clock(other)?,
                Clock::On(faster, condition, _) => {
                    self.clock(faster).and(self.signal(condition))?
                }
            }
        }
        let mut flags = self.constructs.flags.iter();
        flags.try_for_each(|(&clock, flag)| self.clock(clock).and(self.flag(flag.signal)))
    }

    fn base(&self, base: BaseId) -> Result<&BaseClock, String> {
        let found = self.constructs.bases.get(base.index());
        found.ok_or_else(|| format!("the base clock {} is not declared", base.index()))
    }

    fn equations(&self) -> Verdict {
        for Equation { target, value, base, clock, kind, .. } in &self.constructs.equations {
            self.base(*base)?;
            self.clock(*clock)?;
            if let EquationKind::Held(flag) | EquationKind::Fired(flag) = kind {
                self.flag(*flag)?;
            }
            let signal = &self.component[*target];
            let fires = matches!(kind, EquationKind::Fired(_));
            require(fires == (signal.flow == Flow::Discrete), || {
                format!("the equation of `{}` does not suit its flow", signal.name)
            })?;
            self.locals(value)?;
        }
        Ok(())
    }

    fn locals(&self, formula: &Formula) -> Verdict {
        formula.expr.walk().try_for_each(|part| match part.op {
            Op::Local(local) | Op::Let(local) | Op::Assign(local) => {
                require(local.index() < formula.locals.len(), || "a local is not declared".into())
            }
            _ => Ok(()),
        })
    }

    fn timings(&self) -> Verdict {
        let Constructs { resets, delays, starts, calls, claims, flags, .. } = self.constructs;
        let timings = (resets.iter().map(|reset| reset.timing))
            .chain(delays.iter().map(|delay| delay.timing))
            .chain(starts.iter().map(|start| start.timing))
            .chain(calls.iter().map(|call| call.timing))
            .chain(claims.iter().map(|claim| claim.timing));
        for Timing { base, clock, reset } in timings {
            require(self.base(base)?.inputs.is_some(), || "a base clock has no inputs".into())?;
            let has_flag = clock == ClockId::BASE || flags.contains_key(&clock);
            require(has_flag, || format!("the clock {} has no flag", clock.index()))?;
            let is_known = reset.is_none_or(|reset| reset.index() < resets.len());
            require(is_known, || "a reset is not declared".into())?;
        }
        for call in calls {
            let callee = &self.tree[self.component.instances[call.instance.index()].component];
            require(callee.clock.is_some() || call.timing.reset.is_some(), || {
                format!("`{}` takes no clock", callee.name)
            })?;
        }
        for delay in delays {
            let name = &self.component[delay.output].name;
            require(delay.operand.is_some(), || format!("`{name}` has no operand"))?;
        }
        claims.iter().try_for_each(|claim| self.flag(claim.condition))
    }

    fn expr(&self, expr: &Expr) -> Verdict {
        expr.walk().try_for_each(|part| match &part.op {
            Op::Signal(signal) | Op::Previous(signal) | Op::IsUnset(signal) => self.signal(*signal),
            Op::Stream(StreamOp::Arrow(start)) => {
                let is_whole = part.args.len() == 2 && start.index() < self.constructs.starts.len();
                require(is_whole, || "an arrow lacks an operand or its start".into())
            }
            Op::Stream(StreamOp::Merge(values)) => {
                let is_whole = !values.is_empty() && part.args.len() == values.len() + 1;
                require(is_whole, || "a merge lacks a branch".into())
            }
            _ => Ok(()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tree::StartId;
    use cellr_engine::span::Span;

    /// `y = 0 -> pre y`, with one part of it spoilt.
    fn verdict(removed: Option<Construct>, spoil: fn(&mut Constructs)) -> Verdict {
        let span = Span::default();
        let mut component = Component { name: "n".into(), ..Component::default() };
        let [y, earlier] = ["y", "pre y"].map(|name| component.add_level(name, Type::INT, span));
        let source = TickSource::Caller;
        let mut base = BaseClock {
            name: "base".into(),
            source,
            trigger: None,
            mode: None,
            ticks: None,
            inputs: None,
            span,
        };
        base.inputs(&mut component, span);
        let timing = Timing { base: BaseId(0), clock: ClockId::BASE, reset: None };
        let read = |signal| Expr::signal(signal, Type::INT, span);
        let mut constructs = Constructs {
            bases: vec![base],
            delays: vec![Delay { output: earlier, operand: Some(read(y).into()), timing, span }],
            starts: vec![Start { name: "started".into(), timing, span }],
            ..Constructs::default()
        };
        let operands = vec![Expr::constant(0.into(), span), read(earlier)];
        let arrow = Expr::new(Op::Stream(StreamOp::Arrow(StartId(0))), operands, Type::INT, span);
        constructs.equate(y, arrow, timing.base, span);
        spoil(&mut constructs);
        let tree = Tree { components: vec![component], ..Tree::default() };
        validate(&Typed { tree, constructs: vec![constructs] }, removed)
    }

    #[test]
    fn it_names_what_is_wrong() {
        let problem = |spoil| verdict(None, spoil).unwrap_err();
        assert_eq!(verdict(Some(Construct::Calls), |_| {}), Ok(()));
        assert_eq!(
            verdict(Some(Construct::Delays), |_| {}).unwrap_err(),
            "in n, Some(Delays) is left"
        );
        assert_eq!(
            problem(|all| all.starts.clear()),
            "in n, an arrow lacks an operand or its start"
        );
        assert_eq!(problem(|all| all.delays[0].operand = None), "in n, `pre y` has no operand");
        assert_eq!(problem(|all| all.delays[0].output = SignalId(0)), "in n, `y` is defined twice");
        assert_eq!(problem(|all| all.bases[0].inputs = None), "in n, a base clock has no inputs");
        assert_eq!(
            problem(|all| all.delays[0].timing.clock = ClockId(1)),
            "in n, the clock 1 has no flag"
        );
        assert_eq!(
            problem(|all| all.equations[0].target = SignalId(9)),
            "in n, the signal 9 is not declared"
        );
    }
}
