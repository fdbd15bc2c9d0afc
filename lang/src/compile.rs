//! The pipeline, from paths to a program that the engine can load.

use crate::check::{Checked, Runnable, check};
use crate::instantiate::{Controller, instantiate};
use crate::lower::{Lowerer, fold_constants};
use crate::project::{Project, Unreadable};
use crate::tree::{ComponentId, FunctionId};
use crate::{Diagnostic, Loader, Sources};
use bumpalo::Bump;
use cellr_engine::ir::{self, Program};
use cellr_engine::types::Type;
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
}

/// What the compiler had to say, with the text that it refers to.
#[derive(Debug, Default)]
pub struct Report {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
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
    pub automata: Vec<Controller>,
}

/// Checks everything in the files, without choosing what to run.
pub fn check_files(loader: &dyn Loader, request: &Request) -> Result<Report, Unreadable> {
    let mut report = Report::default();
    analyse(loader, request, &mut report, |_, _| ()).map(|()| report)
}

pub fn compile(loader: &dyn Loader, request: &Request) -> (Report, Result<Unit, Failure>) {
    let mut report = Report::default();
    let unit = analyse(loader, request, &mut report, |analysis, refused| match refused {
        true => Err(Failure::Refused),
        false => analysis.build(request),
    });
    (report, unit.unwrap_or_else(|unreadable| Err(Failure::Unreadable(unreadable))))
}

struct Analysis {
    checked: Checked,
    /// The components that no other contains, each already expanded.
    roots: Vec<(ComponentId, Option<Controller>)>,
}

fn analyse<T>(
    loader: &dyn Loader,
    request: &Request,
    report: &mut Report,
    then: impl FnOnce(Analysis, bool) -> T,
) -> Result<T, Unreadable> {
    cellr_engine::stack::with_room(STACK, || {
        let (arena, Report { sources, diagnostics }) = (Bump::new(), &mut *report);
        let modules =
            Project { arena: &arena, loader, sources, diagnostics }.load(&request.files)?;
        let mut checked = check(&modules, diagnostics);
        if !diagnostics.iter().any(Diagnostic::is_error) {
            fold_constants(&mut checked.tree);
        }
        let mut contained = vec![false; checked.tree.components.len()];
        checked
            .tree
            .components
            .iter()
            .flat_map(|c| &c.instances)
            .for_each(|instance| contained[instance.component.index()] = true);
        let roots = (0..contained.len()).filter(|&index| !contained[index]).map(ComponentId::new);
        let roots = roots
            .map(|id| {
                (
                    id,
                    instantiate(&checked.tree, id)
                        .map_err(|errors| diagnostics.extend(errors))
                        .ok(),
                )
            })
            .collect();
        tidy(diagnostics);
        Ok(then(Analysis { checked, roots }, report.errors() > 0))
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
    fn build(mut self, request: &Request) -> Result<Unit, Failure> {
        match self.choose_main(request.main.as_deref()).map_err(Failure::BadRequest)? {
            Runnable::Component(id) => self.controller(id).map(Unit::Controller),
            Runnable::Procedure(id) => self.script(id).map(Unit::Script),
        }
    }

    fn controller(&mut self, id: ComponentId) -> Result<Controller, Failure> {
        let expanded =
            self.roots.iter_mut().find(|root| root.0 == id).and_then(|root| root.1.take());
        let refusal = |errors: Vec<Diagnostic>| {
            Failure::BadRequest(
                errors.into_iter().map(|error| error.message).collect::<Vec<_>>().join("; "),
            )
        };
        expanded.map_or_else(|| instantiate(&self.checked.tree, id).map_err(refusal), Ok)
    }

    fn script(&mut self, id: FunctionId) -> Result<Script, Failure> {
        let automata = self
            .checked
            .driven
            .clone()
            .into_iter()
            .map(|id| self.controller(id))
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
        let mut lowerer = Lowerer::new(&self.checked.tree);
        let entry = lowerer.entry(id);
        Ok(Script {
            name: procedure.name.clone(),
            program: Arc::new(lowerer.program),
            entry,
            takes_arguments,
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
        let unused = |entry: &&(String, Runnable)| {
            self.roots.iter().any(|root| Runnable::Component(root.0) == entry.1)
        };
        let candidates: Vec<_> = all
            .iter()
            .filter(unused)
            .filter(|entry| !self.checked.bases.contains(&entry.1))
            .collect();
        match (named("Main"), candidates.as_slice(), all.as_slice()) {
            (Some(main), ..) | (_, &[&(_, main)], _) | (.., &[(_, main)]) => Ok(main),
            (_, [], _) => {
                Err(format!("say what to run with --main: one of {}", list(all.iter().collect())))
            }
            _ => Err(format!("say what to run with --main: one of {}", list(candidates))),
        }
    }
}
