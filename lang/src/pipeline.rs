//! The stages of the compiler, in order.

use crate::diagnostic::Finding;
use crate::dialects::{self, Checked, Item, Module};
use crate::entries::Entries;
use crate::foreign;
use crate::instantiate::{Controller, instantiate};
use crate::lints;
use crate::lower::fold_constants;
use crate::passes::{
    calls, claims, clocks, delays, equations, initialisation, resets, rprocs, transitions,
};
use crate::project::{self, Unreadable};
use crate::tree::{ComponentId, Tree};
use crate::typed::{self, Construct, Typed};
use crate::{Loader, Report, Request, Severity, Sources};
use bumpalo::Bump;
use cellr_engine::stack::with_room;
use cellr_engine::time::Time;

/// Dropping and cloning the tallest tree that the parsers allow takes this much stack.
const STACK: usize = 64 << 20;

/// The name of the stage that the checks end at.
const TYPED: &str = "typed";

struct Pass {
    name: &'static str,
    removes: Construct,
    run: fn(&mut Typed, &Sources),
}

/// From the typed tree to the plain one.
const PASSES: [Pass; 8] = [
    Pass { name: "rprocs", removes: Construct::Rprocs, run: rprocs::remove },
    Pass {
        name: "transitions",
        removes: Construct::Transitions,
        run: |typed, _| transitions::remove(typed),
    },
    Pass { name: "claims", removes: Construct::Claims, run: |typed, _| claims::remove(typed) },
    Pass { name: "calls", removes: Construct::Calls, run: |typed, _| calls::remove(typed) },
    Pass { name: "delays", removes: Construct::Delays, run: |typed, _| delays::remove(typed) },
    Pass { name: "resets", removes: Construct::Resets, run: |typed, _| resets::remove(typed) },
    Pass { name: "clocks", removes: Construct::Clocks, run: |typed, _| clocks::remove(typed) },
    Pass {
        name: "equations",
        removes: Construct::Equations,
        run: |typed, _| equations::remove(typed),
    },
];

/// A program that has been through all the stages, whether or not it has errors.
pub struct Analysis {
    pub tree: Tree,
    pub entries: Entries,
    pub is_well_typed: bool,
    pub is_federated: bool,
    /// The components that no other contains, each already expanded.
    pub roots: Vec<(ComponentId, Option<Controller>)>,
    pub target: Target,
}

/// What the `target` line says about a run.
#[derive(Clone, Copy, Default)]
pub struct Target {
    pub timeout: Option<Time>,
    pub fast: bool,
    pub keepalive: Option<bool>,
}

pub fn analyse<T>(
    loader: &dyn Loader,
    request: &Request,
    report: &mut Report,
    then: impl FnOnce(Analysis, &mut Report) -> T,
) -> Result<T, Unreadable> {
    with_room(STACK, || {
        let arena = Bump::new();
        let mut findings = Vec::new();
        let modules = project::load(&arena, loader, &request.files, report, &mut findings)?;
        let (mut typed, entries) = check(&modules, findings, report);
        let is_well_typed = report.errors() == 0;
        if is_well_typed {
            report.add(lints::check(&typed, &report.sources));
        }
        let uninitialised = is_well_typed.then(|| check_initialisation(&typed, &entries, request));
        run_passes(&mut typed, &PASSES, report);
        let mut tree = typed.tree;
        if is_well_typed {
            fold_constants(&mut tree);
        }
        foreign::mark_stops(&mut tree, &report.sources);
        let mut findings = Vec::new();
        let expand = |id| (id, instantiate(&tree, id, &[], &report.sources, &mut findings));
        let roots = entries.outermost(&tree).into_iter().map(expand).collect();
        report.add(findings);
        // A causality loop often leaves a value without a start too, and is the better explanation.
        if report.errors() == 0 {
            report.add(uninitialised.into_iter().flatten());
        }
        let is_federated = own_items(&modules)
            .any(|item| matches!(item, Item::Reactor(main) if main.is_federated));
        let target = target(&modules, is_federated);
        Ok(then(Analysis { tree, entries, is_well_typed, is_federated, roots, target }, report))
    })
}

/// The names of the stages that [`print_stage`] can show, in order.
pub fn stages() -> impl Iterator<Item = &'static str> {
    [TYPED].into_iter().chain(PASSES.iter().map(|pass| pass.name))
}

/// The components of the request's own files, as a stage leaves them. There is no text if the
/// program has errors, or if no stage has that name.
pub fn print_stage(
    loader: &dyn Loader,
    request: &Request,
    stage: &str,
) -> Result<(Report, Option<String>), Unreadable> {
    let mut report = Report::default();
    let text = with_room(STACK, || {
        let arena = Bump::new();
        let mut findings = Vec::new();
        let modules = project::load(&arena, loader, &request.files, &mut report, &mut findings)?;
        let (mut typed, _) = check(&modules, findings, &mut report);
        let passes = stages().position(|name| name == stage).filter(|_| report.errors() == 0);
        Ok(passes.map(|passes| {
            run_passes(&mut typed, &PASSES[..passes], &report);
            typed::print(&typed, |component| {
                report.roots.contains(&report.sources.file(component.span.file).path)
            })
        }))
    })?;
    Ok((report, text))
}

/// `findings` are those of the parsers. They go into the report with those of the checks.
fn check(modules: &[Module], mut findings: Vec<Finding>, report: &mut Report) -> (Typed, Entries) {
    let Checked { typed, entries, index, signatures } = dialects::check(modules, &mut findings);
    report.add(findings);
    report.sources.names = index;
    report.signatures = signatures;
    (typed, entries)
}

fn check_initialisation(typed: &Typed, entries: &Entries, request: &Request) -> Vec<Finding> {
    let mains = entries.possible_mains(&typed.tree, request.main.as_deref());
    let severity = if request.allow_uninitialized { Severity::Warning } else { Severity::Error };
    initialisation::check(typed, &mains)
        .into_iter()
        .map(|found| found.with_severity(severity))
        .collect()
}

/// A debug build validates the tree that each pass is given, and the one that the last leaves.
fn run_passes(typed: &mut Typed, passes: &[Pass], report: &Report) {
    let validate = |typed: &Typed, removed| {
        if cfg!(debug_assertions) && report.errors() == 0 {
            assert_eq!(typed::validate(typed, removed), Ok(()), "once {removed:?} is removed");
        }
    };
    validate(typed, None);
    for pass in passes {
        (pass.run)(typed, &report.sources);
        validate(typed, Some(pass.removes));
    }
}

/// The items of the files that were asked for.
fn own_items<'m, 'a>(modules: &'m [Module<'a>]) -> impl Iterator<Item = &'m Item<'a>> {
    modules[1].files.iter().flat_map(|(_, file)| file.items)
}

fn target(modules: &[Module], is_federated: bool) -> Target {
    let target = own_items(modules).find_map(|item| {
        let Item::Target(target) = item else { return None };
        // Federates do not starve: each waits for the others up to the timeout.
        let waits = (is_federated && target.timeout.is_some()).then_some(true);
        Some(Target {
            timeout: target.timeout,
            fast: target.fast,
            keepalive: target.keepalive.or(waits),
        })
    });
    target.unwrap_or_default()
}
