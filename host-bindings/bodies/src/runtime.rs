//! The foreign state of one machine.

use crate::link::{Complaint, Link};
use crate::{Code, Output, c, python};
use cellr_engine::ir::SignalId;
use cellr_engine::time::Tag;
use cellr_engine::value::Value;
use cellr_engine::{Carried, Machine, Routine};
use cellr_lang::foreign::{Class, Instance, Language};
use indexmap::IndexMap;

/// State variables by path. `None` stands for a value that cannot be saved.
pub type Variables = IndexMap<String, Option<Value>>;

/// What became of the foreign state in a load.
#[derive(Default)]
pub struct Outcome {
    pub carried: Carried,
    /// The paths of the instances that have lost what they set up, and have to start up again.
    pub restarts: Vec<String>,
}

/// The targets of an instance's channels, by port.
pub type Targets = Vec<Vec<usize>>;

pub struct Runtime {
    link: &'static Link,
    c: c::Running,
    python: python::Running,
    routines: Vec<Routine>,
    has_clock: bool,
}

fn targets(
    link: &Link,
    class: &Class,
    instance: &Instance,
    aims: &mut Vec<(usize, SignalId)>,
) -> Targets {
    let ports = class.ports.iter().zip(&instance.ports).enumerate();
    let port_targets = ports.map(|(index, (port, wires))| {
        let child = port.child.map_or("", |child| &class.children[child].name);
        // Deadlines share a name, and so do the copies of a port that several modes write.
        let alike = |other: &&cellr_lang::foreign::Port| {
            other.name == port.name && other.child == port.child
        };
        let copy = class.ports[..index].iter().filter(alike).count();
        let channel = |(channel, &signal)| {
            let target =
                link.target(format!("{}{child}.{} {copy} {channel}", instance.path, port.name));
            aims.push((target, signal));
            target
        };
        wires.channels.iter().enumerate().map(channel).collect()
    });
    port_targets.collect()
}

impl Runtime {
    /// Another thread calls `wake` when it has asked for something.
    pub fn new(wake: impl Fn() + Send + 'static) -> Runtime {
        let link = Link::new(Box::new(wake));
        let c = c::Running::new(link);
        let python = python::Running::new(link);
        Runtime { link, c, python, routines: Vec::new(), has_clock: false }
    }

    pub fn output(&self) -> &'static Output {
        &self.link.output
    }

    /// Writes out what the bodies have printed on standard output.
    pub fn flush(&self) {
        if self.output().is_direct() {
            Output::flush_standard_output();
            self.python.flush();
        }
    }

    /// Goes on with `code`, carrying state by name from `saved`, or else from the code before.
    /// The machine must then be replaced by one that is given to [`Runtime::bind`].
    pub fn load(
        &mut self,
        code: Option<&Code>,
        saved: Option<&Variables>,
    ) -> Result<Outcome, String> {
        let mut outcome = Outcome::default();
        let mut aims = Vec::new();
        let instances = code.iter().flat_map(|code| {
            code.bodies
                .instances
                .iter()
                .map(|instance| (&*code.bodies.classes[instance.class], instance))
        });
        let wired = instances
            .clone()
            .map(|(class, instance)| targets(self.link, class, instance, &mut aims));
        let wired: Vec<Targets> = wired.collect();
        // What can fail comes first.
        let library = self.c.open(code)?;
        let mut python = self.python.load(code, &wired, saved, &mut outcome)?.into_iter();
        let mut c = self.c.load(code.zip(library), &wired, saved, &mut outcome).into_iter();
        self.link.aim(&aims);
        self.routines.clear();
        for (class, _) in instances {
            let own = if class.language == Language::C { &mut c } else { &mut python };
            self.routines.extend(own.take(class.routines.len()));
        }
        self.has_clock &= saved.is_none();
        Ok(outcome)
    }

    /// `machine` has to run the program of the last load, and must not react after the next one.
    pub fn bind(&self, machine: &mut Machine) {
        self.c.attach(machine.reacting());
        // SAFETY: the routines were generated for this program, and last until the next load.
        unsafe { machine.bind(self.routines.iter().copied()) }
    }

    /// Runs `work`, which may make the machine react, after what other threads have asked for.
    #[inline]
    pub fn drive<T>(&mut self, machine: &mut Machine, work: impl FnOnce(&mut Machine) -> T) -> T {
        if !self.has_clock {
            self.link.set_clock(machine.now().time);
            self.has_clock = !machine.is_before_first_instant();
        }
        if self.link.has_requests() && self.has_clock {
            self.link.serve_requests(machine.reacting());
        }
        let driving = self.link.drive();
        let result = work(machine);
        drop(driving);
        self.has_clock = !machine.is_before_first_instant();
        self.link.show_tag(machine.now());
        result
    }

    /// For [`Runtime::drive`]'s work to call after each instant, with its tag. It says whether the
    /// bodies have left nothing for the host: no text, no complaint and no request.
    #[inline]
    pub fn is_quiet_after(&self) -> impl Fn(Tag) -> bool + use<> {
        let link = self.link;
        move |tag| {
            link.show_tag(tag);
            !(link.output.has_text() || link.has_complaints() || link.has_requests())
        }
    }

    #[inline]
    pub fn take_complaints(&self) -> Vec<Complaint> {
        self.link.take_complaints()
    }

    pub fn save(&self) -> Variables {
        let mut variables = Variables::new();
        self.c.save(&mut variables);
        self.python.save(&mut variables);
        variables
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        self.flush();
        self.link.close();
    }
}
