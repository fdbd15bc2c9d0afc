//! The services from which each dialect's checks are built. Nothing here knows a dialect's syntax.
//!
//! Each service uses only those above it:
//!
//! | Service | Job |
//! |---|---|
//! | [`Diagnostics`], [`Index`] | What was reported, and what each name was found to mean |
//! | `scopes`, `sizes`, `types`, `functions`, `components` | The program's declarations, held together by the [`Context`] |
//! | [`Builder`] | The names, signals and instances of the component being checked |
//! | [`Expressions`], [`Statements`] | The shared expression language, in any [`Surroundings`] |
//! | [`Streams`] | Clocks, equations, delays, resets and the calls of nodes |
//! | `arrays` | Multiports and banks as arrays |
//! | [`Rules`] | The rules of automata, reactors and `.cellr` nodes |
//!
//! After an error an expression has the type without values, which fits everywhere. So checking
//! goes on, and one mistake gives one message.

mod arrays;
mod body;
mod builder;
mod components;
mod context;
mod diagnostics;
mod env;
mod expr;
mod functions;
mod handles;
mod index;
mod rules;
mod scopes;
pub mod sizes;
mod statements;
pub mod streams;
mod surroundings;
pub mod types;
mod unique_names;

pub use body::{Access, Body};
pub use builder::rules::is_update;
pub use builder::{Builder, Built, Definition, Member, Progress, Role};
pub use components::{DeclId, Declaration, Dialects, Generics};
pub use context::Context;
pub use diagnostics::{Diagnostics, defined_twice, stand_in};
pub use expr::Expressions;
pub use handles::Command;
pub use index::{Index, Use};
pub use rules::Rules;
pub use scopes::{ScopeId, Scopes};
pub use statements::{Statements, check_function, check_method};
pub use streams::Streams;
pub use surroundings::{Channels, Surroundings};

use crate::Dialect;
use crate::tree::ModeId;

/// Where a declaration was written.
#[derive(Clone, Copy)]
pub struct Home {
    pub scope: ScopeId,
    pub dialect: Dialect,
    pub mode: Option<ModeId>,
}

/// Syntax together with where it was written, which for inherited members is elsewhere.
pub type Written<'a, T> = (Home, &'a T);
