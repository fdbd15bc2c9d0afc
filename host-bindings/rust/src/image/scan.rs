//! One scan: take the input image, react, fill the output image.

use super::values::{bytes, put};
use super::{Block, Field, FieldKind, ImageLayout};
use crate::{Error, Input, Instance, Output, Port, Program, RunError, Type};
use cellr_engine::time::{FOREVER, Time};
use cellr_engine::{Encoding, Machine, PortField, ProcessImage, Shortcut, Stepped};
use std::ops::RangeInclusive;

/// Fields sorted by what a scan does with them, so that its loops do not branch on kinds.
#[derive(Clone, Debug, Default)]
struct Runs<const INPUT: bool> {
    bools: Vec<Place<INPUT>>,
    ints: Vec<Place<INPUT>>,
    floats: Vec<Place<INPUT>>,
    /// Positions among the block's fields: the other continuous ones, and the discrete ones.
    others: Vec<usize>,
    events: Vec<usize>,
    /// The inputs that are arrays, and so in none of the other lists.
    arrays: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Place<const INPUT: bool> {
    shortcut: Shortcut<INPUT>,
    port: u32,
    offset: u32,
    undefined: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Plan {
    inputs: Runs<true>,
    outputs: Runs<false>,
    /// The inputs for which some bit patterns are no value, each with a range of numbers that are.
    restricted: Vec<(usize, RangeInclusive<i64>)>,
    /// Whether every input is a continuous scalar that takes any value.
    inputs_are_plain: bool,
}

impl<const INPUT: bool> Runs<INPUT> {
    fn new(block: &Block, shortcut: impl Fn(usize) -> Shortcut<INPUT>) -> Self {
        let mut runs = Runs::default();
        for (index, field) in block.fields.iter().enumerate() {
            let [port, offset, undefined] =
                [field.port, field.offset, field.undefined.unwrap_or(0)].map(|it| it as u32);
            let place = Place { shortcut: shortcut(field.port), port, offset, undefined };
            match field.kind {
                _ if INPUT && field.array.is_some() => runs.arrays.push(index),
                _ if field.present.is_some() => runs.events.push(index),
                _ if field.array.is_some() => runs.others.push(index),
                FieldKind::Bool => runs.bools.push(place),
                FieldKind::Int => runs.ints.push(place),
                FieldKind::Float => runs.floats.push(place),
                _ => runs.others.push(index),
            }
        }
        runs
    }
}

impl Plan {
    pub fn new(inputs: &Block, outputs: &Block, ports: (&[Port<Input>], &[Port<Output>])) -> Plan {
        let range = |field: &Field| match (&field.kind, field.ty.cases().first()) {
            _ if field.array.is_some() => None,
            (FieldKind::Choice(symbols), _) => Some(0..=symbols.len() as i64 - 1),
            (_, Some(&Type::Int(low, high))) if !Type::INT.is_subtype(&field.ty) => {
                Some(low..=high)
            }
            _ => None,
        };
        let fields = inputs.fields.iter().enumerate();
        let restricted: Vec<_> =
            fields.filter_map(|(at, field)| Some((at, range(field)?))).collect();
        let inputs = Runs::new(inputs, |port| ports.0[port].handle.1);
        let outputs = Runs::new(outputs, |port| ports.1[port].handle.2);
        let inputs_are_plain = restricted.is_empty()
            && inputs.others.is_empty()
            && inputs.events.is_empty()
            && inputs.arrays.is_empty();
        Plan { inputs, outputs, restricted, inputs_are_plain }
    }
}

impl Instance {
    /// Stages every input in `inputs`, reacts at `time` and fills `outputs`. Both are laid out as
    /// [`crate::Program::image`] says, with or without its arrays, and `fingerprint` is that of the
    /// layout the host was built for. A continuous output has its value after the last microstep.
    ///
    /// A discrete output is present if it fired in any instant of the scan, and has its last value.
    /// An output that is absent or undefined is zero. A scan that is refused stages nothing.
    #[inline(always)]
    pub fn scan(
        &mut self,
        fingerprint: u64,
        time: Time,
        inputs: &[u8],
        outputs: &mut [u8],
    ) -> Result<(), Error> {
        let is_known = self
            .scanned_sizes(fingerprint)
            .is_some_and(|[first, second]| inputs.len() >= first && outputs.len() >= second);
        match if is_known && self.inbox.is_none() {
            self.machine.scan(time, inputs, outputs)
        } else {
            Stepped::Declined
        } {
            Stepped::Done => Ok(()),
            Stepped::Unfinished => self.finish_scan(outputs),
            Stepped::Declined => self.scan_by_parts(fingerprint, time, inputs, outputs),
        }
    }

    /// Does what native code has left of a scan.
    #[inline(never)]
    pub fn finish_scan(&mut self, outputs: &mut [u8]) -> Result<(), Error> {
        let layout = self.program.image();
        if outputs.len() < layout.outputs.size {
            return Err(Error::WrongImage(layout.name.to_string()));
        }
        let fingerprint = layout.fingerprint;
        let mut defined = true;
        if layout.plan.outputs.events.is_empty() {
            self.finish_react()?;
        } else {
            let image = &mut outputs[..layout.outputs.size];
            image.fill(0);
            self.publish_events(fingerprint, image);
            self.machine.end_instant();
            while self.step_due(self.now().time)? {
                self.publish_events(fingerprint, image);
            }
            defined = self.events_are_defined(fingerprint, image);
        }
        self.publish_levels(fingerprint, defined, outputs);
        Ok(())
    }

    /// The sizes of the input and output images, if the last scan had this fingerprint.
    #[inline(always)]
    pub fn scanned_sizes(&self, fingerprint: u64) -> Option<[usize; 2]> {
        self.scanned.filter(|scanned| scanned.0 == fingerprint).map(|scanned| scanned.1)
    }

    #[inline(never)]
    fn scan_by_parts(
        &mut self,
        fingerprint: u64,
        time: Time,
        inputs: &[u8],
        outputs: &mut [u8],
    ) -> Result<(), Error> {
        let layout = self.program.image().variant(fingerprint);
        let size = layout.outputs.size;
        let plan = &layout.plan;
        if fingerprint != layout.fingerprint
            || inputs.len() < layout.inputs.size
            || outputs.len() < size
        {
            return Err(Error::WrongImage(layout.name.to_string()));
        }
        self.check_time(time)?;
        if !plan.inputs_are_plain {
            check_ranges(&self.program, layout, inputs)?;
            let arrays = plan.inputs.arrays.iter().map(|&index| &layout.inputs.fields[index]);
            self.set_arrays.stage(&mut self.machine, self.program.inputs(), arrays, inputs)?;
            let others = plan.inputs.others.iter().chain(&plan.inputs.events);
            stage(&mut self.machine, others.map(|&index| &layout.inputs.fields[index]), inputs);
        }
        if !stage_scalars(&mut self.machine, &plan.inputs, inputs) {
            let scalars = layout.inputs.fields.iter().filter(|field| field.array.is_none());
            stage(&mut self.machine, scalars, inputs);
        }

        let mut defined = true;
        if plan.outputs.events.is_empty() {
            self.react(time)?;
        } else {
            defined = self.react_keeping_events(fingerprint, time, &mut outputs[..size])?;
        }
        self.publish_levels(fingerprint, defined, outputs);
        let layout = self.program.image();
        // Native code scans only the layout without arrays.
        if fingerprint != layout.fingerprint {
            return Ok(());
        }
        let executable = &self.program.0.executable;
        self.scanned = Some((fingerprint, [layout.inputs.size, size]));
        if !self.machine.has_scanner() {
            let scanner =
                self.program.0.scanner.get_or_init(|| executable.scanner(layout.for_engine()));
            scanner.iter().for_each(|scanner| self.machine.adopt(scanner));
        }
        Ok(())
    }

    #[inline(never)]
    fn publish_levels(&self, fingerprint: u64, mut defined: bool, outputs: &mut [u8]) {
        let layout = self.program.image().variant(fingerprint);
        if !publish_scalars(&self.machine, &layout.plan.outputs, outputs) {
            let levels = layout.outputs.fields.iter().filter(|field| field.present.is_none());
            defined &= publish(&self.machine, levels, outputs);
        } else if let others @ [_, ..] = &layout.plan.outputs.others[..] {
            let others = others.iter().map(|&index| &layout.outputs.fields[index]);
            defined &= publish(&self.machine, others, outputs);
        }
        outputs[layout.outputs.size - 1] = defined.into();
    }

    /// What `react` would refuse, found before anything is staged.
    #[inline(always)]
    fn check_time(&self, time: Time) -> Result<(), RunError> {
        let now = self.now().time;
        match time {
            _ if self.has_stopped() => Err(RunError::Finished),
            FOREVER => Err(RunError::EndOfTime),
            _ if time < now => Err(RunError::TimeWentBack { now, asked: time }),
            _ => Ok(()),
        }
    }

    /// False if the last event of some output was undefined.
    #[inline(never)]
    fn react_keeping_events(
        &mut self,
        fingerprint: u64,
        time: Time,
        image: &mut [u8],
    ) -> Result<bool, RunError> {
        image.fill(0);
        self.react_with(time, |instance| instance.publish_events(fingerprint, image))?;
        Ok(self.events_are_defined(fingerprint, image))
    }

    fn event_fields(&self, fingerprint: u64) -> impl Iterator<Item = &Field> {
        let layout = self.program.image().variant(fingerprint);
        layout.plan.outputs.events.iter().map(|&index| &layout.outputs.fields[index])
    }

    /// Adds the events of the last instant to the image.
    fn publish_events(&self, fingerprint: u64, image: &mut [u8]) {
        for field in
            self.event_fields(fingerprint).filter(|field| self.machine.output_fired(field.port))
        {
            field.publish(&self.machine, image);
            field.present.into_iter().for_each(|flag| image[flag] = 1);
        }
    }

    fn events_are_defined(&self, fingerprint: u64, image: &[u8]) -> bool {
        self.event_fields(fingerprint)
            .filter_map(|field| field.undefined)
            .all(|flag| image[flag] == 0)
    }
}

impl Field {
    /// For a type of several ranges this has the first, and a scan leaves the others to the slow way.
    fn for_engine(&self) -> PortField {
        let encoding = match (&self.kind, self.ty.cases().first()) {
            (FieldKind::Bool, _) => Encoding::Bool,
            (FieldKind::Int, Some(&Type::Int(low, high))) => Encoding::Whole(low..=high),
            (FieldKind::Int | FieldKind::Time, _) => Encoding::Whole(i64::MIN..=i64::MAX),
            (FieldKind::Float, _) => Encoding::Float,
            (FieldKind::Choice(symbols), _) => Encoding::Choice(symbols.clone()),
            (FieldKind::Bare, _) => Encoding::Nothing,
        };
        let present = self.present.map(|flag| flag as u32);
        PortField { port: self.port, offset: self.offset as u32, encoding, present }
    }
}

impl ImageLayout {
    fn for_engine(&self) -> ProcessImage {
        let undefined =
            self.outputs.fields.iter().filter_map(|field| Some((field.undefined? as u32, 0)));
        ProcessImage {
            inputs: self.inputs.fields.iter().map(Field::for_engine).collect(),
            outputs: self.outputs.fields.iter().map(Field::for_engine).collect(),
            flags: undefined.chain([(self.outputs.size as u32 - 1, 1)]).collect(),
        }
    }
}

#[inline(never)]
fn check_ranges(program: &Program, layout: &ImageLayout, image: &[u8]) -> Result<(), Error> {
    for (index, range) in &layout.plan.restricted {
        let field = &layout.inputs.fields[*index];
        let number = || match field.kind {
            FieldKind::Int => i64::from_ne_bytes(bytes(image, field.offset)),
            _ => i32::from_ne_bytes(bytes(image, field.offset)).into(),
        };
        if field.is_given(image) && !range.contains(&number()) {
            // A type may have several ranges.
            let value = field.decode(image);
            if !field.ty.contains(&value) {
                return Err(program.inputs()[field.port].refusal(&value));
            }
        }
    }
    Ok(())
}

#[inline(never)]
fn stage<'a>(machine: &mut Machine, fields: impl Iterator<Item = &'a Field>, image: &[u8]) {
    for field in fields.filter(|field| field.is_given(image)) {
        machine.stage(field.port, &field.decode(image));
    }
}

/// False if one is undefined.
#[inline(never)]
fn publish<'a>(
    machine: &Machine,
    fields: impl Iterator<Item = &'a Field>,
    image: &mut [u8],
) -> bool {
    fields.fold(true, |defined, field| defined & field.publish(machine, image))
}

/// False if the machine's quick way declined one. Without calls, these loops stay in registers.
#[inline(never)]
fn stage_scalars(machine: &mut Machine, runs: &Runs<true>, image: &[u8]) -> bool {
    runs.bools.iter().all(|at| {
        let value = image[at.offset as usize] != 0;
        machine.stage_at(at.shortcut, value) || machine.stage_bool(at.port as usize, value)
    }) && runs.ints.iter().all(|at| {
        let value = i64::from_ne_bytes(bytes(image, at.offset as usize));
        machine.stage_at(at.shortcut, value) || machine.stage_int(at.port as usize, value)
    }) && runs.floats.iter().all(|at| {
        let value = f64::from_ne_bytes(bytes(image, at.offset as usize));
        machine.stage_at(at.shortcut, value) || machine.stage_float(at.port as usize, value)
    })
}

/// False if a shortcut led nowhere, as it does for an output that is undefined.
#[inline(never)]
fn publish_scalars(machine: &Machine, runs: &Runs<false>, image: &mut [u8]) -> bool {
    #[inline(always)]
    fn all<const N: usize>(
        places: &[Place<false>],
        image: &mut [u8],
        read: impl Fn(Shortcut<false>) -> Option<[u8; N]>,
    ) -> bool {
        places.iter().all(|at| {
            image[at.undefined as usize] = 0;
            read(at.shortcut).map(|value| put(image, at.offset as usize, value)).is_some()
        })
    }
    all(&runs.bools, image, |at| machine.output_at::<bool>(at).map(|value| [value.into()]))
        && all(&runs.ints, image, |at| machine.output_at(at).map(i64::to_ne_bytes))
        && all(&runs.floats, image, |at| machine.output_at(at).map(f64::to_ne_bytes))
}
