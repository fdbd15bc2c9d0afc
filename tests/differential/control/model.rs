//! A generated program is a list of rprocs, of which the first is run.

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Cellr,
    C,
}

#[derive(Clone, Copy)]
pub enum Condition {
    Level(usize),
    /// It changes within an instant, which shows when it is tested.
    CountIsEven,
    /// In seconds.
    After(i64),
}

#[derive(Clone)]
pub enum Statement {
    /// Counts, prints and emits this mark.
    Say(i64),
    Stop,
    Suspend,
    Raise(usize),
    Await(Condition),
    Exec(usize),
    Block(Vec<Statement>),
    If(Condition, Box<[Statement; 2]>),
    Loop(Box<Statement>),
    While(Condition, Box<Statement>),
    Repeat(i64, Box<Statement>),
    Every(Condition, Box<Statement>),
    Watching(Condition, Box<[Statement; 2]>),
    Select(Condition, Box<[Statement; 2]>),
    Par(Box<[Statement; 2]>),
    Catch(usize, Box<[Statement; 2]>),
    Close(Box<Statement>),
}
