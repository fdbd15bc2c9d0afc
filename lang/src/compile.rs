//! What a caller asks of the compiler, and the program or script that it gets.

use crate::entries::Runnable;
use crate::foreign::unrunnable;
use crate::instantiate::{Controller, instantiate, instantiate_federate, outline};
use crate::lower::lower_procedure;
use crate::outline::Outline;
use crate::pipeline::{Analysis, Target, analyse};
use crate::project::Unreadable;
use crate::tree::{BANK_INDEX, Component, ComponentId, FunctionId, Parameter};
use crate::{Diagnostic, Index, Loader, Sources};
use cellr_engine::ir::{self, Program};
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub struct Request {
    /// They share one namespace.
    pub files: Vec<PathBuf>,
    /// The component or procedure to run.
    pub main: Option<String>,
    /// Values for the main component's parameters, as literals.
    pub params: Vec<(String, String)>,
    /// Whether an output that may lack a first value gets a warning in place of an error.
    pub allow_uninitialized: bool,
    /// Whether to make an outline, and a program in which any signal can be followed.
    pub observed: bool,
    /// The one top-level instance to build, of a federated reactor.
    pub federate: Option<String>,
}

/// What the compiler had to say, with the text that it refers to.
#[derive(Debug, Default)]
pub struct Report {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    /// The inferred types and clocks of Lucid Synchrone definitions, a line each.
    pub signatures: Vec<String>,
    /// The files that were asked for, a project file standing for those that it lists.
    pub roots: Vec<PathBuf>,
    /// The imported files that could not be read.
    pub missing: Vec<PathBuf>,
    /// If it was asked for. A program that is refused for a causality loop has one too.
    pub outline: Option<Arc<Outline>>,
}

impl Report {
    /// What each name was found to mean.
    pub fn index(&self) -> &Index {
        &self.sources.names
    }

    pub fn errors(&self) -> usize {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count()
    }

    pub fn render(&self, color: bool) -> String {
        self.diagnostics.iter().map(|diagnostic| diagnostic.render(&self.sources, color)).collect()
    }
}

#[derive(Debug)]
pub enum Failure {
    Unreadable(Unreadable),
    /// The report has errors.
    Refused,
    /// The request does not single out something to run.
    BadRequest(String),
}

pub enum Unit {
    Controller(Controller),
    Script(Script),
}

/// A procedure, with the automata that it can make.
#[derive(Clone)]
pub struct Script {
    pub name: Arc<str>,
    pub program: Arc<Program>,
    pub entry: ir::FunctionId,
    /// Whether it takes the command line's words.
    pub takes_arguments: bool,
    pub externs: Vec<crate::Extern>,
    pub automata: Vec<Controller>,
}

/// Checks everything in the files, without choosing what to run.
pub fn check_files(loader: &dyn Loader, request: &Request) -> Result<Report, Unreadable> {
    let mut report = Report::default();
    analyse(loader, request, &mut report, |_, _| ()).map(|()| report)
}

pub fn compile(loader: &dyn Loader, request: &Request) -> (Report, Result<Unit, Failure>) {
    let mut report = Report::default();
    let unit = analyse(loader, request, &mut report, |analysis, report| {
        if request.observed && analysis.is_well_typed {
            report.outline = analysis.outline(request).map(Arc::new);
        }
        if report.errors() == 0 { analysis.build(request, report) } else { Err(Failure::Refused) }
    });
    (report, unit.unwrap_or_else(|unreadable| Err(Failure::Unreadable(unreadable))))
}

impl Analysis {
    fn outline(&self, request: &Request) -> Option<Outline> {
        let Runnable::Component(main) =
            self.entries.choose_main(&self.tree, request.main.as_deref()).ok()?
        else {
            return None;
        };
        outline(&self.tree, main, &self.arguments(main, &request.params).ok()?)
    }

    fn build(mut self, request: &Request, report: &mut Report) -> Result<Unit, Failure> {
        let id = match self
            .entries
            .choose_main(&self.tree, request.main.as_deref())
            .map_err(Failure::BadRequest)?
        {
            Runnable::Component(id) => id,
            Runnable::Procedure(_) if request.federate.is_some() => {
                return Err(Failure::BadRequest("a procedure has no federates".to_owned()));
            }
            Runnable::Procedure(id) if request.params.is_empty() => {
                return self.script(id, report).map(Unit::Script);
            }
            Runnable::Procedure(_) => {
                return Err(Failure::BadRequest("a procedure has no parameters to set".to_owned()));
            }
        };
        let arguments = self.arguments(id, &request.params).map_err(Failure::BadRequest)?;
        let mut controller = self.controller(id, &arguments, report)?;
        if let Some(name) = &request.federate {
            controller = self.federate(id, &arguments, name, report)?;
        }
        report.add(unrunnable(&controller, &report.sources));
        if report.errors() > 0 {
            return Err(Failure::Refused);
        }
        let Target { timeout, fast, keepalive } = self.target;
        let properties = &mut controller.properties;
        *properties = crate::Properties {
            timeout,
            fast,
            keepalive: keepalive.unwrap_or(properties.keepalive),
            foreign: self.tree[id].foreign.is_some(),
            ..*properties
        };
        if request.observed {
            Arc::make_mut(&mut controller.program).observed = true;
        }
        Ok(Unit::Controller(controller))
    }

    /// A value for each parameter that is given.
    fn arguments(
        &self,
        id: ComponentId,
        given: &[(String, String)],
    ) -> Result<Vec<Option<Value>>, String> {
        let Component { name: class, parameters, foreign, .. } = &self.tree[id];
        let mut values = vec![None; parameters.len()];
        for (name, text) in given {
            let Some(index) = parameters.iter().position(|parameter| *parameter.name == **name)
            else {
                let near = crate::nearest(name, parameters.iter().map(|parameter| &parameter.name));
                return Err(format!(
                    "{class} has no parameter {name}{}",
                    near.map(|near| format!("; did you mean {near}?")).unwrap_or_default()
                ));
            };
            let ty = &parameters[index].accepts;
            let is_foreign = foreign.is_some();
            let value = match crate::parse_value(text, ty) {
                _ if ty.is_never() => Err("its type is one that only C can write".to_owned()),
                _ if ty.is_subtype(&Type::string()) => Ok(Value::text(text)),
                // To Python, a word is a string.
                Ok(Value::Symbol(word)) if is_foreign && word.id() > 1 => Ok(Value::text(text)),
                Err(_) if is_foreign && *ty == Type::Any => Ok(Value::text(text)),
                other => other,
            };
            values[index] =
                Some(value.map_err(|message| format!("the parameter {name}: {message}"))?);
        }
        let required =
            |parameter: &Parameter| parameter.default.is_none() && *parameter.name != *BANK_INDEX;
        match parameters
            .iter()
            .zip(&values)
            .find(|(parameter, value)| value.is_none() && required(parameter))
        {
            Some((parameter, _)) => {
                Err(format!("{class} needs a value for its parameter {}", parameter.name))
            }
            None => Ok(values),
        }
    }

    fn controller(
        &mut self,
        id: ComponentId,
        arguments: &[Option<Value>],
        report: &mut Report,
    ) -> Result<Controller, Failure> {
        let expanded =
            self.roots.iter_mut().find(|root| root.0 == id).and_then(|root| root.1.take());
        let with_defaults = expanded.filter(|_| arguments.iter().all(Option::is_none));
        let mut findings = Vec::new();
        let controller = with_defaults
            .or_else(|| instantiate(&self.tree, id, arguments, &report.sources, &mut findings));
        report.add(findings);
        controller.filter(|_| report.errors() == 0).ok_or(Failure::Refused)
    }

    fn federate(
        &self,
        id: ComponentId,
        arguments: &[Option<Value>],
        name: &str,
        report: &mut Report,
    ) -> Result<Controller, Failure> {
        let main = &self.tree[id].name;
        if !self.is_federated {
            return Err(Failure::BadRequest(format!(
                "{main} has no federates; declare it as a `federated reactor`"
            )));
        }
        let controller =
            instantiate_federate(&self.tree, id, arguments, name).map_err(|error| {
                report.add([error]);
                Failure::Refused
            })?;
        if let Some(federation) = &controller.federation
            && federation.own >= federation.names.len()
        {
            let names: Vec<&str> = federation.names.iter().take(20).map(String::as_str).collect();
            let known = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
            return Err(Failure::BadRequest(format!(
                "{main} has no federate {name}; it has {known}"
            )));
        }
        Ok(controller)
    }

    fn script(&mut self, id: FunctionId, report: &mut Report) -> Result<Script, Failure> {
        let automata = self
            .entries
            .driven
            .clone()
            .into_iter()
            .map(|id| self.controller(id, &[], report))
            .collect::<Result<_, _>>()?;
        let procedure = &self.tree[id];
        let takes_arguments = match procedure.params.as_slice() {
            [] => false,
            [words] if Type::seq(Type::string()).is_subtype(words) => true,
            _ => {
                return Err(Failure::BadRequest(format!(
                    "{} cannot be run: it must take nothing, or one String*",
                    procedure.name
                )));
            }
        };
        let (program, entry) = lower_procedure(&self.tree, id);
        Ok(Script {
            name: procedure.name.clone(),
            program: Arc::new(program),
            entry,
            takes_arguments,
            externs: self.tree.externs.clone(),
            automata,
        })
    }
}
