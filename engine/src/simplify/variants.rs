//! The rewritten templates. Nodes whose operands have the same facts share one.

use super::specialise::specialise;
use super::{Constants, Fact, Setting};
use crate::ir::{Inst, Program, Role, Service, Template, TemplateId};
use rustc_hash::FxHashMap;

#[derive(Debug)]
pub struct Variant {
    pub template: Template,
    /// Whether it can make a signal undefined that is presumed not to be, and still run to its end.
    pub may_fail: bool,
    pub cost: usize,
    /// By operand, whether the body mentions it.
    pub uses: Vec<bool>,
    /// By operand, whether the body can change or fire it.
    pub changes: Vec<bool>,
    /// The original template, and the facts of its operands.
    pub origin: TemplateId,
    pub facts: Box<[Fact]>,
}

pub struct Variants {
    setting: Setting,
    pub all: Vec<Variant>,
    /// By template.
    numbers: Vec<FxHashMap<Box<[Fact]>, u32>>,
}

impl Variants {
    pub fn new(program: &Program, setting: Setting) -> Variants {
        Variants {
            setting,
            all: Vec::new(),
            numbers: vec![Default::default(); program.templates.len()],
        }
    }

    /// The number of the template's variant for operands with these facts.
    pub fn find(
        &mut self,
        program: &Program,
        id: TemplateId,
        facts: &[Fact],
        constants: &Constants,
    ) -> u32 {
        if let Some(&number) = self.numbers[id.index()].get(facts) {
            return number;
        }
        let original = &program.templates[id.index()];
        let specialised = specialise(original, facts, constants, self.setting);
        let mut uses = vec![false; facts.len()];
        let mut changes = uses.clone();
        for inst in &specialised.body.insts {
            let Some(operand) = inst.operand() else { continue };
            let may_write = original.operands[operand].role == Role::Write;
            uses[operand] = true;
            changes[operand] |=
                inst.has_effect() || (may_write && matches!(inst, Inst::Address { .. }));
        }
        // A foreign body reaches its boxed operands by itself.
        let is_routine = |inst: &Inst| matches!(inst, Inst::Service(call) if matches!(call.service, Service::Routine { .. }));
        if specialised.body.insts.iter().any(is_routine) {
            uses.fill(true);
            changes = original.operands.iter().map(|operand| operand.role == Role::Write).collect();
        }
        let template = Template {
            name: original.name.clone(),
            operands: original.operands.clone(),
            body: specialised.body,
            ..*original
        };
        let cost = template.body.cost();
        let may_fail = specialised.may_fail;
        self.all.push(Variant {
            template,
            may_fail,
            cost,
            uses,
            changes,
            origin: id,
            facts: facts.into(),
        });
        let number = self.all.len() as u32 - 1;
        self.numbers[id.index()].insert(facts.into(), number);
        number
    }
}
