//! What names stand for: variables, constants, and the members of the component around them.

use crate::Dialect;
use crate::check::env::Subject;
use crate::check::handles::Handle;
use crate::check::{Access, Builder, Command, Expressions, Member, stand_in};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::ast::{self, ExprKind, Name};
use crate::tree::{Expr, FunctionId, FunctionKind, InstanceId, Op};
use cellr_engine::ir::Flow;
use cellr_engine::span::Span;
use cellr_engine::types::Type;

/// What a method is called on.
enum Receiver {
    Instance(InstanceId),
    Handle(Handle),
}

impl<'a> Expressions<'_, '_, 'a> {
    pub fn record_use(&mut self, used: Span, definition: Span, ty: &Type) {
        self.context_mut().index.record(used, definition, Some(ty.clone()));
    }

    pub fn report_unknown(&mut self, name: &str, error: Finding) {
        let scope = self.body.home.scope;
        self.context_mut().report_unknown(scope, name, error);
    }

    /// The value of a variable or signal.
    pub fn variable_named(&mut self, name: Name<'a>) -> Option<Expr> {
        let Some(local) = self.body.find(name.text) else { return self.signal_named(name) };
        Some(match self.body.env.types.get(&Subject::Local(local)) {
            Some(ty) => {
                let value = Expr::local(local, ty.clone(), name.span);
                if let Some(&place) = self.body.places.get(&local) {
                    self.record_use(name.span, place, &value.ty);
                }
                value
            }
            None if self.body.env.unreachable => stand_in(name.span),
            None => {
                let error =
                    Finding::new(Problem::Unassigned, format!("`{name}` may have no value here"))
                        .at(name.span, "read here");
                self.reject(error.help("assign it on every path that leads here"))
            }
        })
    }

    pub fn name(&mut self, name: Name<'a>) -> Expr {
        if let Some(value) = self.variable_named(name) {
            return value;
        }
        let overloads = self.overloads(name.text);
        if overloads.iter().any(|&id| self.context().tree[id].is_constant()) {
            return self.call(name, &overloads, Vec::new(), name.span);
        }
        self.unknown_name(name)
    }

    pub fn unknown_name(&mut self, name: Name) -> Expr {
        let scope = self.body.home.scope;
        let mut variables: Vec<&str> = self.body.variables.keys().copied().collect();
        variables.sort_unstable();
        let locals = self.body.bound.iter().map(|bound| bound.0).chain(variables);
        let scopes = &self.context().scopes;
        let members: Vec<&str> =
            self.around.component().into_iter().flat_map(Builder::member_names).collect();
        let globals: Vec<&str> = scopes.callable_names(scope).collect();
        let error = Finding::new(Problem::UnknownName, format!("`{name}` is not defined"))
            .at(name.span, "unknown name");
        let error =
            match scopes.functions(scope, name.text).next().map(|id| &self.context().tree[id]) {
                Some(function) if function.kind == FunctionKind::Procedure => {
                    error.at(function.span, "this is a procedure").help(format!(
                        "a constant is declared without parentheses, as `Type {name} = value;`"
                    ))
                }
                Some(_) => error
                    .help(format!("there is a function of that name; call it as `{name}(...)`")),
                None => {
                    let error = error.help(format!("a symbol is written with a colon, `:{name}`"));
                    error.suggest(name.text, locals.chain(members).chain(globals))
                }
            };
        let method = scopes.all_methods(scope).find(|method| method.name.text == name.text);
        let error = match method.and_then(|method| method.owner) {
            Some(owner) => error.help(format!("`{name}` is a method of `{owner}`; only its other methods call it without an instance, and its rules cannot call it")),
            None => error,
        };
        self.report_unknown(name.text, error);
        stand_in(name.span)
    }

    pub fn member(&self, name: &str) -> Option<Member> {
        self.around.component()?.member(name)
    }

    fn signal_named(&mut self, name: Name<'a>) -> Option<Expr> {
        let home = self.body.home;
        let component = self.around.component_mut()?;
        let signal = match component.member(name.text) {
            Some(Member::Signal(signal)) => signal,
            Some(_) => match component.find_signal(home, name) {
                Some(mode) => mode,
                None => return Some(stand_in(name.span)),
            },
            None => component.implicit_signal(home, name)?,
        };
        let definition = component[signal].span;
        let value = self.around.read_signal(self.body, signal, name);
        self.record_use(name.span, definition, &value.ty);
        Some(value)
    }

    /// Whether `name(...)` could index a signal although a function has the same name.
    pub fn is_collection_signal(&mut self, name: &str) -> bool {
        let Some(Member::Signal(signal)) = self.member(name) else { return false };
        !self.around.signal_type(signal).is_never()
    }

    /// `@name`
    pub fn previous(&mut self, name: Name<'a>, span: Span) -> Expr {
        let is_allowed = self.body.access == Access::Previous;
        let Some(component) = self.around.component_mut().filter(|_| is_allowed) else {
            let error =
                Finding::new(Problem::InvalidPrevious, format!("`@{name}` cannot be used here"))
                    .at(span, "the value before this instant");
            return self.reject(
                error.help("`@` belongs in the value of a state update, or in a rule with `:=`"),
            );
        };
        let Some(signal) = component.find_signal(self.body.home, name) else {
            return stand_in(span);
        };
        if component[signal].flow == Flow::Discrete {
            let error = Finding::new(
                Problem::InvalidPrevious,
                format!("`{name}` is discrete, so it has no earlier value"),
            )
            .at(span, "here");
            return self.reject(error.help("keep its value in a state variable"));
        }
        if component[signal].many {
            let mut array = self.around.read_signal(self.body, signal, name);
            for channel in &mut array.args {
                if let Op::Signal(signal) = channel.op {
                    channel.op = Op::Previous(signal);
                }
            }
            return array;
        }
        Expr::new(Op::Previous(signal), Vec::new(), self.around.signal_type(signal), span)
    }

    /// `instance.output`
    pub fn instance_output(
        &mut self,
        whole: ast::Expr<'a>,
        name: Name<'a>,
        span: Span,
    ) -> Option<Expr> {
        let ExprKind::Name(owner) = *whole.kind else { return None };
        let home = self.body.home;
        // Checking the signal's rules makes the instances that they call.
        if let Some(Member::Signal(signal)) =
            self.member(owner).filter(|_| self.body.find(owner).is_none())
        {
            self.around.signal_type(signal);
        }
        let component = self.around.component_mut().filter(|_| self.body.find(owner).is_none())?;
        // In the unified language a call that stands for its output can still be asked for it by name.
        let called = || {
            let instance = component.instance(owner).filter(|_| home.dialect != Dialect::Cell)?;
            component.interface_of(instance).has_output(name.text).then_some(instance)
        };
        let instance = component.named_instance(owner).or_else(called)?;
        component.record_instance(whole.span, instance);
        Some(match component.find_inner_port(home, instance, false, name) {
            Some(signal) => self.around.read_output(self.body, signal, span),
            None => stand_in(span),
        })
    }

    /// A call inside an expression, which makes an instance without a name and stands for its output.
    pub fn component_call(
        &mut self,
        name: Name<'a>,
        args: &'a [ast::Argument<'a>],
        span: Span,
    ) -> Expr {
        self.around.call_component(self.body, name, args, span).unwrap_or_else(|| {
            let error = Finding::new(
                Problem::InvalidComponentCall,
                format!("an instance of `{name}` needs a rule to itself"),
            )
            .at(span, "part of something larger");
            self.reject(
                error.help(format!(
                    "write the rule `some_name = {name}(...);` and use that name here"
                )),
            )
        })
    }

    /// The methods that a method or a reaction can call without naming the component.
    pub fn own_methods(&self, name: &str) -> Vec<FunctionId> {
        let component = self.around.component().filter(|_| self.body.result.is_some());
        component.map_or_else(Vec::new, |component| component.interface().methods(name))
    }

    pub fn read_handle(
        &mut self,
        handle: &Handle,
        command: Command,
        output: Name,
        span: Span,
    ) -> Expr {
        let scope = self.body.home.scope;
        self.context_mut().read_handle(scope, handle, command, output, span)
    }

    fn receiver(&self, receiver: ast::Expr<'a>) -> Option<Receiver> {
        let ExprKind::Name(name) = *receiver.kind else { return None };
        if let Some(local) = self.body.find(name) {
            let value = Expr::local(local, self.body.locals[local.index()].clone(), receiver.span);
            return self.context().driven.as_handle(&value).map(Receiver::Handle);
        }
        let component = self.around.component()?;
        component
            .instance(name)
            .filter(|&instance| !component.is_bank(instance))
            .map(Receiver::Instance)
    }

    /// `receiver.name(args)`, if the receiver is an instance or automaton with such a method.
    pub fn method_call(
        &mut self,
        receiver: ast::Expr<'a>,
        name: Name<'a>,
        args: &[ast::Argument<'a>],
        span: Span,
    ) -> Option<Expr> {
        let receiver = self.receiver(receiver)?;
        let class = match &receiver {
            Receiver::Handle(handle) => handle.component,
            Receiver::Instance(instance) => self.around.component()?.class_of(*instance),
        };
        let context = self.context();
        let interface = context.components.interface(class);
        let overloads = interface.methods(name.text);
        let takes_these =
            overloads.iter().any(|&method| context.tree[method].params.len() == args.len());
        if !context.has_method(class, name.text)
            || (!takes_these && interface.has_output(name.text))
        {
            return None;
        }
        let args = self.arguments(args);
        Some(self.call_with(name, &overloads, args, span, &mut |exprs, method| {
            let signals = exprs.context().tree[method].signals.clone().into_iter();
            let read = signals.filter_map(|(signal, ty)| match &receiver {
                Receiver::Handle(handle) => {
                    Some(handle.read(Command::Read, signal.index(), ty, span))
                }
                Receiver::Instance(instance) => {
                    let inner = exprs.around.component_mut()?.inner_signal(*instance, signal);
                    Some(Expr::signal(inner, ty, span))
                }
            });
            read.collect()
        }))
    }
}
