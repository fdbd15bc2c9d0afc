use super::model::{Condition, Form, Statement};
use crate::dice::Dice;

#[derive(Clone, Copy, Debug)]
enum Kind {
    Say,
    Stop,
    Suspend,
    Raise,
    Await,
    SharedExec,
    Exec,
    Block,
    If,
    Loop,
    While,
    Repeat,
    Every,
    Watching,
    Select,
    Par,
    Catch,
    Close,
}

struct Maker<'d> {
    dice: &'d mut Dice,
    form: Form,
    rprocs: Vec<Statement>,
    caught: Vec<usize>,
    marks: i64,
}

pub fn program(dice: &mut Dice, form: Form) -> Vec<Statement> {
    use Statement::*;
    // The paper leaves open what conditions do in an rproc that runs twice in an instant.
    let shared = Block(vec![Say(101), Stop, Say(102), Stop, Say(103)]);
    let mut maker = Maker { dice, form, rprocs: vec![Stop, shared], caught: Vec::new(), marks: 0 };
    maker.rprocs[0] = Loop(Box::new(Block(vec![Par(maker.two(4)), Stop])));
    maker.rprocs
}

impl Maker<'_> {
    fn condition(&mut self, may_be_time: bool) -> Condition {
        match self.dice.below(3) {
            _ if may_be_time && self.form == Form::Cellr && self.dice.feature("time limit", 40) => {
                Condition::After(self.dice.between(0, 4))
            }
            2 => Condition::CountIsEven,
            level => Condition::Level(level),
        }
    }

    fn one(&mut self, depth: usize) -> Box<Statement> {
        Box::new(self.statement(depth))
    }

    fn two(&mut self, depth: usize) -> Box<[Statement; 2]> {
        Box::new([self.statement(depth), self.statement(depth)])
    }

    fn say(&mut self) -> Statement {
        self.marks += 1;
        Statement::Say(self.marks)
    }

    fn pausing(&mut self, depth: usize) -> Box<Statement> {
        Box::new(Statement::Block(vec![self.statement(depth), Statement::Stop]))
    }

    fn statement(&mut self, depth: usize) -> Statement {
        use Kind::*;
        let inner = depth.saturating_sub(1);
        let kinds: &[Kind] = match depth == 0 || self.dice.chance(20) {
            true => &[Say, Stop, Stop, Suspend, Suspend, Raise, Await, SharedExec],
            false => &[
                Exec, Block, Block, If, Loop, While, Repeat, Every, Watching, Watching, Select,
                Par, Par, Catch, Catch, Close,
            ],
        };
        let statement = match self.dice.form(kinds) {
            Raise if !self.caught.is_empty() => Statement::Raise(self.dice.pick(&self.caught)),
            Say | Raise => self.say(),
            Stop => Statement::Stop,
            Suspend => Statement::Suspend,
            Await => Statement::Await(self.condition(true)),
            SharedExec => Statement::Exec(1),
            Exec => {
                let callee = self.statement(inner);
                self.rprocs.push(callee);
                Statement::Exec(self.rprocs.len() - 1)
            }
            Block => Statement::Block((0..3).map(|_| self.statement(inner)).collect()),
            If => Statement::If(self.condition(false), self.two(inner)),
            Loop => Statement::Loop(self.pausing(inner)),
            While => Statement::While(self.condition(false), self.pausing(inner)),
            Repeat => Statement::Repeat(self.dice.between(0, 3), self.one(inner)),
            Every => Statement::Every(self.condition(false), self.one(inner)),
            Watching => Statement::Watching(self.condition(true), self.two(inner)),
            Select => Statement::Select(self.condition(false), self.two(inner)),
            Par => Statement::Par(self.two(inner)),
            Catch => {
                let exception = self.dice.below(2);
                self.caught.push(exception);
                let body = self.statement(inner);
                self.caught.pop();
                Statement::Catch(exception, Box::new([body, self.statement(inner)]))
            }
            Close => Statement::Close(self.one(inner)),
        };
        if self.dice.chance(50) { Statement::Block(vec![statement, self.say()]) } else { statement }
    }
}
