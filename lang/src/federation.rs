//! A federated reactor as one of its federates sees it.

use cellr_engine::time::{Duration, Time};

/// All federates of one program have the same names and wires, in the same order.
#[derive(Clone, Debug, Default)]
pub struct Federation {
    /// The top-level instances, such as `pump` or `sensors[2]`.
    pub names: Vec<String>,
    pub own: usize,
    pub wires: Vec<Wire>,
    /// For each port of this federate that others read: its source in the program, and its number.
    pub outlets: Vec<(usize, usize)>,
    /// Whether its own code can ask for the stop.
    pub may_stop: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passage {
    /// Within the instant.
    Direct,
    After(Time),
    /// This long after it arrives, by the receiver's clock.
    Physical(Time),
}

/// One channel of a connection between two federates.
#[derive(Clone, Debug)]
pub struct Wire {
    pub from: usize,
    pub to: usize,
    /// The number of the port that it starts at.
    pub port: usize,
    pub passage: Passage,
    /// Whether the receiver needs the port's first value before it can initialise.
    pub is_level: bool,
    /// The action that it feeds, if it ends in this federate. Direct wires from one port have one between them.
    pub inlet: Option<usize>,
    /// Its two ends, each with its name and type.
    pub ends: [String; 2],
}

impl std::fmt::Display for Wire {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [from, to] = &self.ends;
        match self.passage {
            Passage::Direct => write!(f, "{from} -> {to}"),
            Passage::After(delay) => write!(f, "{from} -> {to} after {}", Duration(delay)),
            Passage::Physical(delay) => write!(f, "{from} ~> {to} after {}", Duration(delay)),
        }
    }
}
