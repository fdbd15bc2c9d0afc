//! The C instances of one machine, and how their state passes from one program to the next.

use super::api::Api;
use super::library::Library;
use super::objects::Object;
use super::tokens::Token;
use crate::link::Link;
use crate::runtime::Targets;
use crate::{Code, Outcome, Variables};
use cellr_engine::ir::SignalId;
use cellr_engine::value::Value;
use cellr_engine::{Reacting, Routine};
use cellr_lang::foreign::{CType, Carriage, Class, Instance, PortKind};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

const GLOBALS: &str = "the global variables of the C code";

pub struct Running {
    link: &'static Link,
    api: Option<&'static Api>,
    library: Option<Library>,
    preambles: String,
    /// By path.
    objects: IndexMap<String, Object>,
}

// SAFETY: nothing here is tied to a thread, and it moves only between instants.
unsafe impl Send for Running {}

/// Where an instance's state comes from.
#[derive(Clone, Copy)]
enum Past<'a> {
    Saved(&'a Variables),
    /// With whether the types of its preambles are the same.
    Object(&'a Object, bool),
    Nothing,
}

fn number(object: &Object, index: usize) -> Option<Value> {
    let position = object.class.parameters.len() + index;
    let is_time = CType::new(object.class.state[index].ty.as_deref()).carriage == Carriage::Time;
    object.place(position).read(&object.variable(position), is_time)
}

/// Sets a variable to a value from outside C.
fn assign(object: &mut Object, position: usize, value: &Value) {
    let place = object.place(position);
    let mut bytes = object.variable(position);
    match value.as_text() {
        Some(text) if bytes.len() == size_of::<usize>() => {
            let copy = std::mem::ManuallyDrop::new(Token::copy_of(text.as_bytes(), 1));
            bytes.copy_from_slice(&copy.value.expose_provenance().to_ne_bytes());
        }
        _ => _ = place.write(&mut bytes, value),
    }
    object.set_variable(position, &bytes);
}

/// The number by which `parent` computes the argument for a parameter of one of its children.
fn argument(parent: &Class, child: usize, parameter: usize) -> Option<usize> {
    let earlier: usize = parent.children[..child].iter().map(|child| child.arguments.len()).sum();
    let position =
        parent.children[child].arguments.iter().position(|argument| argument.0 == parameter)?;
    Some(parent.parameters.len() + parent.state.len() + earlier + position)
}

/// `None` for a new variable; otherwise whether its value was carried.
fn carry(object: &mut Object, index: usize, name: &str, past: Past) -> Option<bool> {
    let class = object.class.clone();
    let variable = &class.state[index];
    let position = class.parameters.len() + index;
    let value = match past {
        Past::Nothing => return None,
        Past::Saved(variables) if *variables.get(name)? == Some(Value::unit()) => {
            object.compute(position, None);
            return Some(true);
        }
        Past::Saved(variables) => variables.get(name)?.clone(),
        Past::Object(old, same_types) => {
            let known = old.class.state.iter().position(|known| known.name == variable.name)?;
            let bytes = old.variable(old.class.parameters.len() + known);
            let is_alike = old.class.state[known].ty == variable.ty
                && bytes.len() == object.place(position).size;
            let is_text = CType::new(variable.ty.as_deref()).carriage == Carriage::Text;
            if is_alike && (same_types || is_text) {
                object.set_variable(position, &bytes);
                return Some(true);
            }
            number(old, known)
        }
    };
    let fitting = value.filter(|value| object.place(position).holds(value));
    Some(fitting.map(|value| assign(object, position, &value)).is_some())
}

fn fill_state(object: &mut Object, path: &str, past: Past, outcome: &mut Outcome) {
    let class = object.class.clone();
    for (index, variable) in class.state.iter().enumerate() {
        let name = format!("{path}{}", variable.name);
        let position = class.parameters.len() + index;
        let carried = carry(object, index, &name, past);
        if carried != Some(true) {
            object.compute(position, None);
            // A pointer that `startup` has to set would otherwise stay null.
            let is_pointer = CType::new(variable.ty.as_deref()).carriage == Carriage::Token;
            let is_unset = is_pointer && variable.initial.is_none();
            if is_unset || carried.is_some() && !object.place(position).is_number() {
                outcome.restarts.push(path.to_owned());
            }
        }
        match carried {
            Some(true) => outcome.carried.kept.push(name),
            Some(false) => outcome.carried.reset.push(name),
            None => outcome.carried.added.push(name),
        }
    }
}

impl Running {
    pub fn new(link: &'static Link) -> Running {
        Running {
            link,
            api: None,
            library: None,
            preambles: String::new(),
            objects: IndexMap::new(),
        }
    }

    /// The library for `code`: the one in use, if that is the same.
    pub fn open(&mut self, code: Option<&Code>) -> Result<Option<Library>, String> {
        let Some((code, compiled)) = code.and_then(|code| Some((code, code.c.as_ref()?))) else {
            return Ok(None);
        };
        let api = *self.api.get_or_insert_with(|| Api::new(self.link));
        let same = self.library.clone().filter(|library| library.path == compiled.library.path);
        let library =
            same.map_or_else(|| Library::open(&compiled.library.path, &code.bodies, api), Ok)?;
        for instance in &code.bodies.instances {
            let (Some(table), class) =
                (library.tables[instance.class], &code.bodies.classes[instance.class])
            else {
                continue;
            };
            for (index, (value, parameter)) in
                instance.given.iter().zip(&class.parameters).enumerate()
            {
                // SAFETY: the places start with one for each parameter.
                let place = unsafe { *table.places.add(index) };
                if let Some(Value::Int(number)) =
                    value.clone().filter(|value| place.is_number() && !place.holds(value))
                {
                    let ty = parameter.ty.as_deref().unwrap_or_default();
                    return Err(format!(
                        "the parameter {}{} is of type {ty}, which cannot hold {number}",
                        instance.path, parameter.name
                    ));
                }
            }
        }
        Ok(Some(library))
    }

    fn set_parameters(&self, object: &mut Object, code: &Code, instance: &Instance) {
        let parent = instance
            .parent
            .map(|(parent, child)| (&self.objects[&code.bodies.instances[parent].path], child));
        for index in 0..object.class.parameters.len() {
            match instance.given.get(index) {
                Some(Some(value)) => assign(object, index, value),
                _ => object.compute(
                    index,
                    parent.and_then(|(parent, child)| {
                        Some((parent, argument(&parent.class, child, index)?))
                    }),
                ),
            }
        }
    }

    /// Returns the routines of all C instances.
    pub fn load(
        &mut self,
        new: Option<(&Code, Library)>,
        targets: &[Targets],
        saved: Option<&Variables>,
        outcome: &mut Outcome,
    ) -> Vec<Routine> {
        let mut before = Variables::new();
        self.save_state(&mut before);
        let mut old = std::mem::take(&mut self.objects);
        let old_library = self.library.take();
        let is_replaced =
            |old: &Library| new.as_ref().is_none_or(|(_, library)| library.path != old.path);
        let lost_globals = match saved {
            Some(saved) => saved.contains_key(GLOBALS),
            None => old_library.is_some_and(|old| is_replaced(&old) && old.has_used_globals()),
        };
        outcome.carried.reset.extend(lost_globals.then(|| GLOBALS.to_owned()));
        if let Some(((code, library), api)) = new.zip(self.api) {
            let preambles = code.c.as_ref().map_or("", |compiled| &compiled.preambles);
            let readers = count_readers(code);
            api.sent_strings.borrow_mut().clear();
            for (instance, targets) in code.bodies.instances.iter().zip(targets) {
                let Some(table) = library.tables[instance.class] else { continue };
                let class = &code.bodies.classes[instance.class];
                let path = &instance.path;
                let mut previous = old.swap_remove(path);
                let same =
                    previous.take_if(|previous| saved.is_none() && previous.fits(table, instance));
                let is_same = same.is_some();
                let mut object = same.unwrap_or_else(|| {
                    Object::new(api, class, table, instance, targets, &code.main)
                });
                object.wire(instance, |signal| readers.get(&signal) == Some(&1));
                self.set_parameters(&mut object, code, instance);
                let past = previous
                    .as_ref()
                    .map_or(Past::Nothing, |old| Past::Object(old, self.preambles == preambles));
                match is_same {
                    true => outcome.carried.kept.extend(
                        class.state.iter().map(|variable| format!("{path}{}", variable.name)),
                    ),
                    false => {
                        fill_state(&mut object, path, saved.map_or(past, Past::Saved), outcome)
                    }
                }
                let has_preamble = !class.preambles.is_empty()
                    || class.files.iter().any(|(_, file)| !file.preambles.is_empty());
                outcome.restarts.extend((lost_globals && has_preamble).then(|| path.clone()));
                self.objects.insert(path.clone(), object);
            }
            self.library = Some(library);
            self.preambles = preambles.to_owned();
        }
        let mut after = Variables::new();
        self.save_state(&mut after);
        outcome
            .carried
            .dropped
            .extend(before.into_keys().filter(|name| saved.is_none() && !after.contains_key(name)));
        self.objects.values().flat_map(|object| object.routines()).collect()
    }

    /// `engine` has to run the program of the last load.
    pub fn attach(&self, engine: &Reacting) {
        self.objects.values().for_each(|object| object.attach(engine));
    }

    fn save_state(&self, variables: &mut Variables) {
        for (path, object) in &self.objects {
            let state = object.class.state.iter().enumerate();
            variables.extend(state.map(|(index, variable)| {
                (
                    format!("{path}{}", variable.name),
                    number(object, index)
                        .or_else(|| object.is_as_at_first(index).then(Value::unit)),
                )
            }));
        }
    }

    pub fn save(&self, variables: &mut Variables) {
        self.save_state(variables);
        if self.library.as_ref().is_some_and(Library::has_used_globals) {
            variables.insert(GLOBALS.to_owned(), None);
        }
    }
}

fn count_readers(code: &Code) -> FxHashMap<SignalId, usize> {
    let mut readers = FxHashMap::default();
    for instance in &code.bodies.instances {
        let ports = code.bodies.classes[instance.class].ports.iter().zip(&instance.ports);
        let read = ports.filter(|(port, _)| matches!(port.kind, PortKind::Read { .. }));
        read.flat_map(|(_, wires)| &wires.channels)
            .for_each(|signal| *readers.entry(*signal).or_default() += 1);
    }
    readers
}
