//! The functions that a host supplies for a program's `extern` declarations.

use crate::{CompileError, Type, Value, conform};
use cellr_lang::{Extern, Report};
use rustc_hash::FxHashMap;
use std::fmt;
use std::sync::Arc;

type Function = Arc<dyn Fn(&[Value]) -> Result<Value, String> + Send + Sync>;

/// Every instance of a program shares them, on whichever thread it runs.
#[derive(Clone, Default)]
pub struct Functions(FxHashMap<String, Function>);

impl Functions {
    /// `function` is given arguments of the declared types. If it returns an error or a value of
    /// another type, or panics, the call is undefined.
    pub fn define(
        &mut self,
        name: &str,
        function: impl Fn(&[Value]) -> Result<Value, String> + Send + Sync + 'static,
    ) {
        self.0.insert(name.to_owned(), Arc::new(function));
    }

    pub(crate) fn bind(&self, externs: &[Extern], report: &Report) -> Result<Bound, CompileError> {
        let mut bound = FxHashMap::default();
        let mut missing = Vec::new();
        for Extern { name, result, span, .. } in externs {
            match self.0.get(&**name) {
                Some(function) => {
                    _ = bound.insert(name.clone(), (function.clone(), result.clone()))
                }
                None => missing.push((*span, name)),
            }
        }
        if missing.is_empty() {
            return Ok(Bound(Arc::new(bound)));
        }
        missing.sort();
        let described = missing.into_iter().map(|(span, name)| {
            let place = report.sources.locate(span);
            format!("`{name}` ({}:{})", place.path.display(), place.line)
        });
        Err(CompileError::MissingFunctions(described.collect()))
    }
}

impl fmt::Debug for Functions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}

/// The functions that one program declares, each with the type of its result.
#[derive(Clone)]
pub(crate) struct Bound(Arc<FxHashMap<Arc<str>, (Function, Type)>>);

impl Bound {
    pub fn call(&self, name: &str, args: &[Value]) -> Result<Value, String> {
        let (function, result) =
            self.0.get(name).ok_or_else(|| format!("the host has no function {name}"))?;
        let value = function(args).map_err(|reason| format!("{name} failed: {reason}"))?;
        conform(value, result).map_err(|reason| format!("the result of {name}: {reason}"))
    }
}
