//! Embeds cellr controllers in Rust programs.
//!
//! Compile a [`Program`] once, make any number of [`Instance`]s of it, and drive each with your
//! own clock: stage inputs, react, read outputs.
//!
//! ```
//! use cellr_host::{Options, Program, time::SECOND};
//!
//! let source = "reactive Fan { input: heat : Int; output: on : Bool; rules: on = heat > 30 for 5s; }";
//! let mut fan = Program::from_source("fan.cell", source, &Options::default())?.instance();
//! let (heat, on) = (fan.input("heat")?, fan.output("on")?);
//!
//! fan.set_int(heat, 35)?;
//! fan.react(0)?;
//! assert!(!fan.get_bool(on)?);
//! assert_eq!(fan.next_due(), Some(5 * SECOND));
//! fan.react(5 * SECOND)?;
//! assert!(fan.get_bool(on)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod array;
mod bodies;
mod compile;
mod error;
mod federate;
mod files;
mod functions;
mod hooks;
mod image;
mod instance;
mod kind;
mod lazy_stopwatches;
mod numbering;
mod ports;
mod procedure;
mod program;
mod scheduler;
mod state;
mod stepping;

pub use array::ArrayType;
pub use cellr_bodies::reactive_c;
pub use cellr_engine::types::Type;
pub use cellr_engine::value::{MAX_WEIGHT, Symbol, Value};
pub use cellr_engine::{Backend, Limits, Panel, RunError, time};
pub use cellr_lang::{
    Diagnostic, Dialect, Label, Problem, Properties, Report, Severity, Sources, conform,
    federation, is_project_file, nearest, outline, parse_value, stages,
};
pub use compile::{Compiled, Options, check, compile, image_layout, outline, print_stage};
pub use error::{Cause, CompileError, Error};
pub use files::{decode, read_text};
pub use functions::Functions;
pub use hooks::Notice;
pub use image::{Block, Field, FieldKind, ImageLayout};
pub use instance::Instance;
pub use kind::TypeKind;
pub use numbering::Numbering;
pub use ports::{Action, Input, Output, Port};
pub use procedure::Procedure;
pub use program::Program;
pub use scheduler::Scheduler;
pub use state::{Reloaded, Snapshot, checksum, decode_value, encode_value};
