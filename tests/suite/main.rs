//! The integration tests, a module for each topic.

mod support;

mod arrays;
#[cfg(target_os = "linux")]
mod bodies;
mod c_abi;
mod causality;
mod codes;
mod command_line;
mod conformance;
mod conveniences;
mod deadlines;
mod diagnostics;
mod docs;
mod embedding;
mod event_costs;
mod explanations;
mod expressions;
mod federate_stops;
mod federation;
mod fuzz;
mod graphs;
mod lazy_stopwatches;
mod limits;
mod lingua_franca;
mod links;
mod lints;
mod methods;
mod native_code;
mod page;
mod panics;
mod refusals;
mod waves;

mod procedures;
mod reactor_runs;
mod real_time;
mod region_costs;
#[cfg(target_os = "linux")]
mod released;
mod reload;
mod reload_host;
mod rprocs;
mod rules;
mod scenarios;
mod stored;
mod stream_limits;
mod stream_runs;
mod tokens;
mod traces;
mod watch;
