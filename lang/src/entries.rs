//! What a program offers to run, and which of that a request means.

use crate::tree::{ComponentId, ComponentKind, FunctionId, Tree};
use rustc_hash::FxHashSet;

/// Something that can be run.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Runnable {
    Component(ComponentId),
    Procedure(FunctionId),
}

pub struct Entries {
    /// What the program's own files define, in order.
    pub named: Vec<(String, Runnable)>,
    /// Those that are marked `main`.
    pub marked: Vec<Runnable>,
    /// Those that are imported, or that others inherit from.
    pub secondary: FxHashSet<Runnable>,
    /// The components that procedures drive, in the order by which they are numbered.
    pub driven: Vec<ComponentId>,
}

impl Entries {
    /// The components that no other contains.
    pub fn outermost(&self, tree: &Tree) -> Vec<ComponentId> {
        let instances = tree.components.iter().flat_map(|component| &component.instances);
        let contained: FxHashSet<_> = instances.map(|instance| instance.component).collect();
        let named: FxHashSet<Runnable> = self.named.iter().map(|entry| entry.1).collect();
        let all = (0..tree.components.len()).map(ComponentId::new);
        all.filter(|id| !contained.contains(id) && named.contains(&Runnable::Component(*id)))
            .collect()
    }

    /// The components that nothing else uses.
    fn unused(&self, tree: &Tree) -> impl Iterator<Item = Runnable> {
        let outermost = self.outermost(tree).into_iter().map(Runnable::Component);
        outermost.filter(|root| !self.secondary.contains(root))
    }

    /// The components that may be run as they are, with no caller around them.
    pub fn possible_mains(&self, tree: &Tree, wanted: Option<&str>) -> Vec<ComponentId> {
        let mains = match wanted.and_then(|wanted| self.choose_main(tree, Some(wanted)).ok()) {
            Some(main) => vec![main],
            None if self.marked.is_empty() => self.unused(tree).collect(),
            None => self.marked.clone(),
        };
        let component = |main| if let Runnable::Component(id) = main { Some(id) } else { None };
        mains.into_iter().filter_map(component).collect()
    }

    pub fn choose_main(&self, tree: &Tree, wanted: Option<&str>) -> Result<Runnable, String> {
        let all = &self.named;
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
        match self.marked[..] {
            [] => {}
            [main] => return Ok(main),
            _ => {
                return Err(format!(
                    "several components are marked main; choose one with --main: {}",
                    list(all.iter().filter(|entry| self.marked.contains(&entry.1)).collect())
                ));
            }
        }
        let unused: FxHashSet<Runnable> = self.unused(tree).collect();
        let candidates: Vec<_> = all.iter().filter(|entry| unused.contains(&entry.1)).collect();
        let is_node = |entry: &&(String, Runnable)| match entry.1 {
            Runnable::Component(id) => tree[id].kind == ComponentKind::Node,
            Runnable::Procedure(_) => false,
        };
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
