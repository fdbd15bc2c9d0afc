//! What federates say to each other, as JSON.

use cellr_host::time::{FOREVER, Tag, Time};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

/// Federates with different versions refuse each other.
pub const VERSION: u32 = 1;

/// A tag: a time and a microstep.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Stamp(pub Time, pub u32);

impl Stamp {
    pub const NEVER: Stamp = Stamp(FOREVER, 0);

    pub fn tag(self) -> Tag {
        Tag { time: self.0, microstep: self.1 }
    }

    /// When an action that is scheduled now, with this delay, fires.
    pub fn after(self, delay: Time) -> Stamp {
        self.then(self.0.saturating_add(delay))
    }

    /// The earliest one after this whose time is at least `time`.
    pub fn then(self, time: Time) -> Stamp {
        Stamp::from(self.tag().then(time)).min(Stamp::NEVER)
    }
}

impl From<Tag> for Stamp {
    fn from(tag: Tag) -> Stamp {
        Stamp(tag.time, tag.microstep)
    }
}

/// What the others must know of a federate before any of them starts.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Terms {
    pub may_stop: bool,
    pub timeout: Option<Time>,
}

/// A heartbeat. It is not stored in the stream.
#[derive(Clone, Serialize, Deserialize)]
pub struct Hello {
    pub version: u32,
    pub name: String,
    /// Tells this process from an earlier or later one for the same federate.
    pub writer: u64,
    /// The run that it is part of, once there is one.
    pub run: Option<u64>,
    pub terms: Terms,
    /// A hash of the interface, and its first lines.
    pub fingerprint: u32,
    pub interface: Vec<String>,
    /// It has no more use for the entries up to this position.
    pub kept: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Entry {
    /// The first of a run, with the terms of each federate.
    Begin(Vec<Terms>),
    /// From here on, only this process writes for the federate.
    Arrive {
        from: usize,
        writer: u64,
    },
    Turn(Box<Turn>),
}

/// Values by input. An object in place of a value says why the input is undefined.
pub type Cells = Vec<(String, Json)>;

/// All that a federate has done since its last turn.
#[derive(Default, Serialize, Deserialize)]
pub struct Turn {
    pub from: usize,
    pub writer: u64,
    /// From 1. A turn that is out of line is ignored, so that one can be sent twice.
    pub number: u64,
    /// In the first turn, the first value of each continuous port.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<(usize, Json)>,
    /// Each with its tag and its port.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sent: Vec<(Stamp, usize, Json)>,
    /// The tags that its clock gave to messages on physical connections, and to inputs. A restart repeats them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub arrivals: Vec<Stamp>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<(Stamp, Cells)>,
    pub standing: Standing,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Standing {
    /// Its last instant.
    pub last: Option<Stamp>,
    /// Its next event, among those that it knows of.
    pub due: Stamp,
    /// If it has events from outside, the earliest time that another can have.
    pub floor: Option<Time>,
    /// By federate, the number of the last turn from which it has taken a message.
    pub seen: Vec<u64>,
    /// Whether the federation is to go on when nothing is due.
    pub waits: bool,
    /// The last instant of the federation, if it knows that.
    pub stop: Option<Stamp>,
    /// It wants the federation to stop, and stays at this tag until all have said so.
    pub halted: Option<Stamp>,
    pub is_done: bool,
}
