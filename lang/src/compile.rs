//! The pipeline, from paths to a program that the engine can load.

use crate::check::{Checked, Runnable, check, uninitialised_outputs};
use crate::dialects::cell::ast::Item;
use crate::foreign::unrunnable;
use crate::instantiate::{Controller, instantiate, instantiate_federate, outline};
use crate::lower::{fold_constants, lower_procedure};
use crate::outline::Outline;
use crate::project::{self, Unreadable};
use crate::tree::{BANK_INDEX, Component, ComponentId, ComponentKind, FunctionId, Parameter};
use crate::{Diagnostic, Loader, Severity, Sources};
use bumpalo::Bump;
use cellr_engine::ir::{self, Program};
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use rustc_hash::FxHashSet;
use std::path::PathBuf;
use std::sync::Arc;

/// Dropping and cloning the tallest tree that the parsers allow takes this much stack.
const STACK: usize = 64 << 20;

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

struct Analysis {
    checked: Checked,
    is_well_typed: bool,
    is_federated: bool,
    /// The components that no other contains, each already expanded.
    roots: Vec<(ComponentId, Option<Controller>)>,
    /// From the `target` line: the timeout, whether to run fast, and whether to keep alive.
    target: (Option<cellr_engine::time::Time>, bool, Option<bool>),
}

fn analyse<T>(
    loader: &dyn Loader,
    request: &Request,
    report: &mut Report,
    then: impl FnOnce(Analysis, &mut Report) -> T,
) -> Result<T, Unreadable> {
    cellr_engine::stack::with_room(STACK, || {
        let arena = Bump::new();
        let modules = project::load(&arena, loader, &request.files, report)?;
        let diagnostics = &mut report.diagnostics;
        let mut checked = check(&modules, &report.sources, diagnostics);
        let mut items = modules[1].files.iter().flat_map(|(_, file)| file.items);
        let is_federated = items
            .clone()
            .any(|item| matches!(item, Item::Reactor(reactor) if reactor.is_federated));
        let target = items.find_map(|item| {
            if let Item::Target(target) = item {
                // Federates do not starve: each waits for the others up to the timeout.
                let waits = (is_federated && target.timeout.is_some()).then_some(true);
                Some((target.timeout, target.fast, target.keepalive.or(waits)))
            } else {
                None
            }
        });
        let is_well_typed = !diagnostics.iter().any(Diagnostic::is_error);
        if is_well_typed {
            fold_constants(&mut checked.tree);
        }
        let mut contained = vec![false; checked.tree.components.len()];
        checked
            .tree
            .components
            .iter()
            .flat_map(|c| &c.instances)
            .for_each(|instance| contained[instance.component.index()] = true);
        let runnable: FxHashSet<Runnable> = checked.runnable.iter().map(|entry| entry.1).collect();
        let roots = (0..contained.len())
            .filter(|&index| !contained[index])
            .map(ComponentId::new)
            .filter(|&id| runnable.contains(&Runnable::Component(id)));
        let roots =
            roots.map(|id| (id, instantiate(&checked.tree, id, &[], diagnostics))).collect();
        report.signatures = std::mem::take(&mut checked.signatures);
        let analysis = Analysis {
            checked,
            is_well_typed,
            is_federated,
            roots,
            target: target.unwrap_or_default(),
        };
        if report.errors() == 0 {
            analysis.check_initialisation(request, &mut report.diagnostics);
        }
        tidy(&mut report.diagnostics);
        Ok(then(analysis, report))
    })
}

/// Sorts by place, and keeps one of the diagnostics that inheritance or instances have repeated.
fn tidy(diagnostics: &mut Vec<Diagnostic>) {
    let mut seen = rustc_hash::FxHashSet::default();
    diagnostics.retain(|diagnostic| {
        let gist = diagnostic.message.split('`').step_by(2).collect::<String>();
        seen.insert((gist, diagnostic.labels.iter().map(|label| label.span).collect::<Vec<_>>()))
    });
    diagnostics.sort_by_key(|diagnostic| diagnostic.labels.first().map(|label| label.span));
}

impl Analysis {
    /// The components that nothing else uses.
    fn unused(&self) -> impl Iterator<Item = Runnable> {
        let secondary: FxHashSet<_> = self.checked.secondary.iter().collect();
        self.roots
            .iter()
            .map(|root| Runnable::Component(root.0))
            .filter(move |root| !secondary.contains(root))
    }

    fn check_initialisation(&self, request: &Request, diagnostics: &mut Vec<Diagnostic>) {
        let mains = match (&request.main, self.choose_main(request.main.as_deref())) {
            (Some(_), Ok(main)) => vec![main],
            _ if self.checked.marked.is_empty() => self.unused().collect(),
            _ => self.checked.marked.clone(),
        };
        let mains: Vec<ComponentId> = mains
            .into_iter()
            .filter_map(|main| if let Runnable::Component(id) = main { Some(id) } else { None })
            .collect();
        let severity =
            if request.allow_uninitialized { Severity::Warning } else { Severity::Error };
        diagnostics.extend(
            uninitialised_outputs(&self.checked.tree, &mains)
                .into_iter()
                .map(|found| Diagnostic { severity, ..found }),
        );
    }

    fn outline(&self, request: &Request) -> Option<Outline> {
        let Runnable::Component(main) = self.choose_main(request.main.as_deref()).ok()? else {
            return None;
        };
        outline(&self.checked.tree, main, &self.arguments(main, &request.params).ok()?)
    }

    fn build(mut self, request: &Request, report: &mut Report) -> Result<Unit, Failure> {
        let id = match self.choose_main(request.main.as_deref()).map_err(Failure::BadRequest)? {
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
        report.diagnostics.extend(unrunnable(&controller, &report.sources));
        if report.errors() > 0 {
            return Err(Failure::Refused);
        }
        let ((timeout, fast, keepalive), properties) = (self.target, &mut controller.properties);
        *properties = crate::Properties {
            timeout,
            fast,
            keepalive: keepalive.unwrap_or(properties.keepalive),
            foreign: self.checked.tree[id].foreign.is_some(),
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
        let Component { name: class, parameters, foreign, .. } = &self.checked.tree[id];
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
            let (ty, is_foreign) = (&parameters[index].accepts, foreign.is_some());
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
        let controller = with_defaults
            .or_else(|| instantiate(&self.checked.tree, id, arguments, &mut report.diagnostics));
        tidy(&mut report.diagnostics);
        controller.filter(|_| report.errors() == 0).ok_or(Failure::Refused)
    }

    fn federate(
        &self,
        id: ComponentId,
        arguments: &[Option<Value>],
        name: &str,
        report: &mut Report,
    ) -> Result<Controller, Failure> {
        let main = &self.checked.tree[id].name;
        if !self.is_federated {
            return Err(Failure::BadRequest(format!(
                "{main} has no federates; declare it as a `federated reactor`"
            )));
        }
        let mut controller = instantiate_federate(&self.checked.tree, id, arguments, name)
            .map_err(|error| {
                report.diagnostics.push(error);
                Failure::Refused
            })?;
        if let Some(federation) = controller.federation.as_mut().map(Arc::make_mut) {
            if federation.own >= federation.names.len() {
                let names: Vec<&str> =
                    federation.names.iter().take(20).map(String::as_str).collect();
                let known = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
                return Err(Failure::BadRequest(format!(
                    "{main} has no federate {name}; it has {known}"
                )));
            }
            federation.may_stop |=
                controller.program.routines > 0 && controller.bodies.may_stop(&report.sources);
        }
        Ok(controller)
    }

    fn script(&mut self, id: FunctionId, report: &mut Report) -> Result<Script, Failure> {
        let automata = self
            .checked
            .driven
            .clone()
            .into_iter()
            .map(|id| self.controller(id, &[], report))
            .collect::<Result<_, _>>()?;
        let procedure = &self.checked.tree[id];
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
        let (program, entry) = lower_procedure(&self.checked.tree, id);
        Ok(Script {
            name: procedure.name.clone(),
            program: Arc::new(program),
            entry,
            takes_arguments,
            externs: self.checked.tree.externs.clone(),
            automata,
        })
    }

    fn choose_main(&self, wanted: Option<&str>) -> Result<Runnable, String> {
        let all = &self.checked.runnable;
        let named = |name: &str| all.iter().find(|entry| entry.0 == name).map(|entry| entry.1);
        let list = |entries: Vec<&(String, Runnable)>| {
            entries.iter().take(20).map(|entry| entry.0.as_str()).collect::<Vec<_>>().join(", ")
        };
        if all.is_empty() {
            return Err("the program has no component or procedure to run".to_owned());
        }
        if let Some(name) = wanted {
            return named(name).ok_or_else(|| {
                match crate::nearest(name, all.iter().map(|entry| &entry.0)) {
                    Some(near) => {
                        format!("the program has nothing called {name}; did you mean {near}?")
                    }
                    None => format!(
                        "the program has nothing called {name}; it has {}",
                        list(all.iter().collect())
                    ),
                }
            });
        }
        match self.checked.marked[..] {
            [] => {}
            [main] => return Ok(main),
            _ => {
                return Err(format!(
                    "several components are marked main; choose one with --main: {}",
                    list(
                        all.iter().filter(|entry| self.checked.marked.contains(&entry.1)).collect()
                    )
                ));
            }
        }
        let unused: FxHashSet<Runnable> = self.unused().collect();
        let candidates: Vec<_> = all.iter().filter(|entry| unused.contains(&entry.1)).collect();
        let is_node = |entry: &&(String, Runnable)| matches!(entry.1, Runnable::Component(id) if self.checked.tree[id].kind == ComponentKind::Node);
        match (named("Main"), candidates.as_slice(), all.as_slice()) {
            (Some(main), ..) | (_, &[&(_, main)], _) | (.., &[(_, main)]) => Ok(main),
            // As Lustre's own tools do.
            (_, [.., last], _) if candidates.iter().all(is_node) => Ok(last.1),
            (_, [], _) => {
                Err(format!("say what to run with --main: one of {}", list(all.iter().collect())))
            }
            _ => Err(format!("say what to run with --main: one of {}", list(candidates))),
        }
    }
}
