//! Checks what the back ends assume. Native code is memory-safe for any program that passes.

use super::*;
use crate::shape::{MAX_WIDE_WORDS, MAX_WORDS};

/// A program that no front end should have produced.
#[derive(Clone, Debug, thiserror::Error)]
#[error("invalid IR in {place}: {problem}")]
pub struct Invalid {
    pub place: String,
    pub problem: String,
}

type Checked = Result<(), String>;

fn require(holds: bool, problem: &str) -> Checked {
    if holds { Ok(()) } else { Err(problem.to_owned()) }
}

impl Program {
    pub fn validate(&self) -> Result<(), Invalid> {
        let within = |place: &str, checked: Checked| {
            checked.map_err(|problem| Invalid { place: place.to_owned(), problem })
        };
        for function in &self.functions {
            let checker = BodyChecker::new(self, &function.body, &[], Some(&function.results));
            within(&function.name, checker.check(&function.params))?;
        }
        for template in &self.templates {
            let checker = BodyChecker::new(self, &template.body, &template.operands, None);
            within(&template.name, checker.check(&[]))?;
        }
        within("the tables", self.check_tables())?;
        self.node_ids()
            .try_for_each(|node| within(&self.template(node).name, self.check_node(node)))
    }

    fn check_tables(&self) -> Checked {
        let mut mentioned = (self.operands.iter().copied())
            .chain(self.presets.iter().map(|preset| preset.0))
            .chain(self.inputs.iter().flat_map(|input| [input.signal, input.staging]))
            .chain(self.outputs.iter().map(|output| output.signal))
            .chain(self.sources.iter().map(|source| source.signal))
            .chain(self.mirrors.iter().map(|mirror| mirror.1))
            .chain(self.bundles.iter().flat_map(|b| b.channels.iter().copied().chain([b.signal])))
            .chain(
                self.modes
                    .iter()
                    .flat_map(|m| [m.active, m.paused, m.startup, m.reset, m.shutdown]),
            )
            .chain(self.startups.iter().copied())
            .chain([self.shutdown, self.step].into_iter().flatten());
        require(mentioned.all(|signal| signal.index() < self.signals.len()), "no such signal")?;
        for signal in &self.signals {
            require(signal.declaration.index() < self.declarations.len(), "no such declaration")?;
            require(signal.scope.index() < self.scopes.len(), "no such scope")?;
        }
        require(
            self.declarations.iter().all(|d| {
                d.shape.words() <= if d.shape.is_wide() { MAX_WIDE_WORDS } else { MAX_WORDS }
            }),
            "too wide a shape",
        )?;
        for node in &self.nodes {
            require(node.template.index() < self.templates.len(), "no such template")?;
            let Range { start, end } = node.operands;
            require(start <= end && end as usize <= self.operands.len(), "no such operands")?;
        }
        let mut nodes = (self.precedences.iter().flat_map(|&(a, b)| [a, b]))
            .chain(self.inputs.iter().map(|input| input.node));
        require(nodes.all(|node| node.index() < self.nodes.len()), "no such node")?;
        for (index, mode) in self.modes.iter().enumerate() {
            require(mode.parent.is_none_or(|p| p.index() < index), "a mode precedes its parent")?;
        }
        Ok(())
    }

    fn check_node(&self, node: NodeId) -> Checked {
        let (operands, signals) = (&self.template(node).operands, self.operands_of(node));
        require(operands.len() == signals.len(), "wrong number of operands")?;
        for (operand, &signal) in operands.iter().zip(signals) {
            if operand.shape != self.declaration(signal).shape {
                return Err(format!("{} has another shape", self.name_of(signal)));
            }
        }
        Ok(())
    }
}

struct BodyChecker<'a> {
    functions: &'a [Function],
    body: &'a Body,
    operands: &'a [Operand],
    /// `None` in a template.
    results: Option<&'a [Kind]>,
    /// Each scalar register as it was first assigned.
    assigned: Vec<Option<Reg>>,
}

impl<'a> BodyChecker<'a> {
    fn new(
        program: &'a Program,
        body: &'a Body,
        operands: &'a [Operand],
        results: Option<&'a [Kind]>,
    ) -> Self {
        let assigned = vec![None; body.scalars as usize];
        BodyChecker { functions: &program.functions, body, operands, results, assigned }
    }

    fn check(mut self, params: &[Reg]) -> Checked {
        let mut passed =
            params.iter().map(|it| it.kind).chain(self.results.into_iter().flatten().copied());
        require(!passed.any(Kind::is_array), "passes an array")?;
        params.iter().try_for_each(|&param| self.assign(param, param.kind))?;
        for (position, inst) in self.body.insts.iter().enumerate() {
            self.inst(inst).map_err(|problem| format!("{problem} at {position}: {inst}"))?;
        }
        let ends = matches!(self.body.insts.last(), Some(Inst::Return { .. } | Inst::Jump(_)));
        require(ends || self.results.is_none(), "the function runs past its end")
    }

    fn assign(&mut self, reg: Reg, kind: Kind) -> Checked {
        require(reg.kind == kind, "a result of the wrong kind")?;
        require((1..=MAX_WIDE_WORDS).contains(&kind.words()), "an array of the wrong length")?;
        if kind == Kind::Boxed {
            return require(reg.index < self.body.boxed, "no such register");
        }
        let slot = self.assigned.get_mut(reg.index as usize).ok_or("no such register")?;
        require(slot.replace(reg).is_none_or(|old| old == reg && reg.mutable), "assigned twice")
    }

    fn read(&self, reg: Reg, kind: Kind) -> Checked {
        require(reg.kind == kind, "an operand of the wrong kind")?;
        match self.assigned.get(reg.index as usize) {
            _ if kind == Kind::Boxed => require(reg.index < self.body.boxed, "no such register"),
            Some(None) => require(
                reg.mutable && kind != Kind::Signal && !kind.is_array(),
                "read before it is assigned",
            ),
            found => require(found == Some(&Some(reg)), "no such register"),
        }
    }

    fn read_all(&self, regs: &[Reg], kinds: impl ExactSizeIterator<Item = Kind>) -> Checked {
        require(regs.len() == kinds.len(), "wrong number of values")?;
        regs.iter().zip(kinds).try_for_each(|(&reg, kind)| self.read(reg, kind))
    }

    fn operand(&self, operand: u32) -> Result<&'a Operand, String> {
        Ok(self.operands.get(operand as usize).ok_or("no such operand")?)
    }

    fn place(&self, place: Place, writes: bool) -> Checked {
        match place {
            Place::At(address) => self.read(address, Kind::Signal),
            Place::Operand(operand) => {
                require(self.operand(operand)?.role == Role::Write || !writes, "writes an input")
            }
        }
    }

    fn word(&self, place: Place, word: u32, kind: Kind) -> Checked {
        let fits = match place {
            Place::At(_) => (word as usize) < MAX_WORDS,
            Place::Operand(i) => self.operand(i)?.shape.kinds().get(word as usize) == Some(&kind),
        };
        require(fits && matches!(kind, Kind::Int | Kind::Float), "no such word")
    }

    fn array(&self, place: Place, kind: Kind) -> Checked {
        let fits = match place {
            Place::At(_) => true,
            Place::Operand(operand) => self.operand(operand)?.shape.kinds() == [kind],
        };
        require(fits && kind.is_array(), "no such array")
    }

    fn target(&self, label: Label) -> Checked {
        let inst =
            self.body.labels.get(label.index()).and_then(|&at| self.body.insts.get(at as usize));
        require(matches!(inst, Some(Inst::Label(l)) if *l == label), "no such label")
    }

    fn inst(&mut self, inst: &Inst) -> Checked {
        use Kind::*;
        match *inst {
            Inst::Const { dst, .. } => {
                self.assign(dst, if dst.kind == Float { Float } else { Int })
            }
            Inst::Copy { dst, src } => {
                require(src.kind != Boxed, "copies a boxed value")?;
                self.read(src, src.kind).and(self.assign(dst, src.kind))
            }
            Inst::Unary { dst, op, a } => {
                self.read(a, op.kinds().0).and(self.assign(dst, op.kinds().1))
            }
            Inst::Binary { dst, op, a, b } => {
                let (operands, result) = op.kinds();
                self.read(a, operands).and(self.read(b, operands)).and(self.assign(dst, result))
            }
            Inst::Select { dst, test, then, otherwise } => {
                require(dst.kind != Boxed, "selects a boxed value")?;
                self.read_all(&[test, then, otherwise], [Int, dst.kind, dst.kind].into_iter())?;
                self.assign(dst, dst.kind)
            }
            Inst::Global { dst, .. } | Inst::Spend { dst } => self.assign(dst, Int),
            Inst::Label(label) | Inst::Jump(label) => self.target(label),
            Inst::JumpIf { test, to } => self.read(test, Int).and(self.target(to)),
            Inst::Address { dst, operand } => self.operand(operand).and(self.assign(dst, Signal)),
            Inst::Fired { dst, place } | Inst::Fault { dst, place } => {
                self.place(place, false).and(self.assign(dst, Int))
            }
            Inst::Read { dst, place, word } => {
                self.place(place, false)?;
                self.word(place, word, dst.kind).and(self.assign(dst, dst.kind))
            }
            Inst::Write { place, word, src } => {
                self.place(place, true)?;
                self.word(place, word, src.kind).and(self.read(src, src.kind))
            }
            Inst::LoadArray { dst, place } => {
                self.place(place, false)?;
                self.array(place, dst.kind).and(self.assign(dst, dst.kind))
            }
            Inst::StoreArray { dst, place, src } => {
                self.place(place, true)?;
                self.array(place, src.kind).and(self.read(src, src.kind)).and(self.assign(dst, Int))
            }
            Inst::Array(ref array) => {
                require(array.is_well_formed(), "operands of the wrong kinds")?;
                array.args.iter().try_for_each(|&arg| self.read(arg, arg.kind))?;
                self.assign(array.dst, array.dst.kind)
            }
            Inst::SetFault { place, fault: src } | Inst::Fire { place, test: src } => {
                self.place(place, true).and(self.read(src, Int))
            }
            Inst::TakeStaged { dst, operand, test } => {
                self.operand(operand).and(self.read(test, Int)).and(self.assign(dst, Int))
            }
            Inst::Arm { operand, due } => {
                self.word(Place::Operand(operand), 1, Int).and(self.read(due, Int))
            }
            Inst::Changed { dst, operand } => self.operand(operand).and(self.assign(dst, Int)),
            Inst::Bail { .. } => Err("bails out of code that presumes nothing".into()),
            Inst::Refuel => Ok(()),
            Inst::Call(ref call) => {
                let callee = self.functions.get(call.function.index()).ok_or("no such function")?;
                self.read_all(&call.args, callee.params.iter().map(|param| param.kind))?;
                require(call.results.len() == callee.results.len(), "wrong number of results")?;
                require(!callee.results.contains(&Signal), "returns an address")?;
                for (&reg, &kind) in call.results.iter().zip(&callee.results) {
                    self.assign(reg, kind)?;
                }
                self.assign(call.fault, Int)
            }
            Inst::Return { fault, ref results } => {
                let kinds = self.results.ok_or("returns from a template")?;
                let kinds = if results.is_empty() { &[] } else { kinds };
                self.read(fault, Int).and(self.read_all(results, kinds.iter().copied()))
            }
            Inst::Service(ref call) => {
                require(call.fault.is_some() == call.service.can_fail(), "mishandles its fault")?;
                let numbered = call.args.first().is_some_and(|first| first.kind == Int);
                require(
                    numbered || !matches!(call.service, Service::Routine { .. }),
                    "no routine",
                )?;
                let finds_signal =
                    matches!(call.service, Service::Channel) && call.results.len() == 1;
                require(
                    finds_signal || call.results.iter().all(|r| r.kind != Signal),
                    "forges an address",
                )?;
                let converts = match (&call.service, &call.args[..], &call.results[..]) {
                    (Service::Pack(shape), [array], [_])
                    | (Service::Unpack(shape), [_], [array]) => shape.kinds() == [array.kind],
                    _ => false,
                };
                let arrays =
                    call.args.iter().chain(&call.results).filter(|reg| reg.kind.is_array());
                require(arrays.count() <= usize::from(converts), "passes an array")?;
                call.args.iter().try_for_each(|&arg| self.read(arg, arg.kind))?;
                call.results.iter().try_for_each(|&result| self.assign(result, result.kind))?;
                call.fault.map_or(Ok(()), |fault| self.assign(fault, Int))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn problem(write: impl FnOnce(&mut Builder)) -> String {
        let mut builder = Builder::default();
        write(&mut builder);
        let template = Template {
            name: "t".into(),
            operands: vec![Operand { role: Role::Trigger, shape: Shape::Int }],
            body: builder.finish(),
            observable: false,
            mostly_idle: false,
            span: Span::default(),
        };
        let program = Program { templates: vec![template], ..Program::default() };
        program.validate().map_or_else(|invalid| invalid.problem, |()| "valid".into())
    }

    #[test]
    fn bodies_that_would_leave_their_signals_are_refused() {
        let place = Place::Operand(0);
        let read = |word| {
            move |b: &mut Builder| _ = b.value(Kind::Int, |dst| Inst::Read { dst, place, word })
        };
        assert_eq!(problem(read(0)), "valid");
        assert!(problem(read(1)).starts_with("no such word"));
        let write = problem(|b| {
            let src = b.int(1);
            b.push(Inst::Write { place, word: 0, src });
        });
        assert!(write.starts_with("writes an input"));
        let forged = problem(|b| {
            let address = b.int(1 << 40);
            b.fired(Place::At(address));
        });
        assert!(forged.starts_with("an operand of the wrong kind"));
    }
}
