//! The signals that keep their first value, and the words of all constants.

use super::Fact;
use crate::ir::{DeclarationId, Inst, Program, Role, SignalId, Start};
use crate::plan::Graph;
use crate::shape::Shape;
use crate::value::Value;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A parameter with more values than this is read at run time, so that its instances share their code.
pub const MOST_VALUES: usize = 4;

#[derive(Debug, Default)]
pub struct Constants(IndexSet<Vec<u64>, FxBuildHasher>);

impl Constants {
    pub fn fact(&mut self, words: Vec<u64>) -> Fact {
        Fact::Known(self.0.insert_full(words).0 as u32)
    }

    pub fn words(&self, fact: Fact) -> Option<&[u64]> {
        if let Fact::Known(number) = fact { Some(&self.0[number as usize]) } else { None }
    }

    fn fact_of(&mut self, shape: &Shape, value: &Value) -> Fact {
        if !shape.is_in_registers() {
            return Fact::Fixed;
        }
        let mut words = vec![0; shape.words()];
        shape.encode(value, &mut words);
        self.fact(words)
    }

    /// What is known of each signal from its start alone. It is `otherwise` for one that something changes.
    pub fn first_facts(&mut self, graph: &Graph, changed: &[bool], otherwise: Fact) -> Vec<Fact> {
        let program = graph.program;
        let mut of_declaration = vec![None; program.declarations.len()];
        let is_constant =
            |signal: SignalId| !changed[signal.index()] && graph.writers.get(signal.0).is_empty();
        let first = |signal: SignalId| {
            let declaration = program.declaration(signal);
            let known = &mut of_declaration[program.signals[signal.index()].declaration.index()];
            match &declaration.start {
                _ if !is_constant(signal) => otherwise,
                Start::Value(value) => {
                    *known.get_or_insert_with(|| self.fact_of(&declaration.shape, value))
                }
                _ => Fact::Fallible,
            }
        };
        let mut facts: Vec<Fact> = program.signal_ids().map(first).collect();

        let mut values: FxHashMap<DeclarationId, IndexSet<Fact, FxBuildHasher>> =
            Default::default();
        let presets: Vec<_> = (program.presets.iter())
            .filter(|preset| facts[preset.0.index()].is_still())
            .map(|(signal, value)| (*signal, program.signals[signal.index()].declaration, value))
            .collect();
        for &(signal, declaration, value) in &presets {
            let values = values.entry(declaration).or_default();
            if values.len() <= MOST_VALUES {
                facts[signal.index()] = self.fact_of(&program.declaration(signal).shape, value);
                values.insert(facts[signal.index()]);
            }
        }
        for (signal, declaration, _) in presets {
            if values[&declaration].len() > MOST_VALUES {
                facts[signal.index()] = Fact::Fixed;
            }
        }
        facts
    }
}

/// Whether each signal can change otherwise than by an instruction that names it.
pub fn changed_indirectly(program: &Program) -> Vec<bool> {
    let lent = |template: &crate::ir::Template| -> Vec<usize> {
        let addressed = template.body.insts.iter().filter(|it| matches!(it, Inst::Address { .. }));
        let is_free = |operand: &usize| template.operands[*operand].role == Role::Free;
        addressed.filter_map(Inst::operand).filter(is_free).collect()
    };
    let lent: Vec<Vec<usize>> = program.templates.iter().map(lent).collect();
    let lent = program.node_ids().flat_map(|node| {
        let operands = &lent[program.nodes[node.index()].template.index()];
        operands.iter().map(move |&operand| program.operands_of(node)[operand])
    });
    let of_modes = (program.modes.iter())
        .flat_map(|mode| [mode.active, mode.paused, mode.startup, mode.reset]);
    let mut changed = vec![false; program.signals.len()];
    lent.chain(of_modes)
        .chain(program.inputs.iter().map(|input| input.staging))
        .chain(program.sources.iter().map(|source| source.signal))
        .chain(program.bundles.iter().map(|bundle| bundle.signal))
        .chain(program.step)
        .for_each(|signal| changed[signal.index()] = true);
    changed
}
