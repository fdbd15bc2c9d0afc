//! Python bodies. The `.py` files beside this one build the classes and the ports that bodies see.

mod calls;
mod describe;
mod interpreter;
mod objects;

use crate::link::Link;
use crate::places::Places;
use crate::runtime::Targets;
use crate::{Code, Outcome, Variables};
use cellr_engine::span::Span;
use cellr_engine::value::{Symbol, Value};
use cellr_engine::{Reacting, Returned, Routine};
use cellr_lang::Sources;
use cellr_lang::foreign::{Bodies, Language};
use interpreter::Interpreter;
use objects::Object;
use serde_json::{Map, Value as Json};
use std::ffi::{CStr, c_void};
use std::sync::atomic::Ordering;

/// Marks a saved variable, which is held as the text of a Python literal.
const LITERAL: &str = "python";

pub struct Compiled(Value);

pub fn compile(bodies: &Bodies, sources: &Sources, places: &Places) -> Result<Compiled, String> {
    let description = Value::text(&*describe::classes(bodies, sources, places).to_string());
    Interpreter::get()?.programs.call_method(c"Compiled", &[description]).map(Compiled)
}

struct Reaction {
    link: &'static Link,
    run: Value,
    span: Span,
}

unsafe extern "C" fn react(
    reaction: *mut c_void,
    _: *mut u64,
    engine: *mut Reacting,
    _: u64,
    _: u64,
    _: u64,
) -> Returned {
    // SAFETY: the routine was bound with its reaction, which lasts until the next load.
    let Reaction { link, run, span } = unsafe { &*reaction.cast() };
    link.engine.store(engine, Ordering::Relaxed);
    let fault = link.contain(0, || match run.as_foreign::<Object>().map(|run| run.call(&[])) {
        // SAFETY: the engine passed itself.
        Some(Err(cause)) => unsafe { (*engine).fail(&cause, *span) },
        _ => 0,
    });
    Returned(fault, 0)
}

pub struct Running {
    link: &'static Link,
    /// Once a program has had Python bodies.
    program: Option<Value>,
    reactions: Vec<Reaction>,
}

impl Running {
    pub fn new(link: &'static Link) -> Running {
        Running { link, program: None, reactions: Vec::new() }
    }

    fn ask(&self, method: &CStr, args: &[Value]) -> Result<Value, String> {
        let program = self.program.as_ref().and_then(Value::as_foreign::<Object>);
        program.map_or(Ok(Value::unit()), |program| program.call_method(method, args))
    }

    fn ask_json(&self, method: &CStr, args: &[Value]) -> Result<Json, String> {
        Ok(self
            .ask(method, args)?
            .as_text()
            .and_then(|text| serde_json::from_str(text).ok())
            .unwrap_or_default())
    }

    /// Returns the routines of all Python instances.
    pub fn load(
        &mut self,
        code: Option<&Code>,
        targets: &[Targets],
        saved: Option<&Variables>,
        outcome: &mut Outcome,
    ) -> Result<Vec<Routine>, String> {
        let compiled = code.and_then(|code| code.python.as_ref());
        if compiled.is_some() && self.program.is_none() {
            let interpreter = Interpreter::get()?;
            let args = [
                calls::engine_function(interpreter, self.link)?,
                self.link.output.is_direct().into(),
            ];
            self.program = Some(interpreter.programs.call_method(c"Program", &args)?);
        }
        let literal = |value: &Option<Value>| match value {
            Some(Value::Tagged(_, text)) => text.as_text().into(),
            _ => Json::Null,
        };
        let saved: Json = saved
            .map(|saved| {
                saved
                    .iter()
                    .map(|(name, value)| (name.clone(), literal(value)))
                    .collect::<Map<_, _>>()
            })
            .into();
        let instances: Json = code.map(|code| describe::instances(&code.bodies, targets)).into();
        let [instances, saved] = [instances, saved].map(|json| Value::text(&*json.to_string()));
        let report = self.ask_json(
            c"load",
            &[compiled.map_or_else(Value::unit, |it| it.0.clone()), instances, saved],
        )?;
        let Outcome { carried, restarts } = outcome;
        for (key, names) in [
            ("kept", &mut carried.kept),
            ("reset", &mut carried.reset),
            ("added", &mut carried.added),
            ("dropped", &mut carried.dropped),
            ("restarts", restarts),
        ] {
            names.extend(
                report[key]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .filter_map(Json::as_str)
                    .map(str::to_owned),
            );
        }
        let classes = code.iter().flat_map(|code| {
            code.bodies.instances.iter().map(|instance| &code.bodies.classes[instance.class])
        });
        let routines = classes
            .filter(|class| class.language == Language::Python)
            .flat_map(|class| &class.routines);
        let reactions = (0..).zip(routines).map(|(index, routine)| {
            Ok(Reaction {
                link: self.link,
                run: self.ask(c"routine", &[Value::Int(index)])?,
                span: routine.span,
            })
        });
        self.reactions = reactions.collect::<Result<_, String>>()?;
        Ok(self
            .reactions
            .iter()
            .map(|reaction| Routine {
                code: react,
                data: std::ptr::from_ref(reaction).cast_mut().cast(),
            })
            .collect())
    }

    pub fn save(&self, variables: &mut Variables) {
        let saved = self.ask_json(c"save", &[]).unwrap_or_default();
        let literal = |text: &str| Value::tagged(Symbol::new(LITERAL), Value::text(text));
        variables.extend(
            saved
                .as_object()
                .into_iter()
                .flatten()
                .map(|(name, text)| (name.clone(), text.as_str().map(literal))),
        );
    }

    pub fn flush(&self) {
        // If standard output is closed, the next reaction that prints says so.
        let _ = self.ask(c"flush", &[]);
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.ask(c"close", &[]);
    }
}
