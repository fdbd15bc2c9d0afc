//! The syntax of each language, and the static checks peculiar to it.

pub mod cell;
pub mod lucid;
pub mod lustre;
pub mod reactive_c;
pub mod reactor;
