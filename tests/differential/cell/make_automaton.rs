//! Random automata.

use super::data::Ty;
use super::make_expr::{Maker, Scope};
use super::make_rules::Context;
use super::model::{Automaton, Base, Definition, Expr, Method, Signal};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Input,
    Constant,
    Derived,
    Timed,
    State,
    Discrete,
    Instance,
}

/// Every automaton has one input of each of these, so that a parent always has an event to pass.
const USUAL_INPUTS: [(Ty, bool); 3] = [(Ty::Int, false), (Ty::Bool, false), (Ty::Int, true)];

impl Maker<'_> {
    /// Gives the main automaton.
    pub fn program(&mut self) -> Rc<Automaton> {
        for _ in 0..self.dice.below(4) {
            self.add_function();
        }
        // More blocks than one word of the engine's dirty set has bits for.
        if self.dice.feature("more than 64 instances", 4) {
            let part = self.automaton("Part".into(), 3, false);
            self.automata.push(part.clone());
            return self.crowd(&part);
        }
        for index in 0..self.dice.below(3) {
            let size = 2 + self.dice.below(4);
            let part = self.automaton(format!("Part{index}"), size, false);
            self.automata.push(part);
        }
        let size = 4 + self.dice.below(10);
        self.automaton("Plant".into(), size, true)
    }

    /// Instances with inputs of their own, which therefore wake one at a time.
    fn crowd(&mut self, part: &Rc<Automaton>) -> Rc<Automaton> {
        let mut main = empty("Plant".into());
        for _ in 0..self.dice.between(65, 80) {
            let mut arguments = Vec::new();
            for input in part.inputs() {
                let own = Signal { name: self.fresh("input"), ..*input };
                arguments.push(Expr::signal(&own.name));
                main.definitions.push((own, Definition::Input));
            }
            let instance = Signal { name: self.fresh("instance"), ..part.outputs[0] };
            let source = part.outputs_of(&instance.name).remove(0);
            main.definitions.push((instance, Definition::Instance(part.clone(), arguments)));
            self.expose(&mut main, &source);
        }
        Rc::new(main)
    }

    /// Copies an output of an instance to an output of its parent.
    fn expose(&mut self, parent: &mut Automaton, source: &Signal) {
        use super::model::{Rule, Trigger, Watched};
        let (copy, value) =
            (Signal { name: self.fresh("copy"), ..*source }, Expr::signal(&source.name));
        let list = vec![Watched { signal: source.clone(), negated: false }];
        let trigger = Trigger::Watch { guard: None, list, implicit: true };
        let definition = match source.discrete {
            true => Definition::Discrete(vec![Rule { value, trigger }]),
            false => Definition::Derived(value),
        };
        parent.outputs.push(copy.clone());
        parent.definitions.push((copy, definition));
    }

    /// Names and types come first, so that `@` can reach a signal that is defined later.
    fn plan(&mut self, size: usize, is_main: bool) -> Vec<(Signal, Kind)> {
        use Kind::*;
        let mut shapes: Vec<_> = USUAL_INPUTS.map(|(ty, discrete)| (Input, ty, discrete)).into();
        for _ in 0..self.dice.below(if is_main { 5 } else { 2 }) {
            shapes.push((Input, Ty::any(self.dice), is_main && self.dice.chance(35)));
        }
        for index in 0..size {
            let mut kinds =
                vec![Derived, Derived, Timed, Timed, State, State, State, Discrete, Discrete];
            if index + 1 < size {
                kinds.push(Constant);
                kinds.extend(self.automata.iter().flat_map(|_| [Instance; 2]));
            }
            let kind = self.dice.form(&kinds);
            let ty = match kind {
                Timed => Ty::Bool,
                _ if self.dice.chance(40) => self.dice.pick(&shapes).1,
                _ => Ty::any(self.dice),
            };
            shapes.push((kind, ty, kind == Discrete));
        }
        let named = |(kind, ty, discrete)| {
            (Signal { name: self.fresh(&format!("{kind:?}").to_lowercase()), ty, discrete }, kind)
        };
        shapes.into_iter().map(named).collect()
    }

    fn automaton(&mut self, name: String, size: usize, is_main: bool) -> Rc<Automaton> {
        let plan = self.plan(size, is_main);
        let inherits = self.dice.feature("inheritance", 25);
        let inherited = if inherits { plan.len() - self.dice.below(size) } else { 0 };
        let (mut made, mut context, mut overridden) = (empty(name), Context::default(), Vec::new());
        let mut members = Vec::new();
        for (index, (mut signal, kind)) in plan.iter().cloned().enumerate() {
            let visible = if index < inherited { &plan[..inherited] } else { &plan[..] };
            context.remembered = (visible.iter())
                .filter(|(signal, kind)| {
                    !signal.discrete && !matches!(kind, Kind::Instance | Kind::Constant)
                })
                .map(|(signal, _)| signal.clone())
                .collect();
            let definition = self.definition(&signal, kind, &context);
            if index < inherited
                && !matches!(kind, Kind::Input | Kind::Instance)
                && self.dice.feature("override", 50)
            {
                let was_input =
                    kind == Kind::Derived && self.dice.feature("an input is removed", 40);
                let replaced = if was_input { Kind::Input } else { kind };
                overridden.push((index, self.definition(&signal, replaced, &context)));
            }
            if let Definition::Instance(inner, _) = &definition {
                signal = Signal { name: signal.name, ..inner.outputs[0] };
                members.extend(inner.outputs_of(&signal.name));
                inner
                    .outputs_of(&signal.name)
                    .iter()
                    .for_each(|out| admit(&mut context, out, kind));
                let methods =
                    inner.methods.iter().map(|method| (signal.name.clone(), method.clone()));
                context.scope.methods.extend(methods);
            } else {
                admit(&mut context, &signal, kind);
                // Signals that are not outputs give the compiler more freedom.
                if index + 1 == plan.len()
                    || self.dice.chance(if kind == Kind::Input { 10 } else { 75 })
                {
                    made.outputs.insert(0, signal.clone());
                }
            }
            made.definitions.push((signal, definition));
        }
        made.base = inherits.then_some(Base { size: inherited, overridden });
        if is_main {
            members.iter().for_each(|member| self.expose(&mut made, member));
        } else {
            self.add_interface(&mut made);
        }
        Rc::new(made)
    }

    fn add_interface(&mut self, part: &mut Automaton) {
        part.positional = self.dice.below(part.inputs().count() + 1);
        part.has_default_output = self.dice.feature("default output", 35);
        let mut scope = Scope::default().with_local("first", Ty::Int);
        for (signal, definition) in &part.definitions {
            if !signal.discrete && !matches!(definition, Definition::Instance(..)) {
                scope.add(signal, false);
            }
        }
        while !part.has_default_output && self.dice.chance(50) {
            let result = self.handy_type(&scope);
            let (name, body) = (self.fresh("method"), self.expr(result, &scope, 2));
            part.methods.push(Rc::new(Method { name, result, body }));
        }
    }

    fn definition(&mut self, signal: &Signal, kind: Kind, context: &Context) -> Definition {
        match kind {
            Kind::Input => Definition::Input,
            Kind::Constant => Definition::Constant(self.expr(signal.ty, &Scope::default(), 1)),
            Kind::Derived => {
                let depth = 1 + self.dice.below(3);
                Definition::Derived(self.expr(signal.ty, &context.scope, depth))
            }
            Kind::Timed => self.timed(context),
            Kind::State => {
                let initial = self.expr(signal.ty, &context.initial, 1);
                Definition::State(Some(initial), self.rules(signal, context))
            }
            Kind::Discrete => Definition::Discrete(self.rules(signal, context)),
            Kind::Instance => {
                let inner = self.dice.pick(&self.automata);
                let arguments = inner.inputs().map(|input| self.argument(input, context)).collect();
                Definition::Instance(inner, arguments)
            }
        }
    }

    fn argument(&mut self, input: &Signal, context: &Context) -> Expr {
        if !input.discrete {
            return self.expr(input.ty, &context.scope, 1);
        }
        let event = self.dice.pick_any(context.events().filter(|event| event.ty == input.ty));
        Expr::signal(&event.expect("one of the usual inputs").name)
    }
}

fn empty(name: String) -> Automaton {
    Automaton {
        name,
        definitions: Vec::new(),
        outputs: Vec::new(),
        positional: 0,
        has_default_output: false,
        methods: Vec::new(),
        base: None,
    }
}

fn admit(context: &mut Context, signal: &Signal, kind: Kind) {
    if kind != Kind::Constant {
        context.signals.push(signal.clone());
    }
    if !signal.discrete {
        context.scope.add(signal, false);
        if kind != Kind::Timed {
            context.initial.add(signal, false);
        }
    }
}
