//! The integration tests, a module for each topic.

mod support;

mod command_line;
mod conformance;
mod diagnostics;
mod docs;
mod expressions;
mod limits;
mod methods;
mod mutation;
mod procedures;
mod rules;
mod scenarios;
mod traces;
