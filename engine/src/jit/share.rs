//! Finds the blocks that can share machine code.
//!
//! A block's *pattern* says everything about it but where its signals lie and which blocks it
//! wakes. Those numbers are its *row*. Blocks with one pattern share code, and a column of their
//! rows that is constant, or a constant distance from the first, is folded into that code.

use crate::ir::{Flow, Inst, Place, Program, Role, SignalId, Start, Template, TemplateId};
use crate::run::Planned;
use crate::shape::Shape;
use crate::value::Value;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// What the code needs to know about one signal of its block.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Slot {
    pub fallible: bool,
    /// Only this block fires it, by code of its own, so a register can tell whether it fired.
    pub private: bool,
    /// Something outside the block asks whether it fired.
    pub stamped: bool,
    /// Its words, if they never change.
    pub constant: Option<Vec<u64>>,
    /// It fires whenever steady code runs.
    pub always_fires: bool,
    /// It may be reached through an address, so its words cannot be kept in registers.
    pub exposed: bool,
    /// Steady code does not store it. See [`super::transients`].
    pub transient: bool,
    /// The columns of the blocks and sleepers that it wakes; `None` if the runtime fires it.
    pub wakes: Option<Vec<u32>>,
}

impl Slot {
    /// Whether the end of the block has to know if it fired.
    pub fn is_heard(&self) -> bool {
        self.wakes.as_ref().is_some_and(|wakes| self.stamped && self.private || !wakes.is_empty())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Target {
    Block,
    Sleeper,
    /// The block itself, at the program's next step.
    Itself,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Pattern {
    pub templates: Vec<TemplateId>,
    /// The slot of every operand of every node. Slots are the first columns.
    pub operands: Vec<u32>,
    pub slots: Vec<Slot>,
    /// What each later column is.
    pub targets: Vec<Target>,
    pub is_gate: bool,
}

impl Pattern {
    /// Each node's template, and the slots of its operands.
    pub fn nodes<'p>(
        &'p self,
        program: &'p Program,
    ) -> impl Iterator<Item = (&'p Template, &'p [u32])> {
        let mut operands = self.operands.as_slice();
        self.templates.iter().map_while(move |id| {
            let template = &program.templates[id.index()];
            Some((template, operands.split_off(..template.operands.len())?))
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Fixed(u32),
    /// The block's anchor plus this.
    Relative(i64),
    /// At this position of the block's stored row.
    Stored(u32),
}

pub struct Sharing {
    pub groups: Vec<(Pattern, Vec<Column>)>,
    /// Each block's group, where its stored row starts, and its anchor: the address of a signal of its own.
    pub blocks: Vec<[u32; 3]>,
    pub rows: Vec<u32>,
    /// By node.
    pub writes_transient: Vec<bool>,
}

/// The operands on which `template` has an instruction that `pick` chooses.
fn operands_where(template: &Template, pick: fn(&Inst) -> Option<u32>) -> Vec<u32> {
    template.body.insts.iter().filter_map(pick).collect()
}

fn encode(shape: &Shape, value: &Value) -> Vec<u64> {
    let mut words = vec![0; shape.words()];
    shape.encode(value, &mut words);
    words
}

struct Describer<'a> {
    planned: &'a Planned,
    stamped: Vec<bool>,
    asked: Vec<bool>,
    exposed: Vec<bool>,
    /// Used in another block than its writer's, or before it.
    outlives: Vec<bool>,
    /// By address, the constants that may differ between instances.
    presets: FxHashMap<u32, (&'a Shape, &'a Value)>,
    signals: IndexSet<SignalId, FxBuildHasher>,
    targets: IndexSet<(Target, u32), FxBuildHasher>,
}

impl<'a> Describer<'a> {
    fn new(planned: &'a Planned) -> Self {
        let Planned { program, plan } = planned;
        let asks = |inst: &Inst| match *inst {
            Inst::Fired { place: Place::Operand(operand), .. } => Some(operand),
            _ => None,
        };
        let exposes = |inst: &Inst| match *inst {
            Inst::Address { operand, .. } => Some(operand),
            _ => None,
        };
        let uses: Vec<_> = (program.templates.iter())
            .map(|template| (operands_where(template, asks), operands_where(template, exposes)))
            .collect();
        let [mut stamped, mut exposed, mut is_asked, mut outlives] =
            [program.observed, false, false, false].map(|all| vec![all; program.signals.len()]);
        for node in program.node_ids() {
            let (asked, addressed) = &uses[program.nodes[node.index()].template.index()];
            let (template, operands) = (program.template(node), program.operands_of(node));
            let is_elsewhere = |signal: SignalId| {
                let block = |node: &u32| plan.block_of[*node as usize];
                plan.writers.get(signal.0).iter().any(|writer| block(writer) != block(&node.0))
            };
            let roles = || {
                template.operands.iter().map(|operand| operand.role).zip(operands.iter().copied())
            };
            let wakers = || {
                roles()
                    .filter(|used| matches!(used.0, Role::Trigger | Role::Tick))
                    .map(|used| used.1)
            };
            // The block itself may ask whether a node has been woken.
            let guarded = template.mostly_idle
                || template.observable
                || wakers().any(|signal| plan.fallible[signal.index()]);
            let signal = |operand: &u32| operands[*operand as usize];
            for signal in asked.iter().map(signal).chain(wakers().filter(|_| guarded)) {
                is_asked[signal.index()] = true;
                stamped[signal.index()] |= is_elsewhere(signal);
            }
            for (role, signal) in roles() {
                outlives[signal.index()] |= is_elsewhere(signal)
                    || matches!(role, Role::Earlier | Role::Free)
                    || program.nodes[node.index()].mode.is_some();
            }
            addressed.iter().map(signal).for_each(|signal| exposed[signal.index()] = true);
        }
        program.outputs.iter().for_each(|output| stamped[output.signal.index()] = true);
        program
            .bundles
            .iter()
            .flat_map(|bundle| &bundle.channels)
            .for_each(|c| exposed[c.index()] = true);
        let presets = program.presets.iter().filter(|(signal, _)| plan.constant[signal.index()]);
        let preset = |(signal, value): &'a (SignalId, Value)| {
            (plan.address(*signal) as u32, (&program.declaration(*signal).shape, value))
        };
        Describer {
            planned,
            stamped,
            presets: presets.map(preset).collect(),
            asked: is_asked,
            exposed,
            outlives,
            signals: IndexSet::default(),
            targets: IndexSet::default(),
        }
    }

    /// Returns the block's pattern, and appends its row to `rows`.
    fn describe(&mut self, block: u32, rows: &mut Vec<u32>) -> Pattern {
        let Planned { program, plan } = self.planned;
        let mut pattern = Pattern { is_gate: plan.gated && block == 0, ..Pattern::default() };
        self.signals.clear();
        self.targets.clear();
        for &node in plan.nodes_of(block) {
            pattern.templates.push(program.nodes[node.index()].template);
            let slots = program
                .operands_of(node)
                .iter()
                .map(|&signal| self.signals.insert_full(signal).0 as u32);
            pattern.operands.extend(slots);
        }
        for &signal in &self.signals {
            let writers = plan.writers.get(signal.0);
            let here = |writer: &u32| plan.block_of[*writer as usize] == block;
            let direct = writers.iter().any(here) && !plan.wakes.needs_runtime(signal);
            let private = direct && writers.iter().all(here) && !self.exposed[signal.index()];
            let blocks = plan.wakes.blocks.get(signal.0).iter().filter(|&&other| other > block);
            let step = program.step.and_then(|step| plan.wakes.clock.get(step.0).first());
            let sleeper = |&sleeper: &u32| match plan.wakes.sleepers[sleeper as usize] {
                (clock, own) if Some(&clock) == step && own == block => (Target::Itself, 0),
                _ => (Target::Sleeper, sleeper),
            };
            let targets = blocks
                .map(|&other| (Target::Block, other))
                .chain(plan.wakes.deferred.get(signal.0).iter().map(sleeper));
            let declaration = program.declaration(signal);
            let constant = match &declaration.start {
                Start::Value(value)
                    if plan.constant[signal.index()]
                        && !self.presets.contains_key(&(plan.address(signal) as u32)) =>
                {
                    Some(encode(&declaration.shape, value))
                }
                _ => None,
            };
            let is_watched = self.exposed[signal.index()] || !private && self.asked[signal.index()];
            let column = |target| (self.signals.len() + self.targets.insert_full(target).0) as u32;
            let is_needed = [&self.stamped, &self.asked, &self.outlives, &plan.fallible]
                .iter()
                .any(|marks| marks[signal.index()]);
            let is_level =
                declaration.flow == Flow::Continuous && declaration.shape != Shape::Boxed;
            pattern.slots.push(Slot {
                transient: private && writers.len() == 1 && is_level && !is_needed,
                fallible: plan.fallible[signal.index()],
                private,
                stamped: is_watched || self.stamped[signal.index()],
                constant,
                always_fires: plan.is_driven && program.step == Some(signal),
                exposed: self.exposed[signal.index()],
                wakes: direct.then(|| targets.map(column).collect()),
            });
            rows.push(plan.address(signal) as u32);
        }
        pattern.targets = self.targets.iter().map(|target| target.0).collect();
        rows.extend(self.targets.iter().map(|target| target.1));
        pattern
    }
}

impl Sharing {
    pub fn new(planned: &Planned) -> Sharing {
        let mut describer = Describer::new(planned);
        // The blocks of each pattern, with where their full rows start.
        let mut members: IndexMap<Pattern, Vec<(usize, usize)>, FxBuildHasher> =
            IndexMap::default();
        let mut full = Vec::new();
        for block in 0..planned.plan.blocks() {
            let start = full.len();
            members
                .entry(describer.describe(block, &mut full))
                .or_default()
                .push((block as usize, start));
        }
        let blocks = vec![[0; 3]; planned.plan.blocks() as usize];
        let writes_transient = vec![false; planned.program.nodes.len()];
        let mut sharing =
            Sharing { groups: Vec::new(), blocks, rows: Vec::new(), writes_transient };
        for (mut pattern, members) in members {
            let rows = || members.iter().map(|&(_, start)| &full[start..]);
            // A parameter that all the blocks have alike is folded in too.
            for (column, slot) in pattern.slots.iter_mut().enumerate() {
                let mut presets = rows().map(|row| {
                    describer.presets.get(&row[column]).map(|(shape, value)| encode(shape, value))
                });
                if let Some(first @ Some(_)) = presets.next()
                    && presets.all(|other| other == first)
                {
                    slot.constant = first;
                }
            }
            let writers = super::transients::choose(&planned.program, &mut pattern);
            let (sample, mut stored) = (&full[members[0].1..], Vec::new());
            let is_fixed = |column: usize| rows().all(|row| row[column] == sample[column]);
            let anchor = (0..pattern.slots.len())
                .filter(|&slot| !is_fixed(slot))
                .min_by_key(|&slot| !pattern.slots[slot].private);
            let distance = |row: &[u32], column: usize| {
                i64::from(row[column]) - anchor.map_or(0, |anchor| row[anchor].into())
            };
            let columns = (0..pattern.slots.len() + pattern.targets.len()).map(|column| {
                if is_fixed(column) {
                    Column::Fixed(sample[column])
                } else if rows().all(|row| distance(row, column) == distance(sample, column)) {
                    Column::Relative(distance(sample, column))
                } else {
                    stored.push(column);
                    Column::Stored(stored.len() as u32 - 1)
                }
            });
            let columns = columns.collect();
            for &(block, start) in &members {
                let nodes = planned.plan.nodes_of(block as u32);
                writers.iter().for_each(|&at| sharing.writes_transient[nodes[at].index()] = true);
                sharing.blocks[block] = [
                    sharing.groups.len() as u32,
                    sharing.rows.len() as u32,
                    anchor.map_or(0, |anchor| full[start + anchor]),
                ];
                sharing.rows.extend(stored.iter().map(|column| full[start + column]));
            }
            sharing.groups.push((pattern, columns));
        }
        sharing
    }

    /// Whether fusing across instances has multiplied the code that has to be compiled.
    pub fn is_bloated(&self, planned: &Planned) -> bool {
        let templates = &planned.program.templates;
        let compiled = self.groups.iter().flat_map(|(pattern, _)| &pattern.templates);
        let compiled: usize =
            compiled.map(|template| templates[template.index()].body.insts.len()).sum();
        compiled
            > 10_000 + 2 * templates.iter().map(|template| template.body.insts.len()).sum::<usize>()
    }
}
