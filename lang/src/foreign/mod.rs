//! What the compiler knows of reactors whose bodies are in C or Python.
//!
//! It does not parse that code. It describes each class and instance, and has each reaction
//! call a numbered routine, which whoever loads the program has to supply.

mod c_types;
mod flags;
mod lexer;
mod refusals;
mod stopping;

pub use c_types::{CType, Carriage};
pub use flags::Flag;
pub(crate) use refusals::unrunnable;
pub(crate) use stopping::mark_stops;

use cellr_engine::ir::SignalId;
use cellr_engine::span::Span;
use cellr_engine::time::Time;
use cellr_engine::types::Type;
use cellr_engine::value::Value;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Language {
    C,
    Python,
    /// One that cellr can check, but not run.
    Other,
}

/// What one `.lf` file says outside its reactors.
#[derive(Clone, Debug, Default)]
pub struct File {
    /// The target language, and the place of its name.
    pub language: Option<(Language, Span)>,
    pub preambles: Vec<Span>,
    /// Files and folders that its code needs, relative to it.
    pub files: Vec<(String, Span)>,
    /// Macros for the C compiler.
    pub definitions: Vec<(String, String)>,
    /// Whether it leaves work to a build tool, and so expects its `.c` files to be compiled.
    pub builds: bool,
    /// Whether `logging` silences `lf_print`.
    pub quiet: bool,
    pub workers: Option<u32>,
}

/// The value of a parameter or state variable, for the target language to compute.
#[derive(Clone, Debug)]
pub enum Initial {
    /// Code, or a literal that both languages spell as Lingua Franca does.
    Code(Span),
    /// A string or a character, in quotes of any kind.
    Text(Span),
    Int(i64),
    Float(Span),
    Bool(bool),
    Time(Time),
    Parameter(Arc<str>),
    BankIndex,
    List(Vec<Initial>),
    Sum(Vec<Initial>),
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Arc<str>,
    /// The type as written, with type parameters replaced.
    pub ty: Option<String>,
    pub initial: Option<Initial>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Method {
    pub name: Arc<str>,
    pub params: Vec<Variable>,
    pub result: Option<String>,
    pub body: Span,
}

/// An instance or bank inside a class.
#[derive(Clone, Debug)]
pub struct Child {
    pub name: Arc<str>,
    /// Its class, unless that is written in another language.
    pub class: Option<Arc<Class>>,
    pub is_bank: bool,
    /// The arguments, each with the index of the child's parameter.
    pub arguments: Vec<(usize, Initial, Span)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PortKind {
    /// An own input, or a child's output.
    Read {
        mutable: bool,
    },
    /// An own output, or a child's input.
    Written,
    Action,
    Watchdog,
    Mode,
    Deadline,
}

/// Anything outside the class's own state that one of its routines touches.
#[derive(Clone, Debug)]
pub struct Port {
    pub name: Arc<str>,
    pub child: Option<usize>,
    pub kind: PortKind,
    pub is_multiport: bool,
    /// Whether it has several channels: as a multiport, in a bank, or both.
    pub many: bool,
    pub c_type: CType,
    /// What the engine holds for it.
    pub ty: Type,
    pub span: Span,
    pub(crate) signal: crate::tree::SignalId,
}

#[derive(Clone, Copy, Debug)]
pub struct Use {
    pub port: usize,
    /// Whether the routine runs whenever the port is present.
    pub follows: bool,
    /// If the port is a mode, whether it is entered by reset.
    pub resets: bool,
    /// Where the port's value is among the routine's words, if it is passed there. The first word has
    /// the bit of that number set if the port is present. Results are alike, with the written ports only.
    pub word: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum Work {
    Code(Span),
    /// Gives these state variables their first values again.
    Reset(Vec<usize>),
}

#[derive(Clone, Debug)]
pub struct Routine {
    pub work: Work,
    pub uses: Vec<Use>,
    /// The port that holds its deadline, and the routine that handles a miss.
    pub deadline: Option<(usize, Option<usize>)>,
    pub span: Span,
}

/// A reactor with all that it inherits. A generic one makes a class for each list of types.
#[derive(Clone, Debug)]
pub struct Class {
    pub name: Arc<str>,
    pub language: Language,
    /// The files that it and its bases are written in, by their number among the sources.
    pub files: Vec<(u32, Arc<File>)>,
    pub preambles: Vec<Span>,
    pub type_arguments: Vec<(Arc<str>, String)>,
    pub parameters: Vec<Variable>,
    pub state: Vec<Variable>,
    pub methods: Vec<Method>,
    pub children: Vec<Child>,
    pub ports: Vec<Port>,
    pub routines: Vec<Routine>,
    /// Reactions and methods that are declared without a body.
    pub bodiless: Vec<Span>,
    pub span: Span,
}

/// The signals behind one port of one instance.
#[derive(Clone, Debug, Default)]
pub struct Wires {
    pub channels: Vec<SignalId>,
    /// Stands for all the channels, if there are several.
    pub bundle: Option<SignalId>,
    /// For a child's port, how many channels each member has.
    pub widths: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Instance {
    /// An index into [`Bodies::classes`].
    pub class: usize,
    /// The instance path, such as `line[2].pump.`. It is empty for the main reactor.
    pub path: String,
    /// The position in a bank.
    pub member: u32,
    /// The instance around it, and which child of that it is, if they share a language.
    pub parent: Option<(usize, usize)>,
    /// The parameters that come from outside the language: from `.cellr`, or the command line.
    pub given: Vec<Option<Value>>,
    pub in_mode: bool,
    /// One entry for each of the class's ports.
    pub ports: Vec<Wires>,
}

/// All the foreign code of a program.
#[derive(Clone, Debug, Default)]
pub struct Bodies {
    pub classes: Vec<Arc<Class>>,
    /// Each comes after its parent. The program's routines are theirs, in this order.
    pub instances: Vec<Instance>,
    /// Every `.lf` file, by its number among the sources. A file comes before those that it imports.
    pub files: Vec<(u32, Arc<File>)>,
}
