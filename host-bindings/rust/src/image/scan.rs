//! One scan: take the input image, react, fill the output image.

use super::{Block, Field, FieldKind};
use crate::{Error, Instance, RunError, Type, Value};
use cellr_engine::Machine;
use cellr_engine::time::{FOREVER, Time};

/// Fields sorted by what a scan does with them, so that its loops do not branch on kinds.
#[derive(Clone, Debug, Default)]
struct Runs {
    bools: Vec<Place>,
    ints: Vec<Place>,
    floats: Vec<Place>,
    /// Positions among the block's fields.
    others: Vec<usize>,
    events: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Place {
    port: usize,
    offset: usize,
    undefined: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Plan {
    inputs: Runs,
    outputs: Runs,
    /// The inputs for which some bit patterns are no value.
    restricted: Vec<usize>,
}

impl Runs {
    fn new(block: &Block) -> Runs {
        let mut runs = Runs::default();
        for (index, field) in block.fields.iter().enumerate() {
            let undefined = field.undefined.unwrap_or(0);
            let place = Place { port: field.port, offset: field.offset, undefined };
            match field.kind {
                _ if field.present.is_some() => runs.events.push(index),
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
    pub fn new(inputs: &Block, outputs: &Block) -> Plan {
        let is_restricted = |&index: &usize| match &inputs.fields[index] {
            Field { kind: FieldKind::Int, ty, .. } => !Type::INT.is_subtype(ty),
            field => matches!(field.kind, FieldKind::Choice(_)),
        };
        let restricted = (0..inputs.fields.len()).filter(is_restricted).collect();
        Plan { inputs: Runs::new(inputs), outputs: Runs::new(outputs), restricted }
    }
}

#[inline(always)]
fn bytes<const N: usize>(image: &[u8], offset: usize) -> [u8; N] {
    let mut bytes = [0; N];
    bytes.copy_from_slice(&image[offset..offset + N]);
    bytes
}

#[inline(always)]
fn put<const N: usize>(image: &mut [u8], offset: usize, bytes: [u8; N]) {
    image[offset..offset + N].copy_from_slice(&bytes);
}

impl Field {
    fn is_given(&self, image: &[u8]) -> bool {
        self.present.is_none_or(|flag| image[flag] != 0)
    }

    /// A choice that is out of range comes back as its number, which its type does not contain.
    fn decode(&self, image: &[u8]) -> Value {
        match &self.kind {
            FieldKind::Bool => Value::bool(image[self.offset] != 0),
            FieldKind::Int => Value::Int(i64::from_ne_bytes(bytes(image, self.offset))),
            FieldKind::Float => Value::Float(f64::from_ne_bytes(bytes(image, self.offset))),
            FieldKind::Time => Value::Time(i64::from_ne_bytes(bytes(image, self.offset))),
            FieldKind::Bare => Value::unit(),
            FieldKind::Choice(symbols) => {
                let number = i32::from_ne_bytes(bytes(image, self.offset));
                let symbol = usize::try_from(number).ok().and_then(|index| symbols.get(index));
                symbol.map_or(Value::Int(number.into()), |&symbol| Value::Symbol(symbol))
            }
        }
    }

    /// Copies the output into the image. False if it is undefined.
    fn publish(&self, machine: &Machine, image: &mut [u8]) -> bool {
        let value = machine.read(machine.program().outputs[self.port].signal).ok();
        match (&self.kind, &value) {
            (_, Some(Value::Int(n) | Value::Time(n))) => put(image, self.offset, n.to_ne_bytes()),
            (_, Some(Value::Float(x))) => put(image, self.offset, x.to_ne_bytes()),
            (FieldKind::Bool, Some(value)) => {
                image[self.offset] = (value.as_bool() == Some(true)).into();
            }
            (FieldKind::Choice(symbols), Some(Value::Symbol(symbol))) => {
                let position = symbols.iter().position(|known| known == symbol).unwrap_or(0);
                put(image, self.offset, (position as i32).to_ne_bytes());
            }
            _ => image[self.offset..][..self.kind.size()].fill(0),
        }
        self.undefined.into_iter().for_each(|flag| image[flag] = value.is_none().into());
        value.is_some()
    }
}

impl Instance {
    /// Stages every input in `inputs`, reacts at `time` and fills `outputs`. Both are laid out as
    /// [`crate::Program::image`] says, and `fingerprint` is that of the layout the host was built for.
    ///
    /// A discrete output is present if it fired in any instant of the scan, and has its last value.
    /// An output that is absent or undefined is zero. A scan that is refused stages nothing.
    #[inline]
    pub fn scan(
        &mut self,
        fingerprint: u64,
        time: Time,
        inputs: &[u8],
        outputs: &mut [u8],
    ) -> Result<(), Error> {
        let layout = self.program.image();
        let (size, plan) = (layout.outputs.size, &layout.plan);
        if fingerprint != layout.fingerprint
            || inputs.len() < layout.inputs.size
            || outputs.len() < size
        {
            return Err(Error::WrongImage(layout.name.to_string()));
        }
        self.check_time(time)?;
        let restricted = plan.restricted.iter().map(|&index| &layout.inputs.fields[index]);
        for field in restricted.filter(|field| field.is_given(inputs)) {
            let value = field.decode(inputs);
            if !field.ty.contains(&value) {
                return Err(self.program.inputs()[field.port].refusal(&value));
            }
        }
        stage(&mut self.machine, &layout.inputs, &plan.inputs, inputs);

        let mut defined = true;
        if plan.outputs.events.is_empty() {
            self.react(time)?;
        } else {
            defined = self.react_keeping_events(time, &mut outputs[..size])?;
        }
        let layout = self.program.image();
        defined &= publish(&self.machine, &layout.outputs, &layout.plan.outputs, outputs);
        outputs[size - 1] = defined.into();
        Ok(())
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
    fn react_keeping_events(&mut self, time: Time, image: &mut [u8]) -> Result<bool, RunError> {
        fn events(instance: &Instance) -> impl Iterator<Item = &Field> {
            let layout = instance.program.image();
            layout.plan.outputs.events.iter().map(|&index| &layout.outputs.fields[index])
        }
        image.fill(0);
        self.react_with(time, |instance| {
            for field in events(instance).filter(|it| instance.machine.output_fired(it.port)) {
                field.publish(&instance.machine, image);
                field.present.into_iter().for_each(|flag| image[flag] = 1);
            }
        })?;
        Ok(events(self).filter_map(|field| field.undefined).all(|flag| image[flag] == 0))
    }
}

#[inline(always)]
fn stage(machine: &mut Machine, block: &Block, runs: &Runs, image: &[u8]) {
    #[cold]
    fn slowly(machine: &mut Machine, port: usize, value: impl Into<Value>) -> bool {
        machine.stage(port, &value.into())
    }
    for &Place { port, offset, .. } in &runs.bools {
        let value = image[offset] != 0;
        _ = machine.stage_bool(port, value) || slowly(machine, port, value);
    }
    for &Place { port, offset, .. } in &runs.ints {
        let value = i64::from_ne_bytes(bytes(image, offset));
        _ = machine.stage_int(port, value) || slowly(machine, port, value);
    }
    for &Place { port, offset, .. } in &runs.floats {
        let value = f64::from_ne_bytes(bytes(image, offset));
        _ = machine.stage_float(port, value) || slowly(machine, port, value);
    }
    for field in runs.others.iter().chain(&runs.events).map(|&index| &block.fields[index]) {
        if field.is_given(image) {
            machine.stage(field.port, &field.decode(image));
        }
    }
}

/// Copies the continuous outputs. False if one is undefined.
#[inline(always)]
fn publish(machine: &Machine, block: &Block, runs: &Runs, image: &mut [u8]) -> bool {
    #[cold]
    fn slowly<T>(machine: &Machine, port: usize, convert: fn(&Value) -> Option<T>) -> Option<T> {
        convert(&machine.read(machine.program().outputs[port].signal).ok()?)
    }
    let mut defined = true;
    for &Place { port, offset, undefined } in &runs.bools {
        let value = machine.output_bool(port).or_else(|| slowly(machine, port, Value::as_bool));
        (image[offset], image[undefined]) = (value.unwrap_or(false).into(), value.is_none().into());
        defined &= value.is_some();
    }
    for &Place { port, offset, undefined } in &runs.ints {
        let value = machine.output_int(port).or_else(|| slowly(machine, port, Value::as_int));
        put(image, offset, value.unwrap_or(0).to_ne_bytes());
        image[undefined] = value.is_none().into();
        defined &= value.is_some();
    }
    for &Place { port, offset, undefined } in &runs.floats {
        let value = machine.output_float(port).or_else(|| slowly(machine, port, Value::as_float));
        put(image, offset, value.unwrap_or(0.0).to_ne_bytes());
        image[undefined] = value.is_none().into();
        defined &= value.is_some();
    }
    for &index in &runs.others {
        defined &= block.fields[index].publish(machine, image);
    }
    defined
}
