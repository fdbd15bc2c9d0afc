//! Outputs that show a signal of the same name.

use super::{Builder, Member, Progress};
use crate::check::components::no_such_port;
use crate::check::types::{is_broken, size_to_check};
use crate::check::{Access, Expressions, Home};
use crate::diagnostic::{Finding, Problem};
use crate::syntax::Name;
use crate::tree::{ComponentKind, Expr, Port, RuleKind, SignalId};
use cellr_engine::ir::Flow;
use cellr_engine::shape::Shape;
use cellr_engine::types::Type;

impl<'a> Builder<'_, 'a> {
    /// Finds the signal behind an output. One that only rules define takes the output's type.
    pub fn declare_output(
        &mut self,
        home: Home,
        name: Name<'a>,
        flow: Flow,
        ty: &Type,
    ) -> Option<SignalId> {
        let discrete = flow == Flow::Discrete;
        let Some(Member::Signal(signal)) = self.member(name.text) else {
            let mut error = Finding::new(
                Problem::UndefinedOutput,
                format!("the output `{name}` is never defined"),
            )
            .at(name.span, "declared here");
            error = match crate::nearest(name.text, self.member_names()) {
                _ if self.member(name.text).is_some() => {
                    error.help(format!("`{name}` is an instance; choose one of its outputs"))
                }
                Some(near) => error.help(format!("add a rule for it; is `{near}` a slip for it?")),
                None => error.help(format!(
                    "add a rule `{name} {} ...;`",
                    if discrete { ":=" } else { "=" }
                )),
            };
            if !matches!(self.member(name.text), Some(Member::Instance(None))) {
                self.context.report_unknown(home.scope, name.text, error);
            }
            return None;
        };
        let defined = &self[signal];
        if defined.flow != flow {
            let [is, was] =
                if discrete { ["discrete", "continuous"] } else { ["continuous", "discrete"] };
            let error = Finding::new(
                Problem::FlowMismatch,
                format!("the output `{name}` is declared {is} but defined {was}"),
            );
            let error = error
                .at(defined.span, format!("defined {was} here"))
                .at(name.span, format!("declared {is} here"));
            let help = if self.component.kind == ComponentKind::Automaton {
                "a discrete signal is declared with `*` after its name and defined with `:=`"
            } else {
                "`output signal` is continuous and defined with `=`; a plain `output` is discrete and defined with `:=`"
            };
            self.report(error.help(help));
            return None;
        }
        self.context.index.record(name.span, self.component[signal].span, Some(ty.clone()));
        let definition = self.definition_mut(signal);
        if definition.declared.is_none() && definition.progress == Progress::Waiting {
            definition.declared = Some(ty.clone());
        }
        Some(signal)
    }

    pub fn add_output(&mut self, name: Name<'a>, signal: Option<SignalId>, ty: Type) {
        let own = signal.map(|signal| (signal, self[signal].clone()));
        let signal = match own {
            Some((signal, own))
                if own.ty.is_subtype(&ty) && Shape::of(&own.ty) == Shape::of(&ty) =>
            {
                signal
            }
            Some((signal, own)) if own.ty.is_subtype(&ty) => {
                let wider =
                    self.component.add_form(name.text, "output", ty.clone(), own.flow, own.span);
                self.component.add_copy(signal, wider, own.span);
                wider
            }
            Some((signal, own))
                if own.flow == Flow::Continuous && size_to_check(&own.ty, &ty).is_some() =>
            {
                let sequence = Expr::signal(signal, own.ty, own.span);
                let array =
                    Expressions::formula(self.context, self.home, Access::Current, |exprs| {
                        exprs.fit(sequence, &ty, || format!("the output `{name}`"))
                    });
                let checked =
                    self.component.add_form(name.text, "output", ty.clone(), own.flow, own.span);
                self.component.add_rule(checked, RuleKind::Derived(array), None, own.span);
                checked
            }
            _ => {
                if let Some((_, own)) = own.as_ref().filter(|_| !is_broken(&ty)) {
                    let error = Finding::new(
                        Problem::TypeMismatch,
                        format!("the output `{name}` must be {ty}, but the signal is {}", own.ty),
                    );
                    self.report(
                        error
                            .at(name.span, format!("declared as {ty}"))
                            .at(own.span, format!("this is {}", own.ty)),
                    );
                }
                self.add_unwritten(
                    name.text,
                    ty.clone(),
                    own.map_or(Flow::Continuous, |(_, own)| own.flow),
                    name.span,
                )
            }
        };
        self.add_port(false, Port { name: name.text.into(), ty, signal });
    }

    /// The position of one of the component's own ports.
    pub fn find_own_port(&mut self, input: bool, name: Name) -> Option<usize> {
        let found = self.interface.port(input, name.text);
        if found.is_none() {
            let error = no_such_port(&self.component, input, name);
            self.context.report_unknown(self.home.scope, name.text, error);
        }
        found
    }
}
