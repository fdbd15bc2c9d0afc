//! Drives compiled programs: from traces, from scenarios, and from the clock.

mod data;
pub mod drive;
pub mod output;
pub mod scenario;
pub mod search;
pub mod trace;
